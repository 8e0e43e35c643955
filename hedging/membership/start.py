"""When each pension starts, from its status and the dates and ages beside it."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from ...mortality.closure import OLDEST_AGE
from ...mortality.tabular.dates import with_century
from .exact_ages import exact_age
from .fields.field_kinds import STARTS
from .fields.member_fields import MemberFields
from .lives import Life
from .status import IN_PAYMENT, NOT_STARTED
from .text.codes import ACTIVE, ALIVE, DEFERRED, PENSIONER

_EARLIEST_RETIREMENT, _USUAL_RETIREMENT, _LATEST_RETIREMENT = 50, 65, 68


class Start(NamedTuple):
    """In `years` from now: negative if it has passed, and NaN if it is not known. It `is_actual` if it is a date on
    which payment began."""

    years: np.ndarray
    is_actual: np.ndarray


def with_actives_resolved(fields: MemberFields, status: np.ndarray, age: np.ndarray) -> np.ndarray:
    """A payroll of pensions calls the living `Active`. That is taken to be so where no other status of the living
    stands beside it, nothing says when a pension starts, and most of them are past 60."""
    is_active = status == ACTIVE
    has_start = any(key.startswith(STARTS) for key in (*fields.found, *fields.mapping.defaults))
    is_working = 2 * (age[is_active] < 60).sum() > is_active.sum()
    if has_start or is_working or np.isin(status, (DEFERRED, PENSIONER)).any():
        return status
    text = "Active members are taken to be in payment, as no start is given: {named}."
    cure = "If they are not, give one, as in --default start_age=65."
    fields.warn("actives-in-payment", is_active & (age < _LATEST_RETIREMENT), f"{text} {cure}")
    return np.where(is_active, ALIVE, status)


def start_of(fields: MemberFields, status: np.ndarray, member: Life, is_needed: np.ndarray) -> Start:
    """The first that is given of a deferral, a start date, a normal retirement date, a start age and its default."""
    deferral, start_age = fields.number("deferral"), fields.number("start_age")
    fields.fault("start_age", (start_age > 0) & (deferral > 0), "is given beside a deferral. Keep one of them")
    is_late = (deferral > 0) & (member.age + deferral > OLDEST_AGE)
    fields.fault("deferral", is_late, f"ends after age {OLDEST_AGE}. Give it in years")
    is_in_payment, is_waiting = np.isin(status, IN_PAYMENT), is_needed & np.isin(status, NOT_STARTED)
    actual, normal = (years_until(fields, field, member) for field in ("start_date", "normal_retirement_date"))
    for field, years in (("start_date", actual), ("normal_retirement_date", normal)):
        is_outside = (member.age + years < 0) | (member.age + years > OLDEST_AGE)
        fields.fault(field, is_needed & is_outside, f"is not at an age from 0 to {OLDEST_AGE}")
    fields.needs("normal_retirement_date", is_needed & ~is_in_payment)
    by_age = np.where(start_age > 0, start_age - member.age, np.nan)

    # Such a date may be that of joining.
    is_young = is_needed & (actual <= 0) & (member.age + actual < _EARLIEST_RETIREMENT) & (status == ALIVE)
    is_other_date = (is_waiting & (actual <= 0) & ~(member.age + actual >= _USUAL_RETIREMENT - 5)) | is_young
    is_other_date |= is_waiting & (actual <= 0) & (np.fmax(normal, by_age) > 0)
    text = f"{fields.heading(fields.key('start_date'))[:60]!r} is too early to be the pension's start, and is not used"
    fields.warn("start-date-unused", is_other_date, f"{text}, in {{named}}.")
    actual = np.where(is_other_date, np.nan, actual)

    by_date = _first(actual, normal)
    text = "The start date is used where the start age is more than a year from it: {named}."
    fields.warn("starts-differ", is_needed & ~is_in_payment & (by_age > 0) & (np.abs(by_date - by_age) > 1), text)
    years = _first(np.where(deferral > 0, deferral, np.nan), by_date, by_age, deferral)
    years = _first(years, fields.filled("start_age", years, is_needed & ~is_in_payment, np.nan) - member.age)
    _check_waiting(fields, member.age, is_waiting, years)

    is_early = is_needed & is_in_payment & (years > 0)
    is_stated = (deferral > 0) | (
        np.isnan(by_date) & (fields.heading(key := fields.key("start_age")) == key or "." in key)
    )
    text = "The status says that the pension is in payment, and yet it is valued as deferred, as stated: {named}."
    fields.warn("status-and-start", is_early & is_stated, text)
    is_early &= ~is_stated
    is_odd = (actual > 0) | ((status == PENSIONER) & (member.age < _EARLIEST_RETIREMENT))
    text = "The status says that the pension is in payment, so it is, though its start is yet to come: {named}."
    fields.warn("status-and-start", is_early & is_odd, text)
    text = "Pensions in payment are valued from today, also before the retirement age ({rows})."
    fields.note("early-pensions", is_early & ~is_odd, text)
    return Start(np.where(is_early, 0, years), actual <= 0)


def years_until(fields: MemberFields, field: str, member: Life) -> np.ndarray:
    """In years of the member's age, so that a 65th birthday is exactly age 65."""
    if field not in fields and fields.key(field) not in fields:
        return np.broadcast_to(np.nan, fields.rows)
    today = np.datetime64(fields.date)
    hundredth = today + (365.25 * (100 - np.nan_to_num(member.age))).astype("m8[D]")
    is_dated = ~np.isnat(member.born)
    since = exact_age(np.where(is_dated, member.born, today), with_century(fields.day(field), hundredth))
    return since - np.where(is_dated, member.age, 0)


def _check_waiting(fields: MemberFields, age: np.ndarray, is_waiting: np.ndarray, years: np.ndarray) -> None:
    """A pension that is not yet in payment needs a start, unless the member is past the usual age."""
    lacks_start, cure = is_waiting & np.isnan(years), "or for all such rows, as in --default start_age=65"
    is_unread = np.any([fields.has(each) & np.isnat(fields.day(each)) for each in STARTS[1:3]], axis=0)
    reason = (
        f"is not yet in payment, and nothing says when it starts. Give a retirement date or age in a column, {cure}"
    )
    is_faulty = lacks_start & (age < _USUAL_RETIREMENT) & ~is_unread
    fields.fault("status" if "status" in fields else "amount", is_faulty, reason, "default")
    text = "These are not yet in payment, but have no start, and are valued from today: {named}."
    fields.warn("start-assumed", lacks_start & (age >= _USUAL_RETIREMENT), text)
    fields.note("late-pensions", is_waiting & (years < 0), "Past their start, and so valued from today: {named}.")


def _first(*choices: np.ndarray) -> np.ndarray:
    """In each row, the first that is not NaN."""
    return reduce(lambda known, other: np.where(np.isnan(known), other, known), choices)
