"""The table in a pandas or xarray object, or in a Parquet file."""

import math
import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import xarray as xr

from ...common.errors import InputError
from ..cells import EXACT, Cells, Column, as_cell, check_size, column_of
from ..decoding import Limit
from ..pages import Found, Page


def frame_page(name: str, frame: pd.DataFrame, limit: Limit) -> Page:
    """Rows are numbered from 1. The index is read if it has a name, or if the columns are those of a matrix."""
    check_size(name, len(frame), len(frame.columns), limit)
    header, series = [_name(label) for label in frame.columns], [values for _, values in frame.items()]
    is_matrix = sum(bool(re.search(r"\d", label)) for label in header) >= max(len(header) - 1, min(len(header), 2), 1)
    is_numbering = frame.index.equals(pd.RangeIndex(len(frame)))
    for level, label in reversed(list(enumerate(map(_name, frame.index.names)))):
        if label not in header if label else is_matrix and not is_numbering:
            header.insert(0, label)
            series.insert(0, frame.index.get_level_values(level).to_series())

    def read() -> Cells:
        if not header:
            raise InputError(f"{name} is empty. Give a table with columns and rows.")
        return Cells(name, header, list(map(_column, series)), np.arange(1, len(frame) + 1))

    return Page(name, lambda is_header: Found(header, [], [], read) if is_header(header) else None)


def as_frame(name: str, table: pd.DataFrame | pd.Series | xr.DataArray | xr.Dataset, limit: Limit) -> pd.DataFrame:
    if isinstance(table, pd.DataFrame):
        return table
    if isinstance(table, pd.Series):
        return table.to_frame("value" if table.name is None else table.name)
    if unlabelled := [str(dim) for dim in table.dims if dim not in table.coords]:
        raise InputError(f"{name} has no labels for {' or '.join(unlabelled)}. Give each dimension a coordinate.")
    if not table.dims:
        raise InputError(f"{name} has no dimensions. Give it an age and a year.")
    check_size(name, math.prod(table.sizes.values()), 1, limit)
    if isinstance(table, xr.DataArray):
        table = table.to_dataset(name="value" if table.name is None else table.name)
    return table.to_dataframe()


def parquet_page(name: str, raw: bytes, limit: Limit) -> Page:
    import pyarrow.parquet

    try:
        about = pyarrow.parquet.read_metadata(pa.BufferReader(raw))
        groups = [about.row_group(index) for index in range(about.num_row_groups)]
        columns = [group.column(index) for group in groups for index in range(group.num_columns)]
        check_size(name, about.num_rows, about.num_columns, limit)
        unpacked = sum(max(column.total_uncompressed_size, 8 * column.num_values) for column in columns)
        if unpacked > 10 * limit.bytes:
            raise InputError(f"{name} unpacks to {unpacked / 1e6:,.0f} MB, which is too much. {limit.cure}")
        texts = [each.name for each in about.schema.to_arrow_schema() if re.search("string|binary", str(each.type))]
        texts = [text for text in texts if text in about.schema.names]
        table = pyarrow.parquet.ParquetFile(pa.BufferReader(raw), read_dictionary=texts).read()
        table.validate(full=True)
        frame = table.to_pandas()
    except InputError:
        raise
    except Exception as error:  # Arrow's own, or whatever pandas makes of damaged metadata
        raise InputError(f"{name} is not a whole Parquet file. Export or download it again.") from error
    return frame_page(name, frame, limit)


def _name(label: Any) -> str:
    if isinstance(label, tuple):
        return " ".join(filter(None, map(_name, label)))
    return re.sub(r"^Unnamed: \d+.*", "", as_cell(label))


def _column(values: pd.Series) -> Column:
    if values.dtype.kind in "iu" and ((values > EXACT) | (values < -EXACT)).any():
        values = values.astype(object)
    if values.dtype.kind in "fiu":
        return Column(pa.repeat("", len(values)), values.to_numpy(float, na_value=np.nan))
    is_nested = values.dtype == object and any(isinstance(value, list | dict | set | np.ndarray) for value in values)
    codes, distinct = pd.factorize(values.map(str, na_action="ignore") if is_nested else values)
    column = column_of([*distinct, None])
    return Column(column.text.take(codes % len(column.text)), column.number[codes])
