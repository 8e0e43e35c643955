"""A fit of the default model, whose members are its windows."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import xarray as xr

from ....models.structural.observation import Window
from ....models.structural.priors import COHORT, DRIFT, FADE, LASTING, NOISE, SHOCK
from ....models.structural.pymc_model import build_structural_model
from ....mortality.dataset import DIMS
from ...options import DEFAULT_MODEL
from ...preparation.likelihood import observations_of
from ...results.members import Surfaces
from ..weighted_members import WeightedMembers
from .approximation.laplace import MAX_STEP, MIN_EFFICIENCY
from .approximation.simulation_smoother import drawn_surfaces
from .decomposition import KalmanDecomposition
from .forecast_state import STORED_GROUP, ForecastState, from_dataset

if TYPE_CHECKING:
    import pymc as pm

# The parameters that move a liability most, by the names of their priors.
_MOVING = {"drift": DRIFT, "lasting_shock": SHOCK, "cohort_shock": COHORT}
_OF_PANDEMIC = {"excess_fade": FADE, "lasting_share": LASTING}


class KalmanMembers(WeightedMembers):
    fast_sampler = "Kalman filter and Laplace's approximation"

    @property
    def title(self) -> str:
        return "The default model (structural state-space)"

    @property
    def models(self) -> dict[str, str]:
        return {DEFAULT_MODEL: self.title}

    @cached_property
    def start(self) -> ForecastState:
        return from_dataset(self.groups[STORED_GROUP])

    @cached_property
    def decomposition(self) -> KalmanDecomposition:
        weights = self.groups["weights"].member_weight.values[0]
        return KalmanDecomposition(self.start, self.groups["fitted"], weights, self.data, self.options)

    def fitted(self) -> xr.DataArray:
        return self.groups["fitted"].log_rate.sel(window=self.leading.attrs["window"], drop=True).dropna("year")

    @property
    def noise_sd(self) -> xr.DataArray:
        at = self.groups["fitted"].indexes["window"].get_loc(self.leading.attrs["window"])
        size = self.start.system.hyperprior.values(self.groups["fitted"].z.values[at])[NOISE]
        return xr.DataArray(size * self.start.noise_sd[at], {dim: self.data[dim].values for dim in DIMS[:2]})

    @property
    def checks(self) -> tuple[str, str]:
        if not self._is_approximate:
            return super().checks
        return "Its checks", (
            f"The search ended within {MAX_STEP:g} standard deviation of the posterior's centre, the "
            f"approximation has an efficiency of at least {MIN_EFFICIENCY:.0%}, and there are enough draws"
        )

    def failure(self) -> str:
        failed = self.groups["diagnostics"].where(self.failed)
        if not self._is_approximate or (
            failed.last_step.max() <= MAX_STEP and failed.efficiency.min() >= MIN_EFFICIENCY
        ):
            return super().failure()
        return (
            f"Convergence FAILED for {self.describe(self.failed)}: a last step of up to "
            f"{float(failed.last_step.max()):.1f} standard deviations (limit {MAX_STEP:g}), and an efficiency down to "
            f"{float(failed.efficiency.min()):.0%} (limit {MIN_EFFICIENCY:.0%}). The posterior is far from normal: "
            "look for errors in the data with `longcast data`, exclude years of war, or use --engine nuts on few ages."
        )

    def posterior(self, model: str, window: int) -> xr.Dataset:
        chains = self.groups["members"].sel(window=window, drop=True).astype(float)
        return chains.assign_coords(year=self.data.year.values[-window:])

    def pymc_model(self, model: str, window: int) -> pm.Model:
        return build_structural_model(self.start.system, self._window(window), self.data.sex.values.tolist())

    def surfaces(self, model: str, window: int, posterior: xr.Dataset, seed: int) -> Iterator[Surfaces]:
        centre = self.groups["fitted"].z.sel(window=window).values
        return drawn_surfaces(self.start.system, self._window(window), centre, posterior, seed)

    def draws_by_prior(self) -> dict[str, xr.DataArray]:
        """Over all the windows, as the forecast mixes them."""
        system, paths = self.start.system, self.start.paths
        values, spread = system.hyperprior.values(paths.z), system.hyperprior.spread
        wanted = _MOVING | (_OF_PANDEMIC if system.pandemic_years else {})
        found = {"long_term_rate": paths.state[:, system.long_term]} if self.options.long_term_rate is None else {}
        found |= {name: values[:, at] for name, at in wanted.items() if spread[at]}
        return {name: xr.DataArray(draws, dims="sample") for name, draws in found.items()}

    def _window(self, length: int) -> Window:
        seen, years = observations_of([self.data], self.options.likelihood or "normal"), self.data.sizes["year"]
        return Window(seen.years(years - length, years), self.start.last_year, self.start.irregularities)

    @property
    def _is_approximate(self) -> bool:
        return "efficiency" in self.groups["diagnostics"]
