"""Columns of labels that are known by what they hold, since their names are blank or not known."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...age_bands import AgeGroup
from ...common.notices import Notice, warning
from ...common.text import folded
from ...dataset import sex_named
from ...tabular.cells import Cells
from ...tabular.renames import Renames
from ..layout import Unclear, twins
from ..text.ages_and_years import age_group, without_footnote_mark
from ..text.vocabulary import Facets, measure_named, plain, role_of, stated_units, usual_role_of
from ..text.words import WIDTHS

_SAMPLE = 200  # different texts of a column


class Contents:
    """What the columns hold in the rows that have something in the columns of `values`, as footnotes do not."""

    def __init__(self, cells: Cells, values: Sequence[int], renames: Renames) -> None:
        self.cells, self.renames, self._values = cells, renames, values

    @cached_property
    def is_body(self) -> np.ndarray:
        is_body = ~np.isin(self.cells.rows, list(self.cells.ragged))
        if self._values:
            is_body &= ~np.all([self.cells.columns[index].is_blank for index in self._values], axis=0)
        return is_body if is_body.any() else ~is_body

    def texts(self, index: int) -> list[str]:
        """The column's first different texts."""
        return [text for text in self.cells.columns[index].filter(self.is_body).distinct()[0][:_SAMPLE] if text]

    def share(self, index: int, understand: Callable[[str], object]) -> float:
        """The share of those that can be understood."""
        texts = self.texts(index)
        return sum(self.renames.read(text, understand) is not None for text in texts) / max(len(texts), 1)

    def states_units(self, index: int) -> bool:
        return any(stated_units(folded(text))[0] != Facets() for text in self.texts(index))


def label_by_contents(
    contents: Contents,
    labels: dict[str, int],
    others: list[int],
    across: str | None,
    facets: dict[int, Facets],
    names: list[str],
) -> list[Notice]:
    """Add to `labels` those of the `others` that hold sexes, measures, years or ages; and give the notices."""
    cells, named = contents.cells, {role for role, index in labels.items() if usual_role_of(names[index])}
    for index in others:
        if _holds_sexes(contents, index) and not any(each.sex for each in facets.values()):
            labels.setdefault("sex", index)
        elif contents.share(index, quantity_named) > 0.5 and not any(each.quantity for each in facets.values()):
            labels.setdefault("measure", index)
    first_value = min(facets, default=len(names))
    corners = [index for index, name in enumerate(names) if across and role_of(name) == across]
    is_unlabelled = across is None and "age" not in labels
    for axis in _AXES_DOWN[across] if across or is_unlabelled else ():
        left = [index for index in (*others, *corners) if index < first_value and index not in labels.values()]
        if axis not in labels and (found := _axis_column(contents, left, axis, across)) is not None:
            labels[axis] = found
    notices = [
        Notice("column-inferred", f"{cells.name}: {cells.heading(index)} is read as the {role}.")
        for role, index in labels.items()
        if role not in named and (role in ("sex", "measure") or not across) and _is_inferred(names[index])
    ]
    if across is None:
        return notices
    axis = _AXES_DOWN[across][0]
    if axis not in named and contents.texts(labels[axis]) == _numbering(cells):
        notices.append(
            warning(
                "first-column-as-ages",
                f"{cells.name}: the unnamed first column, 1 to {len(cells.rows)}, is read as the ages. If it "
                "only numbers the rows, every age may be wrong.",
            )
        )
    for index in others:
        is_among_values = first_value < index < max(facets) and not cells.header[index]
        if is_among_values and contents.share(index, _UNDERSTAND[axis]) and not is_copy(cells, index, labels[axis]):
            raise twins(cells, axis, [labels[axis], index])
    return notices


def width_column(contents: Contents, ages: int, names: list[str], facets: dict[int, Facets]) -> int | None:
    """The column, such as `n`, that gives the years from each row's age to the next row's."""
    cells = contents.cells
    named = [index for index, name in enumerate(names) if plain(name) in WIDTHS.split() and index != ages]
    rows = np.flatnonzero(contents.is_body)[:_SAMPLE].tolist() if named else []
    groups = [age_named(cells.columns[ages].shown(row)) for row in rows]
    for index in (index for index in named if set(facets) - {index}):
        pairs = [
            (own.last + 1 - own.first if own.last > own.first else later.first - own.first, row)
            for row, (own, later) in zip(rows, pairwise(groups), strict=False)
            if own and later and later.first > own.first
        ]
        widths = [(step, age_named(cells.columns[index].shown(row))) for step, row in pairs]
        if any(step > 1 for step, _ in pairs) and all(n and step - n.first in (0, 1) for step, n in widths):
            return index
    return None


def is_copy(cells: Cells, index: int, first: int) -> bool:
    own, other = (
        np.array(texts, object)[codes] for texts, codes in (cells.columns[at].distinct() for at in (index, first))
    )
    return bool(((own == other) | (own == "")).all())


def quantity_named(text: str) -> str | None:
    return facets.quantity if len(text) > 1 and (facets := measure_named(text)) else None


def age_named(text: str) -> AgeGroup | None:
    return age_group(folded(text), is_label=True)


def year_named(text: str) -> str | None:
    """Whether a single year or not, so that a period is refused for what it is."""
    match = re.match(r"(?:\d\d?[./-]\d\d?[./-])?((?:1[5-9]|2[0-4])\d\d)(?!\d)", text)
    return match[1] if match else None


def sex_labelled(text: str) -> str | None:
    """A label may have its code before it, as in `2 Women`, or a footnote's mark after it. K is the Nordic F."""
    if text == "K":
        return "female"
    return sex_named(text) or sex_named(re.sub(r"^\d\W+(?=\w\w)", "", without_footnote_mark(folded(text))))


_AXES_DOWN = {"year": ["age"], "age": ["year"], None: ["year", "age"]}
_UNDERSTAND: dict[str, Callable[[str], object]] = {"age": age_named, "year": year_named}


def _is_inferred(name: str) -> bool:
    return not role_of(name) or len(name.split()) > 1


def _numbering(cells: Cells) -> list[str]:
    return [str(number + 1) for number in range(min(len(cells.rows), _SAMPLE))]


def _holds_sexes(contents: Contents, index: int) -> bool:
    """Both sexes, or nothing but one. A lone F may stand for false, unless its column has no name to say so."""
    texts = contents.texts(index)
    sexes = {contents.renames.read(text, sex_labelled) for text in texts}
    if {"female", "male"} <= sexes:
        return True
    is_plain = any(len(text) > 1 or text == "M" for text in texts) or (
        len(texts) == 1 and not contents.cells.header[index] and texts[0].isupper()
    )
    return is_plain and None not in sexes and bool(sexes - {"total"})


def _axis_column(contents: Contents, left: list[int], axis: str, across: str | None) -> int | None:
    """Beside labels in words, a column of bare numbers holds their codes. Only a long table may lack its years."""
    cells, understand = contents.cells, _UNDERSTAND[axis]
    fitting = [index for index in left if contents.share(index, understand) >= 0.5]
    worded = [index for index in fitting if axis == "age" and not all(map(_is_bare, contents.texts(index)))]
    if across is None and axis == "age":  # nothing else says that this is a table by age
        fitting = [each for each in fitting if not cells.header[each] and contents.texts(each) != _numbering(cells)]
    meanings = {tuple(map(understand, contents.texts(index))): index for index in reversed(worded or fitting)}
    if len(meanings) == 1:
        return min(meanings.values())
    if across is None and axis == "year" and not meanings:
        return None
    found = "several columns" if meanings else "no column"
    where = f"{across}s across, and {found} before them" if across else found
    raise Unclear(
        f"{cells.name} has {where} that could be the {axis}s. Name that column, or a data frame's index, {axis}; or "
        f"give its place N, with --rename '#N={axis}'.",
        options=["rename"],
    )


def _is_bare(text: str) -> bool:
    return not re.search(r"[^\W\d_]{2}|\d ?[-–] ?\d|^[Yy]\d", text)
