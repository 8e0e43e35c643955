"""The default model in PyMC. This is the definition that the Kalman filter is held to."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import logit

from ..gapc.likelihood import negative_binomial_log_pmf
from .observation import Window
from .priors import FADE, LASTING, NOISE, PARAMETERS, SCALES
from .system import Shocks, StateSpace

if TYPE_CHECKING:
    import pymc as pm


def build_structural_model(system: StateSpace, window: Window, sexes: list[str]) -> pm.Model:
    """Every random variable is a standard normal: `standard` for the parameters of the `Hyperprior`, and the others for
    the shocks. Deaths need not be whole, so their likelihood is a potential."""
    import pymc as pm
    import pytensor.tensor as pt

    years, (median, spread), count = window.years.tolist(), system.hyperprior, len(SCALES)
    coords = {"parameter": PARAMETERS, "motion": SCALES, "year": years, "sex": sexes, "age": window.seen.ages}
    with pm.Model(coords=coords) as model:
        moved = spread * pm.Normal("standard", dims="parameter")
        scale = pm.Deterministic("scale", median[:count] * pt.exp(moved[:count]), dims="motion")
        multipliers = pt.concatenate([pt.exp(moved[:count]), pt.ones(1)])

        def drawn(name: str, shocks: Shocks, times: int) -> Any:
            standard = pm.Normal(name, shape=(times, len(shocks.scale)))
            return pt.dot(standard * multipliers[shocks.scale], shocks.loading.T)

        first = system.start_mean + drawn("start", system.start, 1)
        steps = pt.concatenate([first, drawn("steps", system.steps, len(years) - 1)])
        transitory = drawn("transitory", system.transitory, len(years))
        state = _accumulated(steps, system.transition, len(years), pt)
        trend = pt.dot(state, system.observation.T)

        if system.pandemic_years:
            fade, lasting_share = (
                pm.Deterministic(PARAMETERS[at], pt.sigmoid(logit(median[at]) + moved[at]))
                if spread[at]
                else pt.constant(median[at])
                for at in (FADE, LASTING)
            )
            loading = system.excess[:, system.excess_states]
            taken = np.greater_equal.outer(years, system.pandemic_years).astype(float)
            excess = pt.dot(taken, pm.Normal("excess_steps", shape=(taken.shape[1], loading.shape[1])))
            state = pt.set_subtensor(state[:, system.excess_states], excess)
            left = pt.stack([system.excess_left(year, fade, lasting_share) for year in years])
            sizes = np.diag([system.excess_noise(year) for year in years])[:, taken.any(axis=1)]
            noise = pt.dot(sizes, pm.Normal("excess_transitory", shape=(sizes.shape[1], loading.shape[1])))
            transitory += pt.dot(left[:, None] * excess + noise, loading.T)

        pm.Deterministic("state", state)
        u = pm.Deterministic("coefficients", trend + transitory)
        smooth = pt.dot(u.reshape((-1, system.basis.shape[1])), system.basis.T).reshape(window.offset.shape)
        log_rate = pm.Deterministic("log_rate", smooth + window.irregularities.by_age, dims=("year", "sex", "age"))
        births = (window.offset - window.irregularities.by_age)[window.places]
        pm.Potential("likelihood", _log_likelihood(window, log_rate[window.places] + births, scale[NOISE], pt).sum())
    return model


def _accumulated(steps: Any, transition: np.ndarray, length: int, pt: Any) -> Any:
    """state[t] = Σₖ transitionᵏ · steps[t − k]. Each round doubles the lags that it holds, so no loop runs over t."""
    lag = 1
    while lag < length:
        steps = pt.inc_subtensor(steps[lag:], pt.dot(steps[:-lag], transition.T))
        transition, lag = transition @ transition, 2 * lag
    return steps


def _log_likelihood(window: Window, log_rate: Any, noise: Any, pt: Any) -> Any:
    seen, sd = window.seen, noise * window.noise_sd[window.places[1:]]
    if seen.likelihood == "normal":
        return -0.5 * ((np.log(seen.rate[seen.cells]) - log_rate) / sd) ** 2 - pt.log(np.sqrt(2 * np.pi) * sd)
    deaths, mean = seen.deaths[seen.cells], seen.exposure[seen.cells] * pt.exp(log_rate)
    if seen.likelihood == "poisson":
        return deaths * pt.log(mean) - mean - pt.gammaln(deaths + 1)
    return negative_binomial_log_pmf(deaths, mean, sd**2, pt)
