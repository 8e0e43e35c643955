"""What a component of the forecast takes from the draw of its rank, in the window at its position."""

import numpy as np
import xarray as xr

from ....mortality.common.jit import kernel
from ...results.jump_off import last_observed
from .draws import Draws, from_reported
from .members import WindowMembers

# The parts, for each sex and age. The start is y in the last observed year.
START, TREND, NOISE_SD, DRIFT_SD, LOADING = 0, 1, 2, 3, slice(4, None)
MAX_HELD_BYTES = 300_000_000  # the parts take several times the room of the draws; beyond this they are made as needed


class RankedDraws:
    """Each window's, in order of the size of Σ. `weight` is by learned horizon, sex, age and window."""

    def __init__(self, fit: WindowMembers, weight: xr.DataArray, jump_off: str) -> None:
        self._family, self._ages, self._jump_off = fit.family, fit.data.age.values, jump_off
        self._last_observed, self._windows = last_observed(fit), weight.window.values.tolist()
        self._idle_years = int(self._last_observed[0].min())
        self._is_classical, self._is_drift_flat = not fit.is_sampled, fit.constants.is_drift_flat
        self._cumulative_weight = np.ascontiguousarray(weight.values.cumsum(axis=-1))
        stored = (fit.groups["windows"].sel(window=each).isel(year=slice(-each, None)) for each in self._windows)
        self._stored = [{name: own[name].values for name in self._family.dims} for own in stored]
        self._orders = [self._order(own["shock_covariance"]) for own in self._stored]
        self._shape = *weight.shape[1:3], LOADING.start + weight.sizes["sex"] * len(self._family.factors)
        self._held: np.ndarray | None = None
        if 8 * np.size(self._orders) * np.prod(self._shape) <= MAX_HELD_BYTES:
            parts = (self._parts(number, order) for number, order in enumerate(self._orders))
            self._held = np.fromiter(parts, np.dtype((float, (len(self._orders[0]), *self._shape))), len(self._orders))

    def take(self, components: np.ndarray, learned: int) -> np.ndarray:
        """[part, sex, age, component] for `components`[(position, rank), component], at the horizon of that number."""
        position, rank = components[0].copy(), (components[1] * len(self._orders[0])).astype(int)
        cumulative = self._cumulative_weight[learned]
        if self._held is not None:
            return _take(self._held, cumulative, position, rank)
        level, paths = position * cumulative[..., -1:], np.empty((self._shape[2], *self._shape[:2], len(rank)))
        is_left = np.ones(level.shape, bool)
        for number, order in enumerate(self._orders):
            is_own = is_left & ((level < cumulative[..., number, None]) | (number == len(self._orders) - 1))
            if len(own := np.flatnonzero(is_own.any(axis=(0, 1)))):
                parts = self._parts(number, order[rank[own]]).swapaxes(0, -1)
                paths[..., own] = np.where(is_own[..., own], parts, paths[..., own])
                is_left &= ~is_own
        return paths

    def draws(self, number: int, chosen: np.ndarray | None = None) -> Draws:
        """Of the window of that number: all of them, or those at the `chosen` places."""
        stored = self._stored[number]
        if chosen is not None:
            stored = {name: values[divmod(chosen, values.shape[1])][None] for name, values in stored.items()}
        return from_reported(self._family, stored, self._ages)

    def _order(self, covariance: np.ndarray) -> np.ndarray:
        unit = len(self._ages) if self._family.has_age_terms else 1
        variance, _ = np.linalg.eigh(covariance.reshape(-1, *covariance.shape[2:]).astype(float) / unit**2)
        return np.argsort(variance.sum(axis=1), kind="stable")

    def _parts(self, number: int, chosen: np.ndarray) -> np.ndarray:
        """[draw, sex, age, part]."""
        draws, steps = self.draws(number, chosen), self._windows[number] - 1.0 - self._idle_years
        count, sexes, factors, _ = draws.loading.shape
        start, trend = self._line(draws)
        variance, axes = np.linalg.eigh(draws.shock_covariance)
        root = (axes * np.sqrt(np.maximum(variance, 0))[:, None] @ axes.mT).reshape(count, sexes, factors, -1)
        drift_sd = np.full(start.shape, (self._is_drift_flat and not self._is_classical) / np.sqrt(steps))
        parts = np.stack([start, trend, np.sqrt(draws.noise_variance), drift_sd], axis=-1)
        return np.concatenate([parts, draws.loading.mT @ root], axis=-1)

    def _line(self, draws: Draws) -> tuple[np.ndarray, np.ndarray]:
        """[draw, sex, age]: y in the last observed year, and b′ times the drift. Under a flat prior, that is the mean
        step of κ until then."""
        count, sexes, factors, _ = draws.loading.shape
        kappa = draws.kappa.reshape(count, -1, sexes, factors)
        steps = kappa.shape[1] - 1 - self._idle_years
        first, last = (np.einsum("nsfx,nsf->nsx", draws.loading, kappa[:, year]) for year in (0, steps))
        offset = draws.alpha
        if self._jump_off == "actual":  # the offset that puts the fit through each age's last observation
            back, rate = self._last_observed
            then = kappa[:, -1 - back, np.arange(sexes)[:, None]]
            offset = self._family.link(rate) - np.einsum("nsfx,nsxf->nsx", draws.loading, then)
        if self._is_drift_flat:
            return offset + last, (last - first) / steps
        return offset + last, np.einsum("nsfx,nsf->nsx", draws.loading, draws.drift.reshape(count, sexes, factors))


@kernel
def _take(draws: np.ndarray, cumulative_weight: np.ndarray, position: np.ndarray, draw: np.ndarray) -> np.ndarray:
    (sexes, ages, windows), components = cumulative_weight.shape, len(position)
    paths = np.empty((draws.shape[-1], sexes, ages, components))
    for first in range(0, components, 16):  # a few components at a time, whose draws then stay in the cache
        taken = np.zeros(16, np.int64)
        for sex, age in np.ndindex(sexes, ages):
            cumulative = cumulative_weight[sex, age]
            for component in range(first, min(first + 16, components)):
                window, level = taken[component - first], position[component] * cumulative[-1]
                while window > 0 and cumulative[window - 1] > level:
                    window -= 1
                while window < windows - 1 and cumulative[window] <= level:
                    window += 1
                taken[component - first] = window
                for part in range(draws.shape[-1]):
                    paths[part, sex, age, component] = draws[window, draw[component], sex, age, part]
    return paths
