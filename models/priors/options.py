"""Every prior that a user may set, and the limits within which it is possible."""

from difflib import get_close_matches
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, model_validator

from ...mortality.common.request import Strict
from .distributions import (
    InverseGammaPrior,
    LogitNormalPrior,
    LogNormalPrior,
    ModelWeights,
    NormalPrior,
    Number,
    optional,
)


class _Range(NamedTuple):
    """The upper limit of a percentage also catches one that lacks its sign."""

    low: float
    high: float
    is_percentage: bool = True

    def check(self, value: float, what: str = "it") -> float:
        if self.low <= value <= self.high:
            return value
        low, high, given = (f"{100 * each:g}%" if self.is_percentage else f"{each:g}" for each in (*self[:2], value))
        could_lack_sign = self.is_percentage and self.low <= value / 100 <= self.high
        hint = f'. For {value:g}%, write "{value:g}%" or {value / 100:g}' * could_lack_sign
        raise ValueError(f"{what} must be from {low} to {high}, and is {given}{hint}")


def _within(**ranges: _Range) -> AfterValidator:
    def checked(prior: Any) -> Any:
        for part, value in prior.model_dump().items():
            ranges[part].check(value, f"its {part}")
        return prior

    return AfterValidator(checked)


_SPREAD, _IMPROVEMENT = _Range(0.01, 1.5, False), _Range(-0.05, 0.05)
_SHOCK, _TREND, _BY_AGE = _Range(1e-4, 0.2), _Range(1e-4, 0.05), _Range(1e-5, 0.01)

_Shock = Annotated[LogNormalPrior, _within(median=_SHOCK, log_sd=_SPREAD)]
_Trend = Annotated[LogNormalPrior, _within(median=_TREND, log_sd=_SPREAD)]
_ShockByAge = Annotated[LogNormalPrior, _within(median=_BY_AGE, log_sd=_SPREAD)]
_Multiple = Annotated[LogNormalPrior, _within(median=_Range(0.01, 10, False), log_sd=_SPREAD)]
_Share = Annotated[LogitNormalPrior, _within(median=_Range(0.01, 0.99), logit_sd=_SPREAD)]
_Variance = Annotated[InverseGammaPrior, _within(size=_SHOCK, years=_Range(1.5, 1000, False))]
_Weights = Annotated[ModelWeights, _within(**dict.fromkeys(ModelWeights.model_fields, _Range(0.001, 1000, False)))]
_HalfLife = Annotated[Number, AfterValidator(_Range(0.5, 1000, False).check)]
_KnownTrend = Annotated[Number, AfterValidator(_TREND.check)]
_Width = Annotated[Number, AfterValidator(_Range(0.1, 10, False).check)]


class PriorOptions(Strict):
    """Priors, each of which replaces a default. A model has only some of them: `longcast priors` lists those, with
    their meanings and defaults, and docs/priors.md explains them. Sizes are standard deviations in log m, so 0.01 or
    "1%" moves a death rate by about 1%."""

    long_term_rate: Annotated[NormalPrior, _within(mean=_IMPROVEMENT, sd=_Range(1e-4, 0.05))] | None = optional()
    improvement: Annotated[NormalPrior, _within(mean=_IMPROVEMENT, sd=_Range(1e-4, 1))] | None = optional()
    improvement_tilt: Annotated[Number, AfterValidator(_Range(1e-4, 1).check)] | None = optional()
    level_sd: _Width | None = optional()

    drift: _Trend | None = optional()
    drift_half_life: _HalfLife | None = optional()
    sex_drift_half_life: _HalfLife | None = optional()
    slow_drift: _KnownTrend | None = optional()
    slow_drift_half_life: _HalfLife | None = optional()
    stochastic_drift: _KnownTrend | None = optional()

    lasting_shock: _Shock | None = optional()
    transitory_shock: _Shock | None = optional()
    level_shock: _Shock | None = optional()
    slope_shock: _ShockByAge | None = optional()
    curvature_shock: Annotated[LogNormalPrior, _within(median=_Range(1e-6, 0.001), log_sd=_SPREAD)] | None = optional()
    youth_slope_shock: _ShockByAge | None = optional()
    youth_shock: _Shock | None = optional()
    own_share: _Multiple | None = optional()
    deviation: _Shock | None = optional()
    deviation_slope: _ShockByAge | None = optional()

    cohort_shock: _Trend | None = optional()
    cohort_half_life: _HalfLife | None = optional()
    birth_year: _Shock | None = optional()

    excess: Annotated[Number, AfterValidator(_Range(0.001, 0.5).check)] | None = optional()
    excess_fade: _Share | None = optional()
    lasting_share: _Share | None = optional()

    overdispersion: _Shock | None = optional()
    noise: _Multiple | None = optional()
    model_weights: _Weights | None = optional()

    level_step: _Variance | None = optional()
    slope_step: Annotated[Number, AfterValidator(_BY_AGE.check)] | None = optional()
    residual: _Variance | None = optional()
    beta_sd: _Width | None = optional()

    @model_validator(mode="before")
    @classmethod
    def _known_names(cls, given: Any) -> Any:
        if not isinstance(given, dict | cls):
            raise ValueError('give the priors by name, such as {"long_term_rate": {"mean": "1.25%"}}')
        for name in given if isinstance(given, dict) else ():
            if name not in cls.model_fields:
                near = [f"Did you mean {each}? " for each in get_close_matches(str(name)[:40], cls.model_fields, 1)]
                raise ValueError(
                    f"There is no prior {str(name)[:40]!r}. {''.join(near)}`longcast priors` lists each model's"
                )
        return given

    def __repr_args__(self) -> Any:
        return self.given.items()

    @property
    def given(self) -> dict[str, Any]:
        """Those that are set."""
        return {name: value for name, value in self if value is not None}
