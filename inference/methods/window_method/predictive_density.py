"""How well one window's posterior predicted a later year."""

from typing import NamedTuple

import numpy as np

from ....mortality.common.jit import kernel, step
from ...options import CHAINS
from .draws import Draws


class Score(NamedTuple):
    """A log predictive density [sex, age], which is 0 where the outcome is unobserved, with its Monte Carlo variance
    and that of its mean over ages [sex]."""

    value: np.ndarray
    variance: np.ndarray
    pooled_variance: np.ndarray


def log_score(draws: Draws, outcome: np.ndarray, horizon: int, is_drift_flat: bool = True) -> Score:
    """log p(outcome[sex, age] | window), `horizon` = μ years after the window's J years end: equation (2.12).

    Given a draw, with the future shocks and the drift integrated out, y is normal with mean
    α + b′(κ_J + μ (κ_J − κ₁) / (J − 1)) and variance (μ + μ² / (J − 1)) b′Σb + σ². Where the drift has a proper
    prior, each draw keeps its own: the mean is α + b′(κ_J + μ drift), and the variance μ b′Σb + σ².
    The variances come from leaving out one chain at a time, so they see chains that disagree.
    """
    result = Score(np.empty_like(outcome, order="C"), np.empty_like(outcome, order="C"), np.empty(len(outcome)))
    _score(draws, np.ascontiguousarray(outcome), horizon, is_drift_flat, *result)
    return result


@step
def _exp_negative(x: float) -> float:
    """exp(x) for x ≤ 0, to a relative 1e-9, and e⁻⁶⁰ below −60. Unlike the C library's, a loop over it vectorises."""
    r = max(x, -60.0) / 256
    power = 1 + r * (
        1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720 + r / 5040 + r * r / 40320)))))
    )
    for _ in range(8):
        power *= power
    return power


@step
def _chain_log_density(
    draws: Draws,
    first: int,
    s: int,
    outcome: np.ndarray,
    horizon: int,
    is_drift_flat: bool,
    work: np.ndarray,
    out: np.ndarray,
) -> None:
    """log of the mean density over one chain. The largest exponent is taken out first, so far tails keep their size."""
    factors, ages = draws.loading.shape[2:]
    exponent, height, total = work[0], work[1], work[2, 0]
    steps = draws.kappa.shape[1] - 1
    ahead, spread = horizon / steps, horizon + is_drift_flat * horizon**2 / steps
    i, j, has_slope = s * factors, s * factors + factors - 1, factors > 1
    for x in range(ages):
        out[x], total[x] = -np.inf, 0.0
    for n in range(len(exponent)):
        row = first + n
        level = (1 + ahead) * draws.kappa[row, steps, i] - ahead * draws.kappa[row, 0, i]
        slope = ((1 + ahead) * draws.kappa[row, steps, j] - ahead * draws.kappa[row, 0, j]) * has_slope
        if not is_drift_flat:
            level = draws.kappa[row, steps, i] + horizon * draws.drift[row, i]
            slope = (draws.kappa[row, steps, j] + horizon * draws.drift[row, j]) * has_slope
        v11 = spread * draws.shock_covariance[row, i, i]
        v12 = 2 * spread * draws.shock_covariance[row, i, j] * has_slope
        v22 = spread * draws.shock_covariance[row, j, j] * has_slope
        for x in range(ages):
            b1, b2 = np.float64(draws.loading[row, s, 0, x]), np.float64(draws.loading[row, s, factors - 1, x])
            precision = 1 / (b1 * (b1 * v11 + b2 * v12) + b2 * b2 * v22 + draws.noise_variance[row, s, x])
            error = outcome[x] - draws.alpha[row, s, x] - b1 * level - b2 * slope
            exponent[n, x], height[n, x] = -0.5 * error * error * precision, np.sqrt(precision)
        for x in range(ages):
            out[x] = max(out[x], exponent[n, x])
    for n in range(len(exponent)):
        for x in range(ages):
            total[x] += height[n, x] * _exp_negative(exponent[n, x] - out[x])
    for x in range(ages):
        out[x] += np.log(total[x] / (len(exponent) * np.sqrt(2 * np.pi)))


@step
def _log_mean(values: np.ndarray, without: int) -> float:
    """log mean exp of `values`, leaving out the one at index `without` if that is not negative."""
    top, total = -np.inf, 0.0
    for c in range(len(values)):
        if c != without:
            top = max(top, values[c])
    for c in range(len(values)):
        if c != without:
            total += np.exp(values[c] - top)
    return top + np.log(total / (len(values) - (without >= 0)))


@step
def _jackknife_variance(replicates: np.ndarray) -> float:
    count, total, squares = len(replicates), 0.0, 0.0
    for value in replicates:
        total, squares = total + value - replicates[0], squares + (value - replicates[0]) ** 2
    return max(0.0, (squares - total**2 / count) * (count - 1) / count)


@kernel
def _score(
    draws: Draws,
    outcome: np.ndarray,
    horizon: int,
    is_drift_flat: bool,
    value: np.ndarray,
    variance: np.ndarray,
    pooled: np.ndarray,
) -> None:
    sexes, ages = outcome.shape
    per_chain = len(draws.drift) // CHAINS
    work, by_chain, left_out = np.empty((3, per_chain, ages)), np.empty((CHAINS, ages)), np.empty(CHAINS)
    for s in range(sexes):
        for c in range(CHAINS):
            _chain_log_density(draws, c * per_chain, s, outcome[s], horizon, is_drift_flat, work, by_chain[c])
        mean_left_out = np.zeros(CHAINS)
        for x in range(ages):
            value[s, x] = variance[s, x] = 0.0
            if not np.isnan(outcome[s, x]):
                for c in range(CHAINS):
                    left_out[c] = _log_mean(by_chain[:, x], c)
                    mean_left_out[c] += left_out[c] / ages
                value[s, x], variance[s, x] = _log_mean(by_chain[:, x], -1), _jackknife_variance(left_out)
        pooled[s] = _jackknife_variance(mean_left_out)
