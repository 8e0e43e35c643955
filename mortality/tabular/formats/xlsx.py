"""The sheets of an .xlsx workbook."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from itertools import islice
from typing import Any

import numpy as np
from defusedxml import DefusedXmlException

from ...common.errors import InputError
from ...common.notices import Notice
from ..cells import MAX_COLUMNS, MAX_TITLE_LINES, STORED_PERCENT, Cells, Merge, as_cell, by_column, check_size
from ..decoding import Limit
from ..pages import Found, IsHeader, Page, Row, find_header, padded_header
from .xlsx_formulas import Calculation, Formula
from .xlsx_strict import as_transitional, is_strict

MAX_UNPACKED_BYTES = 1_000_000_000
MAX_PACKING = 100  # real workbooks unpack to 5 to 30 times their size
MAX_SHEETS = 300
ENTITIES = "declares XML entities, which can expand without limit and are not read. Save its table as CSV."

_ALWAYS_UNPACKED = 10_000_000
_LAST_ROW = 1_048_576  # Excel's own limit


def workbook_pages(name: str, raw: bytes, limit: Limit) -> list[Page]:
    from openpyxl import load_workbook

    @cache
    def book(data_only: bool) -> Any:
        return load_workbook(io.BytesIO(raw), read_only=True, keep_links=False, data_only=data_only)

    def read(title: str, name: str, header: list[str], above: int) -> Cells:
        with _reading(name):
            # openpyxl's streaming reader shows neither merges nor hiding
            xml = archive.read(book(True)[title]._worksheet_path)
            rows = _values(name, book(True)[title], above + 1, len(header), limit)
            notices: list[Notice] = []
            if calculation.is_in_doubt(xml):
                formulas = list(_formulas(book(True)[title], book(False)[title], above + 1, len(header)))
                uncalculated, notices = calculation.uncalculated(name, xml, formulas)
                for formula in uncalculated:  # as its text, it is taken for neither a blank nor a number
                    rows.setdefault(formula.row, [None] * len(header))[formula.column] = formula.text
            columns = by_column([rows[number] for number in sorted(rows)], len(header))
            merges = _merges(xml, above, len(header))
        has_hidden = b"hidden=" in xml and re.search(rb'row [^>]{0,500}hidden="(1|true)"', xml)
        if has_hidden:
            notices.append(Notice("hidden-rows", f"{name} has hidden rows. They are read like the others."))
        return Cells(name, header, columns, np.array(sorted(rows), int), True, notices=notices, merges=merges)

    def top(title: str) -> list[list[Any]]:
        with _reading(name):
            rows = islice(_rows(book(True)[title], 1, MAX_COLUMNS + 1), MAX_TITLE_LINES + 1)
            return [list(map(_value, row)) for row in rows]

    with _reading(name):
        archive = zipfile.ZipFile(io.BytesIO(raw))
        unpacked = sum(part.file_size for part in archive.infolist())
        if unpacked > min(MAX_UNPACKED_BYTES, max(MAX_PACKING * len(raw), _ALWAYS_UNPACKED), 10 * limit.bytes):
            raise InputError(f"{name} unpacks to {unpacked / 1e6:,.0f} MB, which is too much. Save its table as CSV.")
        check_sheets(name, sum("worksheets/sheet" in part and part.endswith(".xml") for part in archive.namelist()))
        if is_strict(archive):
            raw = as_transitional(archive)
        parts = archive.namelist()
        calculation = Calculation.of(
            b"".join(archive.read(part) for part in parts if part.endswith("workbook.xml")), parts
        )
        return [
            sheet_page(
                name, each.title, each.sheet_state != "visible", partial(top, each.title), partial(read, each.title)
            )
            for each in book(True).worksheets
        ]


def sheet_page(
    book: str,
    title: str,
    is_hidden: bool,
    top: Callable[[], Iterable[Sequence[Any]]],
    read: Callable[[str, list[str], int], Cells],
) -> Page:
    """`top` gives the sheet's first rows. `read` takes the page's name, its header and the header's row number."""
    name = f"{book}, sheet {title!r}"

    @cache
    def lines() -> list[list[str]]:
        return [padded_header(["" if value is None else as_cell(value) for value in row], []) for row in top()]

    def find(is_header: IsHeader) -> Found | None:
        ways = ([Row(number, cells)] for number, cells in enumerate(lines()[:MAX_TITLE_LINES], start=1))
        if (row := find_header(ways, is_header)) is None:
            return None
        above = lines()[: row.number - 1]
        header = padded_header(row.cells, [*lines(), []][row.number], [[], *above][-1])
        titles = [" ".join(filter(None, cells))[:2000] for cells in above]
        return Found(header, titles, above, partial(read, name, header, row.number))

    return Page(name, find, title, is_hidden)


def check_sheets(name: str, count: int) -> None:
    if count > MAX_SHEETS:
        raise InputError(f"{name} has more than {MAX_SHEETS} sheets. Copy those that are needed to a new workbook.")


def merges_below(ranges: Iterable[tuple[int, int, int, int]], header_row: int, width: int) -> list[Merge]:
    """Of the merged ranges (left, top, right, bottom), counted from 1, those that run down the table or its header."""
    from openpyxl.utils import get_column_letter as letter

    return [
        Merge(f"{letter(left)}{top}:{letter(right)}{bottom}", left - 1, top, bottom)
        for left, top, right, bottom in ranges
        if top < bottom and bottom >= header_row and (left <= width or top <= header_row)
    ]


def as_shown(number: float, number_format: str) -> float | str:
    """A number that Excel shows with % is text, so that it is not taken for a number of percent."""
    if "%" not in number_format:
        return number
    is_only_a_label = "%" not in re.sub(r'"[^"]*"|[\\_*].', "", number_format)
    return f"{number * (1 if is_only_a_label else 100):.15g}{STORED_PERCENT}"


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no values
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        if any(isinstance(each, DefusedXmlException) for each in (error, error.__cause__)):
            raise InputError(f"{name} {ENTITIES}") from None
        raise InputError(
            f"{name} is not an Excel workbook, or it is damaged. Unpack it if it is an archive, or save it as .xlsx "
            "or CSV."
        ) from error


def _values(name: str, sheet: Any, first: int, width: int, limit: Limit) -> dict[int, list[Any]]:
    check_size(name, 0, width, limit)
    rows, empty = {}, None
    for number, row in enumerate(_rows(sheet, first, width), start=first):
        if row is empty or all(cell.value is None for cell in row):
            empty = row  # one object stands for all the rows that the file leaves out
            continue
        rows[number] = list(map(_value, row))
        if not len(rows) % 1000:
            check_size(name, len(rows), width, limit)
    return rows


def _value(cell: Any) -> Any:
    return as_shown(cell.value, cell.number_format) if cell.value and cell.data_type == "n" else cell.value


def _formulas(results: Any, formulas: Any, first: int, width: int) -> Iterator[Formula]:
    pairs = zip(_rows(results, first, width), _rows(formulas, first, width), strict=True)
    for number, (calculated, written) in enumerate(pairs, start=first):
        for index, (result, cell) in enumerate(zip(calculated, written, strict=True)):
            if cell.data_type == "f":
                text = cell.value if isinstance(cell.value, str) else getattr(cell.value, "text", None) or "="
                yield Formula(number, index, text, _stored(result))


def _stored(result: Any) -> Any:
    """A formula's result. An empty text is one, and a 0 that is formatted as a date comes as midnight."""
    if result.value is None:
        return "" if result.data_type == "str" else None
    return 0 if result.value == datetime.time() else result.value


def _merges(xml: bytes, header_row: int, width: int) -> list[Merge]:
    from openpyxl.utils import range_boundaries

    references = re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml)
    return merges_below((range_boundaries(each.decode()) for each in references), header_row, width)


def _rows(sheet: Any, first: int, width: int) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # some writers state too small a range, which would hide rows
    return islice(sheet.iter_rows(min_row=first, max_col=width), _LAST_ROW)
