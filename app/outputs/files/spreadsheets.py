"""Tables as files for a spreadsheet, in which text stays text."""

import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pydantic import TypeAdapter

from ....mortality import InputError
from ....mortality.common.notices import is_warning

MAX_SHEET_ROWS = 1_048_575  # Excel's own limit, less the header

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_MAY_NEED_CARE = r'^[^!-~]|^[=+\-@]|[",\r\n]'  # all that those two match, for Arrow, whose \s is narrower
_BYTES = pa.large_binary()
_ILLEGAL_IN_XML = re.compile("[\\x00-\\x08\\x0b\\x0c\\x0e-\\x1f\\ufffe\\uffff]")
_NUMBERS = TypeAdapter(list[float])


def as_csv(rows: pd.DataFrame) -> str:
    """Numbers keep every digit. A text that a spreadsheet would calculate begins with ', and a file that is not plain
    ASCII with the byte-order mark by which Excel knows UTF-8."""
    columns = [pa.concat_arrays([_quoted([str(_guarded(name))]), _fields(column)]) for name, column in rows.items()]
    if len(columns) == 1:  # or a reader would skip the empty line
        columns = [pc.if_else(pc.equal(columns[0], _bytes("")), _bytes('""'), columns[0])]
    lines = pc.binary_join_element_wise(*columns, _bytes(",")) if columns else _quoted([""])
    whole = pc.binary_join(pa.LargeListArray.from_arrays([0, len(lines)], lines), _bytes("\n"))
    content = whole[0].as_py().decode(errors="surrogatepass") + "\n"
    return content if content.isascii() else "\ufeff" + content


def _fields(column: pd.Series) -> pa.Array:
    """A column as pandas would write it. Only the rarer types, and the texts that may need care, go cell by cell."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = column.cat.codes.to_numpy()
        fields = _fields(pd.Series(column.cat.categories)).take(pa.array(codes, mask=codes < 0))
    elif column.dtype == float:
        fields = _printed(column.to_numpy())
    elif column.dtype.kind in "iu":
        fields = pa.array(column).cast(pa.large_string()).cast(_BYTES)
    elif isinstance(column.dtype, pd.StringDtype):
        fields = pa.chunked_array(pa.array(column)).combine_chunks().cast(_BYTES)
        is_odd = pc.match_substring_regex(fields, _MAY_NEED_CARE).fill_null(False)
        odd = column[is_odd.to_numpy(zero_copy_only=False)].tolist()
        fields = pc.replace_with_mask(fields, is_odd, _quoted(map(_guarded, odd)))
    else:
        cells = column.map(_guarded) if column.dtype.kind == "O" else column
        texts = cells if cells.dtype.kind == "O" else cells.astype(str)
        fields = _quoted("" if is_empty else str(text) for text, is_empty in zip(texts, cells.isna(), strict=True))
    return fields.fill_null(_bytes(""))


def _guarded(cell: Any) -> Any:
    return "'" + cell if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _quoted(texts: Iterable[str]) -> pa.Array:
    quoted = ('"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text for text in texts)
    return pa.array([text.encode(errors="surrogatepass") for text in quoted], _BYTES)


def _bytes(text: str) -> pa.Scalar:
    return pa.scalar(text.encode(), _BYTES)


def _printed(values: np.ndarray) -> pa.Array:
    """As `repr` prints them, and NaN as nothing. Pydantic finds the same digits several times as fast, but writes
    exponents differently."""
    listed = pa.array([_NUMBERS.dump_json(values.tolist())[1:-1]], _BYTES)
    texts = pc.split_pattern(listed, ",").flatten()[: len(values)]
    others = ((abs(values) < 1e-4) & (values != 0)) | (abs(values) >= 1e15)
    texts = pc.replace_with_mask(texts, pa.array(others), _quoted(map(repr, values[others].tolist())))
    return pc.if_else(pa.array(np.isnan(values)), _bytes(""), texts)


def as_workbook(rows: pd.DataFrame, about: Mapping[str, Any], notices: Sequence[str], **more: pd.DataFrame) -> bytes:
    """The sheet Table, any `more`, and the sheet About."""
    return workbook_of({"Table": rows, **more}, about, notices)


def workbook_of(sheets: Mapping[str, pd.DataFrame], about: Mapping[str, Any], notices: Sequence[str]) -> bytes:
    """The `sheets`, and then About for the notices and everything else. Excel keeps 15 digits of a number."""
    from openpyxl import Workbook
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

        for line in (header, *lines):
            sheet.append([cell_of(sheet, value) if isinstance(value, str) else value for value in line])

    for title, rows in sheets.items():
        add_sheet(title, list(rows), plain_cells(rows), [max(len(str(name)) + 2, 12) for name in rows])
    add_sheet("About", ["item", "value"], facts_about(about, notices), [36, 120])
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def plain_cells(rows: pd.DataFrame) -> list[list[Any]]:
    return rows.astype(object).where(rows.notna(), None).to_numpy().tolist()


def cell_of(sheet: Any, value: Any) -> Any:
    """For a write-only sheet. A text is never a formula."""
    from openpyxl.cell.cell import WriteOnlyCell

    if not isinstance(value, str):
        return WriteOnlyCell(sheet, value)
    cell = WriteOnlyCell(sheet, legal_in_xml(value))
    cell.data_type, cell.quotePrefix = "s", bool(_FORMULA.match(value))
    return cell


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
