"""A fit of the default model, whose members are its windows."""

from functools import cached_property

import xarray as xr

from ....models.structural.priors import NOISE
from ....mortality.dataset import DIMS
from ...options import DEFAULT_MODEL
from ..weighted_members import WeightedMembers
from .decomposition import KalmanDecomposition
from .forecast_state import STORED_GROUP, ForecastState, from_dataset
from .laplace import MAX_STEP, MIN_EFFICIENCY


class KalmanMembers(WeightedMembers):
    @property
    def title(self) -> str:
        return "The structural state-space model"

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
    def engine(self) -> str:
        return "Kalman filter and Laplace's approximation" if self._is_approximate else self.options.engine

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

    def _chains(self, model: str, window: int) -> xr.Dataset:
        chains = self.groups["members"].sel(window=window, drop=True).astype(float)
        return chains.assign_coords(year=self.data.year.values[-window:])

    @property
    def _is_approximate(self) -> bool:
        return "efficiency" in self.groups["diagnostics"]
