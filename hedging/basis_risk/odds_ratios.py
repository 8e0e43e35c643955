"""Scenarios of the M7-M5 gap, as the ratio of the portfolio's odds of death to the nation's."""

from collections.abc import Iterator, Sequence
from itertools import chain, count, islice, pairwise, repeat

import numpy as np

from ...inference.forecasting.sources import Span
from .gap_state import (
    LEVEL,
    LEVEL_AR,
    LINE,
    SHOCK,
    SLOPE,
    SLOPE_AR,
    TREND,
    age_terms,
    by_part,
    covariance,
    for_each_sex,
    transition,
    with_odds,
)
from .m7_m5 import M7M5BasisRisk
from .plat import of_each_sex


class OddsRatios:
    """As `Factors`, for the `ages` that the `span` still has in each year. Rows of one sex share their gap.

    A projection year that spans two calendar years takes their gaps in proportion. The years before the model's own
    `year` have that year's gap.
    """

    def __init__(
        self, risk: M7M5BasisRisk, sexes: Sequence[str], needed: set[str], ages: np.ndarray, span: Span, oldest: int
    ) -> None:
        distinct = list(dict.fromkeys(sexes))

        def given(name: str) -> np.ndarray:
            return np.array(of_each_sex(risk, name, distinct, needed))

        self._rows, self._correlation = [distinct.index(sex) for sex in sexes], risk.correlation
        self._mean = by_part({LEVEL: given("mean"), TREND: given("trend"), SLOPE: given("slope")})
        self._sd = by_part(
            {LEVEL: given("mean_sd"), TREND: given("trend_sd"), SLOPE: given("slope_sd"), SHOCK: given("sd")}
        )
        self._shock_sd = by_part(
            {
                TREND: risk.trend_volatility,
                LEVEL_AR: risk.volatility,
                SLOPE_AR: risk.slope_volatility,
                SHOCK: given("sd"),
            }
        )
        self._transition = transition(risk.reversion, risk.trend_reversion)
        self._terms = np.array(
            [age_terms(ages, risk.first_age, each, risk.start_age).T for each in given("centre_age")]
        )
        self._noise_sd = (given("noise_sd")[:, None] * self._terms[:, ages <= oldest, 0])[..., None]
        self._first, self._part = (1, 0.0) if risk.year is None else (int(span.start) - risk.year, span.start % 1)
        self._passed = span.youngest - int(ages[0])

    @staticmethod
    def applied(q: np.ndarray, ratio: np.ndarray, keeps_certain: bool) -> np.ndarray:
        """A q of 1 stays 1 in any case."""
        return with_odds(q, ratio[:, ratio.shape[1] - q.shape[1] :])

    def expected(self) -> Iterator[np.ndarray]:
        return self._ratios(self._carried(self._mean[..., None]))

    def simulated(self, size: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
        state_rng, noise_rng = rng.spawn(2)

        def drawn(sd: np.ndarray) -> np.ndarray:
            normals = state_rng.standard_normal((1 + len(sd), sd.shape[1], size))
            return sd[..., None] * (self._correlation**0.5 * normals[0] + (1 - self._correlation) ** 0.5 * normals[1:])

        def states() -> Iterator[np.ndarray]:
            state = self._mean[..., None] + drawn(self._sd)
            while True:
                yield state
                state = self._transition @ state + drawn(self._shock_sd)

        return self._ratios(states(), noise_rng if self._noise_sd.any() else None)

    def revised(self, size: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
        """The first year's level and slope as they turn out, and from then on their means given that year."""
        sexes, seen = len(self._mean), max(self._first + (self._part >= 0.5), 0)
        step, line = for_each_sex(self._transition, sexes), for_each_sex(LINE, sexes)
        spread = covariance(self._sd, self._correlation)
        for _ in range(seen):
            spread = step @ spread @ step.T + covariance(self._shock_sd, self._correlation)
        variances, vectors = np.linalg.eigh(line @ spread @ line.T)
        is_random = variances > 1e-12 * variances.max()
        gain = spread @ line.T @ (vectors / np.sqrt(np.where(is_random, variances, np.inf)))
        *before, expected = islice(self._carried(self._mean[..., None]), seen + 1)
        news = (gain @ rng.standard_normal((2 * sexes, size))).reshape(sexes, -1, size)
        return self._ratios(chain(before, self._carried(expected + news)))

    def _carried(self, state: np.ndarray) -> Iterator[np.ndarray]:
        while True:
            yield state
            state = self._transition @ state

    def _ratios(
        self, states: Iterator[np.ndarray], noise_rng: np.random.Generator | None = None
    ) -> Iterator[np.ndarray]:
        """From states[sex, part, scenario] in the model's own year and each after it."""
        lines = (LINE @ state for state in states)
        held = repeat(next(lines), max(1 - self._first, 0))
        for passed, (line, later) in zip(
            count(self._passed), pairwise(chain(held, islice(lines, max(self._first - 1, 0), None))), strict=False
        ):
            first = min(max(passed, 0), self._terms.shape[1] - 1)
            gap = self._terms[:, first:] @ (line + self._part * (later - line))
            if noise_rng:
                noise = self._noise_sd * noise_rng.standard_normal(
                    (*self._noise_sd.shape[:2], gap.shape[2]), np.float32
                )
                gap[:, : max(noise.shape[1] - first, 0)] += noise[:, first:]
            np.exp(np.clip(gap, -30, 30, out=gap), out=gap)
            yield gap if len(gap) == len(self._rows) else gap[self._rows]
