"""Which rows of a member file are one person's, and which are there twice."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ...mortality.tabular.cells import Column
from ...mortality.tabular.row_groups import group_numbers
from .fields.field_kinds import LUMP_SUMS
from .fields.member_fields import MemberFields
from .fields.other_columns import Meaning
from .lives import Life
from .text.codes import ORPHAN, PARTNER


def people_of(fields: MemberFields, member: Life, lives: np.ndarray) -> np.ndarray:
    """A number for each row. Rows share one if they have the same ID, sex, age and number of lives."""
    own = np.arange(fields.rows)
    if "id" not in fields:
        return own
    ids = np.where(fields.has("id"), fields.labels("id"), fields.rows + 1 + own)
    is_shared = np.bincount(ids)[ids] > 1
    if not is_shared.any():
        return own
    person = group_numbers([each[is_shared] for each in (ids, member.sex, member.age, lives)])
    if len(np.unique(ids[is_shared])) < (person.max() + 1) / 5:  # so it names a scheme or a group, and no person
        return own
    own[is_shared] = own[is_shared][np.unique(person, return_index=True)[1]][person]
    return own


def note_repeats(
    fields: MemberFields, meanings: Sequence[Meaning], person: np.ndarray, status: np.ndarray, is_valued: np.ndarray
) -> None:
    """Without an ID, a row is there twice if its labels and its date of birth are."""
    roles = [meaning.role for meaning in meanings]
    if "id" in fields:
        is_suspect = is_valued & (np.bincount(person[is_valued], minlength=fields.rows)[person] > 1)
        columns = [column for column, role in zip(fields.cells.columns, roles, strict=True) if role != "harmless"]
    elif "harmless" in roles and "birth_date" in fields:
        is_suspect, columns = is_valued, fields.cells.columns
    else:
        return
    is_twice = _is_repeat(columns, is_suspect)
    fields.warn("duplicate-rows", is_twice, "These repeat an earlier row, and are valued twice: {named}.")
    if "id" not in fields:
        return
    is_tranche = is_suspect & ~is_twice & pd.Series(np.where(is_valued, person, -1)).duplicated().to_numpy()
    fields.note("tranches", is_tranche, "Further benefits of a member in an earlier row are added: {rows}.")
    if is_tranche.any():
        _question_tranches(fields, person, status, is_suspect & ~is_twice)
    is_member = (
        is_valued & fields.has("id") & (status != PARTNER) & (status != ORPHAN) & (person == np.arange(fields.rows))
    )
    ids = fields.labels("id")
    is_other = is_member & (np.bincount(ids[is_member], minlength=ids.max() + 1)[ids] > 1)
    if is_other.sum() <= max(is_member.sum() / 2, 2):
        fields.warn("shared-id", is_other, "These share an ID but not a sex and age, and are all valued: {named}.")


def _question_tranches(fields: MemberFields, person: np.ndarray, status: np.ndarray, rows: np.ndarray) -> None:
    """One person's rows may instead be a history, or hold their own total, or repeat what is paid only once."""

    def over_person(values: np.ndarray, statistic: str) -> pd.Series:
        return pd.Series(values[rows]).groupby(person[rows]).transform(statistic)

    def warn(is_doubtful: pd.Series, text: str) -> None:
        doubtful = np.zeros(fields.rows, bool)
        doubtful[rows] = is_doubtful
        fields.warn("tranches-doubtful", doubtful, f"Rows of one member are added, though {text}: {{named}}.")

    for name, values in (("statuses", status), ("dates", fields.day("data_date"))):
        warn(over_person(values, "nunique") > 1, f"their {name} differ")
    amount = fields.number("amount")
    is_half = (over_person(amount, "sum") - 2 * amount[rows]).abs() < 0.015
    warn(is_half & (over_person(amount > 0, "sum") > 2), "one is the total of the others")
    for field in filter(fields.__contains__, ("spouse_amount", *LUMP_SUMS)):
        is_again = pd.DataFrame({"person": person[rows], "sum": fields.number(field)[rows]}).duplicated()
        warn(is_again & (fields.number(field)[rows] > 0), f"they repeat {fields.heading(field)[:60]!r}")


def _is_repeat(columns: Iterable[Column], rows: np.ndarray) -> np.ndarray:
    """Which of the `rows` are the same as an earlier one of them, in all the `columns`."""
    rows, group = rows.copy(), np.zeros(int(rows.sum()), int)
    for column in columns:
        if not len(group):
            break
        text, number = column.filter(rows)
        group = group_numbers([group, text.dictionary_encode().indices.to_numpy(), number])
        is_shared = np.bincount(group)[group] > 1
        rows[rows], group = is_shared, group[is_shared]
    rows[rows] = pd.Series(group).duplicated().to_numpy()
    return rows
