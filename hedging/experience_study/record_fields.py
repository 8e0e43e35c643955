"""The fields of a file of records: who each life is, when it entered, and how and when it left."""

from collections.abc import Sequence

import numpy as np

from ...mortality.tabular.column_names import plain_name
from ...mortality.tabular.dates import lacks_century, with_century
from ..membership.fields.member_fields import MemberFields
from ..membership.lives import century_given
from ..membership.status import event_day
from ..membership.text.codes import CEASED, DEAD, status_named

_ADULT = np.timedelta64(5844, "D")  # 16 years
_LEFT = frozenset({"exit", "exited", "left", "leaver", "withdrawn", "withdrawal", "resigned", "resignation"})
_ENDED = _LEFT | {"transfer", "lapse", "surrender", "expiry", "maturity", "matured", "terminated", "termination"}


class RecordFields(MemberFields):
    """Those of a member file, and the date of entry."""

    def dates(self, fields: Sequence[str], order: str | None, essential: str) -> dict[str, np.ndarray]:
        return super().dates([*fields, "entry_date"], order, essential)


def birth_and_entry(fields: RecordFields) -> tuple[np.ndarray, np.ndarray]:
    """A birth whose year has two digits is within the 100 years before the entry."""
    written, entered = fields.day("birth_date"), event_day(fields, "entry_date")
    fields.fault("birth_date", ~fields.has("birth_date"), "is no date of birth. Fill it in")
    reason = "is no date of entry. Give the first day on which the life's death would have been recorded"
    fields.fault("entry_date", ~fields.has("entry_date"), reason)
    is_short, latest = lacks_century(written), np.where(np.isnat(entered), np.datetime64(fields.date), entered)
    born = with_century(written, latest)
    reason = "may be a child's or a centenarian's. Write the year in four digits"
    fields.fault("birth_date", is_short & (born > entered - _ADULT), reason)
    fields.note("date-century", is_short, f"{century_given(fields, 'birth_date', born, is_short)}.")
    fields.fault("entry_date", entered < born, "is before the date of birth")
    return born, entered


def exit_and_death(fields: RecordFields, born: np.ndarray, entered: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """NaT where there is none. A life that is said to be dead, and has only a date of exit, died on that."""
    exited, died = event_day(fields, "exit_date"), event_day(fields, "death_date")
    for field, day in (("exit_date", exited), ("death_date", died)):
        fields.fault(field, day < born, "is before the date of birth")
        fields.fault(field, day < entered, "is before the date of entry")
    has_exit, has_death = fields.has("exit_date"), fields.has("death_date")
    status, reason = (_statuses(fields, field, has_death) for field in ("status", "exit_reason"))
    has_died, is_alive = fields.word("died"), fields.word("alive")
    dead = {"status": status == DEAD, "exit_reason": reason == DEAD, "died": has_died == 1, "alive": is_alive == 0}
    for field, is_dead in dead.items():
        fields.fault(field, is_dead & ~has_death & ~has_exit, "tells of a death that has no date. Give its death_date")
    for field, is_ceased in (("status", status == CEASED), ("exit_reason", reason == CEASED)):
        fields.fault(field, is_ceased & ~has_death & ~has_exit, "tells of an exit that has no date. Give its exit_date")
    for field, denies in (("died", has_died == 0), ("alive", is_alive == 1)):
        fields.fault(field, denies & has_death, "disagrees with the date of death. Correct one of them")
    is_dead = np.any(list(dead.values()), axis=0) & ~has_death
    text = f"{fields.heading('exit_date')[:60]!r} is taken as the date of death of those said to be dead"
    if has_death.any() or ((reason == CEASED) & is_dead).any():  # then the exit may have been long before
        fields.warn("exit-as-death", is_dead, f"{text}, which have no other: {{named}}. If it is not, give theirs.")
    else:
        fields.note("exit-as-death", is_dead, f"{text} ({{rows}}).")
    return exited, np.where(is_dead, exited, died)


def _statuses(fields: RecordFields, field: str, has_death: np.ndarray) -> np.ndarray:
    """A word that is not known might mean death. It is refused, unless the file gives deaths by their dates."""
    status = fields.choices(field, _status, None)
    is_unknown = fields.has(field) & (status < 0) & ~has_death
    cure = "Say whether it is alive, dead or ceased, as in --rename THEIRS=dead"
    if not has_death.any():
        fields.fault(field, is_unknown, f"is not a status that is known. {cure}", "rename")
    elif is_unknown.any():
        words = fields.unknown_codes(field, is_unknown, 3)
        text = f"{fields.heading(field)[:60]!r} is not understood in {{rows}} with no date of death, as in {words}."
        fields.warn("status-unknown", is_unknown, f"{text} They are taken as alive until any exit. {cure}.")
    return status


def _status(text: str) -> int | None:
    return CEASED if plain_name(text) in _ENDED else status_named(text)
