"""The future of an average: a scenario is one posterior draw of one member, carried on by its own components."""

from collections.abc import Iterator, Mapping, Sequence
from threading import Lock

import numpy as np

from ....models.state_space.specification import LEE_CARTER
from ....mortality import InputError
from ....mortality.common.notices import Notice
from ....mortality.common.text import format_runs
from ...execution.scenario_blocks import Block
from ...results.crude_rates import CrudeRates
from ...results.jump_off import last_observed
from ..interface import Simulate
from .forecast_state import STORED_GROUP, from_dataset
from .members import AverageMembers

_MISFIT = 0.02  # in log m; ages with less noise than this count about alike in a year's innovation


class AverageForecaster:
    """The `Forecaster` of the average, on the scale y = log m."""

    family = LEE_CARTER

    def __init__(self, members: AverageMembers, jump_off: str, horizon: int, with_noise: bool) -> None:
        self._horizon, self._with_noise = horizon, with_noise
        self.start, self.ages = from_dataset(members.groups[STORED_GROUP]), members.data.age.values
        self.crude = CrudeRates(members)
        if jump_off == "actual":
            _, actual = last_observed(members)
            if not actual.all():
                raise InputError(
                    f"There were no deaths at ages {format_runs(self.ages[~actual.all(axis=0)], 8)} when they were "
                    "last observed, so a forecast cannot start from the actual rates. Use --jump-off fitted.",
                    options=["jump_off"],
                )
            self.start = self.start._replace(base=self.start.base + np.log(actual) - self.start.last_fitted)

    def moments(self, horizon: int) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of y[sex, age, draw]."""
        mean, variance = self.start.moments(self.ages, horizon)
        if self._with_noise:
            shift, spread = self.crude.noise(mean, self.start.noise_sd)
            mean, variance = mean + shift, variance + spread
        return np.moveaxis(mean, 0, -1), np.moveaxis(variance, 0, -1)

    def notices(self) -> list[Notice]:
        if not self._with_noise:
            return []
        means = (self.start.moments(self.ages, each)[0].mean(axis=0) for each in (1, self._horizon))
        return self.crude.notices(np.minimum(*means))

    def last_fitted(self) -> np.ndarray:
        return self.start.last_fitted.mean(axis=0)

    def paths(self, count: int, seed: Sequence[int]) -> Simulate:
        return _Simulation(self, self._with_noise, seed).rates

    def revised_paths(self, count: int, seed: Sequence[int]) -> Simulate:
        return _Simulation(self, self._with_noise, seed).revised_rates


class _Simulation:
    def __init__(self, forecaster: AverageForecaster, with_noise: bool, seed: Sequence[int]) -> None:
        self._forecaster, self._with_noise, self._seed = forecaster, with_noise, seed
        self._revision: _Revision | None = None
        self._lock = Lock()

    def rates(self, block: Block, skips: Mapping[int, int]) -> Iterator[np.ndarray]:
        for skip, y in zip(skips.values(), self._log_rates(block, list(skips), self._with_noise), strict=True):
            yield np.exp(np.ascontiguousarray(y[:, skip:]))

    def revised_rates(self, block: Block, skips: Mapping[int, int]) -> Iterator[np.ndarray]:
        with self._lock:
            revision = self._revision = self._revision or _Revision(self._forecaster, max(skips))
        [first] = self._log_rates(block, [1], with_noise=True)
        innovation = revision.summary @ (first.reshape(-1, block.size) - revision.expected[:, None])
        for horizon, skip in skips.items():
            yield np.exp(
                revision.centre[horizon - 1, :, skip:, None] + revision.gain[horizon - 1, :, skip:] @ innovation
            )

    def _log_rates(self, block: Block, horizons: list[int], with_noise: bool) -> Iterator[np.ndarray]:
        """y[sex, age, scenario]."""
        forecaster, ages, last = self._forecaster, self._forecaster.ages, max(horizons)
        seeds = np.random.SeedSequence(self._seed, spawn_key=[0, block.number]).spawn(3)
        choosing, period, cohort = map(np.random.default_rng, seeds)
        start = forecaster.start.take(choosing.integers(len(forecaster.start.base), size=block.size))
        kappa, gamma = start.period.simulate(last, period), start.cohorts(start.cohort.simulate(last, cohort))
        central = (start.period.mean(last), start.cohorts(start.cohort.mean(last))) if with_noise else None
        for horizon in horizons:
            y = np.moveaxis(start.surface(kappa[horizon - 1], gamma, ages, horizon), 0, -1)
            if central:
                expected = start.surface(central[0][horizon - 1], central[1], ages, horizon)
                shift, variance = (
                    np.moveaxis(part, 0, -1) for part in forecaster.crude.noise(expected, start.noise_sd)
                )
                y = y + shift + np.sqrt(variance) * block.noise(self._seed, horizon, y.shape)
            yield y


class _Revision:
    """The best linear forecast of y, given the innovation: the level and the slope over age of each sex's surprise in
    the first year's crude log m. It is `centre` + `gain` @ innovation, with gain = Cov(y, innovation)
    Var(innovation)⁻¹."""

    def __init__(self, forecaster: AverageForecaster, horizon: int) -> None:
        start, ages = forecaster.start, forecaster.ages
        count, sexes, _ = start.base.shape
        first, _ = start.moments(ages, 1)
        shift, noise = forecaster.crude.noise(first, start.noise_sd)
        noise = noise.mean(axis=0).ravel()
        lines = np.kron(np.eye(sexes), [np.ones(len(ages)), (ages - ages.mean()) / ages.std()])
        self.summary = lines / (noise + _MISFIT**2)
        observed = (first + shift).reshape(count, -1)
        self.expected = observed.mean(axis=0)
        by_draw = (observed - self.expected) @ self.summary.T
        by_shock = np.einsum("nfsx,jsx->nfsj", start.loading, self.summary.reshape(-1, sexes, len(ages)))

        kappa, gamma = start.period.mean(horizon), start.cohorts(start.cohort.mean(horizon))
        centres, covariances = [], []
        for step, shocks in enumerate(start.period.with_first(horizon)):
            mean = start.surface(kappa[step], gamma, ages, step + 1)
            within = start.loading.transpose(2, 3, 0, 1).reshape(sexes, len(ages), -1) @ (
                (shocks @ by_shock).transpose(2, 0, 1, 3).reshape(sexes, -1, len(lines))
            )
            centres.append(mean.mean(axis=0))
            covariances.append((np.tensordot(mean, by_draw, (0, 0)) + within) / count)
        within = np.einsum("nfsi,nfsj->ij", by_shock, start.period.with_first(1)[0] @ by_shock)
        variance = (by_draw.T @ by_draw + within) / count + self.summary * noise @ self.summary.T
        self.centre, self.gain = np.array(centres), np.array(covariances) @ np.linalg.inv(variance)
