"""Central exposures from head counts.

A mid-year count is the exposure. From counts on 1 January, E(x, t) = (P(x, t) + P(x, t + 1)) / 2, which takes the
number alive at each age to move in a line through the year. A count on 31 December is that of the next 1 January.
"""

import pandas as pd

from ...common.errors import InputError
from ...common.notices import Notice
from ...common.text import format_runs
from ..records import EXPOSURE, tables_of
from ..text.vocabulary import COUNTING_DATES

_CELL = ["sex", "age", "last", "year"]


def exposures_from(counts: pd.DataFrame, deaths: pd.DataFrame | None, notices: list[Notice]) -> pd.DataFrame:
    """Records of exposure, for the sexes and years that have `deaths`."""
    name = tables_of(counts)
    if (counts.date < 0).any():
        raise InputError(
            f"{tables_of(counts[counts.date < 0])} holds head counts, but does not say on which day of the year. Say "
            "so with --population-date 1-january, mid-year or 31-december.",
            options=["population_date"],
        )
    date = COUNTING_DATES[counts.date.min()]
    counts = counts[counts.date == counts.date.min()]
    if date == "mid-year":
        exposures = counts[counts.side >= 0]
        notices.append(Notice("head-counts-as-exposures", f"{name}: mid-year head counts are taken as the exposures."))
    else:
        year = counts.year + (date == "31-december")
        opening, closing = counts.assign(year=year)[counts.side >= 0], counts.assign(year=year - 1)[counts.side <= 0]
        exposures = opening.merge(closing[[*_CELL, "value"]], on=_CELL, suffixes=("", "_closing"))
        exposures["value"] = (exposures.value + exposures.pop("value_closing")) / 2
        day = date.replace("-", " ").title()
        notices.append(
            Notice(
                "head-counts-averaged",
                f"{name}: each year's exposure is the mean of the head counts on {day} at its start and its end.",
            )
        )
    if deaths is not None:
        exposures = exposures[exposures.year.isin(deaths.year.unique())]
        if set(deaths.sex.unique()) <= set(exposures.sex.unique()):
            exposures = exposures[exposures.sex.isin(deaths.sex.unique())]
        if len(exposures) and (lacking := set(deaths.year.unique()) - set(exposures.year.unique())):
            notices.append(
                Notice(
                    "years-without-exposure",
                    f"The head counts give no exposure, and so no rates, for {format_runs(lacking, 5)}.",
                )
            )
    if exposures.empty:
        of_deaths = "" if deaths is None else f" of the deaths, {format_runs(deaths.year.unique(), 5)}"
        raise InputError(
            f"{name} has head counts for {format_runs(counts.year.unique(), 5)}, which give no exposure in any "
            f"year{of_deaths}. Give counts at the middle of each year, or at both its ends."
        )
    return exposures.assign(quantity=EXPOSURE, side=0, date=0)
