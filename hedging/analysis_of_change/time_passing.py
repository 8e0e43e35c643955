"""The opening valuation, and what it expected of the time until the closing one."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..discounting import discount_factors
from ..liabilities.best_estimate import BestEstimate, flows_on
from ..liabilities.collector import Collector
from ..liabilities.expected_values import Expected, expected_values
from ..liabilities.liability import Answer, Liability
from .results import Part


class Opening(NamedTuple):
    """It expects to have `paid` so much in the coming `years`, and the payments then `left` to be worth so much. They
    would be worth `survival` more if nobody died meanwhile. Both are in the money of that day, on the forward rates."""

    answer: Answer
    value: float
    curve: Mapping[float, float]
    years: float
    paid: float
    left: float
    survival: float

    def parts(self, later: Expected, is_same_file: bool) -> list[Part]:
        """Of the change to the value of the `later` payments, which is on the same rates by maturity."""
        if not self.years:
            return []
        forwards = discount_factors(self.curve, self.years + later.times)
        on_forwards = later.paid @ forwards / forwards[0]
        interest = self.left + self.paid - self.value + later.values.sum() - on_forwards
        other = "The member file was not updated" if is_same_file else "Increases and payments count from the new date"
        return [
            Part(part="interest", description="Interest", change=interest),
            Part(part="payments", description="Expected payments", change=-self.paid),
            Part(part="survival", description="Survival of those expected to die", change=self.survival),
            Part(part="other", description=other, change=on_forwards - self.left - self.survival),
        ]


def opening_of(liability: Liability, years: float) -> Opening:
    """For a closing date so many `years` later."""
    flows = Collector(liability.run_off, lambda each: [(each.flows.sum(axis=-1), each.present_values)])
    moments, best = liability.moments() if years % 1 else None, BestEstimate(liability)
    liability.collect(flows, moments, best.collector)
    sums, by_block = zip(*flows.total, strict=True)
    values, curve = np.concatenate(by_block), liability.options._spot_rates
    if moments:
        expected = expected_values(liability.book, moments.total)
        due = expected.due_within(years)
        paid, worth = due.sum(), due @ discount_factors(curve, expected.times)
    else:
        paid, worth = np.sum(sums, axis=0)[:, : int(years)].sum(axis=1) / len(values)
    discount, value = discount_factors(curve, np.array([years]))[0], float(values.mean())
    survival = _cost_of_survival(liability, best.q, years) / discount
    return Opening(liability.answer(values), value, curve, years, paid, (value - worth) / discount, survival)


def _cost_of_survival(liability: Liability, best: Sequence[np.ndarray], years: float) -> float:
    """What the later payments' present value gains with no deaths in the coming `years`, on the best estimate. Part of
    a projection year has that share of its deaths and of that gain."""
    later = (np.arange(1, len(best) + 1) - years).clip(0, 1)
    spared = [np.where(q < 1, q * share, q) for q, share in zip(best, later, strict=True)]
    return float(later @ (flows_on(liability, spared) - flows_on(liability, best)))
