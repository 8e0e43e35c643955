"""The sheets of an .xls workbook, as Excel saved them until 2003."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from ...common.errors import InputError
from ...common.notices import Notice
from ..cells import MAX_TITLE_LINES, Cells, by_column, check_size
from ..decoding import Limit
from ..pages import Page
from .xlsx import as_shown, check_sheets, merges_below, sheet_page


def old_workbook_pages(name: str, raw: bytes, limit: Limit) -> list[Page]:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return as_shown(
                int(cell.value) if cell.value.is_integer() else cell.value, shown.format_str if shown else ""
            )
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(sheet: Any, start: int, stop: int, width: int | None = None) -> list[list[Any]]:
        with _reading(name):
            return [list(map(value, sheet.row(index)[:width])) for index in range(start, min(stop, sheet.nrows))]

    def read(sheet: Any, name: str, header: list[str], above: int) -> Cells:
        check_size(name, sheet.nrows, len(header), limit)
        columns = by_column(rows(sheet, above, sheet.nrows, len(header)), len(header))
        with _reading(name):
            ranges = [(left + 1, top + 1, right, bottom) for top, bottom, left, right in sheet.merged_cells]
            merges = merges_below(ranges, above, len(header))
        has_hidden = any(row.hidden for row in sheet.rowinfo_map.values())
        notices = [Notice("hidden-rows", f"{name} has hidden rows. They are read like the others.")] * has_hidden
        return Cells(name, header, columns, np.arange(above, sheet.nrows) + 1, True, notices=notices, merges=merges)

    with _reading(name):
        options = {"formatting_info": True, "ragged_rows": True, "on_demand": True}
        book = xlrd.open_workbook(file_contents=raw, logfile=io.StringIO(), **options)
        check_sheets(name, book.nsheets)
        return [
            sheet_page(
                name, each.name, bool(each.visibility), partial(rows, each, 0, MAX_TITLE_LINES + 1), partial(read, each)
            )
            for each in book.sheets()
        ]


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # xlrd raises errors of many kinds for a damaged file
        raise InputError(
            f"{name} is damaged, has a password, or is not a workbook. Save it as a plain .xlsx, or as CSV."
        ) from error
