"""The default model in PyMC. This is the definition that the Kalman filter is held to."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import logit

from ...mortality.dataset import DIMS
from ..gapc.observed_variable import observe
from .observation import Window
from .priors import FADE, LASTING, NOISE, PARAMETERS, SCALES
from .system import Shocks, StateSpace

if TYPE_CHECKING:
    import pymc as pm


def build_structural_model(system: StateSpace, window: Window, sexes: list[str]) -> pm.Model:
    """Every free variable is a standard normal: `standard` for the parameters of the `Hyperprior`, and the others for
    the shocks. `log_rate` has every year, and `drift`, `long_term_rate` and `excess` are as in a fit."""
    import pymc as pm
    import pytensor.tensor as pt

    years, (median, spread), count = window.years.tolist(), system.hyperprior, len(SCALES)
    with pm.Model(coords=_coords(system, window, sexes)) as model:
        moved = spread * pm.Normal("standard", dims="parameter")
        scale = pm.Deterministic("scale", median[:count] * pt.exp(moved[:count]), dims="motion")
        multipliers = pt.concatenate([pt.exp(moved[:count]), pt.ones(1)])

        def drawn(name: str, shocks: Shocks, when: str) -> Any:
            standard = pm.Normal(name, shape=(len(model.coords[when]), len(shocks.scale)), dims=(when, f"{name}_shock"))
            return pt.dot(standard * multipliers[shocks.scale], shocks.loading.T)

        first = system.start_mean + drawn("start", system.start, "first_year")
        steps = pt.concatenate([first, drawn("steps", system.steps, "later_year")])
        transitory = drawn("transitory", system.transitory, "year")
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
            excess = pt.dot(taken, pm.Normal("excess_steps", dims=("pandemic_year", "excess_shock")))
            state = pt.set_subtensor(state[:, system.excess_states], excess)
            left = pt.stack([system.excess_left(year, fade, lasting_share) for year in years])
            sizes = np.diag([system.excess_noise(year) for year in years])[:, taken.any(axis=1)]
            noise = pt.dot(sizes, pm.Normal("excess_transitory", dims=("excess_year", "excess_shock")))
            transitory += pt.dot(left[:, None] * excess + noise, loading.T)

        pm.Deterministic("state", state, dims=("year", "component"))
        pm.Deterministic("long_term_rate", -pt.expm1(-state[-1, system.long_term]))
        for name, reading in system.means_over_ages().items():
            pm.Deterministic(name, pt.dot(state[-1], reading), dims="sex")
        u = pm.Deterministic("coefficients", trend + transitory, dims=("year", "coefficient"))
        smooth = pt.dot(u.reshape((-1, system.basis.shape[1])), system.basis.T).reshape(window.offset.shape)
        pm.Deterministic("log_rate", (smooth + window.irregularities.by_age).transpose(1, 2, 0), dims=DIMS)
        observe(window.seen, (smooth + window.offset)[window.places], scale[NOISE] * window.noise_sd[window.places[1:]])
    return model


def _coords(system: StateSpace, window: Window, sexes: list[str]) -> dict[str, Any]:
    years = window.years.tolist()
    labels = {"parameter": PARAMETERS, "motion": SCALES, "sex": sexes, "age": window.seen.ages, "year": years}
    labels |= {"first_year": years[:1], "later_year": years[1:]}
    sizes = {f"{name}_shock": len(getattr(system, name).scale) for name in ("start", "steps", "transitory")}
    sizes |= {"component": len(system.transition), "coefficient": len(system.observation)}
    if system.pandemic_years:
        labels |= {"pandemic_year": system.pandemic_years, "excess_year": list(filter(system.has_excess, years))}
        sizes["excess_shock"] = system.excess[:, system.excess_states].shape[1]
    return labels | {dim: np.arange(size) for dim, size in sizes.items()}


def _accumulated(steps: Any, transition: np.ndarray, length: int, pt: Any) -> Any:
    """state[t] = Σₖ transitionᵏ · steps[t − k]. Each round doubles the lags that it holds, so no loop runs over t."""
    lag = 1
    while lag < length:
        steps = pt.inc_subtensor(steps[lag:], pt.dot(steps[:-lag], transition.T))
        transition, lag = transition @ transition, 2 * lag
    return steps
