"""Moves of κ and Σ together.

CBD's four period indices have shocks that are nearly collinear. A path then pins Σ and Σ pins the path, though the
data may say little about either, so drawing them in turn is slow. These moves replace the shocks ω by Aω and Σ by
A Σ A′ at once, as in the generalised Gibbs step of Liu and Sabatti (2000). Each index keeps its least-squares line.
"""

import numpy as np

from .....models.state_space.priors import Priors
from .....mortality.common.jit import step
from .normal_priors import drift_prior, first_precision
from .small_matrices import States, draw_normal
from .state import Evidence, Position
from .variates import fill_normal, uniform

_LOG_STEP = 0.5  # about two prior standard deviations of the logarithm of a shock's size


@step
def reshape_shocks(
    states: States,
    evidence: Evidence,
    at: Position,
    priors: Priors,
    scale: np.ndarray,
    stream: np.ndarray,
    work: np.ndarray,
) -> None:
    """Change each row of A in turn: index i gains `change` · (the indices less their lines)."""
    k, years = len(states), len(at.kappa)
    wiggle, curvature = work[0, :, 0], work[1, 0]
    excess_drift, score, change, normal = work[1, 1, 0], work[1, 1, 1], work[1, 2, 0], work[1, 2, 1]
    _detrend(at, wiggle, excess_drift)
    for i in range(k):
        _quadratic(states, evidence, at, priors, i, wiggle, excess_drift, curvature, score)
        fill_normal(stream, normal)
        _stretch_own_shock(states, at, priors, scale, i, stream, normal[i], curvature, score, change)
        _shear(states, at, scale, i, normal, curvature, score, change)
        for t in range(years):
            gain = 0.0
            for j in range(k):
                gain += change[j] * wiggle[t, j]
            at.kappa[t, i] += gain
            wiggle[t, i] += gain
        gain = 0.0
        for j in range(k):
            gain += change[j] * excess_drift[j]
        at.drift[i] += gain
        excess_drift[i] += gain


@step
def _detrend(at: Position, wiggle: np.ndarray, excess_drift: np.ndarray) -> None:
    """κ less its least-squares line, and the drift less that line's slope."""
    years, k = at.kappa.shape
    middle = (years - 1) / 2
    for i in range(k):
        total = moment = 0.0
        for t in range(years):
            total, moment = total + at.kappa[t, i], moment + (t - middle) * at.kappa[t, i]
        mean, slope = total / years, 12 * moment / (years * (years**2 - 1))
        for t in range(years):
            wiggle[t, i] = at.kappa[t, i] - mean - slope * (t - middle)
        excess_drift[i] = at.drift[i] - slope


@step
def _quadratic(
    states: States,
    evidence: Evidence,
    at: Position,
    priors: Priors,
    i: int,
    wiggle: np.ndarray,
    excess_drift: np.ndarray,
    curvature: np.ndarray,
    score: np.ndarray,
) -> None:
    """The likelihood and the normal priors gain score · change − change′ curvature change / 2."""
    k, (mean, precision) = len(states), drift_prior(at, priors, i)
    for j in range(k):
        score[j] = -precision * (at.drift[i] - mean) * excess_drift[j]
        for m in range(k):
            curvature[j, m] = precision * excess_drift[j] * excess_drift[m]
    for t in range(len(at.kappa)):
        prior = first_precision(at, priors, i) if t == 0 else 0.0
        weight, gradient = evidence.information[t, i, i] + prior, evidence.score[t, i] - prior * at.kappa[t, i]
        for j in range(k):
            gradient -= evidence.information[t, i, j] * at.kappa[t, j]
        for j in range(k):
            score[j] += gradient * wiggle[t, j]
            for m in range(k):
                curvature[j, m] += weight * wiggle[t, j] * wiggle[t, m]


@step
def _stretch_own_shock(
    states: States,
    at: Position,
    priors: Priors,
    scale: np.ndarray,
    i: int,
    stream: np.ndarray,
    normal: float,
    curvature: np.ndarray,
    score: np.ndarray,
    change: np.ndarray,
) -> None:
    """A Metropolis step that multiplies by c the part of shock i which the others do not explain, (Wω)ᵢ / Wᵢᵢ.

    The path's Jacobian cancels the walk's normalising constant. Of Σ only that part's variance changes, which has the
    Jacobian c², and the prior has c^−(ν + k + 1). Against dc / c that leaves c^−(ν + k − 1).
    """
    k, precision = len(states), at.shock_precision
    stretch, own = np.exp(_LOG_STEP * normal), precision[i, i]
    growth = (stretch**-2 - 1) / own  # W gains growth · Wᵢ Wᵢ′
    log_ratio = -(2 * k + priors.extra_degrees - 1) * _LOG_STEP * normal
    for j in range(k):
        change[j] = (stretch - 1) * precision[i, j] / own
    for j in range(k):
        log_ratio += score[j] * change[j] - 0.5 * growth * scale[j] * precision[i, j] ** 2
        for m in range(k):
            log_ratio -= 0.5 * change[j] * curvature[j, m] * change[m]
    if not np.log(uniform(stream)) < log_ratio:
        for j in range(k):
            change[j] = 0.0
        return
    for j in range(k):
        for m in range(k):
            score[j] -= curvature[j, m] * change[m]
            if j != i and m != i:
                precision[j, m] += growth * precision[i, j] * precision[i, m]
    for j in range(k):
        precision[i, j] = precision[j, i] = precision[i, j] / stretch**2


@step
def _shear(
    states: States,
    at: Position,
    scale: np.ndarray,
    i: int,
    normal: np.ndarray,
    curvature: np.ndarray,
    score: np.ndarray,
    change: np.ndarray,
) -> None:
    """An exact draw of a, where shock i gains Σ aⱼ ωⱼ over j ≠ i. The Wishart prior is normal in a."""
    k, precision = len(states), at.shock_precision
    for j in range(k):
        score[j] += scale[j] * precision[i, j]
        curvature[j, j] += scale[j] * precision[i, i]
        curvature[i, j] = curvature[j, i] = i == j
    draw_normal(states, curvature, score, normal)
    a = score
    a[i] = 0.0
    for j in range(k):
        change[j] += a[j]
        for m in range(k):
            if j != i and m != i:
                precision[j, m] += precision[i, i] * a[j] * a[m] - a[j] * precision[i, m] - a[m] * precision[i, j]
    for j in range(k):
        precision[i, j] = precision[j, i] = precision[i, j] - precision[i, i] * a[j]
