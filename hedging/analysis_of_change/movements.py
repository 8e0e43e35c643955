"""Who has died, left or joined between two member files, by their IDs, and what each kind is worth."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...mortality.common.notices import Notice, warning
from ...mortality.dataset import SEXES
from ..membership.roster import Roster
from ..membership.status import SURVIVORS
from ..membership.text.codes import CEASED, DEAD
from .results import Part

_KINDS = {
    "deaths": "Deaths, with their spouses' reversions",
    "exits": "Transfers, commutations and benefits that ended",
    "absent": "No longer in the file",
    "survivors": "New partners and orphans",
    "joiners": "Other new members",
    "without_id": "Rows with no ID",
    "amendments": "Changes to the members who stayed",
}
_DEATH, _EXIT, _ABSENT, _SURVIVOR, _JOINER, _WITHOUT_ID, _STAYER = range(len(_KINDS))
_SAME_AGE = 1.5  # years


class Worth(NamedTuple):
    """A member file, and the present `values` of its valued rows, at the closing date."""

    roster: Roster
    values: np.ndarray


def movements(old: Worth, new: Worth, years: float) -> tuple[list[Part], list[Notice]]:
    """The `new` file is so many `years` later. An ID's case does not count, and nor do the zeros that a spreadsheet
    drops or adds."""
    before, after = old.roster, new.roster
    if before.ids is None or after.ids is None:
        return [], [Notice("movements-unknown", "To tell deaths from other changes, both member files need an ID.")]
    texts = pa.concat_arrays([before.ids, after.ids])
    plain = pc.utf8_ltrim(pc.replace_substring_regex(pc.utf8_lower(texts), r"\.0$", ""), "0")
    codes, is_blank = (
        plain.dictionary_encode().indices.to_numpy().astype(np.int64),
        pc.binary_length(texts).to_numpy() == 0,
    )
    (old_id, new_id), (old_blank, new_blank) = (np.split(each, [len(before.row)]) for each in (codes, is_blank))
    old_key, new_key = _people(before, old_id, after, new_id, years)

    was_there, stays = np.isin(new_key, old_key[before.is_valued]), np.isin(old_key, new_key[after.is_valued])
    is_widowed = after.is_valued & np.isin(after.status, SURVIVORS) & ~was_there
    has_died, has_left = (
        np.isin(old_id, new_id[rows]) for rows in ((after.status == DEAD) | is_widowed, after.status == CEASED)
    )
    gone = np.select([old_blank, stays, has_died, has_left], [_WITHOUT_ID, _STAYER, _DEATH, _EXIT], _ABSENT)
    come = np.select([new_blank, was_there, is_widowed], [_WITHOUT_ID, _STAYER, _SURVIVOR], _JOINER)
    gone, come, kinds = gone[before.is_valued], come[after.is_valued], len(_KINDS)

    changes = np.bincount(come, new.values, kinds) - np.bincount(gone, old.values, kinds)
    lives = np.maximum(before.head_counts(gone, kinds), after.head_counts(come, kinds))
    parts = [
        Part(part=name, description=description, change=change, lives=heads)
        for (name, description), change, heads in zip(_KINDS.items(), changes, lives, strict=True)
        if heads
    ]
    text = "Most members of the opening file are not in the closing one. Are the IDs the same in both?"
    return parts, [warning("ids-differ", text)] * bool((gone == _ABSENT).mean() > 0.5 and (come == _JOINER).any())


def _people(
    before: Roster, old_id: np.ndarray, after: Roster, new_id: np.ndarray, years: float
) -> tuple[np.ndarray, np.ndarray]:
    """A number for the person in each row of the two files. A survivor may take over a member's ID, and so is someone
    else, unless they have the same sex and age: one file may lack the statuses."""
    old, new = (
        2 * (ids * len(SEXES) + own.sex.clip(0)) + np.isin(own.status, SURVIVORS)
        for ids, own in ((old_id, before), (new_id, after))
    )
    age = np.full(max(old.max(), new.max()) + 2, np.nan)
    age[old[before.is_valued]] = before.age[before.is_valued] + years
    is_relabelled = np.isnan(age[new]) & (np.abs(age[new ^ 1] - after.age) < _SAME_AGE)
    return old, new ^ is_relabelled
