"""When each kind of contract pays, and how much, for an amount of 1. docs/valuation.md states the conventions.

Time is in years from the valuation date. Projection year k runs from k to k + 1. A payment in advance at k belongs to
it, and so does one in arrears at k + 1.
"""

import math

import numpy as np

from ..mortality.common.jit import step

CONTRACTS = ("annuity", "term_assurance", "pure_endowment", "endowment", "whole_life")
ANNUITY, TERM_ASSURANCE, PURE_ENDOWMENT, ENDOWMENT, WHOLE_LIFE = range(len(CONTRACTS))
FREQUENCIES = {"yearly": 1, "half-yearly": 2, "quarterly": 4, "monthly": 12}

# A contract's terms are one row of numbers. A contract for life has an infinite term. `from_death` is 1 where a
# spouse's pension does not wait for the end of the deferral.
TERMS = ("contract", "arrears", "frequency", "deferral", "term", "escalation", "guarantee", "revaluation", "from_death")
CONTRACT, ARREARS, FREQUENCY, DEFERRAL, TERM, ESCALATION, GUARANTEE, REVALUATION, FROM_DEATH = range(len(TERMS))

# Discount factors are tabulated this finely, and interpolated linearly: an error of about one part in a billion.
STEPS_A_YEAR = 384
TOLERANCE = 1e-6  # in years or in payments: 0.0833333 is one month


def terms_of(rows: int, **given: np.ndarray | float) -> np.ndarray:
    """[row, `TERMS`]. What is not `given` is as for a level annuity for life, paid yearly in advance from today."""
    terms = np.zeros((rows, len(TERMS)), order="F")
    for name, values in ({"frequency": 1, "term": np.inf} | given).items():
        terms[:, TERMS.index(name)] = values
    return terms


def last_year(terms: np.ndarray, years_left: np.ndarray) -> np.ndarray:
    """The last projection year in which each contract can pay, if its lives have died within `years_left`."""
    years = np.minimum(np.ceil(terms[:, DEFERRAL] + terms[:, TERM] - TOLERANCE), years_left)
    guaranteed = np.ceil(terms[:, DEFERRAL] + terms[:, GUARANTEE] - TOLERANCE) * (terms[:, GUARANTEE] > 0)
    return np.maximum(years, guaranteed).clip(1).astype(np.int64) - 1


@step
def discounted(discount: np.ndarray, time: float) -> float:
    place = time * STEPS_A_YEAR
    index = int(place)
    return discount[index] + (place - index) * (discount[index + 1] - discount[index])


@step
def assurance_pays(terms: np.ndarray) -> tuple[bool, bool]:
    """Whether a contract other than an annuity pays on death, and whether at the end of its term."""
    contract = terms[CONTRACT]
    if contract in (TERM_ASSURANCE, WHOLE_LIFE):
        return True, False
    if contract == PURE_ENDOWMENT:
        return False, True
    if contract == ENDOWMENT:
        return True, True
    raise ValueError("No payments are defined for this contract's code.")


@step
def payments_within(terms: np.ndarray, years: float) -> int:
    """How many payments an annuity makes in its first `years`."""
    periods = min(years, 1000.0) * terms[FREQUENCY]
    return math.floor(periods + TOLERANCE) if terms[ARREARS] else math.ceil(periods - TOLERANCE)


@step
def payments_in_deferment(terms: np.ndarray) -> int:
    """On how many dates before the start a surviving spouse is paid. They continue the annuity's own, backwards."""
    periods = terms[DEFERRAL] * terms[FREQUENCY] * terms[FROM_DEATH]
    return math.ceil(periods - TOLERANCE) if terms[ARREARS] else math.floor(periods + TOLERANCE)


@step
def annuity_payments(terms: np.ndarray, years: int, time: np.ndarray, year: np.ndarray, amount: np.ndarray) -> int:
    """Write the time, projection year and amount of each payment in the first `years`, and return their number.

    Those in deferment come first. The yearly amount is (1 + revaluation)^t until the start, and then rises by the
    escalation on each anniversary.
    """
    frequency, early, growth = int(terms[FREQUENCY]), payments_in_deferment(terms), 1 + terms[REVALUATION]
    period, edge = 1 / frequency, -TOLERANCE if terms[ARREARS] else TOLERANCE
    first, count = terms[ARREARS] - early, early + payments_within(terms, terms[TERM])
    instalment, between, rise = period * growth ** (terms[DEFERRAL] + first * period), growth**period, early + frequency
    for index in range(count):
        at = max(terms[DEFERRAL] + (index + first) * period, 0.0)
        if at + edge >= years:
            return index
        if index == early:
            instalment = period * growth ** terms[DEFERRAL]
        elif index == rise:
            instalment, rise = instalment * (1 + terms[ESCALATION]), rise + frequency
        time[index], year[index], amount[index] = at, int(at + edge), instalment
        if index < early:
            instalment *= between
    return count
