"""The future as a mixture of normal surfaces, from which both forecasts and scenarios are taken.

A component of the mixture has a position and a rank in (0, 1). The windows are put in order of their drift. At each
sex, age and learned horizon, a component takes the window at its position in that cell's weights, and the draw of its
rank in the size of Σ. So each cell has exactly its own mixture of windows, while a component has fast or slow
improvement, and small or large shocks, throughout.

Between two learned horizons a component moves linearly from the one window's path to the other's, because switching at
once would put jumps into a scenario. Blending narrows the spread, so the components are then stretched about their mean
to the variance that linearly interpolated weights would give. Beyond the last horizon its weights hold.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ....mortality.common.jit import kernel
from ...results.jump_off import last_observed
from ..interface import MAX_MIXTURE, MIN_MIXTURE
from .members import WindowMembers
from .ranked_draws import DRIFT_SD, LOADING, NOISE_SD, START, TREND, RankedDraws

_GOLDEN_RATIO = (1 + 5**0.5) / 2

# For the number of a learned horizon, what some components take, as [part, sex, age, component].
Paths = Callable[[int], np.ndarray]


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
        self.is_drift_flat = fit.constants.is_drift_flat

        horizons = weight.horizon.values if fit.is_scored else weight.horizon.values[:1]
        self._horizons = horizons[: np.searchsorted(horizons, horizon) + 1]
        windows = weight.window.values[np.argsort(fit.level_drift(), kind="stable")]
        weight = weight.sel(horizon=self._horizons, window=windows).transpose("horizon", "sex", "age", "window")
        weight = weight.isel(window=weight.values.any(axis=(0, 1, 2)))
        self._ranked = RankedDraws(fit, weight, jump_off)
        shares = weight / weight.window
        if not self.is_drift_flat:
            numbered = enumerate(weight.window.values)
            shares = weight * np.dstack([self._credibility_under_prior(fit, *each) for each in numbered])
        self._credibility = shares.sum("window").values
        self._lattice = self.paths(_lattice(options.draws))
        self._stretches = {each: self._stretch(each) for each in range(1, horizon + 1) if self._place(each) % 1}

    def paths(self, components: np.ndarray) -> Paths:
        """Of `components`[(position, rank), component]. A year needs two learned horizons at most, so two are held."""
        return lru_cache(2)(partial(self._ranked.take, components))

    def _credibility_under_prior(self, fit: WindowMembers, number: int, window: int) -> np.ndarray:
        """[sex, age]: b′Vb / (b′Vb + b′Σb), where V = (steps · Σ⁻¹ + the prior's precision)⁻¹ is the drift's
        covariance. With no precision, that is 1/J."""
        draws, priors = self._ranked.draws(number), fit.constants
        count, sexes, factors, _ = draws.loading.shape
        precision = np.diag(np.tile([priors.drift_precision, priors.slope_drift_precision][:factors], sexes))
        of_drift = np.linalg.inv((window - 1) * np.linalg.inv(draws.shock_covariance) + precision)
        drift, shock = (
            np.einsum("nsfx,nsfsg,nsgx->nsx", draws.loading, each.reshape(count, *2 * (sexes, factors)), draws.loading)
            for each in (of_drift, draws.shock_covariance)
        )
        return (drift / (drift + shock)).mean(axis=0)

    def drift_error(self, paths: Paths) -> np.ndarray:
        """[sex, age, component]: how far the first forecast year lies from the mean, by the components' own drifts."""
        return (1 + self.idle_years) * (paths(0)[TREND] - self._lattice(0)[TREND].mean(axis=-1, keepdims=True))

    def surface(self, horizon: int, paths: Paths | None = None, skip: int = 0) -> Surface:
        """The components `horizon` years after the fit's last year, without the `skip` youngest ages."""
        paths, place, steps = paths or self._lattice, self._place(horizon), horizon + self.idle_years
        before = paths(int(place))[..., skip:, :]
        if not place % 1:
            return _along(before, steps)
        centre, stretch = (part[:, skip:, None] for part in self._stretches[horizon])
        surface = _along(_between(before, paths(int(place) + 1)[..., skip:, :], place % 1), steps)
        surface.mean[...] = centre + stretch * (surface.mean - centre)
        surface.loading[...] *= stretch
        return surface

    def normal(self, horizon: int, with_noise: bool) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of y[sex, age, component]."""
        surface = self.surface(horizon)
        return surface.mean, surface.variance(horizon + self.idle_years) + with_noise * surface.noise_sd**2

    def last_fitted(self) -> np.ndarray:
        """The mean of y[sex, age] in the year in which each age was last observed, under the first weights."""
        start, trend = self._lattice(0)[[START, TREND]].mean(axis=-1)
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
        ends = self._lattice(int(index)), self._lattice(int(index) + 1)
        (mean0, variance0), (mean1, variance1), (mean, variance) = (
            (surface.mean.mean(axis=-1), surface.mean.var(axis=-1) + surface.variance(steps).mean(axis=-1))
            for surface in (_along(paths, steps) for paths in (*ends, _between(*ends, share)))
        )
        wanted = (1 - share) * variance0 + share * variance1 + share * (1 - share) * (mean1 - mean0) ** 2
        return mean, np.sqrt(wanted / variance)


def _along(paths: np.ndarray, steps: int) -> Surface:
    mean = steps * paths[TREND]
    mean += paths[START]
    return Surface(mean, paths[LOADING], paths[DRIFT_SD], paths[NOISE_SD])


@kernel
def _between(earlier: np.ndarray, later: np.ndarray, share: float) -> np.ndarray:
    """The paths a `share` of the way from one learned horizon to the next. The noise moves in its variance."""
    blend = np.empty(earlier.shape)
    for part, sex, age in np.ndindex(blend.shape[:3]):
        before = np.ascontiguousarray(earlier[part, sex, age])
        after = np.ascontiguousarray(later[part, sex, age])
        into = blend[part, sex, age]
        if part == NOISE_SD:
            for component in range(len(into)):
                into[component] = np.sqrt((1 - share) * before[component] ** 2 + share * after[component] ** 2)
        else:
            for component in range(len(into)):
                into[component] = before[component] + share * (after[component] - before[component])
    return blend


def _lattice(draws: int) -> np.ndarray:
    """Positions and ranks that are each evenly spread, and as good as independent of one another."""
    components = np.arange(min(-(-MIN_MIXTURE // draws) * draws, MAX_MIXTURE))
    return (np.array([components, np.argsort(components * _GOLDEN_RATIO % 1)]) + 0.5) / len(components)
