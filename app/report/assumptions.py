"""The report's sections on what a forecast of the default model rests on."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from ...inference import Fit
from ...inference.fit_file import members_of
from ...inference.forecasting.assumptions import central_values
from ...inference.options import MAX_HORIZON
from ..operations.headlines import Headline
from ..operations.report import ReportOptions
from ..outputs.page_wording import label_of
from ..outputs.wording import PEOPLE
from .plots import trend_plots


class Assumptions(NamedTuple):
    plots: dict[str, list[Callable[[], Figure]]]
    tables: dict[str, pd.DataFrame]


def assumptions_of(fit: Fit, options: ReportOptions, headlines: list[Headline]) -> Assumptions:
    """Empty for other models. The tables need a life expectancy, and begin from the `headlines`."""
    found = Assumptions({}, {})
    if (parts := members_of(fit).decomposition) is None:
        return found
    sexes = fit.data.sex.values.tolist()
    found.plots["improvement"] = [partial(trend_plots.improvement_map, fit, sex, options.horizon) for sex in sexes]
    if (excess := parts.excess(MAX_HORIZON)) is not None:
        found.plots["excess"] = [
            partial(plot, fit, excess) for plot in (trend_plots.excess_by_year, trend_plots.excess_by_age)
        ]
    if headlines and (values := central_values(fit, headlines[0].age, options.rate)):
        today = xr.DataArray([each.life_expectancy[0] for each in headlines], {"sex": sexes})
        expectancy = values.revisions().life_expectancy + today
        found.plots["revisions"] = [
            partial(trend_plots.revision_chart, expectancy, headlines[0].age, headlines[0].year)
        ]
        found.tables["revisions"] = _revisions(expectancy)
        found.tables["sensitivities"] = pd.DataFrame(_sensitivity(*each) for each in values.sensitivities())
    return found


def _revisions(expectancy: xr.DataArray) -> pd.DataFrame:
    columns = {"Data to": expectancy.year.values.tolist()}
    for sex in expectancy.sex.values:
        own = expectancy.sel(sex=sex)
        columns[PEOPLE[sex]] = [f"{each:.2f}" for each in own.values]
        columns[f"{PEOPLE[sex]}: change"] = ["", *(f"{each:+z.2f}" for each in own.diff("year").values)]
    return pd.DataFrame(columns)


def _sensitivity(option: str, value: float, change: xr.Dataset) -> dict[str, str]:
    row = {"With": f"{label_of(option)}: {100 * value:g}%"}
    for sex in change.sex.values:
        row[f"{PEOPLE[sex]}: years"] = f"{float(change.life_expectancy.sel(sex=sex)):+z.2f}"
        row[f"{PEOPLE[sex]}: annuity"] = f"{float(change.annuity_due.sel(sex=sex)):+z.1%}"
    return row
