"""The future as a mixture of normal surfaces, from which both forecasts and scenarios are taken.

A component of the mixture has a position and a rank in (0, 1). The windows are put in order of their drift. At each
sex, age and learned horizon, a component takes the window at its position in that cell's weights, and the draw of its
rank in the size of Σ. So each cell has exactly its own mixture of windows, while a component has fast or slow
improvement, and small or large shocks, throughout.

Between two learned horizons a component moves linearly from the one window's path to the other's, because switching at
once would put jumps into a scenario. Blending narrows the spread, so the components are then stretched about their mean
to the variance that linearly interpolated weights would give. Beyond the last horizon its weights hold.
"""

from itertools import chain
from typing import NamedTuple

import numpy as np

from ....mortality.common.jit import kernel
from ...results.jump_off import last_observed
from ..interface import MAX_MIXTURE, MIN_MIXTURE
from .draws import Draws, from_reported
from .members import WindowMembers

_GOLDEN_RATIO = (1 + 5**0.5) / 2


class Surface(NamedTuple):
    """One future year, n years after the last observed one, as [sex, age, component].

    y = mean + loading · (the sum of n standard shocks + n · drift_sd · z) + noise_sd · ε. The loading b′Σ^½ has a
    first axis of states. z is the standardised error in the drift, which all the years of a scenario share.
    Where the drift has a proper prior, each component has its draw's own drift in its mean, and `drift_sd` is 0.
    """

    mean: np.ndarray
    loading: np.ndarray
    drift_sd: np.ndarray
    noise_sd: np.ndarray

    def variance(self, steps: int) -> np.ndarray:
        """Of y given the component, without noise."""
        return np.einsum("k...,k...", self.loading, self.loading) * (steps + (steps * self.drift_sd) ** 2)


# What a component takes from a draw, for each sex and age. The start is y in the last observed year.
_START, _TREND, _NOISE_SD, _DRIFT_SD, _LOADING = 0, 1, 2, 3, slice(4, None)


class Projection:
    """The mixture up to `horizon`. Unless it is given the `paths` of other components, it uses an even lattice of them.

    Projection starts from the last year with an observation. The shocks of later, unobserved years are in each
    window's draws too, but only as the prior made them, and they would not be shared between windows.
    """

    def __init__(self, fit: WindowMembers, jump_off: str, horizon: int) -> None:
        options, weight = fit.options, fit.groups["weights"].weight
        self.family, self.horizon = fit.family, horizon
        self.states = weight.sizes["sex"] * len(self.family.factors)
        self._last_observed = last_observed(fit)
        self.idle_years = int(self._last_observed[0].min())
        self._is_classical, self.is_drift_flat = not fit.is_sampled, fit.constants.is_drift_flat

        horizons = weight.horizon.values if fit.is_scored else weight.horizon.values[:1]
        self._horizons = horizons[: np.searchsorted(horizons, horizon) + 1]
        windows = weight.window.values[np.argsort(fit.level_drift(), kind="stable")]
        weight = weight.sel(horizon=self._horizons, window=windows).transpose("horizon", "sex", "age", "window")
        weight = weight.isel(window=weight.values.any(axis=(0, 1, 2)))
        self._cumulative_weight = np.ascontiguousarray(weight.values.cumsum(axis=-1))
        ranked = (self._ranked_draws(fit, window, jump_off) for window in weight.window.values.tolist())
        first = next(ranked)
        self._draws = np.fromiter(chain([first], ranked), np.dtype((float, first.shape)), weight.sizes["window"])
        shares = weight / weight.window
        if not self.is_drift_flat:
            shares = weight * np.dstack([self._credibility_under_prior(fit, each) for each in weight.window.values])
        self._credibility = shares.sum("window").values
        self._lattice = self.paths(_lattice(options.draws))
        self._stretches = {each: self._stretch(each) for each in range(1, horizon + 1) if self._place(each) % 1}

    def paths(self, components: np.ndarray) -> np.ndarray:
        """What `components`[(position, rank), component] take, as [learned horizon, part, sex, age, component]."""
        position, rank = components
        return _take(self._draws, self._cumulative_weight, position.copy(), (rank * self._draws.shape[1]).astype(int))

    def _ranked_draws(self, fit: WindowMembers, window: int, jump_off: str) -> np.ndarray:
        """[draw, sex, age, part], in order of the size of Σ."""
        draws = self._window_draws(fit, window)
        count, sexes, factors, _ = draws.loading.shape
        start, trend = self._line(draws, jump_off)
        variance, axes = np.linalg.eigh(draws.shock_covariance)
        root = (axes * np.sqrt(np.maximum(variance, 0))[:, None] @ axes.mT).reshape(count, sexes, factors, -1)
        drift_sd = np.full(
            start.shape, (self.is_drift_flat and not self._is_classical) / np.sqrt(window - 1.0 - self.idle_years)
        )
        parts = np.stack([start, trend, np.sqrt(draws.noise_variance), drift_sd], axis=-1)
        parts = np.concatenate([parts, draws.loading.mT @ root], axis=-1)
        return parts[np.argsort(variance.sum(axis=1), kind="stable")]

    def _line(self, draws: Draws, jump_off: str) -> tuple[np.ndarray, np.ndarray]:
        """[draw, sex, age]: y in the last observed year, and b′ times the drift. Under a flat prior, that is the mean
        step of κ until then."""
        count, sexes, factors, _ = draws.loading.shape
        kappa = draws.kappa.reshape(count, -1, sexes, factors)
        steps = kappa.shape[1] - 1 - self.idle_years
        first, last = (np.einsum("nsfx,nsf->nsx", draws.loading, kappa[:, year]) for year in (0, steps))
        offset = draws.alpha
        if jump_off == "actual":  # the offset that puts the fit through each age's last observation
            back, rate = self._last_observed
            then = kappa[:, -1 - back, np.arange(sexes)[:, None]]
            offset = self.family.link(rate) - np.einsum("nsfx,nsxf->nsx", draws.loading, then)
        if self.is_drift_flat:
            return offset + last, (last - first) / steps
        return offset + last, np.einsum("nsfx,nsf->nsx", draws.loading, draws.drift.reshape(count, sexes, factors))

    def _credibility_under_prior(self, fit: WindowMembers, window: int) -> np.ndarray:
        """[sex, age]: b′Vb / (b′Vb + b′Σb), where V = (steps · Σ⁻¹ + the prior's precision)⁻¹ is the drift's
        covariance. With no precision, that is 1/J."""
        draws, priors = self._window_draws(fit, window), fit.constants
        count, sexes, factors, _ = draws.loading.shape
        precision = np.diag(np.tile([priors.drift_precision, priors.slope_drift_precision][:factors], sexes))
        of_drift = np.linalg.inv((window - 1) * np.linalg.inv(draws.shock_covariance) + precision)
        drift, shock = (
            np.einsum("nsfx,nsfsg,nsgx->nsx", draws.loading, each.reshape(count, *2 * (sexes, factors)), draws.loading)
            for each in (of_drift, draws.shock_covariance)
        )
        return (drift / (drift + shock)).mean(axis=0)

    def _window_draws(self, fit: WindowMembers, window: int) -> Draws:
        posterior = {str(name): values.values for name, values in fit.posterior(fit.options.model, window).items()}
        return from_reported(self.family, posterior, fit.data.age.values)

    def drift_error(self, paths: np.ndarray) -> np.ndarray:
        """[sex, age, component]: how far the first forecast year lies from the mean, by the components' own drifts."""
        return (1 + self.idle_years) * (paths[0, _TREND] - self._lattice[0, _TREND].mean(axis=-1, keepdims=True))

    def surface(self, horizon: int, paths: np.ndarray | None = None, skip: int = 0) -> Surface:
        """The components `horizon` years after the fit's last year, without the `skip` youngest ages."""
        paths = (self._lattice if paths is None else paths)[..., skip:, :]
        place, steps = self._place(horizon), horizon + self.idle_years
        if not place % 1:
            return _along(paths[int(place)], steps)
        centre, stretch = (part[:, skip:, None] for part in self._stretches[horizon])
        surface = _along(_between(paths, int(place), place % 1), steps)
        surface.mean[...] = centre + stretch * (surface.mean - centre)
        surface.loading[...] *= stretch
        return surface

    def normal(self, horizon: int, with_noise: bool) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of y[sex, age, component]."""
        surface = self.surface(horizon)
        return surface.mean, surface.variance(horizon + self.idle_years) + with_noise * surface.noise_sd**2

    def last_fitted(self) -> np.ndarray:
        """The mean of y[sex, age] in the year in which each age was last observed, under the first weights."""
        start, trend = self._lattice[0, [_START, _TREND]].mean(axis=-1)
        return start + (self.idle_years - self._last_observed[0]) * trend

    def credibility(self, horizon: int) -> np.ndarray:
        """[sex, age]: the share of a new year's surprise that joins the drift, averaged by weight. Under a flat
        prior it is 1/J."""
        place = self._place(horizon)
        before, after = self._credibility[int(place)], self._credibility[int(np.ceil(place))]
        return before + place % 1 * (after - before)

    def _place(self, horizon: int) -> float:
        return float(np.interp(horizon, self._horizons, np.arange(len(self._horizons))))

    def _stretch(self, horizon: int) -> tuple[np.ndarray, np.ndarray]:
        """[sex, age]: the mean between two learned horizons, and the factor that restores the spread about it."""
        (index, share), steps = divmod(self._place(horizon), 1), horizon + self.idle_years
        ends = self._lattice[int(index) : int(index) + 2]
        (mean0, variance0), (mean1, variance1), (mean, variance) = (
            (surface.mean.mean(axis=-1), surface.mean.var(axis=-1) + surface.variance(steps).mean(axis=-1))
            for surface in (_along(paths, steps) for paths in (*ends, _between(ends, 0, share)))
        )
        wanted = (1 - share) * variance0 + share * variance1 + share * (1 - share) * (mean1 - mean0) ** 2
        return mean, np.sqrt(wanted / variance)


def _along(paths: np.ndarray, steps: int) -> Surface:
    mean = steps * paths[_TREND]
    mean += paths[_START]
    return Surface(mean, paths[_LOADING], paths[_DRIFT_SD], paths[_NOISE_SD])


@kernel
def _between(paths: np.ndarray, index: int, share: float) -> np.ndarray:
    """The paths a `share` of the way from one learned horizon to the next. The noise moves in its variance."""
    blend = np.empty(paths.shape[1:])
    for part, sex, age in np.ndindex(blend.shape[:3]):
        before = np.ascontiguousarray(paths[index, part, sex, age])
        after = np.ascontiguousarray(paths[index + 1, part, sex, age])
        into = blend[part, sex, age]
        if part == _NOISE_SD:
            for component in range(len(into)):
                into[component] = np.sqrt((1 - share) * before[component] ** 2 + share * after[component] ** 2)
        else:
            for component in range(len(into)):
                into[component] = before[component] + share * (after[component] - before[component])
    return blend


@kernel
def _take(draws: np.ndarray, cumulative_weight: np.ndarray, position: np.ndarray, draw: np.ndarray) -> np.ndarray:
    (horizons, sexes, ages, windows), components = cumulative_weight.shape, len(position)
    paths = np.empty((horizons, draws.shape[-1], sexes, ages, components))
    for first in range(0, components, 16):  # a few components at a time, whose draws then stay in the cache
        taken = np.zeros(16, np.int64)
        for horizon, sex, age in np.ndindex(horizons, sexes, ages):
            cumulative = cumulative_weight[horizon, sex, age]
            for component in range(first, min(first + 16, components)):
                window, level = taken[component - first], position[component] * cumulative[-1]
                while window > 0 and cumulative[window - 1] > level:
                    window -= 1
                while window < windows - 1 and cumulative[window] <= level:
                    window += 1
                taken[component - first] = window
                for part in range(draws.shape[-1]):
                    paths[horizon, part, sex, age, component] = draws[window, draw[component], sex, age, part]
    return paths


def _lattice(draws: int) -> np.ndarray:
    """Positions and ranks that are each evenly spread, and as good as independent of one another."""
    components = np.arange(min(-(-MIN_MIXTURE // draws) * draws, MAX_MIXTURE))
    return (np.array([components, np.argsort(components * _GOLDEN_RATIO % 1)]) + 0.5) / len(components)
