"""The observed variable of a PyMC model of log m: its density, and a way to draw it.

PyMC's own Poisson and negative binomial would cut fractional deaths to whole ones. These take them as they are, and
draw whole ones.
"""

from typing import Any

import numpy as np

from ..cells import observed_dims
from .likelihood import Observations, negative_binomial_log_pmf

MOST_DEATHS = 1e15  # under a vague prior the mean may be larger. No generator draws that, so the mean is the draw.


def observe(seen: Observations, log_rate: Any, noise_sd: Any) -> None:
    """Add `deaths` to the model in hand, or `y`, the crude log m, under the normal likelihood.

    `log_rate` and `noise_sd` are for each used cell. The latter is in log m, or is the negative binomial's s.
    """
    import pymc as pm
    import pytensor.tensor as pt

    dims, shape = observed_dims(pm.modelcontext(None), seen.used)
    log_rate, noise_sd = pt.reshape(log_rate, shape), pt.broadcast_to(noise_sd, log_rate.shape).reshape(shape)
    rate, deaths, exposure = (part[seen.cells].reshape(shape) for part in (seen.rate, seen.deaths, seen.exposure))
    if seen.likelihood == "normal":
        pm.Normal("y", log_rate, noise_sd, observed=np.log(rate), dims=dims)
        return
    mean = pm.Data("exposure", exposure, dims=dims) * pt.exp(log_rate)
    if seen.likelihood == "poisson":
        pm.CustomDist("deaths", mean, dist=_poisson, logp=_poisson_logp, observed=deaths, dims=dims)
    else:
        pm.CustomDist("deaths", mean, noise_sd**2, dist=_mixed, logp=_mixed_logp, observed=deaths, dims=dims)


def _poisson(mean: Any, size: Any) -> Any:
    import pymc as pm
    import pytensor.tensor as pt

    return pt.where(mean < MOST_DEATHS, pm.Poisson.dist(pt.minimum(mean, MOST_DEATHS), size=size), mean)


def _poisson_logp(deaths: Any, mean: Any) -> Any:
    import pytensor.tensor as pt

    return pt.where(deaths < 0, -np.inf, deaths * pt.log(mean) - mean - pt.gammaln(deaths + 1))


def _mixed(mean: Any, spread: Any, size: Any) -> Any:
    """The negative binomial is a Poisson whose mean has a gamma factor, of mean 1 and variance `spread`."""
    import pymc as pm

    return _poisson(mean * pm.Gamma.dist(1 / spread, 1 / spread, size=size), size)


def _mixed_logp(deaths: Any, mean: Any, spread: Any) -> Any:
    import pytensor.tensor as pt

    return pt.where(deaths < 0, -np.inf, negative_binomial_log_pmf(deaths, mean, spread, pt))
