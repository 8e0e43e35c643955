"""A book's value, and a cohort's life expectancy, under stresses of mortality."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...inference.forecasting.sources import Span
from ...mortality.closure import OLDEST_AGE
from ..discounting import shifted
from ..liabilities.cash_flow_weights import CashFlowWeights, cash_flow_weights
from ..liabilities.collector import Collector
from ..liabilities.liability import Liability
from ..liabilities.run_off import RunOff
from ..liabilities.stresses import UnderStress
from ..options import Stress


class Outcome(NamedTuple):
    """Each a mean over the scenarios. `life_expectancy` is by sex, and NaN where the scenarios end too soon."""

    value: float
    life_expectancy: np.ndarray


class _Block:
    """Life expectancy is ½ + Σₖ ₖp, for the retired members of that `age`, with no stress and then with each."""

    def __init__(self, liability: Liability, weights: list[CashFlowWeights], age: int, count: int) -> None:
        self._run_offs, self._age = [RunOff(liability.book, each, OLDEST_AGE, count) for each in weights], age
        self._alive = np.ones((1 + len(weights), len(liability.outlook.sexes), count))
        self._lived = self._alive / 2

    def advance(self, q: list[np.ndarray]) -> None:
        for run_off, stressed in zip(self._run_offs, q[1:], strict=True):
            run_off.advance(stressed)
        if self._age < OLDEST_AGE:
            self._alive *= [1 - each[: self._alive.shape[1], self._age - OLDEST_AGE - 1] for each in q]
            self._lived += self._alive
            self._age += 1

    def finish(self) -> list[tuple[np.ndarray, np.ndarray]]:
        lived = self._lived if self._age == OLDEST_AGE else np.nan * self._lived
        return [(np.array([each.present_values for each in self._run_offs]), lived)]


def under_stress(liability: Liability, stresses: Sequence[Stress], age: int) -> UnderStress:
    """For `Liability.collect`, and then for `outcomes_of`. The life expectancy is at that `age`."""
    own, curve, weights = liability.span, liability.options._spot_rates, {0.0: liability.weights}
    is_long = own.start + OLDEST_AGE - age <= getattr(liability.outlook, "last_year", 0) + 1
    youngest = min(own.youngest, age) + min(0, *(each.age_shift for each in stresses))
    for by in {each.rate_shift for each in stresses} - {0.0}:
        weights[by] = cash_flow_weights(liability.book.discounted_on(shifted(curve, by)), liability.places)
    in_turn = [weights[each.rate_shift] for each in stresses]
    collector = Collector(lambda block: _Block(liability, in_turn, age, block.size), _Block.finish)
    return UnderStress(Span(own.start, max(own.years, (OLDEST_AGE - age) * is_long), youngest), stresses, collector)


def outcomes_of(under: UnderStress) -> tuple[np.ndarray, dict[Stress, Outcome]]:
    """The life expectancy with no stress, and each stress's outcome."""
    values, lived = (np.concatenate(each, axis=-1).mean(axis=-1) for each in zip(*under.collector.total, strict=True))
    return lived[0], dict(zip(under.stresses, map(Outcome, values.tolist(), lived[1:]), strict=True))
