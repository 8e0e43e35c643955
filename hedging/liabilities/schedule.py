"""One contract's payments in each projection year, as weights on survival.

With deaths spread evenly over each projection year, a life's survival at time k + u is (1 − u) P(k) + u P(k + 1).
Each year's payments are then linear in those P, or bilinear where two lives are involved.
"""

from typing import NamedTuple

import numpy as np

from ...mortality.common.jit import step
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

CASH, PRESENT_VALUE = range(2)


class Schedule(NamedTuple):
    """For an amount of 1, each [year, weight, (cash, present value)].

    `member` and `spouse` multiply that life's P(k) and P(k + 1). A spouse is paid while alive, less what falls due
    while both are: `both` multiplies the two lives' P at k, one at each time, and both at k + 1. The `guaranteed`
    payments, split like `spouse`, go to a member who was alive at the start, and so not to that member's spouse.
    """

    member: np.ndarray
    spouse: np.ndarray
    both: np.ndarray
    guaranteed: np.ndarray
    payments: np.ndarray  # room for `annuity_payments`


@step
def new_schedule(years: int) -> Schedule:
    one_life = (years, 2, 2)
    room = np.empty((3, 12 * years + 12))
    return Schedule(np.zeros(one_life), np.zeros(one_life), np.zeros((years, 3, 2)), np.zeros(one_life), room)


@step
def write_schedule(terms: np.ndarray, years: int, discount: np.ndarray, schedule: Schedule) -> int:
    """And return the number of an annuity's `payments`."""
    for weights in (schedule.member, schedule.spouse, schedule.both, schedule.guaranteed):
        flat = weights.reshape(-1)
        for index in range(len(flat)):
            flat[index] = 0
    if terms[CONTRACT] == ANNUITY:
        return _write_annuity(terms, years, discount, schedule)
    pays_on_death, pays_at_maturity = assurance_pays(terms)
    for year in range(years):
        part = min(terms[TERM] - year, 1.0)
        if part < TOLERANCE:
            break
        on_death, at_maturity = part * pays_on_death, pays_at_maturity and terms[TERM] - year < 1 + TOLERANCE
        for kind, factor in enumerate((1.0, discounted(discount, year + part))):
            schedule.member[year, 0, kind] = factor * (on_death + at_maturity * (1 - part))
            schedule.member[year, 1, kind] = factor * (at_maturity * part - on_death)
    return 0


@step
def certain_payments(terms: np.ndarray) -> tuple[int, int]:
    """The place of an annuity's first payment after the deferment, and of the first after the guarantee."""
    starts = payments_in_deferment(terms)
    return starts, starts + payments_within(terms, terms[GUARANTEE])


@step
def _write_annuity(terms: np.ndarray, years: int, discount: np.ndarray, schedule: Schedule) -> int:
    member, spouse, both, guaranteed, payments = schedule
    time, year_of, amount = payments[0], payments[1], payments[2]
    count, index = annuity_payments(terms, years, time, year_of, amount), 0
    starts, certain_until = certain_payments(terms)
    while index < count:  # through each run of payments that share a year and a condition
        year, is_certain, is_members = int(year_of[index]), starts <= index < certain_until, index >= certain_until
        end = count if is_members else min(certain_until if is_certain else starts, count)
        cash = cash_u = cash_uu = value = value_u = value_uu = 0.0
        while index < end and year_of[index] == year:
            u, paid = time[index] - year, amount[index]
            worth = paid * discounted(discount, time[index])
            cash, cash_u, cash_uu = cash + paid, cash_u + paid * u, cash_uu + paid * u * u
            value, value_u, value_uu = value + worth, value_u + worth * u, value_uu + worth * u * u
            index += 1
        for kind, (total, by_u, by_uu) in enumerate(((cash, cash_u, cash_uu), (value, value_u, value_uu))):
            if is_certain:
                guaranteed[year, 0, kind], guaranteed[year, 1, kind] = total - by_u, by_u
            else:  # the sums by (1 − u)², u (1 − u) and u²
                both[year, 0, kind] += total - 2 * by_u + by_uu
                both[year, 1, kind] += by_u - by_uu
                both[year, 2, kind] += by_uu
            if is_members:
                member[year, 0, kind], member[year, 1, kind] = total - by_u, by_u
            if not is_certain or terms[DEFERRAL] > 0:
                spouse[year, 0, kind] += total - by_u
                spouse[year, 1, kind] += by_u
    return count
