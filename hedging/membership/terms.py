"""When each row's contract starts and ends, and how it is paid."""

from typing import NamedTuple

import numpy as np

from ...mortality.closure import OLDEST_AGE
from ...mortality.tabular.column_names import plain_name
from ..contracts import ANNUITY, TOLERANCE, WHOLE_LIFE, terms_of
from .amounts import unit_of
from .fields.member_fields import MemberFields
from .lives import Life
from .start import Start, start_of, years_until
from .status import NOT_STARTED
from .text.codes import ALIVE, ORPHAN, PARTNER, WORDS
from .text.headings import phrase_of

_MAY_BE_A_START = ("endalter", "eindleeftijd", "finalage")
_GROWN_UP, _TOO_YOUNG, _RETIRED = 21, 45, 55


class Terms(NamedTuple):
    """`table` is [row, `contracts.TERMS`]. A row `has_ended` if no payment is left."""

    table: np.ndarray
    has_ended: np.ndarray


def contract_of(fields: MemberFields) -> np.ndarray:
    contract = fields.filled("contract", fields.word("contract"), ~fields.has("contract"), -1)
    is_ambiguous = ((contract > ANNUITY).any() & fields.has("term")) | ("assured" in fields.heading("amount").lower())
    reason = f"may not mean an annuity here. Write {WORDS['contract'].usual}"
    fields.fault("contract", is_ambiguous & (contract < 0), reason)
    return contract.clip(ANNUITY)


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
        if fields.has_usual_name(field):
            fields.fault(field, rows & ~is_annuity, "applies to annuities only. Leave it blank")

    start = start_of(fields, status, member, is_pension)
    deferral = np.where(is_annuity & (start.years > 0), start.years, 0)
    revaluation = fields.filled("revaluation", number("revaluation"), is_pension & (deferral > 0), 0)
    from_death = fields.filled("spouse_start", fields.word("spouse_start"), is_pension & (deferral > 0), 0)
    fields.needs("revaluation", is_pension & (deferral > 0))

    is_begun = is_annuity & (deferral == 0) & ~np.isin(status, NOT_STARTED)
    is_known = is_pension & (~is_begun | start.is_actual)
    guarantee = np.where(is_annuity, in_months(fields.filled("guarantee", number("guarantee"), is_known, 0)), 0)
    term = stated_term = in_months(fields.filled("term", number("term"), False, np.inf))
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

    term = np.where(is_annuity & (left != term), in_payments(left, arrears, frequency), left)
    guarantee = np.minimum(np.where(elapsed > 0, in_payments(guarantee - elapsed, arrears, frequency), guarantee), term)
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


def _elapsed(fields: MemberFields, start: Start, is_limited: np.ndarray) -> np.ndarray:
    """How much has run of the term and guarantee of a pension in payment. They count from a start date. Beside only a
    retirement age or a normal date, the file does not show whether they are whole or what is left."""
    stated = fields.filled("counted_from", fields.word("counted_from"), is_limited, -1)
    if any(phrase_of(fields.heading(fields.key(field))).has("remaining") for field in ("guarantee", "term")):
        stated = np.where(stated < 0, 0, stated)
    has_passed = is_limited & (start.years < 0)
    is_counted = has_passed & np.where(stated < 0, start.is_actual, stated == 1)
    text = "The guarantee and term of a pension in payment count from its start, so part has run ({rows})."
    fields.note("counted-from-start", is_counted, text)
    for field in ("guarantee", "term"):  # under just that name, it may well be what is left
        text = f"{field!r} is counted from the start date. If it is the years left, give --default counted_from="
        is_doubtful = is_counted & (stated < 0) & (fields.number(field) > 0) & (fields.heading(field) == field)
        fields.warn("counted-from-start", is_doubtful, f"{text}valuation_date; if not, counted_from=start.")
    is_unclear = has_passed & (stated < 0) & ~start.is_actual
    cure = (
        "Say whether they count from then, with --default counted_from=start, or are what is left, with =valuation_date"
    )
    if fields.has_usual_name("start_age"):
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
    by_date = years_until(fields, "end_date", member)
    by_age = fields.filled("end_age", end_age, is_needed & is_orphan & np.isnan(by_date), np.nan) - member.age
    is_adult = is_needed & (status < ORPHAN) & (by_age <= 0) & (end_age < 30)
    fields.fault("end_age", is_adult, "is a child's end age, and the status is not orphan. Leave it blank")
    heading = fields.heading("end_age")[:60]
    is_retirement = is_needed & (contract == ANNUITY) & (end_age >= _RETIRED) & (plain_name(heading) in _MAY_BE_A_START)
    text = f"{heading!r} ends the pension in {{named}}. If it is the retirement age, rename it start_age."
    fields.warn("end-or-start", is_retirement, text)
    years = np.fmin(by_age, by_date)
    fields.fault("contract", (contract == WHOLE_LIFE) & ~np.isnan(years), "has no end. Leave the end blank")
    return np.where(np.isnan(years), np.inf, years)


def _check_for_life(fields: MemberFields, status: np.ndarray, age: np.ndarray, is_for_life: np.ndarray) -> None:
    reason = "would be paid for life. Give an end age in a column, or for all orphans, as in --default end_age=18"
    fields.fault("status", is_for_life & (status == ORPHAN) & ~(fields.number("end_age") > 0), reason, "default")
    is_child = is_for_life & (status == PARTNER) & (age < _GROWN_UP)
    fields.warn("child-for-life", is_child, "These are children, with a pension for life and no end_age: {named}.")
    is_young = is_for_life & (status == ALIVE) & (age < _TOO_YOUNG) & (fields.heading("amount") != "amount")
    text = (
        f"These are under {_TOO_YOUNG}, and are paid from today for life: {{named}}. Give their status, start or end."
    )
    fields.warn("young-in-payment", is_young, text)


def in_payments(years: np.ndarray, arrears: np.ndarray, frequency: np.ndarray) -> np.ndarray:
    """Years that hold the same payments, so that more rows have the same terms."""
    periods = years * frequency
    return np.where(arrears > 0, np.floor(periods + TOLERANCE), np.ceil(periods - TOLERANCE)).clip(0) / frequency


def in_months(years: np.ndarray) -> np.ndarray:
    """A whole number of months, written to two decimals or more, counts as exactly that many."""
    months = np.round(12 * years) / 12
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(years - months) <= 0.004, months, years)
