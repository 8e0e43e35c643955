"""A backtest's scores, a book's cash flows, and what its hedge does."""

from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ....hedging import Hedge, Valuation
from ....mortality import InputError
from ....mortality.common.text import counted
from ...outputs.results.forecast import backtest_table
from ...outputs.results.valuation_listings import is_uncertain
from ...outputs.table import Table
from ...outputs.wording import model_name
from .figures import COLOURS, in_thousands, legend, line_styles, panels, whole_numbers

_MEASURES = {
    "crps": ("Backtest: error", "CRPS of log m (lower is better)"),
    "coverage": ("Backtest: coverage", "Outcomes inside the interval"),
}


def backtest_chart(scores: xr.Dataset, measure: Literal["crps", "coverage"] = "crps") -> Figure:
    """One measure from `backtest`, by horizon, beside the baselines'."""
    return chart_of_backtest(backtest_table(scores), measure)


def chart_of_backtest(table: Table, measure: str) -> Figure:
    if measure not in _MEASURES:
        raise InputError(f"Plot one of {', '.join(_MEASURES)}.")
    figure, [axes] = panels(_MEASURES[measure][0], "Years ahead", _MEASURES[measure][1])
    for (model, rows), style in zip(table.rows.groupby("model", sort=False), line_styles(), strict=False):
        axes.plot(rows.horizon, rows[measure], **style, label=model_name(str(model)))
    if measure == "coverage":
        axes.axhline(table.about["options"]["interval"], color="0.3", linestyle="--", label="Aim")
        axes.yaxis.set_major_formatter(PercentFormatter(1, 0))
    axes.set_ylim(0, 1.03 if measure == "coverage" else None)
    whole_numbers(axes.xaxis)
    legend(figure, 2)
    return figure


def cash_flow_chart(valuation: Valuation) -> Figure:
    """A book's payments each year: their mean, and their 90% interval if they have one."""
    flows = pd.DataFrame(map(dict, valuation.cash_flows))
    unit, words = in_thousands(flows.upper.to_numpy())
    figure, [axes] = panels("Cash flows", "Calendar year", f"Payments a year ({words})")
    axes.plot(flows.year, flows["mean"] / unit, color=COLOURS[0], label="Mean")
    if is_uncertain(valuation):
        ends = flows.lower / unit, flows.upper / unit
        axes.fill_between(flows.year, *ends, color=COLOURS[0], alpha=0.3, linewidth=0, label="90% interval")
        legend(figure)
    axes.set_ylim(0, None)
    whole_numbers(axes.xaxis)
    return figure


def liability_chart(hedge: Hedge) -> Figure:
    """The book's present value before and after its hedge, on the scenarios that the optimiser did not see."""
    both = {"Unhedged": hedge.unhedged_present_values, "Hedged, with its cost": hedge.present_values}
    unit, words = in_thousands(hedge.unhedged_present_values)
    figure, [axes] = panels("The liability and its hedge", f"Present value ({words})", "Share of the scenarios")
    least, most = np.quantile(list(both.values()), [0.0002, 0.9998])
    edges = np.linspace(least, most, 81)
    for (name, values), colour, is_filled in zip(both.items(), COLOURS, (True, False), strict=False):
        shares = np.histogram(values, edges)[0] / len(values)
        axes.stairs(
            shares,
            edges / unit,
            color=colour,
            fill=is_filled,
            alpha=0.45 if is_filled else 1,
            linewidth=1.5,
            label=name,
        )
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.locator_params("x", nbins=6)
    legend(figure)
    return figure


def premium_chart(hedge: Hedge) -> Figure:
    """The best hedge at each of the request's `premiums`: each holding's size, and the share of the variance that it
    removes."""
    if not hedge.sweep:
        raise InputError("This hedge has no sweep. Give its request some premiums.")
    sweep = sorted(hedge.sweep, key=lambda each: each.premium or 0)
    premiums = [100 * (each.premium or 0) for each in sweep]
    shares = 100 * np.array([np.multiply(each.notionals, each.prices) for each in sweep]).T / hedge.unhedged.mean
    sizes, labels = np.abs(shares).max(axis=1), ("Fixed leg\n(% of the book)", "Variance\nremoved (%)")
    figure, (upper, lower) = panels("The hedge against its premium", "Premium on every instrument (%)", *labels)
    is_held = sizes > 1e-6 * sizes.max()
    for index, style in zip(np.flatnonzero(is_held), line_styles(), strict=False):
        upper.plot(premiums, shares[index], **style, markersize=4, label=f"Instrument {index + 1}")
    lower.plot(premiums, [100 * each.effectiveness for each in sweep], color="0.2", marker="o", markersize=4)
    upper.axhline(0, color="0.3", linewidth=0.7)
    lower.set_ylim(min(lower.get_ylim()[0], 0), 105)
    if is_held.any():
        idle = int((~is_held).sum())
        legend(figure, title=f"Not held at any premium: {counted(idle, 'other')}" if idle else None, title_fontsize=9)
    return figure
