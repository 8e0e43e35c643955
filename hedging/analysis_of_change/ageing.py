"""A portfolio as it would be at a later date, if nobody had died or left."""

import datetime
from dataclasses import replace

import numpy as np

from ...mortality.closure import OLDEST_AGE
from ..contracts import (
    ANNUITY,
    ARREARS,
    CONTRACT,
    DEFERRAL,
    ESCALATION,
    FREQUENCY,
    FROM_DEATH,
    GUARANTEE,
    REVALUATION,
    TERM,
    TOLERANCE,
)
from ..membership.exact_ages import exact_age
from ..membership.terms import in_months, in_payments
from ..portfolio import Benefit, Portfolio


def years_between(start: datetime.date, end: datetime.date) -> float:
    """Counted as an age is. Within a day or so of a whole number of months, it is that."""
    return float(in_months(exact_age(np.array([start], "M8[D]"), end))[0])


def aged(portfolio: Portfolio, start: datetime.date, end: datetime.date) -> Portfolio:
    """Pensions rise as their terms say, and what falls due before `end` is gone. The payments that are left follow the
    conventions of a member file read at `end`."""
    years = years_between(start, end)
    older = np.array([exact_age(born, end) - exact_age(born, start) for born in portfolio.born])
    older = np.nan_to_num(older, nan=years)
    benefits = _later(portfolio.benefits, older[0, portfolio.benefits.rows], years)
    return replace(portfolio, age=np.minimum(portfolio.age + older, OLDEST_AGE), benefits=benefits, notices=[])


def _later(benefits: Benefit, older: np.ndarray, years: float) -> Benefit:
    """A start keeps its place in the member's life, who is so much `older`."""
    rows, amount, spouse_amount, terms = benefits
    is_annuity, deferral, arrears, frequency = terms[:, CONTRACT] == ANNUITY, *terms.T[[DEFERRAL, ARREARS, FREQUENCY]]
    since = np.where(deferral > 0, np.maximum(older - deferral, 0), years)  # the start of its payments
    growth = (1 + terms[:, REVALUATION]) ** np.minimum(deferral, older)
    growth *= (1 + terms[:, ESCALATION]) ** np.floor(since + TOLERANCE)
    is_paid_once = is_annuity & (terms[:, TERM] * frequency < 1 + TOLERANCE) & (arrears == 0)

    later = terms.copy(order="F")
    later[:, DEFERRAL] = np.where(deferral - older > TOLERANCE, deferral - older, 0)
    later[:, TERM] = np.where(
        is_annuity, in_payments(terms[:, TERM] - since, arrears, frequency), terms[:, TERM] - years
    )
    later[:, GUARANTEE] = np.minimum(
        in_payments(terms[:, GUARANTEE] - since, arrears, frequency), later[:, TERM].clip(0)
    )
    later[:, [REVALUATION, FROM_DEATH]] *= later[:, [DEFERRAL]] > 0
    left = np.flatnonzero((later[:, TERM] >= 1e-3) & ~(is_paid_once & (since > TOLERANCE)))
    return Benefit(rows[left], (amount * growth)[left], (spouse_amount * growth)[left], later.T.take(left, axis=1).T)
