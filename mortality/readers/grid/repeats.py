"""Cells that are given twice, and what tells the two apart."""

from typing import Any

import numpy as np
import pandas as pd

from ...common.errors import InputError
from ...common.notices import Notice
from ...common.text import counted
from ...dataset import SEXES
from ..layout import argument, quoted, reference
from ..records import KEY, cell_of, place, tables_of
from ..row_filter import row_texts
from ..text.vocabulary import PLURALS, QUANTITIES


def without_repeats(records: pd.DataFrame, notices: list[Notice]) -> pd.DataFrame:
    """One record for each cell. A cell given twice is refused, unless whole tables repeat each other."""
    if not records.duplicated(KEY).any():
        return records
    # Equal rows within a table may be two halves of a total, so they are as doubtful as unequal ones.
    copies = records.duplicated([*KEY, "value"]) & ~records.duplicated([*KEY, "table"])
    refuse_repeats(records[~copies])
    notices.append(
        Notice(
            "repeated-cells",
            f"{tables_of(records[copies])} repeats {counted(int(copies.sum()), 'cell')}, which count once.",
        )
    )
    return records[~copies]


def refuse_repeats(records: pd.DataFrame) -> None:
    repeats = records[records.duplicated(KEY)]
    if repeats.empty:
        return
    second = repeats.iloc[0]
    first = records[(records[KEY] == second[KEY]).all(axis=1)].iloc[0]
    others = f" Likewise {counted(len(repeats) - 1, 'other cell')}." * (len(repeats) > 1)
    cause, cure = _cause_and_cure(records, first, second)
    raise InputError(
        f"{cause}The {PLURALS[QUANTITIES[second.quantity]]} for {cell_of(second)} are given twice: {first.value:.10g} "
        f"in {place(first)}, and {second.value:.10g} in {place(second)}.{others} {cure}",
        options=["where", "rename"],
    )


def _cause_and_cure(records: pd.DataFrame, first: Any, second: Any) -> tuple[str, str]:
    cells, layout = second.origin.cells, second.origin.layout
    has_no_sex = "sex" not in layout.labels and not any(each.sex for each in layout.values.values())
    if first.origin.cells is not cells:
        if has_no_sex:
            return "", "Give each cell once. If a file or a sheet is of one sex, say so: --rename NAME=female."
        return "", "Give each cell once, for one population."
    if first.row == second.row:
        return "", f"Drop one of the columns by its place, as in --rename '#{second.origin.index + 1}=_'."
    if (index := _telling_column(records, first, second)) is None:
        return "", "No column tells the two rows apart. Keep one row for each sex, age and year, of one population."
    texts = row_texts(cells, index)
    if role := next((role for role, each in layout.labels.items() if each == index), None):
        one, other = (texts[np.searchsorted(cells.rows, record.row)][:40] for record in (first, second))
        meaning = SEXES[second.sex] if role == "sex" else f"the same {role}"
        return (
            f"{cells.name}: {one!r} and {other!r} in {cells.heading(index)} are both read as {meaning}. ",
            f"Say what one of them means, with --rename {argument(other, 'MEANING')}; or remove its rows.",
        )
    name, values = reference(cells, index), [text for text in dict.fromkeys(texts) if text]
    cure = f"Choose one, as in --where {argument(name, values[0][:60])}"
    if all(len(text) == 4 and text.isdigit() for text in values) and "year" not in layout.labels:
        cure = f"If those are calendar years, say so with --rename {argument(name, 'year')}. If not, c{cure[1:]}"
    elif has_no_sex and len(values) <= 3:
        cure += f"; or if they are the sexes, say so with --rename {argument(name, 'sex')}"
    column = cells.heading(index) if name.startswith("#") else f"column {name!r}"
    return f"{cells.name} holds several tables, which differ in {column}: {quoted(values)}. ", f"{cure}."


def _telling_column(records: pd.DataFrame, first: Any, second: Any) -> int | None:
    """Of the columns in which two rows differ, the one that leaves the fewest repeats with the fewest values. So a
    country is preferred to a flag, which leaves some, and to another figure or a row's number, which have many."""
    cells, layout = second.origin.cells, second.origin.layout
    own = records[records.origin == second.origin]
    places = np.searchsorted(cells.rows, own.row)
    one, other = np.searchsorted(cells.rows, [first.row, second.row])
    scores = {}
    for index in set(range(len(cells.header))) - set(layout.values):
        texts = row_texts(cells, index)
        count = len(set(texts[places]))
        if texts[one] != texts[other] and (count <= max(len(own) / 2, 2) or index in layout.labels.values()):
            scores[index] = (int(own[KEY].assign(text=texts[places]).duplicated().sum()), count, index)
    return min(scores, key=scores.__getitem__, default=None)
