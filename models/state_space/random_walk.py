"""The period indices in PyMC: κ[year] = κ[year − 1] + drift + Normal(0, Σ), where Σ = (root root′)⁻¹."""

from typing import Any

import numpy as np


def steps_log_density(kappa: Any, drift: Any, root: Any, shape: tuple[int, int]) -> Any:
    """Without its constant. `shape` is that of κ as [state, year], and `root` is lower triangular."""
    import pytensor.tensor as pt

    path = kappa.reshape(shape)
    shocks = path[:, 1:] - path[:, :-1] - drift.reshape((-1, 1))
    return (shape[1] - 1) * pt.log(pt.diagonal(root)).sum() - 0.5 * pt.sum(pt.dot(root.T, shocks) ** 2)


def random_walk(name: str, first_mean: np.ndarray, first_sd: np.ndarray, drift: Any, root: Any, dims: Any) -> Any:
    """A random variable that can be drawn, since each state's first value is normal."""
    import pymc as pm
    import pytensor.tensor as pt

    shape = tuple(len(pm.modelcontext(None).coords[dim]) for dim in dims)
    states, years = len(first_mean), shape[-1]

    def drawn(drift: Any, root: Any, size: Any) -> Any:
        shocks = pt.linalg.solve_triangular(root.T, pm.Normal.dist(shape=(states, years - 1)), lower=False)
        first = pm.Normal.dist(first_mean, first_sd)
        return pt.concatenate([first[:, None], drift[:, None] + shocks], axis=1).cumsum(axis=1).reshape(shape)

    def log_density(kappa: Any, drift: Any, root: Any) -> Any:
        first = pm.logp(pm.Normal.dist(first_mean, first_sd), kappa[..., 0].ravel()).sum()
        constant = states * (years - 1) * np.log(2 * np.pi) / 2
        return first + steps_log_density(kappa, drift, root, (states, years)) - constant

    return pm.CustomDist(
        name,
        drift.ravel(),
        root,
        dist=drawn,
        logp=log_density,
        support_point=lambda *_: pt.as_tensor(np.repeat(first_mean, years).reshape(shape)),
        signature=f"(k),(k,k)->({','.join(dims)})",
        dims=dims,
    )
