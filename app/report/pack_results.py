"""The pack's sections of results. Where `in_full`, as in the workbook, a table by year has every year."""

from functools import partial

import numpy as np
import pandas as pd

from ...hedging import Valuation
from ...hedging.analysis_of_change.results import Change
from ...hedging.valuation.results import Capital, Sensitivities
from ...hedging.valuation.risk_margin import REGIMES
from ...mortality.common.text import format_runs
from ..outputs.listing import Column, Listing
from ..outputs.results import valuation_listings as listed
from ..outputs.results.book import distribution_figures
from ..outputs.results.change import order_of_steps, step_listing
from ..outputs.sections import Block, Chart, Facts, Section, Words
from .plots.book_plots import cash_flow_chart
from .plots.pack_plots import capital_chart, sensitivity_chart, waterfall_chart

_PERIOD_STARTS = 0, 1, 2, 3, 4, 5, 10, 20, 30, 40, 50
_EVERY_YEAR = Words("The workbook has every year.", "note")


def distribution(valuation: Valuation) -> Section:
    measures = {"present value": valuation.pv, "with idiosyncratic risk": valuation.pv_finite_lives}
    rows = distribution_figures(measures).reset_index(names="measure")
    columns = [Column("measure"), *(Column(name, "money") for name in rows.columns[1:])]
    about = (
        f"The value at risk (VaR) is exceeded in {100 * (1 - valuation.options.level):g}% of the scenarios, and the "
        "CVaR is the mean of the values beyond it. The Monte Carlo (MC) error shrinks with more scenarios."
    )
    return Section("The value's distribution", "Distribution", [Words(about), Listing(rows, columns)])


def segments(valuation: Valuation) -> Section:
    by = " and ".join((valuation.segments or [])[0].by)
    about = f"The members by {by}. The segments' values add up to the total."
    if listed.is_uncertain(valuation):
        about += (
            " Their 5% and 95% quantiles do not. A share of risk is the segment's covariance with the total, over the "
            "total's variance."
        )
    return Section("Segments", "Segments", [Words(about), listed.segments(valuation)])


def cash_flows(valuation: Valuation, in_full: bool) -> Section:
    years = listed.cash_flows(valuation)
    about = Words("The payments expected, before discounting, and their present value.")
    tables: list[Block] = [years] if in_full else [_by_period(years.rows), _EVERY_YEAR]
    return Section("Cash flows", "Cash flows", [about, Chart(partial(cash_flow_chart, valuation)), *tables])


def _by_period(years: pd.DataFrame) -> Listing:
    periods = [each for _, each in years.groupby(np.searchsorted(_PERIOD_STARTS, years.index, "right"))]
    names = [format_runs(each.year) for each in periods]
    rows = pd.DataFrame([each[["mean", "present_value"]].sum() for each in (*periods, years)])
    rows = rows.assign(years=[*names, "Total"], share_of_value=rows.present_value / rows.present_value.iloc[-1])
    columns = [Column("mean", "money", "payments"), Column("present_value", "money"), Column("share_of_value", "share")]
    return Listing(rows, [Column("years"), *columns], totals=(len(periods),))


def sensitivities(valuation: Valuation, found: Sensitivities, in_full: bool) -> Section:
    same = ", on the same scenarios" * listed.is_uncertain(valuation)
    about = " ".join([f"Each shift is a revaluation with that change alone{same}.", *listed.about_sensitivities(found)])
    blocks: list[Block] = [Words(about), Chart(partial(sensitivity_chart, found)), listed.shifts(valuation)]
    if not in_full:
        blocks += [
            Words("What each shift is", "heading"),
            Facts({each.name: each.description for each in found.shifts}),
        ]
    return Section("Sensitivities", "Sensitivities", blocks)


def capital(valuation: Valuation, found: Capital, in_full: bool) -> Section:
    amounts = {"Standard formula, 20% shock": found.standard_formula}
    if found.one_year_var is not None:
        amounts[f"One-year 99.5% VaR, on the deaths of {found.one_year_var_year}"] = found.one_year_var
        amounts["its Monte Carlo error"] = found.one_year_var_mc_error or 0
    today = pd.DataFrame(amounts.items(), columns=["measure", "capital"])
    run_off = listed.run_off(valuation)
    blocks: list[Block] = [
        Words("For longevity risk alone. Each measure is an amount above the best estimate."),
        Listing(today, [Column("measure"), Column("capital", "money")], parts=(2,)),
        Words("The risk margin", "heading"),
        Words(
            "It is the cost of capital × Σ max(taperᵗ, floor) × SCR(t) × v(t + 1), over the years t from 0. SCR(t) is "
            "the standard formula's capital on the lives expected at t, and v is the discount factor. The regime in "
            "bold is the one used."
        ),
        _regimes(found),
        Chart(partial(capital_chart, found)),
        *([run_off] if in_full else [run_off.abridged(), _EVERY_YEAR]),
    ]
    return Section("Capital over time", "Capital", blocks)


def _regimes(found: Capital) -> Listing:
    lines = [dict(REGIMES[name]) | {"margin": each} for name, each in found.risk_margins.items()]
    if found.regime.name not in found.risk_margins:
        lines.append(dict(found.regime) | {"margin": found.risk_margin})
    rows = pd.DataFrame(lines)
    columns = [
        Column("regime"),
        Column("cost_of_capital", "rate"),
        Column("taper", "number"),
        Column("taper_floor", "number", "floor"),
        Column("margin", "money", "risk margin"),
    ]
    chosen = rows.index[rows.name == found.regime.name].tolist()
    return Listing(rows.assign(regime=rows.name.map(listed.REGIME_NAMES)), columns, totals=chosen)


def change(found: Change) -> Section:
    blocks: list[Block] = [
        Words(" ".join(order_of_steps(found))),
        Chart(partial(waterfall_chart, found)),
        step_listing(found),
    ]
    return Section("Analysis of change", "Change", blocks)
