"""Lee-Carter and CBD as PyMC models. These are the definition that the Gibbs engine is held to."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...mortality import InputError
from ..cells import observed_dims
from ..checks import modelled_rates
from ..priors.defaults import GivenPriors
from .defaults import window_priors
from .priors import PRIORS, Priors
from .random_walk import random_walk, steps_log_density
from .specification import CBD, LEE_CARTER, Family

if TYPE_CHECKING:
    import pymc as pm


def lee_carter_model(data: xr.Dataset, *, priors: GivenPriors = None) -> pm.Model:
    """The Lee-Carter state-space model of all the ages and years in `data`, for one sex or both.

        log m[x, t] = α[x] + β[x] κ[t] + Normal(0, σ²[x]),    κ[t] = κ[t − 1] + drift + Normal(0, Σ)

    m is the central death rate, and Σ correlates the sexes. `alpha`, `beta`, `kappa`, `drift`, `shock_covariance` and
    `noise_sd` are reported with Σβ = 1 and Σκ = 0. A NaN rate is unobserved; no year is excluded unless it is NaN.

    The observed variable `y` is log m. A prior predictive needs `level_sd` and `improvement` among the `priors`.
    """
    return _model_of(LEE_CARTER, data, priors)


def cbd_model(data: xr.Dataset, *, priors: GivenPriors = None) -> pm.Model:
    """The Cairns-Blake-Dowd state-space model of all the ages and years in `data`, for one sex or both.

        logit q[x, t] = κ₁[t] + κ₂[t] (x − x̄) + Normal(0, σ²[x]),    κ[t] = κ[t − 1] + drift + Normal(0, Σ)

    q = 1 − exp(−m), and Σ correlates the levels κ₁ and slopes κ₂ of both sexes. It reports `kappa`, `drift`,
    `shock_covariance` and `noise_sd`. A NaN rate is unobserved; no year is excluded unless it is NaN.

    The observed variable `y` is logit q. A prior predictive needs `level_sd`, `improvement` and `improvement_tilt`
    among the `priors`.
    """
    return _model_of(CBD, data, priors)


def _model_of(family: Family, data: xr.Dataset, priors: GivenPriors) -> pm.Model:
    rate = modelled_rates(data)
    coords = family.coords(rate.sex.values.tolist(), rate.age.values, rate.year.values)
    return build_model(family, family.link(rate.values), coords, window_priors(family, rate.age.values, priors))


def build_model(family: Family, y: np.ndarray, coords: dict[str, np.ndarray], priors: Priors = PRIORS) -> pm.Model:
    """The model of y[sex, age, year] on the family's scale. Its observed values are the container `y_data`."""
    import pymc as pm
    import pytensor.tensor as pt

    (sexes, ages, years), dims, observed = y.shape, family.dims, ~np.isnan(y)
    states, is_proper = sexes * len(family.factors), priors.first_kappa_precision > 0
    with pm.Model(coords=coords) as model:
        root = _precision_root(family.shock_scale(sexes, priors), states + priors.extra_degrees)
        covariance = _covariance(root, states) * (ages**2 if family.has_age_terms else 1)
        pm.Deterministic("shock_covariance", covariance, dims=dims["shock_covariance"])
        drift, (usual_alpha, usual_kappa) = _drift(family, priors), family.prior_level(coords["age"], priors)

        if is_proper:
            first_sd = np.power([priors.first_kappa_precision, priors.first_slope_precision][: len(usual_kappa)], -0.5)
            name = "unit_kappa" if family.has_age_terms else "kappa"
            kappa = random_walk(name, np.tile(usual_kappa, sexes), np.tile(first_sd, sexes), drift, root, dims["kappa"])
        elif family.has_age_terms:
            kappa = _centred_path(observed.any(axis=(0, 1)))
        else:
            start = np.zeros((sexes, 2, years))
            start[:, 0] = np.nanmean(y)
            kappa = _flat("kappa", start, dims["kappa"])
        if not is_proper:
            pm.Potential("random_walk", steps_log_density(kappa, drift, root, (states, years)))

        if family.has_age_terms:
            if is_proper:
                alpha = pm.Normal("first_log_rate", usual_alpha, priors.alpha_precision**-0.5, dims=dims["alpha"])
            else:
                alpha = _flat("mean_log_rate", np.nanmean(y, axis=2), dims["alpha"])
            beta = 1 + pm.ZeroSumNormal("beta_offset", sigma=priors.beta_sd, dims=dims["beta"])
            fitted = alpha[:, :, None] + beta[:, :, None] * kappa[:, None, :]
            level = kappa.mean(axis=1, keepdims=True)
            pm.Deterministic("alpha", alpha + beta * level, dims=dims["alpha"])
            pm.Deterministic("beta", beta / ages, dims=dims["beta"])
            pm.Deterministic("kappa", (kappa - level) * ages, dims=dims["kappa"])
            pm.Deterministic("drift", drift * ages, dims=dims["drift"])
        else:
            centred_ages = family.fixed_loadings(coords["age"])[1]
            fitted = kappa[:, 0, None, :] + centred_ages[None, :, None] * kappa[:, 1, None, :]

        variance = _noise_variance(priors, dims["noise_sd"])
        noise_sd = pm.Deterministic("noise_sd", pt.sqrt(variance), dims=dims["noise_sd"])
        cells, shape = observed_dims(model, observed)
        if observed.all():
            mean, sd = fitted, noise_sd[:, :, None]
        else:
            mean, sd = fitted.ravel()[np.flatnonzero(observed)], noise_sd.ravel()[np.flatnonzero(observed) // years]
        pm.Normal("y", mean, sd, observed=pm.Data("y_data", y[observed].reshape(shape), dims=cells), dims=cells)
    return model


def _flat(name: str, start: np.ndarray, dims: tuple[str, ...]) -> Any:
    """As `pm.Flat`, for a sampler to begin at `start`. PyMC's `initval` would do that too, but a model that has one
    cannot be given to `pm.compute_log_likelihood`."""
    import pymc as pm
    import pytensor.tensor as pt

    def refuse(*_: Any, **__: Any) -> None:
        raise InputError(
            "A flat prior cannot be drawn from. Set level_sd and improvement, and for CBD improvement_tilt."
        )

    return pm.CustomDist(
        name,
        random=refuse,
        logp=pt.zeros_like,
        support_point=lambda *_: pt.as_tensor(start),
        shape=start.shape,
        dims=dims,
    )


def _noise_variance(priors: Priors, dims: tuple[str, ...]) -> Any:
    """Inverse gamma. A sampler begins with a noise of 10%, since the prior's own mode is far too small for that."""
    import pymc as pm
    import pytensor.tensor as pt

    return pm.CustomDist(
        "noise_variance",
        priors.noise_shape,
        priors.noise_scale,
        dist=lambda shape, scale, size: pm.InverseGamma.dist(shape, scale, size=size),
        support_point=lambda variance, *_: pt.full_like(variance, 0.01),
        default_transform=pm.distributions.transforms.log,
        dims=dims,
    )


def _drift(family: Family, priors: Priors) -> Any:
    """Each factor's is flat or normal. Where only one of the two is flat, a potential holds the other's density."""
    import pymc as pm

    name, dims = "unit_drift" if family.has_age_terms else "drift", family.dims["drift"]
    each = [(priors.drift_mean, priors.drift_precision), (0.0, priors.slope_drift_precision)]
    mean, precision = np.array(each[: len(family.factors)]).T
    if precision.all():
        return pm.Normal(name, mean.squeeze(), precision.squeeze() ** -0.5, dims=dims)
    drift = pm.Flat(name, dims=dims)
    if precision.any():
        pm.Potential("drift_prior", -0.5 * (precision * (drift - mean) ** 2).sum())
    return drift


def _centred_path(has_data: np.ndarray) -> Any:
    """A flat κ[sex, year] that sums to 0 over the years with data.

    Flat priors on α and the first κ leave the level of κ free, so fixing it changes nothing else. Were unobserved
    years in the sum, their loose κ would drag every α along, and NUTS would crawl.
    """
    import pymc as pm
    import pytensor.tensor as pt
    from pymc.distributions.transforms import ZeroSumTransform

    if has_data.all():
        return pm.Flat("unit_kappa", dims=("sex", "year"), default_transform=ZeroSumTransform([-1]))
    model = pm.modelcontext(None)
    years = np.array(model.coords["year"])
    model.add_coords({"observed_year": years[has_data], "unobserved_year": years[~has_data]})
    seen = pm.Flat("unit_kappa", dims=("sex", "observed_year"), default_transform=ZeroSumTransform([-1]))
    unseen = pm.Flat("unobserved_unit_kappa", dims=("sex", "unobserved_year"))
    return pt.concatenate([seen, unseen], axis=1)[:, np.argsort(np.argsort(~has_data, kind="stable"))]


def _precision_root(scale: np.ndarray, degrees: float) -> Any:
    """The lower triangular R, where Σ = (R R′)⁻¹ is InvWishart(degrees, diag(scale)), by Bartlett's decomposition."""
    import pymc as pm
    import pytensor.tensor as pt

    states = len(scale)
    diagonal = pt.sqrt(pm.ChiSquared("bartlett_diagonal", degrees - np.arange(states), dims="state"))
    triangle = pt.diag(diagonal)
    if states > 1:
        rows, columns = np.tril_indices(states, -1)
        model = pm.modelcontext(None)
        names = model.coords["state"]
        model.add_coord("state_pair", [f"{names[i]}, {names[j]}" for i, j in zip(rows, columns, strict=True)])
        triangle = pt.set_subtensor(triangle[rows, columns], pm.Normal("bartlett_lower", dims="state_pair"))
    return triangle / np.sqrt(scale)[:, None]


def _covariance(root: Any, states: int) -> Any:
    """(R R′)⁻¹ by forward substitution. A library inverse raises at the near-singular points that warm-up visits."""
    import pytensor.tensor as pt

    rows: list[Any] = []
    for i, unit in enumerate(np.eye(states)):
        rows.append((pt.as_tensor(unit) - sum(root[i, j] * row for j, row in enumerate(rows))) / root[i, i])
    inverse = pt.stack(rows)
    return pt.sum(inverse[:, :, None] * inverse[:, None, :], axis=0)
