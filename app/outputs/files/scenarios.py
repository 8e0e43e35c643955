"""Scenarios of death rates as CSV, Parquet or netCDF, written as they are made."""

import json
from collections.abc import Iterable, Mapping
from itertools import chain, takewhile
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import xarray as xr

from ....inference import Fit, ForecastOptions
from ....inference.forecasting.rates import scenarios_in_parts
from ....mortality.dataset import notices_of
from .netcdf import write_netcdf


def write_scenarios(
    fit: Fit, options: ForecastOptions, count: int, seed: int, about: Mapping[str, Any], style: str, file: BinaryIO
) -> None:
    """Write m[scenario, sex, age, year] as `scenarios` gives it, with every digit. Parquet and netCDF also hold
    `about`, as JSON."""
    parts = scenarios_in_parts(fit, options, count=count, seed=seed)
    first = next(parts)
    note, parts = {"longcast": json.dumps({**about, "notices": notices_of(first)})}, chain([first], parts)
    if style == "netcdf":
        write_netcdf(file, lambda target: _fill_netcdf(target, first, parts, count, note))
        return
    schema = _as_rows(first[:1]).schema
    if style == "csv":
        file.write(f"{','.join(schema.names)}\n".encode())
        plain = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
        writer = pyarrow.csv.CSVWriter(file, schema, write_options=plain)
    else:
        writer = pyarrow.parquet.ParquetWriter(file, schema.with_metadata(note), use_dictionary=schema.names[:-1])
    with writer:
        for part in parts:
            writer.write_table(_as_rows(part))


def _as_rows(part: xr.DataArray) -> pa.Table:
    """One for each cell of each scenario."""
    places = np.indices(part.shape, np.int32).reshape(part.ndim, -1)
    labels = {str(dim): pa.array(part[dim].values).take(at) for dim, at in zip(part.dims, places, strict=True)}
    if "last_age" in part.coords:
        labels["last_age"] = pa.array(part.last_age.values).take(places[part.get_axis_num("age")])
    return pa.table(labels | {"rate": part.values.ravel()})


def _fill_netcdf(
    target: Any, first: xr.DataArray, parts: Iterable[xr.DataArray], count: int, note: Mapping[str, str]
) -> None:
    """As xarray would write them all at once."""
    import h5netcdf
    import h5py

    with h5netcdf.File(target, "w") as made:
        made.attrs.update(note)
        made.dimensions = {**first.sizes, "scenario": count}
        for name, labels in first.coords.items():
            values = np.arange(count) if name == "scenario" else labels.values
            values = values.astype(h5py.string_dtype()) if values.dtype.kind in "UO" else values
            made.create_variable(name, labels.dims, values.dtype, values)
        rate = made.create_variable("rate", first.dims, float, fillvalue=np.nan, fill_time="never")
        if "last_age" in first.coords:
            rate.attrs["coordinates"] = "last_age"
        for part in takewhile(lambda _: not target.error, parts):
            start = int(part.scenario[0])
            rate[start : start + len(part)] = part.values
