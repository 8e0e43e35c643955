"""The arithmetic of a life table.

The force of mortality is m throughout a year of age and calendar year, so q = 1 − exp(−m). q is 1 at age 120.
With ₖp the chance of living k more years and v = 1 / (1 + interest rate):

    life expectancy = ½ + Σ ₖp over k ≥ 1        (complete, with each year's deaths spread evenly)
    annuity due     = Σ vᵏ ₖp over k ≥ 0          (1 a year, the first payment at once)
"""

from collections.abc import Iterable

import numpy as np

from .common.jit import kernel

COLUMNS = ("q", "life_expectancy", "annuity_due")


def death_probability(rate: np.ndarray) -> np.ndarray:
    """q = 1 − exp(−m)."""
    q = np.array(rate, float, order="C")
    to_probabilities(q.reshape(-1))
    return q


def force_of_mortality(q: np.ndarray) -> np.ndarray:
    """m = −log(1 − q), which is infinite where death is certain."""
    with np.errstate(divide="ignore"):
        return -np.log1p(-q)


@kernel
def to_probabilities(rates: np.ndarray) -> None:
    """Write q over m. This is −expm1(−m) to rounding, in a form that the compiler can vectorise: a series for a 512th
    of the year, then nine doublings of the time. From m = 40 on, q is 1."""
    for index in range(len(rates)):
        x = (40.0 if rates[index] > 40 else rates[index]) / 512
        q = x * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x * (1 / 120 - x / 720)))))
        for _ in range(9):
            q *= 2 - q
        rates[index] = q


def single_table(q: np.ndarray, interest: float) -> np.ndarray:
    """`COLUMNS`[column, sex, age, ...] for lives who meet each q[sex, age, ...] in turn."""
    table = np.array([q, np.ones(q.shape), np.ones(q.shape)])
    for column, discount in ((1, 1.0), (2, 1 / (1 + interest))):
        for age in reversed(range(q.shape[1] - 1)):
            table[column, :, age] += discount * (1 - q[:, age]) * table[column, :, age + 1]
    table[1] -= 0.5
    return table


def cohort_tables(years: Iterable[np.ndarray], interest: float) -> np.ndarray:
    """`COLUMNS`[column, sex, age, ...] for lives of each age at the start of the first of `years`.

    Each year is q[sex, age, ...] from the age of the youngest life to 120.
    """
    years = iter(years)
    q = next(years)
    alive = 1 - q
    table = np.array([q, 0.5 + alive, 1 + alive / (1 + interest)])
    for passed, q in enumerate(years, start=1):
        alive = alive[:, :-1] * (1 - q)
        table[1, :, :-passed] += alive
        table[2, :, :-passed] += alive / (1 + interest) ** (passed + 1)
    return table
