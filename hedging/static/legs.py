"""What each hedging instrument pays, on the expected deaths of a scenario.

The hedger receives a floating leg F and pays a fixed one, both as present values, so one unit adds
S = E[F] + premium · |E[F]| − F to the liability: equation (3.2). With p(t) the survival of the reference cohort:

    survivor swap, longevity bond    F = Σ v(t) p(t) over t = 1, ..., term
    s-forward                        F = v(term) p(term)
    q-forward                        F = −v(term) q(age, last year of the term)
    indemnity swap                   F = the book's own payments within the term

A bond's fixed leg is its price, paid at once. E is over the scenarios on which the hedge is sized. For a call spread
this module gives the index, and `call_spread` the payoff.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...inference.forecasting.cohort_survival import CohortOutlook
from ...inference.forecasting.sources import Span
from ...mortality import InputError
from ...mortality.closure import OLDEST_AGE
from ..discounting import discount_factors
from ..instrument import Instrument
from ..liabilities.cohorts import survive
from ..liabilities.liability import Liability
from ..liabilities.run_off import RunOff
from .best_rates import BestRates
from .call_spread import Commutation
from .reference_lives import ReferenceLives, is_on_members

_NATIONAL, _OWN, _CENTRAL = range(3)  # the places in each year's q


class Paid(NamedTuple):
    """Present values [(the book, and each floating leg), scenario]. `trend` has them with no basis risk.

    `cash`[instrument, year] is the sum of the floating payments over some scenarios.
    """

    systematic: np.ndarray
    trend: np.ndarray
    cash: np.ndarray


def include(liability: Liability, instruments: Sequence[Instrument], names: Sequence[str], finite_lives: bool) -> None:
    """Check the instruments against the death rates, and widen the liability's span and sexes to cover them."""
    outlook, (start, years, youngest, oldest) = liability.outlook, liability.span
    for name, instrument in zip(names, instruments, strict=True):
        if instrument.sex is None or instrument.age is None:
            continue
        if instrument.sex not in outlook.sexes or instrument.age < liability.cover.youngest:
            raise InputError(
                f"{name} is on {instrument.sex} lives aged {instrument.age}, and the death rates are for "
                f"{' and '.join(outlook.sexes)} from age {liability.cover.youngest}. Change it, or fit those lives."
            )
        term = _years(instrument)
        age_now = instrument.age - (term - 1) * (instrument.type == "q_forward")
        if isinstance(outlook, CohortOutlook):
            outlook.check(np.array([age_now]), name[0].lower() + name[1:])
        years, youngest, oldest = max(years, term), min(youngest, age_now), max(oldest, age_now + term - 1)
        if instrument.customised:
            liability.sexes.add(instrument.sex)
        if finite_lives and is_on_members(instrument):  # who may be half a year older
            oldest = max(oldest, age_now + term)
    liability.span = Span(start, years, youngest, oldest)


def paying_years(instrument: Instrument) -> range:
    """The projection years at whose end an instrument on a cohort pays."""
    years = _years(instrument)
    return range((instrument.term or 0) - 1 if instrument.type.endswith("forward") else 0, years)


def _years(instrument: Instrument) -> int:
    """How long its rates are followed. A cohort's payments end when it reaches 120."""
    assert instrument.age is not None
    left = OLDEST_AGE - instrument.age
    if _is_commuted(instrument):
        return left
    return instrument.term or left if instrument.type == "q_forward" else min(instrument.term or left, left)


class Legs:
    """The instruments that a liability has been made to `include`. A commutation needs the `best` estimates.
    With `finite_lives`, a customised instrument follows its own members' tables and ratings.

    `discount`[t] is v(t), for whole years until the last payment. `indemnity_terms` are those of the indemnity swaps
    that have one.
    """

    def __init__(
        self, liability: Liability, instruments: Sequence[Instrument], best: BestRates | None, finite_lives: bool
    ) -> None:
        self.liability, self.instruments, self.best = liability, instruments, best
        self.years = max(
            [liability.span.years, *(each.term or 0 for each in instruments if each.type == "call_spread")]
        )
        self.discount = discount_factors(liability.options._spot_rates, np.arange(self.years + 1.0))
        self.indemnity_terms = sorted({each.term for each in instruments if each._is_indemnity and each.term})
        groups = {each: self.group_of(each) for each in instruments if finite_lives}
        self.mixes = {each: self.reference.mix(group) for each, group in groups.items() if group is not None}

    @cached_property
    def reference(self) -> ReferenceLives:
        return ReferenceLives(self.liability)

    def group_of(self, instrument: Instrument) -> int | None:
        """Of the `reference` lives. None if the instrument is on nobody."""
        return self.reference.group_of(instrument) if is_on_members(instrument) else None

    def at_book_ages(self, q: np.ndarray) -> np.ndarray:
        """A year's q[table, age], without the older ages that only the instruments reach."""
        extra = self.liability.span.oldest - self.liability.book.cohorts.oldest
        return q[:, : max(q.shape[1] - extra, 0)]

    def follow(
        self, years: Iterable[Sequence[np.ndarray]], count: int, summed: slice = slice(None), with_trend: bool = False
    ) -> Paid:
        """Each year has the nation's, the book's and the book's central q[table, age, scenario]."""
        followers = _Followers(self, count)
        own = [followers.of(each, _OWN) for each in (None, *self.instruments)]
        place = _CENTRAL if with_trend and self.liability.has_basis_risk else _OWN
        central = [followers.of(each, place) for each in (None, *self.instruments)]
        for each_q in years:
            followers.advance(each_q)
        cash = np.zeros((len(self.instruments), self.years))
        for into, instrument, leg in zip(cash, self.instruments, own[1:], strict=True):
            if instrument.type != "call_spread":
                by_year = leg.flows[0, : instrument.term, summed].sum(axis=1)
                into[: len(by_year)] = by_year
        return Paid(self._present_values(own), self._present_values(central), cash)

    def _present_values(self, legs: "Sequence[RunOff | _CohortLeg]") -> np.ndarray:
        terms = [None if _is_commuted(each) else each.term for each in self.instruments]
        return np.array([leg.flows[1, :term].sum(axis=0) for leg, term in zip(legs, [None, *terms], strict=True)])


def _is_commuted(instrument: Instrument) -> bool:
    return instrument.type == "call_spread" and instrument._commutation != "none"


class _CohortLeg:
    """As `RunOff`, for one unit of an instrument on a cohort: `flows`[(cash, present value), year, scenario]."""

    def __init__(self, legs: Legs, instrument: Instrument, count: int) -> None:
        assert instrument.sex is not None
        assert instrument.age is not None
        self._row, self._age = legs.liability.outlook.sexes.index(instrument.sex), instrument.age
        self._oldest, self._discount, self._paying = legs.liability.span.oldest, legs.discount, paying_years(instrument)
        self._is_on_rate, self._year, self._alive = instrument.type == "q_forward", 0, np.ones(count)
        self._mix = legs.mixes.get(instrument)
        self._members = np.ones((len(self._mix[1]) if self._mix else 0, count))
        self.flows = np.zeros((2, self._paying.stop, count))

    def advance(self, q: np.ndarray) -> None:
        year, place = self._year, self._age - self._oldest - 1
        self._year += 1
        if year < self._paying.stop and self._mix:
            cohorts, shares = self._mix
            self._members = survive(cohorts, self._members, year, q, self._oldest)
            self._alive = shares[: len(self._members)] @ self._members
        elif year < self._paying.stop and not self._is_on_rate:
            self._alive *= 1 - q[self._row, place + year]
        if year in self._paying:
            paid = -q[self._row, place] if self._is_on_rate else self._alive
            self.flows[:, year] = paid, self._discount[year + 1] * paid


class _Followers:
    """Instruments that follow the same payments on the same rates share the work."""

    def __init__(self, legs: Legs, count: int) -> None:
        self._legs, self._count = legs, count
        self._each: dict[tuple[object, ...], tuple[RunOff | _CohortLeg, int, Commutation | None]] = {}

    def of(self, instrument: Instrument | None, own: int) -> RunOff | _CohortLeg:
        """The book, or an instrument. Whatever follows the book's mortality takes the q at the place `own`."""
        legs, liability = self._legs, self._legs.liability
        cohort = None if instrument is None or instrument.age is None else instrument
        commuted = instrument if instrument and _is_commuted(instrument) else None
        place = own
        if instrument and instrument._is_index:
            place = _NATIONAL if cohort else _CENTRAL if liability.has_basis_risk else _OWN
        key = place, cohort, commuted and (commuted.term, commuted._commutation)
        if key not in self._each:
            follower = (
                _CohortLeg(legs, cohort, self._count)
                if cohort
                else RunOff(liability.book, liability.weights, liability.span.oldest, self._count)
            )
            commutation = None
            if commuted:
                assert legs.best is not None
                best, by_cohort = legs.best[place], isinstance(liability.outlook, CohortOutlook)
                commutation = Commutation(commuted, best, by_cohort)
            self._each[key] = follower, place, commutation
        return self._each[key][0]

    def advance(self, each_q: Sequence[np.ndarray]) -> None:
        for follower, place, commutation in self._each.values():
            follower.advance(commutation.rates(each_q[place]) if commutation else each_q[place])
