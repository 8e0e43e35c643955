"""The priors of the default model that a user may set, and the model's constants that follow from them."""

import numpy as np
import xarray as xr

from ...mortality.age_bands import groups_in
from ..priors.defaults import Default, GivenPriors, changed
from ..priors.distributions import LogitNormalPrior, LogNormalPrior, NormalPrior
from .priors import (
    COHORT,
    DRIFT,
    FADE,
    LASTING,
    NOISE,
    PRIORS,
    SHOCK,
    TAPER,
    TRANSITORY,
    YOUTH,
    Curve,
    Priors,
    hyperprior,
)
from .system import StateSpace, state_space


def _size(median: float, parameter: int) -> LogNormalPrior:
    return LogNormalPrior(median=median, log_sd=PRIORS.spreads[parameter])


def _share(median: float, parameter: int) -> LogitNormalPrior:
    return LogitNormalPrior(median=median, logit_sd=PRIORS.spreads[parameter])


DEFAULTS = {
    "long_term_rate": Default(
        NormalPrior(mean=PRIORS.long_term_rate, sd=PRIORS.long_term_sd),
        "% a year",
        f"The fall in log m to which improvement reverts, up to age {TAPER[0]}",
    ),
    "drift": Default(
        _size(PRIORS.drift.broad, DRIFT), "% a year", "The size of a spell of faster or slower improvement"
    ),
    "drift_half_life": Default(
        PRIORS.drift_half_life, "years", "The half-life of a spell of faster or slower improvement"
    ),
    "sex_drift_half_life": Default(
        PRIORS.own_drift_half_life, "years", "The half-life of a spell in which the sexes move apart"
    ),
    "slow_drift": Default(
        PRIORS.slow_drift,
        "% a year",
        f"How much faster some ages improve for generations: this, times drift over {PRIORS.drift.broad:.2%}",
    ),
    "slow_drift_half_life": Default(PRIORS.slow_drift_half_life, "years", "The half-life of the slow drift"),
    "lasting_shock": Default(_size(PRIORS.shock.broad, SHOCK), "%", "The size of a year's shock that stays"),
    "transitory_shock": Default(
        _size(PRIORS.transitory.broad, TRANSITORY), "%", "The size of a bad winter, which is gone the next year"
    ),
    "youth_shock": Default(
        _size(PRIORS.youth_shock.medium, YOUTH), "%", "The size of a year's further shocks at ages under about 45"
    ),
    "cohort_shock": Default(
        _size(PRIORS.cohort_shock[1], COHORT),
        "%",
        "The size of a year's change in a generation's effect. The effects themselves grow in proportion",
    ),
    "cohort_half_life": Default(PRIORS.cohort_half_life, "years", "The half-life of a broad cohort effect"),
    "excess": Default(PRIORS.excess.broad, "%", "The size of the change in the excess in each pandemic year"),
    "excess_fade": Default(_share(PRIORS.excess_fade, FADE), "% a year", "How fast the pandemic's excess fades"),
    "lasting_share": Default(
        _share(PRIORS.lasting_share, LASTING), "%", "The share of the pandemic's excess that stays"
    ),
    "overdispersion": Default(
        _size(PRIORS.overdispersion, NOISE), "%", "The noise in a cell's deaths beyond Poisson's, at older ages"
    ),
    "noise": Default(_size(PRIORS.noise, NOISE), "times", "With rates alone: their noise, over their own roughness"),
}
_CONSTANTS = {
    "drift_half_life": "drift_half_life",
    "sex_drift_half_life": "own_drift_half_life",
    "slow_drift": "slow_drift",
    "slow_drift_half_life": "slow_drift_half_life",
    "cohort_half_life": "cohort_half_life",
}
# A scale's median stands for all the sizes that it multiplies, which keep their proportions.
_IN_PROPORTION = {
    "lasting_shock": (SHOCK, ("shock",)),
    "drift": (DRIFT, ("drift", "youth_drift", "slow_drift")),
    "transitory_shock": (TRANSITORY, ("transitory",)),
    "cohort_shock": (COHORT, ("cohort_shock", "cohort_start")),
    "youth_shock": (YOUTH, ("youth_shock", "youth_transitory")),
    "excess_fade": (FADE, ("excess_fade",)),
    "lasting_share": (LASTING, ("lasting_share",)),
}


def structural_priors(given: GivenPriors, likelihood: str) -> Priors:
    own = changed(DEFAULTS, given)
    found, spreads = {field: own[name] for name, field in _CONSTANTS.items() if name in own}, list(PRIORS.spreads)
    if "long_term_rate" in own:
        found["long_term_rate"], found["long_term_sd"] = own["long_term_rate"].parts
    if "excess" in own:
        found["excess"] = _times(PRIORS.excess, own["excess"] / PRIORS.excess.broad)
    if (noise := "noise" if likelihood == "normal" else "overdispersion") in own:
        found[noise], spreads[NOISE] = own[noise].parts
    for name, (parameter, fields) in _IN_PROPORTION.items():
        if name in own:
            median, spreads[parameter] = own[name].parts
            ratio = median / DEFAULTS[name].prior.median  # type: ignore[union-attr]
            found |= {field: _times(found.get(field, getattr(PRIORS, field)), ratio) for field in fields}
    return PRIORS._replace(**found, spreads=tuple(spreads))


def system_with(
    given: GivenPriors,
    likelihood: str,
    data: xr.Dataset | xr.DataArray,
    pandemic_years: tuple[int, ...],
    known: dict[int, float],
) -> StateSpace:
    """The model with those priors, for the sexes and ages of `data`. `known` fixes some parameters."""
    priors, sexes = structural_priors(given, likelihood), data.sex.values.tolist()
    first_ages, last_ages = np.array(groups_in(data.drop_attrs())).T
    return state_space(first_ages, last_ages, sexes, pandemic_years, hyperprior(priors, likelihood, known), priors)


def _times(size: Curve | tuple[float, ...] | float, ratio: float) -> Curve | tuple[float, ...] | float:
    if isinstance(size, Curve):
        return Curve(size.broad * ratio, size.medium * ratio, size.narrow * ratio, size.own)
    return tuple(each * ratio for each in size) if isinstance(size, tuple) else size * ratio
