"""Any fit as its members. A member is one model on one window, with a weight, a posterior and diagnostics."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...models.priors.defaults import completed
from ...models.priors.options import PriorOptions
from ...models.state_space.specification import Family
from ...mortality.common.notices import Notice
from ..options import FitOptions, as_read_now, default_priors_of
from .convergence import MAX_R_HAT, MIN_ESS
from .decomposition import Decomposition
from .sample_stats import GROUP, member_name
from .weights import WEIGHT_DIMS

if TYPE_CHECKING:
    import pymc as pm

MIN_WEIGHT = 0.001  # a member carries weight if it has this much at some sex, age and horizon


# [draw, sex, age, year] on the members' scale, as it would be observed but for its noise; and that noise's standard
# deviation [draw, sex, age], which for counts is the negative binomial's s.
Surfaces = tuple[np.ndarray, np.ndarray]


class Members(ABC):
    """A view of the `groups` and `attrs` of a fit file. Each way of fitting has its own, for the groups that it writes.

    Every fit has the groups `observed_data`, `weights` and `posterior`; a sampled one has `dic` and `diagnostics` too.
    """

    weighs_models: bool
    """Whether each member has one weight, at every sex, age and horizon, that compares it with other models."""

    fast_sampler: str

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
    def posterior(self, model: str, window: int) -> xr.Dataset:
        """The chains of a member."""

    @abstractmethod
    def pymc_model(self, model: str, window: int) -> pm.Model:
        """A member's model of the cells that it saw, with the fit's priors."""

    @abstractmethod
    def surfaces(self, model: str, window: int, posterior: xr.Dataset, seed: int) -> Iterator[Surfaces]:
        """For some of a member's draws, in batches that run through each chain in turn."""

    @abstractmethod
    def draws_by_prior(self) -> dict[str, xr.DataArray]:
        """The posterior of each prior that moves a liability most, in its units, over `sample` and perhaps `sex`."""

    @abstractmethod
    def fitted(self) -> xr.DataArray:
        """The leading member's posterior mean by sex, age and year, on the scale of the `family`."""

    @property
    @abstractmethod
    def family(self) -> Family:
        """Its `link` leads from a central death rate m to the members' scale."""

    @abstractmethod
    def describe(self, chosen: xr.DataArray) -> str:
        """The members for which `chosen`[model, window] is true, and their share of the weight, in words."""

    @property
    def decomposition(self) -> Decomposition | None:
        """For a model that tells its trend from the pandemic's excess."""
        return None

    @property
    def noise_sd(self) -> xr.DataArray | float:
        """The leading member's, by sex and age: on the scale of the `family`, or the negative binomial's s."""
        return (self.leading.noise_sd**2).mean(("chain", "draw")) ** 0.5 if "noise_sd" in self.leading else 0.0

    @property
    def sampler(self) -> str:
        """How the posterior was found. The option `engine` says only whether that was NUTS."""
        return "NUTS" if self.options.engine == "nuts" else self.fast_sampler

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

    @cached_property
    def priors(self) -> PriorOptions:
        """All of them. A file that lacks them was fitted with the defaults."""
        stored = self.attrs.get("priors")
        return completed(default_priors_of(self.current_options), stored and json.loads(stored))

    def chosen(self, window: int | None, model: str | None) -> tuple[str, int]:
        """A model and a window. Where one of the two is None, it is the one with the most weight."""
        if window is None and model is None:
            return self.leading.attrs.get("model", self.options.model), int(self.leading.attrs["window"])
        weight = self.weights.weight.mean(WEIGHT_DIMS[:3]).sel(model=[model] if model else list(self.models))
        name, length = (weight if window is None else weight.sel(window=[window])).to_series().idxmax()
        return str(name), int(length)

    def prior_model(self, model: str, window: int) -> tuple[pm.Model, list[Notice]]:
        """The model from which a prior predictive is drawn, and what a reader should know of that."""
        return self.pymc_model(model, window), []

    def sample_stats(self, model: str, window: int) -> xr.Dataset | None:
        return self.groups[GROUP].sel(member=member_name(model, window), drop=True) if GROUP in self.groups else None

    @property
    def data(self) -> xr.Dataset:
        return self.groups["observed_data"]

    @property
    def peers(self) -> list[xr.Dataset]:
        count = sum(name.startswith("peer_") for name in self.groups)
        return [self.groups[f"peer_{number}"] for number in range(1, count + 1)]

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
