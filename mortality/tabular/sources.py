"""Opening whatever the user gives. A file is known by its first bytes, not by its name."""

import re
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import pandas as pd
import xarray as xr

from ..common.errors import InputError, flag
from ..common.notices import Notice
from ..common.text import folded
from .cells import Cells
from .decoding import Limit, as_text, read_bytes
from .formats.delimited import text_page
from .formats.frames import as_frame, frame_page, parquet_page
from .formats.xls import old_workbook_pages
from .formats.xlsx import workbook_pages
from .formats.xtbml import xtbml_pages
from .pages import Found, IsHeader, Page

Source: TypeAlias = str | PathLike[str] | pd.DataFrame | pd.Series | xr.DataArray | xr.Dataset


def pages_of(source: Source, limit: Limit, name: str, is_scale: bool = False) -> list[Page]:
    """`name` is for a source that is not a file. XTbML must hold mortality, unless what is wanted `is_scale`."""
    if isinstance(source, pd.DataFrame | pd.Series | xr.DataArray | xr.Dataset):
        return [frame_page(name, as_frame(name, source, limit), limit)]
    if not isinstance(source, str | PathLike):
        raise InputError(f"{name} is a {type(source).__name__}. Give a file's path, or a pandas or xarray object.")
    path = Path(source)
    name, raw = str(path), read_bytes(path, limit)
    if raw.startswith(b"PK\x03\x04"):
        return workbook_pages(name, raw, limit)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        return old_workbook_pages(name, raw, limit)
    if raw.startswith(b"PAR1"):
        return [parquet_page(name, raw, limit)]
    text = as_text(path, raw)
    if re.match(r"\s*<(\?xml|!|xtbml|html|table)", text[:1000], re.IGNORECASE):
        return xtbml_pages(name, text, limit, is_scale)
    return [text_page(name, text, limit)]


def sheets_named(pages: list[Page], sheet: str) -> list[Page]:
    """As in Excel, letter case does not tell two sheets apart. A sheet such as `2. Annuitants` also answers to its
    number or its name alone."""
    wanted = sheet.strip().lower()
    names = [(page, page.sheet.strip().lower()) for page in pages if page.sheet is not None]
    numbered = [(page, parts) for page, name in names if (parts := re.fullmatch(r"(\d+)\.(?: (.+))?", name))]
    return [page for page, name in names if name == wanted] or [
        page for page, parts in numbered if wanted in parts.groups()
    ]


def no_such_sheet(pages: list[Page], sheet: str, option: str = "sheet") -> InputError:
    if titles := listed(page for page in pages if page.sheet is not None):
        return InputError(f"There is no sheet {sheet[:60]!r}. Choose {flag(option)} from {titles}.", options=[option])
    name = pages[0].name if pages else "The file"
    return InputError(
        f"{name} is not an Excel workbook, so it has no sheet {sheet[:60]!r}. Drop {flag(option)}.", options=[option]
    )


def listed(pages: Iterable[Page]) -> str:
    titles = [repr(page.sheet) for page in pages]
    return ", ".join(titles[:20] + ["..."] * (len(titles) > 20))


def one_table(pages: list[Page], is_header: IsHeader, sheet: str | None, option: str = "sheet") -> Cells | None:
    """The table on the named `sheet`, or else on the one visible page that has such a header."""
    chosen = one_page(pages, is_header, sheet, option)
    return None if chosen is None else read_table(pages, *chosen, is_named=sheet is not None)


def one_page(pages: list[Page], is_header: IsHeader, sheet: str | None, option: str) -> tuple[Page, Found] | None:
    """Where `one_table` finds its table."""
    chosen = [page for page in pages if not page.is_hidden] if sheet is None else sheets_named(pages, sheet)
    if sheet is not None and not chosen:
        raise no_such_sheet(pages, sheet, option)
    tables: list[tuple[Page, Found]] = [(page, found) for page in chosen if (found := page.find(is_header))]
    if len(tables) > 1:
        book, titles = pages[0].name.rpartition(", sheet ")[0], listed(page for page, _ in tables)
        raise InputError(
            f"{book} has such a table on the sheets {titles}. Choose one with {flag(option)}.", options=[option]
        )
    return tables[0] if tables else None


def read_table(pages: list[Page], page: Page, found: Found, is_named: bool) -> Cells:
    """Unless the user named the `page`, a notice lists the other `pages`."""
    cells = found.read()
    cells.refuse_merges(cells.merges)
    cells.title = folded(" ".join(found.title))
    if not is_named and len(pages) > 1:
        others = listed(each for each in pages if each is not page)
        cells.notices.insert(0, Notice("sheets-chosen", f"{page.name} is read, and not {others}."))
    return cells
