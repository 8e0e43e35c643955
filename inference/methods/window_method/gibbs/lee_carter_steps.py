"""Lee-Carter's α, β and σ² given the path of κ, one sex at a time."""

import numpy as np

from .....models.state_space.priors import Priors
from .....mortality.common.jit import step, summing
from .state import Panel, Position
from .variates import uniform

# Rows of the working array, each over ages. Sums run over the age's observed years.
_KY, _K1, _K2 = 0, 1, 2  # Σκy, Σκ, Σκ²
_ALPHA_VARIANCE = 3  # given β
_CURVATURE, _SCORE = 4, 5  # with α integrated out, the log likelihood of β is score · β − curvature · β² / 2
_BETA_VARIANCE = 6
WORK_ROWS = 7

_FLIP_CHANCE = 0.1
_MAX_LOG_STEP = 0.3


@step
def update_lee_carter(
    panel: Panel,
    at: Position,
    priors: Priors,
    s: int,
    stream: np.ndarray,
    normal: np.ndarray,
    gamma: np.ndarray,
    work: np.ndarray,
) -> None:
    """Uses 2 · ages + 2 of `normal`, and one `gamma` for each age."""
    _draw_level(panel, at, priors, s, normal[0])
    _sum_over_years(panel, at, s, work)
    _integrate_alpha(panel, at, priors, s, work)
    stretch = _draw_stretch(at, priors, s, stream, normal[1], work)
    _draw_beta(at.loading[s, 0], priors, stretch, normal[2:], work)
    _draw_alpha_and_noise(panel, at, priors, s, stretch, normal[2 + work.shape[1] :], gamma, work)


@step
def _draw_level(panel: Panel, at: Position, priors: Priors, s: int, normal: float) -> None:
    """Move κ by c and α by −βc, which the likelihood cannot see. Flat priors leave c free: it then makes Σκ = 0.

    α is drawn afresh before anything reads it, so only κ is written.
    """
    years, ages = panel.y.shape[1:]
    precision, score = priors.first_kappa_precision, -priors.first_kappa_precision * at.kappa[0, s]
    if priors.alpha_precision > 0:
        for x in range(ages):
            precision += priors.alpha_precision * at.loading[s, 0, x] ** 2
            score += priors.alpha_precision * at.loading[s, 0, x] * (at.alpha[s, x] + panel.centre[s, x])
    shift = 0.0
    if precision > 0:
        shift = score / precision + normal / np.sqrt(precision)
    else:
        for t in range(years):
            shift -= at.kappa[t, s] / years
    for t in range(years):
        at.kappa[t, s] += shift


@step
def _sum_over_years(panel: Panel, at: Position, s: int, work: np.ndarray) -> None:
    years, ages = panel.y.shape[1:]
    y, kappa, ky, k1, k2 = panel.y[s], at.kappa[:, s], work[_KY], work[_K1], work[_K2]
    whole1 = whole2 = 0.0
    for t in range(years):
        if panel.ages_seen[s, t] == ages:
            whole1, whole2 = whole1 + kappa[t], whole2 + kappa[t] ** 2
    for x in range(ages):
        ky[x], k1[x], k2[x] = 0.0, whole1, whole2
    for t in range(0, years - 4, 5):
        a, b, c, d, e = kappa[t], kappa[t + 1], kappa[t + 2], kappa[t + 3], kappa[t + 4]
        for x in range(ages):
            ky[x] += a * y[t, x] + b * y[t + 1, x] + c * y[t + 2, x] + d * y[t + 3, x] + e * y[t + 4, x]
    for t in range(years):
        a = kappa[t]
        if t >= years - years % 5:
            for x in range(ages):
                ky[x] += a * y[t, x]
        if 0 < panel.ages_seen[s, t] < ages:
            for x in range(ages):
                k1[x] += a * panel.seen[s, t, x]
                k2[x] += a * a * panel.seen[s, t, x]


@step
def _integrate_alpha(panel: Panel, at: Position, priors: Priors, s: int, work: np.ndarray) -> None:
    precision, count, centre = at.noise_precision[s], panel.years_seen[s], panel.centre[s]
    ky, k1, k2 = work[_KY], work[_K1], work[_K2]
    variance, curvature, score = work[_ALPHA_VARIANCE], work[_CURVATURE], work[_SCORE]
    for x in range(len(precision)):
        variance[x] = 1 / (precision[x] * count[x] + priors.alpha_precision)
    for x in range(len(precision)):
        curvature[x] = precision[x] * (k2[x] - precision[x] * k1[x] ** 2 * variance[x])
    for x in range(len(precision)):
        score[x] = precision[x] * (ky[x] + k1[x] * variance[x] * priors.alpha_precision * centre[x])


@step
def _draw_stretch(at: Position, priors: Priors, s: int, stream: np.ndarray, normal: float, work: np.ndarray) -> float:
    """Multiply this sex's κ, drift and shocks by c, in a Metropolis step with α and β integrated out. Returns c.

    Only the mean of β fixes the scale of κ, and noisy ages fix it loosely, so plain Gibbs creeps along that ridge. A
    negative c leaves the minor mode in which κ runs the wrong way.
    """
    # The relative error of Σβ does not depend on the scale, so the proposal is symmetric in log |c|.
    log_stretch = min(2.4 * _relative_error(work[_CURVATURE], work[_SCORE]), _MAX_LOG_STEP) * normal
    stretch = np.exp(log_stretch) * (-1 if uniform(stream) < _FLIP_CHANCE else 1)

    # Jacobian and normalising constants: the random walk's cancel, which leaves the drift's and the Wishart prior's,
    # and the first κ's unless Σκ = 0 has used that dimension up.
    free_level = priors.alpha_precision > 0 or priors.first_kappa_precision > 0
    log_ratio = (1 + free_level - len(at.drift) - priors.extra_degrees) * log_stretch
    log_ratio -= 0.5 * priors.level_scale * at.shock_precision[s, s] * (stretch**-2 - 1)
    centred = priors.drift_precision * at.drift[s] ** 2 + priors.first_kappa_precision * at.kappa[0, s] ** 2
    log_ratio -= 0.5 * centred * (stretch**2 - 1)
    log_ratio += priors.drift_precision * priors.drift_mean * at.drift[s] * (stretch - 1)
    if not np.log(uniform(stream)) < log_ratio + _log_evidence_ratio(priors, stretch, work):
        return 1.0
    at.drift[s] *= stretch
    for t in range(len(at.kappa)):
        at.kappa[t, s] *= stretch
    for j in range(len(at.drift)):
        at.shock_precision[s, j] /= stretch
        at.shock_precision[j, s] /= stretch
    return stretch


@summing
def _relative_error(curvature: np.ndarray, score: np.ndarray) -> float:
    total = total_variance = 0.0
    for x in range(len(score)):
        variance = 1 / curvature[x]
        total, total_variance = total + score[x] * variance, total_variance + variance
    return np.sqrt(total_variance) / abs(total)


@summing
def _log_evidence_ratio(priors: Priors, stretch: float, work: np.ndarray) -> float:
    """log p(y | cκ, σ²) − log p(y | κ, σ²): each age's normal integral, and the density of Σβ at the constraint."""
    curvature, score, ages, prior = work[_CURVATURE], work[_SCORE], work.shape[1], priors.beta_sd**-2
    fit = old_sum = new_sum = old_variance = new_variance = 0.0
    variance_ratio = 1.0
    for x in range(ages):
        old_precision, new_precision = curvature[x] + prior, curvature[x] * stretch**2 + prior
        both = 1 / (old_precision * new_precision)
        old, new = new_precision * both, old_precision * both
        old_score, new_score = score[x] + prior, score[x] * stretch + prior
        fit += new * new_score**2 - old * old_score**2
        variance_ratio *= new * old_precision
        old_sum, new_sum = old_sum + old * old_score, new_sum + new * new_score
        old_variance, new_variance = old_variance + old, new_variance + new
    constraint = (ages - old_sum) ** 2 / old_variance - (ages - new_sum) ** 2 / new_variance
    return 0.5 * (fit + constraint + np.log(variance_ratio * old_variance / new_variance))


@step
def _draw_beta(beta: np.ndarray, priors: Priors, stretch: float, normal: np.ndarray, work: np.ndarray) -> None:
    """Unconstrained, the βs are independent normals of variances v. Adding v / Σv of the shortfall in their sum to
    each is an exact draw given that their mean is 1."""
    curvature, score, variance = work[_CURVATURE], work[_SCORE], work[_BETA_VARIANCE]
    ages, prior = len(beta), priors.beta_sd**-2
    for x in range(ages):
        v = 1 / (curvature[x] * stretch**2 + prior)
        variance[x], beta[x] = v, v * (score[x] * stretch + prior) + np.sqrt(v) * normal[x]
    shortfall = (ages - _total(beta)) / _total(variance)
    for x in range(ages):
        beta[x] += shortfall * variance[x]


@summing
def _total(values: np.ndarray) -> float:
    total = 0.0
    for x in range(len(values)):
        total += values[x]
    return total


@step
def _draw_alpha_and_noise(
    panel: Panel,
    at: Position,
    priors: Priors,
    s: int,
    stretch: float,
    normal: np.ndarray,
    gamma: np.ndarray,
    work: np.ndarray,
) -> None:
    """α is normal given β, and σ² inverse gamma given both. The sums in `work` predate the stretch."""
    alpha, beta, precision = at.alpha[s], at.loading[s, 0], at.noise_precision[s]
    count, centre, squares = panel.years_seen[s], panel.centre[s], panel.sum_of_squares[s]
    ky, k1, k2, variance = work[_KY], work[_K1], work[_K2], work[_ALPHA_VARIANCE]
    for x in range(len(alpha)):
        score = -precision[x] * k1[x] * stretch * beta[x] - priors.alpha_precision * centre[x]
        alpha[x] = variance[x] * score + np.sqrt(variance[x]) * normal[x]
    for x in range(len(alpha)):
        a, b = alpha[x], stretch * beta[x]
        residual_squares = squares[x] + a * (a * count[x] + 2 * b * k1[x]) + b * (b * k2[x] - 2 * ky[x])
        precision[x] = gamma[x] / (priors.noise_scale + 0.5 * residual_squares)
