"""Dates of death for a book's lives, and what each life is then paid."""

from typing import NamedTuple

import numpy as np

from ...mortality.common.jit import kernel, step
from ..contracts import (
    ANNUITY,
    CONTRACT,
    DEFERRAL,
    GUARANTEE,
    TERM,
    TOLERANCE,
    annuity_payments,
    assurance_pays,
    discounted,
    payments_in_deferment,
    payments_within,
)
from ..liabilities.book import Book
from ..liabilities.cohorts import Mix

# One simulated life is these uniform numbers, which choose each age's cohort, each death, and if there is a spouse.
_MEMBER_AGE, _MEMBER_DEATH, _SPOUSE_AGE, _SPOUSE_DEATH, _MARRIED = range(5)
_AT_ONCE = 4096  # of one person's lives


class People(NamedTuple):
    """Person p has the book's `rows` from `starts`[p] to `starts`[p + 1]. Of that person's lives, `simulated`[p] are
    given a date of death in each scenario, and `others`[p] are not.

    Each row has a `group`. `unrated`[cohort] is its place in the table of survival.
    """

    starts: np.ndarray
    rows: np.ndarray
    simulated: np.ndarray
    others: np.ndarray
    group: np.ndarray
    unrated: np.ndarray


class Watched(NamedTuple):
    """What depends on the same deaths as the book: its own payments in the first `terms`[i] projection years, and
    contracts on some of its members.

    Contract c is on the people whose `group` is `group_of`[c]. For each life of person p it pays a present value of
    `weight`[p] · `pays`[c, k], where k is the number of whole years that the life survives.
    """

    terms: np.ndarray
    group: np.ndarray
    weight: np.ndarray
    group_of: np.ndarray
    pays: np.ndarray


@kernel
def simulate(
    book: Book, people: People, watched: Watched, pairs: np.ndarray, alive: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The present values that the simulated lives bring [amount, scenario]; and the covariance of the other lives'
    [amount, amount], from so many `pairs` of each person's lives. The amounts are the book, each of the `watched`
    terms, and each contract. alive[cohort, scenario, year] is the survival with a factor of 1."""
    count, of_book = alive.shape[1], 1 + len(watched.terms)
    amounts = of_book + len(watched.group_of)
    paid, covariance, own = np.zeros((amounts, count)), np.zeros((amounts, amounts)), np.arange(amounts)
    scenarios, uniforms = np.empty(_AT_ONCE, np.int64), np.zeros((_AT_ONCE, 5))
    values, deaths = np.empty((amounts, _AT_ONCE)), np.empty(_AT_ONCE)
    room, limits, written = np.zeros((4, 12 * book.years + 13)), np.zeros(of_book, np.int64), -1
    for person in range(len(pairs)):
        rows, each = people.rows[people.starts[person] : people.starts[person + 1]], people.simulated[person]
        numbers, used = 2, of_book
        for row in rows:
            if book.spouse_amount[row] > 0:
                numbers = max(numbers, 4 + (book.married[row] < 1))
        for contract in range(len(watched.group_of)):
            if watched.group_of[contract] == watched.group[person]:
                own[used], used = of_book + contract, used + 1
        done, dated = 0, count * each
        while done < dated + 2 * pairs[person]:
            is_dated = done < dated
            lives = min(_AT_ONCE, dated - done if is_dated else dated + 2 * pairs[person] - done)
            for life in range(lives):
                if is_dated:
                    scenarios[life] = (done + life) // each
                else:
                    scenarios[life] = scenarios[life - 1] if life % 2 else int(rng.random() * count)
                for number in range(numbers):
                    uniforms[life, number] = rng.random()
            values[:of_book, :lives] = 0
            for row in rows:
                group = people.group[row]
                if book.terms[group, CONTRACT] == ANNUITY and group != written:
                    written = group
                    _write_payments(book, group, watched.terms, room, limits)
                terms, times = book.terms[group], room[0, : limits[0]]
                for life in range(lives):
                    cohort = people.unrated[_cohort(book.member, row, uniforms[life, _MEMBER_AGE])]
                    death = _death(alive[cohort, scenarios[life]], book.factor[row], uniforms[life, _MEMBER_DEATH])
                    deaths[life], spouse_death = death, 0.0
                    if terms[CONTRACT] != ANNUITY:
                        time, worth = _assurance(terms, book.discount, death)
                        for place in range(of_book):
                            if place == 0 or time < watched.terms[place - 1] + TOLERANCE:
                                values[place, life] += book.amount[row] * worth
                        continue
                    if book.spouse_amount[row] > 0 and uniforms[life, _MARRIED] < book.married[row]:
                        cohort = people.unrated[_cohort(book.spouse, row, uniforms[life, _SPOUSE_AGE])]
                        spouse_death = _death(alive[cohort, scenarios[life]], 1.0, uniforms[life, _SPOUSE_DEATH])
                    first, second, third = _annuity(terms, times, death, spouse_death)
                    for place in range(of_book):
                        limit = limits[place]
                        starts, stops = room[3, min(first, limit)], room[3, min(second, limit)]
                        widowed = room[3, min(third, limit)] - stops
                        values[place, life] += book.amount[row] * max(stops - starts, 0.0) + (
                            book.spouse_amount[row] * widowed
                        )
            for place in range(of_book, used):
                pays = watched.pays[own[place] - of_book]
                for life in range(lives):
                    values[place, life] = watched.weight[person] * pays[int(min(deaths[life], len(pays) - 1))]
            if is_dated:
                for place in range(used):
                    for life in range(lives):
                        paid[own[place], scenarios[life]] += values[place, life]
            else:
                _add_pairs(values[:used, :lives], own, people.others[person] / (2 * pairs[person]), covariance)
            done += lives
    return paid, covariance


@step
def _write_payments(book: Book, group: int, terms: np.ndarray, room: np.ndarray, limits: np.ndarray) -> None:
    """The `room` gets the payments' times, years and amounts, and the present value of the first n. The `limits` get
    their number, and then how many fall within each of the `terms`."""
    time, year, amount, total = room[0], room[1], room[2], room[3]
    limits[0] = annuity_payments(book.terms[group], book.term_years[group], time, year, amount)
    for index in range(limits[0]):
        total[index + 1] = total[index] + amount[index] * discounted(book.discount, time[index])
    for place in range(len(terms)):
        limits[place + 1] = np.searchsorted(year[: limits[0]], terms[place] - 0.5)


@step
def _add_pairs(values: np.ndarray, places: np.ndarray, weight: float, covariance: np.ndarray) -> None:
    """Two independent lives differ by twice the variance of one."""
    for one in range(len(values)):
        for other in range(len(values)):
            x, y, total = values[one], values[other], 0.0
            for life in range(0, len(x), 2):
                total += (x[life] - x[life + 1]) * (y[life] - y[life + 1])
            covariance[places[one], places[other]] += weight * total


@step
def _assurance(terms: np.ndarray, discount: np.ndarray, death: float) -> tuple[float, float]:
    """When it pays, and the present value."""
    pays_on_death, pays_at_maturity = assurance_pays(terms)
    time = terms[TERM] if death > terms[TERM] else min(np.floor(death) + 1, terms[TERM])
    pays = pays_at_maturity if death > terms[TERM] else pays_on_death
    return time, discounted(discount, time) if pays else 0.0


@step
def _annuity(terms: np.ndarray, times: np.ndarray, death: float, spouse_death: float) -> tuple[int, int, int]:
    """Places among the payments at `times`: the member has those from the first to the second, and the spouse those
    from the second to the third."""
    starts, stops = min(payments_in_deferment(terms), len(times)), int(np.searchsorted(times, death))
    if death > terms[DEFERRAL]:
        stops = max(stops, min(starts + payments_within(terms, terms[GUARANTEE]), len(times)))
    widowed_until = int(np.searchsorted(times, spouse_death)) if spouse_death > death else 0
    return starts, stops, max(widowed_until, stops)


@step
def _cohort(mix: Mix, row: int, uniform: float) -> int:
    """A cohort of the age below or of the age above, each with its chance."""
    above = 0.0
    for part in range(1, mix.share.shape[1], 2):
        above += mix.share[row, part]
    return mix.cohort[row, int(uniform < above)]


@step
def _death(survival: np.ndarray, factor: float, uniform: float) -> float:
    """The time at which survival falls to `uniform`, with each q times `factor`; infinite if beyond the book."""
    level, low, high = max(uniform, 1e-30), 0, len(survival) - 1
    if factor != 1:
        start = 1.0
        for year in range(high):
            q = 1 - survival[year + 1] / np.float64(survival[year])
            end = start * max(1 - factor * q, 0.0) if q < 1 else 0.0
            if level > end:
                return year + (start - level) / (start - end)
            start = end
        return np.inf
    if level <= survival[high]:
        return np.inf
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if level <= survival[middle] else (low, middle)
    return low + (survival[low] - level) / (survival[low] - survival[high])
