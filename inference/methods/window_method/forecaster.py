"""The future of a window fit. Scenarios are made a block and a year at a time, so that none is held whole."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from ....mortality.common.jit import kernel
from ....mortality.common.notices import Notice
from ...execution.scenario_blocks import Block
from ..interface import Simulate
from .members import WindowMembers
from .projection import Projection, Surface


class WindowForecaster:
    """The `Forecaster` of the window method."""

    def __init__(self, members: WindowMembers, jump_off: str, horizon: int, with_noise: bool) -> None:
        self._projection, self._with_noise = Projection(members, jump_off, horizon), with_noise
        self.family = members.family

    def moments(self, horizon: int) -> tuple[np.ndarray, np.ndarray]:
        return self._projection.normal(horizon, self._with_noise)

    def last_fitted(self) -> np.ndarray:
        return self._projection.last_fitted()

    def notices(self) -> list[Notice]:
        return []

    def paths(self, count: int, seed: Sequence[int]) -> Simulate:
        return _Simulation(self._projection, self._with_noise, count, seed).rates

    def revised_paths(self, count: int, seed: Sequence[int]) -> Simulate:
        return _Simulation(self._projection, self._with_noise, count, seed).revised_rates


class _Simulation:
    """`count` futures of a fit. Its methods yield m[sex, age, scenario] for a block of them, year after year.

    `skips` lists the horizons that are wanted, and for each how many of the youngest ages are not.
    """

    def __init__(self, projection: Projection, with_noise: bool, count: int, seed: Sequence[int]) -> None:
        self._projection, self._with_noise, self._seed = projection, with_noise, seed
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[0]))
        self._components = rng.random((2, count))
        shocks = rng.standard_normal((2 + projection.horizon, count, projection.states))
        self._drift_error, self._walk = shocks[0], shocks[1:]
        self._walk[0] *= np.sqrt(projection.idle_years)
        np.cumsum(self._walk, axis=0, out=self._walk)

    def rates(self, block: Block, skips: Mapping[int, int]) -> Iterator[np.ndarray]:
        """The rates that come to pass."""
        projection = self._projection
        paths = projection.paths(self._components[:, block.scenarios])
        for horizon, skip in skips.items():
            surface = projection.surface(horizon, paths, skip)
            y = self._add_shocks(surface.mean, surface, horizon, block)
            if self._with_noise:
                y += surface.noise_sd * block.noise(self._seed, horizon, y.shape)
            yield projection.family.rate(y)

    def revised_rates(self, block: Block, skips: Mapping[int, int]) -> Iterator[np.ndarray]:
        """The central forecast as it would stand once the first year after the fit was known.

        A window of J years that gains one has J steps, so a surprise s in that year moves the level by s and the
        drift by s / J. At horizon h the forecast moves by s · (1 + (h − 1) / J), with 1/J averaged by the weights.
        A proper prior on the drift gives the surprise less credibility than 1/J.
        """
        projection = self._projection
        first = projection.surface(1, paths := projection.paths(self._components[:, block.scenarios]))
        own = np.zeros_like(first.mean) if projection.is_drift_flat else projection.drift_error(paths)
        surprise = self._add_shocks(own, first, 1, block)
        for horizon, skip in skips.items():
            reach = 1 + (horizon - 1) * projection.credibility(horizon)[:, skip:, None]
            yield projection.family.rate(self._centre[horizon - 1, :, skip:, None] + reach * surprise[:, skip:])

    @cached_property
    def _centre(self) -> np.ndarray:
        horizons = range(1, self._projection.horizon + 1)
        return np.array([self._projection.surface(horizon).mean.mean(axis=-1) for horizon in horizons])

    def _add_shocks(self, y: np.ndarray, surface: Surface, horizon: int, block: Block) -> np.ndarray:
        walk = self._walk[horizon, block.scenarios].T.copy()
        misjudged = (horizon + self._projection.idle_years) * self._drift_error[block.scenarios].T.copy()
        _add_shocks(y, surface.loading, surface.drift_sd, walk, misjudged)
        return y


@kernel
def _add_shocks(
    y: np.ndarray, loading: np.ndarray, drift_sd: np.ndarray, walk: np.ndarray, misjudged: np.ndarray
) -> None:
    """y[sex, age, component] += loading · (walk + drift_sd · misjudged), summed over the states."""
    for state, sex, age in np.ndindex(loading.shape[:3]):
        into, sd = y[sex, age], np.ascontiguousarray(drift_sd[sex, age])
        size = np.ascontiguousarray(loading[state, sex, age])
        for component in range(len(into)):
            into[component] += size[component] * (walk[state, component] + sd[component] * misjudged[state, component])
