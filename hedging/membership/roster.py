"""Who is in a member file: the little of each row that is kept once the file has been read."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ...mortality.dataset import SEXES
from ...mortality.tabular.column_names import plain_name
from .portfolio_file import MemberFile
from .text.codes import ALIVE, DEAD, DEFERRED, PENSIONER, STATUSES

LABELS = (*STATUSES[:ALIVE], "assured", *STATUSES[ALIVE + 1 :])

_NAMES_OF_A_ROW = ("policy", "member", "certificate", "record", "participant", "deelnemer", "polis")
_OWN_COLUMNS = ("row", "status", "sex", "age", "lives", "amount", "segment", "present_value")


class Roster(NamedTuple):
    """Every row, numbered as the user sees it. `status` is a place in `LABELS`, and `sex` one in `SEXES`. `amount` is
    the yearly pension, or else the sum assured. A row `has_ended` if its benefits have run out."""

    row: np.ndarray
    id_heading: str
    ids: pa.Array | None
    status: np.ndarray
    sex: np.ndarray
    age: np.ndarray
    lives: np.ndarray
    person: np.ndarray
    amount: np.ndarray
    is_annuity: np.ndarray
    has_ended: np.ndarray

    @property
    def is_valued(self) -> np.ndarray:
        """These are the portfolio's rows."""
        return self.status < DEAD

    @property
    def has_gone(self) -> np.ndarray:
        """By death or an exit."""
        return ~self.is_valued & ~self.has_ended

    def head_counts(self, group: np.ndarray, count: int) -> np.ndarray:
        """The lives in each of `count` groups, from the `group` of each valued row. A person counts once in each."""
        is_valued = self.is_valued
        is_first = ~pd.Series(self.person[is_valued] * count + group).duplicated().to_numpy()
        return np.bincount(group, self.lives[is_valued] * is_first, count)

    def table(self, values: np.ndarray, segment: pd.Categorical | None) -> pd.DataFrame:
        """With the present `values` of the valued rows, and 0 for the others."""
        present_value = np.zeros(len(self.row))
        present_value[self.is_valued] = values
        heading = "id" if self.id_heading in ("", *_OWN_COLUMNS) else self.id_heading
        columns = {
            "row": self.row,
            heading: None if self.ids is None else pd.Series(self.ids, dtype="string[pyarrow]"),
            "status": pd.Categorical.from_codes(self.status, pd.Index(LABELS)),
            "sex": pd.Categorical.from_codes(self.sex, pd.Index(SEXES)),
            "age": self.age,
            "lives": self.lives,
            "amount": self.amount,
            "segment": segment,
            "present_value": present_value,
        }
        return pd.DataFrame({name: column for name, column in columns.items() if column is not None})


def roster_of(file: MemberFile) -> Roster:
    fields, benefits, place = file.fields, file.benefits, _id_place(file)
    return Roster(
        row=fields.cells.rows,
        id_heading="" if place is None else fields.cells.header[place],
        ids=None if place is None else fields.cells.columns[place].as_text(),
        status=status_of(file).astype(np.int8),
        sex=file.sex.astype(np.int8),
        age=file.age,
        lives=file.lives,
        person=file.person,
        amount=np.where(benefits.is_annuity, benefits.totals["amount"], benefits.totals["sum_assured"]),
        is_annuity=benefits.is_annuity,
        has_ended=benefits.has_ended,
    )


def _id_place(file: MemberFile) -> int | None:
    """A column that is headed just `Policy` or `Member` is no ID to join tranches by, but may still tell rows apart."""
    cells = file.fields.cells
    if "id" in file.fields:
        return file.fields.found["id"]
    for place, (heading, column) in enumerate(zip(cells.header, cells.columns, strict=True)):
        is_named = plain_name(heading) in _NAMES_OF_A_ROW and file.meanings[place].role != "used"
        if is_named and len(column.as_text().unique()) == len(cells.rows):
            return place
    return None


def status_of(file: MemberFile) -> np.ndarray:
    """Each row's place in `LABELS`. An annuitant who has no status is deferred or a pensioner."""
    status = np.where(file.benefits.is_deferred, DEFERRED, PENSIONER)
    return np.where((file.status == ALIVE) & file.benefits.is_annuity, status, file.status)
