"""The posterior of the M7-M5 gap: a Kalman filter for its state, and importance sampling for how it moves."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from .gap_likelihood import PRIOR_LEVEL_SD, PRIOR_SLOPE_SD, YearlyLines
from .gap_state import (
    LEVEL,
    LEVEL_AR,
    LINE,
    SHOCK,
    SLOPE,
    SLOPE_AR,
    TREND,
    by_part,
    covariance,
    for_each_sex,
    transition,
)

# The means of exponential priors, which have most weight near a gap that does not move, and a long tail.
VOLATILITY, SLOPE_VOLATILITY, TREND_SD, YEARLY_SD = 0.01, 0.0005, 0.0035, 0.02
MOST_REVERSION, MOST_TREND_REVERSION = 0.5, 0.2  # of uniform priors from 0

_ROUNDS = 1000, 1000, 4000  # the draws in each
_BINS, _FROM_PRIOR = 16, 0.25


class Dynamics(NamedTuple):
    """Draws of how the gap moves. `trend_sd` is the trend's in the long run."""

    volatility: np.ndarray
    slope_volatility: np.ndarray
    trend_sd: np.ndarray
    sd: np.ndarray
    reversion: np.ndarray
    trend_reversion: np.ndarray
    correlation: np.ndarray

    @classmethod
    def at(cls, quantiles: np.ndarray) -> Self:
        """At these quantiles[parameter, draw] of the prior."""
        scales = -np.log1p(-quantiles[:4]) * np.array([VOLATILITY, SLOPE_VOLATILITY, TREND_SD, YEARLY_SD])[:, None]
        return cls(*scales, *(quantiles[4:] * np.array([MOST_REVERSION, MOST_TREND_REVERSION, 1])[:, None]))

    @property
    def transition(self) -> np.ndarray:
        return transition(self.reversion, self.trend_reversion)

    @property
    def shock_sd(self) -> np.ndarray:
        """[draw, part]."""
        trend = self.trend_sd * np.sqrt(1 - (1 - self.trend_reversion) ** 2)
        return by_part({TREND: trend, LEVEL_AR: self.volatility, SLOPE_AR: self.slope_volatility, SHOCK: self.sd})

    @property
    def initial_sd(self) -> np.ndarray:
        """[draw, part]. The parts that revert start in their stationary law."""
        lasting = 1 / np.sqrt(1 - (1 - self.reversion) ** 2)
        moving = {LEVEL_AR: self.volatility * lasting, SLOPE_AR: self.slope_volatility * lasting, SHOCK: self.sd}
        return by_part({LEVEL: PRIOR_LEVEL_SD, SLOPE: PRIOR_SLOPE_SD, TREND: self.trend_sd, **moving})


class Posterior(NamedTuple):
    """Draws of the dynamics with their `weights`, and under each the last year's state: mean[draw, (sex, part)] and its
    covariance, the `spread`."""

    dynamics: Dynamics
    weights: np.ndarray
    mean: np.ndarray
    spread: np.ndarray

    def moments(self, loadings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of loadings[..., part] · each sex's state: the mean[sex] and the covariance[sex, sex]."""
        rows = for_each_sex(loadings[..., None, :], self.mean.shape[1] // loadings.shape[-1])
        each = (rows @ self.mean[..., None])[..., 0]
        mean = self.weights @ each
        within = np.tensordot(self.weights, rows @ self.spread @ rows.swapaxes(-1, -2), 1)
        return mean, within + (self.weights * (each - mean).T) @ (each - mean)


def posterior(sexes: Sequence[YearlyLines]) -> Posterior:
    """Each round draws from the last one's marginal histograms, mixed with the prior. The seed is fixed, so that the
    same experience always gives the same estimates."""
    rng, shares = np.random.default_rng(0), np.full((len(Dynamics._fields), _BINS), 1 / _BINS)
    for size in _ROUNDS:
        strata = rng.permuted(np.tile((np.arange(size) + 0.5) / size, (len(shares), 1)), axis=1)
        edges = np.linspace(0, 1, _BINS + 1)
        quantiles = np.array([np.interp(u, [0, *each.cumsum()], edges) for u, each in zip(strata, shares, strict=True)])
        bins, dynamics = (quantiles * _BINS).astype(int), Dynamics.at(quantiles)
        log_weights, mean, spread = filtered(sexes, dynamics)
        log_weights -= np.log(np.take_along_axis(shares, bins, axis=1)).sum(axis=0)
        weights = np.exp(log_weights - log_weights.max())
        weights /= weights.sum()
        shares = _FROM_PRIOR / _BINS + (1 - _FROM_PRIOR) * np.array([np.bincount(b, weights, _BINS) for b in bins])
    return Posterior(dynamics, weights, mean, spread)


def filtered(sexes: Sequence[YearlyLines], dynamics: Dynamics) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each draw: the log likelihood, up to a constant, and the last state's mean and covariance."""
    from scipy.linalg import block_diag

    step = for_each_sex(dynamics.transition, len(sexes))
    back = step.swapaxes(1, 2).copy()
    spread, shocks = (
        covariance(np.repeat(sd[:, None], len(sexes), axis=1), dynamics.correlation)
        for sd in (dynamics.initial_sd, dynamics.shock_sd)
    )
    mean, log_likelihood = np.zeros((*spread.shape[:2], 1)), np.zeros(len(spread))
    for year in range(len(sexes[0].observed)):
        if year:
            mean, spread = step @ mean, step @ spread @ back + shocks
        for observed, row in zip(
            np.concatenate([sex.observed[year] for sex in sexes]),
            block_diag(*(sex.design[year] @ LINE for sex in sexes)),
            strict=True,
        ):
            shared, surprise = spread @ row, observed - mean[..., 0] @ row
            variance = 1 + shared @ row
            log_likelihood -= (np.log(variance) + surprise**2 / variance) / 2
            mean[..., 0] += shared * (surprise / variance)[:, None]
            shared /= np.sqrt(variance)[:, None]
            spread -= shared[:, :, None] * shared[:, None, :]
    return log_likelihood, mean[..., 0], spread
