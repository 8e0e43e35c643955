"""Many quantiles of a normal mixture at about the cost of one, from the Fourier series of its distribution function.

Where all the mixture lies within a period T of y, with ω = 2π / T,

    F(y) = ½ + (y − mean) / T + Σₖ E[sin kω(y − centre) · exp(−½ (kω sd)²)] / (π k)

(Davies 1973). The expectations over the components are taken once, and each root then costs a few dozen terms.
"""

import numpy as np

from ...mortality.common.jit import kernel, step, summing

LEAST_LEVEL = 1e-4  # F is right to about 1e-13, which is too coarse further into a tail
_REACH = 7.5  # standard deviations, beyond which a normal and its transform are under 1e-12
# A longer series would be slower than summing the components for each level, or at each point.
_TERMS_PER_LEVEL, _TERMS_PER_POINT = 150, 20


@kernel
def series_quantiles(centre: np.ndarray, sd: np.ndarray, levels: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """[level, cell], for Normal(centre, sd²)[cell, component]. `scores` are the standard normal's quantiles. It is NaN
    for a cell with a component so narrow that the series would be too long."""
    found = np.full((len(levels), len(centre)), np.nan)
    most = _TERMS_PER_LEVEL * max(len(levels), 3)
    work, terms = np.empty((5, centre.shape[1])), np.empty((2, most))
    for cell in range(len(centre)):
        mean, spread, low, high, count = _expand(centre[cell], sd[cell], work, terms)
        for at in range(len(levels) if count else 0):
            found[at, cell] = mean + _root(terms, count, levels[at], scores[at] * spread, low - mean, high - mean)
    return found


@kernel
def series_cumulative(centre: np.ndarray, sd: np.ndarray, y: np.ndarray) -> np.ndarray:
    """F(y[point, cell]), and likewise NaN where the series would be too long."""
    found = np.full(y.shape, np.nan)
    work, terms = np.empty((5, centre.shape[1])), np.empty((2, _TERMS_PER_POINT * len(y)))
    for cell in range(len(centre)):
        mean, _, low, high, count = _expand(centre[cell], sd[cell], work, terms)
        for at in range(len(y) if count else 0):
            found[at, cell] = _summed(terms, count, high - low, min(max(y[at, cell], low), high) - mean)[0]
    return found


@step
def _expand(
    centre: np.ndarray, sd: np.ndarray, work: np.ndarray, terms: np.ndarray
) -> tuple[float, float, float, float, int]:
    """Fill `terms`. Returns the mixture's mean, standard deviation and two ends, and how many terms: 0 if too many."""
    mean, spread, low, high, narrowest = _extent(centre, sd)
    needed = _REACH * (high - low) / (2 * np.pi * narrowest)
    count = int(needed) + 1 if 0 <= needed < terms.shape[1] - 1 else 0
    _transform(centre, sd, mean, 2 * np.pi / (high - low), work, terms, count)
    return mean, spread, low, high, count


@step
def _extent(centre: np.ndarray, sd: np.ndarray) -> tuple[float, float, float, float, float]:
    mean, squares, low, high, narrowest = _mean(centre), 0.0, np.inf, -np.inf, np.inf
    for n in range(len(centre)):
        squares += (centre[n] - mean) ** 2 + sd[n] ** 2
        low, high = min(low, centre[n] - _REACH * sd[n]), max(high, centre[n] + _REACH * sd[n])
        narrowest = min(narrowest, sd[n])
    return mean, np.sqrt(squares / len(centre)), low, high, narrowest


@summing
def _mean(values: np.ndarray) -> float:
    total = 0.0
    for n in range(len(values)):
        total += values[n]
    return total / len(values)


@step
def _transform(
    centre: np.ndarray, sd: np.ndarray, mean: float, frequency: float, work: np.ndarray, terms: np.ndarray, count: int
) -> None:
    """terms[:, k − 1] = E exp(i k ω (centre − mean) − ½ (k ω sd)²). Each follows from the last by products alone."""
    real, imaginary, turn_real, turn_imaginary, damping = work[0], work[1], work[2], work[3], work[4]
    for n in range(len(centre)):
        angle, size = frequency * (centre[n] - mean), np.exp(-0.5 * (frequency * sd[n]) ** 2)
        turn_real[n], turn_imaginary[n] = size * np.cos(angle), size * np.sin(angle)
        real[n], imaginary[n], damping[n] = 1.0, 0.0, size * size
    for k in range(count):
        for n in range(len(centre)):
            x, y, a, b = real[n], imaginary[n], turn_real[n], turn_imaginary[n]
            keeps = 1.0 if abs(x) + abs(y) > 1e-20 else 0.0  # numbers near underflow are very slow
            real[n], imaginary[n] = keeps * (x * a - y * b), keeps * (x * b + y * a)
            turn_real[n], turn_imaginary[n] = keeps * damping[n] * a, keeps * damping[n] * b
        terms[0, k], terms[1, k] = _mean(real), _mean(imaginary)


@step
def _summed(terms: np.ndarray, count: int, period: float, y: float) -> tuple[float, float]:
    """F and its density, at `y` from the mean."""
    cos, sin = np.cos(2 * np.pi * y / period), np.sin(2 * np.pi * y / period)
    x, z, cumulative, density = 1.0, 0.0, 0.5 + y / period, 1.0
    for k in range(count):
        x, z = x * cos - z * sin, x * sin + z * cos
        cumulative += (z * terms[0, k] - x * terms[1, k]) / (np.pi * (k + 1))
        density += 2 * (x * terms[0, k] + z * terms[1, k])
    return cumulative, density / period


@step
def _root(terms: np.ndarray, count: int, level: float, y: float, low: float, high: float) -> float:
    """Newton's method from `y`, which halves the bracket when a step would leave it."""
    period = high - low
    for _ in range(100):
        cumulative, density = _summed(terms, count, period, y)
        low, high = (low, y) if cumulative > level else (y, high)
        move = (level - cumulative) / density
        if abs(move) < 1e-8 * period / count:  # the error after it is about its square
            return y + move
        y = y + move if low < y + move < high else (low + high) / 2
    return y
