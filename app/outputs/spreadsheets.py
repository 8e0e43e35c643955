"""Tables as files for a spreadsheet, in which text stays text."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from ...mortality import InputError
from ...mortality.common.notices import is_warning

MAX_SHEET_ROWS = 1_048_575  # Excel's own limit, less the header

_FORMULA = r"^(?=\s*[=+\-@]|[\t\r])"
_ILLEGAL_IN_XML = re.compile("[\\x00-\\x08\\x0b\\x0c\\x0e-\\x1f\\ufffe\\uffff]")
_NUMBERS = TypeAdapter(list[float])


def as_csv(rows: pd.DataFrame) -> str:
    """Numbers keep every digit. A text that a spreadsheet would calculate begins with ', and a file that is not plain
    ASCII with the byte-order mark by which Excel knows UTF-8."""

    def guarded(cell: Any) -> Any:
        return re.sub(_FORMULA, "'", cell) if isinstance(cell, str) else cell

    texts = {name: rows[name].map(guarded) for name in rows if rows[name].dtype.kind == "O"}
    numbers = {name: _printed(rows[name]) for name in rows if rows[name].dtype == float and len(rows)}
    content = rows.assign(**texts, **numbers).rename(columns=guarded).to_csv(index=False, lineterminator="\n")
    return content if content.isascii() else "\ufeff" + content


def _printed(numbers: pd.Series) -> pd.Series:
    """As `repr` prints them, and NaN as nothing. Pydantic finds the same digits several times as fast, but writes
    exponents differently."""
    values = numbers.to_numpy()
    texts = np.array(_NUMBERS.dump_json(values.tolist()).decode()[1:-1].split(","), object)
    others = ~((abs(values) >= 1e-4) & (abs(values) < 1e15))
    texts[others] = list(map(repr, values[others].tolist()))
    texts[np.isnan(values)] = ""
    return pd.Series(texts, numbers.index, dtype=object)


def as_workbook(rows: pd.DataFrame, about: Mapping[str, Any], notices: Sequence[str]) -> bytes:
    """The sheet Table, and the sheet About."""
    return workbook_of({"Table": rows}, about, notices)


def workbook_of(sheets: Mapping[str, pd.DataFrame], about: Mapping[str, Any], notices: Sequence[str]) -> bytes:
    """The `sheets`, and then About for the notices and everything else. Excel keeps 15 digits of a number."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    if (longest := max(map(len, sheets.values()))) > MAX_SHEET_ROWS:
        raise InputError(
            f"The table has {longest:,} rows, which is more than Excel holds. Use --format csv.", options=["format"]
        )
    book = Workbook(write_only=True)

    def add_sheet(title: str, header: Sequence[Any], lines: Any, widths: Sequence[int]) -> None:
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for number, width in enumerate(widths, start=1):
            sheet.column_dimensions[get_column_letter(number)].width = width

        def typed(value: Any) -> Any:
            if not isinstance(value, str):
                return value
            cell = WriteOnlyCell(sheet, legal_in_xml(value))
            cell.data_type, cell.quotePrefix = "s", bool(re.match(_FORMULA, value))
            return cell

        for line in (header, *lines):
            sheet.append(list(map(typed, line)))

    for title, rows in sheets.items():
        cells = rows.astype(object).where(rows.notna(), None).to_numpy().tolist()
        add_sheet(title, list(rows), cells, [max(len(str(name)) + 2, 12) for name in rows])
    add_sheet("About", ["item", "value"], facts_about(about, notices), [36, 120])
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def facts_about(about: Mapping[str, Any], notices: Sequence[str]) -> list[tuple[str, Any]]:
    """The warnings, the other notices and then each figure, with its name."""
    said = [
        ("warning" if is_warning(each) else "notice", each) for each in sorted(notices, key=is_warning, reverse=True)
    ]
    return [*said, *_flattened("", {**about, "notices": []})]


def legal_in_xml(text: str) -> str:
    return _ILLEGAL_IN_XML.sub("\ufffd", text.encode(errors="replace").decode())


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Each plain value within `value`, by a name such as `options.ages.1`."""
    if isinstance(value, Mapping | list | tuple):
        for key, part in value.items() if isinstance(value, Mapping) else enumerate(value, start=1):
            yield from _flattened(f"{name}.{key}".removeprefix("."), part)
    elif value is not None:
        yield name, value
