"""The quantity, sex, age and year of each number in a table, from its column, its row, its title and the user."""

import re
from typing import Any

import numpy as np

from ...age_bands import OPEN
from ...common.errors import InputError
from ...common.notices import Notice, warning
from ...dataset import SEXES
from ...tabular.cells import Cells
from ..given import Context
from ..layout import Layout, Unclear, argument, quoted, reference
from ..records import DEATHS, EXPOSURE, POPULATION
from ..text.ages_and_years import Year, why_not_a_year
from ..text.titles import INITIAL, Title
from ..text.vocabulary import COUNTING_DATES, M_OR_Q, PLURALS, QUANTITIES, WHOLE_BAND, Facets, facets_of
from .life_table_rates import UNSAID
from .row_labels import RowLabels

_KINDS = (*QUANTITIES, M_OR_Q)


def stated_for(cells: Cells, layout: Layout, title: Title, is_sheet: bool, context: Context) -> Facets:
    """What holds for the whole table, wherever its columns and rows say nothing."""
    named, renamed, declared, given = context
    if title.is_by_cohort and layout.is_matrix:
        raise Unclear(
            f"{cells.name} is a table by year of birth, says a title or a heading. Give one by calendar year and age."
        )
    if title.is_by_cohort:
        layout.notices.append(
            Notice(
                "cohort-title", f"{cells.name}: its title speaks of cohorts, but its years are read as calendar years."
            )
        )
    said = title.facets.over(named) if title.is_firm or named.quantity not in PLURALS else named.over(title.facets)
    if title.facets.sex and named.sex and title.facets.sex != named.sex and not renamed.sex:
        raise Unclear(f"{cells.name} has a title for {title.facets.sex}s. Correct the title or the sheet's name.")
    stated = renamed.over(said).over(layout.corner)
    needs_sex = "sex" not in layout.labels and not any(each.sex for each in layout.values.values())
    if needs_sex and title.is_sex_in_prose and title.facets.sex and not (named.sex or renamed.sex):
        if given.sex in (None, stated.sex) or is_sheet or layout.is_matrix:
            layout.notices.append(Notice("sex-from-title", f"{cells.name} is read as {stated.sex}, from its title."))
        else:
            layout.notices.append(
                warning(
                    "sex-against-title", f"{cells.name} is read as {given.sex}, but its title speaks of {stated.sex}s."
                )
            )
            stated = stated._replace(sex=None)
    if (
        "year" not in layout.labels
        and not layout.is_matrix
        and not stated.year
        and (period := named.period or title.period)
    ):
        if given.year is None:
            raise Unclear(
                f"{cells.name}: {period} {why_not_a_year(period)}. For a life table, --year takes it as one.",
                options=["year"],
            )
        layout.notices.append(
            warning("period-as-one-year", f"{cells.name} speaks of {period}, and is read as the one year {given.year}.")
        )
    if declared and stated.quantity in PLURALS and stated.quantity != declared:
        conflict = f"{cells.name} was given as {PLURALS[declared]}, but its title says {PLURALS[stated.quantity]}"
        if title.is_firm or renamed.quantity or named.quantity:
            raise Unclear(f"{conflict}. Give it without the flag.")
        if any(each.quantity is None for each in layout.values.values()):
            layout.notices.append(Notice("quantity-against-title", f"{conflict}. It is read as {PLURALS[declared]}."))
    if not layout.values:
        raise _unsaid(cells, layout, given.assumed or stated.quantity, declared)
    return stated._replace(year=stated.year or (None if given.year is None else Year(given.year)))


def labelled(
    cells: Cells, layout: Layout, labels: RowLabels, stated: Facets, context: Context, notices: list[Notice]
) -> dict[str, np.ndarray]:
    """Each label of each value[column, row]: from its column's name, or else its row, or else the table."""
    declared, given = context.declared, context.given

    def grid(name: str, code: Any, role: str | None = None, default: int = -1) -> np.ndarray:
        def of(facets: Facets) -> int | None:
            return None if (said := getattr(facets, name)) is None else code(said)

        by_row = np.full(len(cells.rows), default if (whole := of(stated)) is None else whole)
        for each, get in (("heading", of), ("unit", of), ("measure", of), (role, code)):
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
    if given.assumed and (is_unsaid := (quantity < 0) | (quantity == _KINDS.index(M_OR_Q))).any():
        quantity[is_unsaid] = _KINDS.index(given.assumed)
        notices.append(Notice("quantity-assumed", f"{cells.name}: its numbers are read as {PLURALS[given.assumed]}."))
    if declared:
        quantity[quantity != _KINDS.index(declared)] = -1
    if (quantity == _KINDS.index(M_OR_Q)).any() or (quantity < 0).all() or ((quantity < 0).any() and not declared):
        raise _unsaid(cells, layout, M_OR_Q if is_either.any() else None, declared)
    thousands = grid("thousands", int, default=0) > 0
    if "unit" in labels.codes and ((labels.each("unit", lambda unit: unit.per, 1) > 1) & (quantity == DEATHS)).any():
        raise Unclear(
            f"{cells.name}: by {cells.heading(layout.labels['unit'])}, some of its deaths are rates. Choose the rows "
            "of counts, with --where; or name the rates m or q.",
            options=["where"],
        )
    if stated.thousands and stated.quantity in QUANTITIES:
        thousands &= quantity == QUANTITIES.index(stated.quantity)
    elif stated.thousands and len(np.unique(quantity)) > 1:
        raise Unclear(f"{cells.name}: its title says thousands, but not of what. Say so in each column's name instead.")

    sex = grid("sex", SEXES.index, "sex")
    if (sex < 0).all() and not (given.sex or given.assumed):
        notices.append(
            Notice(
                "sex-assumed",
                f"{cells.name} does not name a sex, so it is read as total. --sex male or --sex female says otherwise.",
            )
        )
    elif (sex < 0).any() and len(labels.meanings["heading"]) > 1 and any(h.sex for h in labels.meanings["heading"]):
        raise Unclear(f"{cells.name}: the rows from {cells.rows[0]} have no sex, though later ones do. Add a heading.")
    sex[sex < 0] = SEXES.index(given.sex if given.sex and (sex < 0).all() else "total")

    date = grid("date", COUNTING_DATES.index)
    if "year" in labels.codes:
        own = labels.each("year", lambda year: year.date and COUNTING_DATES.index(year.date), -1)
        date = np.where(own >= 0, own, date)
    is_population = quantity == POPULATION
    if given.date:
        if (is_population & (date >= 0) & (date != COUNTING_DATES.index(given.date))).any():
            raise InputError(
                f"{cells.name} says that its heads are not counted at {given.date}. Drop --population-date.",
                options=["population_date"],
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
        "span": grid("span", int, default=WHOLE_BAND if "width" in labels.codes else UNSAID),
        "per": grid("per", int, default=1),
        "times": grid("times", int, default=1),
        "thousands": thousands,
    }


def check_central(cells: Cells, layout: Layout, title: Title, quantity: np.ndarray) -> None:
    for index, held in zip(layout.values, quantity, strict=True):
        name = cells.header[index].lower()
        if (held == EXPOSURE).any() and "central" not in name and (title.is_initial or re.search(INITIAL, name)):
            raise InputError(
                f"{cells.name}, {cells.heading(index)}: these are initial exposures. Give central ones, which are less "
                "by half the deaths, and name the column central exposure."
            )


def _unsaid(cells: Cells, layout: Layout, quantity: str | None, declared: str | None) -> Unclear:
    if not layout.values:
        return _unplaced(cells, layout, declared or (quantity if quantity in PLURALS else None))
    if quantity == M_OR_Q:
        return Unclear(
            f"{cells.name} holds mortality rates, but does not say which: central death rates m, or probabilities q? "
            "Give it with --rates or --probabilities.",
            options=["rates", "probabilities"],
        )
    if declared:
        return Unclear(f"{cells.name} was given as {PLURALS[declared]}, but its rows hold none. Drop the flag.")
    return Unclear(
        f"{cells.name} does not say what it holds: its columns are {quoted(filter(None, cells.header), 8)}. Give a "
        "file of one quantity with --deaths, --exposures, --population, --rates (m) or --probabilities (q); or name a "
        "column, with --rename NAME=deaths.",
        options=["deaths", "exposures", "population", "rates", "probabilities", "rename"],
    )


def _unplaced(cells: Cells, layout: Layout, quantity: str | None) -> Unclear:
    """No column is known to hold the numbers, so a flag for the file's quantity would not help."""
    columns = [index for index, name in enumerate(layout.names) if index not in layout.labels.values() and name != "_"]
    if not columns:
        return Unclear(f"{cells.name} has no column of numbers beside its labels. Export or download it again.")
    sexes = {index: facets.sex for index in columns if (facets := facets_of(layout.names[index])) and facets.sex}
    first = min(sexes, default=None)
    meaning = " ".join(filter(None, (sexes.get(first or 0), quantity or "QUANTITY")))
    example = argument("NAME" if first is None else reference(cells, first), meaning)
    known = "" if quantity else " The quantities are deaths, exposure, population, m, q and lx."
    cause = f"which of its columns hold the {PLURALS[quantity]}" if quantity else "what it holds"
    names = quoted((layout.names[index] or f"#{index + 1}" for index in columns), 8)
    return Unclear(
        f"{cells.name} does not say {cause}: the columns {names} cannot be placed. Name each that is to be read, as "
        f"in --rename {example}.{known}",
        options=["rename"],
    )
