"""The report's section on a basis: what it is, what it gives, and where it lies in a fit's distribution."""

import datetime
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...inference import Fit
from ...inference.forecasting.basis_outlook import BasisOutlook
from ...inference.forecasting.life_tables import from_year
from ...inference.options import REFERENCE_AGE, ScenarioOptions
from ...mortality import Basis
from ...mortality.basis.tables import tables_of
from ...mortality.dataset import notices_of
from ...mortality.life_table import force_of_mortality
from ..operations.report import ReportOptions
from ..outputs.wording import PEOPLE, in_percentiles
from .plots.figures import COLOURS, chosen_sex, legend, pictures
from .plots.forecast_plots import draw_fan, name_line, rate_panel, shown_ages

_AGES = (65, 75, 85)


def basis_chart(basis: Basis, fit: Fit | None = None, sex: str | None = None, horizon: int = 30) -> Figure:
    """A basis's central death rates at a few ages, over a `fit`'s history and forecast if one is given."""
    table = _table(basis, fit, horizon)
    return _chart(table, fit, chosen_sex(table.to_dataset(), sex), None)


def basis_section(basis: Basis, fit: Fit | None, options: ReportOptions, rates: xr.Dataset | None) -> dict[str, Any]:
    """`rates` is the fit's forecast, for its fan."""
    table, year = _table(basis, fit, options.horizon), _first_year(basis, fit)
    age = max(REFERENCE_AGE, int(table.age[0]), int(fit.data.age[0]) if fit else 0)
    lives = from_year(basis, fit, year, age, options.rate)
    rows = [_row(lives.sel(sex=sex, age=age)) for sex in lives.sex.values]
    return {
        "record": basis.record,
        "has_intervals": "q_lower" in lives,
        "age": age,
        "year": year,
        "figures": pd.DataFrame(rows).set_index("Lives").T.reset_index(names=""),
        "pictures": pictures(partial(_chart, table, fit, sex, rates) for sex in lives.sex.values.tolist()),
        "notices": notices_of(lives),
    }


def _row(own: xr.Dataset) -> dict[str, str]:
    def shown(name: str, digits: int) -> str:
        ends = [f"{float(own[name + end]):.{digits}f}" for end in ("", "_lower", "_upper") if name + end in own]
        return ends[0] + f" ({' to '.join(ends[1:])})" * (len(ends) > 1)

    row = {"Lives": PEOPLE[own.sex.item()], "Life expectancy": shown("life_expectancy", 1)}
    row["Annuity of 1 a year"] = shown("annuity_due", 2)
    if "fit_percentile" in own:
        row["Life expectancy on the fit"] = shown("fit_life_expectancy", 1)
        row["The fit's scenarios with a shorter life"] = in_percentiles(float(own.fit_percentile))
    return row


def _first_year(basis: Basis, fit: Fit | None) -> int:
    return max(int(fit.data.year[-1]) + 1 if fit else datetime.date.today().year, tables_of(basis).first_year or 0)


def _table(basis: Basis, fit: Fit | None, horizon: int) -> xr.DataArray:
    """From its base year, if that is recent enough to be drawn."""
    year = int(fit.data.year[-1]) + 1 if fit else _first_year(basis, None)
    first = max(tables_of(basis).first_year or year, year - horizon)
    return BasisOutlook(basis, fit, ScenarioOptions()).table(np.arange(first, max(year, first + 1) + horizon))


def _chart(table: xr.DataArray, fit: Fit | None, sex: str, rates: xr.Dataset | None) -> Figure:
    figure, axes = rate_panel(f"{PEOPLE[sex]}: the basis" + " and the fit" * bool(fit))
    ages = shown_ages(fit.data) if fit else _AGES
    handles = draw_fan(axes, fit, sex, ages, rates) if fit else []
    own = table.sel(sex=sex).reindex(age=list(ages) if fit is None else _middle_ages(fit, ages))
    for rate, colour in zip(own.copy(data=force_of_mortality(own.values)), COLOURS, strict=False):
        axes.plot(rate.year, 1000 * rate, "--" if fit else "-", color="0.1" if fit else colour, linewidth=1.3)
        if fit is None:
            name_line(axes, rate, f"Age {int(rate.age)}")
    if fit:
        legend(figure, handles=[Line2D([], [], color="0.1", linestyle="--", label="The basis"), *handles])
    return figure


def _middle_ages(fit: Fit, ages: Any) -> list[int]:
    """A band's rate is about that of its middle age."""
    last = fit.data.get("last_age", fit.data.age).sel(age=list(ages)).values
    return ((np.array(ages) + last) // 2).tolist()
