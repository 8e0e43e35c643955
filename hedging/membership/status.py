"""Each member's status at the valuation date, and so who has a value."""

import numpy as np

from ...mortality.common.text import some_of
from ...mortality.tabular.dates import with_century
from .codes import ACTIVE, ALIVE, CEASED, DEAD, DEFERRED, ORPHAN, PARTNER, PENSIONER, WORDS
from .headings import phrase_of
from .member_fields import MemberFields

IN_PAYMENT, NOT_STARTED = (PENSIONER, PARTNER, ORPHAN), (ACTIVE, DEFERRED)

_LATEST_EVENT = np.timedelta64(3653, "D")  # after the valuation date, for a year of two digits
_MOSTLY = 0.8


def stated_status(fields: MemberFields) -> np.ndarray:
    """As the file's words give it, and `ALIVE` where they give none."""
    status = _words(fields, "status")
    if "status" not in fields and "amount" in fields and phrase_of(fields.heading("amount")).has("deferred accrued"):
        return fields.filled("status", status, True, DEFERRED)
    status, reason = fields.filled("status", status, ~fields.has("status"), ALIVE), _words(fields, "exit_reason")
    status = np.where(reason >= DEAD, reason, status)
    return np.where((fields.word("died") == 1) | (fields.word("alive") == 0), DEAD, status)


def status_at_date(fields: MemberFields, stated: np.ndarray, born: np.ndarray, person: np.ndarray) -> np.ndarray:
    """A death or an exit counts if it is not after the valuation date. A death ends all of that `person`'s rows."""
    today, status = np.datetime64(fields.date), stated.copy()
    died, exited = (event_day(fields, field) for field in ("death_date", "exit_date"))
    for field, day in (("death_date", died), ("exit_date", exited)):
        fields.fault(field, day < born, "is before the date of birth")
    is_later = (died > today) | ((stated >= DEAD) & (exited > today) & np.isnat(died))
    status[is_later & (stated >= DEAD)] = ALIVE
    status[died <= today] = DEAD
    if (is_dead := status == DEAD).any():
        status[np.isin(person, person[is_dead])] = DEAD
    text = "Valued, since the death or exit is after the valuation date: {named}."
    fields.note("gone-later", is_later & (status < DEAD), text)

    heading, has_exited = fields.heading("exit_date")[:60], (exited <= today) & (status < DEAD)
    has_start = np.any([fields.has(field) for field in ("start_date", "normal_retirement_date", "start_age")], axis=0)
    is_gone = has_exited & ~fields.has("status") & (status == ALIVE) & ~has_start & (has_exited.mean() < _MOSTLY)
    status[is_gone] = CEASED
    cure = "If it is only the end of service, give each row's status, or rename the column to _."
    fields.warn("exit-date", is_gone, f"{heading!r} is taken to end the benefit in {{named}}. {cure}")
    cure = "If the benefit ended then, give those rows the status ceased; if not, rename the column to _."
    is_doubtful = has_exited & ~is_gone & (status != DEFERRED)
    fields.warn("exit-date", is_doubtful, f"{heading!r} has passed in {{named}}, which are valued. {cure}")
    text = f"{heading!r} is yet to come in {{named}}, and does not end the payments. If it should, rename it end_date."
    fields.warn("exit-date", (exited > today) & ~is_later & (status < DEAD), text)
    return status


def event_day(fields: MemberFields, field: str) -> np.ndarray:
    return with_century(fields.day(field), np.datetime64(fields.date) + _LATEST_EVENT)


def note_the_gone(fields: MemberFields, status: np.ndarray) -> None:
    fields.note("no-value", status == DEAD, "Dead, and so of no value: {named}.")
    fields.note("no-value", status == CEASED, "Transferred out or otherwise ceased, and so of no value: {named}.")


def _words(fields: MemberFields, field: str) -> np.ndarray:
    """A word that is not known is refused where the column is seen to decide who is paid, or where the user has
    explained others. Otherwise it gets a warning."""
    status = fields.word(field, is_strict=False)
    is_unknown = fields.has(field) & (status < 0)
    if not is_unknown.any():
        return status
    cure = f"Say whether it is {WORDS[field].usual}, as in --rename THEIRS=deferred"
    if field in fields.codes_used or field in fields.mapping.codes or (field == "status" and (status >= DEAD).any()):
        fields.fault(field, is_unknown, f"is not a status that is known. {cure}", "rename")
        return status
    texts, codes = fields.distinct(field)
    unknown = np.unique(codes[is_unknown])
    words = some_of([repr(texts[code][:30]) for code in unknown[:8]], len(unknown))
    text = f"{fields.heading(field)[:60]!r} has statuses that are not known, in {{rows}}: {words}. They are valued as "
    fields.warn("status-unknown", is_unknown, f"{text}alive, on the terms in their other columns. {cure}.")
    return status
