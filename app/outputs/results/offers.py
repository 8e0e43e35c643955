"""A comparison of offers as tables, and as plain text."""

from typing import Any

import pandas as pd

from ....hedging import OfferComparison
from ....hedging.options import Offer
from ....hedging.risk_measures import Distribution
from ....hedging.static.results import HeldCapital, OfferResult, RiskSplit
from ..listing import Column, Listing, written
from ..table import Table
from ..wording import money_format, on_one_line, warning_lines
from .against_fit import against_fit_lines
from .book import heading
from .hedge import call_spread_lines, drift_lines, holding_rows, instrument_fields
from .valuation_listings import REGIME_NAMES, regime_numbers

NO_HEDGE = "No hedge"
_MEASURES = (
    Column("cost", "money", "cost, as a present value"),
    Column("effectiveness", "share", "variance removed"),
    Column("sd", "money", "standard deviation left"),
    Column("trend_sd", "money", "trend risk alone"),
    Column("basis_sd", "money", "basis risk alone"),
    Column("idiosyncratic_sd", "money", "idiosyncratic risk alone"),
    Column("run_off_var", "money", "run-off VaR at 99.5%"),
    Column("standard_formula", "money", "capital, by the standard formula"),
    Column("capital_relief", "money"),
    Column("risk_margin", "money"),
    Column("risk_margin_relief", "money"),
    Column("net_gain", "money change", "that relief less the cost"),
    Column("implied_cost_of_capital", "rate"),
    Column("break_even_fee", "rate", "break-even fee"),
)
_OF_AN_OFFER = (
    "cost", "effectiveness", "effectiveness_finite_lives", "capital_relief", "risk_margin_relief", "net_gain",
    "implied_cost_of_capital", "break_even_fee",
)  # fmt: skip
_YEARS = (
    Column("year", "year"),
    Column("fixed_leg", "money"),
    Column("floating_leg", "money", "expected floating leg"),
    Column("capital_before", "money"),
    Column("capital_after", "money"),
)


def offers_table(comparison: OfferComparison) -> Table:
    """A row for each offer, below one for the book alone."""
    each_offer = list(zip(comparison.options.offers, comparison.offers, strict=True))
    sheets = {
        "By year": [{"offer": offer.name, **dict(year)} for offer in comparison.offers for year in offer.years],
        "Instruments": [
            {"offer": offer.name, "instrument": index + 1, **instrument_fields(each)}
            | {"notional": result.notionals[index], "price": result.prices[index]}
            for offer, result in each_offer
            for index, each in enumerate(offer.instruments)
        ],
        "Call spreads": [
            {"offer": offer.name, **dict(spread), "index": spread.index.mean}
            for offer in comparison.offers
            for spread in offer.call_spreads
        ],
    }
    return Table(
        _summary(comparison),
        comparison.model_dump(mode="json"),
        comparison.notices,
        whole=True,
        sheets={name: pd.DataFrame(rows) for name, rows in sheets.items() if rows},
        tabled=("offers",),
    )


def _summary(comparison: OfferComparison) -> pd.DataFrame:
    def row(name: str, total: Distribution, risk: RiskSplit, capital: HeldCapital) -> dict[str, Any]:
        parts = {f"{source}_sd": sd for source, sd in risk if source != "total"}
        return {"offer": name, "sd": total.sd, **parts, **dict(capital)}

    rows = [row(NO_HEDGE, comparison.unhedged, comparison.unhedged_risk, comparison.capital)]
    rows += [
        row(each.name, each.hedged, each.hedged_risk, each.capital) | each.model_dump(include=set(_OF_AN_OFFER))
        for each in comparison.offers
    ]
    return pd.DataFrame(rows, columns=["offer", *(each.field for each in _MEASURES), "effectiveness_finite_lives"])


def side_by_side(comparison: OfferComparison) -> pd.DataFrame:
    """A column for each offer, as it is shown."""
    summary, money = _summary(comparison), money_format(comparison.unhedged.mean)
    rows = [[each.title, *(written(cell, each.kind, money) for cell in summary[each.field])] for each in _MEASURES]
    return pd.DataFrame(rows, columns=["", *map(on_one_line, summary.offer)])


def about_comparison(comparison: OfferComparison) -> list[str]:
    counted = "count" if comparison.options.finite_lives else "leave out"
    return [
        f"The risks are measured on {comparison.held_out_scenarios:,} other scenarios. The variance removed, the "
        f"standard deviation left and the VaR {counted} the chance in the members' own lifetimes. The three sources "
        "add up as squares.",
        f"The risk margin is for longevity risk alone (regime: {REGIME_NAMES[comparison.regime.name]}): "
        f"{regime_numbers(comparison.regime)}.",
        "An offer pays for itself if its implied cost of capital is below that, or its fee below the break-even fee. "
        "A fee is a share of the expected floating leg, which for a call spread is its expected loss. Counterparty "
        "risk and collateral are not counted.",
        *drift_lines(comparison),
    ]


def offer_details(comparison: OfferComparison) -> list[dict[str, Any]]:
    """For each offer, as they are shown: its `name`, `holdings`, any call `spreads` in words, and its `years`."""
    money = money_format(comparison.unhedged.mean)
    return [
        {
            "name": on_one_line(offer.name),
            "holdings": holding_rows(offer.instruments, [result]),
            "spreads": call_spread_lines(result.call_spreads, offer.instruments, money),
            "years": _years(offer, result),
        }
        for offer, result in zip(comparison.options.offers, comparison.offers, strict=True)
    ]


def _years(offer: Offer, result: OfferResult) -> Listing:
    """The usual few, and those on either side of the end of a term."""
    listing = Listing(pd.DataFrame(map(dict, result.years)), _YEARS)
    ends = [each.term + step for each in offer.instruments if each.term for step in (-1, 0)]
    is_shown = listing.rows.index.isin([*listing.abridged().rows.index, *ends])
    return Listing(listing.rows[is_shown], _YEARS)


def describe_offers(comparison: OfferComparison) -> str:
    money, shown = money_format(comparison.unhedged.mean), side_by_side(comparison)
    width = shown.iloc[:, 0].str.len().max()
    shown.iloc[:, 0] = shown.iloc[:, 0].str.ljust(width)
    lines = [*heading(comparison, comparison.options), f"The book is worth {money(comparison.present_value)}.", ""]
    lines += [shown.to_string(index=False), "", *about_comparison(comparison)]
    for each in offer_details(comparison):
        lines += [
            "",
            each["name"],
            each["holdings"].to_string(index=False),
            *each["spreads"],
            each["years"].text(money),
        ]
    return "\n".join([*lines, *against_fit_lines(comparison.against_fit), *warning_lines(comparison.warnings), ""])
