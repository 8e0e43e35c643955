"""One window's PyMC model, sampled by nutpie."""

from typing import NamedTuple

import numpy as np

from ....models.structural.observation import Window
from ....models.structural.pymc_model import build_structural_model
from ....models.structural.system import StateSpace
from ..nutpie_runner import low_rank, quietly, run_chains
from .draws import Draws
from .linearisation import Surface


class Sampled(NamedTuple):
    """`trend`[year, u] is a posterior mean."""

    draws: Draws
    surface: Surface
    trend: np.ndarray
    divergences: int


def sample(system: StateSpace, window: Window, sexes: list[str], per_chain: int, cores: int, seed: int) -> Sampled:
    """It takes nothing from the filter, not even its start, so that it is an independent check."""
    names = ["standard", "state", "coefficients"]
    with quietly():
        import nutpie

        compiled = nutpie.compile_pymc_model(build_structural_model(system, window, sexes), var_names=names)
    trace = run_chains(compiled, per_chain, cores, seed, **low_rank())
    z, states, u = (np.concatenate(trace.posterior[name].values) for name in names)
    mean = u.mean(axis=0)
    covariance = np.einsum("nti,ntj->tij", u - mean, u - mean) / len(u)
    surface = Surface(system.curves(mean), system.variances(covariance))
    divergences = int(trace.sample_stats["diverging"].sum())
    return Sampled(Draws(z, states[:, -1]), surface, states.mean(axis=0) @ system.observation.T, divergences)
