"""What lies behind the default model's forecast: its improvements, the pandemic's excess, and its revisions."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ....inference import Fit
from ....inference.fit_file import members_of
from ....inference.options import REFERENCE_AGE
from ....inference.results.decomposition import Decomposition
from ....mortality import InputError
from ...outputs.wording import PEOPLE
from .figures import COLOURS, MARKERS, chosen_sex, heat_map, legend, panels, whole_numbers

_FASTEST = 5  # per cent a year, at the ends of the colour scale
_YEARS_OF_FADING = 15


def improvement_map(fit: Fit, sex: str | None = None, horizon: int = 30) -> Figure:
    """1 − m[year] / m[year − 1] of the trend, past and future. It leaves out bad winters and the pandemic's excess."""
    sex = chosen_sex(fit.data, sex)
    change = _parts(fit).trend(horizon).sel(sex=sex).diff("year")
    improvement = change.copy(data=-100 * np.expm1(change.values))
    figure, [axes] = panels(f"{PEOPLE[sex]}: yearly improvement", "Calendar year", "Age (years)")
    heat_map(axes, improvement, fit.data, "Fall in mortality (% a year)", cmap="RdBu", vmin=-_FASTEST, vmax=_FASTEST)
    axes.axvline(int(fit.data.year[-1]) + 0.5, color="0.1", linewidth=1, linestyle="--", label="The forecast begins")
    legend(figure)
    return figure


def excess_by_year(fit: Fit, excess: xr.Dataset) -> Figure:
    """The mean over the ages from 65, as it was fitted and as it is expected to fade."""
    first = min(REFERENCE_AGE, int(fit.data.age[-1]))
    old = excess.sel(age=slice(first, None)).mean("age").isel(future_year=slice(_YEARS_OF_FADING))
    figure, [axes] = panels(f"The pandemic's excess from age {first}", "Calendar year", "Mortality above its trend")
    for sex, colour, marker in zip(fit.data.sex.values, COLOURS, MARKERS, strict=False):
        own = old.sel(sex=sex)
        low, median, high = np.expm1((own["size"] * own.left).quantile([0.05, 0.5, 0.95], "path").values)
        axes.plot(own.year, np.expm1(own.past), marker, color=colour, markersize=5, label=f"{PEOPLE[sex]}: past")
        axes.plot(own.future_year, median, color=colour, label=f"{PEOPLE[sex]}: ahead, with 90%")
        axes.fill_between(own.future_year, low, high, color=colour, alpha=0.18, linewidth=0)
    whole_numbers(axes.xaxis)
    return _in_percent(figure)


def excess_by_age(fit: Fit, excess: xr.Dataset) -> Figure:
    """What is left of it in the forecast's first year."""
    first = excess.isel(future_year=0)
    figure, [axes] = panels(f"The excess left in {int(first.future_year)}", "Age (years)", "Mortality above its trend")
    for sex, colour, dashes in zip(fit.data.sex.values, COLOURS, ("-", "--"), strict=False):
        low, median, high = np.expm1(
            (first["size"].sel(sex=sex) * first.left).quantile([0.05, 0.5, 0.95], "path").values
        )
        axes.plot(fit.data.age, median, dashes, color=colour, label=f"{PEOPLE[sex]}, with 90%")
        axes.fill_between(fit.data.age, low, high, color=colour, alpha=0.18, linewidth=0)
    return _in_percent(figure)


def revision_chart(expectancy: xr.DataArray, age: int, year: int) -> Figure:
    """`expectancy`[year, sex] is by the last year of data."""
    title = f"Life expectancy at {age} in {year}, as the data came in"
    figure, [axes] = panels(title, "Last year of data", "Cohort life expectancy (years)")
    for sex, colour, marker in zip(expectancy.sex.values, COLOURS, MARKERS, strict=False):
        axes.plot(
            expectancy.year, expectancy.sel(sex=sex), color=colour, marker=marker, markersize=4, label=PEOPLE[sex]
        )
    whole_numbers(axes.xaxis)
    legend(figure)
    return figure


def _in_percent(figure: Figure) -> Figure:
    figure.axes[0].axhline(0, color="0.3", linewidth=0.7)
    figure.axes[0].yaxis.set_major_formatter(PercentFormatter(1))
    legend(figure, 2)
    return figure


def _parts(fit: Fit) -> Decomposition:
    if (parts := members_of(fit).decomposition) is None:
        raise InputError(
            "Only the default model tells its trend from its shocks. Fit with --model auto.", options=["model"]
        )
    return parts
