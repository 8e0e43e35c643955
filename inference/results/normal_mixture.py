"""One year's forecast of each cell, as an equal mixture of normal distributions."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ...models.state_space.specification import Family
from .mixture_series import LEAST_LEVEL, series_cumulative, series_quantiles


class Normals(NamedTuple):
    """m[cell] = `excess`[cell] · family.rate(y), where y is Normal(centre, sd²)[cell, component] for a random
    component."""

    family: Family
    centre: np.ndarray
    sd: np.ndarray
    excess: np.ndarray

    def quantiles(self, levels: np.ndarray) -> np.ndarray:
        """m[level, cell]."""
        return self.excess * self.family.rate(mixture_quantiles(self.centre, self.sd, levels))

    def of_cells(self, cells: np.ndarray) -> "Normals":
        if cells.all():
            return self
        return Normals(self.family, self.centre[cells], self.sd[cells], self.excess[cells])

    def cumulative(self, log_rate: np.ndarray) -> np.ndarray:
        """The chance that each cell's log m is at most log_rate[point, cell]."""
        from scipy.special import ndtr

        y = self._y(log_rate)
        found = series_cumulative(*map(np.ascontiguousarray, (self.centre, self.sd, y)))
        for cell in np.flatnonzero(np.isnan(found).any(axis=0)):
            found[:, cell] = ndtr((y[:, cell, None] - self.centre[cell]) / self.sd[cell]).mean(axis=1)
        return found

    def log_density(self, log_rate: np.ndarray) -> np.ndarray:
        """Of log m, whatever the family's own scale."""
        from scipy.special import logsumexp

        slope = (self._y(log_rate + 1e-5) - self._y(log_rate - 1e-5)) / 2e-5
        each = -0.5 * self._standard(log_rate) ** 2 - np.log(np.sqrt(2 * np.pi) * self.sd)
        return logsumexp(each, axis=1) + np.log(slope / self.sd.shape[1])

    def _y(self, log_rate: np.ndarray) -> np.ndarray:
        return self.family.link(np.exp(log_rate) / self.excess)

    def _standard(self, log_rate: np.ndarray) -> np.ndarray:
        return (self._y(log_rate)[:, None] - self.centre) / self.sd


def mixture_quantiles(centre: np.ndarray, sd: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Quantiles [level, cell] of equal mixtures of Normal(centre, sd²)[cell, component]."""
    found, is_usual = np.full((len(levels), len(centre)), np.nan), (levels >= LEAST_LEVEL) & (levels <= 1 - LEAST_LEVEL)
    scores = np.array([NormalDist().inv_cdf(level) for level in levels[is_usual]])
    found[is_usual] = series_quantiles(np.ascontiguousarray(centre), np.ascontiguousarray(sd), levels[is_usual], scores)
    for row, level in zip(found, levels, strict=True):
        if (is_left := np.isnan(row)).any():
            [row[is_left]] = summed_quantiles(centre[is_left], sd[is_left], np.array([level]))
    return found


def summed_quantiles(centre: np.ndarray, sd: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """The same by summing the components at each step, which is slow but holds in any tail and for any widths."""
    from scipy.optimize.elementwise import find_root
    from scipy.special import ndtr, ndtri

    sd, cells = np.maximum(sd, 1e-14), np.arange(len(centre))

    def quantile(level: float) -> np.ndarray:
        side = 1 if level <= 0.5 else -1  # work in the nearer tail, where probabilities keep their digits

        def excess(y: np.ndarray, cell: np.ndarray) -> np.ndarray:
            tail = ndtr(side * (y[:, None] - centre[cell]) / sd[cell]).mean(axis=1)
            return ndtri(np.clip(tail, 5e-324, 1 - 1e-16)) - side * ndtri(level)

        each = centre + ndtri(level) * sd  # the mixture's quantile lies among its components'
        bracket = each.min(axis=1) - 1e-10, each.max(axis=1) + 1e-10
        return find_root(excess, bracket, args=(cells,), tolerances={"xatol": 1e-13, "fatol": 1e-9}).x

    return np.array([quantile(level) for level in levels])
