"""What each hedging instrument pays.

The hedger receives a floating leg F and pays a fixed one, both as present values, so one unit adds
S = E[F] + premium · |E[F]| − F to the liability: equation (3.2). With p(t) the survival of the reference cohort:

    survivor swap, longevity bond    F = Σ v(t) p(t) over t = 1, ..., term
    s-forward                        F = v(term) p(term)
    q-forward                        F = −v(term) q(age, last year of the term)

A bond's fixed leg is its price, paid at once. E is over the scenarios on which the hedge is sized.
"""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from ...inference.execution.scenario_blocks import Block
from ...inference.forecasting.cohort_survival import CohortOutlook
from ...inference.forecasting.sources import Span
from ...mortality import InputError
from ...mortality.closure import OLDEST_AGE
from ..discounting import discount_factors
from ..liabilities.liability import Liability, Years
from ..options import Instrument


def include(liability: Liability, instruments: Sequence[Instrument]) -> None:
    """Check the instruments against the death rates, and widen the liability's span and sexes to cover them."""
    outlook, (start, years, youngest, oldest) = liability.outlook, liability.span
    for number, instrument in enumerate(instruments, start=1):
        if instrument.sex is None or instrument.age is None:
            continue
        if instrument.sex not in outlook.sexes or instrument.age < liability.cover.youngest:
            raise InputError(
                f"Instrument {number} is on {instrument.sex} lives aged {instrument.age}, and the death rates are for "
                f"{' and '.join(outlook.sexes)} from age {liability.cover.youngest}. Change it, or fit those lives."
            )
        term = _years(instrument)
        age_now = instrument.age - (term - 1) * (instrument.type == "q_forward")
        if isinstance(outlook, CohortOutlook):
            outlook.check(np.array([age_now]), f"instrument {number}")
        years, youngest, oldest = max(years, term), min(youngest, age_now), max(oldest, age_now + term - 1)
        if instrument.customised:
            liability.sexes.add(instrument.sex)
    liability.span = Span(start, years, youngest, oldest)


def present_values(
    liability: Liability, instruments: Sequence[Instrument], curve: Mapping[float, float], *, held_out: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """The book's present value in each scenario, and the floating legs [scenario, instrument]."""
    discount = discount_factors(curve, np.arange(1.0, liability.span.years + 1))
    parts = liability.run(partial(_run_off, liability, instruments, discount), held_out=held_out)
    values = np.concatenate(parts, axis=1)
    return values[0], values[1:].T


def _run_off(
    liability: Liability, instruments: Sequence[Instrument], discount: np.ndarray, block: Block, years: Years
) -> np.ndarray:
    """Present values [(the book, and each floating leg), scenario]."""
    run_off = liability.run_off(block)
    alive, legs = np.ones((len(instruments), block.size)), np.zeros((len(instruments), block.size))
    for year, (national, own) in enumerate(years):
        run_off.advance(own)
        for index, instrument in enumerate(instruments):
            if instrument.sex is None or instrument.age is None or year >= _years(instrument):
                continue
            q = (own if instrument.customised else national)[liability.outlook.sexes.index(instrument.sex)]
            age, is_last = instrument.age - liability.span.oldest - 1, year + 1 == instrument.term
            if instrument.type != "q_forward":
                alive[index] *= 1 - q[age + year]
                if is_last or instrument.type != "s_forward":
                    legs[index] += discount[year] * alive[index]
            elif is_last:
                legs[index] = -discount[year] * q[age]
    for index, instrument in enumerate(instruments):
        if instrument.age is None:
            legs[index] = run_off.flows[1, : instrument.term].sum(axis=0)
    return np.vstack([run_off.present_values, legs])


def _years(instrument: Instrument) -> int:
    """How long it runs. A cohort's payments end when it reaches 120."""
    assert instrument.age is not None
    left = OLDEST_AGE - instrument.age
    return instrument.term or left if instrument.type == "q_forward" else min(instrument.term or left, left)
