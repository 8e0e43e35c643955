"""A book's payments as weights on the survival of its cohorts: the sum of its contracts' schedules.

The members are added up once, and the scenarios never see them. The last axis of the weights is (cash, present value).
"""

from typing import NamedTuple

import numpy as np

from ...inference.execution.scenario_blocks import in_threads
from ...mortality.common.jit import kernel, step
from ..contracts import DEFERRAL, FROM_DEATH, GUARANTEE
from .book import Book
from .schedule import Schedule, new_schedule, write_schedule

_HALVES = 2  # added up side by side. It is fixed, so that the number of cores changes no digit.


class Places(NamedTuple):
    """What has weights, each as a sorted key with a digit in base `cohorts` for each cohort.

    A pair is two cohorts, the lesser first. A start is (j, member's cohort), where a guarantee begins near year j. A
    trio is a start and a spouse's cohort, and has weights for `offset_years`.
    """

    pairs: np.ndarray
    starts: np.ndarray
    trios: np.ndarray
    cohorts: int
    offset_years: int


class CashFlowWeights(NamedTuple):
    """single[cohort, year, 2, 2] and joint[pair, year, 3, 2] multiply survival as a `Schedule` does.

    guaranteed[start, year, 2] multiplies the member's P(j), and spouse_offset[trio, year − j + 1, 2, 2] multiplies that
    and the spouse's P(k) or P(k + 1).
    """

    single: np.ndarray
    joint: np.ndarray
    guaranteed: np.ndarray
    spouse_offset: np.ndarray
    places: Places


def places_of(book: Book) -> Places:
    cohorts, (deferral, guarantee) = len(book.cohorts.age), book.terms[:, [DEFERRAL, GUARANTEE]].T
    starting_years = int(deferral.max(where=guarantee > 0, initial=-2)) + 2
    shapes = (cohorts, cohorts), (starting_years, cohorts), (starting_years, cohorts, cohorts)
    is_pair, is_start, is_trio = (np.zeros(shape, bool) for shape in shapes)
    _mark(book, is_pair, is_start, is_trio)
    offset_years = int(guarantee.max(where=deferral > 0, initial=0)) + 4
    return Places(np.flatnonzero(is_pair), np.flatnonzero(is_start), np.flatnonzero(is_trio), cohorts, offset_years)


def cash_flow_weights(book: Book, places: Places | None = None, threads: int = _HALVES) -> CashFlowWeights:
    """The `places` may be those of a book of which this is a part."""
    places = places or places_of(book)
    by_age = np.argsort(book.member.cohort[book.starts[:-1], 0], kind="stable")  # keeps the weights in the cache

    def of_part(part: int) -> CashFlowWeights:
        weights = CashFlowWeights(
            np.zeros((places.cohorts, book.years, 2, 2)),
            np.zeros((len(places.pairs), book.years, 3, 2)),
            np.zeros((len(places.starts), book.years, 2)),
            np.zeros((len(places.trios), places.offset_years, 2, 2)),
            places,
        )
        _add_up(book, by_age[part::threads].copy(), weights)
        return weights

    total, *others = in_threads(of_part, range(threads))
    for other in others:
        for into, more in zip(total[:-1], other[:-1], strict=True):
            into += more
    return total


@kernel
def _mark(book: Book, is_pair: np.ndarray, is_start: np.ndarray, is_trio: np.ndarray) -> None:
    members, spouses = book.member.cohort, book.spouse.cohort
    for group in range(len(book.terms)):
        deferral, is_guaranteed = book.terms[group, DEFERRAL], book.terms[group, GUARANTEE] > 0
        for row in range(book.starts[group], book.starts[group + 1]):
            for part in range(members.shape[1]):
                member = members[row, part]
                for year in range(int(deferral), int(deferral) + 2 * is_guaranteed):
                    is_start[year, member] = True
                for side in range(2 * (book.spouse_amount[row] > 0)):
                    spouse = spouses[row, side]
                    is_pair[min(member, spouse), max(member, spouse)] = True
                    for year in range(int(deferral), int(deferral) + 2 * (is_guaranteed and deferral > 0)):
                        is_trio[year, member, spouse] = True


@kernel
def _add_up(book: Book, groups: np.ndarray, weights: CashFlowWeights) -> None:
    """Within a group, the amounts are first summed by (member's cohort, spouse's cohort), where either may be none."""
    none, schedule = weights.places.cohorts, new_schedule(book.years)
    (members, member_share), (spouses, spouse_share) = book.member, book.spouse
    sums, is_listed = np.zeros((none + 1) ** 2), np.zeros((none + 1) ** 2, np.bool_)
    listed = np.empty((none + 1) ** 2, np.int64)
    for group in groups:
        count = 0
        for row in range(book.starts[group], book.starts[group + 1]):
            widowed = book.lives[row] * book.spouse_amount[row] * book.married[row]
            for part in range(members.shape[1] + 1):
                is_member = part < members.shape[1]
                member, share = (members[row, part], member_share[row, part]) if is_member else (none, 1.0)
                for side in range(3):
                    if side < 2:
                        spouse, amount = spouses[row, side], share * widowed * spouse_share[row, side]
                    else:
                        spouse, amount = none, share * book.lives[row] * book.amount[row] * is_member
                    key = member * (none + 1) + spouse
                    if amount != 0:
                        sums[key] += amount
                        if not is_listed[key]:
                            is_listed[key], listed[count], count = True, key, count + 1
        if count:
            write_schedule(book.terms[group], book.term_years[group], book.discount, schedule)
        for index in range(count):
            key = listed[index]
            member, spouse = divmod(key, none + 1)
            _add_schedule(weights, member, spouse, sums[key], schedule, book.terms[group], book.term_years[group])
            sums[key], is_listed[key] = 0, False


@step
def _add_schedule(
    weights: CashFlowWeights, member: int, spouse: int, amount: float, schedule: Schedule, terms: np.ndarray, years: int
) -> None:
    places, none, first = weights.places, weights.places.cohorts, int(terms[DEFERRAL])
    widowed_from = 0 if terms[FROM_DEATH] else first
    if member == none:
        _add(weights.single[spouse], amount, schedule.spouse, widowed_from, years, 0)
        return
    if spouse == none:
        _add(weights.single[member], amount, schedule.member, first, years, 0)
    else:
        pair = np.searchsorted(places.pairs, min(member, spouse) * none + max(member, spouse))
        _add(weights.joint[pair], -amount, schedule.both, widowed_from, years, 0)
    last, part = min(int(terms[DEFERRAL] + terms[GUARANTEE]) + 2, years), terms[DEFERRAL] - first
    for later in range(2 * (terms[GUARANTEE] > 0)):
        start, retires = (first + later) * none + member, amount * (part if later else 1 - part)
        if spouse == none:
            into, certain = weights.guaranteed[np.searchsorted(places.starts, start)], schedule.guaranteed
            for year in range(first, last):
                for kind in range(2):
                    into[year, kind] += retires * (certain[year, 0, kind] + certain[year, 1, kind])
        elif terms[DEFERRAL] > 0:
            trio = np.searchsorted(places.trios, start * none + spouse)
            _add(weights.spouse_offset[trio], -retires, schedule.guaranteed, first, last, first + later - 1)


@step
def _add(target: np.ndarray, amount: float, source: np.ndarray, begin: int, end: int, shift: int) -> None:
    """Add `amount` times source[year], for the years `begin` to `end`, to target[year − shift]."""
    width = 2 * source.shape[1]
    into, some = target.reshape(-1)[(begin - shift) * width :], source.reshape(-1)[begin * width : end * width]
    for index in range(len(some)):
        into[index] += amount * some[index]
