"""Solvency II capital for longevity risk."""

import datetime
from collections.abc import Sequence

import numpy as np
from pydantic import BaseModel

from ...inference.execution.scenario_blocks import Block
from ...inference.fit_file import members_of
from ...inference.results.jump_off import last_observed
from ...mortality import InputError
from ...mortality.closure import OLDEST_AGE
from ...mortality.common.notices import Notice
from ..liabilities.cohorts import survive
from ..liabilities.liability import Liability, Years
from ..liabilities.row_values import row_values
from ..risk_measures import quantile_error, tail_notices, value_at_risk

SHOCK = 0.2
LEVEL = 0.995


class Capital(BaseModel):
    """Two measures of the same capital, each an amount above the best estimate. The one-year VaR needs a fit."""

    standard_formula: float
    one_year_var: float | None
    one_year_var_mc_error: float | None


def check_date(liability: Liability) -> None:
    if liability.fit and liability.date < (end := datetime.date(int(liability.fit.data.year[-1]), 12, 31)):
        raise InputError(
            f"A one-year VaR at {liability.date} would look ahead to rates that the fit has already seen. Choose a "
            f"--date from {end} on, or fit fewer --years.",
            options=["date", "years"],
        )


def capital(liability: Liability, mean_q: Sequence[np.ndarray]) -> Capital:
    """`mean_q` is the mean of the portfolio's q[table, age] in each projection year."""
    standard_formula = _standard_formula(liability, liability.best_estimates() or mean_q)
    if (fit := liability.fit) is None:
        liability.outlook.notify(Notice("no-one-year-var", "A one-year VaR re-estimates a trend, so it needs --fit."))
        return Capital(standard_formula=standard_formula, one_year_var=None, one_year_var_mc_error=None)

    def present_values(block: Block, years: Years) -> np.ndarray:
        run_off = liability.run_off(block)
        for _, q in years:
            run_off.advance(q)
        return run_off.present_values

    values = np.concatenate(liability.run(present_values, revised=True))
    liability.outlook.notify(*tail_notices(len(values), LEVEL))
    if idle := int(last_observed(members_of(fit))[0].min()):
        liability.outlook.notify(
            Notice(
                "unobserved-last-years",
                f"The fit's last {idle} years are unobserved, so the next year of data brings {idle + 1} years of "
                "innovations, and the one-year VaR is larger for it.",
            )
        )
    return Capital(
        standard_formula=standard_formula,
        one_year_var=value_at_risk(values, LEVEL) - float(values.mean()),
        one_year_var_mc_error=quantile_error(values, LEVEL),
    )


def _standard_formula(liability: Liability, mean_q: Sequence[np.ndarray]) -> float:
    """Article 138 of Regulation (EU) 2015/35: every q falls by 20% for good, in the rows whose value that raises."""
    book, oldest = liability.book, liability.book.cohorts.oldest
    alive = np.zeros((2, len(book.cohorts.age), book.years + 1))
    alive[..., 0] = 1
    for year, q in enumerate(mean_q):
        is_certain = (np.arange(1 - q.shape[1], 1) + oldest >= OLDEST_AGE) | (q > 1 - 1e-9)
        shocked = np.where(is_certain, q, (1 - SHOCK) * q)
        survivors = survive(book.cohorts, alive[..., year].T, year, np.stack([q, shocked], axis=-1), oldest)
        alive[:, : len(survivors), year + 1] = survivors.T
    before, after = row_values(book, alive)
    return float(np.maximum(np.bincount(book.source, after - before), 0).sum())
