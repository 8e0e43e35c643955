"""When each row's contract starts and ends, and how it is paid."""

from typing import NamedTuple

import numpy as np

from ...mortality.closure import OLDEST_AGE
from ...mortality.tabular.dates import with_century
from ..contracts import ANNUITY, TOLERANCE, WHOLE_LIFE, terms_of
from .amounts import unit_of
from .codes import ACTIVE, ALIVE, DEFERRED, ORPHAN, PARTNER, WORDS
from .exact_ages import exact_age
from .headings import phrase_of
from .lives import Life
from .member_fields import MemberFields
from .status import IN_PAYMENT, NOT_STARTED

_WORKING_AGE, _LATEST_RETIREMENT, _GROWN_UP = 55, 68, 18


class Terms(NamedTuple):
    """`table` is [row, `contracts.TERMS`]. A row `has_ended` if no payment is left."""

    table: np.ndarray
    has_ended: np.ndarray


class _Start(NamedTuple):
    """In `years` from now: negative if it has passed, and NaN if it is not known. It `is_actual` if given as a date."""

    years: np.ndarray
    is_actual: np.ndarray


def contract_of(fields: MemberFields) -> np.ndarray:
    contract = fields.filled("contract", fields.word("contract"), ~fields.has("contract"), -1)
    is_ambiguous = ((contract > ANNUITY).any() & fields.has("term")) | ("assured" in fields.heading("amount").lower())
    reason = f"may not mean an annuity here. Write {WORDS['contract'].usual}"
    fields.fault("contract", is_ambiguous & (contract < 0), reason)
    return contract.clip(ANNUITY)


def with_actives_resolved(fields: MemberFields, status: np.ndarray, age: np.ndarray) -> np.ndarray:
    """A payroll of pensions calls the living `Active`. That is taken to be so where no other status of the living
    stands beside it, nothing says when a pension starts, and none of them is of working age."""
    is_active = status == ACTIVE
    starts = ("deferral", "start_age", "start_date", "normal_retirement_date")
    has_start = any(key.startswith(starts) for key in (*fields.found, *fields.mapping.defaults))
    if has_start or np.isin(status, (DEFERRED, IN_PAYMENT[0])).any() or (age[is_active] < _WORKING_AGE).any():
        return status
    text = (
        "Active members are taken to be in payment, as no start is given. If some are not, give --default start_age=65"
    )
    fields.warn("actives-in-payment", is_active & (age < _LATEST_RETIREMENT), f"{text} or the like: {{named}}.")
    return np.where(is_active, ALIVE, status)


def terms_of_rows(
    fields: MemberFields, contract: np.ndarray, status: np.ndarray, member: Life, is_needed: np.ndarray
) -> Terms:
    """Of one tranche. The rows where it `is_needed` are those that have something to pay."""
    is_annuity, number = contract == ANNUITY, fields.number
    is_pension = is_annuity & is_needed
    arrears = fields.filled("timing", fields.word("timing"), is_pension, 0)
    usual = np.where(is_annuity, unit_of(fields, "amount").frequency, 1)
    frequency = np.where((own := fields.filled("frequency", fields.word("frequency"), is_pension, 0)) > 0, own, usual)
    escalation = fields.filled("escalation", number("escalation"), is_pension, 0)
    stated = {"timing": arrears > 0, "frequency": frequency > 1, "escalation": escalation != 0}
    stated |= {field: number(field) > 0 for field in ("deferral", "start_age", "guarantee", "reversion")}
    for field, rows in stated.items():
        if fields.key(field) not in fields.inferred:
            fields.fault(field, rows & ~is_annuity, "applies to annuities only. Leave it blank")

    start = _start(fields, status, member, is_pension)
    deferral = np.where(is_annuity & (start.years > 0), start.years, 0)
    revaluation = fields.filled("revaluation", number("revaluation"), is_pension & (deferral > 0), 0)
    from_death = fields.filled("spouse_start", fields.word("spouse_start"), is_pension & (deferral > 0), 0)
    fields.needs("revaluation", is_pension & (deferral > 0))

    is_begun = is_annuity & (deferral == 0) & ~np.isin(status, NOT_STARTED)
    is_known = is_pension & (~is_begun | start.is_actual)
    guarantee = np.where(is_annuity, _in_months(fields.filled("guarantee", number("guarantee"), is_known, 0)), 0)
    term = stated_term = _in_months(fields.filled("term", number("term"), False, np.inf))
    fields.fault("term", (contract == WHOLE_LIFE) & np.isfinite(term), "is given for a whole life. Leave it blank")
    fields.fault("term", term < 1e-3, "would pay nothing. Leave it blank for an annuity for life")
    fields.fault("term", (arrears > 0) & (term * frequency < 1 - TOLERANCE), "ends before the first payment")
    fields.fault("guarantee", (guarantee > term) & fields.has("guarantee"), "is longer than the term")
    is_limited = is_pension & is_begun & ((guarantee > 0) | np.isfinite(term))
    elapsed = _elapsed(fields, start, is_limited)
    left = np.minimum(term - elapsed, _years_to_end(fields, status, member, contract, is_needed) - deferral)
    is_termless = (contract > ANNUITY) & (contract != WHOLE_LIFE) & np.isinf(left)
    fields.fault("term", is_termless, "gives no term. Write the years left to run")
    _check_for_life(fields, status, member.age, is_pension & np.isinf(left) & (deferral == 0))

    def in_payments(years: np.ndarray) -> np.ndarray:
        """Years that hold the same payments, so that more rows have the same terms."""
        periods = years * frequency
        return np.where(arrears > 0, np.floor(periods + TOLERANCE), np.ceil(periods - TOLERANCE)).clip(0) / frequency

    term = np.where(is_annuity & (left != term), in_payments(left), left)
    guarantee = np.minimum(np.where(elapsed > 0, in_payments(guarantee - elapsed), guarantee), term)
    table = terms_of(
        fields.rows,
        contract=contract,
        arrears=arrears,
        frequency=frequency,
        deferral=deferral,
        term=term,
        escalation=escalation,
        guarantee=guarantee,
        revaluation=np.where(deferral > 0, revaluation, 0),
        from_death=np.where(deferral > 0, from_death, 0),
    )
    return Terms(table, (term < 1e-3) & (stated_term >= 1e-3))


def _start(fields: MemberFields, status: np.ndarray, member: Life, is_needed: np.ndarray) -> _Start:
    """The first that is given of a deferral, a start date, a normal retirement date and a start age."""
    deferral, start_age = fields.number("deferral"), fields.number("start_age")
    fields.fault("start_age", (start_age > 0) & (deferral > 0), "is given beside a deferral. Keep one of them")
    is_late = (deferral > 0) & (member.age + deferral > OLDEST_AGE)
    fields.fault("deferral", is_late, f"ends after age {OLDEST_AGE}. Give it in years")
    actual, normal = (_years_until(fields, field, member) for field in ("start_date", "normal_retirement_date"))
    for field, years in (("start_date", actual), ("normal_retirement_date", normal)):
        is_outside = (member.age + years < 0) | (member.age + years > OLDEST_AGE)
        fields.fault(field, is_needed & is_outside, f"is not at an age from 0 to {OLDEST_AGE}")
    is_in_payment, by_age = np.isin(status, IN_PAYMENT), np.where(start_age > 0, start_age - member.age, np.nan)
    fields.needs("normal_retirement_date", is_needed & ~is_in_payment)
    by_date = np.where(np.isnan(actual), normal, actual)
    text = "The start date is used where the start age is more than a year from it: {named}."
    fields.warn("starts-differ", is_needed & ~is_in_payment & (by_age > 0) & (np.abs(by_date - by_age) > 1), text)
    years = np.where(deferral > 0, deferral, np.where(np.isnan(by_date), by_age, by_date))
    years = np.where(np.isnan(years) & (deferral == 0), 0, years)
    years = np.where(
        np.isnan(years), fields.filled("start_age", years, is_needed & ~is_in_payment, np.nan) - member.age, years
    )

    is_early = is_needed & is_in_payment & (years > 0)
    text = "The status says that the pension is in payment, and yet it is valued as deferred, as stated: {named}."
    fields.warn("status-and-start", is_early & (deferral > 0), text)
    text = "The status says that the pension is in payment, so it is, though its start date is yet to come: {named}."
    fields.warn("status-and-start", is_early & (actual > 0) & ~(deferral > 0), text)
    text = "Pensions in payment are valued from today, also before the retirement age ({rows})."
    fields.note("early-pensions", is_early & np.isnan(actual) & ~(deferral > 0), text)
    is_waiting = is_needed & np.isin(status, NOT_STARTED)
    is_blank = ~np.any([fields.has(each) for each in ("start_date", "normal_retirement_date")], axis=0)
    fields.fault(
        "status" if "status" in fields else "amount",
        is_waiting & np.isnan(years) & is_blank & ~np.isnan(member.age),
        "is not yet in payment, and nothing says when it starts. Give a retirement date or age in a column, or for "
        "all such rows, as in --default start_age=65",
        "default",
    )
    fields.note("late-pensions", is_waiting & (years < 0), "Past their start, and so valued from today: {named}.")
    return _Start(np.where(is_early & ~(deferral > 0), 0, years), actual <= 0)


def _years_until(fields: MemberFields, field: str, member: Life) -> np.ndarray:
    """In years of the member's age, so that a 65th birthday is exactly age 65."""
    if fields.key(field) not in fields:
        return np.broadcast_to(np.nan, fields.rows)
    today = np.datetime64(fields.date)
    hundredth = today + (365.25 * (100 - np.nan_to_num(member.age))).astype("m8[D]")
    is_dated = ~np.isnat(member.born)
    since = exact_age(np.where(is_dated, member.born, today), with_century(fields.day(field), hundredth))
    return since - np.where(is_dated, member.age, 0)


def _elapsed(fields: MemberFields, start: _Start, is_limited: np.ndarray) -> np.ndarray:
    """How much has run of the term and guarantee of a pension in payment. They count from a start date. Beside only a
    retirement age or a normal date, the file does not show whether they are whole or what is left."""
    stated = fields.filled("counted_from", fields.word("counted_from"), is_limited, -1)
    if any(phrase_of(fields.heading(fields.key(field))).has("remaining") for field in ("guarantee", "term")):
        stated = np.where(stated < 0, 0, stated)
    has_passed = is_limited & (start.years < 0)
    is_counted = has_passed & np.where(stated < 0, start.is_actual, stated == 1)
    text = "The guarantee and term of a pension in payment count from its start, so part has run ({rows})."
    fields.note("counted-from-start", is_counted, text)
    is_unclear = has_passed & (stated < 0) & ~start.is_actual
    cure = (
        "Say whether they count from then, with --default counted_from=start, or are what is left, with =valuation_date"
    )
    if fields.key("start_age") not in fields.inferred:
        reason = f"has passed, so part of the term or guarantee may have run. {cure}"
        fields.fault("start_age", is_unclear & fields.has("start_age"), reason, "default")
    text = "The guarantee and term are taken to be the years left, though the retirement age has passed, in {named}."
    fields.warn("counted-from-today", is_unclear, f"{text} {cure}.")
    return np.where(is_counted, -start.years, 0)


def _years_to_end(
    fields: MemberFields, status: np.ndarray, member: Life, contract: np.ndarray, is_needed: np.ndarray
) -> np.ndarray:
    """Infinite where there is no end. A default end age, and a column that is headed so, is for orphans alone."""
    end_age, is_orphan = fields.number("end_age"), status == ORPHAN
    is_for_all = not phrase_of(fields.heading(fields.key("end_age"))).has("orphan")
    if not is_for_all and "status" not in fields:
        is_orphan = member.age < end_age + 5
    end_age = np.where((end_age > 0) & (end_age <= OLDEST_AGE) & (is_orphan | is_for_all), end_age, np.nan)
    by_date = _years_until(fields, "end_date", member)
    by_age = fields.filled("end_age", end_age, is_needed & is_orphan & np.isnan(by_date), np.nan) - member.age
    is_adult = is_needed & (status < ORPHAN) & (by_age <= 0) & (end_age < 30)
    fields.fault("end_age", is_adult, "is a child's end age, and the status is not orphan. Leave it blank")
    years = np.fmin(by_age, by_date)
    fields.fault("contract", (contract == WHOLE_LIFE) & ~np.isnan(years), "has no end. Leave the end blank")
    return np.where(np.isnan(years), np.inf, years)


def _check_for_life(fields: MemberFields, status: np.ndarray, age: np.ndarray, is_for_life: np.ndarray) -> None:
    reason = "would be paid for life. Give an end age in a column, or for all orphans, as in --default end_age=18"
    fields.fault("status", is_for_life & (status == ORPHAN) & ~fields.has("end_age"), reason, "default")
    is_child = is_for_life & (status != ORPHAN) & (age < np.where(status == PARTNER, _GROWN_UP + 3, _GROWN_UP))
    is_child &= "status" in fields or "birth_date" in fields
    fields.warn("child-for-life", is_child, "These are children, with a pension for life and no end_age: {named}.")


def _in_months(years: np.ndarray) -> np.ndarray:
    """A whole number of months, written to two decimals or more, counts as exactly that many."""
    months = np.round(12 * years) / 12
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(years - months) <= 0.004, months, years)
