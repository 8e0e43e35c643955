"""The family that Lee-Carter and CBD belong to, described once.

    y[sex, age, year] = α[sex, age] + Σ_factor b[sex, factor, age] · κ[sex, factor, year] + Normal(0, σ²[sex, age])
    κ[year] = κ[year − 1] + drift + Normal(0, Σ)

Lee-Carter has y = log m and one factor, with b = β. CBD has y = logit q, α = 0 and two factors, with b = (1, x − x̄).
A *state* is one period index: a (sex, factor) pair, with the factor varying fastest.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...mortality.age_bands import middle_ages
from ..priors.usual_rates import usual_log_rate
from .priors import Priors


def _logit_q(rate: np.ndarray) -> np.ndarray:
    """logit q for q = 1 − exp(−m), which is log(exp(m) − 1)."""
    return rate + np.log(-np.expm1(-rate))


def _rate_from_logit_q(logit_q: np.ndarray) -> np.ndarray:
    return np.maximum(logit_q, 0) + np.log1p(np.exp(-np.abs(logit_q)))


def _logit_q_slope(rate: np.ndarray) -> np.ndarray:
    return -1 / np.expm1(-rate)


@dataclass(frozen=True)
class Family:
    """`link` takes a central death rate m to the model's scale y, and `rate` takes it back. `slope` is dy / dm."""

    factors: tuple[str, ...]
    has_age_terms: bool
    link: Callable[[np.ndarray], np.ndarray]
    rate: Callable[[np.ndarray], np.ndarray]
    slope: Callable[[np.ndarray], np.ndarray]

    @property
    def dims(self) -> dict[str, tuple[str, ...]]:
        """The reported parameters and their dimensions. A model with one factor has no `factor` dimension."""
        index = ("sex", "factor") if len(self.factors) > 1 else ("sex",)
        age_terms = {"alpha": ("sex", "age"), "beta": ("sex", "age")} if self.has_age_terms else {}
        return {
            **age_terms,
            "kappa": (*index, "year"),
            "drift": index,
            "shock_covariance": ("state", "other_state"),
            "noise_sd": ("sex", "age"),
        }

    def coords(self, sexes: Sequence[str], ages: np.ndarray, years: np.ndarray) -> dict[str, np.ndarray]:
        if len(self.factors) == 1:
            states, factor = list(sexes), {}
        else:
            states = [f"{sex} {factor}" for sex in sexes for factor in self.factors]
            factor = {"factor": np.array(self.factors)}
        labels = {"sex": sexes, "age": ages, "year": years, "state": states, "other_state": states}
        return {dim: np.array(values) for dim, values in labels.items()} | factor

    def fixed_loadings(self, ages: np.ndarray) -> np.ndarray:
        """b[factor, age] of CBD; for Lee-Carter, β at its prior mean."""
        ages = middle_ages(np.asarray(ages))
        return np.array([np.ones(len(ages)), ages - np.mean(ages)])[: len(self.factors)]

    def prior_level(self, ages: np.ndarray, priors: Priors) -> tuple[np.ndarray, np.ndarray]:
        """The prior means of α[age], and of the first κ[factor]."""
        usual = priors.is_about_usual * self.link(np.exp(usual_log_rate(middle_ages(np.asarray(ages)))))
        if self.has_age_terms:
            return usual, np.zeros(1)
        return np.zeros(len(usual)), np.linalg.lstsq(self.fixed_loadings(ages).T, usual)[0]

    def shock_scale(self, sexes: int, priors: Priors) -> np.ndarray:
        """The diagonal of the inverse-Wishart scale matrix, by state."""
        return np.tile([priors.level_scale, priors.slope_scale][: len(self.factors)], sexes)


LEE_CARTER = Family(("level",), True, np.log, np.exp, np.reciprocal)
CBD = Family(("level", "slope"), False, _logit_q, _rate_from_logit_q, _logit_q_slope)
FAMILIES = {"lc": LEE_CARTER, "lc-svd": LEE_CARTER, "cbd": CBD}
