"""The Kalman filter and smoother for given parameters, after Durbin and Koopman (2012), chapters 4 and 7.

Every array may have a first axis of several values of the parameters. NumPy then spends long enough in each product,
free of Python's lock, for threads to use every core.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .....models.structural.priors import FADE, LASTING, PARAMETERS, SCALES
from .....models.structural.system import Shocks, StateSpace
from .linearisation import Collapsed, Surface

_NUDGE = 1e-5


class State(NamedTuple):
    """The `mean` is a column."""

    mean: np.ndarray
    covariance: np.ndarray


class Dynamics:
    """The state space where the standardised parameters are `z`."""

    def __init__(self, system: StateSpace, z: np.ndarray) -> None:
        self.system, self.z, self.multipliers = system, z, system.multipliers(z)
        self.start, self.steps, self._transitory = (
            shocks.covariance(self.multipliers) for shocks in (system.start, system.steps, system.transitory)
        )
        self._excess, self._excess_step = system.excess @ system.excess.T, np.diag(system.excess.any(axis=0) * 1.0)
        self._levels, self._drifts = slice(len(system.observation)), slice(system.first_drift, system.long_term + 1)
        self._cohorts, self._memory = slice(self._levels.stop, system.first_drift), np.diag(system.transition)[:, None]
        self._pull = system.transition[self._levels, self._drifts].copy()
        self._ageing = system.transition[self._cohorts, self._cohorts].copy()

    def first(self, year: int) -> State:
        earlier = sum(each <= year for each in self.system.pandemic_years)
        return State(self.system.start_mean[:, None], self.start + earlier * self._excess_step)

    def shocks(self, year: int) -> np.ndarray:
        return self.steps + self._excess_step if year in self.system.pandemic_years else self.steps

    def advance(self, state: State, year: int) -> State:
        """Into `year`."""
        covariance = self._on(self._on(state.covariance).mT.copy())
        covariance += self.shocks(year)
        return State(self.system.transition @ state.mean, covariance)

    def observation(self, year: int) -> tuple[np.ndarray, np.ndarray]:
        """The matrix that gives u from the state, and the covariance of u's transitory shocks."""
        system = self.system
        if not system.has_excess(year):
            return system.observation, self._transitory
        observation = system.observation + _excess_left(system, self.z, year)[..., None, None] * system.excess
        return observation, self._transitory + system.excess_noise(year) ** 2 * self._excess

    def back(self, matrix: np.ndarray) -> np.ndarray:
        """transition′ · matrix."""
        product = self._memory * matrix
        product[..., self._drifts, :] += self._pull.T @ matrix[..., self._levels, :]
        product[..., self._cohorts, :] = self._ageing.T @ matrix[..., self._cohorts, :]
        return product

    def _on(self, matrix: np.ndarray) -> np.ndarray:
        """transition · matrix. Apart from its diagonal it has two blocks, and taking only those is much quicker."""
        product = self._memory * matrix
        product[..., self._levels, :] += self._pull @ matrix[..., self._drifts, :]
        product[..., self._cohorts, :] = self._ageing @ matrix[..., self._cohorts, :]
        return product


class Update(NamedTuple):
    """One year. Before its data, u had the mean `expected`, the covariance `spread`, and the covariance `reach` with
    the state. `precision` is that of the innovation, and `weighted` their product."""

    expected: np.ndarray
    spread: np.ndarray
    precision: np.ndarray
    weighted: np.ndarray
    gain: np.ndarray
    reach: np.ndarray
    log_density: np.ndarray


class Smoothed(NamedTuple):
    """Given all the years. `gradient` is that of `log_likelihood` in z, with 0 for the noise, which is not in the
    state space. `trend`[year, u] leaves out the transitory shocks and the excess."""

    log_likelihood: np.ndarray
    gradient: np.ndarray
    last: State
    surface: Surface
    trend: np.ndarray


def updates(dynamics: Dynamics, data: Collapsed, first_year: int) -> Iterator[tuple[Update, State, State]]:
    """With the state before and after each year's data.

    The innovation's precision is (I + information · spread)⁻¹ information, which needs no inverse of either.
    """
    identity, state = np.eye(data.score.shape[-1]), dynamics.first(first_year)
    for index in range(data.score.shape[-2]):
        year, score, information = (
            first_year + index,
            data.score[..., index, :, None],
            data.information[..., index, :, :],
        )
        predicted = dynamics.advance(state, year) if index else state
        observation, transitory = dynamics.observation(year)
        expected, reach = observation @ predicted.mean, predicted.covariance @ observation.mT
        spread, surprise = observation @ reach + transitory, score - information @ expected
        system = identity + information @ spread
        inverse = np.linalg.inv(system)
        precision, weighted = inverse @ information, inverse @ surprise
        gain = reach @ ((precision + precision.mT) / 2)
        state = State(predicted.mean + reach @ weighted, predicted.covariance - gain @ reach.mT)
        squares = (expected * (score + surprise) + surprise * (spread @ weighted)).sum(axis=(-2, -1))
        density = (squares - np.linalg.slogdet(system)[1]) / 2
        yield Update(expected, spread, precision, weighted, gain, reach, density), predicted, state


def smooth(dynamics: Dynamics, data: Collapsed, first_year: int) -> Smoothed:
    """The backward pass carries r and N: the gradient of the later years' log likelihood in the state's mean, and minus
    its curvature. The gradient in any covariance is then ½ (r r′ − N)."""
    system, passed, fading = dynamics.system, [], {}
    for year, (update, predicted, filtered) in enumerate(updates(dynamics, data, first_year), first_year):
        passed.append(update)
        last = filtered
        if system.years_after_pandemic(year):
            fading[year] = predicted
    log_likelihood, gradient = data.constant + sum(each.log_density for each in passed), np.zeros(dynamics.z.shape)

    r, curvature = np.zeros(last.mean.shape), np.zeros(last.covariance.shape)
    of_steps, of_transitory = np.zeros(curvature.shape), np.zeros(update.spread.shape)
    rs, errors, means, variances = [], [], [], []
    while passed:
        expected, spread, precision, weighted, gain, reach, _ = passed.pop()
        year, pull = first_year + len(passed), curvature @ gain
        observation, _ = dynamics.observation(year)
        error, of_error, joint = weighted - gain.mT @ r, precision + gain.mT @ pull, reach - gain @ spread
        means.append(expected + spread @ error + reach.mT @ r)
        variances.append(system.variances(spread - spread @ precision @ spread - joint.mT @ (curvature @ joint)))
        r = r + observation.mT @ error
        errors.append(error)
        rs.append(r)
        if year in fading:
            mean, covariance = fading[year]
            of_observation = error @ (mean + covariance @ r).mT - of_error @ reach.mT + pull.mT @ covariance
            gradient += (of_observation * system.excess).sum(axis=(-2, -1))[..., None] * _fading(dynamics, year)
        half = (observation.mT @ of_error / 2 - pull) @ observation
        curvature += half
        curvature += half.mT
        of_transitory += of_error
        if passed:
            of_steps += curvature
            r, curvature = system.transition.T @ r, dynamics.back(dynamics.back(curvature).mT.copy())

    rs.reverse()
    for shocks, scores, curved in (
        (system.start, rs[:1], curvature),
        (system.steps, rs[1:], of_steps),
        (system.transitory, errors, of_transitory),
    ):
        gradient[..., : len(SCALES)] += _of_scales(dynamics, shocks, _as_rows(scores), curved)
    states = [system.start_mean[:, None] + dynamics.first(first_year).covariance @ rs[0]]
    for year, r in enumerate(rs[1:], first_year + 1):
        states.append(system.transition @ states[-1] + dynamics.shocks(year) @ r)
    surface = Surface(system.curves(_as_rows(means[::-1])), np.stack(variances[::-1], axis=-3))
    return Smoothed(log_likelihood, gradient, last, surface, _as_rows(states) @ system.observation.T)


def _as_rows(columns: list[np.ndarray]) -> np.ndarray:
    return np.concatenate(columns, axis=-1).mT


def _of_scales(dynamics: Dynamics, shocks: Shocks, scores: np.ndarray, curvature: np.ndarray) -> np.ndarray:
    root = shocks.root(dynamics.multipliers)
    by_shock = ((scores @ root) ** 2).sum(axis=-2) - (root * (curvature @ root)).sum(axis=-2)
    by_scale = by_shock @ (shocks.scale[:, None] == np.arange(len(SCALES)))
    return by_scale * dynamics.system.hyperprior.spread[: len(SCALES)]


def _excess_left(system: StateSpace, z: np.ndarray, year: int) -> np.ndarray:
    values = system.hyperprior.values(z)
    return np.asarray(system.excess_left(year, values[..., FADE], values[..., LASTING]))


def _fading(dynamics: Dynamics, year: int) -> np.ndarray:
    """The gradient in z of the share of the excess that is left in `year`."""
    nudges = _NUDGE * np.eye(len(PARAMETERS))
    up, down = (_excess_left(dynamics.system, dynamics.z[..., None, :] + side * nudges, year) for side in (1, -1))
    return (up - down) / (2 * _NUDGE)
