"""Reading member records into the days on which each life is exposed."""

import datetime
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...mortality import InputError
from ...mortality.closure import OLDEST_AGE
from ...mortality.common.notices import Notice
from ...mortality.common.privacy import quoting
from ..membership.amounts import check_currency, unit_of
from ..membership.exact_ages import exact_age
from ..membership.fields.field_kinds import PAYMENTS_A_YEAR
from ..membership.fields.member_fields import MemberFields
from ..membership.lives import read_sex
from ..membership.status import event_day
from ..membership.text.units import NOT_WHOLE_UNITS
from .exposure import Spells, tally_spells
from .record_fields import RecordFields, birth_and_entry, exit_and_death
from .repeats import person_of, question_twins, without_overlaps

CONSEQUENCE = "nothing was studied"
_MANY = 0.1  # of the deaths
_FEW = 3


@dataclass
class Records:
    """An `Observed`. `spells` has the rows that are exposed. The other arrays have every row."""

    fields: MemberFields
    start: datetime.date
    end: datetime.date
    is_exposed: np.ndarray
    amount: np.ndarray | None
    spells: Spells
    has_exited: np.ndarray
    has_died: np.ndarray

    @property
    def has_amounts(self) -> bool:
        return self.amount is not None

    def tally(self, group: np.ndarray, key: np.ndarray, rate: np.ndarray, most: int) -> pd.DataFrame:
        return tally_spells(self.spells, self.start.year, group[self.is_exposed], key, rate, most)


def read_records(fields: RecordFields, start: datetime.date, end: datetime.date) -> Records:
    """The days of entry, exit and death are all exposed, as are `start` and `end`. Every bad row is in one error."""
    sex = read_sex(fields, "sex", np.ones(fields.rows, bool))
    born, entered = birth_and_entry(fields)
    exited, died = exit_and_death(fields, born, entered)
    first, last = np.maximum(entered, np.datetime64(start)), np.fmin(np.fmin(exited, died), np.datetime64(end))
    oldest = exact_age(born, np.fmax(np.fmax(last, entered), died))
    reason = f"gives an age over {OLDEST_AGE}. Correct it, or give the date of death or exit"
    fields.fault("birth_date", oldest > OLDEST_AGE, reason)
    person = person_of(fields, sex, born)
    last = without_overlaps(fields, person, first, last, died)
    is_exposed = first <= last
    dies, amount = is_exposed & (died == last), _yearly_amounts(fields, is_exposed)
    reason = "is not 1, and a record is of one life. Give deaths and exposures by age and year instead"
    fields.fault("lives", fields.has("lives") & (fields.number("lives") != 1), reason)
    fields.finish(CONSEQUENCE)

    if not is_exposed.any():
        entries = quoting(f": the entries are from {entered.min()} to {entered.max()}")
        raise InputError(
            f"{fields.cells.name} has no life exposed from {start} to {end}{entries}. Correct --from and --to.",
            options=["from", "to"],
        )
    if amount is not None:
        check_currency(fields, is_exposed)
        _question_zeros(fields, amount == 0, is_exposed, dies)
    fields.note("not-exposed", ~is_exposed, f"Not exposed from {start} to {end}: {{rows}}.")
    is_lost = (died > exited) & (died >= np.datetime64(start)) & (died <= np.datetime64(end))
    _note_lost_deaths(fields, is_lost & ~np.isin(person, person[dies]), dies)
    _question_entries(fields, first, died == entered, dies)
    question_twins(fields, sex, born, died, dies, "date of death")
    if amount is not None and "id" not in fields:
        question_twins(fields, sex, born, amount, is_exposed, "amount")
    fields.notices += _columns_read(fields)
    columns = sex, born, first, last, dies, np.zeros(fields.rows) if amount is None else amount
    spells = Spells(*(each[is_exposed] for each in columns))
    return Records(fields, start, end, is_exposed, amount, spells, ~np.isnat(exited), ~np.isnat(died))


def _yearly_amounts(fields: RecordFields, is_exposed: np.ndarray) -> np.ndarray | None:
    """They are yearly, as in a valuation, so that the bands of a rating mean the same in both."""
    if not fields.has("amount").any():
        return None
    amount, heading, unit = fields.number("amount"), fields.heading("amount")[:60], unit_of(fields, "amount").name
    fields.cells.refuse_title(NOT_WHOLE_UNITS, "Give the amounts in whole units")
    fields.excuse(~is_exposed, "amount")
    reason = "is no amount. Fill it in, or to study by lives alone, rename the column to _"
    fields.fault("amount", is_exposed & ~fields.has("amount"), reason)
    if unit not in PAYMENTS_A_YEAR:
        raise InputError(
            f"{heading!r} is for each payment. Say how long that is, as in --unit amount=month.", options=["unit"]
        )
    if unit != "year":
        fields.note("amounts-unit", is_exposed, f"{heading!r} is read as an amount for each {unit}, and made yearly.")
    return amount * PAYMENTS_A_YEAR[unit]


def _question_zeros(fields: RecordFields, is_zero: np.ndarray, is_exposed: np.ndarray, dies: np.ndarray) -> None:
    """Many systems set a pension to 0 at death."""
    of_living, of_dead = (is_zero[rows].sum() / max(rows.sum(), 1) for rows in (is_exposed & ~dies, dies))
    if of_dead > 2 * of_living + 0.02:
        text = (
            f"The amount is 0 for {of_dead:.0%} of the deaths and {of_living:.0%} of the other lives: {{named}}. If it "
            "was cleared at death, the ratio by amounts is too low. Give the last amount in payment."
        )
        fields.warn("amounts-of-the-dead", is_zero & dies, text)


def _note_lost_deaths(fields: RecordFields, is_lost: np.ndarray, dies: np.ndarray) -> None:
    text = f"Deaths after {fields.heading('exit_date')[:60]!r} do not count: {{named}}."
    if is_lost.sum() >= _FEW and is_lost.sum() > _MANY * dies.sum():
        cure = "If lives were still observed after that date, or it is the last payment's, rename the column to _."
        fields.warn("death-after-exit", is_lost, f"{text} {cure}")
    else:
        fields.note("death-after-exit", is_lost, text)


def _question_entries(fields: RecordFields, first: np.ndarray, dies_at_entry: np.ndarray, dies: np.ndarray) -> None:
    """A file of pensioners lacks those who died before they retired, so the years before that are not exposure."""
    if (is_at_once := dies_at_entry & dies).sum() >= max(_FEW, _MANY * dies.sum()):
        text = "These die on the day of entry: {named}. If they are survivors, and the date is the member's, clear it."
        fields.warn("death-at-entry", is_at_once, text)
    retired = event_day(fields, "start_date")
    if not (dies & ~(retired <= np.fmin(event_day(fields, "death_date"), event_day(fields, "exit_date")))).any():
        entry, start = (fields.heading(field)[:60] for field in ("entry_date", "start_date"))
        text = (
            f"{{rows}} count from {entry!r}, though nobody dies before {start!r}. If the file has only those who lived "
            f"to retire, the ratio is too low: rename {start!r} entry_date. If not, rename it _."
        )
        fields.warn("entry-before-retirement", retired > first, text)


def _columns_read(fields: RecordFields) -> list[Notice]:
    named = [f"{fields.heading(field)[:60]!r} as {field}" for field in fields.inferred]
    return [Notice("columns-inferred", f"{fields.cells.name}: read {', '.join(named)}.")] * bool(named)
