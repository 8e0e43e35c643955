"""Any fit as its members. A member is one model on one window, with a weight, a posterior and diagnostics."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from ...mortality.dataset import DIMS
from ..options import FitOptions, as_read_now
from .convergence import MAX_R_HAT, MIN_ESS
from .decomposition import Decomposition
from .weights import WEIGHT_DIMS

MIN_WEIGHT = 0.001  # a member carries weight if it has this much at some sex, age and horizon


class Members(ABC):
    """A view of the `groups` and `attrs` of a fit file. Each way of fitting has its own, for the groups that it writes.

    Every fit has the groups `observed_data`, `weights` and `posterior`; a sampled one has `dic` and `diagnostics` too.
    """

    weighs_models: bool
    """Whether each member has one weight, at every sex, age and horizon, that compares it with other models."""

    def __init__(self, groups: Mapping[str, xr.Dataset], attrs: Mapping[str, Any]) -> None:
        self.groups, self.attrs = dict(groups), dict(attrs)

    @property
    @abstractmethod
    def title(self) -> str:
        """Of the whole fit."""

    @property
    @abstractmethod
    def models(self) -> dict[str, str]:
        """Each model's name, and its title."""

    @property
    @abstractmethod
    def weights(self) -> xr.Dataset:
        """`weight` and its `mc_error` by model, sex, age, horizon and window. Those of a cell and horizon sum to 1."""

    @abstractmethod
    def posterior(self, window: int | None, model: str | None) -> xr.Dataset:
        """The chains of a member. Where one of the two is None, it is the one with the most weight."""

    @abstractmethod
    def fitted(self) -> xr.DataArray:
        """The leading member's posterior mean by sex, age and year, on the scale of `link`."""

    @property
    @abstractmethod
    def link(self) -> Callable[[np.ndarray], np.ndarray]:
        """From a central death rate m to the scale of the leading member."""

    @abstractmethod
    def describe(self, chosen: xr.DataArray) -> str:
        """The members for which `chosen`[model, window] is true, and their share of the weight, in words."""

    @property
    def decomposition(self) -> Decomposition | None:
        """For a model that tells its trend from the pandemic's excess."""
        return None

    @property
    def noise_sd(self) -> xr.DataArray | float:
        """The leading member's, by sex and age: on the scale of `link`, or the negative binomial's s."""
        return (self.leading.noise_sd**2).mean(("chain", "draw")) ** 0.5 if "noise_sd" in self.leading else 0.0

    @property
    def engine(self) -> str:
        """How the posterior was found."""
        return self.options.engine

    @property
    def checks(self) -> tuple[str, str]:
        """The names of the diagnostics, and what it means that they passed."""
        return "R-hat and ESS", f"R-hat is within {MAX_R_HAT} and the effective sample size at least {MIN_ESS}"

    def failure(self) -> str:
        """What failed, and the cure."""
        failed = self.groups["diagnostics"].where(self.failed)
        ess = min(float(failed.ess_bulk.min()), float(failed.ess_tail.min()))
        divergences = f", {int(failed.divergences.sum())} divergences" if failed.divergences.sum() else ""
        cure = "Raise --draws."
        if failed.r_hat.max() > MAX_R_HAT and self.options.draws >= 2 * MIN_ESS:
            cure = "The model may fit these ages in more than one way: narrow --ages, change --model or raise --draws."
        return (
            f"Convergence FAILED for {self.describe(self.failed)}: R-hat up to {float(failed.r_hat.max()):.3f} "
            f"(limit {MAX_R_HAT}), ESS down to {ess:.0f} (limit {MIN_ESS}){divergences}. {cure}"
        )

    @property
    def encoding(self) -> dict[str, Any]:
        """How netCDF should store the groups."""
        return {}

    @cached_property
    def options(self) -> FitOptions:
        return FitOptions.model_validate({"likelihood": "normal"} | json.loads(self.attrs["options"]))

    @cached_property
    def current_options(self) -> FitOptions:
        """Those that would repeat the fit in this release. They differ where `auto` once meant the average."""
        return FitOptions.model_validate({"likelihood": "normal"} | as_read_now(json.loads(self.attrs["options"])))

    @property
    def data(self) -> xr.Dataset:
        return self.groups["observed_data"]

    @property
    def leading(self) -> xr.Dataset:
        """The chains of the member with the most weight."""
        return self.groups["posterior"]

    @property
    def is_sampled(self) -> bool:
        """A classical estimate is not, and has no DIC and no diagnostics."""
        return "diagnostics" in self.groups

    @property
    def is_scored(self) -> bool:
        """Whether the weights come from scores on the validation period."""
        return "log_score" in self.groups["weights"]

    @property
    def has_weights_by_horizon(self) -> bool:
        return self.is_scored and not self.weighs_models

    @property
    def period_indices(self) -> int:
        """How many each sex has. An average of several models counts as one."""
        return self.leading.sizes.get("factor", 1) if len(self.models) == 1 else 1

    @cached_property
    def greatest_weight(self) -> xr.DataArray:
        """By model and window, over the sexes, ages and horizons."""
        return self.weights.weight.max(WEIGHT_DIMS[:3])

    @cached_property
    def failed(self) -> xr.DataArray:
        """By model and window: whether a member carries weight, and failed its diagnostics."""
        if not self.is_sampled:
            return xr.zeros_like(self.greatest_weight, bool)
        return (self.greatest_weight >= MIN_WEIGHT) & ~self.groups["diagnostics"].passed

    def by_model(self, table: xr.Dataset) -> xr.Dataset:
        """One of the groups, with the dimension `model` even if there is only one."""
        return table if "model" in table.dims else table.expand_dims(model=list(self.models))


def sum_of_terms(posterior: xr.Dataset, fixed_loadings: Callable[[], np.ndarray]) -> xr.DataArray:
    """The posterior mean of α + Σ b κ + γ by sex, age and year. A posterior with no `beta` has the b[factor, age] that
    `fixed_loadings` gives."""
    draws = posterior.stack(sample=("chain", "draw"))
    kappa = draws.kappa if "factor" in draws.dims else draws.kappa.expand_dims("factor")
    if "beta" in draws:
        loading = draws.beta if "factor" in draws.dims else draws.beta.expand_dims("factor")
    else:
        loading = xr.DataArray(fixed_loadings(), dims=("factor", "age"))
    total = xr.dot(loading, kappa, dim=["factor", "sample"]).assign_coords(age=draws.age) / draws.sizes["sample"]
    if "alpha" in draws:
        total += draws.alpha.mean("sample")
    if "gamma" in draws:
        total += draws.gamma.mean("sample").sel(cohort=total.year - total.age).drop_vars("cohort")
    return total.transpose(*DIMS)
