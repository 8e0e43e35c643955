"""One weight for each model and window: weight ∝ prior · exp(EVIDENCE · its mean log score for a cell).

Ages, sexes and overlapping horizons repeat much the same error, so all the scored cells together count as only a few
observations. One weight holds at every age and horizon, which keeps the mixture one generative model.
"""

import numpy as np
import xarray as xr

from ...models.gapc.likelihood import Observations, negative_binomial_log_pmf
from ..options import FitOptions
from ..results.weights import all_on_least

EVIDENCE = 5.0
GRID = ("model", "window")


def log_score(mean: np.ndarray, variance: np.ndarray, noise_sd: np.ndarray, outcome: Observations) -> np.ndarray:
    """[series, age], under the normal or negative binomial distribution that has the predictive's mean and variance.
    Those given are of log m. It is 0 where the outcome is unobserved."""
    used = outcome.used[..., 0]
    mean, variance, noise, score = mean[used], variance[used], noise_sd[used] ** 2, np.zeros(used.shape)
    rate, deaths, exposure = (part[..., 0][used] for part in (outcome.rate, outcome.deaths, outcome.exposure))
    if outcome.likelihood == "normal":
        score[used] = -0.5 * ((np.log(rate) - mean) ** 2 / (variance + noise) + np.log(2 * np.pi * (variance + noise)))
    else:
        variance = np.minimum(variance, 20)
        spread = np.expm1(variance + np.log1p(noise))
        score[used] = negative_binomial_log_pmf(deaths, exposure * np.exp(mean + variance / 2), spread)
    return score


def on_grid(models: list[str], windows: list[int], weight: np.ndarray, error: np.ndarray) -> xr.Dataset:
    shape = len(models), len(windows)
    parts = {"member_weight": (GRID, weight.reshape(shape)), "member_error": (GRID, error.reshape(shape))}
    return xr.Dataset(parts, {"model": models, "window": windows})


def by_dic(dic: xr.Dataset) -> xr.Dataset:
    observations = dic.observations.sum("sex")
    least, error = dic.dic.sum("sex") / observations, np.sqrt((dic.mc_error**2).sum("sex")) / observations
    weights = all_on_least(least.values.ravel(), error.values.ravel())
    return on_grid(dic.model.values.tolist(), dic.window.values.tolist(), *weights)


def labelled(weights: xr.Dataset, observed: xr.Dataset, options: FitOptions) -> xr.Dataset:
    """With the `weight` of each window, over the models together, as the window method labels it."""
    labels = {"sex": observed.sex.values, "age": observed.age.values, "horizon": list(options.horizons or ())}
    summed = xr.Dataset(
        {"weight": weights.member_weight.sum("model"), "mc_error": np.sqrt((weights.member_error**2).sum("model"))}
    )
    return weights.assign(summed.expand_dims(labels).copy(deep=True))
