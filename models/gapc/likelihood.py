"""What the age-period-cohort models observe, and how likely it is."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import gammaln

from .parameter_index import Likelihood

Noise = float | np.ndarray  # s, for all the used cells or for each

_LEAST_SPREAD = 1e-7  # at which the rounding of log Γ, and the error of Stirling's formula, are both about 1e-8


@dataclass(frozen=True)
class Observations:
    """Arrays [series, age, year], of which only the cells `used` count.

    Deaths are Poisson with mean μ = exposure · m, or negative binomial with variance μ + (s μ)². Under the normal
    likelihood, log `rate` is log m plus noise of standard deviation s · `noise_pattern`.
    """

    likelihood: Likelihood
    ages: np.ndarray
    used: np.ndarray
    rate: np.ndarray
    deaths: np.ndarray
    exposure: np.ndarray

    def years(self, start: int, stop: int) -> "Observations":
        parts = (part[..., start:stop] for part in (self.used, self.rate, self.deaths, self.exposure))
        return Observations(self.likelihood, self.ages, *parts)

    @cached_property
    def cells(self) -> tuple[np.ndarray, ...]:
        return np.nonzero(self.used)

    @cached_property
    def noise_pattern(self) -> np.ndarray:
        """[series, age]: how noisy each age is, from how its rates differ from their neighbours' in age and in time."""
        y = np.log(np.where(self.used, self.rate, np.nan))
        twists = np.diff(np.diff(y, axis=2), axis=1) ** 2 / 4
        near = np.exp(-0.5 * ((self.ages[:, None] - self.ages[1:] + 0.5) / 4) ** 2) + 1e-9
        squares, count = np.nansum(twists, axis=2) @ near.T, np.isfinite(twists).sum(axis=2) @ near.T
        return np.sqrt((squares + 1e-12) / (count + 1e-8)).clip(1e-4)

    @cached_property
    def _seen(self) -> tuple[np.ndarray, np.ndarray]:
        if self.likelihood == "normal":
            return np.log(self.rate[self.cells]), self.noise_pattern[self.cells[:2]]
        return self.deaths[self.cells], self.exposure[self.cells]

    def rough_log_rate(self) -> np.ndarray:
        first, second = self._seen
        return first if self.likelihood == "normal" else np.log((first + 0.5) / second)

    def linearised(self, log_rate: np.ndarray, s: Noise) -> tuple[np.ndarray, np.ndarray]:
        """The normal observations, and their precisions, that approximate the used cells near `log_rate`."""
        first, second = self._seen
        if self.likelihood == "normal":
            return first, (s * second) ** -2
        mean = second * np.exp(log_rate)
        spread = 1 + s**2 * mean
        precision = mean * (1 + s**2 * first) / spread**2
        return log_rate + (first - mean) / spread / precision, precision

    def log_likelihood(self, log_rate: np.ndarray, s: Noise) -> np.ndarray:
        """Of each used cell, without `log_constant`."""
        first, second = self._seen
        if self.likelihood == "normal":
            return -0.5 * ((first - log_rate) / (s * second)) ** 2
        mean = second * np.exp(log_rate)
        return first * log_rate - (mean if self.likelihood == "poisson" else (first + s**-2) * np.log1p(s**2 * mean))

    def log_constant(self, s: Noise) -> np.ndarray:
        first, second = self._seen
        if self.likelihood == "normal":
            return -np.log(np.sqrt(2 * np.pi) * s * second)
        if self.likelihood == "poisson":
            return self._poisson_constant
        return self._poisson_constant + _log_rising(first, s**2)

    @cached_property
    def _poisson_constant(self) -> np.ndarray:
        deaths, exposure = self._seen
        return deaths * np.log(exposure) - gammaln(deaths + 1)


def negative_binomial_log_pmf(deaths: Any, mean: Any, spread: Any, xp: Any = None) -> Any:
    """With variance mean + `spread` · mean², and for deaths that need not be whole. `xp` may be `pytensor.tensor`."""
    log, log1p, log_gamma = (xp.log, xp.log1p, xp.gammaln) if xp else (np.log, np.log1p, gammaln)
    ways = _log_rising(deaths, spread, xp) - log_gamma(deaths + 1)
    return ways + deaths * log(mean) - (deaths + 1 / spread) * log1p(spread * mean)


def _log_rising(deaths: Any, spread: Any, xp: Any = None) -> Any:
    """log (Γ(deaths + 1 / spread) / Γ(1 / spread) · spread^deaths), which tends to 0 with the spread. The two log Γ
    then cancel to rounding noise, which would give a posterior false modes, so Stirling's formula takes over."""
    where, log, log1p, log_gamma = (
        (xp.where, xp.log, xp.log1p, xp.gammaln) if xp else (np.where, np.log, np.log1p, gammaln)
    )
    exact = log_gamma(deaths + 1 / spread) - log_gamma(1 / spread) + deaths * log(spread)
    if not xp and np.min(spread) >= _LEAST_SPREAD:
        return exact
    return where(spread >= _LEAST_SPREAD, exact, (deaths + 1 / spread - 0.5) * log1p(deaths * spread) - deaths)
