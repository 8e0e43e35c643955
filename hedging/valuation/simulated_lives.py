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


class People(NamedTuple):
    """Person p has the book's `rows` from `starts`[p] to `starts`[p + 1], and `simulated`[p] lives in each scenario.

    Each row has a `group`. `unrated`[cohort] is its place in the table of survival.
    """

    starts: np.ndarray
    rows: np.ndarray
    simulated: np.ndarray
    group: np.ndarray
    unrated: np.ndarray


@kernel
def simulate(
    book: Book, people: People, pairs: np.ndarray, alive: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """What the simulated lives are paid in each scenario; and the variance of one life of each person, from so many
    `pairs` of lives. alive[cohort, scenario, year] is the survival with a factor of 1."""
    count, room = alive.shape[1], np.zeros((4, 12 * book.years + 13))
    paid, variance, written, payments = np.zeros(count), np.zeros(len(pairs)), -1, 0
    time, year, amount, total = room[0], room[1], room[2], room[3]
    most = (count * people.simulated + 2 * pairs).max()
    scenarios, luck, values = np.empty(most, np.int64), np.zeros((most, 5)), np.empty(most)
    for person in range(len(pairs)):
        rows, each = people.rows[people.starts[person] : people.starts[person + 1]], people.simulated[person]
        dated, lives = count * each, count * each + 2 * pairs[person]
        if not lives:
            continue
        numbers = 2
        for row in rows:
            if book.spouse_amount[row] > 0:
                numbers = max(numbers, 4 + (book.married[row] < 1))
        for life in range(lives):
            if life < dated:
                scenarios[life] = life // each
            else:
                scenarios[life] = scenarios[life - 1] if (life - dated) % 2 else int(rng.random() * count)
            for number in range(numbers):
                luck[life, number] = rng.random()
        values[:lives] = 0
        for row in rows:
            group = people.group[row]
            terms = book.terms[group]
            if terms[CONTRACT] == ANNUITY and group != written:
                written, payments = group, annuity_payments(terms, book.term_years[group], time, year, amount)
                for index in range(payments):
                    total[index + 1] = total[index] + amount[index] * discounted(book.discount, time[index])
            times = time[:payments]
            for life in range(lives):
                cohort = people.unrated[_cohort(book.member, row, luck[life, _MEMBER_AGE])]
                death = _death(alive[cohort, scenarios[life]], book.factor[row], luck[life, _MEMBER_DEATH])
                if terms[CONTRACT] != ANNUITY:
                    values[life] += book.amount[row] * _assurance(terms, book.discount, death)
                    continue
                spouse_death = 0.0
                if book.spouse_amount[row] > 0 and luck[life, _MARRIED] < book.married[row]:
                    cohort = people.unrated[_cohort(book.spouse, row, luck[life, _SPOUSE_AGE])]
                    spouse_death = _death(alive[cohort, scenarios[life]], 1.0, luck[life, _SPOUSE_DEATH])
                own, widowed = _annuity(terms, times, total, death, spouse_death)
                values[life] += book.amount[row] * own + book.spouse_amount[row] * widowed
        for life in range(dated):
            paid[scenarios[life]] += values[life]
        for life in range(dated, lives, 2):
            variance[person] += (values[life] - values[life + 1]) ** 2 / (2 * pairs[person])
    return paid, variance


@step
def _assurance(terms: np.ndarray, discount: np.ndarray, death: float) -> float:
    pays_on_death, pays_at_maturity = assurance_pays(terms)
    if death > terms[TERM]:
        return discounted(discount, terms[TERM]) if pays_at_maturity else 0.0
    return discounted(discount, min(np.floor(death) + 1, terms[TERM])) if pays_on_death else 0.0


@step
def _annuity(
    terms: np.ndarray, times: np.ndarray, total: np.ndarray, death: float, spouse_death: float
) -> tuple[float, float]:
    """The member's present value and the spouse's. total[n] is that of the first n payments, at `times`."""
    starts, stops = min(payments_in_deferment(terms), len(times)), int(np.searchsorted(times, death))
    if death > terms[DEFERRAL]:
        stops = max(stops, min(starts + payments_within(terms, terms[GUARANTEE]), len(times)))
    widowed_until = int(np.searchsorted(times, spouse_death)) if spouse_death > death else 0
    return total[max(stops, starts)] - total[starts], total[max(widowed_until, stops)] - total[stops]


@step
def _cohort(mix: Mix, row: int, luck: float) -> int:
    """A cohort of the age below or of the age above, each with its chance."""
    above = 0.0
    for part in range(1, mix.share.shape[1], 2):
        above += mix.share[row, part]
    return mix.cohort[row, int(luck < above)]


@step
def _death(survival: np.ndarray, factor: float, luck: float) -> float:
    """The time at which survival falls to `luck`, with each q times `factor`; infinite if that is beyond the book."""
    level, low, high = max(luck, 1e-30), 0, len(survival) - 1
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
