"""Centring scenarios on a basis.

A scenario's q is the fit's, times that of a draw of the ratio, times a factor for each age and year. The factors are
found a year at a time, so that each cohort's mean survival over the scenarios is the basis's:

    Σₛ Sₛ(t) qₛ(x, t) / Σₛ Sₛ(t) = the basis's q(x, t).

So the basis gives the level and the improvements, and the fit the relative spread about them.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ...mortality.common.jit import kernel, summing
from ..execution.scenario_blocks import in_threads
from .implied_table import FEWEST

_ROUNDS = 20


def centring_factors(bests: Sequence[list[np.ndarray]], each_year: Iterator[np.ndarray]) -> list[list[np.ndarray]]:
    """For each of several best estimates of the same shape, factors [row, age] in each year."""
    factors = [[np.empty_like(target) for target in best] for best in bests]
    # A cohort is placed by its age in the first year, which is below the first age if it is reached only later.
    behind = [target.shape[1] + year for year, target in enumerate(bests[0])]
    alive = np.empty(0)
    for year, q in enumerate(each_year):
        if not year:
            alive = np.ones((len(bests), len(q), max(behind), q.shape[-1]))
        tasks = [
            partial(_centre, q[row], best[year][row], alive[number, row, max(behind) - behind[year] :], own[year][row])
            for number, (best, own) in enumerate(zip(bests, factors, strict=True))
            for row in range(len(q))
        ]
        in_threads(lambda task: task(), tasks)
    return factors


def centred(q: np.ndarray, target: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """Where death is certain, or an observed rate was 0 or missing, every scenario has the basis's q."""
    is_fixed = ~np.isfinite(factor) | (target >= 1)
    own = q * np.where(is_fixed, 0, factor)[..., None]
    own[is_fixed] = target[is_fixed, None]
    return np.minimum(own, 1, out=own)


@kernel
def _centre(q: np.ndarray, target: np.ndarray, alive: np.ndarray, factors: np.ndarray) -> None:
    """Find one row's factors[age] in one year, and take its alive[age, scenario] through that year.

    One step is exact, unless a scenario's q reaches 1 and is held there. `alive` is kept near a mean of 1.
    """
    for age in range(len(target)):
        own, lives = q[age], alive[age]
        total, deaths, _ = _sums(own, lives, 1.0, np.inf)
        factor = target[age] * total / deaths
        is_fixed = not (np.isfinite(factor) and target[age] < 1)
        for _ in range(0 if is_fixed else _ROUNDS):
            _, deaths, held = _sums(own, lives, factor, 1.0)
            if not held:
                break
            factor *= target[age] * total / deaths
        factors[age], scale = factor, len(lives) / total
        for s in range(0 if is_fixed else len(lives)):
            lives[s] *= scale * max(1 - factor * own[s], FEWEST)


@summing
def _sums(q: np.ndarray, alive: np.ndarray, factor: float, most: float) -> tuple[float, float, int]:
    """The lives; their deaths if q is multiplied by `factor`, up to `most`; and how often that limit holds."""
    total, deaths, held = 0.0, 0.0, 0
    for s in range(len(q)):
        own = factor * q[s]
        total += alive[s]
        deaths += alive[s] * (most if own > most else own)
        held += own > most
    return total, deaths, held
