"""The posterior along one axis, from its log density and slope at three points.

Between the points the log density is Hermite's cubic. Beyond them it goes on bending as it did on that side, and at
least as much as the prior. A standard deviation that may be near 0 has such a lopsided posterior.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

RADIUS = np.sqrt(3)  # with a middle that counts four times, these are the points of Gauss and Hermite
NORMAL_POINTS = np.linspace(-5, 5, 101)

_GRID = np.linspace(-12, 12, 1201)


class Marginal(NamedTuple):
    """`shape` holds its standardised quantiles, at the levels of the standard normal's `NORMAL_POINTS`."""

    mean: float
    variance: float
    shape: np.ndarray


def marginal(values: np.ndarray, slopes: np.ndarray, least_bend: float) -> Marginal:
    """`values` and `slopes` are at 0, at `RADIUS` and at −`RADIUS`."""
    side, distance = np.where(_GRID >= 0, 1, 2), np.abs(_GRID)
    rise, first, last = (values - values[0])[side], np.sign(_GRID) * slopes[0], np.sign(_GRID) * slopes[side]
    t, beyond = np.minimum(distance / RADIUS, 1), np.maximum(distance - RADIUS, 0)
    within = rise * t**2 * (3 - 2 * t) + RADIUS * t * (1 - t) * (first * (1 - t) - last * t)
    log_density = within + last * beyond - np.maximum((first - last) / RADIUS, least_bend) * beyond**2 / 2
    chances = np.exp(log_density - np.logaddexp.reduce(log_density))
    mean = float(chances @ _GRID)
    variance = max(float(chances @ (_GRID - mean) ** 2), (_GRID[1] - _GRID[0]) ** 2)
    quantiles = np.interp(ndtr(NORMAL_POINTS), chances.cumsum() - chances / 2, _GRID)
    return Marginal(mean, variance, (quantiles - mean) / np.sqrt(variance))
