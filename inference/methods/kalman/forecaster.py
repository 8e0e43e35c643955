"""The future of the default model. Given a path's parameters and last state, every later log m is normal."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from ....models.state_space.specification import LEE_CARTER
from ....models.structural.priors import NOISE
from ....models.structural.system import Shocks
from ....mortality.common.notices import Notice
from ....mortality.common.text import format_runs
from ...execution.scenario_blocks import Block
from ...preparation.selection import FEW_DEATHS
from ...results.crude_rates import CrudeRates
from ...results.jump_off import last_exposure, last_observed
from ..interface import Simulate
from .decomposition import central_trend
from .members import KalmanMembers
from .notices import horizon_notices

LEAST_EXPOSURE = 20  # person-years, for the noise. A scheme's oldest ages may have under one.


class KalmanForecaster:
    """The `Forecaster` on the scale y = log m. It works in deviations from the central trend."""

    family = LEE_CARTER

    def __init__(self, members: KalmanMembers, jump_off: str, horizon: int, with_noise: bool) -> None:
        start, self._ages, self._with_noise = members.start, members.data.age.values, with_noise
        self._start, self._system, self._crude = start, start.system, CrudeRates(members, LEAST_EXPOSURE)
        self._deviations = start.paths.state - start.paths.state.mean(axis=0)
        self._excess = start.paths.state @ start.system.excess.T
        self._multipliers = start.system.multipliers(start.paths.z)
        self._centre = central_trend(start, self._ages, horizon, members.options.long_term_rate)

        (back, actual), fitted = last_observed(members), members.groups["fitted"].log_rate.values
        places = -1 - np.minimum(back, members.groups["fitted"].window.values[0] - 1)[None, ..., None]
        weights = members.groups["weights"].member_weight.values[0]
        self._last_fitted = np.tensordot(weights, np.take_along_axis(fitted, places, axis=3)[..., 0], 1)
        years = int(members.data.used.any(("sex", "age")).values[-fitted.shape[3] :].sum())
        self._notices = horizon_notices(horizon, years)
        if jump_off == "actual":
            self._jump_off(actual, last_exposure(members))

    def _jump_off(self, actual: np.ndarray, exposure: np.ndarray) -> None:
        """Where few deaths are expected, leaving out only the rates of 0 would leave the others too high."""
        fitted = np.exp(self._last_fitted)
        is_sparse = (actual == 0) | (fitted * exposure < FEW_DEATHS)
        self._centre = self._centre + np.log(np.where(is_sparse, 1, actual / fitted))
        if is_sparse.any():
            text = (
                f"Where there were no deaths or under {FEW_DEATHS} were expected, at ages "
                f"{format_runs(self._ages[is_sparse.any(axis=0)], 8)}, the forecast starts from the fitted rate."
            )
            self._notices.append(Notice("fitted-jump-off", text))

    def moments(self, horizon: int) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of y[sex, age, path]."""
        mean = self._mean(horizon, slice(None))
        variance = np.tensordot(self._variances[horizon - 1], self._multipliers**2, (0, 1))
        if not self._with_noise:
            return mean, variance
        shift, spread = self._noise(mean, horizon, slice(None))
        return mean + shift, variance + spread

    def last_fitted(self) -> np.ndarray:
        return self._last_fitted

    def notices(self) -> list[Notice]:
        return self._notices + (self._crude.notices(self._centre[1:].min(axis=0)) if self._with_noise else [])

    def paths(self, count: int, seed: Sequence[int]) -> Simulate:
        def rates(block: Block, skips: Mapping[int, int]) -> Iterator[np.ndarray]:
            return map(np.exp, self._log_rates(block, skips, seed, self._with_noise))

        return rates

    def revised_paths(self, count: int, seed: Sequence[int]) -> Simulate:
        """The best linear forecast of y, given the first year's crude log m at every age."""
        expected, gains, centres = self._revision()

        def rates(block: Block, skips: Mapping[int, int]) -> Iterator[np.ndarray]:
            [first] = self._log_rates(block, {1: 0}, seed, with_noise=True)
            surprise = first.reshape(-1, block.size) - expected[:, None]
            for horizon, skip in skips.items():
                yield np.exp(self._by_age(gains[horizon - 1] @ surprise, skip) + centres[horizon - 1][:, skip:, None])

        return rates

    @cached_property
    def _readings(self) -> np.ndarray:
        """observation · transitionʰ, from h = 0 on."""
        readings = [self._system.observation]
        for _ in self._centre[1:]:
            readings.append(readings[-1] @ self._system.transition)
        return np.array(readings)

    @cached_property
    def _variances(self) -> np.ndarray:
        """[horizon − 1, scale, sex, age]: what the shocks of each scale add to y, where its multiplier is 1."""
        system, scales = self._system, np.arange(self._multipliers.shape[1])

        def by_scale(responses: np.ndarray, shocks: Shocks) -> np.ndarray:
            return np.tensordot(scales[:, None] == shocks.scale % len(scales), system.curves(responses.T) ** 2, 1)

        steps = np.cumsum([by_scale(each @ system.steps.loading, system.steps) for each in self._readings[:-1]], axis=0)
        variances = steps + by_scale(system.transitory.loading, system.transitory)
        sizes = [system.excess_noise(self._start.last_year + ahead) for ahead in range(1, len(self._centre))]
        variances[:, -1] += np.multiply.outer(np.square(sizes), system.variances(system.excess @ system.excess.T))
        return variances

    def _coefficients(self, horizon: int, paths: slice | np.ndarray = slice(None)) -> np.ndarray:
        """u[path, coefficient] less the central trend's, if there are no more shocks."""
        left = self._start.excess_left(horizon)[paths, None]
        return self._deviations[paths] @ self._readings[horizon].T + left * self._excess[paths]

    def _mean(self, horizon: int, paths: slice | np.ndarray) -> np.ndarray:
        return self._by_age(self._coefficients(horizon, paths).T, 0) + self._centre[horizon, ..., None]

    def _noise(self, expected: np.ndarray, horizon: int, paths: slice | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance [sex, age, path] that observing adds, with the birth-year effects."""
        start = self._start
        births = start.irregularities.of_births(self._ages, np.array([start.last_year + horizon]))
        sizes = self._system.hyperprior.values(start.paths.z[paths])[:, NOISE, None, None]
        shift, variance = self._crude.noise(
            np.moveaxis(expected, -1, 0) + births, sizes * start.noise_sd[start.members[paths]]
        )
        return np.moveaxis(shift + births, 0, -1), np.moveaxis(variance, 0, -1)

    def _by_age(self, u: np.ndarray, skip: int) -> np.ndarray:
        """y[sex, age, scenario] from u[coefficient, scenario]."""
        return self._system.basis[skip:] @ u.reshape(self._system.sexes, -1, u.shape[1])

    def _log_rates(
        self, block: Block, skips: Mapping[int, int], seed: Sequence[int], with_noise: bool
    ) -> Iterator[np.ndarray]:
        """y[sex, age, scenario]. The deviations are small, so single precision holds them to 1e-7, and is quicker."""
        system, rng = self._system, np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[0, block.number]))
        paths = rng.integers(len(self._deviations), size=block.size)
        excess, scales = self._excess[paths].T, np.r_[system.steps.scale, system.transitory.scale]
        sizes, state = (
            part.T.astype(np.float32, order="C")
            for part in (self._multipliers[paths][:, scales], self._deviations[paths])
        )
        moving = np.hstack([system.transition, system.steps.loading]).astype(np.float32)
        seen = np.hstack([system.observation, system.transitory.loading]).astype(np.float32)
        of_excess = system.excess[:, system.excess_states]
        for horizon in range(1, max(skips) + 1):
            steps, transitory = np.split(
                sizes * rng.standard_normal(sizes.shape, np.float32), [len(system.steps.scale)]
            )
            passing = rng.standard_normal((of_excess.shape[1], block.size), np.float32)
            state = moving @ np.concatenate([state, steps])
            if (skip := skips.get(horizon)) is None:
                continue
            u = seen @ np.concatenate([state, transitory]) + self._start.excess_left(horizon)[paths] * excess
            u += system.excess_noise(self._start.last_year + horizon) * of_excess @ passing
            y = self._by_age(u, skip)
            y += self._centre[horizon, :, skip:, None]
            if with_noise:
                shift, variance = (part[:, skip:] for part in self._noise(self._mean(horizon, paths), horizon, paths))
                y += shift + np.sqrt(variance) * block.noise(seed, horizon, y.shape)
            yield y

    def _revision(self) -> tuple[np.ndarray, list[np.ndarray], list[np.ndarray]]:
        """The first year's expected crude y; and for each horizon Cov(u, that y) Var(that y)⁻¹, and the mean of y."""
        system, to_cells = self._system, np.kron(np.eye(self._system.sexes), self._system.basis)
        sizes = np.sqrt((self._multipliers**2).mean(axis=0))
        steps, transitory = system.steps.covariance(sizes), system.transitory.covariance(sizes)
        transitory += system.excess_noise(self._start.last_year + 1) ** 2 * system.excess @ system.excess.T
        mean = self._mean(1, slice(None))
        shift, noise = self._noise(mean, 1, slice(None))
        first = (mean + shift).reshape(len(to_cells), -1).T
        apart = first - first.mean(axis=0)
        within = to_cells @ (system.observation @ steps @ system.observation.T + transitory) @ to_cells.T
        precision = np.linalg.inv(apart.T @ apart / len(apart) + within + np.diag(noise.mean(axis=-1).ravel()))
        gains, centres = [], []
        for horizon in range(1, len(self._centre)):
            u = self._coefficients(horizon)
            shocks = self._readings[horizon - 1] @ steps @ system.observation.T + transitory * (horizon == 1)
            gains.append((u.T @ apart / len(u) + shocks @ to_cells.T) @ precision)
            centres.append(self._centre[horizon] + system.curves(u.mean(axis=0)))
        return first.mean(axis=0), gains, centres
