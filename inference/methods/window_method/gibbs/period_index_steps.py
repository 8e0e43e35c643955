"""The steps for the random walk: the path of κ given the observations, its drift and its shock covariance.

What the observations say about κ is collapsed first, in a time linear in ages and years.
"""

import numpy as np

from .....models.state_space.priors import Priors
from .....mortality.common.jit import step, summing
from .normal_priors import drift_prior, first_precision
from .small_matrices import States, cholesky, draw_normal, solve, solve_transposed
from .state import Evidence, Panel, Position


@step
def collapse(panel: Panel, at: Position, evidence: Evidence, work: np.ndarray) -> None:
    """Reduce each year's observations to `evidence`. Years without a gap share everything but Σₓ b y / σ²."""
    sexes, years, ages = panel.y.shape
    factors = len(panel.factors)
    weight, seen = work[0], work[1]
    for s in range(sexes):
        alpha = at.alpha[s]
        for f in range(factors):
            i = s * factors + f
            level, slope = at.loading[s, 0], at.loading[s, factors - 1]
            for x in range(ages):
                weight[x] = at.loading[s, f, x] * at.noise_precision[s, x]
            whole = _weigh(weight, alpha, level, slope)
            _weigh_years(panel.y[s], weight, evidence.score[:, i])
            for t in range(years):
                here = whole
                if panel.ages_seen[s, t] == 0:
                    here = 0.0, 0.0, 0.0
                elif panel.ages_seen[s, t] < ages:
                    for x in range(ages):
                        seen[x] = weight[x] * panel.seen[s, t, x]
                    here = _weigh(seen, alpha, level, slope)
                evidence.score[t, i] -= here[0]
                evidence.information[t, i, s * factors] = here[1]
                evidence.information[t, i, s * factors + factors - 1] = here[2]


@summing
def _weigh(weight: np.ndarray, alpha: np.ndarray, level: np.ndarray, slope: np.ndarray) -> tuple[float, float, float]:
    a = b = c = 0.0
    for x in range(len(weight)):
        a, b, c = a + weight[x] * alpha[x], b + weight[x] * level[x], c + weight[x] * slope[x]
    return a, b, c


@summing
def _weigh_years(y: np.ndarray, weight: np.ndarray, out: np.ndarray) -> None:
    """out = y @ weight, four years to a pass."""
    years, ages = y.shape
    for start in range(0, years, 4):
        t0, t1, t2, t3 = start, min(start + 1, years - 1), min(start + 2, years - 1), min(start + 3, years - 1)
        a = b = c = d = 0.0
        for x in range(ages):
            w = weight[x]
            a, b, c, d = a + w * y[t0, x], b + w * y[t1, x], c + w * y[t2, x], d + w * y[t3, x]
        out[t0], out[t1], out[t2], out[t3] = a, b, c, d


@step
def _agree(states: States, matrices: np.ndarray, t: int) -> bool:
    """Whether the lower triangles of years t and t − 1 are equal to rounding."""
    same = True
    for i in range(len(states)):
        for j in range(i + 1):
            same &= abs(matrices[t, i, j] - matrices[t - 1, i, j]) <= 1e-13 * abs(matrices[t, i, j])
    return same


@step
def _factor_path(states: States, evidence: Evidence, at: Position, priors: Priors, work: np.ndarray) -> None:
    """Factor the precision of the whole path: work[0, t] = Lₜ and work[1, t] = W Lₜ′⁻¹.

    It is block tridiagonal: each year's information, plus W = Σ⁻¹ for each neighbour, with −W beside the diagonal.
    Through years with the same information the recursion soon reaches a fixed point, which is then copied.
    """
    k, years = len(states), len(at.kappa)
    factors, links, precision = work[0], work[1], at.shock_precision
    settled = False
    for t in range(years):
        settled = settled and t < years - 1 and _agree(states, evidence.information, t)
        if settled:
            for i in range(k):
                for j in range(k):
                    factors[t, i, j], links[t, i, j] = factors[t - 1, i, j], links[t - 1, i, j]
            continue
        neighbours = (t > 0) + (t < years - 1)
        for i in range(k):
            for j in range(i + 1):
                entry = evidence.information[t, i, j] + neighbours * precision[i, j]
                if t > 0:
                    for m in range(k):
                        entry -= links[t - 1, i, m] * links[t - 1, j, m]
                elif i == j:
                    entry += first_precision(at, priors, i)
                factors[t, i, j] = entry
        cholesky(states, factors[t])
        for i in range(k):
            for j in range(k):
                links[t, i, j] = precision[i, j]
            solve(states, factors[t], links[t, i])
        settled = t > 0 and _agree(states, factors, t)


@step
def filter_path(states: States, evidence: Evidence, at: Position, priors: Priors, work: np.ndarray) -> None:
    """The forward pass. With the path's precision factored as L L′, it leaves L⁻¹ score in place of κ."""
    k, years = len(states), len(at.kappa)
    factors, links, kappa = work[0], work[1], at.kappa
    _factor_path(states, evidence, at, priors, work)
    for t in range(years):
        pull = (t > 0) - (t < years - 1)  # the drift cancels between two neighbours
        for i in range(k):
            score = evidence.score[t, i]
            for j in range(k):
                if pull:
                    score += pull * at.shock_precision[i, j] * at.drift[j]
                if t > 0:
                    score += links[t - 1, i, j] * kappa[t - 1, j]
            kappa[t, i] = score
        solve(states, factors[t], kappa[t])


@step
def draw_path(
    states: States, evidence: Evidence, at: Position, priors: Priors, normal: np.ndarray, work: np.ndarray
) -> None:
    """All of κ at once, in information form: solve forwards, add standard normals, and solve backwards."""
    k, years = len(states), len(at.kappa)
    factors, links, kappa = work[0], work[1], at.kappa
    filter_path(states, evidence, at, priors, work)
    for t in range(years - 1, -1, -1):
        for i in range(k):
            value = kappa[t, i] + normal[t * k + i]
            if t < years - 1:
                for j in range(k):
                    value += links[t, j, i] * kappa[t + 1, j]
            kappa[t, i] = value
        solve_transposed(states, factors[t], kappa[t])


@step
def draw_drift(states: States, at: Position, priors: Priors, normal: np.ndarray, work: np.ndarray) -> None:
    """Under the flat prior, Normal((last κ − first κ) / steps, Σ / steps)."""
    k, steps = len(states), len(at.kappa) - 1
    factor = work[0, 0]
    for i in range(k):
        mean, precision = drift_prior(at, priors, i)
        score = precision * mean
        for j in range(k):
            factor[i, j] = steps * at.shock_precision[i, j] + (i == j) * precision
            score += at.shock_precision[i, j] * (at.kappa[steps, j] - at.kappa[0, j])
        at.drift[i] = score
    draw_normal(states, factor, at.drift, normal)


@step
def draw_shock_covariance(
    states: States, at: Position, scale: np.ndarray, normal: np.ndarray, gamma: np.ndarray, work: np.ndarray
) -> None:
    """Σ ~ InvWishart(ν + steps, diag(scale) + Σ ω ω′), by Bartlett's decomposition.

    With that scale matrix L L′ and Bartlett's lower triangle B, Σ⁻¹ = (L′⁻¹ B)(L′⁻¹ B)′. `gamma[i]` has the shape
    (ν + steps − i) / 2.
    """
    k = len(states)
    factor, columns = work[0, 0], work[1, 0]
    for i in range(k):
        for j in range(i + 1):
            total = (i == j) * scale[i]
            for t in range(1, len(at.kappa)):
                shock = at.kappa[t, i] - at.kappa[t - 1, i] - at.drift[i]
                total += shock * (at.kappa[t, j] - at.kappa[t - 1, j] - at.drift[j])
            factor[i, j] = total
    cholesky(states, factor)
    for j in range(k):
        for i in range(k):
            columns[j, i] = np.sqrt(2 * gamma[i]) if i == j else normal[i * k + j] if i > j else 0.0
        solve_transposed(states, factor, columns[j])
    for i in range(k):
        for j in range(k):
            total = 0.0
            for m in range(k):
                total += columns[m, i] * columns[m, j]
            at.shock_precision[i, j] = total


@step
def shock_covariance(states: States, at: Position, out: np.ndarray, work: np.ndarray) -> None:
    """out = Σ, from its inverse."""
    k, factor = len(states), work[0, 0]
    for i in range(k):
        for j in range(k):
            factor[i, j], out[i, j] = at.shock_precision[i, j], i == j
    cholesky(states, factor)
    for i in range(k):
        solve(states, factor, out[i])
        solve_transposed(states, factor, out[i])
