"""The NUTS engine: the PyMC model itself, sampled by nutpie."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....models.state_space.priors import Priors
from ....models.state_space.pymc_model import build_model
from ....models.state_space.specification import Family
from ...results.sample_stats import Stats
from ..nutpie_runner import quietly, run_chains, stats_of
from .draws import Draws, from_reported
from .gibbs.chains import sample_gibbs


class NutsSampler:
    """Compiling takes far longer than sampling, so the last model is kept for windows of the same shape and gaps."""

    def __init__(self, family: Family, sexes: list[str], ages: np.ndarray, priors: Priors, cores: int) -> None:
        self._family, self._sexes, self._ages, self._priors, self._cores = family, sexes, ages, priors, cores
        self._gaps = np.empty(0, dtype=bool)
        self._compiled: Any = None
        self._start: dict[str, Any] = {}

    def sample(
        self, y: np.ndarray, seed: np.random.SeedSequence, draws_per_chain: int, thin: int
    ) -> tuple[Draws, int, Stats]:
        """The draws for y[sex, age, year], the number of divergent transitions, and what NUTS recorded."""
        with quietly():
            self._prepare(y, self._starting_values(y, seed))
        compiled = self._compiled.with_data(y_data=y[~self._gaps] if self._gaps.any() else y)
        trace = run_chains(compiled, draws_per_chain * thin, self._cores, int(seed.generate_state(1)[0]))
        kept = {name: trace.posterior[name].values[:, ::thin] for name in self._family.dims}
        return (
            from_reported(self._family, kept, self._ages),
            int(trace.sample_stats["diverging"].sum()),
            stats_of(trace, thin),
        )

    def _starting_values(self, y: np.ndarray, seed: np.random.SeedSequence) -> dict[str, np.ndarray]:
        """NUTS cannot cross between the modes described in `gibbs.starts`, so it starts in the one found there."""
        draw = sample_gibbs(
            self._family, y, self._ages, seed, draws_per_chain=1, thin=4, chains=1, priors=self._priors
        ).in_double_precision()
        kappa, drift, start = draw.kappa[0].T, draw.drift[0], {"noise_variance": draw.noise_variance[0]}
        if not self._family.has_age_terms:
            return start | {"kappa": kappa.reshape(len(y), 2, -1), "drift": drift.reshape(len(y), 2)}
        beta, has_data = draw.loading[0, :, 0], ~np.isnan(y).all(axis=(0, 1))
        start |= {"beta_offset": beta - beta.mean(axis=1, keepdims=True), "unit_drift": drift}
        if self._priors.first_kappa_precision:
            return start | {"first_log_rate": draw.alpha[0], "unit_kappa": kappa}
        level = kappa[:, has_data].mean(axis=1, keepdims=True)
        start |= {"mean_log_rate": draw.alpha[0] + beta * level, "unit_kappa": kappa[:, has_data] - level}
        return start if has_data.all() else start | {"unobserved_unit_kappa": kappa[:, ~has_data] - level}

    def _prepare(self, y: np.ndarray, start: dict[str, np.ndarray]) -> None:
        import nutpie
        import pytensor

        if not np.array_equal(np.isnan(y), self._gaps):
            coords = self._family.coords(self._sexes, self._ages, np.arange(y.shape[2]))
            model = build_model(self._family, y, coords, self._priors)
            self._gaps = np.isnan(y)
            self._start = {name: pytensor.shared(value, shape=value.shape) for name, value in start.items()}
            self._compiled = nutpie.compile_pymc_model(
                model,
                initial_points=dict(self._start),
                jitter_rvs={rv for rv in model.free_RVs if rv.name.startswith(("noise", "bartlett"))},
                var_names=list(self._family.dims),
            )
        for name, value in start.items():
            self._start[name].set_value(value)
