"""CBD's σ², and the mode-jumping moves between the modes of its posterior.

Logit q is curved in age, and each age has its own σ². A line can therefore follow one stretch of ages closely and
write the others off as noisy, and each such stretch is a mode. Plain Gibbs stays in the first one that it meets.
"""

import numpy as np

from .....models.state_space.priors import Priors
from .....mortality.common.jit import step
from .normal_priors import drift_prior
from .period_index_steps import collapse, filter_path
from .small_matrices import multiply
from .state import Evidence, Modes, Panel, Position
from .variates import two_of, uniform


@step
def draw_noise(panel: Panel, at: Position, priors: Priors, s: int, gamma: np.ndarray, work: np.ndarray) -> None:
    """σ² given κ, for one sex: inverse gamma. Uses one `gamma` for each age."""
    years, ages = panel.y.shape[1:]
    residual_squares, centred_age = work[0], at.loading[s, 1]
    for x in range(ages):
        residual_squares[x] = 0.0
    for t in range(years):
        level, slope = at.kappa[t, 2 * s], at.kappa[t, 2 * s + 1]
        for x in range(ages):
            residual_squares[x] += panel.seen[s, t, x] * (panel.y[s, t, x] - level - slope * centred_age[x]) ** 2
    for x in range(ages):
        at.noise_precision[s, x] = gamma[x] / (priors.noise_scale + 0.5 * residual_squares[x])


@step
def try_mode_jump(
    panel: Panel,
    at: Position,
    priors: Priors,
    modes: Modes,
    stream: np.ndarray,
    evidence: Evidence,
    age_work: np.ndarray,
    year_work: np.ndarray,
) -> None:
    """Move one sex's log σ², drift and shocks by the difference between two modes, with κ integrated out.

    The two modes are picked without regard to where the chain is, so the proposal is symmetric. κ is overwritten, and
    must be drawn next.
    """
    s = int((1 - uniform(stream)) * len(modes.number))
    if modes.number[s] < 2:
        return
    here, there = two_of(stream, modes.number[s])
    # Σ becomes A Σ A′. Its Jacobian and the normalising constants of the walk and the prior come to |A|^−(steps + ν).
    power = len(at.kappa) - 1 + len(at.drift) + priors.extra_degrees
    log_ratio = power * (modes.log_determinant[s, here] - modes.log_determinant[s, there])
    for side in (-1, 1):
        if side > 0:
            _move(at, modes, s, here, there, year_work)
        collapse(panel, at, evidence, age_work)
        log_ratio += side * _log_density(panel, at, priors, s, evidence, year_work)
    if not np.log(uniform(stream)) < log_ratio:
        _move(at, modes, s, there, here, year_work)


@step
def _move(at: Position, modes: Modes, s: int, here: int, there: int, work: np.ndarray) -> None:
    for x in range(at.noise_precision.shape[1]):
        at.noise_precision[s, x] *= modes.noise_precision[s, there, x] / modes.noise_precision[s, here, x]
    for f in range(2):
        at.drift[2 * s + f] += modes.drift[s, there, f] - modes.drift[s, here, f]
    k, precision, inverse, half = len(at.drift), at.shock_precision, work[0, 0], work[0, 1]
    multiply(modes.shock_map[s, here], modes.inverse_shock_map[s, there], inverse)
    multiply(precision, inverse, half)
    for i in range(k):  # A′⁻¹ W A⁻¹
        for j in range(i + 1):
            total = 0.0
            for m in range(k):
                total += inverse[m, i] * half[m, j]
            precision[i, j] = precision[j, i] = total


@step
def _log_density(panel: Panel, at: Position, priors: Priors, s: int, evidence: Evidence, work: np.ndarray) -> float:
    """log p(y, log σ², drift, Σ), without the powers of |Σ| and the terms that a mode jump of sex `s` leaves alone."""
    k, years = len(panel.states), len(at.kappa)
    filter_path(panel.states, evidence, at, priors, work)
    total = 0.0
    for t in range(years):
        determinant = 1.0
        for i in range(k):
            total += 0.5 * at.kappa[t, i] ** 2
            determinant *= work[0, t, i, i]
        total += np.log(determinant)
    for i in range(k):
        scale = priors.slope_scale if i % 2 else priors.level_scale
        mean, weight = drift_prior(at, priors, i)
        total -= 0.5 * (weight * (at.drift[i] - mean) ** 2 + scale * at.shock_precision[i, i])
        for j in range(k):
            total -= 0.5 * (years - 1) * at.drift[i] * at.shock_precision[i, j] * at.drift[j]
    for x in range(at.noise_precision.shape[1]):
        precision = at.noise_precision[s, x]
        total += (priors.noise_shape + panel.years_seen[s, x] / 2) * np.log(precision)
        total -= precision * (priors.noise_scale + panel.sum_of_squares[s, x] / 2)
    return total
