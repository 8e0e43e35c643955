"""An improvement scale from a file, a data frame or an xarray object."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from ..age_bands import OPEN
from ..closure import OLDEST_AGE
from ..common.errors import InputError
from ..common.notices import Notice, NoticeTexts, warning
from ..common.text import counted, folded
from ..dataset import DIMS, SEXES
from ..readers.basis_files import basis_tables, for_a_basis
from ..readers.cell_values import refuse_cells, signed_values
from ..readers.given import NO_YEAR, Context, Given
from ..readers.layout import Unclear, argument, reference
from ..readers.long_form import Labelled, label_table, records_of
from ..readers.records import KEY, RATE, Table, cell_of, place, tables_of
from ..readers.repeats import refuse_repeats
from ..readers.vocabulary import PLURALS, QUANTITIES, plain
from ..tabular.numbers import mark_named
from ..tabular.pages import Found
from ..tabular.sources import Source
from .names import SCALE, ScaleNames
from .sizes import UNITS, as_fractions, check_not_mortality, check_yearly, not_a_scale, size_warnings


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
    tables = basis_tables([source], sheets, given, partial(_read_table, unit=unit))
    notices = [notice for table in tables for notice in table.notices if notice.code != "quantity-assumed"]
    records = _by_single_age(pd.concat([table.records for table in tables], ignore_index=True), notices)
    scale = _grid(records)
    notices += [*given.renames.notices(), *size_warnings(tables_of(records), scale.values)]
    return scale.assign_attrs(notices=NoticeTexts(for_a_basis(notices)))


def _read_table(found: Found, sheet: str | None, context: Context, unit: str | None) -> Table:
    title = [*found.title, sheet or ""]
    table = _improvements(label_table(found, sheet, context), bool(SCALE.search(folded(" ".join(title)))))
    cells, columns = table.cells, list(table.layout.values)
    _check_all_read(table)
    values, has_sign = signed_values(cells, columns, context.given)
    is_read = table.grids["quantity"] == RATE
    values[~is_read] = np.nan

    years, side = table.grids["year"], table.grids["side"]
    grids = {name: table.grids[name] for name in (*KEY, "span")}
    grids["side"] = np.where((side > 0) & (years == years.max()), 0, side)  # as in 2036+
    records = records_of(table._replace(grids=grids), values)
    words = folded(" ".join([*title, *(cells.header[index] for index in columns)]))
    if not any(SCALE.search(folded(cells.header[index])) for index in columns) or records.value.max() >= 0.1:
        check_not_mortality(cells.name, records)
    fractions = as_fractions(table, values, has_sign, title, unit)
    records["value"] = fractions[is_read]
    check_yearly(cells.name, records, words)
    refuse_cells(cells, columns, np.abs(fractions) >= 1, "is a change of 100% or more in a year", "Correct it")
    if "trend" in words:
        text = f"{cells.name} speaks of a trend. If q falls as exp(-trend), give the rates 1 - exp(-trend) instead."
        table.notices.append(warning("trend-as-improvement", text))
    return Table(cells.name, table.title, records, cells.notices + table.notices, False, [])


def _improvements(table: Labelled, is_titled: bool) -> Labelled:
    """Without the columns and rows of mortality that may stand beside the scale. A title that speaks of a scale may
    also speak of the mortality to which it applies."""
    cells, layout, quantity = table.cells, table.layout, table.grids["quantity"].copy()
    if is_titled and "measure" not in layout.labels:
        quantity[[each.quantity not in PLURALS for each in layout.values.values()]] = RATE
    is_central = [bool(re.search(r"mx|my$|deathrate|central", plain(layout.names[index]))) for index in layout.values]
    is_kept = (quantity == RATE).any(axis=1) & ~np.array(is_central)
    if not is_kept.any():
        raise not_a_scale(cells.name, f"it says that it holds {PLURALS[QUANTITIES[quantity.max()]]} of mortality")
    if not is_kept.all():
        others = ", ".join(cells.heading(index) for index in np.array(list(layout.values))[~is_kept][:6])
        table.notices.append(Notice("columns-unused", f"{cells.name}: not read as improvements: {others}."))
    values = {index: each for (index, each), keep in zip(layout.values.items(), is_kept, strict=True) if keep}
    grids = table.grids | {"quantity": np.where(quantity == RATE, RATE, -1)}
    grids = {name: np.broadcast_to(grid, quantity.shape)[is_kept] for name, grid in grids.items()}
    return table._replace(layout=layout._replace(values=values), grids=grids)


def _check_all_read(table: Labelled) -> None:
    """A column such as `Ultimate`, after the years, would hold for all later years."""
    cells, layout = table.cells, table.layout
    for index in range(min(layout.values), len(layout.names)) if layout.is_matrix else ():
        is_other = index not in (*layout.values, *layout.labels.values()) and layout.names[index] != "_"
        if is_other and any(re.match(r"\W?\d*[.,]\d", text) for text in cells.columns[index].distinct()[0]):
            name = reference(cells, index)
            raise Unclear(
                f"{cells.name}: {cells.heading(index)} has numbers, but is not a year or an age. Say which it is, as "
                f"in --rename {argument(name, '2040')}; or drop it, with --rename {argument(name, '_')}.",
                options=["rename"],
            )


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
