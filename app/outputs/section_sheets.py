"""A document's sections as a workbook, laid out to be read and printed."""

import io
import math
from collections.abc import Iterator, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from .files.spreadsheets import cell_of, plain_cells
from .listing import Column, Listing, Money, excel_format, written
from .sections import Facts, Section, Words

_PAGE_WIDTH, _WIDEST_TEXT, _NARROWEST = 120, 60, 11  # in characters
_LINE_POINTS, _TALLEST_POINTS = 15, 409
_ROWS_MEASURED = 1000


def _font(size: int = 11, **more: Any) -> Font:
    return Font(name="Calibri", size=size, **more)


_BOLD, _WRAPPED = _font(bold=True), Alignment(wrap_text=True, vertical="top", horizontal="left")
_HEADER = {
    "font": _BOLD,
    "fill": PatternFill("solid", fgColor="F3F5F8"),
    "border": Border(bottom=Side("thin")),
    "number_format": excel_format("text", str),
}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"font": _font(16, bold=True)},
    "flag": {"font": _font(14, bold=True, color="FFFFFF"), "fill": PatternFill("solid", fgColor="A84400")},
    "lead": {"font": _font(13, bold=True)},
    "heading": {"font": _font(12, bold=True)},
    "warning": {"font": _font(bold=True, color="A84400")},
    "note": {"font": _font(color="55606B")},
}


def workbook_of_sections(sections: Sequence[Section], money: Money, top: Sequence[Words] = ()) -> bytes:
    """A sheet for each section. The first begins with `top`."""
    book = Workbook(write_only=True)
    for number, section in enumerate(sections):
        sheet = _Sheet(book.create_sheet(section.sheet), section, money)
        for words in top if number == 0 else ():
            sheet.say(words.text, words.style)
        sheet.say(section.title, "title")
        for block in section.blocks:
            if isinstance(block, Words):
                sheet.say(block.text, block.style)
            elif isinstance(block, Facts):
                sheet.state(block)
            elif isinstance(block, Listing):
                sheet.tabulate(block)
        sheet.finish()
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


class _Sheet:
    """Words are merged across the columns and wrapped. Excel does not size such rows itself.

    A write-only sheet takes its frozen rows before any cell, so the lines wait for `finish`.
    """

    def __init__(self, sheet: Any, section: Section, money: Money) -> None:
        self._sheet, self._money, self._widths = sheet, money, _widths(section, money)
        self._lines: list[list[Any]] = []
        self._is_after_table = False
        for number, width in enumerate(self._widths, start=1):
            sheet.column_dimensions[get_column_letter(number)].width = width
        sheet.sheet_view.showGridLines = False
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.orientation, sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = "landscape", 9, 0

    def say(self, text: str, style: str) -> None:
        self._lines += [[]] * (self._is_after_table or style == "heading")
        self._add_merged([self._cell(text, alignment=_WRAPPED, **_STYLES.get(style, {}))])

    def state(self, facts: Facts) -> None:
        self._lines += [[]] * self._is_after_table
        for name, value in facts.named.items():
            label = self._cell(name, alignment=_WRAPPED, **_STYLES["note"])
            self._add_merged([label, self._cell(value, alignment=_WRAPPED)])

    def tabulate(self, listing: Listing) -> None:
        columns = listing.columns
        header = [
            self._cell(each.title, alignment=Alignment(_side(each), wrap_text=True), **_HEADER) for each in columns
        ]
        self._lines += [[], header]
        if len(listing.rows) > 40:
            row = len(self._lines)
            self._sheet.print_title_rows = f"{row}:{row}"
            self._sheet.freeze_panes = f"A{row + 1}" if row < 10 else None
        formats = [excel_format(each.kind, self._money) for each in columns]
        cells = plain_cells(listing.rows[[each.field for each in columns]])
        for label, values in zip(listing.rows.index, cells, strict=True):
            line = [self._cell(value, number_format=form) for value, form in zip(values, formats, strict=True)]
            for cell in line if label in listing.totals else ():
                cell.font = _BOLD
            if label in listing.parts:
                line[0].alignment = Alignment("left", indent=1)
            self._lines.append(line)
        self._is_after_table = True

    def finish(self) -> None:
        for line in self._lines:
            self._sheet.append(line)

    def _cell(self, value: Any, **style: Any) -> Any:
        cell = cell_of(self._sheet, value)
        for name, each in style.items():
            setattr(cell, name, each)
        return cell

    def _add_merged(self, line: list[Any]) -> None:
        """The last cell runs on to the page's width."""
        self._lines.append(line)
        self._is_after_table, row, first = False, len(self._lines), len(line)
        last = next(n for n in range(2, len(self._widths) + 1) if sum(self._widths[:n]) >= _PAGE_WIDTH)
        if last > first:
            self._sheet.merged_cells.add(f"{get_column_letter(first)}{row}:{get_column_letter(last)}{row}")
        rooms = [*self._widths[: first - 1], sum(self._widths[first - 1 : last])]
        self._sheet.row_dimensions[row].height = min(max(map(_height, line, rooms)) + 3, _TALLEST_POINTS)


def _height(cell: Any, room: int) -> float:
    scale = cell.font.size / 11
    return _LINE_POINTS * scale * sum(math.ceil(scale * (len(line) + 1) / room) for line in str(cell.value).split("\n"))


def _side(column: Column) -> str:
    return "left" if column.kind == "text" else "right"


def _widths(section: Section, money: Money) -> list[int]:
    """Each column holds its widest cell, and one more makes up the page."""
    widths = {0: _NARROWEST}
    for place, width in _needs(section, money):
        widths[place] = max(widths.get(place, _NARROWEST), min(width + 3, _WIDEST_TEXT))
    return [*widths.values(), max(_PAGE_WIDTH - sum(widths.values()), 1)]


def _needs(section: Section, money: Money) -> Iterator[tuple[int, int]]:
    for block in section.blocks:
        if isinstance(block, Facts):
            yield 0, max(map(len, block.named), default=0)
        elif isinstance(block, Listing):
            for place, column in enumerate(block.columns):
                cells = block.rows[column.field].dropna()
                ends = [cells.min(), cells.max()] if column.kind != "text" else []
                texts = [written(each, column.kind, money) for each in (*cells[:_ROWS_MEASURED].tolist(), *ends)]
                yield place, max(len(column.title) // 2 + 2, *map(len, [*column.title.split(), *texts]))
