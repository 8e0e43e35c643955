"""The plots that only the pages show."""

from collections.abc import Sequence

import xarray as xr
from matplotlib.figure import Figure

from ...outputs.wording import PEOPLE
from .figures import COLOURS, age_label, legend
from .forecast_plots import draw_history, name_line, rate_panel, shown_ages


def history_chart(data: xr.Dataset, sex: str) -> Figure:
    figure, axes = rate_panel(f"{PEOPLE[sex]}: death rates as read")
    own = data.sel(sex=sex)
    own = own.isel(age=(own.rate > 0).any("year").values)
    draw_history(axes, own, shown_ages(own))
    for age in shown_ages(own):
        name_line(axes, own.rate.sel(age=age), f"Age {age_label(own, age)}")
    return figure


def comparison_chart(forecasts: Sequence[xr.Dataset], shared: xr.Dataset, sex: str) -> Figure:
    """Two forecasts' medians and 90% intervals, at some of the ages that they share."""
    figure, axes = rate_panel(f"{PEOPLE[sex]}: medians and 90% intervals")
    ages = shown_ages(shared)
    for age in ages:
        for name, rates, colour, dashes in zip(("First", "Second"), forecasts, COLOURS, ("-", "--"), strict=False):
            low, median, high = rates.rate.sel(sex=sex, age=age)
            axes.fill_between(median.year, 1000 * low, 1000 * high, color=colour, alpha=0.2, linewidth=0)
            axes.plot(median.year, 1000 * median, dashes, color=colour, label=name if age == ages[0] else None)
        name_line(axes, median, f"Age {age_label(shared, age)}")
    legend(figure)
    return figure
