"""The distribution of a book's present value."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr
from pydantic import BaseModel, ConfigDict, Field

from ...inference import Fit
from ...inference.execution.scenario_blocks import Block
from ...mortality import Basis, InputError
from ..liabilities.liability import Answer, Liability, Years
from ..membership.mapping import MemberMapping, Reading
from ..membership.table import PortfolioSource
from ..options import ValuationOptions
from ..risk_measures import Distribution, distribution, standard_deviation, tail_notices
from .idiosyncratic_risk import Deviation, IdiosyncraticRisk
from .solvency import Capital, capital, check_date


class CashFlow(BaseModel):
    """One projection year, named for the calendar year that holds most of it: its payments over the scenarios, with
    their central 90% interval, and the present value of their mean."""

    year: int
    mean: float
    sd: float
    lower: float
    upper: float
    present_value: float


class Valuation(Answer):
    """`pv` is the present value over the scenarios, in the unit of the portfolio's amounts; `present_values` has each
    scenario's. `pv_finite_lives` adds idiosyncratic mortality risk, and `capital` is Solvency II's."""

    model_config = ConfigDict(arbitrary_types_allowed=True)

    options: ValuationOptions
    pv: Distribution
    pv_finite_lives: Distribution | None
    capital: Capital | None
    cash_flows: list[CashFlow]
    present_values: np.ndarray = Field(exclude=True, repr=False)


class _Part(NamedTuple):
    """What is kept of one block of scenarios. `discounted`[year] is summed over them, and `q` is their share of the
    mean."""

    cash: np.ndarray
    discounted: np.ndarray
    present_values: np.ndarray
    q: list[np.ndarray]
    lives: Deviation | None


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
    if options.solvency and not isinstance(source, Fit | Basis):
        raise InputError("Solvency capital re-estimates the trend, so it needs a fit and not just its scenarios.")
    liability = Liability(
        source, portfolio, options, Reading(sheet, rename, decimal, mapping), fit, options.finite_lives
    )
    if options.solvency:
        check_date(liability)
    lives = IdiosyncraticRisk(liability.book, options.seed) if options.finite_lives else None

    def run_off_block(block: Block, years: Years) -> _Part:
        run_off, each_year = liability.run_off(block), []
        simulated = lives.start(block) if lives else None
        for _, q in years:
            run_off.advance(q)
            if simulated:
                simulated.advance(q)
            if options.solvency:
                each_year.append(q.sum(axis=-1) / liability.outlook.count)
        return _Part(
            run_off.flows[0].copy(),
            run_off.flows[1].sum(axis=1),
            run_off.present_values,
            each_year,
            simulated.finish() if simulated else None,
        )

    parts = liability.run(run_off_block)
    values = np.concatenate([part.present_values for part in parts])
    liability.outlook.notify(*tail_notices(len(values), options.level))
    paid = values + lives.deviations([part.lives for part in parts if part.lives]) if lives else None
    mean_q = [np.sum(shares, axis=0) for shares in zip(*(part.q for part in parts), strict=True)]
    needed = capital(liability, mean_q) if options.solvency else None
    return Valuation(
        **dict(liability.answer(values)),
        options=options,
        pv=distribution(values, options.level),
        pv_finite_lives=None if paid is None else distribution(paid, options.level),
        capital=needed,
        cash_flows=_cash_flows(parts, int(liability.span.start + 0.5)),
        present_values=values,
    )


def _cash_flows(parts: list[_Part], first_year: int) -> list[CashFlow]:
    rows = []
    for year, total in enumerate(np.sum([part.discounted for part in parts], axis=0)):
        cash = np.concatenate([part.cash[year] for part in parts])
        lower, upper = np.quantile(cash, [0.05, 0.95])
        spread = {"sd": standard_deviation(cash), "lower": lower, "upper": upper}
        rows.append(CashFlow(year=first_year + year, mean=cash.mean(), present_value=total / len(cash), **spread))
    return rows
