"""What moves a book's value, its capital over time, and the waterfall from one valuation to the next."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font

from ....hedging.analysis_of_change.results import Change
from ....hedging.valuation.results import Capital, Sensitivities
from ...outputs.listing import written
from ...outputs.results.change import step_name
from ...outputs.wording import money_format, on_one_line
from .figures import COLOURS, in_thousands, panels, whole_numbers

_LOWER, _HIGHER, _TOTAL = COLOURS[0], COLOURS[1], "0.6"
_LINE_LETTERS, _MOST_SHIFTS = 24, 16


def waterfall_chart(change: Change) -> Figure:
    """An analysis of change: the opening value, what each step adds to it or takes from it, and the closing value."""
    values = np.array([step.present_value for step in change.steps])
    (unit, words), changes = in_thousands(values), np.array([step.change for step in change.steps])
    money = money_format(np.abs(values).max() / unit, 5)
    names = [step_name(step) for step in change.steps]
    figures = [written(each / unit, "money change", money) for each in changes]
    for end, date in ((0, change.opening_date), (-1, change.closing_date)):
        names[end], figures[end] = f"{names[end]}\n{date}", money(values[end] / unit)
    margin = 0.4 * max(np.ptp(values), 0.001 * np.abs(values).max()) or 1.0
    least = values.min() - margin if values.min() > margin else min(values.min(), 0)
    across = f"Present value ({words})" + "\nThe axis does not start at 0" * bool(least > 0)
    figure, axes = _bars("Analysis of change", across, names, figures)
    places = np.arange(len(values))
    axes.barh(places[[0, -1]], values[[0, -1]] / unit, 0.6, color=_TOTAL)
    steps = slice(1, -1)
    axes.barh(places[steps], changes[steps] / unit, 0.6, left=values[:-2] / unit, color=_colours(changes[steps]))
    axes.vlines(values[:-1] / unit, places[:-1] - 0.3, places[1:] + 0.3, color="0.2", linewidth=0.6)
    axes.set_xlim(least / unit, (values.max() + margin / 4) / unit)
    axes.ticklabel_format(axis="x", useOffset=False, style="plain")
    return figure


def sensitivity_chart(found: Sensitivities) -> Figure:
    """The largest first."""
    numbered = sorted(enumerate(found.shifts, start=1), key=lambda pair: -abs(pair[1].percent))[:_MOST_SHIFTS]
    percents = np.array([shift.percent for _, shift in numbered])
    names = [_drawable(shift.name) or f"Row {number} of the table" for number, shift in numbered]
    figures = [written(each / 100, "rate change", str) for each in percents]
    title = "Sensitivities" if len(names) == len(found.shifts) else f"The {len(names)} largest sensitivities"
    figure, axes = _bars(title, "Change in the present value (%)", names, figures)
    axes.barh(range(len(names)), percents, 0.7, color=_colours(percents))
    axes.axvline(0, color="0.2", linewidth=0.7)
    return figure


def capital_chart(capital: Capital) -> Figure:
    amounts = np.array([each.standard_formula for each in capital.run_off])
    unit, words = in_thousands(amounts)
    figure, [axes] = panels("The standard formula's run-off", "Calendar year", f"SCR ({words})")
    figure.set_figheight(2.9)
    years = [each.year for each in capital.run_off]
    axes.fill_between(years, amounts / unit, color=COLOURS[0], alpha=0.15, linewidth=0)
    axes.plot(years, amounts / unit, color=COLOURS[0])
    axes.set_ylim(0, None)
    whole_numbers(axes.xaxis)
    return figure


def _bars(title: str, across: str, names: Sequence[str], figures: Sequence[str]) -> tuple[Figure, Axes]:
    """Rows from the top down, with their names on the left and their figures on the right, where no bar hides them."""
    figure, [axes] = panels(title, across, "")
    figure.set_figheight(1.1 + 0.27 * len(names))
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.spines["left"].set_visible(False)
    axes.locator_params("x", nbins=5)
    right = axes.secondary_yaxis("right")
    right.spines["right"].set_visible(False)
    for side, labels in ((axes, names), (right, figures)):
        side.set_yticks(range(len(names)), labels, fontsize=8.5, linespacing=0.95, parse_math=False)
        side.tick_params(axis="y", length=0)
    return figure, axes


def _colours(changes: np.ndarray) -> list[str]:
    return [_HIGHER if each > 0 else _LOWER for each in changes]


def _drawable(name: str) -> str:
    """On at most two short lines, or empty where the font lacks its letters."""
    name, font = on_one_line(name), get_font(findfont(FontProperties()))
    lines = textwrap.wrap(name, _LINE_LETTERS, break_on_hyphens=False)
    if len(lines) > 2:  # names that begin alike usually differ at the end
        lines = [lines[0], "…" + name[1 - _LINE_LETTERS :]]
    return "\n".join(lines) if all(font.get_char_index(ord(letter)) for letter in name) else ""
