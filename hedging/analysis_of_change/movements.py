"""Who has died, left or joined between two member files, by their IDs, and what each kind is worth."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...mortality.common.notices import Notice, warning
from ...mortality.dataset import SEXES
from ..membership.codes import CEASED, DEAD
from ..membership.roster import Roster
from ..membership.status import SURVIVORS
from .results import Part

_KINDS = {
    "deaths": "Deaths, with their spouses' reversions",
    "exits": "Transfers, commutations and other exits",
    "absent": "No longer in the file",
    "survivors": "New partners and orphans",
    "joiners": "Other new members",
    "without_id": "Rows with no ID",
    "amendments": "Changes to the members who stayed",
}
_DEATH, _EXIT, _ABSENT, _SURVIVOR, _JOINER, _WITHOUT_ID, _STAYER = range(len(_KINDS))


class Worth(NamedTuple):
    """A member file, and the present `values` of its valued rows, at the closing date."""

    roster: Roster
    values: np.ndarray


def movements(old: Worth, new: Worth) -> tuple[list[Part], list[Notice]]:
    """A member is known by ID and sex, since a widow may take over her husband's ID. Case and leading zeros, which a
    spreadsheet drops, do not count."""
    before, after = old.roster, new.roster
    if before.ids is None or after.ids is None:
        return [], [Notice("movements-unknown", "To tell deaths from other changes, both member files need an ID.")]
    texts = pa.concat_arrays([before.ids, after.ids])
    codes = pc.utf8_ltrim(pc.utf8_lower(texts), "0").dictionary_encode().indices.to_numpy().astype(np.int64)
    is_blank, count = pc.binary_length(texts).to_numpy() == 0, int(codes.max()) + 1
    (old_id, new_id), (old_blank, new_blank) = (np.split(each, [len(before.row)]) for each in (codes, is_blank))
    old_key, new_key = (ids * len(SEXES) + own.sex.clip(0) for ids, own in ((old_id, before), (new_id, after)))

    def among(keys: np.ndarray, others: np.ndarray) -> np.ndarray:
        return (np.bincount(others, minlength=count * len(SEXES)) > 0)[keys]

    was_there, stays = among(new_key, old_key[before.is_valued]), among(old_key, new_key[after.is_valued])
    is_widowed = after.is_valued & np.isin(after.status, SURVIVORS) & ~was_there
    has_died, has_left = (
        among(old_id, new_id[rows]) for rows in ((after.status == DEAD) | is_widowed, after.status == CEASED)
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
