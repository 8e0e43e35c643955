"""Many quantiles of a normal mixture at about the cost of one, from the Fourier series of its distribution function.

Where all the mixture lies within a period T of y, with ω = 2π / T,

    F(y) = ½ + (y − mean) / T + Σₖ E[sin kω(y − centre) · exp(−½ (kω sd)²)] / (π k)

(Davies 1973). The expectations over the components are taken once, and each root then costs a few dozen terms. A few
very narrow components would need thousands, so those are left out of the series and summed one by one.
"""

import math

import numpy as np

from ...mortality.common.jit import kernel, step, summing

LEAST_LEVEL = 1e-4  # F is right to about 1e-13, which is too coarse further into a tail
_REACH = 7.5  # standard deviations, beyond which a normal and its transform are under 1e-12
_TERMS_PER_POINT = 20  # a longer series would be slower than summing the components at each point
_LEAST_SD = 1e-14
# For each level, a term of the series and a narrow component cost as much as so many components in one term.
_COST_OF_TERM, _COST_OF_NARROW = 12, 40


@kernel
def series_quantiles(centre: np.ndarray, sd: np.ndarray, levels: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """[level, cell], for Normal(centre, sd²)[cell, component]. `scores` are the standard normal's quantiles."""
    found = np.full((len(levels), len(centre)), np.nan)
    for cell in range(len(centre) if len(levels) else 0):
        own = np.maximum(sd[cell], _LEAST_SD)
        mean, spread, low, high, narrowest = _extent(centre[cell], own)
        if not (np.isfinite(spread) and low < high):
            continue
        least = _least_in_series(own, narrowest, high - low, len(levels))
        is_wide, count = own >= least, int(_terms_for(least, high - low)) + 1
        wide, terms = centre[cell][is_wide], np.zeros((2, count))
        origin = _mean(wide) if len(wide) else mean
        if len(wide):
            _transform(wide, own[is_wide], origin, 2 * np.pi / (high - low), np.empty((5, len(wide))), terms, count)
        narrow = centre[cell][~is_wide] - origin, 1 / own[~is_wide]
        small = 1e-8 * ((high - low) / count if len(wide) == len(own) else narrowest)
        for at in range(len(levels)):
            start = mean - origin + scores[at] * spread
            root = _root(terms, len(wide), narrow, levels[at], start, low - origin, high - origin, small)
            found[at, cell] = origin + root
    return found


@step
def _terms_for(sd: float, period: float) -> float:
    return _REACH * period / (2 * np.pi * sd)


@step
def _least_in_series(sd: np.ndarray, narrowest: float, period: float, levels: int) -> float:
    """The standard deviation below which it is quickest to sum the components one by one."""
    least, best, lowest = narrowest, narrowest, np.inf
    while least < 2 * period:
        narrow = (sd < least).sum()
        cost = _terms_for(least, period) * (len(sd) - narrow + _COST_OF_TERM * levels)
        if (cost := cost + _COST_OF_NARROW * levels * narrow) < lowest:
            best, lowest = least, cost
        if _COST_OF_NARROW * levels * narrow >= lowest:
            break
        least *= 2
    return best


@kernel
def series_cumulative(centre: np.ndarray, sd: np.ndarray, y: np.ndarray) -> np.ndarray:
    """F(y[point, cell]), or NaN for a cell with a component so narrow that the series would be too long."""
    found = np.full(y.shape, np.nan)
    work, terms = np.empty((5, centre.shape[1])), np.empty((2, _TERMS_PER_POINT * len(y)))
    for cell in range(len(centre)):
        mean, low, high, count = _expand(centre[cell], sd[cell], work, terms)
        for at in range(len(y) if count else 0):
            found[at, cell] = _summed(terms, count, high - low, min(max(y[at, cell], low), high) - mean)[0]
    return found


@step
def _expand(centre: np.ndarray, sd: np.ndarray, work: np.ndarray, terms: np.ndarray) -> tuple[float, float, float, int]:
    """Fill `terms`. Returns the mixture's mean and two ends, and how many terms: 0 if too many."""
    mean, _, low, high, narrowest = _extent(centre, sd)
    needed = _terms_for(narrowest, high - low)
    count = int(needed) + 1 if 0 <= needed < terms.shape[1] - 1 else 0
    _transform(centre, sd, mean, 2 * np.pi / (high - low), work, terms, count)
    return mean, low, high, count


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
def _narrow_sums(centre: np.ndarray, inverse_sd: np.ndarray, y: float) -> tuple[float, float]:
    """Of the components' distribution functions at `y`, and of their densities."""
    cumulative, density = 0.0, 0.0
    for n in range(len(centre)):
        z = (y - centre[n]) * inverse_sd[n]
        if abs(z) < _REACH:
            cumulative += 0.5 * math.erfc(-z / math.sqrt(2))
            density += inverse_sd[n] * math.exp(-0.5 * z * z)
        else:
            cumulative += z > 0
    return cumulative, density / math.sqrt(2 * math.pi)


@step
def _root(
    terms: np.ndarray,
    wide: int,
    narrow: tuple[np.ndarray, np.ndarray],
    level: float,
    y: float,
    low: float,
    high: float,
    small: float,
) -> float:
    """Newton's method from `y`, until a step is `small`. It halves the bracket when a step would leave it, and every
    other time once it has proved slow. The series stands for so many `wide` components."""
    period, share = high - low, 1 / (wide + len(narrow[0]))
    for turn in range(200):
        of_wide, of_narrow = _summed(terms, terms.shape[1], period, y), _narrow_sums(narrow[0], narrow[1], y)
        cumulative, density = share * (wide * of_wide[0] + of_narrow[0]), share * (wide * of_wide[1] + of_narrow[1])
        low, high = (low, y) if cumulative > level else (y, high)
        move = (level - cumulative) / density
        if abs(move) < small:  # the error after it is about its square
            return y + move
        if abs(level - cumulative) < 1e-13 or high - low < _LEAST_SD:
            break
        y = y + move if low < y + move < high and (turn < 10 or turn % 2) else (low + high) / 2
    return y
