"""Solvency II capital for longevity risk."""

import datetime
from collections.abc import Sequence

import numpy as np

from ...inference import Fit
from ...inference.execution.scenario_blocks import Block
from ...inference.fit_file import members_of
from ...inference.results.jump_off import last_observed
from ...mortality import InputError
from ...mortality.common.notices import Notice, warning
from ..contracts import STEPS_A_YEAR
from ..liabilities.liability import Liability, Years
from ..liabilities.outlooks import Assumptions
from ..options import ValuationOptions
from ..risk_measures import quantile_error, tail_notices, value_at_risk
from .results import Capital, CapitalYear
from .risk_margin import REGIMES, regime_notices, regime_of, yearly_costs
from .standard_formula import standard_formula

LEVEL = 0.995


def check_solvency(assumptions: Assumptions) -> None:
    if (fit := assumptions.fit) is None and assumptions.basis is None:
        raise InputError("Solvency capital re-estimates the trend, so it needs a fit and not just its scenarios.")
    if fit and assumptions.date < _end_of_data(fit):
        raise InputError(
            f"A one-year VaR at {assumptions.date} would look ahead to rates that the fit has already seen. Choose a "
            f"--date from {_end_of_data(fit)} on, or fit fewer --years.",
            options=["date", "years"],
        )


def capital(liability: Liability, best: Sequence[np.ndarray], options: ValuationOptions) -> Capital:
    """`best` is the portfolio's best-estimate q[table, age] in each projection year."""
    needed, regime = standard_formula(liability.book, best), regime_of(options, liability.date)
    discount = liability.book.discount[STEPS_A_YEAR::STEPS_A_YEAR][: len(needed)]
    costs, (var, error, year) = yearly_costs(regime, needed, discount), _one_year_var(liability) or (None, None, None)
    liability.outlook.notify(*regime_notices(regime, liability.date))
    return Capital(
        standard_formula=needed[0],
        one_year_var=var,
        one_year_var_mc_error=error,
        one_year_var_year=year,
        risk_margin=costs.sum(),
        regime=regime,
        risk_margins={name: yearly_costs(each, needed, discount).sum() for name, each in REGIMES.items()},
        run_off=[
            CapitalYear(time=t, year=liability.first_year + t, standard_formula=scr, discount=factor, risk_margin=cost)
            for t, (scr, factor, cost) in enumerate(zip(needed, discount, costs, strict=True))
        ],
    )


def _one_year_var(liability: Liability) -> tuple[float, float, int] | None:
    """With its Monte Carlo error, and the year that it simulates."""
    fit, notify = liability.fit, liability.outlook.notify
    if fit is None:
        notify(Notice("no-one-year-var", "A one-year VaR re-estimates a trend, so it needs --fit."))
        return None
    year = _end_of_data(fit).year + 1
    if liability.date < _end_of_data(fit):
        notify(Notice("no-one-year-var", "There is no one-year VaR: the fit has already seen the year after the date."))
        return None

    def present_values(block: Block, years: Years) -> np.ndarray:
        run_off = liability.run_off(block)
        for _, q in years:
            run_off.advance(q)
        return run_off.present_values

    values = np.concatenate(liability.run(present_values, revised=True))
    notify(*tail_notices(len(values), LEVEL))
    if liability.date >= datetime.date(year, 12, 31):
        text = (
            f"The one-year VaR simulates the deaths of {year}, the year after the fit's data, and the valuation date "
            f"{liability.date} is past it. So it is not the risk of the year ahead. Refit on later data."
        )
        notify(warning("one-year-var-past", text))
    if idle := int(last_observed(members_of(fit))[0].min()):
        text = (
            f"The fit's last {idle} years are unobserved, so the next year of data brings {idle + 1} years of "
            "innovations, and the one-year VaR is larger for it."
        )
        notify(Notice("unobserved-last-years", text))
    return value_at_risk(values, LEVEL) - float(values.mean()), quantile_error(values, LEVEL), year


def _end_of_data(fit: Fit) -> datetime.date:
    return datetime.date(int(fit.data.year[-1]), 12, 31)
