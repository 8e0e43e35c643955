"""The likelihood of each year's cells as a normal one for that year's spline coefficients u.

Near a given log m, the log likelihood is about constant + score′ u − ½ u′ information u. The filter then works on some
40 coefficients and not on 200 cells, and a missing cell just has no weight.
"""

from typing import NamedTuple

import numpy as np

from .....models.structural.observation import Window, rough_log_rates


class Surface(NamedTuple):
    """The mean and variance of the smooth log m[year, sex, age]."""

    mean: np.ndarray
    variance: np.ndarray

    def years(self, chosen: slice) -> "Surface":
        return Surface(self.mean[chosen], self.variance[chosen])


class Quadratic(NamedTuple):
    """Each cell's log likelihood, as value + slope · d − ½ precision · d² for d = log m − `centre`."""

    centre: np.ndarray
    value: np.ndarray
    slope: np.ndarray
    precision: np.ndarray

    def expected(self, surface: Surface) -> np.ndarray:
        moved = surface.mean - self.centre
        return self.value + self.slope * moved - 0.5 * self.precision * (moved**2 + surface.variance)


class Collapsed(NamedTuple):
    """`score`[year, u] and `information`[year, u, u], and the `constant` of all the years."""

    constant: np.ndarray
    score: np.ndarray
    information: np.ndarray


def rough_surface(window: Window) -> Surface:
    log_rate, _ = rough_log_rates(window.seen)
    return Surface(log_rate - window.offset, np.zeros(log_rate.shape))


def quadratic(window: Window, near: Surface, noise: float) -> Quadratic:
    """The slope and precision are those at the mean of m and not at its median, so that where deaths are few the result
    is near the posterior's mean and not its mode (Opper and Archambeau 2009)."""
    seen, s = window.seen, noise * window.cell_noise
    centre = (near.mean + window.offset)[window.places]
    at_mean = centre + (seen.likelihood != "normal") * near.variance[window.places] / 2
    target, precision = seen.linearised(at_mean, s)
    parts = seen.log_likelihood(centre, s) + seen.log_constant(s), precision * (target - at_mean), precision
    return Quadratic(near.mean, *map(window.on_grid, parts))


def collapsed(cells: Quadratic, basis: np.ndarray) -> Collapsed:
    centre, value, slope, precision = cells
    (years, sexes, _), size = centre.shape, basis.shape[1]
    information = np.zeros((years, sexes, size, sexes, size))
    for sex in range(sexes):
        information[:, sex, :, sex] = (basis.T * precision[:, sex, None]) @ basis
    return Collapsed(
        (value - slope * centre - 0.5 * precision * centre**2).sum(),
        ((slope + precision * centre) @ basis).reshape(years, -1),
        information.reshape(years, sexes * size, -1),
    )
