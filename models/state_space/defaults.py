"""The priors of the window method that a user may set, and the models' constants that follow from them."""

import numpy as np

from ..priors.defaults import Default, GivenPriors, changed, completed
from ..priors.distributions import InverseGammaPrior
from .priors import PRIORS, Priors
from .specification import Family

FIRST_KAPPA_SD = 0.01  # of Lee-Carter with a proper level, so that α is log m in the first year
TILT_AGES = 40

# One variance of the inverse Wishart is inverse gamma, with one more than the extra degrees of freedom.
_STEP_YEARS = PRIORS.extra_degrees + 1
_DEFAULTS = {
    "improvement": Default(None, "% a year", "The steady fall in log m, or in logit q for CBD"),
    "improvement_tilt": Default(None, "% a year", "How far the steady fall may differ between ages 40 years apart"),
    "level_sd": Default(None, "in log m", "How far the first year's mortality may lie from a usual curve over age"),
    "level_step": Default(
        InverseGammaPrior(size=(PRIORS.level_scale / _STEP_YEARS) ** 0.5, years=_STEP_YEARS),
        "%",
        "The size of a year's step in the level",
    ),
    "slope_step": Default(
        (PRIORS.slope_scale / _STEP_YEARS) ** 0.5, "%", "The size of a year's step in the slope, for each year of age"
    ),
    "residual": Default(
        InverseGammaPrior(size=(PRIORS.noise_scale / PRIORS.noise_shape) ** 0.5, years=2 * PRIORS.noise_shape),
        "%",
        "The size of an age's noise",
    ),
    "beta_sd": Default(PRIORS.beta_sd, "times", "How far an age's β may lie from their mean, over that mean"),
}
# In place of the flat priors, for a prior predictive: wide enough for any national population of the last century.
PROPER = {"improvement": {"mean": 0.01, "sd": 0.015}, "improvement_tilt": 0.02, "level_sd": 0.7}


def window_defaults(family: Family) -> dict[str, Default]:
    foreign = ("improvement_tilt", "slope_step") if family.has_age_terms else ("beta_sd",)
    return {name: default for name, default in _DEFAULTS.items() if name not in foreign}


def window_priors(family: Family, ages: np.ndarray, given: GivenPriors) -> Priors:
    defaults = window_defaults(family)
    own, whole = changed(defaults, given), completed(defaults, given).given
    found: dict[str, float] = {"beta_sd": own.get("beta_sd", PRIORS.beta_sd)}
    if "residual" in own:
        size, years = own["residual"].parts
        found |= {"noise_shape": years / 2, "noise_scale": years * size**2 / 2}
    if own.keys() & {"level_step", "slope_step"}:
        (size, years), slope = whole["level_step"].parts, whole.get("slope_step", 0.0)
        found |= {"extra_degrees": years - 1, "level_scale": years * size**2, "slope_scale": years * slope**2}
    if "improvement" in own:
        mean, sd = own["improvement"].parts
        found |= {"drift_mean": -mean, "drift_precision": sd**-2}
    if "improvement_tilt" in own:
        found["slope_drift_precision"] = (TILT_AGES / own["improvement_tilt"]) ** 2
    if "level_sd" in own and family.has_age_terms:
        found |= {"alpha_precision": own["level_sd"] ** -2, "first_kappa_precision": FIRST_KAPPA_SD**-2}
    elif "level_sd" in own:  # the level and the slope each move log m by that much, over the ages
        level, slope = (family.fixed_loadings(ages) ** 2).mean(axis=1) / own["level_sd"] ** 2
        found |= {"first_kappa_precision": float(level), "first_slope_precision": float(slope)}
    return PRIORS._replace(**found, is_about_usual="level_sd" in own)
