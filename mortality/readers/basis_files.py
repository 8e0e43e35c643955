"""What the readers of a basis's mortality table and of its improvement scale share."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..common.errors import InputError
from ..common.notices import Notice, warning
from ..common.text import folded
from ..dataset import SEXES
from ..tabular.pages import Page
from ..tabular.sources import Source, pages_of
from .given import NO_YEAR, Given
from .read import LIMIT, with_age_groups
from .records import Origin, Table, place
from .sheet_choice import Reader, read_tables, sheets_asked
from .text.ages_and_years import year_of

# In `folded` text.
IMPROVEMENT = re.compile(
    r"\w*(improv|verbeter|verbesser|amelior|mejora|migliora|forbattr|forbedr|reduction|reductie|reduktion|reduccion"
    r"|riduzion|sterftedaling|ruckgang|trend)\w*|(?<![^\W_])(mi|imp|impr|mp[- _]?20\d\d)(?![^\W_])"
)

# What only a fit need know.
_OF_A_FIT = {
    "certain-death",
    "future-years",
    "isolated-years",
    "period-as-one-year",
    "probabilities-converted",
    "projection-title",
    "smooth-rates",
    "years-not-consecutive",
    "zeros-at-oldest-ages",
}
_ADULT_AGES = (40, 95)
_LEAST_AT_90 = 0.025  # about a sixth of today's death rate
_SHORTEST_SPAN = 4  # years of age


def basis_tables(sources: Sequence[Source], sheets: str | Sequence[str], given: Given, read: Reader) -> list[Table]:
    """The tables of the `sources`. Either all have calendar years, or all have the year NO_YEAR."""
    is_scale = given.assumed == "rate"
    books = [
        _without_about(pages_of(with_age_groups(each), LIMIT, "The scale" if is_scale else f"Table {number}", is_scale))
        for number, each in enumerate(sources, start=1)
    ]
    chosen = sheets_asked(books, sheets)
    tables = [
        table for pages, own in zip(books, chosen, strict=True) for table in read_tables(pages, own, None, given, read)
    ]
    records = pd.concat([table.records for table in tables])
    if records.sex.nunique() == 1 and SEXES[records.sex.iloc[0]] != "total":  # the other's sheet may be at fault
        for notices in (table.notices for table in tables):
            notices[:] = [warning(each.code, each) if each.code == "sheet-passed-over" else each for each in notices]
    if (records.groupby("sex").year.nunique() == 1).all() and not any(map(_has_years, records.origin.unique())):
        return [replace(table, records=table.records.assign(year=NO_YEAR)) for table in tables]
    if (is_undated := records.year == NO_YEAR).any():
        raise InputError(
            f"{records.origin[~is_undated].iloc[0].table} has years, and {place(records[is_undated].iloc[0])} has "
            "none. Give all by age and year, or all by age alone."
        )
    if len(odd := records[~records.year.between(1500, 2500)]):
        raise InputError(
            f"{place(odd.iloc[0])}: its year, {odd.year.iloc[0]}, is not a calendar year. Give years such as 2030, and "
            "not the time since a start."
        )
    return tables


def for_a_basis(notices: Sequence[Notice]) -> list[Notice]:
    return [notice for notice in notices if notice.code not in _OF_A_FIT]


class Rise(NamedTuple):
    """How the logs of a table's typical numbers go with adult age: their `slope`, which is about 0.1 for mortality and
    0 or less for improvement; and their `correlation` with age. Each is NaN where the numbers are too few to tell."""

    slope: float
    correlation: float


def rise_with_age(records: pd.DataFrame) -> Rise:
    """Zeros say nothing: they may be a table's padding, or where a scale has tapered off. Numbers that are still
    small from age 90 on count as flat."""
    adults = records[records.age.between(*_ADULT_AGES) & np.isfinite(records.value)]
    typical = adults.groupby("age").value.median()
    oldest = records[records.age >= 90].groupby("age").value.median()
    positive = typical[typical > 0]
    if typical.empty or np.ptp(typical.index) < _SHORTEST_SPAN:
        return Rise(np.nan, np.nan)
    if positive.nunique() < 2 or (typical < 0).any() or 0 < oldest.max() < _LEAST_AT_90:
        return Rise(0, 0)
    ages, logs = positive.index.to_numpy(), np.log(positive.to_numpy())
    return Rise(np.polyfit(ages, logs, 1)[0], np.corrcoef(ages, logs)[0, 1] if positive.nunique() > 4 else np.nan)


def _has_years(origin: Origin) -> bool:
    """A year in a title, or among other words, is only part of a table's name."""
    return "year" in origin.layout.labels or year_of(folded(origin.layout.names[origin.index])) is not None


def _without_about(pages: list[Page]) -> list[Page]:
    """An export's sheet About has names such as `age_shift` beside numbers, and could pass for a table."""
    rest = [page for page in pages if page.sheet != "About" or not page.find(lambda cells: cells == ["item", "value"])]
    return rest or pages
