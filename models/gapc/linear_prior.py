"""The prior of α, κ and γ given θ, for PyMC: its density, and a way to draw from it.

α is normal. Each path has a normal mean over its steps, and jointly normal steps. Where γ's linear trend is held at 0,
its steps are those given that, so the hold leaves θ's own prior as it is stated.
"""

from typing import Any

import numpy as np

from .parameter_index import Block, Layout
from .priors import TREND_SD, imbalance, step_covariance, trend_of_steps


def log_density(layout: Layout, theta: Any, z: Any) -> Any:
    import pymc as pm

    off, total = z - layout.centre, 0.0
    if layout.structure.has_alpha:
        root = np.linalg.cholesky(layout.alpha_precision)  # inverting a smooth α's would lose too many digits
        total += pm.logp(pm.Normal.dist(), off[layout.alpha] @ root).sum() + layout.series * np.log(np.diag(root)).sum()
    for block in layout.blocks:
        covariance, steps = steps_covariance(layout, block, theta, pm.math), own_steps(layout, block, theta, z)
        total += pm.logp(pm.Normal.dist(0, layout.level_sd(block)), off[block.places].mean(axis=-1)).sum()
        total += pm.logp(pm.MvNormal.dist(_mean_steps(block), cov=covariance), steps).sum()
        if layout.is_trend_held(block):
            trend, spread = _trend(block, covariance)
            total += pm.logp(pm.Normal.dist(0, TREND_SD), steps @ trend).sum()
            total -= pm.logp(pm.MvNormal.dist(np.zeros(trend.shape[1]), cov=spread), np.zeros(trend.shape[1]))
    return total


def drawn(layout: Layout, theta: Any) -> Any:
    """The whole vector."""
    import pymc as pm
    import pytensor.tensor as pt

    parts = []
    if layout.structure.has_alpha:
        spread = np.linalg.inv(np.linalg.cholesky(layout.alpha_precision))
        parts.append((pm.Normal.dist(shape=layout.alpha.shape) @ spread).ravel())
    for block in layout.blocks:
        (factors, series, _), covariance = block.places.shape, steps_covariance(layout, block, theta, pt)
        steps = pm.MvNormal.dist(_mean_steps(block), cov=covariance)
        if layout.is_trend_held(block):  # a normal given a noisy look at it, by Matheron's rule
            trend, spread = _trend(block, covariance)
            seen = steps @ trend + pm.Normal.dist(0, TREND_SD, shape=(factors, series))
            steps = steps - seen @ pt.linalg.solve(spread, trend.T @ covariance)
        if block is layout.period[0]:
            first = steps
        elif block.term.is_regressed:
            steps = steps + _coefficient(layout, block, theta) * first
        path = pt.concatenate([np.zeros((factors, series, 1)), steps.reshape((factors, series, -1))], axis=2).cumsum(2)
        level = pm.Normal.dist(0, layout.level_sd(block), shape=(factors, series, 1))
        parts.append((path - path.mean(axis=2, keepdims=True) + level).ravel())
    return layout.centre + pt.concatenate(parts)


def own_steps(layout: Layout, block: Block, theta: Any, z: Any) -> Any:
    """[factor, each series's steps in turn], net of any regression on the first term."""

    def of(index: np.ndarray) -> Any:
        return z[index[..., 1:].reshape(len(index), -1)] - z[index[..., :-1].reshape(len(index), -1)]

    if not block.term.is_regressed:
        return of(block.places)
    return of(block.places) - _coefficient(layout, block, theta) * of(layout.period[0].places)


def steps_covariance(layout: Layout, block: Block, theta: Any, xp: Any) -> Any:
    """Of one factor's `own_steps`. `xp` is NumPy, or has its `exp` and `dot` for tensors."""
    _, series, steps = block.places.shape
    total = np.zeros(2 * [series * (steps - 1)])
    mean = np.full((series, series), block.term.is_balanced / series)
    for component in block.term.components:
        unit = step_covariance(component, steps)[0]
        total = total + imbalance(component) * np.kron(mean, unit)
        for size, between in ((component.shared, np.ones((series, series))), (component.own, np.eye(series) - mean)):
            if size.times:
                variance = size.times**2 * xp.exp(2 * xp.dot(layout.powers(size), theta))
                total = total + variance * np.kron(between, unit)
    return total


def _mean_steps(block: Block) -> np.ndarray:
    factors, series, length = block.places.shape
    return np.full((factors, series * (length - 1)), block.term.mean_step)


def _coefficient(layout: Layout, block: Block, theta: Any) -> Any:
    return theta[len(layout.scales) + [each.term for each in layout.regressed].index(block.term)]


def _trend(block: Block, covariance: Any) -> tuple[np.ndarray, Any]:
    """The matrix that gives each series's trend from the steps, and the covariance of a noisy look at those."""
    _, series, length = block.places.shape
    trend = np.kron(np.eye(series), trend_of_steps(length)[:, None])
    return trend, trend.T @ covariance @ trend + TREND_SD**2 * np.eye(series)
