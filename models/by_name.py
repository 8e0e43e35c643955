"""Each model by its name: the priors that it has, and its PyMC model of some data."""

from __future__ import annotations

from typing import TYPE_CHECKING, get_args

import numpy as np
import xarray as xr

from ..mortality import InputError
from ..mortality.age_bands import is_banded
from ..mortality.dataset import DIMS
from .checks import modelled_rates
from .gapc.catalogue import NAMED, structures_of
from .gapc.defaults import family_defaults, structures_with
from .gapc.likelihood import Observations
from .gapc.parameter_index import Layout, Likelihood
from .gapc.pymc_model import build_family_model, first_guess
from .priors.defaults import Defaults, GivenPriors, completed
from .priors.options import PriorOptions
from .state_space.defaults import window_defaults
from .state_space.specification import FAMILIES
from .structural.defaults import DEFAULTS, system_with
from .structural.observation import window_of
from .structural.priors import PANDEMIC_YEARS
from .structural.pymc_model import build_structural_model

if TYPE_CHECKING:
    import pymc as pm

STRUCTURAL, CLASSICAL = "auto", "lc-svd"


def defaults_of(model: str, likelihood: str | None) -> Defaults:
    """`lc` and `cbd` are the window method's unless the likelihood is one of counts."""
    if model not in (names := dict.fromkeys([STRUCTURAL, "average", *NAMED, CLASSICAL])):
        raise InputError(f"Choose a model from {', '.join(names)}.")
    if model == STRUCTURAL:
        return DEFAULTS
    if model == CLASSICAL:
        return {}
    if model in FAMILIES and likelihood in (None, "normal"):
        return window_defaults(FAMILIES[model])
    return family_defaults(structures_of(model).values())


def default_priors(model: str = STRUCTURAL, likelihood: Likelihood | None = None) -> PriorOptions:
    """The priors that a model has unless others are set. One that is flat is None.

    `likelihood` matters only to `lc` and `cbd`, which have the family's priors under a likelihood of counts.
    """
    return completed(defaults_of(model, likelihood), None)


def mortality_model(
    data: xr.Dataset, model: str = "apc", likelihood: Likelihood = "negative-binomial", *, priors: GivenPriors = None
) -> pm.Model:
    """The default model, `auto`, or one of the age-period-cohort family, of all the ages and years in `data`.

        log m[x, t] = α[x] + Σ b[x] κ[t] + γ[t − x]

    The family is `lc`, `cbd`, `apc`, `rh`, `m6`, `m7`, `plat` and `li-lee`, and the members of the average are `apci`,
    `average-rh`, `average-lc` and `average-cbd`. Each `sex` is one series. They report `log_rate`, `scale`, `alpha`,
    and each term's `kappa_*`, `beta_*` and `gamma`, with β of mean 1.

    The observed variable is `deaths`, or under the normal likelihood `y`, the crude log m. A NaN rate is unobserved;
    no year is excluded unless it is NaN. docs/pymc.md has more.
    """
    if model not in (STRUCTURAL, *NAMED) or likelihood not in get_args(Likelihood):
        raise InputError(
            f"Choose a model from {', '.join((STRUCTURAL, *NAMED))}, and a likelihood from "
            f"{', '.join(get_args(Likelihood))}."
        )
    rate = modelled_rates(data, are_counts=likelihood != "normal")
    exposure = data.get("exposure", xr.full_like(rate, np.nan)).broadcast_like(rate).reindex_like(rate)
    lives, used = exposure.transpose(*rate.dims).values, rate.notnull().values
    if likelihood != "normal" and not (lives[used] > 0).all():
        raise InputError('A count likelihood needs an exposure for each rate. Add them, or use likelihood="normal".')
    seen = Observations(likelihood, rate.age.values, used, rate.values, rate.values * lives, lives)
    if model == STRUCTURAL:
        return _structural_model(rate, seen, priors)
    layout = Layout(structures_with(model, priors)[model], likelihood, len(used), seen.ages, used.shape[2])
    return build_family_model(layout, seen, first_guess(layout), {dim: rate[dim].values for dim in DIMS})


def _structural_model(rate: xr.DataArray, seen: Observations, given: GivenPriors) -> pm.Model:
    sexes, last = rate.sex.values.tolist(), int(rate.year[-1])
    has_pandemic = rate.sel(year=slice(PANDEMIC_YEARS[0], None)).notnull().any()
    pandemic = tuple(year for year in PANDEMIC_YEARS if has_pandemic and year <= last)
    system = system_with(given, seen.likelihood, rate, pandemic, {})
    return build_structural_model(system, window_of(seen, last, system.basis, is_banded(rate)), sexes)
