"""Each benefit's mean present value, and when the whole book's payments are expected."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...inference.execution.scenario_blocks import in_threads
from ...mortality.common.jit import kernel, step, summing
from ..contracts import ANNUITY, ARREARS, CONTRACT, DEFERRAL, GUARANTEE, STEPS_A_YEAR, TERM, TOLERANCE
from ..discounting import discount_factors
from .book import Book
from .moments import Moments
from .schedule import CASH, PRESENT_VALUE, Schedule, certain_payments, new_schedule, write_schedule

_PARTS = 16  # of the book, valued side by side. It is fixed, so that the number of cores changes no digit.


class Expected(NamedTuple):
    """`values` has each benefit's present value, and `by_timing`[(in advance, in arrears), time] the payments
    at each of the book's times of discounting. One between two of those is shared between them in proportion."""

    values: np.ndarray
    by_timing: np.ndarray

    @property
    def paid(self) -> np.ndarray:
        return self.by_timing.sum(axis=0)

    @property
    def times(self) -> np.ndarray:
        return np.arange(self.by_timing.shape[1]) / STEPS_A_YEAR

    def due_within(self, years: float) -> np.ndarray:
        """Of `paid`. A payment at the very end is among them only if it is in arrears."""
        return (self.by_timing * [self.times < years - TOLERANCE, self.times < years + TOLERANCE]).sum(axis=0)

    def value_on(self, curve: Mapping[float, float]) -> float:
        return float(self.paid @ discount_factors(curve, self.times))


class _Chances(NamedTuple):
    """Amounts times the moments that each part of a `Schedule` multiplies: by time, or by year and weight."""

    member: np.ndarray
    spouse: np.ndarray
    both: np.ndarray
    offset: np.ndarray
    retires: np.ndarray


def expected_values(book: Book, moments: Moments) -> Expected:
    def of_part(rows: slice) -> Expected:
        part = book.only(rows)
        into = Expected(np.zeros(len(part.amount)), np.zeros((2, len(book.discount))))
        _add_up(part, moments, into)
        return into

    size = -(-len(book.amount) // _PARTS)
    values, paid = zip(
        *in_threads(of_part, [slice(at, at + size) for at in range(0, len(book.amount), size)]), strict=True
    )
    return Expected(np.concatenate(values), np.sum(paid, axis=0))


@kernel
def _add_up(book: Book, moments: Moments, into: Expected) -> None:
    schedule, own, total = new_schedule(book.years), _new_chances(book.years), _new_chances(book.years)
    for group in range(len(book.terms)):
        terms, years = book.terms[group], book.term_years[group]
        payments = write_schedule(terms, years, book.discount, schedule)
        _clear(total, years, True)
        for row in range(book.starts[group], book.starts[group + 1]):
            is_joint = book.spouse_amount[row] > 0
            _clear(own, years, is_joint)
            _add_row(book, row, terms, years, moments, own)
            into.values[row] = _worth(schedule, own, years, is_joint)
            _add(total.member, 1.0, own.member, years + 1)
            total.retires[0] += own.retires[0]
            if is_joint:
                _add(total.spouse, 1.0, own.spouse, years + 1)
                _add(total.both, 1.0, own.both, 3 * years)
                _add(total.offset, 1.0, own.offset, 2 * years)
        if terms[CONTRACT] == ANNUITY:
            _pay_annuity(terms, payments, schedule, total, into.by_timing[int(terms[ARREARS])])
            continue
        for year in range(years):
            weights = schedule.member[year, :, CASH]
            cash = weights[0] * total.member[year] + weights[1] * total.member[year + 1]
            _pay(min(year + 1.0, terms[TERM]), cash, into.by_timing[1])


@step
def _new_chances(years: int) -> _Chances:
    return _Chances(np.zeros(years + 1), np.zeros(years + 1), np.zeros(3 * years), np.zeros(2 * years), np.zeros(1))


@step
def _clear(chances: _Chances, years: int, is_joint: bool) -> None:
    chances.retires[0] = 0
    for values, count in (
        (chances.member, years + 1),
        (chances.spouse, (years + 1) * is_joint),
        (chances.both, 3 * years * is_joint),
        (chances.offset, 2 * years * is_joint),
    ):
        for index in range(count):
            values[index] = 0


@step
def _add_row(book: Book, row: int, terms: np.ndarray, years: int, moments: Moments, into: _Chances) -> None:
    (members, member_share), (spouses, spouse_share), places = book.member, book.spouse, moments.places
    amount, widowed = book.lives[row] * book.amount[row], book.lives[row] * book.spouse_amount[row] * book.married[row]
    deferral, first, sides = terms[DEFERRAL], int(terms[DEFERRAL]), 2 * (book.spouse_amount[row] > 0)
    for side in range(sides):
        _add(into.spouse, widowed * spouse_share[row, side], moments.single[spouses[row, side]], years + 1)
    for part in range(members.shape[1]):
        member, share = np.int64(members[row, part]), member_share[row, part]
        _add(into.member, amount * share, moments.single[member], years + 1)
        for side in range(sides):
            spouse, both = np.int64(spouses[row, side]), widowed * share * spouse_share[row, side]
            pair = np.searchsorted(places.pairs, min(member, spouse) * places.cohorts + max(member, spouse))
            _add(into.both, both, moments.joint[pair].reshape(-1), 3 * years)
            for later in range(2 * (terms[GUARANTEE] > 0 and deferral > 0)):
                key = ((first + later) * places.cohorts + member) * places.cohorts + spouse
                offset = moments.spouse_offset[np.searchsorted(places.trios, key), 1 - later :].reshape(-1)
                retires = both * (deferral - first if later else 1 - (deferral - first))
                _add(into.offset[2 * first :], retires, offset, min(len(offset), 2 * (years - first)))
    if terms[GUARANTEE] > 0:
        into.retires[0] = into.member[first] + (deferral - first) * (into.member[first + 1] - into.member[first])


@step
def _add(target: np.ndarray, amount: float, source: np.ndarray, count: int) -> None:
    for index in range(count):
        target[index] += amount * source[index]


@summing
def _worth(schedule: Schedule, chances: _Chances, years: int, is_joint: bool) -> float:
    (own, widow, both, certain, _), (member, spouse, pairs, offset, retires) = schedule, chances
    value, pv = 0.0, PRESENT_VALUE
    for k in range(years):
        value += own[k, 0, pv] * member[k] + own[k, 1, pv] * member[k + 1]
        value += (certain[k, 0, pv] + certain[k, 1, pv]) * retires[0]
    for k in range(years * is_joint):
        value += widow[k, 0, pv] * spouse[k] + widow[k, 1, pv] * spouse[k + 1]
        value -= certain[k, 0, pv] * offset[2 * k] + certain[k, 1, pv] * offset[2 * k + 1]
        value -= both[k, 0, pv] * pairs[3 * k] + both[k, 1, pv] * pairs[3 * k + 1] + both[k, 2, pv] * pairs[3 * k + 2]
    return value


@step
def _pay_annuity(terms: np.ndarray, payments: int, schedule: Schedule, chances: _Chances, paid: np.ndarray) -> None:
    """Each payment goes to whom the `Schedule` says."""
    (member, spouse, both, offset, retires), (starts, certain_until) = chances, certain_payments(terms)
    time, year_of, amount = schedule.payments[0], schedule.payments[1], schedule.payments[2]
    for index in range(payments):
        k = int(year_of[index])
        u = time[index] - k
        chance = (1 - u) * spouse[k] + u * spouse[k + 1]
        if starts <= index < certain_until:
            chance = retires[0] + (terms[DEFERRAL] > 0) * (chance - (1 - u) * offset[2 * k] - u * offset[2 * k + 1])
        else:
            chance -= (1 - u) * ((1 - u) * both[3 * k] + u * both[3 * k + 1]) + u * u * both[3 * k + 2]
            chance += (index >= certain_until) * ((1 - u) * member[k] + u * member[k + 1])
        _pay(time[index], amount[index] * chance, paid)


@step
def _pay(time: float, cash: float, paid: np.ndarray) -> None:
    place = time * STEPS_A_YEAR
    index = int(place)
    paid[index] += cash * (1 - (place - index))
    paid[index + 1] += cash * (place - index)
