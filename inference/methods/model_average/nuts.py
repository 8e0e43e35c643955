"""A member's PyMC model, sampled by nutpie."""

import numpy as np

from ....models.gapc.pymc_model import Guess, build_family_model, point_of
from ..nutpie_runner import quietly, run_chains, stats_of
from .metropolis.chains import Chains
from .metropolis.gaussian_approximation import Posterior
from .metropolis.mode import find_mode


class NutsChains:
    """As `Sampler`. The mode only sets the coordinates and the start."""

    def __init__(self, posterior: Posterior, draws_per_chain: int, rng: np.random.Generator, cores: int) -> None:
        self._draws_per_chain, self._rng, self._cores, self.divergences = draws_per_chain, rng, cores, 0
        self._names = ["theta", "linear", *(f"beta_{block.term.name}" for block in posterior.free)]
        guess = Guess(find_mode(posterior, tolerance=0.2).theta, posterior.betas)
        with quietly():
            import nutpie

            model = build_family_model(posterior.layout, posterior.observed, guess)
            self._compiled = nutpie.compile_pymc_model(
                model,
                var_names=self._names,
                initial_points=point_of(posterior.layout, guess),
                jitter_rvs={model["standard"]},
            )

    def draws(self, thin: int) -> Chains:
        trace = run_chains(self._compiled, self._draws_per_chain * thin, self._cores, int(self._rng.integers(2**32)))
        self.divergences = int(trace.sample_stats["diverging"].sum())
        self.stats = stats_of(trace, thin)
        theta, z, *betas = (np.concatenate(trace.posterior[name].values[:, ::thin]) for name in self._names)
        return Chains(theta, z, tuple(betas))
