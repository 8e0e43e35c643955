"""A header of several rows, in which names such as `Males` and `Females` stand above groups of columns."""

import re
from itertools import takewhile

import numpy as np

from ...dataset import sex_named
from ...tabular.cells import Cells
from ...tabular.renames import Renames
from ..text.vocabulary import Facets, facets_of, is_preferred, role_of

_LABELS = ("year", "age", "sex", "measure")


def header_rows(cells: Cells, above: list[list[str]], renames: Renames) -> list[list[str]]:
    """The header, with the rows `above` or below it that belong to it. Those below are taken out of `cells`."""

    def padded(row: list[str]) -> list[str]:
        return renames.by_name([*row, *[""] * len(cells.header)][: len(cells.header)])

    def first_row() -> list[str]:
        return padded(cells.texts(0) if len(cells.rows) else [])

    def taken() -> list[str]:
        row = first_row()
        cells.ragged.pop(cells.rows[0], None)
        cells.keep(np.arange(len(cells.rows)) > 0)
        return row

    header = padded(cells.header)
    stack = [*list(takewhile(lambda row: _heads_groups(row, header), map(padded, above[:-3:-1])))[::-1], header]
    if _is_lower_header(first_row()):
        stack.append(taken())
    names = list(takewhile(lambda name: role_of(name) in _LABELS, first_row()))
    if names and not any(first_row()[len(names) :]):  # pandas gives its index's names a row of their own
        taken()
        stack = [[*(names if row is stack[-1] else [""] * len(names)), *row[len(names) :]] for row in stack]
    for index, (by_place, by_name) in enumerate(zip(renames.header(cells.header), padded(cells.header), strict=True)):
        if by_place != by_name:
            stack[-1][index] = by_place
    return stack


def column_facets(stack: list[list[str]], written: list[str]) -> dict[int, Facets]:
    """A name in an upper row holds until the next one. A column whose own name is not known is left out.

    One that was renamed for its quantity keeps the sex that was `written` above it.
    """
    found: dict[int, Facets] = {}
    for row in stack[::-1]:
        m_is_male, upper = _m_is_male(row), None
        for index, name in enumerate(row):
            own = facets_of(name, m_is_male) or (Facets() if role_of(name) == "value" else None)
            if row is stack[-1]:
                found |= {index: own} if own is not None else {}
                continue
            upper = own if name else upper
            if index in found or (own and not stack[-1][index]):
                found[index] = found.get(index, Facets()).over(upper)
    named = {index: sex_named(name) for index, name in enumerate(written) if len(name) > 1}
    sexes = {index: Facets(sex=sex) for index, sex in named.items() if sex != "total"}
    return {index: each.over(sexes.get(index)) for index, each in sorted(found.items())}


def _heads_groups(row: list[str], header: list[str]) -> bool:
    """A title with commas in it does not: its parts are of different kinds, or stand above the labels."""
    named = {index: facets for index, name in enumerate(row) if (facets := facets_of(name, True))}
    kinds = {tuple(part is None for part in facets[:4]) for facets in named.values()}
    is_above_label = any(role_of(header[index]) in _LABELS and header.count(header[index]) == 1 for index in named)
    if len(named) == 1:  # one name for all the columns stands above the first of them
        return not row[0] and sum(map(bool, row)) == 1 and not is_above_label
    return len(kinds) == 1 and not is_above_label


def _is_lower_header(row: list[str]) -> bool:
    named = [facets for name in row if (facets := facets_of(name, True))]
    has_units = any(facets.per or facets.times or facets.thousands for facets in named)
    return (len(named) > 1 or has_units) and not any(re.match(r"\W?\d", name) for name in row)


def _m_is_male(row: list[str]) -> bool:
    """Beside a column for women. Among English names, a small w or v is not one."""
    is_english = any(role_of(name) and is_preferred(name) for name in row)
    women = [name for name in row if (facets := facets_of(name)) and facets.sex == "female"]
    has_women = any(not is_english or name not in ("w", "v") for name in women)
    return has_women and any(re.search(r"(?<![a-z])m(?![a-z])", name.lower()) for name in row)
