"""One window's PyMC model, sampled by nutpie."""

from typing import NamedTuple

import numpy as np

from ....models.structural.observation import Window
from ....models.structural.pymc_model import build_structural_model
from ....models.structural.system import StateSpace
from ...options import CHAINS
from ...results.convergence import convergence, is_worth_longer
from ...results.sample_stats import Stats
from ..nutpie_runner import quietly, run_chains, stats_of
from .approximation.linearisation import Surface
from .draws import Draws

THINNINGS = (1, 4)  # steps to a kept draw. The second is tried unless the first passed with room to spare.


class Sampled(NamedTuple):
    """`trend`[year, u] is a posterior mean."""

    draws: Draws
    surface: Surface
    trend: np.ndarray
    divergences: int
    thinning: int
    stats: Stats


def sample(
    system: StateSpace, window: Window, sexes: list[str], per_chain: int, cores: int, seed: int, thinnings: list[int]
) -> Sampled:
    """It takes nothing from the filter, not even its start, so that it is an independent check."""
    names = ["standard", "state", "coefficients"]
    with quietly():
        import nutpie

        compiled = nutpie.compile_pymc_model(build_structural_model(system, window, sexes), var_names=names)
    for thin in thinnings:
        trace = run_chains(compiled, per_chain * thin, cores, seed)
        chains = [trace.posterior[name].values[:, ::thin] for name in names]
        checked = convergence({"z": chains[0], "last": chains[2][:, :, -1]})
        if not is_worth_longer(
            checked._replace(ess_bulk=checked.ess_bulk / 1.5), CHAINS * per_chain, thinnings[-1] / thin
        ):
            break
    z, states, u = map(np.concatenate, chains)
    mean = u.mean(axis=0)
    covariance = np.einsum("nti,ntj->tij", u - mean, u - mean) / len(u)
    surface = Surface(system.curves(mean), system.variances(covariance))
    divergences = int(trace.sample_stats["diverging"].sum())
    trend = states.mean(axis=0) @ system.observation.T
    return Sampled(Draws(z, states[:, -1].copy()), surface, trend, divergences, thin, stats_of(trace, thin))
