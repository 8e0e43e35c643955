"""From posterior draws to the `ForecastState` from which their forecasts start."""

from collections.abc import Sequence

import numpy as np

from ....models.gapc.specification import KINDS
from .forecast_state import Components, ForecastState, joined
from .metropolis.gaussian_approximation import Posterior, Steps


def forecast_state(
    posterior: Posterior, theta: np.ndarray, z: np.ndarray, betas: Sequence[np.ndarray], rng: np.random.Generator
) -> ForecastState:
    """From draws z[draw, parameter] and β[draw, series, age]. θ has a row for each draw, or one for them all."""
    layout, count = posterior.layout, len(z)
    shape, free = (count, layout.series, len(layout.ages)), iter(betas)
    base = last_fitted = z[:, layout.alpha] if layout.structure.has_alpha else np.zeros(shape)
    s, x = np.indices(shape[1:])
    then = layout.years - 1 - posterior.observed.used[..., ::-1].argmax(axis=2)
    coefficients = dict(
        zip((block.term.name for block in layout.regressed), theta[:, len(layout.scales) :].T, strict=True)
    )
    loadings, components = [], []
    for steps in posterior.steps[: len(layout.period)]:
        block, path = steps.block, z[:, steps.block.places]
        loading = next(free)[:, None] if block.term.loading == "free" else block.loading[:, None]
        loadings.append(np.broadcast_to(loading, (count, len(block.loading), *shape[1:])))
        base = base + (loadings[-1] * path[..., -1:]).sum(axis=1)
        last_fitted = last_fitted + (loadings[-1] * path[:, :, s % path.shape[2], then]).sum(axis=1)
        if block.term.is_regressed:
            coefficient = coefficients[block.term.name][:, None, None, None]
            path = path - coefficient * z[:, layout.period[0].places]
            loadings[0] = loadings[0] + coefficient * loadings[-1]
        components.append(_last_states(steps, theta, path, layout.series, rng))
    span = int(layout.ages[-1] - layout.ages[0]) + 1
    if layout.cohort:
        path = z[:, layout.cohort.places]
        last_fitted = last_fitted + path[:, 0, s, layout.cohort_of[x, then]]
        gamma, cohort = path[:, 0, :, -span:], _last_states(posterior.steps[-1], theta, path, layout.series, rng)
    else:
        gamma, cohort = np.zeros((*shape[:2], span)), _still(count, 1, layout.series)
    noise = np.array([posterior.noise(row) for row in theta])[:, None, None]
    noise = noise * posterior.observed.noise_pattern if layout.likelihood == "normal" else noise
    period = joined(components, axis=2)
    return ForecastState(
        base, np.concatenate(loadings, axis=1), gamma, np.broadcast_to(noise, shape), last_fitted, period, cohort
    )


def _still(count: int, factors: int, series: int) -> Components:
    is_integrated, ar_coefficient = (np.array(part) for part in zip(*KINDS.values(), strict=True))
    shape = count, len(KINDS), factors
    return Components(np.zeros((*shape, series)), np.zeros(shape), np.zeros(shape), ar_coefficient, is_integrated)


def _last_states(
    steps: Steps, theta: np.ndarray, path: np.ndarray, series: int, rng: np.random.Generator
) -> Components:
    """Draw each component's last state, given the steps of their sum `path`[draw, factor, series, step]."""
    (count, factors, rows, _), (shared, own) = path.shape, steps.past_variances(theta)
    means = [component.mean for component in steps.block.term.components]
    moves, state = np.diff(path) - sum(means), np.zeros((count, factors, rows, len(means))) + means
    standard = rng.standard_normal(state.shape)
    for is_mean in range(rows == 1, 2):  # the contrasts between the series, and their mean, are independent
        part = np.full((rows, rows), 1 / rows) if is_mean else np.eye(rows) - 1 / rows
        variance = own + is_mean * rows * shared
        between = variance[..., None] * steps.with_last
        gain = np.linalg.solve(np.tensordot(variance, steps.covariances, 1), between.mT)
        left, axes = np.linalg.eigh(variance[..., None] * np.eye(variance.shape[-1]) - between @ gain)
        root = axes * np.sqrt(left.clip(0))[:, None] @ axes.mT
        state += part @ (moves @ gain[:, None] + standard @ root[:, None])
    result = _still(count, factors, series)
    kinds = [list(KINDS).index(each.kind) for each in steps.block.term.components]
    result.state[:, kinds] = state.transpose(0, 3, 1, 2)
    result.shared[:, kinds], result.own[:, kinds] = np.sqrt(steps.variances(theta))[..., None]
    return result
