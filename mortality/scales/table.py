"""From one table of a scale, long or a matrix, to records of fractions."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from ..age_bands import MAX_AGE
from ..common.errors import InputError
from ..common.notices import Notice
from ..common.text import folded
from ..readers.given import Context
from ..readers.layout import argument, reference
from ..readers.records import KEY, RATE, Table
from ..readers.tables.cell_values import refuse_cells, signed_values
from ..readers.tables.long_form import Labelled, label_table, records_of
from ..readers.text.vocabulary import PLURALS, QUANTITIES, facets_of, plain, role_of
from ..tabular.cells import Cells
from ..tabular.pages import Found
from .names import SCALE, numeral
from .sizes import as_fractions, check_not_mortality, check_words, check_yearly, not_a_scale


def read_improvements(found: Found, sheet: str | None, context: Context, unit: str | None) -> Table:
    title = [*found.title, sheet or ""]
    found = found._replace(read=partial(_up_to_the_oldest_age, found.read))
    table = _improvements(label_table(found, sheet, context), bool(SCALE.search(folded(" ".join(title)))))
    cells, columns = table.cells, list(table.layout.values)
    check_words(cells.name, folded(" ".join([*title, *(cells.header[index] for index in columns)])), table.notices)
    values, has_sign = signed_values(cells, columns, context.given, numeral)
    is_read = table.grids["quantity"] == RATE
    values[~is_read] = np.nan

    years, side = table.grids["year"], table.grids["side"]
    grids = {name: table.grids[name] for name in (*KEY, "span")}
    grids["side"] = np.where((side > 0) & (years == years.max()), 0, side)  # as in 2036+
    records = records_of(table._replace(grids=grids), values)
    if not any(SCALE.search(folded(cells.header[index])) for index in columns) or records.value.max() >= 0.1:
        check_not_mortality(cells.name, records)
    _check_all_read(table)
    fractions = as_fractions(table, values, has_sign, title, unit)
    records["value"] = fractions[is_read]
    check_yearly(cells.name, records)
    refuse_cells(cells, columns, np.abs(fractions) >= 1, "is a change of 100% or more in a year", "Correct it")
    return Table(cells.name, table.title, records, cells.notices + table.notices, False, [])


def _up_to_the_oldest_age(read: Callable[[], Cells]) -> Cells:
    """Some models' scales run on to 150, long after every life has ended."""
    cells = read()
    texts, codes = cells.columns[
        next((at for at, name in enumerate(cells.header) if role_of(name) == "age"), 0)
    ].distinct()
    if {str(MAX_AGE), str(MAX_AGE + 1)} <= set(texts):
        cells.keep(~np.isin(texts, [str(age) for age in range(MAX_AGE + 1, 200)])[codes])
        cells.notices.append(Notice("rows-not-read", f"{cells.name}: the ages above {MAX_AGE} are not read."))
    return cells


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
    """A column such as `Ultimate` or `fy` may be part of the scale. One that is named for mortality is not."""
    cells, layout = table.cells, table.layout
    for index, name in enumerate(layout.names):
        facets = facets_of(name)
        if index in (*layout.values, *layout.labels.values()) or name == "_" or (facets and facets.quantity):
            continue
        if any(re.match(r"\W?\d*[.,]\d", text) for text in cells.columns[index].distinct()[0]):
            name, example = reference(cells, index), "2040" if layout.is_matrix else "female improvement"
            raise InputError(
                f"{cells.name}: {cells.heading(index)} has numbers that cannot be placed. Say what they are, as in "
                f"--rename {argument(name, example)}; or drop them, with --rename {argument(name, '_')}.",
                options=["rename"],
            )
