"""A table below its header, held by column so that millions of rows read quickly."""

import datetime
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..common.errors import InputError
from ..common.notices import Notice
from ..common.privacy import quoting
from .decoding import Limit

MAX_ROWS = 5_000_000
MAX_COLUMNS = 1000
MAX_TITLE_LINES = 50
EXACT = 2**53  # a larger whole number, such as an ID, would lose digits as a float, and is kept as text
STORED_PERCENT = "\u2009%"  # ends a number that Excel shows as a percentage; its decimal mark is a point

_NUMBERS = (int, float, np.integer, np.floating)
_LONGEST_TEXT = 255  # a workbook can use one long text in a million cells


class Column(NamedTuple):
    """Each cell is trimmed `text`, or else a `number` that was stored as one. A blank has neither: "" and NaN."""

    text: pa.Array
    number: np.ndarray

    @property
    def is_blank(self) -> np.ndarray:
        return (pc.binary_length(self.text).to_numpy() == 0) & np.isnan(self.number)

    def shown(self, row: int) -> str:
        return self.text[row].as_py() if np.isnan(self.number[row]) else f"{self.number[row]:.12g}"

    def filter(self, keep: np.ndarray) -> "Column":
        return Column(self.text.filter(keep), self.number[keep])

    def as_text(self) -> pa.Array:
        """A whole number has all its digits, as an ID needs."""
        if (is_text := np.isnan(self.number)).all():
            return self.text
        is_whole = (self.number % 1 == 0) & (np.abs(self.number) < 1e18)
        whole = pa.array(np.where(is_whole, self.number, 0).astype(np.int64)).cast(pa.string())
        return pc.if_else(is_text, self.text, pc.if_else(is_whole, whole, pa.array(self.number).cast(pa.string())))

    def distinct(self) -> tuple[list[str], np.ndarray]:
        """The different cells, as text, and which of them each row has."""
        encoded = self.as_text().dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()


class Merge(NamedTuple):
    """Cells merged down a sheet, from the `top` row to the `bottom` one. Columns count from 0."""

    reference: str
    column: int
    top: int
    bottom: int


@dataclass
class Cells:
    """`rows` numbers each row as the user sees it. `ragged` says, by that number, how a row does not fit the header.

    `is_point_ambiguous` is set where `1.234` could be a thousand, as in any file without commas between its cells.
    """

    name: str
    header: list[str]
    columns: list[Column]
    rows: np.ndarray
    is_point_ambiguous: bool = False
    ragged: dict[int, str] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    title: str = ""

    def __post_init__(self) -> None:
        is_blank = np.all([column.is_blank for column in self.columns], axis=0)
        self.keep(~is_blank | np.isin(self.rows, list(self.ragged)))

    def keep(self, keep: np.ndarray) -> None:
        if not keep.all():
            self.columns, self.rows = [column.filter(keep) for column in self.columns], self.rows[keep]

    def texts(self, row: int) -> list[str]:
        return [column.shown(row) for column in self.columns]

    def heading(self, column: int) -> str:
        """A column as a message names it."""
        return f"column {self.header[column][:60]!r}" if self.header[column] else f"column {column + 1}"

    def place(self, row: int, column: int) -> str:
        return f"{self.name}, row {self.rows[row]}, {self.heading(column)}"

    def refuse_merges(self, merges: Iterable[Merge]) -> None:
        """All but the first of the merged cells would read as blank."""
        for merge in merges:
            raise InputError(
                f"{self.name}: the cells {merge.reference} are merged. Unmerge them, and fill in each row."
            )

    def refuse_title(self, units: str, cure: str) -> None:
        """Where the title matches `units`, the numbers are not what their columns' names say."""
        if match := re.search(units, self.title):
            raise InputError(f"{self.name} has {match[0]!r} in its title. {cure}, and take those words out.")

    def set_notes_aside(self) -> list[str]:
        """Drop and return the footnotes below the table, with a notice. What might be a record stays, to be refused."""
        end, skipped, notes = len(self.rows), list[str](), list[str]()
        while end > max(len(self.rows) - MAX_TITLE_LINES, 1) and any(texts := self.texts(end - 1)):
            first, *others = filter(None, texts)
            is_apart = self.rows[end - 1] > self.rows[end - 2] + 1 and len(first) > 6 and first[0].isalpha()
            is_prose = ":" in first or first[0] in "*#" or len(first.split()) > 3
            if others or not (is_apart or is_prose):
                break
            end -= 1
            skipped.insert(0, f"row {self.rows[end]}" + quoting(f" ({first[:30]!r})"))
            notes.insert(0, " ".join(texts))
        self.keep(np.arange(len(self.rows)) < end)
        if skipped:
            self.notices.append(
                Notice("rows-not-read", f"{self.name}: taken for totals or notes, and not read: {', '.join(skipped)}.")
            )
        return notes


def check_size(name: str, rows: int, columns: int, limit: Limit) -> None:
    """A table may have no more cells than a CSV within the limit could."""
    for count, most, noun in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, limit.bytes // 2, "cells"),
    ):
        if count > most:
            raise InputError(f"{name} has more than {most:,} {noun}. {limit.cure}")


def by_column(rows: Sequence[Sequence[Any]], width: int) -> list[Column]:
    return [column_of(values[1:]) for values in list(zip_longest(range(width), *rows))[:width]]


def column_of(values: Iterable[Any]) -> Column:
    texts, numbers = [], []
    for value in values:
        is_number = isinstance(value, _NUMBERS) and not isinstance(value, bool) and -1e300 < value < 1e300
        is_number = is_number and not (isinstance(value, int | np.integer) and abs(int(value)) > EXACT)
        texts.append(b"" if is_number else as_cell(value).encode(errors="replace"))
        numbers.append(value if is_number else np.nan)
    return Column(pa.array(texts, pa.string()), np.array(numbers, float))


def as_cell(value: Any) -> str:
    """Whatever a workbook or a data frame holds, as the text of a cell."""
    if not isinstance(value, str):
        if isinstance(value, datetime.date):
            return value.isoformat()[:10]
        value = value.decode(errors="replace") if isinstance(value, bytes) else "" if value is None else str(value)
    value = value.strip().replace("\u00a0", " ")
    return value if len(value) <= _LONGEST_TEXT else value[:_LONGEST_TEXT] + "…"
