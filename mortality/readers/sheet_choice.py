"""Which tables of a file are read. A workbook may hold the deaths on one sheet and the exposures on another."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from ..common.errors import InputError
from ..common.notices import Notice
from ..tabular.pages import Found, Page
from ..tabular.sources import listed
from .given import Context, Given
from .header_tests import is_header, is_header_of_one_year, is_header_without_ages
from .layout import Unclear
from .long_form import read_table
from .records import Table
from .titles import read_heading, read_title
from .vocabulary import Facets, facets_of, sexed_by_letter


def read_tables(pages: list[Page], chosen: Sequence[Page], declared: str | None, given: Given) -> list[Table]:
    """The `chosen` pages; or with none, all that say plainly what they hold, if they fit together."""
    if chosen or len(pages) == 1:
        return _read_chosen(chosen or pages, pages, declared, given)
    book = pages[0].name.rpartition(", sheet ")[0] if pages else "The workbook"
    if any(page.sheet == "RFR_spot_no_VA" for page in pages):
        raise InputError(
            f"{book} holds EIOPA's interest rates, not mortality. Give it to `value` as --curve.", options=["curve"]
        )
    visible = [page for page in pages if not page.is_hidden]
    found = [(page, header) for page in visible if (header := _find(page, given, _is_dated(page)))]
    if not found and given.year is not None:
        found = [(page, header) for page in visible if (header := _find(page, given, True))]
    if not found:
        found = [(page, header) for page in visible if (header := _find_without_ages(page, given))]
    if not found:
        raise _no_header(book, given)
    found = [(page, header) for page, header in found if declared and _holds(page, header, given) == declared] or found
    tables, unclear = dict[str | None, Table](), dict[str | None, Unclear]()
    for page, header in found:
        try:
            tables[page.sheet] = _read(page, pages, header, declared, given)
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
        read = listed(page for page in pages if page.sheet in tables)
        notices.insert(
            0, Notice("sheets-chosen", f"{book}: the sheets read are {read}, and not {others}. --sheet chooses others.")
        )
    notices += [Notice("sheet-passed-over", f"Passed over: {error}") for error in list(unclear.values())[:3]]
    return list(tables.values())


def _read_chosen(pages: Sequence[Page], book: Sequence[Page], declared: str | None, given: Given) -> list[Table]:
    """A workbook given as both --deaths and --exposures gives each the sheets that are named so."""
    fitting = [page for page in pages if declared and _renamed(page, given).over(_named(page)).quantity == declared]
    tables = []
    for page in fitting or pages:
        header = _find(page, given, False) or _find(page, given, True) or _find_without_ages(page, given)
        if header is None:
            raise _no_header(page.name, given)
        tables.append(_read(page, book, header, declared, given))
    return tables


def _read(page: Page, book: Sequence[Page], header: Found, declared: str | None, given: Given) -> Table:
    """The other sheets of the `book` tell whether one that is named qx is the men's."""
    named = _named(page)
    if named.letter:
        named = sexed_by_letter([named, *(facets_of(each.sheet or "") or Facets() for each in book)])[0]
    renamed = sexed_by_letter([_renamed(page, given)])[0]
    return read_table(header, page.sheet, Context(named, renamed, declared, given))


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
    """Two sheets may not have the same quantity, sex and year."""
    held = pd.concat([table.records[["quantity", "sex", "year"]].drop_duplicates() for table in tables])
    return bool(held.duplicated().any())


def _no_header(name: str, given: Given) -> InputError:
    one_year = "; or give a table of one year with --year" * (given.year is None)
    return InputError(
        f"{name} has no header with a year and an age column, nor one of years or ages across. Give a header such as "
        f"year,age,sex,deaths,exposure; or say which column is which, with --rename NAME=age{one_year}.",
        options=["rename", "year"],
    )
