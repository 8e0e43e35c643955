"""From one table, long or a matrix, to records: one number for each quantity, sex, age and year."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common.errors import InputError
from ...common.notices import Notice, warning
from ...common.text import folded
from ...tabular.cells import Cells
from ...tabular.pages import Found
from ..given import Context
from ..grid.age_subtotals import with_stated_ends
from ..layout import Layout, Unclear
from ..records import POPULATION, PROBABILITY, RATE, SURVIVORS, Origin, Table, place
from ..row_filter import columns_named, mixed_places
from ..text.titles import Title, names_cohorts, per_in, read_title
from ..text.vocabulary import PLURALS, plain
from .cell_labels import check_central, labelled, stated_for
from .cell_values import refuse_cells, values_in_units
from .column_roles import find_layout
from .life_table_rates import as_rates, as_table_rates
from .row_labels import RowLabels, label_rows
from .sex_checks import sex_in_notes

# Such ages are half a year from the age last birthday at death, on average.
_SHIFTED_AGES = (
    r"31(st)?[. /-]*(de[csz]|dic|12)|december 31|year[- ]end|end of (the )?year|jahresende|atteint|reached"
    r"|nearest|next birthday|\b1(st|er)?\.? ?jan|arets (slut|utgang)"
)


class Labelled(NamedTuple):
    """A table whose numbers are yet to be read. `grids` has each label of each value[column, row]."""

    cells: Cells
    title: Title
    layout: Layout
    labels: RowLabels
    grids: dict[str, np.ndarray]
    notices: list[Notice]


def read_table(found: Found, sheet: str | None, context: Context) -> Table:
    given = context.given
    cells, title, layout, labels, grids, notices = table = label_table(found, sheet, context)
    quantity = grids["quantity"]
    check_central(cells, layout, title, quantity)
    title = title._replace(possible_per=title.possible_per or per_in(labels.notes))
    values = values_in_units(cells, layout, title, grids, given)
    if given.assumed or not ((quantity == RATE) & ~np.isnan(values)).any():
        cure = "Give fractions; or write their unit, such as `per 1000`, in the title or the column's name"
        refuse_cells(
            cells, list(layout.values), (quantity == PROBABILITY) & (values > 1), "is a probability above 1", cure
        )

    records = records_of(table, values)
    is_from_survivors = bool((records.quantity == SURVIVORS).all())
    records = (as_table_rates if given.assumed else as_rates)(records, notices)
    records = records.drop(columns=["span", "is_start", "is_certain"], errors="ignore")
    filtered = list(columns_named(cells, layout.names, given.where))
    return Table(cells.name, title, records, cells.notices + notices, is_from_survivors, filtered)


def label_table(found: Found, sheet: str | None, context: Context) -> Labelled:
    cells, declared, given = found.read(), context.declared, context.given
    title = read_title(cells.name, found.title)
    layout = find_layout(cells, found.above, given, declared)
    corner = [layout.names[index] for index in layout.labels.values() if layout.is_matrix]
    title = title._replace(is_by_cohort=title.is_by_cohort or any(map(names_cohorts, [sheet or "", *corner])))
    stated = stated_for(cells, layout, title, sheet is not None, context)
    cells.refuse_merges(
        merge
        for merge in cells.merges
        if merge.column in layout.values and len(cells.rows) and merge.bottom > cells.rows[0]
    )
    try:
        labels = label_rows(cells, layout, given)
    except InputError as error:
        is_said = declared or stated.quantity in PLURALS or any(each.quantity for each in layout.values.values())
        raise error if is_said else Unclear(str(error), options=error.options) from None
    notices = [*layout.notices, *mixed_places(cells, layout)]
    grids = labelled(cells, layout, labels, stated, context, notices)
    said = [title.facets, stated, *layout.values.values(), *labels.meanings["heading"]]
    if given.sex and "sex" not in layout.labels and not any(each.sex for each in said):
        notices += sex_in_notes(cells.name, [*found.title, *labels.notes], given.sex)
    return Labelled(cells, title, layout, labels, grids, notices)


def records_of(table: Labelled, values: np.ndarray) -> pd.DataFrame:
    """The values[column, row] with their labels, once the units have been taken out of those."""
    cells, _, layout, labels, grids, notices = table
    origins = np.array([Origin(cells, layout, index) for index in layout.values], object)
    grids, is_read = grids | {"value": values, "row": cells.rows, "origin": origins[:, None]}, grids["quantity"] >= 0
    records = pd.DataFrame({name: np.broadcast_to(grid, values.shape)[is_read] for name, grid in grids.items()})
    _check_labels(cells, layout, records)
    if (records.quantity != POPULATION).any():
        notices += _shifted_ages(cells, layout)
    return with_stated_ends(records, notices, _last_width(labels))


def _last_width(labels: RowLabels) -> int | None:
    if "width" not in labels.codes:
        return None
    return int(labels.each("width", int, 0)[labels.each("age", lambda group: group.first, 0).argmax()])


def _shifted_ages(cells: Cells, layout: Layout) -> list[Notice]:
    index = layout.labels.get("age")
    if index is None or not re.search(_SHIFTED_AGES, folded(layout.names[index])):
        return []
    text = (
        f"{cells.name}: {cells.heading(index)} is read as the age last birthday at death. If it is counted otherwise, "
        "the ages are about half a year out, and adults' rates about 5%."
    )
    return [warning("age-definition", text)]


def _check_labels(cells: Cells, layout: Layout, records: pd.DataFrame) -> None:
    if (is_undated := records.year < 0).any():
        raise InputError(
            f"{place(records[is_undated].iloc[0])} has no year. Name the column of years, with --rename NAME=year; "
            "or if the table is of one year, give --year.",
            options=["rename", "year"],
        )
    for is_faulty, fault in (
        ((records.side != 0) & (records.quantity != POPULATION), "has a + or - after its year. Give single years"),
        (records["last"] < records.age, "has a last age below its first. Correct it"),
        (layout.is_matrix & ~records.year.between(1500, 2500), "has no year from 1500 to 2500. Correct it"),
    ):
        if is_faulty.any():
            raise InputError(f"{place(records[is_faulty].iloc[0])} {fault}.")
    steps = np.diff(np.unique(records.year))
    if (
        "year" in layout.labels
        and "period" in plain(cells.header[layout.labels["year"]])
        and len(steps) > 1
        and steps.min() > 1
    ):
        raise InputError(
            f"{cells.name}: its periods are {steps.min()} years apart, so each seems to cover several years. Give "
            "single calendar years; or if they are, name the column year."
        )
