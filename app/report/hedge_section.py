"""The report's section on a hedge, or on a comparison of offers."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...hedging import Hedge, OfferComparison
from ..outputs.results.book import distribution_rows, heading
from ..outputs.results.hedge import about_lives, call_spread_lines, drift_lines, holdings, risk_rows
from ..outputs.results.offers import NO_HEDGE, about_comparison, offer_details, side_by_side
from ..outputs.wording import money_format, on_one_line
from .plots.book_plots import liability_chart, premium_chart
from .plots.figures import COLOURS, in_thousands, legend, line_styles, panels, pictures, whole_numbers

_SOURCES = {"trend": "Trend", "basis": "Basis", "idiosyncratic": "Idiosyncratic"}
_LONGEST_LABEL = 22


def hedge_section(answer: Hedge | OfferComparison) -> dict[str, Any]:
    shared = {"answer": answer, "heading": heading(answer, answer.options)}
    if isinstance(answer, OfferComparison):
        return shared | {
            "offers": offer_details(answer),
            "table": side_by_side(answer),
            "about": about_comparison(answer),
            "pictures": pictures(partial(plot, answer) for plot in (_risk_chart, _capital_chart)),
        }
    plots = [liability_chart, *[premium_chart] * bool(answer.sweep)]
    return shared | {
        "limits": [about_lives(answer), *drift_lines(answer)],
        "holdings": holdings(answer),
        "spreads": call_spread_lines(
            answer.call_spreads, answer.options.instruments, money_format(answer.unhedged.mean)
        ),
        "risk": distribution_rows({"Unhedged": answer.unhedged, "Hedged": answer.hedged}),
        "sources": risk_rows(answer),
        "pictures": pictures(partial(plot, answer) for plot in plots),
    }


def _risk_chart(comparison: OfferComparison) -> Figure:
    """Variances add up, so they can be stacked."""
    splits = [comparison.unhedged_risk, *(each.hedged_risk for each in comparison.offers)]
    variances = np.array([[getattr(split, source) ** 2 for split in splits] for source in _SOURCES])
    shares = 100 * variances / variances[:, 0].sum()
    figure, [axes] = panels("The risk that each offer leaves", "Variance (% of that with no hedge)", "")
    places = np.arange(len(splits))
    for label, share, left, colour in zip(
        _SOURCES.values(), shares, shares.cumsum(axis=0) - shares, COLOURS, strict=False
    ):
        axes.barh(places, share, 0.6, left, color=colour, edgecolor="white", label=label)
    axes.set_yticks(places, [NO_HEDGE, *(_label(each.name) for each in comparison.offers)])
    axes.invert_yaxis()
    legend(figure)
    return figure


def _capital_chart(comparison: OfferComparison) -> Figure:
    years, before = np.array([(each.year, each.capital_before) for each in comparison.offers[0].years]).T
    unit, words = in_thousands(before)
    figure, [axes] = panels("Capital by the standard formula", "Calendar year", f"Capital ({words})")
    axes.plot(years, before / unit, color="0.2", linewidth=2.5, label=NO_HEDGE)
    for number, (offer, style) in enumerate(zip(comparison.offers, line_styles(), strict=False)):
        after = np.array([each.capital_after for each in offer.years]) / unit
        axes.plot(years, after, **style, markersize=4, markevery=(number % 5, 5), label=_label(offer.name))
    whole_numbers(axes.xaxis)
    legend(figure, 2)
    return figure


def _label(name: str) -> str:
    """Matplotlib would read `$` as mathematics, and would hide a label that starts with `_`."""
    text = on_one_line(name)
    text = text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…"
    return " " * text.startswith("_") + text.replace("$", r"\$")
