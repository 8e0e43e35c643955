"""One currency's curve in EIOPA's monthly workbook of risk-free term structures.

A sheet has a column for each country. Below its name come a code with the date, the parameters of the extrapolation,
and annual effective spot rates for maturities of 1 to 150 years.
"""

import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...mortality import InputError
from ...mortality.common.notices import Notice
from ...mortality.tabular.cells import Cells
from ...mortality.tabular.column_names import plain_name
from ...mortality.tabular.dates_in_text import dates_within
from ...mortality.tabular.pages import Page
from ...mortality.tabular.sources import sheets_named
from .curve_table import CurveOptions, CurveTable

BASIC_SHEET = "RFR_spot_no_VA"

_COUNTRIES = {
    "AUD": "Australia",
    "BRL": "Brazil",
    "CAD": "Canada",
    "CHF": "Switzerland",
    "CLP": "Chile",
    "CNY": "China",
    "COP": "Colombia",
    "CZK": "Czechia|Czech Republic",
    "DKK": "Denmark",
    "EUR": "Euro",
    "GBP": "United Kingdom",
    "HKD": "Hong Kong",
    "HUF": "Hungary",
    "INR": "India",
    "ISK": "Iceland",
    "JPY": "Japan",
    "KRW": "South Korea",
    "MXN": "Mexico",
    "MYR": "Malaysia",
    "NOK": "Norway",
    "NZD": "New Zealand",
    "PLN": "Poland",
    "RON": "Romania",
    "SEK": "Sweden",
    "SGD": "Singapore",
    "THB": "Thailand",
    "TRY": "Turkey",
    "TWD": "Taiwan",
    "USD": "United States",
    "ZAR": "South Africa",
}


def eiopa_curve(pages: list[Page], options: CurveOptions) -> CurveTable | None:
    """None if the pages are not EIOPA's. The option `currency` is a code or a country's name."""
    currency, sheet = options.currency, options.sheet
    basic = sheets_named(pages, BASIC_SHEET)
    chosen = sheets_named(pages, sheet) if sheet is not None else basic or pages[: len(pages) == 1]
    found = chosen[0].find(_is_header) if chosen else None
    if found is None:
        if basic:
            raise InputError(
                f"{chosen[0].name} holds no calculated curves. Choose --curve-sheet {BASIC_SHEET} or RFR_spot_with_VA; "
                "for a shocked curve, open the workbook in Excel and save it again.",
                options=["curve_sheet"],
            )
        return None
    names = list(map(plain_name, found.header))
    wanted = map(plain_name, _COUNTRIES.get((currency or "").strip().upper(), currency or "").split("|"))
    column = next((names.index(name) for name in wanted if name and name in names[names.index("euro") :]), None)
    if column is None:
        codes = _currencies(found.header)
        lack = f"no curve for {currency[:40]!r}" if currency else "a curve for each of several currencies"
        raise InputError(
            f"{chosen[0].name} has {lack}. Give --currency {', '.join(codes)}, or a country's name.",
            options=["currency"],
        )

    if (options.kind or "spot", options.compounding or "annual") != ("spot", "annual"):
        raise InputError(
            f"{chosen[0].name} is EIOPA's, and holds annual spot rates. Drop --curve-kind and --curve-compounding.",
            options=["curve_kind", "curve_compounding"],
        )
    if basic and options.unit == "percent":
        raise InputError(
            f"{chosen[0].name} is EIOPA's, and holds fractions. Drop --curve-unit.", options=["curve_unit"]
        )

    cells = found.read()
    labels = names.index("euro") - 1
    first = next((row for row in range(min(len(cells.rows), 20)) if cells.columns[labels].shown(row) == "1"), None)
    if first is None:
        raise InputError(f"{cells.name} has no maturities before the column Euro. Download the workbook again.")
    code = cells.columns[column].shown(0)[:60]
    notice = f"{cells.name}: the curve for {found.header[column]} is used ({code})."
    if sheet is None and basic:
        notice += " It has no volatility adjustment; --curve-sheet RFR_spot_with_VA has."
    cells.keep(np.arange(len(cells.rows)) >= first)
    columns = [cells.columns[labels], cells.columns[column]]
    curve = Cells(
        cells.name,
        ["maturity", "rate"],
        columns,
        cells.rows,
        cells.is_point_ambiguous,
        cells.ragged,
        [Notice("curve-chosen", notice)],
    )
    return CurveTable(curve, 0, 1, dates=_dates(code), unit="fraction" if basic else None)


class Offered(NamedTuple):
    """What EIOPA's workbook has: the names of its currencies by code, its sheets with curves, and its date."""

    currencies: dict[str, str]
    sheets: list[str]
    date: datetime.date | None


def eiopa_offers(pages: list[Page]) -> Offered | None:
    """None if the pages are not EIOPA's."""
    basic = sheets_named(pages, BASIC_SHEET) or pages[: len(pages) == 1]
    if not basic or (found := basic[0].find(_is_header)) is None:
        return None
    sheets = [page.sheet for page in pages if page.sheet and not page.is_hidden and page.find(_is_header)]
    dates = _dates(found.read().columns[found.header.index("Euro")].shown(0)[:60])
    return Offered(_currencies(found.header), sheets, max(dates, default=None))


def _currencies(header: Sequence[str]) -> dict[str, str]:
    names = set(map(plain_name, header))
    return {code: name for code, each in _COUNTRIES.items() for name in each.split("|") if plain_name(name) in names}


def _dates(code: str) -> set[datetime.date]:
    """A code such as EUR_28_02_2026_SWP has the day first."""
    return dates_within([re.sub(r"_(\d\d?)_(\d\d?)_(\d{4})", r" \3-\2-\1 ", code)])


def _is_header(names: Sequence[str]) -> bool:
    return {"Euro", "Austria", "Belgium"} <= set(names[1:])
