"""Reading a curve in any layout and convention, as annual effective spot rates."""

import datetime
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import numpy as np

from ...mortality import InputError
from ...mortality.common.notices import Notice, warning
from ...mortality.common.privacy import impersonal
from ...mortality.common.request import Confirmed
from ...mortality.tabular.cells import Cells
from ...mortality.tabular.column_names import Names
from ...mortality.tabular.dates_in_text import dates_within, stated_date
from ...mortality.tabular.decoding import Limit
from ...mortality.tabular.numbers import mark_named
from ...mortality.tabular.pages import Page
from ...mortality.tabular.renames import Renames
from ...mortality.tabular.sources import Source, no_such_sheet, one_page, pages_of, read_table, sheets_named
from .curve_across import curve_across, has_maturities_across
from .curve_conventions import check_forward_periods, settle_convention
from .curve_conversion import spot_rates
from .curve_dates import distance_warnings, is_far
from .curve_down import curve_down, curve_names, has_maturities_down, without_header
from .curve_numbers import curve_numbers
from .curve_table import CurveOptions, CurveTable
from .curve_words import mentions
from .eiopa import eiopa_curve

LIMIT = Limit(500_000_000, "Give one curve.")


@impersonal()
def read_curve(
    path: Source,
    *,
    currency: str | None = None,
    sheet: str | None = None,
    rename: Mapping[str, str] | None = None,
    decimal: str | None = None,
    kind: str | None = None,
    compounding: str | None = None,
    unit: str | None = None,
    date: datetime.date | str | None = None,
    valuation_date: datetime.date | str | None = None,
) -> tuple[dict[float, float], list[Notice]]:
    """Annual effective spot rates by maturity in years, and notices about them. docs/curves.md has the conventions.

    `path` is a file or a data frame with the columns `maturity` and `rate`, or with maturities across and dates down,
    or EIOPA's workbook of term structures. `currency` picks a column, `sheet` a sheet, and `date` one of several
    dates. `rename` and `decimal` are as for `read_mortality`.

    Where the file does not say, `kind` is spot, forward, forward-from, instantaneous-forward, par or discount-factor;
    `compounding` is annual, half-yearly, quarterly, monthly or continuous; and `unit` is percent or fraction. A curve
    dated far from the `valuation_date` gets a warning.
    """
    options = CurveOptions(currency, sheet, kind, compounding, unit, stated_date(date), stated_date(valuation_date))
    pages, names = pages_of(path, LIMIT, "The curve"), curve_names(Renames(rename))
    if sheet is not None and not sheets_named(pages, sheet):
        raise no_such_sheet(pages, sheet, "curve_sheet")
    file = Path(path).stem if isinstance(path, str | PathLike) else None
    table = eiopa_curve(pages, options) or _find_table(pages, names, options, file)
    name = table.cells.name

    kind, compounding, converted = settle_convention(table, options)
    maturity, values, notices = curve_numbers(table, names, mark_named(decimal), unit, kind == "discount-factor")
    check_forward_periods(table, kind, maturity, is_stated=options.kind is not None)
    maturity, rates = spot_rates(maturity, values, kind, compounding)
    if (is_wild := ~((rates >= -0.25) & (rates <= 1))).any():
        first = np.argmax(is_wild)
        raise InputError(
            f"{name} implies a spot rate of {rates[first]:.3g} at maturity {maturity[first]:g}, which is not from -25% "
            f"to 100%. Check that its kind is {kind}."
        )
    notices += converted + _date_warnings(table, options, file)
    if any(mentions(r"inflation (?:spot |forward )?(?:curve|rates?)", text) for text in (table.heading, *table.titles)):
        notices.append(warning("curve-of-inflation", f"{name} speaks of inflation, and is used to discount."))
    return dict(zip(maturity.tolist(), map(Confirmed, rates), strict=True)), notices


def _find_table(pages: list[Page], names: Names, options: CurveOptions, file: str | None) -> CurveTable:
    """The curve, with all the words around it. `file` is the file's name, if there is one."""
    sheet = options.sheet
    down = one_page(pages, lambda header: has_maturities_down(header, names, options), sheet, "curve_sheet")
    across = None if down else one_page(pages, has_maturities_across, sheet, "curve_sheet")
    if chosen := down or across:
        page, titles = chosen[0], list(chosen[1].title)
        cells = read_table(pages, *chosen, is_named=sheet is not None)
    else:
        (page, cells), titles = _without_header(pages, options, is_file=file is not None), []
    titles += filter(None, [page.sheet])
    footnotes = cells.set_notes_aside()
    table = curve_across(cells, titles, options) if across else curve_down(cells, names, options)
    table.dates = table.dates or dates_within([table.heading, *titles]) or dates_within(footnotes)
    table.titles += titles
    table.remarks += [*footnotes, *filter(None, [file])]
    return table


def _without_header(pages: list[Page], options: CurveOptions, is_file: bool) -> tuple[Page, Cells]:
    chosen = pages if options.sheet is None else sheets_named(pages, options.sheet)
    if is_file and len(chosen) == 1 and (cells := without_header(chosen[0])):
        return chosen[0], cells
    name = pages[0].name.partition(", sheet ")[0] if pages else "The curve"
    if options.currency:
        raise InputError(
            f"{name} has no header for a curve, with the columns maturity (in years) and {options.currency[:40]!r}. "
            "Name them as the file does, or say which they are with --rename.",
            options=["rename"],
        )
    raise InputError(
        f"{name} has no header for a curve. Give two columns, maturity (in years) and rate; say which they are with "
        "--rename, or --currency for the rates. Or give a header such as date,1Y,2Y.",
        options=["rename", "currency"],
    )


def _date_warnings(table: CurveTable, options: CurveOptions, file: str | None) -> list[Notice]:
    """The date in the file counts first, then the user's, then that in the file's name."""
    name = table.cells.name
    if options.date and is_far(table.dates, options.date):
        raise InputError(f"{name} has no curve for {options.date}. Its one curve is of {max(table.dates)}.")
    stated = {options.date} if options.date else set()
    dates = table.dates & stated or table.dates or stated or dates_within([file or ""])
    return distance_warnings(name, dates, options.valuation_date)
