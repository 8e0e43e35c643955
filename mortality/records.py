"""From one table, long or a matrix, to records: one number for each quantity, sex, age and year."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .axes import OPEN, Year
from .errors import InputError
from .labels import SEXES, counted
from .layout import Layout, Unclear, find_layout
from .rows import RowLabels, label_rows
from .sheets.cells import Cells
from .sheets.pages import Found
from .sheets.renames import Renames
from .titles import Title, read_title
from .values import read_values, refuse_cells
from .vocabulary import COUNTING_DATES, M_OR_Q, PLURALS, QUANTITIES, Facets, plain

DEATHS, EXPOSURE, RATE, PROBABILITY, POPULATION = range(len(QUANTITIES))
KEY = ["quantity", "sex", "age", "last", "year", "side", "date"]

_KINDS = (*QUANTITIES, M_OR_Q)


@dataclass(frozen=True)
class Given:
    """What the user says about files that do not say it themselves."""

    sex: str | None = None
    year: int | None = None
    date: str | None = None
    decimal: str | None = None
    renames: Renames = field(default_factory=Renames)


@dataclass(frozen=True, eq=False)
class Origin:
    """The column that a record came from."""

    table: str
    column: str


@dataclass(frozen=True)
class Table:
    """`records` has the columns of KEY, then value, row and origin. Quantity, sex and date are places in QUANTITIES,
    SEXES and COUNTING_DATES; the ages run from `age` to `last`. A q has become a rate."""

    name: str
    title: Title
    records: pd.DataFrame
    notices: list[str]


def place(record: Any) -> str:
    return f"{record.origin.table}, row {record.row}, {record.origin.column}"


def tables_of(records: pd.DataFrame) -> str:
    return " and ".join(dict.fromkeys(origin.table for origin in records.origin.unique()))


def read_table(found: Found, named: Facets, renamed: Facets, declared: str | None, given: Given) -> Table:
    """`named` is what the sheet's name says, and `renamed` what the user says of the sheet or the file. `declared` is
    the quantity that the file was given as."""
    cells = found.read()
    title = read_title(cells.name, found.title)
    layout = find_layout(cells, found.above, given.renames, declared)
    stated = _stated(cells, layout, title, named, renamed, declared, given)
    cells.refuse_merges(
        merge
        for merge in cells.merges
        if merge.column in layout.values and len(cells.rows) and merge.bottom > cells.rows[0]
    )
    try:
        labels = label_rows(cells, layout, given.renames)
    except InputError as error:
        is_said = declared or stated.quantity in PLURALS or any(each.quantity for each in layout.values.values())
        raise error if is_said else Unclear(str(error)) from None
    columns, notices = list(layout.values), [*layout.notices]
    grids = _labelled(cells, layout, labels, stated, declared, given, notices)
    values, is_percent = _values(cells, layout, grids["quantity"], given)
    is_rate = np.isin(grids["quantity"], (RATE, PROBABILITY))
    refuse_cells(cells, columns, is_percent & ~is_rate, "is a percentage, not a count")
    values = _in_units(
        cells, values, np.where(is_rate & ~is_percent, grids.pop("per"), 1), grids.pop("thousands") & ~is_rate
    )
    is_read = grids["quantity"] >= 0
    if (grids["quantity"] == PROBABILITY).any():
        is_read = is_read & _rates_from_probabilities(cells, columns, grids, values)

    origins = np.array([Origin(cells.name, cells.heading(index)) for index in columns], object)
    grids |= {"value": values, "row": cells.rows, "origin": origins[:, None]}
    records = pd.DataFrame({name: np.broadcast_to(grid, values.shape)[is_read] for name, grid in grids.items()})
    _check_labels(cells, layout, records)
    return Table(cells.name, title, records, cells.notices + notices)


def _stated(
    cells: Cells, layout: Layout, title: Title, named: Facets, renamed: Facets, declared: str | None, given: Given
) -> Facets:
    """What holds for the whole table, wherever its columns and rows say nothing."""
    if title.is_by_cohort and layout.is_matrix:
        raise Unclear(f"{cells.name} is a table by year of birth, says its title. Give one by calendar year and age.")
    if title.is_by_cohort:
        layout.notices.append(f"{cells.name}: its title speaks of cohorts, but its years are read as calendar years.")
    said = title.facets.over(named) if title.is_firm or named.quantity not in PLURALS else named.over(title.facets)
    if title.facets.sex and named.sex and title.facets.sex != named.sex and not renamed.sex:
        raise Unclear(f"{cells.name} has a title for {title.facets.sex}s. Correct the title or the sheet's name.")
    stated = renamed.over(said if title.is_firm or given.sex != "total" else said._replace(sex=None))
    if declared and stated.quantity in PLURALS and stated.quantity != declared:
        conflict = f"{cells.name} was given as {PLURALS[declared]}, but its title says {PLURALS[stated.quantity]}"
        if title.is_firm or renamed.quantity or named.quantity:
            raise Unclear(f"{conflict}. Give it without the flag.")
        if any(each.quantity is None for each in layout.values.values()):
            layout.notices.append(f"{conflict}. It is read as {PLURALS[declared]}.")
    if not layout.values:
        raise _unsaid(cells, layout, stated.quantity)
    return stated._replace(year=stated.year or (None if given.year is None else Year(given.year)))


def _labelled(
    cells: Cells,
    layout: Layout,
    labels: RowLabels,
    stated: Facets,
    declared: str | None,
    given: Given,
    notices: list[str],
) -> dict[str, np.ndarray]:
    """Each label of each value[column, row]: from its column's name, or else its row, or else the table."""

    def grid(name: str, code: Any, role: str | None = None, default: int = -1) -> np.ndarray:
        def of(facets: Facets) -> int | None:
            return None if (said := getattr(facets, name)) is None else code(said)

        by_row = np.full(len(cells.rows), default if (whole := of(stated)) is None else whole)
        for each, get in (("heading", of), ("measure", of), (role, code)):
            if each in labels.codes:
                by_row = np.where((own := labels.each(each, get, -9)) != -9, own, by_row)
        by_column = np.array([-9 if (said := of(facets)) is None else said for facets in layout.values.values()])
        return np.where(by_column[:, None] != -9, by_column[:, None], by_row)

    if declared:
        stated = stated._replace(quantity=declared)
    quantity = grid("quantity", lambda name: _KINDS.index(name) if name in _KINDS else None)
    is_either = quantity == _KINDS.index(M_OR_Q)
    if stated.quantity in ("rate", "probability"):
        quantity[is_either] = _KINDS.index(stated.quantity)
    if declared:
        quantity[quantity != _KINDS.index(declared)] = -1
    if (quantity == _KINDS.index(M_OR_Q)).any() or (quantity < 0).all() or ((quantity < 0).any() and not declared):
        raise _unsaid(cells, layout, M_OR_Q if is_either.any() else None)
    if len(np.unique(quantity)) > 1 and stated.thousands:
        raise Unclear(f"{cells.name}: its title says thousands, but not of what. Say so in each column's name instead.")

    sex = grid("sex", SEXES.index, "sex")
    if (sex < 0).all() and not given.sex:
        notices.append(
            f"{cells.name} does not name a sex, so it is read as total. --sex male or --sex female says otherwise."
        )
    elif (sex < 0).any() and len(labels.meanings["heading"]) > 1 and any(h.sex for h in labels.meanings["heading"]):
        raise Unclear(f"{cells.name}: the rows from {cells.rows[0]} have no sex, though later ones do. Add a heading.")
    sex[sex < 0] = SEXES.index(given.sex if given.sex and (sex < 0).all() else "total")

    date = grid("date", COUNTING_DATES.index)
    is_population = quantity == POPULATION
    if given.date:
        if (is_population & (date >= 0) & (date != COUNTING_DATES.index(given.date))).any():
            raise InputError(
                f"{cells.name} says that its heads are not counted at {given.date}. Drop --population-date."
            )
        date[:] = COUNTING_DATES.index(given.date)
    last = grid("age", lambda group: group.last, "age")
    if "last_age" in labels.codes:
        last = np.broadcast_to(labels.each("last_age", lambda group: group.last, OPEN), last.shape)
    return {
        "quantity": quantity,
        "sex": sex,
        "age": grid("age", lambda group: group.first, "age"),
        "last": last,
        "year": grid("year", lambda year: year.number, "year"),
        "side": grid("year", lambda year: year.side, "year", 0),
        "date": np.where(is_population, date, 0),
        "per": grid("per", int, default=1),
        "thousands": grid("thousands", int, default=0) > 0,
    }


def _unsaid(cells: Cells, layout: Layout, quantity: str | None) -> Unclear:
    if quantity == M_OR_Q and layout.values:
        return Unclear(
            f"{cells.name} holds mortality rates, but does not say which: central death rates m, or probabilities q? "
            "Give it with --rates or --probabilities."
        )
    columns = ", ".join(repr(name[:40]) for name in cells.header[:8]) + ", ..." * (len(cells.header) > 8)
    return Unclear(
        f"{cells.name} does not say what it holds: its columns are {columns}. Give a file of one quantity with "
        "--deaths, --exposures, --population, --rates (m) or --probabilities (q); or name a column, with --rename "
        "NAME=deaths."
    )


def _values(cells: Cells, layout: Layout, quantity: np.ndarray, given: Given) -> tuple[np.ndarray, np.ndarray]:
    """Columns that only check the others, as q does m, are read as far as they can be."""
    columns = np.array(list(layout.values))
    is_spare = (quantity == PROBABILITY).all(axis=1) & (quantity == RATE).any()
    is_spare |= (quantity == POPULATION).all(axis=1) & np.isin(quantity, (EXPOSURE, RATE, PROBABILITY)).any()
    try:
        return read_values(cells, columns.tolist(), given.decimal, given.renames)
    except InputError:
        if not is_spare.any():
            raise
    values, is_percent = np.full(quantity.shape, np.nan), np.zeros(quantity.shape, bool)
    values[~is_spare], is_percent[~is_spare] = read_values(
        cells, columns[~is_spare].tolist(), given.decimal, given.renames
    )
    return values, is_percent


def _in_units(cells: Cells, values: np.ndarray, per: np.ndarray, is_thousands: np.ndarray) -> np.ndarray:
    if (per > 1).any():
        cells.notices.append(f"{cells.name} says that its rates are per {per.max():,}, so they are divided by that.")
    if is_thousands.any():
        cells.notices.append(f"{cells.name} says that it counts in thousands, so its counts are multiplied by 1,000.")
    return values / per * np.where(is_thousands, 1000, 1)


def _rates_from_probabilities(
    cells: Cells, columns: list[int], grids: dict[str, np.ndarray], values: np.ndarray
) -> np.ndarray:
    """Turn q into m = −log(1 − q), a constant force of mortality within each year of age; and say which values to
    keep. Where m is given too, q only checks it."""
    is_q, is_m = grids["quantity"] == PROBABILITY, grids["quantity"] == RATE
    is_band = (grids["last"] > grids["age"]) & (grids["last"] < OPEN)
    if (is_m & ~np.isnan(values)).any():
        m, q = (
            pd.Series(values[mask], [grids[name][mask] for name in ("sex", "age", "year")])
            .groupby(level=[0, 1, 2])
            .first()
            for mask in (is_m & ~is_band & (values > 0), is_q & ~is_band & (values > 0) & (values < 1))
        )
        if np.abs(np.log(m / -np.log1p(-q))).median() > 0.25:  # a life table's differ by a few percent
            names = " and ".join(cells.heading(columns[mask.any(axis=1).argmax()]) for mask in (is_m, is_q))
            raise InputError(
                f"{cells.name}: {names} are not the m and q of one table. Remove the wrong one, or give the file with "
                "--probabilities to use its q."
            )
        return ~is_q
    cure = "Give fractions; or if they are per thousand, write `per 1000` in the title or the column's name"
    refuse_cells(cells, columns, is_q & (values > 1), "is a probability above 1", cure)
    cure = "Give death rates m, or deaths and exposures"
    refuse_cells(cells, columns, is_q & is_band, "is the q of an age band, and may be for a year or for the band", cure)
    cells.notices.append(f"{cells.name}: probabilities q are converted to rates by m = -log(1 - q).")
    if certain := int(np.sum(is_q & (values == 1))):
        cells.notices.append(
            f"{cells.name}: q = 1 has no finite rate, which leaves {counted(certain, 'cell')} missing."
        )
    values[is_q] = -np.log1p(-np.where(values[is_q] == 1, np.nan, values[is_q]))
    grids["quantity"] = np.where(is_q, RATE, grids["quantity"])
    return ~is_m


def _check_labels(cells: Cells, layout: Layout, records: pd.DataFrame) -> None:
    for is_faulty, fault in (
        (records.year < 0, "has no year. Add a column for it, or give a table of one year with --year"),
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
