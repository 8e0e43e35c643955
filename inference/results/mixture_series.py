"""Many quantiles of a normal mixture at about the cost of one, from the Fourier series of its distribution function.

Where all the mixture lies within a period T of y, with ω = 2π / T,

    F(y) = ½ + (y − mean) / T + Σₖ E[sin kω(y − centre) · exp(−½ (kω sd)²)] / (π k)

(Davies 1973). The expectations over the components are taken once, and each root then costs a few dozen terms.
"""

import numpy as np

from ...mortality.common.jit import kernel, step, summing

LEAST_LEVEL = 1e-4  # F is right to about 1e-13, which is too coarse further into a tail
_REACH = 7.5  # standard deviations, beyond which a normal and its transform are under 1e-12
_TERMS_PER_LEVEL = 150  # a longer series would be slower than summing the components at each step


@kernel
def series_quantiles(centre: np.ndarray, sd: np.ndarray, levels: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """[level, cell], for Normal(centre, sd²)[cell, component]. `scores` are the standard normal's quantiles. It is NaN
    for a cell with a component so narrow that the series would be too long."""
    found = np.full((len(levels), len(centre)), np.nan)
    most = _TERMS_PER_LEVEL * max(len(levels), 3)
    work, terms = np.empty((5, centre.shape[1])), np.empty((2, most))
    for cell in range(len(centre)):
        mean, spread, low, high, narrowest = _extent(centre[cell], sd[cell])
        period = high - low
        if not _REACH * period < 2 * np.pi * narrowest * (most - 1):
            continue
        count = int(_REACH * period / (2 * np.pi * narrowest)) + 1
        _transform(centre[cell], sd[cell], mean, 2 * np.pi / period, work, terms, count)
        for at in range(len(levels)):
            root = _root(terms, count, period, levels[at], scores[at] * spread, low - mean, high - mean)
            found[at, cell] = mean + root
    return found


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
def _root(terms: np.ndarray, count: int, period: float, level: float, y: float, low: float, high: float) -> float:
    """Newton's method from `y`, which halves the bracket when a step would leave it."""
    for _ in range(100):
        cos, sin = np.cos(2 * np.pi * y / period), np.sin(2 * np.pi * y / period)
        x, z, excess, density = 1.0, 0.0, 0.5 + y / period - level, 1.0
        for k in range(count):
            x, z = x * cos - z * sin, x * sin + z * cos
            excess += (z * terms[0, k] - x * terms[1, k]) / (np.pi * (k + 1))
            density += 2 * (x * terms[0, k] + z * terms[1, k])
        low, high = (low, y) if excess > 0 else (y, high)
        move = -excess * period / density
        if abs(move) < 1e-8 * period / count:  # the error after it is about its square
            return y + move
        y = y + move if low < y + move < high else (low + high) / 2
    return y
