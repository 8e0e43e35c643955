"""The error for a table with faulty cells: each cause, with a count and a few of its rows."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..common.errors import InputError
from ..common.privacy import may_quote, may_quote_code
from ..common.text import counted, some_of
from .cells import Column

MAX_CAUSES = 20
SHOWN_ROWS = 5


class Fault(NamedTuple):
    """One `cause`, in the `cells` of a `column` at those `rows`, as the user numbers them. A fault of whole rows has
    no column. A column `has_codes` if its cells are words such as sexes, which are about nobody in particular."""

    column: str
    cause: str
    rows: np.ndarray
    cells: Column | None = None
    option: str | None = None
    has_codes: bool = False

    def cell(self, index: int) -> str:
        shown = self.cells.shown(index)[:40] if self.cells else ""
        if not shown:
            return "a blank"
        return repr(shown) if may_quote() or (self.has_codes and may_quote_code(shown)) else "a cell"

    @property
    def sentence(self) -> str:
        """The cause, with its first cell."""
        return f"{self.column!r}: {self.cell(0)} {self.cause}" if self.column else self.cause

    @property
    def whereabouts(self) -> str:
        if len(self.rows) == 1:
            return f"In row {self.rows[0]}."
        is_alike = self.cells is None or len({self.cell(index) for index in range(len(self.rows[:SHOWN_ROWS]))}) == 1
        first = [
            f"row {row}" + f" ({self.cell(index)})" * (not is_alike) for index, row in enumerate(self.rows[:SHOWN_ROWS])
        ]
        return f"In {len(self.rows):,} rows: {some_of(first, len(self.rows))}."


class BadRows(InputError):
    """`faults` has every row, where the message has a few."""

    faults: Sequence[Fault] = ()

    @property
    def is_abridged(self) -> bool:
        return len(self.faults) > MAX_CAUSES or any(len(fault.rows) > SHOWN_ROWS for fault in self.faults)

    def table(self) -> pd.DataFrame:
        """A line for each faulty cell, in the order of the rows."""
        parts = []
        for fault in self.faults:
            texts, codes = fault.cells.distinct() if fault.cells else ([""], np.zeros(len(fault.rows), int))
            cells = np.array(texts, object)[codes]
            parts.append(pd.DataFrame({"row": fault.rows, "column": fault.column, "cell": cells, "cause": fault.cause}))
        return pd.concat(parts).sort_values("row", kind="stable", ignore_index=True)


def bad_rows(name: str, faults: Iterable[Fault], consequence: str) -> BadRows:
    """The causes are in the order of their first rows."""
    ordered = sorted(faults, key=lambda fault: fault.rows[0])
    lines = [f"{'Column ' * bool(each.column)}{each.sentence}.\n  {each.whereabouts}" for each in ordered[:MAX_CAUSES]]
    lines[0] = f"{name}{',' if ordered[0].column else ':'} {lines[0][0].lower()}{lines[0][1:]}"
    if more := len(ordered[MAX_CAUSES:]):
        lines.append(f"And {counted(more, 'more cause')}.")
    count = len(np.unique(np.concatenate([fault.rows for fault in ordered])))
    lines.append(f"It has {counted(count, 'bad row')}, so {consequence}.")
    error = BadRows("\n".join(lines), options=dict.fromkeys(fault.option for fault in ordered if fault.option))
    error.faults = ordered
    return error
