"""Any row of the `catalogue` as a PyMC model. This is the definition that the default engine is held to."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.linalg import cho_solve, solve_triangular

from . import linear_prior
from .likelihood import Observations
from .observed_variable import observe
from .parameter_index import Block, Layout
from .priors import beta_root

if TYPE_CHECKING:
    import pymc as pm


class Guess(NamedTuple):
    """θ and the free loadings, near which the sampler's coordinates are uncorrelated. The posterior is the same."""

    theta: np.ndarray
    betas: tuple[np.ndarray, ...]


def first_guess(layout: Layout) -> Guess:
    """The centre of the prior."""
    ones = tuple(np.ones((block.places.shape[1], len(layout.ages))) for block in _free(layout))
    return Guess(layout.hyperprior[0], ones)


def build_family_model(
    layout: Layout, observed: Observations, guess: Guess, labels: Mapping[str, Any] | None = None
) -> pm.Model:
    """`linear` is the vector of `layout`. The random variable behind it is `standard`, the same vector in coordinates
    in which its posterior is roughly standard normal."""
    import pymc as pm
    import pytensor.tensor as pt

    labels = labels or {
        dim: np.arange(size) for dim, size in zip(("sex", "age", "year"), observed.used.shape, strict=True)
    }
    with pm.Model(coords=_coords(layout, labels)) as model:
        theta = pm.Normal("theta", *layout.hyperprior, dims="hyperparameter")
        scale = pm.Deterministic("scale", pt.exp(theta[: len(layout.scales)]), dims="motion")
        z = pm.Deterministic("linear", _linear(layout, theta, *_coordinates(layout, observed, guess)), dims="parameter")
        if layout.structure.has_alpha:
            pm.Deterministic("alpha", z[layout.alpha], dims=("sex", "age"))
        for block in layout.period:
            dims = f"{block.term.name}_factor", _series(block), "year"
            pm.Deterministic(f"kappa_{block.term.name}", z[block.places], dims=dims)
        if layout.cohort:
            pm.Deterministic("gamma", z[layout.cohort.places[0]], dims=("sex", "cohort"))

        shaped, betas = beta_root(layout.ages, layout.structure.is_smooth), []
        for block in _free(layout):
            name, series, shape = block.term.name, _series(block), (block.places.shape[1], len(shaped))
            offset = pm.Normal(f"beta_offset_{name}", shape=shape, dims=(series, "age_contrast"))
            betas.append(pm.Deterministic(f"beta_{name}", 1 + pt.dot(offset, shaped), dims=(series, "age")))

        surface = pm.Deterministic("log_rate", _log_rate(layout, z, betas), dims=("sex", "age", "year"))
        pattern = observed.noise_pattern[observed.cells[:2]] if layout.likelihood == "normal" else 1.0
        observe(observed, surface.ravel()[np.flatnonzero(observed.used)], scale[-1] * pattern)
    return model


def point_of(layout: Layout, guess: Guess) -> dict[str, np.ndarray]:
    """The free variables at the guess, for a sampler to start from. A model with initial values of its own could not be
    given to `pm.compute_log_likelihood` or `pm.do`."""
    shaped, point = beta_root(layout.ages, layout.structure.is_smooth), {"theta": guess.theta}
    for block, beta in zip(_free(layout), guess.betas, strict=True):
        point[f"beta_offset_{block.term.name}"] = np.linalg.lstsq(shaped.T, (beta - 1).T)[0].T
    return point


def _coords(layout: Layout, labels: Mapping[str, Any]) -> dict[str, Any]:
    return {
        **labels,
        "cohort": labels["year"][0] - layout.ages[-1] + np.arange(layout.cohorts),
        "motion": layout.scale_labels,
        "hyperparameter": [*(f"log {each}" for each in layout.scale_labels)]
        + [f"{block.term.name} on level" for block in layout.regressed],
        "parameter": np.arange(layout.size),
        "age_contrast": np.arange(len(layout.ages) - 1),
        **{f"{block.term.name}_factor": np.arange(1, len(block.places) + 1) for block in layout.period},
        **{_series(block): ["all"] for block in layout.period if block.term.is_common},
    }


def _series(block: Block) -> str:
    return "common" if block.term.is_common else "sex"


def _linear(layout: Layout, theta: Any, centre: np.ndarray, root: np.ndarray) -> Any:
    """centre + root′⁻¹ standard, where `standard` has the distribution that gives the vector its prior."""
    import pymc as pm
    import pytensor.tensor as pt

    spread = solve_triangular(root, np.eye(layout.size), lower=True).T

    def log_density(standard: Any, theta: Any) -> Any:
        return linear_prior.log_density(layout, theta, centre + pt.dot(spread, standard)) - np.log(np.diag(root)).sum()

    standard = pm.CustomDist(
        "standard",
        theta,
        dist=lambda theta, size: pt.specify_shape(
            pt.dot(root.T, linear_prior.drawn(layout, theta) - centre), len(root)
        ),
        logp=log_density,
        support_point=lambda *_: pt.zeros(layout.size),
        signature="(k)->(n)",
        dims="parameter",
    )
    return centre + pt.dot(spread, standard)


def _free(layout: Layout) -> list[Block]:
    return [block for block in layout.period if block.term.loading == "free"]


def _log_rate(layout: Layout, z: Any, betas: Any) -> Any:
    """[series, age, year]."""
    total, free = np.zeros((layout.series, 1, 1)), iter(betas)
    if layout.structure.has_alpha:
        total = total + z[layout.alpha][:, :, None]
    for block in layout.period:
        for loading, index in zip(
            [next(free)] if block.term.loading == "free" else block.loading[:, None], block.places, strict=True
        ):
            total = total + loading[:, :, None] * z[index][:, None, :]
    return total + z[layout.cohort.places[0][:, layout.cohort_of]] if layout.cohort else total


def _coordinates(layout: Layout, observed: Observations, guess: Guess) -> tuple[np.ndarray, np.ndarray]:
    """The vector's rough posterior mean, and the Cholesky factor of its rough posterior precision."""
    units, precision = np.eye(layout.size), layout.fixed_precision.copy()
    score = precision @ layout.centre
    for block in layout.blocks:
        inverse = np.linalg.inv(linear_prior.steps_covariance(layout, block, guess.theta, np))
        for steps in linear_prior.own_steps(layout, block, guess.theta, units):
            precision += steps.T @ inverse @ steps
            score += block.term.mean_step * steps.T @ inverse.sum(axis=1)
    design = np.array([_log_rate(layout, unit, guess.betas)[observed.cells] for unit in units])
    noise = 0.0 if layout.likelihood == "poisson" else np.exp(guess.theta[len(layout.scales) - 1])
    target, weight = observed.linearised(observed.rough_log_rate(), noise)
    root = np.linalg.cholesky(precision + design * weight @ design.T)
    return cho_solve((root, True), score + design @ (weight * target)), root
