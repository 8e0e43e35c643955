"""Grouping a file's rows by one of its columns: as categories, or as bands of numbers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...mortality import InputError
from ...mortality.basis.experience_ratio import MAX_LEVELS, Rating
from ...mortality.common.errors import flag
from ...mortality.common.notices import Notice
from ...mortality.common.text import folded
from ...mortality.tabular.column_names import plain_name
from ...mortality.tabular.numbers import mark_named
from ...mortality.tabular.typed_columns import Fields
from .fields.member_fields import MemberFields
from .text.contents import contents_of
from .text.headings import phrase_of

BLANK = "(blank)"
EACH = "each"

_BANDS = 4
_MOST_CODES = 12  # so few different numbers are categories


class Factor(NamedTuple):
    """`codes` are places among the `labels`, or −1 for a blank. They are for each row of the file; or, if the factor
    `is_of_cells`, for [sex, age, year]. Bands have `edges`."""

    name: str
    labels: Sequence[str | int]
    codes: np.ndarray
    is_of_cells: bool = False
    edges: tuple[float, ...] = ()


class Grouping:
    """What `COLUMN`, `COLUMN=EDGE,EDGE` or `COLUMN=each` asks of the rows that are `held`, as the `text` of an
    `option`. The column is at `place`, if the file has it."""

    def __init__(self, fields: MemberFields, held: np.ndarray, text: str, option: str) -> None:
        self._fields, self._held, self._option = fields, held, option
        self.name, how = split(fields, text)
        self.place, self.is_each = fields.place(self.name), how == EACH
        self.edges = () if how in ("", EACH) else _edges(how, text, option)

    @property
    def heading(self) -> str:
        return self.name if self.place is None else self._fields.cells.header[self.place] or f"#{self.place + 1}"

    def is_field(self, field: str) -> bool:
        return self.place is not None and self.place == self._fields.found.get(field)

    def missing(self, others: str) -> InputError:
        """`others` are the names that need no column."""
        cells, also = self._fields.cells, f", and there are {others}" * bool(others)
        headings = ", ".join(repr(each[:40]) for each in cells.header[:20])
        return InputError(
            f"{cells.name} has no single column {self.name[:60]!r} for {flag(self._option)}. It has {headings}{also}.",
            options=[self._option],
        )

    def is_measured(self, place: int, most_whole: int = _MOST_CODES) -> bool:
        """Whether a column holds many numbers, which are no codes. Up to `most_whole` whole numbers are codes."""
        header = self._fields.cells.header[place]
        contents = contents_of(self._fields.cells.columns[place])
        is_code = (
            phrase_of(header).has("id number") or "code" in plain_name(header) or len(contents.texts) <= most_whole
        )
        is_many = contents.kind == "numbers" and len(contents.texts) > _MOST_CODES
        return is_many and not (is_code and contents.are_digits)

    def categories(self, place: int) -> Factor:
        """In the order of their numbers, or else of the alphabet. Case and spacing make no other category."""
        texts, codes = self._fields.cells.columns[place].distinct()
        held = pd.DataFrame({"text": texts}).iloc[np.unique(codes[self._held])]
        held = held[held.text != ""].assign(number=lambda rows: pd.to_numeric(rows.text, errors="coerce"))
        held = held.sort_values(["number", "text"])
        levels, places = pd.factorize(held.text.map(folded))[0], np.full(len(texts), -1)
        places[held.index] = levels
        return Factor(self.heading, held.text.iloc[np.unique(levels, return_index=True)[1]].tolist(), places[codes])

    def numbers(self, place: int, consequence: str) -> np.ndarray:
        fields, heading = self._fields, self.heading
        own = Fields(fields.cells, {heading: place}, [heading], mark_named(fields.mapping.decimal))
        numbers = own.numbers(heading)
        own.excuse(~self._held, heading)
        own.finish(consequence)
        return numbers

    def bands(self, name: str, numbers: np.ndarray, usual: tuple[float, ...] = ()) -> Factor:
        """At the edges that were asked for, or else at the `usual` ones, or else at about the quartiles."""
        rating = Rating(column=name[:200], edges=self.edges or usual or self._quartiles(name, numbers))
        return Factor(name, rating.labels, rating.bands(numbers), edges=rating.edges)

    def _quartiles(self, name: str, numbers: np.ndarray) -> tuple[float, ...]:
        """Of the rows, rounded to as few digits as keep them apart."""
        held, option = numbers[self._held & ~np.isnan(numbers)], self._option
        if not len(held) or held.min() == held.max():
            raise InputError(f"{name[:60]!r} does not vary. Drop it from {flag(option)}.", options=[option])
        quartiles = np.quantile(held, np.arange(1, _BANDS) / _BANDS, method="higher")
        quartiles = np.unique(np.maximum(quartiles, held[held > held.min()].min()))
        for digits in range(2, 18):
            edges = tuple(sorted({float(f"{each:.{digits}g}") for each in quartiles}))
            if len(edges) == len(quartiles) and held.min() < edges[0] and edges[-1] <= held.max():
                break
        given = f"{name[:60]}={','.join(f'{edge:.12g}' for edge in edges)}"
        notice = Notice("bands-chosen", f"{name[:60]!r} is banded at about its quartiles, as {given!r} would do.")
        self._fields.notices += [notice] * (notice not in self._fields.notices)
        return edges


def split(fields: MemberFields, text: str) -> tuple[str, str]:
    """The column's name, and what follows its `=`."""
    name, sign, how = (text, "", "") if text in fields.cells.header or "=" not in text else text.rpartition("=")
    return name.strip(), how.strip().lower() or sign


def _edges(how: str, text: str, option: str) -> tuple[float, ...]:
    parts = [part.strip() for part in how.split(",")]
    edges = pd.to_numeric(pd.Series(parts), errors="coerce").to_numpy(float)
    is_padded = any(len(part) > 1 and part[0] == "0" and part[1] != "." for part in parts)  # as in 5,000
    if is_padded or not np.isfinite(edges).all() or (np.diff(edges) <= 0).any() or len(edges) >= MAX_LEVELS:
        raise InputError(
            f"{flag(option)} {text[:60]!r} has no edges of bands. Write up to {MAX_LEVELS - 1} rising numbers with no "
            f"thousands separators, as in amount=5000,10000; or ={EACH} for each value.",
            options=[option],
        )
    return tuple(edges.tolist())
