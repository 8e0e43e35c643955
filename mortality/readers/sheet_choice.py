"""Which tables of a file are read. A workbook may hold the deaths on one sheet and the exposures on another."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import pandas as pd

from ..common.errors import InputError
from ..common.notices import Notice
from ..tabular.pages import Found, Page
from ..tabular.sources import listed, no_such_sheet, sheets_named
from .given import NO_YEAR, Context, Given
from .layout import Unclear
from .records import Table
from .tables.header_tests import is_header, is_header_of_one_year, is_header_without_ages
from .tables.long_form import read_table
from .text.titles import read_heading, read_title
from .text.vocabulary import Facets, facets_of, sexed_by_letter

Reader = Callable[[Found, str | None, Context], Table]


def read_tables(
    pages: list[Page], chosen: Sequence[Page], declared: str | None, given: Given, read: Reader = read_table
) -> list[Table]:
    """The `chosen` pages; or with none, all that say plainly what they hold, if they fit together."""
    if chosen or len(pages) == 1:
        return _read_chosen(chosen or pages, pages, declared, given, read)
    book = pages[0].name.rpartition(", sheet ")[0] if pages else "The workbook"
    if any(page.sheet == "RFR_spot_no_VA" for page in pages):
        raise InputError(
            f"{book} holds EIOPA's interest rates, not mortality. Give it to `value` as --curve.", options=["curve"]
        )
    visible = [page for page in pages if not page.is_hidden]
    found = [(page, header) for page in visible if (header := _find(page, given, _is_dated(page)))]
    if given.assumed or (not found and given.year is not None):
        rest = [page for page in visible if all(page is not each for each, _ in found)]
        found += [(page, header) for page in rest if (header := _find(page, given, True))]
    if not found:
        found = [(page, header) for page in visible if (header := _find_without_ages(page, given))]
    if not found:
        raise _no_header(book, given)
    wanted = declared or (given.assumed if given.assumed == "probability" else None)
    found = [(page, header) for page, header in found if wanted and _holds(page, header, given) == wanted] or found
    tables, unclear = dict[str | None, Table](), dict[str | None, Unclear]()
    for page, header in found:
        try:
            tables[page.sheet] = read(header, page.sheet, _context(page, pages, declared, given))
        except Unclear as error:
            unclear[page.sheet] = error
    if not tables:
        sheets = f" Its tables are on the sheets {listed(page for page, _ in found)}; --sheet chooses among them."
        first = next(iter(unclear.values()))
        if len(found) > 1:
            raise InputError(f"{first}{sheets}", options=[*first.options, "sheet"])
        raise InputError(str(first), options=first.options)
    if any(not table.is_from_survivors for table in tables.values()):
        tables = {sheet: table for sheet, table in tables.items() if not table.is_from_survivors}
    if _clash(tables.values()):
        raise InputError(
            f"{book} has tables on the sheets {listed(page for page, _ in found)}, and they are not parts of one. "
            "Choose with --sheet, once for each; or say what a sheet holds, as in --rename 'Sheet1=male deaths'.",
            options=["sheet", "rename"],
        )
    notices = next(iter(tables.values())).notices
    if others := listed(page for page in pages if page.sheet not in tables):
        used = listed(page for page in pages if page.sheet in tables)
        notices.insert(
            0, Notice("sheets-chosen", f"{book}: the sheets read are {used}, and not {others}. --sheet chooses others.")
        )
    notices += [Notice("sheet-passed-over", f"Passed over: {error}") for error in list(unclear.values())[:3]]
    return list(tables.values())


def sheets_asked(books: Sequence[list[Page]], sheets: str | Sequence[str]) -> list[list[Page]]:
    """The pages of each file that `sheets` name. A name that fits no file is refused."""
    names = list(dict.fromkeys([sheets] if isinstance(sheets, str) else sheets))
    every = [page for pages in books for page in pages]
    for name in names:
        if not sheets_named(every, name):
            raise no_such_sheet(every, name)
    return [[page for name in names for page in sheets_named(pages, name)] for pages in books]


def _read_chosen(
    pages: Sequence[Page], book: Sequence[Page], declared: str | None, given: Given, read: Reader
) -> list[Table]:
    """A workbook given as both --deaths and --exposures gives each the sheets that are named so."""
    fitting = [page for page in pages if declared and _renamed(page, given).over(_named(page)).quantity == declared]
    tables = []
    for page in fitting or pages:
        header = _find(page, given, False) or _find(page, given, True) or _find_without_ages(page, given)
        if header is None:
            raise _no_header(page.name, given)
        tables.append(read(header, page.sheet, _context(page, book, declared, given)))
    return tables


def _context(page: Page, book: Sequence[Page], declared: str | None, given: Given) -> Context:
    """The other sheets of the `book` tell whether one that is named qx is the men's."""
    named = _named(page)
    if named.letter:
        named = sexed_by_letter([named, *(facets_of(each.sheet or "") or Facets() for each in book)])[0]
    renamed = sexed_by_letter([_renamed(page, given)])[0]
    return Context(named, renamed, declared, given)


def _holds(page: Page, header: Found, given: Given) -> str | None:
    return _renamed(page, given).over(_named(page)).over(read_title(page.name, header.title).facets).quantity


def _find(page: Page, given: Given, may_lack_year: bool) -> Found | None:
    def accepts(cells: Sequence[str]) -> bool:
        names = given.renames.header(cells)
        return is_header(names) or (may_lack_year and is_header_of_one_year(names))

    return page.find(accepts)


def _find_without_ages(page: Page, given: Given) -> Found | None:
    return page.find(lambda cells: is_header_without_ages(given.renames.header(cells)))


def _named(page: Page) -> Facets:
    """A number in a sheet's name is no age, and a lone letter is a sex at most."""
    named = read_heading(page.name, page.sheet or "")
    return named._replace(age=None, quantity=named.quantity if len(page.sheet or "") > 1 else None)


def _is_dated(page: Page) -> bool:
    return bool(_named(page).year or _named(page).period)


def _renamed(page: Page, given: Given) -> Facets:
    file = Path(page.name.rpartition(", sheet ")[0] if page.sheet else page.name)
    meanings = (given.renames.meaning(name, facets_of) for name in (page.sheet or "", file.name, str(file)))
    return next(filter(None, meanings), Facets())


def _clash(tables: Iterable[Table]) -> bool:
    """Two sheets may not have the same quantity, sex and year; nor may one have years and another none."""
    held = pd.concat([table.records[["quantity", "sex", "year"]].drop_duplicates() for table in tables])
    return bool(held.duplicated().any() or held.year.min() < NO_YEAR == held.year.max())


def _no_header(name: str, given: Given) -> InputError:
    if given.assumed:
        return InputError(
            f"{name} has no header with an age column, nor one of years or ages across. Give a header such as "
            "age,male,female; or say which column is which, with --rename NAME=age.",
            options=["rename"],
        )
    one_year = "; or give a table of one year with --year" * (given.year is None)
    return InputError(
        f"{name} has no header with a year and an age column, nor one of years or ages across. Give a header such as "
        f"year,age,sex,deaths,exposure; or say which column is which, with --rename NAME=age{one_year}.",
        options=["rename", "year"],
    )
