"""The future of a window fit. Scenarios are made a block and a year at a time, so that none is held whole."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice, product
from typing import Any

import numpy as np

from ....mortality.common.jit import kernel
from ....mortality.common.notices import Notice
from ...execution.scenario_blocks import Block, blocks_of
from ..interface import Simulate
from .members import WindowMembers
from .projection import Projection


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
        # One stream gives the shocks [2 + horizon, scenario, state]. Only the place where each block's begin is kept.
        self._places: list[list[Mapping[str, Any]]] = [[] for _ in blocks_of(count)]
        for _, block in product(range(2 + projection.horizon), blocks_of(count)):
            self._places[block.number].append(rng.bit_generator.state)
            rng.standard_normal((block.size, projection.states))

    def rates(self, block: Block, skips: Mapping[int, int]) -> Iterator[np.ndarray]:
        """The rates that come to pass."""
        projection = self._projection
        paths = projection.paths(self._components[:, block.scenarios])
        for horizon, shocks in enumerate(islice(self._shocks(block), max(skips)), start=1):
            if (skip := skips.get(horizon)) is None:
                continue
            surface = projection.surface(horizon, paths, skip)
            y = surface.mean
            _add_shocks(y, surface.loading, surface.drift_sd, *shocks)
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
        surprise = np.zeros_like(first.mean) if projection.is_drift_flat else projection.drift_error(paths)
        _add_shocks(surprise, first.loading, first.drift_sd, *next(self._shocks(block)))
        for horizon, skip in skips.items():
            reach = 1 + (horizon - 1) * projection.credibility(horizon)[:, skip:, None]
            yield projection.family.rate(self._centre[horizon - 1, :, skip:, None] + reach * surprise[:, skip:])

    @cached_property
    def _centre(self) -> np.ndarray:
        horizons = range(1, self._projection.horizon + 1)
        return np.array([self._projection.surface(horizon).mean.mean(axis=-1) for horizon in horizons])

    def _shocks(self, block: Block) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """At each horizon from 1 on, the walk so far and the sum of the error in the drift, as [state, scenario]."""
        rng, idle_years = np.random.default_rng(0), self._projection.idle_years

        def drawn(place: Mapping[str, Any]) -> np.ndarray:
            rng.bit_generator.state = place
            return rng.standard_normal((block.size, self._projection.states)).T.copy()

        shocks = map(drawn, self._places[block.number])
        drift_error, walk = next(shocks), next(shocks) * np.sqrt(idle_years)
        for horizon, step in enumerate(shocks, start=1):
            walk = walk + step
            yield walk, (horizon + idle_years) * drift_error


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
