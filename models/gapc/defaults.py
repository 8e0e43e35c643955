"""The priors of the family that a user may set, and the structures that follow from them."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..priors.defaults import Default, GivenPriors, changed
from ..priors.distributions import LogNormalPrior, ModelWeights, NormalPrior
from .catalogue import LONG_TERM_SD, MEMBER_PRIORS, STOCHASTIC_DRIFT, structures_of
from .priors import SCALES, VAGUE
from .specification import Component, Size, Structure, Term

# The name of each scale's prior.
SCALE_PRIORS = {
    "level": "level_shock",
    "slope": "slope_shock",
    "curvature": "curvature_shock",
    "youth": "youth_slope_shock",
    "deviation": "deviation",
    "tilt": "deviation_slope",
    "own_share": "own_share",
    "shock": "lasting_shock",
    "transitory": "transitory_shock",
    "cohort_trend": "cohort_shock",
    "birth_year": "birth_year",
    "overdispersion": "overdispersion",
    "noise": "noise",
}


def _size(scale: str) -> LogNormalPrior:
    return LogNormalPrior(median=SCALES[scale][0], log_sd=SCALES[scale][1])


_DEFAULTS = {
    "long_term_rate": Default(
        NormalPrior(mean=0, sd=LONG_TERM_SD), "% a year", "In the average's apci and rh: the fall in log m for good"
    ),
    "improvement": Default(
        NormalPrior(mean=0, sd=VAGUE), "% a year", "The steady fall in log m, where κ is a plain random walk"
    ),
    "improvement_tilt": Default(VAGUE, "% a year", "How far the steady fall may differ between ages 40 years apart"),
    "level_sd": Default(None, "in log m", "How far mortality may lie from a usual curve over age", "vague"),
    "stochastic_drift": Default(STOCHASTIC_DRIFT, "% a year", "The size of a spell of faster or slower improvement"),
    "lasting_shock": Default(_size("shock"), "%", "In apci and rh: the size of a year's shock that stays"),
    "transitory_shock": Default(_size("transitory"), "%", "The size of a bad winter, which is gone the next year"),
    "level_shock": Default(_size("level"), "%", "The size of a year's step, where κ is a plain random walk"),
    "slope_shock": Default(_size("slope"), "%", "The size of a year's step in the slope, for each year of age"),
    "curvature_shock": Default(
        _size("curvature"), "%", "The size of a year's step in the curvature, for each year of age squared"
    ),
    "youth_slope_shock": Default(
        _size("youth"), "%", "The size of a year's step in the further slope below the middle age"
    ),
    "own_share": Default(_size("own_share"), "times", "Each sex's own step, over the one that they share"),
    "deviation": Default(_size("deviation"), "%", "How far a population strays from the common trend"),
    "deviation_slope": Default(_size("tilt"), "%", "How far a population's slope strays, for each year of age"),
    "cohort_shock": Default(_size("cohort_trend"), "%", "The size of the step from one year of birth to the next"),
    "birth_year": Default(_size("birth_year"), "%", "The size of an effect of one year of birth alone"),
    "overdispersion": Default(_size("overdispersion"), "%", "The noise in a cell's deaths beyond Poisson's"),
    "noise": Default(_size("noise"), "times", "With rates alone: their noise, over their own roughness"),
    "model_weights": Default(ModelWeights(**MEMBER_PRIORS), "", "Each model's weight before the data"),
}


def family_defaults(structures: Iterable[Structure]) -> dict[str, Default]:
    """The priors that act on any of them."""
    every = list(structures)
    names = {"level_sd", "overdispersion", "noise"} | ({"model_weights"} if len(every) > 1 else set())
    for term in (term for each in every for term in (*each.terms, each.cohort) if term):
        for component in term.components:
            names |= {SCALE_PRIORS[scale] for scale in component.shared.scales + component.own.scales}
            names.add(component.prior)
    return {name: default for name, default in _DEFAULTS.items() if name in names}


def structures_with(model: str, given: GivenPriors) -> dict[str, Structure]:
    """The members of `average`, or the one model of that name, with those priors."""
    structures = structures_of(model)
    own = changed(family_defaults(structures.values()), given)
    scales = SCALES | {scale: own[name].parts for scale, name in SCALE_PRIORS.items() if name in own}
    return {
        name: each._replace(
            terms=tuple(_term_with(term, own) for term in each.terms), scales=scales, level_sd=own.get("level_sd")
        )
        for name, each in structures.items()
    }


def _term_with(term: Term, own: Mapping[str, Any]) -> Term:
    components = (_component_with(each, own[each.prior]) if each.prior in own else each for each in term.components)
    return term._replace(components=tuple(components))


def _component_with(component: Component, prior: NormalPrior | float) -> Component:
    """Its sizes keep their proportions to the prior's. An improvement is a fall."""
    (mean, sd), (_, usual) = (
        each.parts if isinstance(each, NormalPrior) else (0.0, each)
        for each in (prior, _DEFAULTS[component.prior].prior)
    )
    shared, own = (Size(size.times * sd / usual) for size in (component.shared, component.own))  # type: ignore[operator]
    return component._replace(shared=shared, own=own, mean=-mean)
