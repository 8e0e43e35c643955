"""A page is a text file, one sheet of a workbook or a data frame. Its table lies below some header."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from .cells import Cells

IsHeader = Callable[[Sequence[str]], bool]

_NUMBER = re.compile(r"[-+]?\d[\d.,' ]*%?")


class Found(NamedTuple):
    """A `header`, the lines of `title` above it, and those lines as cells. `read` gives the table below it."""

    header: list[str]
    title: list[str]
    above: list[list[str]]
    read: Callable[[], Cells]


class Page(NamedTuple):
    name: str
    find: Callable[[IsHeader], Found | None]
    sheet: str | None = None
    is_hidden: bool = False


class Row(NamedTuple):
    """A line's cells, if it is split at `delimiter`."""

    number: int
    cells: list[str]
    delimiter: str | None = None
    may_be_header: bool = True


def find_header(lines: Iterable[Sequence[Row]], is_header: IsHeader) -> Row | None:
    """Each of `lines` is given in all the ways in which it can be split.

    A title such as `Deaths by sex, age, year` can pass for a header, so the last one above the numbers is taken. A row
    of numbers can pass for a matrix's header, so it replaces only a header that it does not fit.
    """
    found, width = None, 0
    for ways in lines:
        candidate = next((row for row in ways if row.may_be_header and is_header(row.cells)), None)
        if found is not None:
            cells = next((row.cells for row in ways if row.delimiter == found.delimiter), [])
            has_numbers = sum(map(bool, cells)) > 1 and any(map(_NUMBER.fullmatch, cells))
            fits = candidate is None or (candidate.delimiter == found.delimiter and width_of(cells) <= width + 1)
            if has_numbers and fits:
                break
            if cells and not cells[0] and width_of(found.cells) > 1 and not found.cells[0]:  # a second row of names
                width = max(width, width_of(cells))
        if candidate is not None:
            found, width = candidate, width_of(candidate.cells)
    return found


def width_of(cells: Sequence[str]) -> int:
    return max((index + 1 for index, text in enumerate(cells) if text), default=0)


def padded_header(header: Sequence[str], following: Sequence[str], above: Sequence[str] = ()) -> list[str]:
    """The header without its empty end, unless the row `following` it has more names there, or the row `above` names
    what is there."""
    is_names = not any(following[:1]) and not any(text[:1].isdigit() for text in following)
    width = max(width_of(header), width_of(following) if is_names else min(width_of(following), width_of(above)))
    return [*header, *[""] * width][:width]
