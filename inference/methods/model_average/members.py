"""A fit of the average or of the family, whose members are models on a few windows."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ....models.gapc.catalogue import structures_of
from ....models.gapc.defaults import SCALE_PRIORS, structures_with
from ....models.gapc.parameter_index import age_loadings
from ....models.gapc.priors import SCALE_LABELS
from ....models.gapc.pymc_model import Guess, build_family_model
from ....models.gapc.specification import KINDS
from ....mortality import InputError
from ....mortality.common.notices import Notice
from ...preparation.likelihood import observations_of
from ...results.members import Surfaces
from ...results.sample_stats import member_name
from ..sum_of_terms import drawn_surfaces, mean_surface
from ..weighted_members import WeightedMembers
from .design import series_of
from .forecast_state import STORED_GROUP
from .metropolis.gaussian_approximation import Posterior
from .metropolis.mode import find_mode

if TYPE_CHECKING:
    import pymc as pm

_MOVING_SCALES = "level", "shock", "cohort_trend"  # those that move a liability most
_VAGUE_TREND = 0.1  # a prior on the yearly improvement that is this wide soon leads to impossible rates


class AverageMembers(WeightedMembers):
    fast_sampler = "Metropolis-Hastings"

    @property
    def title(self) -> str:
        first, *others = self.models.values()
        return f"The average of {len(self.models)} models" if others else first

    @property
    def models(self) -> dict[str, str]:
        return {name: each["title"] for name, each in self._described.items()}

    @property
    def noise_sd(self) -> xr.DataArray | float:
        """Without the peers'."""
        every = super().noise_sd
        return every if isinstance(every, float) else every.sel(sex=self.data.sex)

    def posterior(self, model: str, window: int) -> xr.Dataset:
        if (name := member_name(model, window)) not in self.groups:
            raise InputError("That member had too little weight to be sampled. See `weights.member_weight`.")
        return self.groups[name].astype(float)

    def pymc_model(self, model: str, window: int) -> pm.Model:
        """Its sampler's coordinates are set at the mode."""
        years = self.data.year.values
        seen = observations_of([self.data, *self.peers], self.options.likelihood or "normal")
        structure = structures_with(self.current_options.model, self.priors)[model]
        posterior = Posterior(structure, seen.years(len(years) - window, len(years)))
        guess = Guess(find_mode(posterior, tolerance=0.2).theta, posterior.betas)
        labels = {"sex": series_of(self.data, self.peers), "age": seen.ages, "year": years[-window:]}
        return build_family_model(posterior.layout, posterior.observed, guess, labels)

    def prior_model(self, model: str, window: int) -> tuple[pm.Model, list[Notice]]:
        own, terms = self.priors.given, structures_of(self.current_options.model)[model].terms
        trends = {each.prior for term in terms for each in term.components if each.prior and each.kind == "drift"}
        vague = [name for name in sorted(trends) if getattr(own[name], "sd", own[name]) >= _VAGUE_TREND]
        vague += ["level_sd"] * ("level_sd" not in own)
        text = (
            f"The priors are vague for {', '.join(vague)}, so most of the prior predictive is impossible mortality. "
            "The data swamps them. For a prior predictive worth reading, set them with --priors."
        )
        return self.pymc_model(model, window), [Notice("vague-priors", text)] * bool(vague)

    def surfaces(self, model: str, window: int, posterior: xr.Dataset, seed: int) -> Iterator[Surfaces]:
        return drawn_surfaces(self._own(posterior), self._loadings(model))

    def draws_by_prior(self) -> dict[str, xr.DataArray]:
        """The leading member's. Its constant drift is in the forecast state."""
        (model, window), paths = self.chosen(None, None), self.groups[STORED_GROUP]
        own = paths.period_state.isel(path=paths.member.values == member_name(model, window)).reset_coords(drop=True)
        trend = -own.isel(kind=list(KINDS).index("drift"), period_factor=0).rename(path="sample").astype(float)
        components = structures_of(self.current_options.model)[model].terms[0].components
        [drift] = [each for each in components if each.kind == "drift"]
        found = {drift.prior: trend if drift.own.times else trend.isel(sex=0, drop=True)}
        scale = self.leading.scale.stack(sample=("chain", "draw"))
        for name in _MOVING_SCALES:
            if (label := SCALE_LABELS.get(name, name)) in scale.motion:
                found[SCALE_PRIORS[name]] = scale.sel(motion=label, drop=True)
        return found

    def fitted(self) -> xr.DataArray:
        return mean_surface(self._own(self.leading), self._loadings(self.leading.attrs["model"]))

    def _own(self, posterior: xr.Dataset) -> xr.Dataset:
        """Without any peers, and with its ages."""
        return posterior.sel(sex=self.data.sex.values).assign_coords(age=self.data.age)

    def _loadings(self, model: str) -> np.ndarray:
        return np.array(self._described[model]["loadings"])

    @cached_property
    def _described(self) -> dict[str, Any]:
        """Files from before the attribute `models` rely on the catalogue."""
        return json.loads(self.attrs.get("models") or catalogued(self.current_options.model, self.data.age.values))


def catalogued(model: str, ages: np.ndarray) -> str:
    """As JSON, each model's title and its loadings [factor, age], so that showing a fit needs no catalogue."""
    described = {}
    for name, structure in structures_of(model).items():
        loadings = np.concatenate([age_loadings(term.loading, ages) for term in structure.terms])
        described[name] = {"title": structure.title, "loadings": loadings.tolist()}
    return json.dumps(described)
