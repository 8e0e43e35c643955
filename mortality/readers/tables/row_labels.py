"""What each row of a table is of. Totals, headings and notes are set aside, with a notice."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...age_bands import MAX_AGE, OPEN, AgeGroup
from ...common.errors import InputError
from ...common.notices import Notice
from ...common.text import folded
from ...tabular.cells import Cells
from ...tabular.numbers import MISSING
from ..given import Given
from ..layout import Layout
from ..row_filter import chosen_rows
from ..text.ages_and_years import after_age_heading, age_group, without_footnote_mark, year_of
from ..text.vocabulary import Facets, measure_named, sexed_by_letter, stated_units
from .column_contents import age_named, sex_labelled
from .odd_rows import TOTAL, read_odd_rows

MAX_LABELS = 5000  # different texts in one column

_SKIP = "skip"


class RowLabels(NamedTuple):
    """For each role, the meanings of the column's different texts, and which of them each row has. `heading` is the
    role of the lines between blocks. `notes` are the texts of the lines that were set aside."""

    meanings: dict[str, list[Any]]
    codes: dict[str, np.ndarray]
    notes: list[str]

    def each(self, role: str, get: Callable[[Any], Any], default: Any, dtype: type = int) -> np.ndarray:
        """What `get` takes from each row's meaning, or `default` where there is none."""
        found = [None if meaning in (None, _SKIP) else get(meaning) for meaning in self.meanings[role]]
        return np.array([default if each is None else each for each in found], dtype)[self.codes[role]]


def label_rows(cells: Cells, layout: Layout, given: Given) -> RowLabels:
    """Leave only the rows of data in `cells`, and give their labels."""
    meanings, codes = dict[str, list[Any]](), dict[str, np.ndarray]()
    for role, index in layout.labels.items():
        texts, codes[role] = cells.columns[index].distinct()
        if len(texts) > MAX_LABELS:
            raise InputError(f"{cells.name}, {cells.heading(index)} has too many different values for the {role}.")
        meanings[role] = [given.renames.read(text, _UNDERSTAND[role]) for text in texts]
    if "measure" in meanings:
        meanings["measure"] = _measures(meanings["measure"], "sex" in meanings)

    def marks(test: Callable[[Any], bool]) -> dict[str, np.ndarray]:
        return {role: np.array(list(map(test, meanings[role])), bool)[codes[role]] for role in codes}

    needed = [role for role in codes if role not in _MAY_BE_BLANK]
    is_known = marks(lambda meaning: meaning is not None)
    has_label = np.any([is_known[role] for role in needed], axis=0)
    if not has_label.all():  # a label may be one that is not read, such as a country
        is_written = np.array([~column.is_blank for column in cells.columns])
        is_value = np.isin(np.arange(len(cells.columns)), list(layout.values))
        has_label |= is_written[is_value].any(axis=0) & is_written[~is_value].any(axis=0)
    for role in needed:
        codes[role] = _filled_down(cells, layout.labels[role], codes[role], is_known[role], has_label)
    is_chosen = chosen_rows(cells, layout, given.where)
    cells.keep(is_chosen)
    codes = {role: each[is_chosen] for role, each in codes.items()}

    is_aside = np.any(list(marks(lambda meaning: meaning == _SKIP).values()), axis=0)
    odd = read_odd_rows(cells, layout, marks(lambda meaning: meaning is None), is_aside, given)
    meanings["heading"], codes["heading"] = odd.headings, odd.blocks
    cells.keep(odd.is_data)
    return RowLabels(meanings, {role: each[odd.is_data] for role, each in codes.items()}, odd.notes)


def _axis(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    def understand(text: str) -> Any:
        text = without_footnote_mark(folded(text))
        return parse(text) or (_SKIP if TOTAL.fullmatch(after_age_heading(text)) else None)

    return understand


def _last_age(text: str) -> AgeGroup | None:
    return AgeGroup(MAX_AGE, OPEN) if text.lower() in MISSING else age_group(folded(text))


def _measure(text: str) -> Facets | str | None:
    return measure_named(text) or (_SKIP if text else None)


def _sex(text: str) -> str | None:
    return sex_labelled(text) or (_SKIP if folded(text).endswith(" total") else None)


_UNDERSTAND: dict[str, Callable[[str], Any]] = {
    "age": _axis(age_named),
    "year": _axis(lambda text: year_of(re.sub(r"^([12])[ ,.'](\d{3})$", r"\1\2", text))),
    "last_age": _last_age,
    "width": lambda text: group.first if (group := age_named(text)) else 0,
    "unit": lambda text: stated_units(folded(text))[0],
    "sex": _sex,
    "measure": _measure,
}
_MAY_BE_BLANK = ("last_age", "width", "unit")


def _measures(meanings: list[Any], has_sexes: bool) -> list[Any]:
    """Survivors are read only where the rows hold nothing better."""
    quantities = [each.quantity if isinstance(each, Facets) else None for each in meanings]
    if set(quantities) - {None, "survivors"}:
        meanings = [_SKIP if held == "survivors" else each for each, held in zip(meanings, quantities, strict=True)]
    return meanings if has_sexes else sexed_by_letter(meanings)


def _filled_down(
    cells: Cells, index: int, codes: np.ndarray, is_known: np.ndarray, has_label: np.ndarray
) -> np.ndarray:
    """A pivot table writes a label once, and leaves it blank until it changes. A row with no label of its own, such as
    a footnote, takes none from above."""
    is_written = ~cells.columns[index].is_blank
    is_gap = ~is_written & has_label
    is_repeated = (np.diff(codes[is_written]) == 0) & is_known[is_written][1:]
    if 3 * is_gap.sum() < has_label.sum() or not is_known.any() or is_repeated.any():
        return codes
    cells.notices.append(
        Notice("labels-filled-down", f"{cells.name}: a blank in {cells.heading(index)} is read as the label above it.")
    )
    above = codes[np.maximum.accumulate(np.where(is_written, np.arange(len(codes)), 0))]
    return np.where(is_gap, above, codes)
