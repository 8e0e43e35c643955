"""The forecast against history, and the weights behind it."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from ....inference import Fit, ForecastOptions
from ....inference.fit_file import members_of
from ....inference.forecasting.rates import forecast_at
from ....mortality import InputError
from ....mortality.common.text import counted, format_runs
from ...outputs.wording import PEOPLE, model_name
from .figures import COLOURS, age_label, chosen_sex, heat_map, legend, line_styles, panels, whole_numbers

FAN = (0.05, 0.25, 0.5, 0.75, 0.95)
_HISTORY = 50  # years


def fan_chart(
    fit: Fit, sex: str | None = None, ages: Sequence[int] | None = None, rates: xr.Dataset | None = None
) -> Figure:
    """Death rates at a few ages: 50 years of history, then the median and the intervals of a forecast.

    `rates` is from `forecast`, with an odd number of quantiles about the median; by default, 30 years ahead.
    """
    sex = chosen_sex(fit.data, sex)
    if not set(ages := ages or shown_ages(fit.data)) <= set(fit.data.age.values):
        raise InputError(f"Give ages from {format_runs(fit.data.age.values)}.")
    figure, axes = rate_panel(f"{PEOPLE[sex]}: history and forecast")
    legend(figure, handles=draw_fan(axes, fit, sex, ages, rates))
    return figure


def draw_fan(axes: Axes, fit: Fit, sex: str, ages: Sequence[int], rates: xr.Dataset | None) -> list[Artist]:
    """And return the legend's handles."""
    rates = forecast_at(fit, ForecastOptions(horizon=30, quantiles=FAN), ages) if rates is None else rates
    if 0.5 not in (levels := rates["quantile"].values) or not np.allclose(levels + levels[::-1], 1):
        raise InputError("Give a forecast with the median, and with quantiles that are even about it.")
    draw_history(axes, fit.data.sel(sex=sex).isel(year=slice(-_HISTORY, None)), ages)
    for age, colour in zip(ages, COLOURS * len(ages), strict=False):
        fan = rates.rate.sel(sex=sex, age=age).transpose("quantile", "year")
        for low, high in zip(fan[: len(levels) // 2], fan[::-1], strict=False):
            axes.fill_between(fan.year, 1000 * low, 1000 * high, color=colour, alpha=0.22, linewidth=0)
        axes.plot(fan.year, 1000 * fan.sel(quantile=0.5), color=colour)
        name_line(axes, fan.sel(quantile=0.5), f"Age {age_label(fit.data, age)}")
    dot = {"color": "0.3", "marker": "o", "markersize": 4, "linestyle": ""}
    handles = [Line2D([], [], label="Observed", **dot), Line2D([], [], color="0.3", label="Median")]  # type: ignore[arg-type]
    if fit.options.exclude_years:
        handles.insert(1, Line2D([], [], label="Excluded", markerfacecolor="none", **dot))  # type: ignore[arg-type]
    bands = [
        Patch(color="0.3", alpha=1 - 0.78 ** (depth + 1), linewidth=0, label=f"{1 - 2 * level:.0%} interval")
        for depth, level in enumerate(levels[: len(levels) // 2])
    ]
    return [*handles, *bands]


def window_map(fit: Fit, sex: str | None = None, horizon: int | None = None) -> Figure:
    """The posterior of the window, by age and starting year.

    Where each horizon has its own weights, that is where the last window to be scored began: last year − horizon −
    window + 1, which stays put if the trend had one break. Otherwise it is the first year of the forecast's own window.
    """
    sex, horizons = chosen_sex(fit.data, sex), fit.weights.horizon.values
    if (horizon := horizons[0] if horizon is None else horizon) not in horizons:
        raise InputError(f"Give a horizon from {format_runs(horizons)}.")
    weight = fit.weights.weight
    shown = weight.sel(sex=sex, horizon=horizon)
    who = "Both sexes" if weight.sizes["sex"] > 1 and is_same_along(weight, "sex") else PEOPLE[sex]
    lag = int(horizon) * (members_of(fit).has_weights_by_horizon and weight.sizes["window"] > 1)
    ahead = f"{counted(lag, 'year')} ahead" if lag else "every horizon"
    figure, [axes] = panels(f"{who}, {ahead}", "Starting year", "Age (years)")
    shown = shown.assign_coords(year=int(fit.data.year[-1]) + 1 - lag - shown.window).swap_dims(window="year")
    heat_map(axes, shown, fit.data, "Posterior probability", cmap="viridis", vmin=0)
    return figure


def dic_chart(fit: Fit, sex: str | None = None) -> Figure:
    """Each window's DIC per observation, above its weight. The weight is averaged over the ages and horizons."""
    sex = chosen_sex(fit.data, sex)
    labels = "DIC per observation\n(lower is better)", "Weight"
    figure, (upper, lower) = panels(f"{PEOPLE[sex]}: DIC and weight", "Window (years fitted)", *labels)
    dic = members_of(fit).by_model(fit.dic).dic_per_observation.sel(sex=sex)
    for line, style in zip(dic, line_styles(), strict=False):
        if line.notnull().any():
            upper.plot(line.window, line, **style, markersize=4, label=model_name(line.model.item()))
    weight = fit.weights.weight.sel(sex=sex).mean(("age", "horizon"))
    lower.bar(weight.window, weight, color="0.45")
    lower.yaxis.set_major_formatter(PercentFormatter(1))
    upper.ticklabel_format(axis="y", useOffset=False)
    whole_numbers(lower.xaxis)
    legend(figure, 2)
    return figure


def model_weight_chart(fit: Fit) -> Figure:
    """Each model's share of the forecast, divided by window."""
    if not members_of(fit).weighs_models:
        raise InputError("A fit by the window method has one model, and no weights for models. See `window_map`.")
    weight = members_of(fit).greatest_weight.transpose("window", "model")
    figure, [axes] = panels("Weights of the models", "Share of the forecast", "Model")
    starts, names = weight.cumsum("window") - weight, list(map(model_name, weight.model.values))
    colours = colormaps["viridis_r"](np.arange(len(weight)) / max(len(weight) - 1, 3))
    for part, start, colour in zip(weight, starts, colours, strict=True):
        axes.barh(names, part, left=start, height=0.6, color=colour, label=f"{part.window.item()} years")
    for name, total in zip(names, weight.sum("window").values, strict=True):
        axes.annotate(f"{total:.0%}", (total, name), (4, 0), textcoords="offset points", va="center")
    axes.set(xlim=(0, 1.15 * float(weight.sum("window").max())), ylim=(len(names) - 0.3, -0.7))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    legend(figure, 4, title="Window")
    return figure


def is_same_along(weight: xr.DataArray, dim: str) -> bool:
    return bool((weight == weight.isel({dim: 0}, drop=True)).all())


def shown_ages(data: xr.Dataset) -> list[int]:
    """65, 75 and 85; or else three that span the data."""
    ages = data.age.values.tolist()
    return [65, 75, 85] if {65, 75, 85} <= set(ages) else sorted({ages[0], ages[len(ages) // 2], ages[-1]})


def rate_panel(title: str) -> tuple[Figure, Axes]:
    figure, [axes] = panels(title, "Calendar year", "Deaths per 1,000 person-years")
    axes.set_yscale("log")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5), numticks=20))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    whole_numbers(axes.xaxis)
    return figure, axes


def draw_history(axes: Axes, data: xr.Dataset, ages: Sequence[int]) -> None:
    """One sex's rates, hollow where a fit did not use them. A rate of 0 has no place on the scale."""
    for age, colour in zip(ages, COLOURS * len(ages), strict=False):
        own = data.sel(age=age)
        rate, is_used = 1000 * own.rate.where(own.rate > 0), own.get("used", True)
        if "used" in own:  # the years before the longest window are history all the same
            is_used = own.used | (own.used.cumsum() == 0)
        for shown, face in ((rate.where(is_used), colour), (rate.where(np.logical_not(is_used)), "none")):
            axes.plot(own.year, shown, "o", color=colour, markerfacecolor=face, markersize=3, markeredgewidth=0.7)


def name_line(axes: Axes, rate: xr.DataArray, name: str) -> None:
    """At the right edge, level with its last rate."""
    if (known := rate.where(rate > 0).dropna("year")).size:
        at = 1, 1000 * float(known[-1])
        axes.annotate(name, at, xycoords=axes.get_yaxis_transform(), va="center", fontsize=9)
