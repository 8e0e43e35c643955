"""An improvement scale from a file, a data frame or an xarray object."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from ..age_bands import OPEN
from ..closure import OLDEST_AGE
from ..common.errors import InputError
from ..common.notices import Notice, NoticeTexts
from ..common.text import counted
from ..dataset import DIMS, SEXES
from ..readers.basis_files import basis_tables, for_a_basis
from ..readers.given import NO_YEAR, Given
from ..readers.grid.repeats import refuse_repeats
from ..readers.records import KEY, cell_of, place, tables_of
from ..tabular.numbers import mark_named
from ..tabular.sources import Source
from .names import ScaleNames
from .sizes import UNITS, size_warnings
from .table import read_improvements


def read_scale(
    source: Source,
    *,
    sheets: str | Sequence[str] = (),
    rename: Mapping[str, str] | None = None,
    decimal: str | None = None,
    unit: Literal["percent", "fraction"] | None = None,
) -> xr.DataArray:
    """The yearly improvement f[sex, age, year], or f[sex, age] from a scale without years. It is the fraction by which
    q falls from the year before, and is negative where q rises.

    Ages and years are consecutive, and no rate is missing. The sex is `total` where the file names none. `unit` is that
    of numbers without a sign of percent; the other options are those of `read_mortality`. The attribute `notices` is a
    list of what the user should know.
    """
    if unit not in (None, *UNITS):
        raise InputError(f"{str(unit)[:40]!r} is not the unit of a scale. Use {' or '.join(UNITS)}.")
    given = Given(year=NO_YEAR, decimal=mark_named(decimal), renames=ScaleNames(rename), assumed="rate")
    tables = basis_tables([source], sheets, given, partial(read_improvements, unit=unit))
    notices = [notice for table in tables for notice in table.notices if notice.code != "quantity-assumed"]
    records = _by_single_age(pd.concat([table.records for table in tables], ignore_index=True), notices)
    scale = _grid(records)
    notices += [*given.renames.notices(), *size_warnings(tables_of(records), scale.values)]
    return scale.assign_attrs(notices=NoticeTexts(for_a_basis(notices)))


def _by_single_age(records: pd.DataFrame, notices: list[Notice]) -> pd.DataFrame:
    """Each age in a band has the band's rate. An open band reaches the oldest age."""
    last = records["last"].where(records["last"] < OPEN, np.maximum(records.age, OLDEST_AGE))
    if (last > records.age).any():
        text = f"{tables_of(records)}: the rate of an age band holds at each of its ages."
        notices.append(Notice("band-improvements", text))
    single = records.loc[records.index.repeat(last - records.age + 1)]
    ages = single.age + single.groupby(level=0).cumcount()
    single = single.assign(age=ages, last=ages).reset_index(drop=True)
    distinct = single.drop_duplicates([*KEY, "value"])
    refuse_repeats(distinct)
    if repeats := len(single) - len(distinct):
        text = f"{tables_of(records)} repeats {counted(repeats, 'cell')}, which count once."
        notices.append(Notice("repeated-cells", text))
    return distinct


def _grid(records: pd.DataFrame) -> xr.DataArray:
    name, cure = tables_of(records), "Give every age and year from the first to the last, with 0 for no improvement"
    if len(blank := records[records.value.isna()]):
        raise InputError(f"{place(blank.iloc[0])} has no rate, for {cell_of(blank.iloc[0])}. {cure}.")
    coords = {
        "sex": np.unique(records.sex),
        "age": np.arange(records.age.min(), records.age.max() + 1),
        "year": np.arange(records.year.min(), records.year.max() + 1),
    }
    rates = records.set_index(list(DIMS)).value.reindex(pd.MultiIndex.from_product(list(coords.values()), names=DIMS))
    if len(absent := rates[rates.isna()].reset_index()):
        first = absent[list(DIMS)].assign(last=absent.age).iloc[0]
        others = f" Likewise {counted(len(absent) - 1, 'other cell')}." * (len(absent) > 1)
        raise InputError(f"{name} has no rate for {cell_of(first)}.{others} {cure}.")
    coords["sex"] = np.array(SEXES)[coords["sex"]]
    scale = xr.DataArray(rates.to_numpy().reshape(list(map(len, coords.values()))), coords, DIMS, "improvement")
    return scale.squeeze("year", drop=True) if scale.year[0] == NO_YEAR else scale
