"""The plots of an experience study."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ....hedging import Experience
from ....mortality import InputError
from ...outputs.results.experience import level, ratio_band, studied_ages, studied_sexes
from ...outputs.wording import PEOPLE, on_one_line
from .figures import COLOURS, MARKERS, legend, panels, sex_among, whole_numbers

_MOST_GROUPS = 25
_ROW_INCHES = 0.24
_RATIO = "Actual / expected"
_TELLING = 5  # expected deaths. A group with fewer does not stretch the scale.


def experience_chart(study: Experience, by: str = "age_band") -> Figure:
    """Actual over expected deaths with their intervals, by lives and by amounts. `by` is one of `study.margins`."""
    if by not in study.margins:
        raise InputError(f"The study is not split by {by!r}. Choose from {', '.join(study.margins)}.")
    rows, name = pd.DataFrame(study.margins[by]), _plain("age band" if by == "age_band" else by)
    title, is_across = f"By {name}, with {level(study)} intervals", by in ("age", "year")
    if is_across:
        figure, (axes,) = panels(title, name.capitalize(), _RATIO)
        places = rows[by].to_numpy(float)
        whole_numbers(axes.xaxis)
    else:
        is_cut = len(rows) > _MOST_GROUPS
        title += f":\nthe {_MOST_GROUPS} largest of {len(rows):,}" * is_cut
        figure, (axes,) = panels(title, _RATIO, name[:1].upper() + name[1:])
        rows = rows.nlargest(_MOST_GROUPS, "expected").sort_index()
        places = np.arange(len(rows), dtype=float)
        axes.set_yticks(places, list(map(_plain, rows[by])), fontsize=9)
        axes.set_ylim(len(rows) - 0.5, -0.5)
        figure.set_figheight(max(figure.get_figheight(), 1.6 + _ROW_INCHES * len(rows)))
    weightings = {"By lives": "", "By amounts": "amount_"} if study.has_amounts else {"By lives": ""}
    for number, (label, prefix) in enumerate(weightings.items()):
        shift = 0.3 * (number - 0.5) * study.has_amounts
        _points(
            axes, places + shift, rows, prefix, is_across, color=COLOURS[number], marker=MARKERS[number], label=label
        )
    _ratio_scale(axes, rows, list(weightings.values()), is_across)
    legend(figure)
    return figure


def graduation_chart(study: Experience, sex: str | None = None) -> Figure:
    """The graduated ratio by age with its interval, beside the crude ratios of all the study's years."""
    if study.graduation is None:
        raise InputError("The study has no graduated ratio. Ask for one with the option graduate.")
    sexes, (youngest, oldest) = studied_sexes(study.graduation), studied_ages(study.graduation)
    sex = sex_among(sexes, sex)
    ratio, ages = study.graduation.ratio, np.arange(youngest, oldest + 1)
    title = f"{PEOPLE[str(sex)]}: graduated by {ratio.weights}, with {level(study)} intervals"
    figure, (axes,) = panels(title, "Age", _RATIO)
    first, (middle, low, high) = (
        ratio_band(*ratio.log_ratio(str(sex), ages, year), study.options.interval) for year in ratio.years
    )
    axes.fill_between(ages, low, high, color=COLOURS[0], alpha=0.2, linewidth=0)
    axes.plot(ages, middle, color=COLOURS[0], label=f"In {ratio.years[1]}")
    if ratio.years[0] < ratio.years[1]:
        axes.plot(ages, first[0], "--", color=COLOURS[0], linewidth=1, label=f"In {ratio.years[0]}")
    crude, prefix = pd.DataFrame(study.graduation.crude), "amount_" * (ratio.weights == "amounts")
    crude = crude[(crude.sex == sex) & crude.age.astype(float).between(youngest, oldest)]
    _points(
        axes, crude.age.to_numpy(float), crude, prefix, True, color=COLOURS[1], marker="o", label="Crude, all years"
    )
    _ratio_scale(axes, crude, [prefix], True, np.r_[low, high, first[0]])
    whole_numbers(axes.xaxis)
    legend(figure)
    return figure


def _points(axes: Axes, places: np.ndarray, rows: pd.DataFrame, prefix: str, is_across: bool, **style: Any) -> None:
    ratio, lower, upper = (rows[prefix + name].to_numpy(float) for name in ("ratio", "lower", "upper"))
    errors = np.maximum([ratio - lower, upper - ratio], 0)
    style |= {"linestyle": "none", "markersize": 4 if len(rows) <= _MOST_GROUPS else 2.5, "elinewidth": 1}
    if is_across:
        axes.errorbar(places, ratio, yerr=errors, **style)
    else:
        axes.errorbar(ratio, places, xerr=errors, **style)


def _ratio_scale(
    axes: Axes, rows: pd.DataFrame, prefixes: list[str], is_across: bool, also: np.ndarray | None = None
) -> None:
    """It holds 100%, and the intervals of the groups that have enough deaths to tell."""
    telling = rows[rows.expected >= min(_TELLING, rows.expected.max() / 4)]
    ends = telling[[prefix + name for prefix in prefixes for name in ("lower", "upper")]].to_numpy(float)
    ends = np.r_[1, ends.ravel(), () if also is None else also]
    margin = 0.06 * (np.nanmax(ends) - np.nanmin(ends)) or 0.1
    (axes.set_ylim if is_across else axes.set_xlim)(np.nanmin(ends) - margin, np.nanmax(ends) + margin)
    (axes.axhline if is_across else axes.axvline)(1, color="0.5", linewidth=0.8, zorder=0)
    axis = axes.yaxis if is_across else axes.xaxis
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:g}%"))


def _plain(label: object) -> str:
    """A user's text, shortened, in which Matplotlib finds no formula."""
    text = on_one_line(str(label))
    return (text if len(text) <= 28 else f"{text[:27]}…").replace("$", r"\$")
