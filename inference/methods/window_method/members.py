"""A fit of the window method, whose members are the windows of one model."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ....models.priors.defaults import GivenPriors
from ....models.state_space.defaults import PROPER, window_defaults, window_priors
from ....models.state_space.priors import Priors
from ....models.state_space.pymc_model import build_model
from ....models.state_space.specification import FAMILIES, Family
from ....mortality.common.notices import Notice
from ....mortality.common.text import format_runs
from ...preparation.pandemic_excess import without_excess
from ...results.members import Members, Surfaces
from ..sum_of_terms import drawn_surfaces, mean_surface

if TYPE_CHECKING:
    import pymc as pm

_TITLES = {"lc": "Lee-Carter", "cbd": "CBD", "lc-svd": "Classical Lee-Carter (SVD)"}


class WindowMembers(Members):
    weighs_models = False
    fast_sampler = "Gibbs"

    @property
    def family(self) -> Family:
        return FAMILIES[self.options.model]

    @property
    def title(self) -> str:
        return _TITLES[self.options.model]

    @property
    def models(self) -> dict[str, str]:
        return {self.options.model: self.title}

    @property
    def weights(self) -> xr.Dataset:
        """With the `deviance_ratio` too, where that chose the window."""
        return self.by_model(self.groups["weights"].drop_vars("log_score", errors="ignore"))

    @property
    def sampler(self) -> str:
        return super().sampler if self.is_sampled else "none"

    @property
    def constants(self) -> Priors:
        """Its priors, as the sampler took them."""
        return window_priors(self.family, self.data.age.values, self.priors)

    def posterior(self, model: str, window: int) -> xr.Dataset:
        return one_window(self.groups["windows"], window)

    def pymc_model(self, model: str, window: int) -> pm.Model:
        return self._model_with(self.priors, window)

    def prior_model(self, model: str, window: int) -> tuple[pm.Model, list[Notice]]:
        own = self.priors.given
        flat = {name: PROPER[name] for name in window_defaults(self.family) if name not in own}
        text = (
            f"The fit's priors are flat for {', '.join(flat)}, and cannot be drawn from. Its prior groups take wide "
            f"proper ones in their place: {json.dumps(flat)}. To check those of a fit, set them with --priors."
        )
        return self._model_with(own | flat, window), [Notice("flat-priors", text)] * bool(flat)

    def _model_with(self, priors: GivenPriors, window: int) -> pm.Model:
        data, ages = without_excess(self.data).isel(year=slice(-window, None)), self.data.age.values
        coords = self.family.coords(data.sex.values.tolist(), ages, data.year.values)
        y = self.family.link(data.rate.where(data.used).values)
        return build_model(self.family, y, coords, window_priors(self.family, ages, priors))

    def surfaces(self, model: str, window: int, posterior: xr.Dataset, seed: int) -> Iterator[Surfaces]:
        return drawn_surfaces(posterior, self.family.fixed_loadings(self.data.age.values))

    def draws_by_prior(self) -> dict[str, xr.DataArray]:
        """The leading window's."""
        if not self.is_sampled:
            return {}
        draws = self.leading.stack(sample=("chain", "draw"))
        unit = draws.sizes["age"] if self.family.has_age_terms else 1
        drift, level = (
            draws.drift.isel(factor=0, missing_dims="ignore", drop=True),
            slice(None, None, len(self.family.factors)),
        )
        variance = draws.shock_covariance.values.diagonal().T[level]
        return {"improvement": -drift / unit, "level_step": drift.copy(data=variance**0.5 / unit)}

    def fitted(self) -> xr.DataArray:
        return mean_surface(self.leading, self.family.fixed_loadings(self.data.age.values))

    def describe(self, chosen: xr.DataArray) -> str:
        windows, weight = chosen.window[chosen.any("model")].values, self.weights.weight.where(chosen).sum("window")
        return (
            f"{'window' if len(windows) == 1 else 'windows'} {format_runs(windows)}, with {float(weight.mean()):.1%} "
            f"of the weight on average and {float(weight.max()):.1%} at most"
        )

    @property
    def encoding(self) -> dict[str, Any]:
        kappa = self.groups["windows"].kappa  # NaN before each window's first year, which compresses away
        packed = {"zlib": True, "complevel": 1, "shuffle": False, "chunksizes": (1, *kappa.shape[1:-1], 1)}
        return {"/windows": {"kappa": packed}}

    def level_drift(self) -> np.ndarray:
        """For each window, the posterior mean drift of the level of mortality, averaged over the sexes."""
        drift = self.groups["windows"].drift.astype(float)
        return drift.isel(factor=0, missing_dims="ignore").mean(("chain", "draw", "sex")).values


def one_window(windows: xr.Dataset, window: int) -> xr.Dataset:
    return windows.sel(window=window, drop=True).isel(year=slice(-window, None)).astype(float)
