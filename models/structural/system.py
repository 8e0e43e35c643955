"""The default model as a linear state space, which its PyMC model, its filter and its forecasts all read.

    state[t] = transition · state[t − 1] + shocks
    u[t] = observation · state[t] + the pandemic's excess + transitory shocks
    log m[sex, age, t] = basis[age] · u[t, sex]

The state holds the level of log m, the cohort effects, the drifts, the long-term rate and the excess, in that order.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..priors.usual_rates import usual_log_rate
from . import priors as p
from .age_basis import PERIOD_KNOTS, correlation, leading_factors, orthonormal, splines
from .priors import Curve, Hyperprior, Priors

FIXED = -1  # in place of a scale, for shocks whose size is known
FIRST_COHORT_AGE = 20
COHORT_KNOT_SPACING = 8
_LEAST = 0.003  # a curve leaves out the principal components with under this share of the first's variance


class Shocks(NamedTuple):
    """Σₖ loading[:, k] · multiplier[scale[k]] · a standard normal, where a multiplier is a scale over its median."""

    loading: np.ndarray
    scale: np.ndarray

    def root(self, multipliers: np.ndarray) -> np.ndarray:
        return self.loading * multipliers[..., None, self.scale]

    def covariance(self, multipliers: np.ndarray) -> np.ndarray:
        root = self.root(multipliers)
        return root @ root.mT


@dataclass(frozen=True)
class StateSpace:
    """`excess`[u, state] reads the excess from the last states. They take a standard normal step in each of
    `pandemic_years`, and are constant after. The drifts are the states from `first_drift` on, and the
    long-term rate, at `long_term`, follows them."""

    basis: np.ndarray
    transition: np.ndarray
    observation: np.ndarray
    start_mean: np.ndarray
    start: Shocks
    steps: Shocks
    transitory: Shocks
    excess: np.ndarray
    excess_transitory: tuple[float, float]
    pandemic_years: tuple[int, ...]
    first_drift: int
    long_term: int
    hyperprior: Hyperprior

    @property
    def sexes(self) -> int:
        return len(self.observation) // self.basis.shape[1]

    @property
    def excess_states(self) -> slice:
        return slice(self.long_term + 1, None)

    def multipliers(self, z: np.ndarray) -> np.ndarray:
        """For `Shocks`, along the last axis, which ends in a 1 for `FIXED`."""
        moved = (self.hyperprior.spread * z)[..., : len(p.SCALES)]
        return np.exp(np.concatenate([moved, np.zeros_like(moved[..., :1])], axis=-1))

    def has_excess(self, year: int) -> bool:
        return any(each <= year for each in self.pandemic_years)

    def years_after_pandemic(self, year: int) -> int:
        return max(year - max(self.pandemic_years, default=year), 0)

    def excess_left(self, year: int, fade: Any, lasting_share: Any) -> Any:
        """lasting share + (1 − lasting share) · (1 − fade)^(the years since the pandemic)."""
        after = self.years_after_pandemic(year)
        return lasting_share + (1 - lasting_share) * (1 - fade) ** after if after else 1 + 0 * fade

    def excess_noise(self, year: int) -> float:
        """The size of the excess's own transitory shock, since it does not fade along a smooth path."""
        size, fade = self.excess_transitory
        return self.has_excess(year) * size * (1 - fade) ** self.years_after_pandemic(year)

    def curves(self, u: np.ndarray) -> np.ndarray:
        """log m[..., sex, age] from u along the last axis."""
        return (u.reshape(-1, self.basis.shape[1]) @ self.basis.T).reshape(*u.shape[:-1], self.sexes, -1)

    def means_over_ages(self) -> dict[str, np.ndarray]:
        """[state, sex]: what reads from a state the `drift`, which is next year's expected change in log m, and any
        `excess`, each as a mean over the ages."""
        readings = {"drift": self.observation @ self.transition - self.observation}
        if self.pandemic_years:
            readings["excess"] = self.excess
        return {name: self.curves(reading.T).mean(axis=2) for name, reading in readings.items()}

    def variances(self, covariance: np.ndarray) -> np.ndarray:
        """Of log m[..., sex, age], from the covariance of u along the last two axes."""
        size = self.basis.shape[1]
        own = [covariance[..., at : at + size, at : at + size] for at in range(0, covariance.shape[-1], size)]
        return ((np.stack(own, axis=-3) @ self.basis.T) * self.basis.T).sum(axis=-2)


def state_space(
    first_ages: np.ndarray,
    last_ages: np.ndarray,
    sexes: Sequence[str],
    pandemic_years: tuple[int, ...],
    hyperprior: Hyperprior,
    priors: Priors,
) -> StateSpace:
    """For single ages, or for bands that run from each of `first_ages` to each of `last_ages`."""
    space = _Curves(first_ages, last_ages, len(sexes))
    ages, size = space.ages, space.basis.shape[1] * len(sexes)
    lasting, youth = p.lasting_size(ages), p.youth_size(ages)
    cohorts = _cohorts(space, priors)
    drift, memory, drift_scale = _drifts(space, priors)
    excess = space.factors(priors.excess, p.excess_size(ages), least=0.01) if pandemic_years else np.zeros((size, 0))

    ends = np.cumsum([0, size, len(cohorts.ageing), len(memory), 1, excess.shape[1]]).tolist()
    level, cohort, drifts, long_term, pandemic = (slice(*pair) for pair in pairwise(ends))
    transition, (observation, reads_excess) = np.eye(ends[-1]), np.zeros((2, size, ends[-1]))
    transition[cohort, cohort], transition[drifts, drifts] = cohorts.ageing, np.diag(memory)
    transition[level, drifts] = drift
    transition[level, long_term.start] = -np.tile(space.projection @ p.taper(ages), len(sexes))
    observation[:, level], observation[:, cohort], reads_excess[:, pandemic] = np.eye(size), cohorts.loading, excess
    start_mean = np.zeros(ends[-1])
    start_mean[level] = np.concatenate([space.projection @ usual_log_rate(ages, sex) for sex in sexes])
    start_mean[long_term] = priors.long_term_rate

    start = [
        (level, _first_level(space), FIXED),
        (cohort, cohorts.start, p.COHORT),
        (drifts, np.eye(len(memory)), drift_scale),
        (long_term, np.array([[priors.long_term_sd]]), FIXED),
    ]
    steps = [
        (level, space.factors(priors.shock, lasting, p.own_size(ages)), p.SHOCK),
        (level, space.factors(priors.youth_shock, youth), p.YOUTH),
        (cohort, cohorts.steps, p.COHORT),
        (drifts, np.diag(np.sqrt(1 - memory**2)), drift_scale),
    ]
    transitory = [
        (level, space.factors(priors.transitory, p.transitory_size(ages)), p.TRANSITORY),
        (level, space.factors(priors.youth_transitory, youth), p.YOUTH),
    ]
    return StateSpace(
        space.basis,
        transition,
        observation,
        start_mean,
        _shocks(ends[-1], start),
        _shocks(ends[-1], steps),
        _shocks(size, transitory),
        reads_excess,
        (priors.excess_transitory, priors.excess_transitory_fade),
        pandemic_years,
        drifts.start,
        long_term.start,
        hyperprior,
    )


class _Curves:
    """Curves over the single `ages`. `projection` gives the coefficients in `basis` of each group's mean of one."""

    def __init__(self, first_ages: np.ndarray, last_ages: np.ndarray, sexes: int) -> None:
        self.ages, self.sexes = np.arange(first_ages[0], last_ages[-1] + 1), sexes
        means = ((first_ages[:, None] <= self.ages) & (self.ages <= last_ages[:, None])).astype(float)
        means /= means.sum(axis=1, keepdims=True)
        self.basis = orthonormal(means @ splines(self.ages, PERIOD_KNOTS))
        self.projection = self.basis.T @ means

    def projected(self, covariance: np.ndarray, size: np.ndarray) -> np.ndarray:
        return (self.projection * size) @ covariance @ (self.projection * size).T

    def covariance(self, curve: Curve, size: np.ndarray) -> np.ndarray:
        parts = (sd**2 * correlation(self.ages, reach) for sd, reach in zip(curve, p.REACHES, strict=False))
        return self.projected(np.sum(list(parts), axis=0), size)

    def by_sex(self, shared: np.ndarray, own: np.ndarray, least: float = _LEAST) -> tuple[np.ndarray, np.ndarray]:
        """The factors [sex and coefficient, factor] of the sexes' mean, and of half their difference."""
        mean = np.kron(np.ones((self.sexes, 1)), leading_factors(shared + own / self.sexes, least))
        apart = np.kron([[-1], [1]], leading_factors(own / 2, 2 * least)) if self.sexes > 1 else mean[:, :0]
        return mean, apart

    def factors(
        self, curve: Curve, size: np.ndarray, own_size: np.ndarray | float = 1.0, least: float = _LEAST
    ) -> np.ndarray:
        own = self.covariance(curve, curve.own * size * own_size)
        return np.hstack(self.by_sex(self.covariance(curve, size), own, least))


class _Cohorts(NamedTuple):
    ageing: np.ndarray
    loading: np.ndarray
    start: np.ndarray
    steps: np.ndarray


def _cohorts(space: _Curves, priors: Priors) -> _Cohorts:
    """Each year the curve of cohort effects moves up one age, spreads to the neighbouring years of birth, and fades.
    The generation that enters is like the one before it. They enter at the same age whatever ages are fitted."""
    ages = np.arange(max(min(FIRST_COHORT_AGE, space.ages[-1] - 10), 0), space.ages[-1] + 1)
    basis, identity = splines(ages, np.arange(ages[0], ages[-1], COHORT_KNOT_SPACING)), np.eye(len(ages))
    older, differences = identity[np.maximum(np.arange(len(ages)) - 1, 0)], np.diff(identity, axis=0)
    spread = np.linalg.solve(identity + priors.cohort_diffusion * differences.T @ differences, basis)
    ageing = 0.5 ** (1 / priors.cohort_half_life) * basis.T @ older @ spread

    shown = ((space.ages[:, None] == ages) * p.cohort_loading(ages)) @ basis
    mean = np.full((space.sexes, space.sexes), 1 / space.sexes)
    loading = np.kron(mean, space.projection @ shown)
    loading += np.kron(np.eye(space.sexes) - mean, (space.projection * p.own_size(space.ages)) @ shown)

    def factors(covariance: np.ndarray) -> np.ndarray:
        return np.hstack(space.by_sex(covariance, priors.cohort_own**2 * covariance))

    (narrow, broad), sized = priors.cohort_shock, p.cohort_shock_size(ages)[:, None] * basis
    start = priors.cohort_start**2 * basis.T @ (correlation(ages, 7) + correlation(ages, 15)) @ basis
    steps = sized.T @ (narrow**2 * correlation(ages, 5) + broad**2 * correlation(ages, 15)) @ sized
    return _Cohorts(np.kron(np.eye(space.sexes), ageing), loading, factors(start), factors(steps))


def _drifts(space: _Curves, priors: Priors) -> tuple[np.ndarray, np.ndarray, int]:
    """The loadings of AR(1) states with a variance of 1, their autoregressive coefficients, and their scale."""
    ages, drift, young = space.ages, priors.drift, priors.youth_drift
    lasting, youth = p.lasting_size(ages), p.youth_size(ages)
    shared = space.covariance(drift, lasting) + space.covariance(young, youth)
    own = space.covariance(drift, drift.own * lasting * p.own_size(ages)) + space.covariance(young, young.own * youth)
    slow = leading_factors(space.covariance(Curve(0, priors.slow_drift, 0, 0), lasting), 0.02)
    loadings = [*space.by_sex(shared, own, least=0.005), np.kron(np.ones((space.sexes, 1)), slow)]
    half_lives = priors.drift_half_life, priors.own_drift_half_life, priors.slow_drift_half_life
    return np.hstack(loadings), 0.5 ** (1 / np.repeat(half_lives, [each.shape[1] for each in loadings])), p.DRIFT


def _first_level(space: _Curves) -> np.ndarray:
    """Wide about the usual curve, and roughest in childhood."""
    ages, everywhere = space.ages, np.ones(len(space.ages))
    narrow, rough = correlation(ages, 5), 0.5 * np.exp(-ages / 20)
    shared = space.projected(1 + 0.3 * correlation(ages, 30) + 0.01 * correlation(ages, 8), everywhere)
    shared += space.projected(narrow + 0.2 * np.eye(len(ages)), rough + 0.02)
    own = space.projected(0.04 * correlation(ages, 40) + 0.005 * correlation(ages, 12), p.own_size(ages))
    own += space.projected(narrow + 0.01 * np.eye(len(ages)), rough / 2 + 0.005)
    return np.hstack(space.by_sex(shared, own, least=0))


def _shocks(size: int, parts: Sequence[tuple[slice, np.ndarray, int]]) -> Shocks:
    """From the states that each part moves, its factors, and its scale."""
    columns = [np.eye(size)[:, states] @ factors for states, factors, _ in parts]
    return Shocks(np.hstack(columns), np.repeat([scale for *_, scale in parts], [each.shape[1] for each in columns]))
