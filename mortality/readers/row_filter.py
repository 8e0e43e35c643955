"""Choosing one population's rows from a table of several, as `--where COLUMN=VALUE` asks."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ..common.errors import InputError
from ..common.notices import Notice, warning
from ..common.text import counted, folded
from ..tabular.cells import Cells
from ..tabular.renames import parse_pairs
from .layout import Layout, Unclear, argument, quoted, reference
from .records import Table
from .text.vocabulary import plain
from .text.words import PLACES


def parse_where(pairs: Iterable[str] | None) -> dict[str, str]:
    """From texts such as `geo=NL`."""
    malformed = "is not a condition. Write COLUMN=VALUE, such as geo=NL"
    return parse_pairs(pairs, str.partition, malformed, "is given two values. Choose one: populations are not added up")


def columns_named(cells: Cells, names: Sequence[str], where: Mapping[str, str]) -> dict[str, int]:
    """The column of each condition that the table has one for. Eurostat's `geo\\TIME_PERIOD` is `geo`."""
    found = {}
    for column in where:
        fitting = [
            index
            for index, name in enumerate(cells.header)
            if folded(column) in map(folded, (name, name.partition("\\")[0], names[index], f"#{index + 1}"))
        ]
        if len(fitting) > 1:
            places = " or ".join(f"#{index + 1}" for index in fitting[:4])
            raise Unclear(f"{cells.name} has several columns {column[:40]!r}. Name one by its place: {places}.")
        if fitting:
            found[column] = fitting[0]
    return found


def chosen_rows(cells: Cells, layout: Layout, where: Mapping[str, str]) -> np.ndarray:
    """Which rows meet every condition. Headings, notes and ragged rows stay, to be judged as in any table."""
    is_chosen, columns = np.ones(len(cells.rows), bool), columns_named(cells, layout.names, where)
    if not columns:
        return is_chosen
    is_ragged = np.isin(cells.rows, list(cells.ragged))
    is_record = (np.sum([~column.is_blank for column in cells.columns], axis=0) > 1) & ~is_ragged
    for column, index in columns.items():
        labels = row_texts(cells, index)
        present = [text for text in dict.fromkeys(labels[is_chosen & is_record]) if text]
        meant = [text for text in present if text == where[column]]
        meant = meant or [text for text in present if folded(text) == folded(where[column])]
        if not meant:
            cure = f"Choose from {quoted(present, 10)}" if present else "That column is empty"
            raise Unclear(f"{cells.name} has no row with {where[column][:40]!r} in {cells.heading(index)}. {cure}.")
        is_chosen &= np.isin(labels, meant)
    conditions = " and ".join(f"{column} is {where[column]!r}"[:100] for column in columns)
    kept, every = int((is_chosen & is_record).sum()), int(is_record.sum())
    cells.notices.append(
        Notice("rows-chosen", f"{cells.name}: the rows where {conditions} are read: {kept:,} of {every:,}.")
    )
    return is_chosen | ~is_record


def row_texts(cells: Cells, index: int) -> np.ndarray:
    """Each row's text in a column. One that is never written twice running holds for the blanks below it."""
    texts, codes = cells.columns[index].distinct()
    is_blank = cells.columns[index].is_blank
    if not (np.diff(codes[~is_blank]) == 0).any():
        codes = codes[np.maximum.accumulate(np.where(is_blank, 0, np.arange(len(codes))))]
    return np.array(texts, object)[codes]


def mixed_places(cells: Cells, layout: Layout) -> list[Notice]:
    """A warning for rows of several countries that were read as one population, since no cell is in two of them."""
    for index, name in enumerate(layout.names):
        if plain(name.partition("\\")[0]) in PLACES.split():
            places = [text for text in cells.columns[index].distinct()[0] if text]
            if len(places) > 1:
                text = (
                    f"{cells.name}: {cells.heading(index)} holds {quoted(places)}, which are read as one population. "
                    f"To choose one, give --where {argument(reference(cells, index), places[0][:40])}."
                )
                return [warning("several-places", text)]
    return []


def check_filtered(tables: Sequence[Table], where: Mapping[str, str]) -> list[Notice]:
    """Refuse a condition that fits no table, and name the tables that it does not fit."""
    notices = []
    for column in where:
        whole = [table for table in tables if column not in table.filtered]
        if len(whole) == len(tables):
            header = [name for name in whole[0].records.origin.iloc[0].cells.header if not name[:1].isdigit()]
            raise InputError(
                f"No table has a column {column[:40]!r} to choose rows by. {whole[0].name} has "
                f"{quoted(filter(None, header), 10)}; '#2' is the second column, whatever its name."
            )
        if whole:
            others = f", as are {counted(len(whole) - 1, 'other')}" * (len(whole) > 1)
            text = f"{whole[0].name} has no column {column[:40]!r}, so it is read in full{others}."
            notices.append(Notice("rows-not-chosen", text))
    return notices
