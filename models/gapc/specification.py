"""The age-period-cohort family, described once. Each model is one `Structure`.

    log m[series, age, year] = α[series, age] + Σ b[factor, age] · κ[factor, series, year] + γ[series, year − age]

A *series* is one sex of one population. Each κ, and γ along the years of birth, is a sum of independent time-series
components. Each is a stationary AR(1), u[t] = ar_coefficient · u[t − 1] + shock, or the running total of one. It has a
part that all the series share and a part that is each one's own, whose standard deviations are fixed or are multiples
of the model's *scales*. The scales have log-normal priors. docs/models.md gives every model in its usual notation.
"""

from collections.abc import Mapping
from typing import Literal, NamedTuple

Loading = Literal["level", "slope", "curvature", "youth", "shapes", "free"]


class Kind(NamedTuple):
    is_integrated: bool
    ar_coefficient: float


KINDS = {
    "transitory": Kind(False, 0.0),  # a bad winter, which leaves no trace
    "reverting": Kind(False, 0.9),
    "walk": Kind(True, 0.0),
    "arima": Kind(True, 0.85),  # ARIMA(1,1,0), for a cohort effect: neighbouring cohorts gain alike
    "stochastic_drift": Kind(True, 0.93),
    "drift": Kind(True, 1.0),
}


class Size(NamedTuple):
    """A standard deviation: `times` the product of some scales."""

    times: float = 0.0
    scales: tuple[str, ...] = ()


class Component(NamedTuple):
    """`prior` names the prior by which a user sets its fixed sizes. Only a constant drift may have a `mean`."""

    kind: str
    shared: Size = Size()
    own: Size = Size()
    prior: str = ""
    mean: float = 0.0


class Term(NamedTuple):
    """One or more factors with the same components. A `free` loading is a parameter β with mean 1. A term that
    `is_common` is the same in every series. One that `is_regressed` also takes an estimated multiple of the first's
    steps. One that `is_balanced` is given to sum to 0 over the series in the past, so it cannot replace a common
    one."""

    name: str
    loading: Loading
    components: tuple[Component, ...]
    is_common: bool = False
    is_regressed: bool = False
    is_balanced: bool = False

    @property
    def mean_step(self) -> float:
        return sum(component.mean for component in self.components)


class Structure(NamedTuple):
    """`is_smooth` holds α and β close to smooth curves. `has_level_cohorts` holds γ's linear trend at 0.

    `scales` has any that differ from the usual: each one's median, and the standard deviation of its logarithm.
    `level_sd` is how far log m may lie from a usual curve, and None is vague.
    """

    title: str
    has_alpha: bool
    terms: tuple[Term, ...]
    cohort: Term | None = None
    is_smooth: bool = False
    has_level_cohorts: bool = False
    scales: Mapping[str, tuple[float, float]] = {}
    level_sd: float | None = None
