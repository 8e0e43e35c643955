"""The window, the number J of past years fitted, as a discrete parameter."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from ..mortality import InputError

if TYPE_CHECKING:
    import pymc as pm


def window_log_prior(windows: np.ndarray, ratio: float) -> np.ndarray:
    """log p(J) for p(J + 1) = ratio · p(J), as in Li, section 2.6.2. A ratio of 1 is uniform."""
    log_prior = windows * np.log(ratio)
    return log_prior - np.logaddexp.reduce(log_prior)


def window_model(log_score: xr.DataArray, prior_ratio: float = 1.0) -> pm.Model:
    """p(J | data) ∝ p(J) · exp(log_score[J]), with p(J + 1) = `prior_ratio` · p(J).

    `log_score` is Σₜ log p(yₜ | the J years ending at t − μ) over the validation period, with the one dimension
    `window`: for instance `fit.weights.log_score.sel(sex="male", age=65, horizon=10)`. The model's `window` is J in
    years. The observed `predictive_score` is a 1, whose chance is proportional to exp(log_score[J]). So the prior's
    draws in which it is 1 are draws from the posterior.
    """
    import pymc as pm
    import pytensor.tensor as pt

    if log_score.dims != ("window",) or not np.isfinite(log_score).all():
        raise InputError("The log scores must be finite and over `window` alone. Select one sex, age and horizon.")
    if not 0 < prior_ratio < np.inf:
        raise InputError(f"A prior ratio of {prior_ratio} is not possible. Give a positive number; 1 is uniform.")
    windows = log_score.window.values
    with pm.Model() as model:
        index = pm.Categorical("window_index", logit_p=window_log_prior(windows, prior_ratio))
        log_chance = log_score.values - log_score.values.max() - np.log(2)
        odds = pt.as_tensor(log_chance - np.log1p(-np.exp(log_chance)))[index]
        pm.Bernoulli("predictive_score", logit_p=odds, observed=1)
        pm.Deterministic("window", pt.as_tensor(windows)[index])
    return model
