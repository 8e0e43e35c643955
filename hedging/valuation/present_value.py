"""The distribution of a book's present value, and whatever else is asked of the same scenarios."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...inference import Fit
from ...mortality import Basis
from ...mortality.common.notices import Notice
from ..liabilities.best_estimate import BestEstimate
from ..liabilities.collector import Collector
from ..liabilities.expected_values import expected_values
from ..liabilities.liability import Liability
from ..liabilities.outlooks import Assumptions
from ..liabilities.run_off import RunOff
from ..membership.fields.mapping import MemberMapping, Reading
from ..membership.fields.table import PortfolioSource
from ..membership.portfolio_file import MemberFile, read_file
from ..membership.roster import Roster, roster_of
from ..membership.segments import Segments, segments_of
from ..options import ValuationOptions
from ..portfolio import Portfolio
from ..risk_measures import distribution, standard_deviation, tail_notices
from .by_segment import SegmentValues
from .idiosyncratic_risk import IdiosyncraticRisk
from .results import CashFlow, Valuation
from .sensitivities import Shifts, check_sensitivities
from .solvency import capital, check_solvency

_NO_ID = Notice("members-by-row", "The book has no ID, so members are listed by row. --rename COLUMN=id names one.")


class Membership(NamedTuple):
    """What a valuation keeps of a member file, whose cells are many times the size."""

    portfolio: Portfolio
    roster: Roster
    segments: Segments | None


class Valued(NamedTuple):
    """A valuation, with its `best` estimate of q[table, age] in each year, if that was needed."""

    valuation: Valuation
    liability: Liability
    best: list[np.ndarray]


class _Part(NamedTuple):
    """What is kept of one block of scenarios. `discounted`[year] is summed over them."""

    cash: np.ndarray
    discounted: np.ndarray
    present_values: np.ndarray


def value(
    source: Fit | Basis | xr.DataArray,
    portfolio: PortfolioSource,
    options: ValuationOptions,
    *,
    fit: Fit | None = None,
    sheet: str | None = None,
    rename: Mapping[str, str] | None = None,
    decimal: str | None = None,
    mapping: MemberMapping | None = None,
) -> Valuation:
    """Value a portfolio on a fit's scenarios, on a basis, or on given central death rates m[scenario, sex, age, year].

    A basis alone gives one figure. With a `fit`, it has the fit's scenarios, centred on its own expected survival.

    `portfolio` is a file (with the `sheet` to read, if several would do), a data frame or a list of rows. `rename` and
    `decimal` are as for `read_mortality`, and a `mapping` says more. docs/benefits.md gives its columns, and
    docs/valuation.md the conventions.
    """
    assumptions, reading = assumptions_for(source, options, fit), Reading(sheet, rename, decimal, mapping)
    if options._has_capital:
        check_solvency(assumptions)
    return valued(
        assumptions, membership_of(read_file(portfolio, assumptions.cover, reading), options), options
    ).valuation


def assumptions_for(source: Fit | Basis | xr.DataArray, options: ValuationOptions, fit: Fit | None) -> Assumptions:
    assumptions = Assumptions(source, options, fit, options.finite_lives)
    if options._has_sensitivities:
        check_sensitivities(assumptions, options.stresses)
    return assumptions


def membership_of(file: MemberFile, options: ValuationOptions) -> Membership:
    roster = roster_of(file)
    return Membership(file.portfolio, roster, segments_of(file.fields, roster, options.by) if options.by else None)


def valued(assumptions: Assumptions, members: Membership, options: ValuationOptions, with_best: bool = False) -> Valued:
    liability, roster, segments = Liability(assumptions, members.portfolio), members.roster, members.segments
    flows = Collector(liability.run_off, _part)
    lives = IdiosyncraticRisk(liability.book, options.seed) if options.finite_lives else None
    by_segment = SegmentValues(liability, segments) if segments else None
    shifts = Shifts(liability, options.stresses) if options._has_sensitivities else None
    moments = liability.moments() if options.by_member or shifts else None
    best = BestEstimate(liability) if with_best or options._has_capital else None
    others = (each.collector for each in (lives, by_segment, best) if each)  # a list would keep their weights alive
    liability.collect(flows, moments, *others, under=shifts.under if shifts else None, on_fit=True)

    values, more = np.concatenate([part.present_values for part in flows.total]), dict[str, Any]()
    liability.outlook.notify(*tail_notices(len(values), options.level))
    if by_segment:
        more["segments"] = by_segment.results(roster, values, options.level)
    if moments:
        expected = expected_values(liability.book, moments.total)
        if options.by_member:
            by_row = np.bincount(liability.book.source, expected.values, liability.rows)
            more["member_values"] = roster.table(by_row, segments.of_every_row(roster) if segments else None)
            liability.outlook.notify(*[_NO_ID] * (roster.ids is None))
        if shifts:
            more["sensitivities"] = shifts.results(expected, float(values.mean()))
    needed = capital(liability, best.q, options) if best and options._has_capital else None
    valuation = Valuation(
        **dict(liability.answer(values)) | more,
        options=options,
        pv=distribution(values, options.level),
        pv_finite_lives=distribution(values + lives.deviations()[0], options.level) if lives else None,
        capital=needed,
        cash_flows=_cash_flows(flows.total, liability.first_year),
        present_values=values,
    )
    return Valued(valuation, liability, best.q if best else [])


def _part(run_off: RunOff) -> list[_Part]:
    return [_Part(run_off.flows[0].copy(), run_off.flows[1].sum(axis=1), run_off.present_values)]


def _cash_flows(parts: list[_Part], first_year: int) -> list[CashFlow]:
    rows = []
    for year, total in enumerate(np.sum([part.discounted for part in parts], axis=0)):
        cash = np.concatenate([part.cash[year] for part in parts])
        lower, upper = np.quantile(cash, [0.05, 0.95])
        spread = {"sd": standard_deviation(cash), "lower": lower, "upper": upper}
        rows.append(CashFlow(year=first_year + year, mean=cash.mean(), present_value=total / len(cash), **spread))
    return rows
