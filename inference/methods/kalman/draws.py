"""Draws of one window's parameters and last state, and what is reported of them."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ....models.structural.observation import Window
from ....models.structural.priors import FADE, LASTING, NOISE, PARAMETERS, SCALES
from ....models.structural.system import StateSpace
from ...options import CHAINS
from ...results.dic import dic_columns
from .approximation.laplace import Approximation
from .approximation.linearisation import Surface, quadratic
from .approximation.marginals import NORMAL_POINTS


class Draws(NamedTuple):
    """Of the standardised parameters `z`[draw, parameter], and of the last year's `state`[draw, state]."""

    z: np.ndarray
    state: np.ndarray


def drawn(found: Approximation, normals: np.ndarray) -> Draws:
    """From standard `normals`[draw, parameter and state]."""
    sizes, vectors = np.linalg.eigh((found.covariance + found.covariance.T) / 2)
    root = (vectors * np.sqrt(sizes.clip(0))) @ vectors.T  # the symmetric root, which no choice of signs changes
    of_z, of_state = np.split(normals, [len(PARAMETERS)], axis=1)
    of_z = np.array([np.interp(each, NORMAL_POINTS, shape) for each, shape in zip(of_z.T, found.shapes, strict=True)]).T
    return Draws(found.centre + of_z @ found.root.T, found.mean + of_z @ found.slope.T + of_state @ root)


def matched_normals(pairs: int, size: int, rng: np.random.Generator) -> np.ndarray:
    """[pair, 2, size]: opposite pairs whose covariance is the identity, so that they add next to no Monte Carlo error
    to a forecast's centre and spread."""
    half = rng.standard_normal((pairs, size))
    half = np.linalg.solve(np.linalg.cholesky(half.T @ half / pairs), half.T).T
    return np.stack([half, -half], axis=1)


def reported(system: StateSpace, window: Window, draws: Draws, sexes: np.ndarray) -> xr.Dataset:
    """`log_rate` is the trend in the last year, and `drift` its expected change in the next, as a mean over the ages.
    `excess` is the mean over the ages of the excess in the last pandemic year, without its transitory part."""
    values, now = system.hyperprior.values(draws.z), system.curves(draws.state @ system.observation.T)
    scales = [at for at in range(len(SCALES)) if system.hyperprior.spread[at]]
    means = {name: (("sex",), draws.state @ reading) for name, reading in system.means_over_ages().items()}
    found = {
        "drift": means["drift"],
        "scale": (("motion",), values[:, scales]),
        "long_term_rate": ((), -np.expm1(-draws.state[:, system.long_term])),
        "log_rate": (("sex", "age"), now + window.irregularities.by_age),
    }
    if system.pandemic_years:
        found["excess"] = means["excess"]
        found |= {PARAMETERS[at]: ((), values[:, at]) for at in (FADE, LASTING) if system.hyperprior.spread[at]}
    variables = {
        name: (("chain", "draw", *dims), each.reshape(CHAINS, -1, *each.shape[1:]).astype(np.float32))
        for name, (dims, each) in found.items()
    }
    labels = {"chain": np.arange(CHAINS), "draw": np.arange(len(values) // CHAINS), "sex": sexes}
    labels |= {"age": window.seen.ages, "year": window.years, "motion": np.array(SCALES)[scales]}
    return xr.Dataset(variables, labels)


def dic(system: StateSpace, window: Window, surface: Surface, draws: Draws) -> dict[str, np.ndarray]:
    """For each sex. p_D is taken at the posterior mean of log m and of the noise, and is Σ precision · variance."""
    cells = quadratic(window, surface, float(system.hyperprior.values(draws.z)[:, NOISE].mean()))
    mean, at_mean = (-2 * each.sum(axis=(0, 2)) for each in (cells.expected(surface), cells.value))
    return dic_columns(np.tile(mean, (CHAINS, 1)), at_mean, window.seen.used.sum(axis=(1, 2)))
