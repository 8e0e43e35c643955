"""Finding the table of members in a file, a data frame or a list of rows."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from ....mortality import InputError
from ....mortality.common.notices import Notice, warning
from ....mortality.common.privacy import may_quote
from ....mortality.common.text import counted, folded, some_of
from ....mortality.common.validation import json_value
from ....mortality.tabular.cells import Cells
from ....mortality.tabular.column_names import plain_name
from ....mortality.tabular.decoding import Limit, as_text, read_bytes
from ....mortality.tabular.pages import Page
from ....mortality.tabular.renames import Renames
from ....mortality.tabular.sources import one_table, pages_of
from ..text.codes import WORDS, may_quote_label
from ..text.units import NOT_WHOLE_UNITS
from .columns import Columns, columns_of, fields_named, is_header, listed_headings, place_named
from .field_kinds import without_tranche
from .mapping import IGNORED, MemberMapping
from .totals import take_totals

PortfolioSource: TypeAlias = str | PathLike[str] | pd.DataFrame | xr.Dataset | Sequence[Mapping[str, Any]]

LIMIT = Limit(500_000_000, "Split it, or group its rows.")


class MemberTable(NamedTuple):
    """The members' `cells`, whose title has the footnotes too. Where it `is_filtered`, the `totals` are of more."""

    cells: Cells
    columns: Columns
    totals: Cells
    is_filtered: bool

    def with_only(self, *fields: str) -> "MemberTable":
        found = {field: place for field, place in self.columns.found.items() if field in fields}
        return self._replace(columns=self.columns._replace(found=found))


def member_table(
    source: PortfolioSource, mapping: MemberMapping, rename: Mapping[str, str], total_is_a_sex: bool
) -> MemberTable:
    renames = Renames({**mapping.columns, **rename})
    cells = _cells(source, renames, mapping.sheet)
    named = [field and without_tranche(field) for field in fields_named(cells.header, renames)]
    totals = take_totals(cells, named, total_is_a_sex)
    footnotes = cells.set_notes_aside()  # which may give the unit or the date, as a title may
    cells.title = folded(" ".join([cells.title, *footnotes]))
    cells.refuse_title(NOT_WHOLE_UNITS, "Give the amounts in whole units")
    rows = len(cells.rows)
    for heading, wanted in mapping.where.items():
        keep_where(cells, named, heading, wanted)
    columns = columns_of(cells, renames, any(without_tranche(field) == "reversion" for field in mapping.defaults))
    if not len(cells.rows):
        raise InputError(f"{cells.name} has a header but no members. Give one row for each member or model point.")
    plains = list(map(plain_name, renames.header(cells.header)))
    is_rente = "amount" in columns.found and plains[columns.found["amount"]] == "rente"
    if is_rente and {"geslacht", "leeftijd", "geboortedatum"} & set(plains):
        raise InputError(
            f"{cells.name}: in Dutch, 'Rente' is interest. Name the amount's column with --rename.", options=["rename"]
        )
    cells.notices += _lost_columns(cells, mapping)
    return MemberTable(cells, columns, totals, len(cells.rows) < rows)


def pages_of_rows(source: PortfolioSource, name: str) -> list[Page]:
    """`name` is for a source that is not a file."""
    if isinstance(source, Mapping) and not isinstance(source, xr.Dataset):
        raise InputError(f"{name} is a single mapping. Give a list of rows, a data frame or a file.")
    if isinstance(source, str | PathLike) and Path(source).suffix.lower() == ".json" and _is_a_list(Path(source)):
        source, name = _listed_rows(Path(source)), str(source)
    is_rows = not isinstance(source, str | PathLike | pd.DataFrame | xr.Dataset)
    return pages_of(pd.DataFrame(source, dtype=object) if is_rows else source, LIMIT, name)  # type: ignore[arg-type]


def _is_a_list(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(200).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"[")
    return False


def _listed_rows(path: Path) -> list[dict[str, Any]]:
    rows = json_value(as_text(path, read_bytes(path, LIMIT)), str(path))
    if not all(isinstance(row, dict) for row in rows):
        raise InputError(f"{path} is not a list of rows. Give each row as an object, with its columns' names.")
    return rows


def _cells(source: PortfolioSource, renames: Renames, sheet: str | None) -> Cells:
    pages = pages_of_rows(source, "The portfolio")

    def is_nearly_header(header: Sequence[str]) -> bool:
        fields = set(fields_named(header, renames)) & {"sex", "age", "birth_date", "amount"}
        return not isinstance(source, str | PathLike) or len(fields) > 1

    cells = one_table(pages, lambda header: is_header(header, renames), sheet)
    if (cells := cells or one_table(pages, is_nearly_header, sheet)) is None:
        raise InputError(
            f"{source} has no header with the columns sex, age (or birth_date) and amount. Add one, or name its "
            "columns with --rename.",
            options=["rename"],
        )
    return cells


def keep_where(cells: Cells, fields: Sequence[str | None], heading: str, wanted: str) -> None:
    """A column is named by its heading, its field or its place."""
    found = {field: at for at, field in enumerate(fields) if field and fields.count(field) == 1}
    if (place := place_named(cells.header, found, heading)) is None:
        headings = listed_headings(cells.header, fields)
        raise InputError(f"{cells.name} has no single column {heading[:60]!r} to choose rows by. It has {headings}.")

    def may_show(text: str) -> bool:
        return may_quote() or (fields[place] in (*WORDS, "currency") and may_quote_label(text))

    texts, codes = cells.columns[place].distinct()
    asked = repr(wanted[:60]) if may_show(wanted) else "the value asked for"
    is_kept = np.array([folded(text) == folded(wanted) for text in texts], bool)[codes]
    if not is_kept.any():
        held = f"It has {some_of([repr(text[:30]) for text in texts[:10]], len(texts))}"
        cure = held if all(map(may_show, texts[:10])) else "Write it as the file does"
        raise InputError(f"{cells.name} has no row with {asked} in {cells.heading(place)}. {cure}.")
    is_kept |= np.isin(cells.rows, list(cells.ragged))  # whose cells may be in the wrong columns
    if left_out := int((~is_kept).sum()):
        text = f"{counted(left_out, 'row')} without {asked} in {cells.heading(place)}"
        cells.notices.append(Notice("rows-filtered", f"{cells.name}: left out, as asked: {text}."))
    cells.keep(is_kept)


def _lost_columns(cells: Cells, mapping: MemberMapping) -> list[Notice]:
    lost = [
        f"{heading[:60]!r} ({field})"
        for heading, field in mapping.columns.items()
        if field != IGNORED and IGNORED * 2 not in Renames({heading: IGNORED * 2}).header(cells.header)
    ]
    text = f"{cells.name} lacks columns that the mapping names: {some_of(lost[:10], len(lost))}."
    return [warning("columns-missing", text)] * bool(lost)
