"""Each member's status at the valuation date, and so who has a value."""

import numpy as np

from ...mortality.tabular.column_names import plain_name
from ...mortality.tabular.dates import with_century
from .fields.field_kinds import STARTS
from .fields.member_fields import MemberFields
from .text.codes import ACTIVE, ALIVE, CEASED, DEAD, DEFERRED, ORPHAN, PARTNER, PENSIONER, WORDS
from .text.headings import phrase_of

SURVIVORS = (PARTNER, ORPHAN)
IN_PAYMENT, NOT_STARTED = (PENSIONER, *SURVIVORS), (ACTIVE, DEFERRED)

_LATEST_EVENT = np.timedelta64(3653, "D")  # after the valuation date. A later one is a placeholder.
_MOSTLY = 0.8


def stated_status(fields: MemberFields) -> np.ndarray:
    """As the file's words give it, and `ALIVE` where they give none."""
    status, usual = _words(fields, "status"), ALIVE
    if "status" not in fields and "amount" in fields:
        heading = fields.heading("amount")
        usual = DEFERRED if phrase_of(heading).has("deferred accrued") else usual
        usual = PENSIONER if "inpayment" in plain_name(heading) else usual
    status, reason = fields.filled("status", status, ~fields.has("status"), usual), _words(fields, "exit_reason")
    is_survivor, is_gone = np.isin(status, SURVIVORS), (reason >= DEAD) & (status < DEAD)
    heading = fields.heading("exit_reason")[:60]
    text = f"{heading!r} is taken to be about the member who died, so these survivors are valued: {{named}}."
    fields.warn("status-and-exit", is_gone & is_survivor, text)
    text = f"{heading!r} ends the benefit, though the status does not, in {{named}}."
    fields.warn("status-and-exit", is_gone & ~is_survivor & (reason == CEASED) & (status != ALIVE), text)
    status = np.where(is_gone & ~is_survivor, reason, status)
    return np.where((fields.word("died") == 1) | (fields.word("alive") == 0), DEAD, status)


def status_at_date(fields: MemberFields, stated: np.ndarray, born: np.ndarray, person: np.ndarray) -> np.ndarray:
    """A death or an exit counts if it is not after the valuation date. A death ends all of that `person`'s rows."""
    today, status = np.datetime64(fields.date), stated.copy()
    died, exited = _own_death(fields, stated), event_day(fields, "exit_date")
    for field, day in (("death_date", died), ("exit_date", exited)):
        fields.fault(field, day < born, "is before the date of birth")
    ended = np.where(np.isnat(died) | (stated == CEASED), exited, died)
    is_later = (stated >= DEAD) & (ended > today) & (ended < today + _LATEST_EVENT)
    status[is_later] = ALIVE
    status[died <= today] = DEAD
    if (is_dead := status == DEAD).any():
        is_same = np.isin(person, person[is_dead]) & (status < DEAD)
        text = "Another row has the same member as dead, so these have no value: {named}."
        fields.warn("dead-in-another-row", is_same, text)
        status[is_same] = DEAD
    text = "Valued, since the death or exit is after the valuation date: {named}."
    fields.note("gone-later", (is_later | (died > today)) & (status < DEAD), text)
    status[_has_exited(fields, status, exited, is_later)] = CEASED
    return status


def _own_death(fields: MemberFields, status: np.ndarray) -> np.ndarray:
    """On a survivor's row, the date may be the member's. It is taken so if its heading says so, or if all have one."""
    died, heading = event_day(fields, "death_date"), fields.heading("death_date")
    is_survivor = np.isin(status, SURVIVORS)
    is_doubtful = is_survivor & (died <= np.datetime64(fields.date))
    if phrase_of(heading).has("person") or is_doubtful.sum() == is_survivor.sum() > 1:
        text = f"{heading[:60]!r} is taken to be the member's, so these survivors are valued: {{named}}."
        fields.warn("survivors-death-date", is_doubtful, f"{text} If they have died, give them the status dead.")
        return np.where(is_survivor, np.datetime64("NaT", "D"), died)
    text = f"{heading[:60]!r} is taken to be the survivor's own, so these have no value: {{named}}."
    fields.warn("survivors-death-date", is_doubtful, f"{text} If it is the member's, leave it blank there.")
    return died


def _has_exited(fields: MemberFields, status: np.ndarray, exited: np.ndarray, is_later: np.ndarray) -> np.ndarray:
    """An exit may be from service only. It ends the benefit where nothing else speaks against that."""
    today, heading = np.datetime64(fields.date), fields.heading("exit_date")[:60]
    has_passed, has_start = (exited <= today) & (status < DEAD), np.any([fields.has(each) for each in STARTS], axis=0)
    is_gone = has_passed & ~fields.has("status") & (status == ALIVE) & ~has_start & (has_passed.mean() < _MOSTLY)
    cure = "If it is only the end of service, give each row's status, or rename the column to _."
    fields.warn("exit-date", is_gone, f"{heading!r} is taken to end the benefit in {{named}}. {cure}")
    cure = "If the benefit ended then, give those rows the status ceased; if not, rename the column to _."
    is_doubtful = has_passed & ~is_gone & (status != DEFERRED)
    fields.warn("exit-date", is_doubtful, f"{heading!r} has passed in {{named}}, which are valued. {cure}")
    text = f"{heading!r} is yet to come in {{named}}, and does not end the payments. If it should, rename it end_date."
    fields.warn("exit-date", (exited > today) & ~is_later & (status < DEAD), text)
    return is_gone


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
    words = fields.unknown_codes(field, is_unknown, 8)
    text = f"{fields.heading(field)[:60]!r} has statuses that are not known, in {{rows}}: {words}. They are valued as "
    fields.warn("status-unknown", is_unknown, f"{text}alive, on the terms in their other columns. {cure}.")
    return status
