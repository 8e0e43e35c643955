"""Proposals from a cheap surrogate for a log density. A long random walk on the surrogate is reversible, so one
Metropolis-Hastings test on the density itself corrects it.

The surrogate is the prior, plus a cubic that is fitted to the rest. A scale s enters the cubic as log(s² + c): once it
is small beside the other sources of variation c, the data no longer tells its values apart.
"""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from .....mortality.common.jit import kernel, step

LogDensity = Callable[[np.ndarray], float]

_FLOORS = np.array([0.01, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0])  # the values tried for c, over s² at the mode
_FLATTENING = 0.55  # of the surrogate, as it chooses the next points to be fitted to
_ROUNDS = 8
_CLOSE = 0.7  # the mean error at those points that is good enough
_STEPS = 30  # of a walk, for each coordinate


class Surrogate(NamedTuple):
    """A coordinate with a `floor` of 0 is no scale. The cubic's arguments are held between `low` and `high`."""

    mode: np.ndarray
    prior_mean: np.ndarray
    prior_sd: np.ndarray
    floor: np.ndarray
    unit: np.ndarray
    low: np.ndarray
    high: np.ndarray
    coefficients: np.ndarray
    highest: float


class Proposal:
    """The first `scales` coordinates are logs of scales. The prior is normal."""

    def __init__(
        self, log_density: LogDensity, mode: np.ndarray, prior: np.ndarray, scales: int, rng: np.random.Generator
    ) -> None:
        self._rng, top, size = rng, log_density(mode), len(mode)
        self._axes = _axes(lambda move: log_density(mode + move) - top, prior[1])
        floor, wide, terms = (np.arange(size) < scales) * 1.0, np.full(size, np.inf), _terms(size)
        unit = np.sqrt((self._axes**2).sum(axis=1))
        self._surrogate = Surrogate(
            mode, prior[0].copy(), prior[1].copy(), floor, unit, -wide, wide, np.zeros(terms), 0.0
        )
        points = mode + (1.6 * rng.standard_normal((terms + 10, size))).clip(-3, 3) @ self._axes.T
        heights = np.array([log_density(point) - top for point in points])
        self._fit(points, heights, heights)
        predictions = heights
        for number in range(_ROUNDS):
            more, predicted = map(
                np.array, zip(*(self._walk(mode, _FLATTENING) for _ in range(terms // 3 + 15)), strict=True)
            )
            found = np.array([log_density(point) - top for point in more])
            points, heights, predictions = (
                np.concatenate(pair) for pair in ((points, more), (heights, found), (predictions, predicted))
            )
            self._fit(points, heights, predictions)
            if number and np.abs(found - predicted).clip(max=10).mean() < _CLOSE:
                break

    def random_walk_step(self, point: np.ndarray) -> np.ndarray:
        """One step that pays no heed to the surrogate, and so leaves a place where that is too low."""
        return point + self._axes @ self._rng.standard_normal(len(point)) * (2.4 / np.sqrt(len(point)))

    def scattered(self, point: np.ndarray, times: float) -> np.ndarray:
        """A point about so many times as far from it as a draw of the posterior is from the mode."""
        return point + times * self._axes @ self._rng.standard_normal(len(point))

    def draw(self, point: np.ndarray) -> tuple[np.ndarray, float]:
        """Another point, and how much higher the surrogate is there."""
        return self._walk(point, 1.0)

    def _walk(self, point: np.ndarray, flattening: float) -> tuple[np.ndarray, float]:
        shape = _STEPS * len(point), len(point)
        moves = self._rng.standard_normal(shape) @ self._axes.T * (2.4 / np.sqrt(len(point) * flattening))
        return _walk(self._surrogate, point, moves, self._rng.standard_exponential(len(moves)) / flattening)

    def _fit(self, points: np.ndarray, heights: np.ndarray, predictions: np.ndarray) -> None:
        """By least squares, with each floor in turn the best of `_FLOORS`. A point counts for more if it is high, or
        if an earlier surrogate had high `predictions` for it."""
        surrogate, size = self._surrogate, points.shape[1]
        depth = heights.max() - heights
        heights = np.maximum(heights, np.maximum(predictions - 3 * size - 10, -200))
        weight = 1 / (1 + np.minimum(depth, (depth - predictions).clip(0) / 2).clip(max=200) / (2 * size)) ** 2
        target = weight * (heights + 0.5 * (((points - surrogate.prior_mean) / surrogate.prior_sd) ** 2).sum(axis=1))

        def fitted(floor: np.ndarray) -> tuple[float, Surrogate]:
            trial = surrogate._replace(floor=floor, highest=max(heights.max(), 0) + 1)
            arguments, design = _design(trial, points)
            design *= weight[:, None]
            ridge = np.where(np.arange(design.shape[1]) > points.shape[1], 0.1, 1e-9)
            coefficients = np.linalg.solve(design.T @ design + np.diag(ridge), design.T @ target)
            loss = np.sum((design @ coefficients - target) ** 2) + ridge @ coefficients**2
            return loss, trial._replace(
                low=arguments.min(axis=0), high=arguments.max(axis=0), coefficients=coefficients
            )

        for which in np.flatnonzero(surrogate.floor):
            floors = np.where(np.arange(points.shape[1]) == which, _FLOORS[:, None], surrogate.floor)
            surrogate = min(map(fitted, floors), key=lambda each: each[0])[1]
        self._surrogate = surrogate


def _axes(change: LogDensity, widest: np.ndarray) -> np.ndarray:
    """A such that a point is about mode + A u for standard normal u, from second differences."""
    moves = 0.1 * np.diag(widest)

    def second_difference(move: np.ndarray) -> float:
        return -max(change(move) + change(-move), -1e6) / 0.01

    curvature = np.diag([second_difference(move) for move in moves])
    for i, j in combinations(range(len(moves)), 2):
        curvature[i, j] = curvature[j, i] = (
            second_difference(moves[i] + moves[j]) - curvature[i, i] - curvature[j, j]
        ) / 2
    spread = np.maximum(np.diag(curvature), 1) ** -0.5
    sizes, directions = np.linalg.eigh(curvature * np.outer(spread, spread))
    return (widest * spread)[:, None] * (directions / np.sqrt(np.maximum(sizes, 0.2)) @ directions.T)


def _terms(size: int) -> int:
    return 1 + size + size * (size + 1) // 2 + size**2


@step
def _arguments(surrogate: Surrogate, point: np.ndarray, into: np.ndarray) -> None:
    """Near the mode, each is about the distance from it in standard deviations."""
    for i in range(len(point)):
        change, floor = point[i] - surrogate.mode[i], surrogate.floor[i]
        if floor > 0:
            change = (1 + floor) / 2 * np.log((np.exp(2 * change) + floor) / (1 + floor))
        into[i] = change / surrogate.unit[i]


@step
def _features(u: np.ndarray, into: np.ndarray) -> None:
    """1, each uᵢ, each uᵢuⱼ, and each uᵢ²uⱼ, which is scaled down so that the ridge holds it closer to 0."""
    size = len(u)
    into[0], at = 1.0, 1 + size
    for i in range(size):
        into[1 + i] = u[i]
        for j in range(i + 1):
            into[at + j] = u[i] * u[j]
        for j in range(size):
            into[at + i + 1 + j] = u[i] * u[i] * u[j] / 10
        at += i + 1 + size


@kernel
def _design(surrogate: Surrogate, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    arguments, design = np.empty(points.shape), np.empty((len(points), len(surrogate.coefficients)))
    for row in range(len(points)):
        _arguments(surrogate, points[row], arguments[row])
        _features(arguments[row], design[row])
    return arguments, design


@step
def _height(surrogate: Surrogate, point: np.ndarray, u: np.ndarray, features: np.ndarray) -> float:
    _arguments(surrogate, point, u)
    height = beyond = squares = 0.0
    for i in range(len(u)):
        held = min(max(u[i], surrogate.low[i]), surrogate.high[i])
        beyond, squares, u[i] = beyond + abs(u[i] - held), squares + held**2, held
        height -= 0.5 * ((point[i] - surrogate.prior_mean[i]) / surrogate.prior_sd[i]) ** 2
    _features(u, features)
    for term in range(len(features)):
        height += surrogate.coefficients[term] * features[term]
    return min(height, surrogate.highest - squares / 20) - beyond


@kernel
def _walk(surrogate: Surrogate, start: np.ndarray, moves: np.ndarray, slack: np.ndarray) -> tuple[np.ndarray, float]:
    point, trial, u, features = start.copy(), start.copy(), start.copy(), surrogate.coefficients.copy()
    first = height = _height(surrogate, point, u, features)
    for move in range(len(moves)):
        for i in range(len(point)):
            trial[i] = point[i] + moves[move, i]
        there = _height(surrogate, trial, u, features)
        if there > height - slack[move]:
            point, trial, height = trial, point, there
    return point, height - first
