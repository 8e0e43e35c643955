"""Centring scenarios on a basis.

A scenario's q is the fit's, times that of a draw of the ratio, times a factor for each age and year. The factors are
found a year at a time, so that each cohort's mean survival over the scenarios is the basis's:

    Σₛ Sₛ(t) qₛ(x, t) / Σₛ Sₛ(t) = the basis's q(x, t).

So the basis gives the level and the improvements, and the fit the relative spread about them.
"""

from collections.abc import Iterator

import numpy as np

from .implied_table import Survivors, weighted_mean

_ROUNDS = 20


def centring_factors(best: list[np.ndarray], each_year: Iterator[np.ndarray]) -> list[np.ndarray]:
    """[row, age] for each year. One step is exact, unless a scenario's q reaches 1 and is held there."""
    survivors, factors = Survivors(), []
    for q, target in zip(each_year, best, strict=True):
        alive = survivors.at_start(q.shape)
        with np.errstate(divide="ignore", invalid="ignore"):
            factor = target / weighted_mean(q, alive)
            is_high = (factor * q.max(axis=-1) > 1) & (target < 1)
            for _ in range(_ROUNDS if is_high.any() else 0):
                held = np.minimum(q[is_high] * factor[is_high, None], 1)
                factor[is_high] *= target[is_high] / weighted_mean(held, alive[is_high])
        factors.append(factor)
        survivors.advance(alive, centred(q, target, factor))
    return factors


def centred(q: np.ndarray, target: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """Where death is certain, or an observed rate was 0 or missing, every scenario has the basis's q."""
    is_fixed = ~np.isfinite(factor) | (target >= 1)
    own = q * np.where(is_fixed, 0, factor)[..., None]
    own[is_fixed] = target[is_fixed, None]
    return np.minimum(own, 1, out=own)
