"""Records that would count one life twice."""

import numpy as np
import pandas as pd

from ...mortality.tabular.row_groups import group_numbers
from ..membership.lives import Life
from ..membership.people import people_of
from .record_fields import RecordFields

_A_DAY = np.timedelta64(1, "D")
_UNLIKELY = 0.001
_RARE = 0.002  # of the rows, which are too few to matter


def person_of(fields: RecordFields, sex: np.ndarray, born: np.ndarray) -> np.ndarray:
    """A number for each row. Rows share one if they have the same ID, sex and date of birth."""
    return people_of(fields, Life(sex, born.astype(np.int64), born), np.ones(fields.rows))


def without_overlaps(
    fields: RecordFields, person: np.ndarray, first: np.ndarray, last: np.ndarray, died: np.ndarray
) -> np.ndarray:
    """The `last` days exposed. Where a person's record ends on the day that the next begins, that day is the next's.

    Any longer overlap is a fault, as is a record that goes on after the death in another.
    """
    is_shared = np.bincount(person)[person] > 1
    if not is_shared.any():
        return last
    rows = np.flatnonzero(is_shared & (first <= last))
    rows = rows[np.lexsort((last[rows], first[rows], person[rows]))]
    earlier, later = rows[:-1], rows[1:]
    so_far = pd.Series(last[rows].astype(np.int64)).groupby(person[rows]).cummax().to_numpy().astype("M8[D]")[:-1]
    is_same = person[earlier] == person[later]
    is_handover = is_same & (first[later] == last[earlier]) & (so_far == last[earlier])
    overlaps, ends_early = np.zeros((2, fields.rows), bool)
    overlaps[later], ends_early[earlier] = is_same & (first[later] <= so_far) & ~is_handover, is_handover
    reason = (
        "is in another row for some of the same days, with the same sex and date of birth, so one life would count "
        "twice. Give one row for each period, with the amounts added up"
    )
    fields.fault("id", overlaps, reason)
    death = pd.Series(died[is_shared]).groupby(person[is_shared]).transform("min").to_numpy().astype("M8[D]")
    outlives = np.zeros(fields.rows, bool)
    outlives[is_shared] = (first <= last)[is_shared] & (last[is_shared] >= death) & (died[is_shared] != death)
    reason = "has died by another row, with the same sex and date of birth, but not by this. Give both the same death"
    fields.fault("id", outlives, reason)
    text = "A record that ends on the day that the same life's next begins leaves that day to the next ({rows})."
    fields.note("records-joined", ends_early, text)
    return np.where(ends_early, last - _A_DAY, last)


def question_twins(
    fields: RecordFields, sex: np.ndarray, born: np.ndarray, other: np.ndarray, rows: np.ndarray, named: str
) -> None:
    """Warn if more of the `rows` share a sex, a date of birth and the `other` field than chance would have it."""
    from scipy.special import pdtrc

    alike, values = group_numbers([sex[rows], born[rows]]), group_numbers([other[rows]])
    if not (is_again := pd.Series(alike * len(values) + values).duplicated().to_numpy()).any():
        return
    counts, shares = np.bincount(alike), np.bincount(values) / len(values)
    by_chance = (counts * (counts - 1) / 2).sum() * (shares**2).sum()
    if is_again.sum() > 2 * by_chance + _RARE * len(alike) and pdtrc(is_again.sum() - 1, by_chance) < _UNLIKELY:
        repeats = rows.copy()
        repeats[rows] = is_again
        text = f"These have the sex, date of birth and {named} of an earlier row, and count again: {{named}}."
        fields.warn("duplicate-rows", repeats, f"{text} Give each life one row for each period, with amounts added up.")
