"""A curve with its maturities down: which column has the rates, and which rows are of the date that is wanted."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ...mortality import InputError
from ...mortality.common.notices import Notice
from ...mortality.common.text import folded
from ...mortality.tabular.cells import Cells, Column, column_of
from ...mortality.tabular.column_names import Names
from ...mortality.tabular.dates_in_text import readings
from ...mortality.tabular.pages import Page
from ...mortality.tabular.renames import Renames
from .curve_dates import choose_date, dates_of_curves
from .curve_table import CurveOptions, CurveTable
from .curve_words import is_rate_heading, kinds_named, mentions, tenor_years

FIGURE = re.compile(r"[-+−]?\d+([.,]\d+)?([eE][-+]?\d+)?[ \u2009]?%?", re.ASCII)
DATE_WORDS = r"\w*dat(?:e|es|um|a)|fecha|as ?(?:of|at)|stichtag|stand|periode?|day"

_NAMES = {
    "maturity": ("maturityyears", "term", "termyears", "tenor", "year", "years", "t"),
    "rate": ("spot", "spotrate", "zero", "zerorate", "yield", "interest", "interestrate"),
}
_OTHER_NAMES = {
    "maturity": "maturities looptijd jaar laufzeit restlaufzeit jahr maturite echeance duree annee plazo vencimiento "
    "scadenza durata timetomaturity termtomaturity yearstomaturity",
    "rate": "rates rente rentevoet spotrente zins zinssatz kassazins taux tauxspot tauxzerocoupon tauxdinteret",
}
_DESCRIBING = r"type|kind|curve|compounding|convention|basis|measure|series|description|label|art|typ|soort|verzinsung"
_MOST_DESCRIPTIONS = 5


def curve_names(renames: Renames) -> Names:
    return Names(_NAMES, _OTHER_NAMES, lambda fields: set(_NAMES) <= fields, renames)


def has_maturities_down(header: Sequence[str], names: Names, options: CurveOptions) -> bool:
    if "maturity" not in (fields := names.fields(header)):
        return False
    rates = _rate_columns(header, names, options)
    return bool(rates) and fields.index("maturity") not in rates


def curve_down(cells: Cells, names: Names, options: CurveOptions) -> CurveTable:
    """Of several columns of rates, the one read is that of the date wanted, or else that of the kind wanted."""
    header, rates = cells.header, _rate_columns(cells.header, names, options)
    if options.currency and folded(options.currency) not in map(folded, header):
        raise InputError(
            f"{cells.name} has no column {options.currency[:40]!r}, and is not EIOPA's. Drop --currency.",
            options=["currency"],
        )
    table = CurveTable(cells, names.fields(header).index("maturity"), rates[0])
    if len(rates) > 1 and all(readings(header[index]) for index in rates):
        dates = dates_of_curves(cells.name, [header[index] for index in rates])
        date = choose_date(cells.name, set(filter(None, dates)), options.date, options.valuation_date)
        table.rate = _only(cells, [index for index, each in zip(rates, dates, strict=True) if each == date])
        table.dates = {date}
    elif len(rates) > 1:
        table.rate = _only(cells, _of_kind(header, rates, names, options.kind))
    if len(rates) > 1:
        cells.notices.append(Notice("curve-chosen", f"{cells.name}: the curve in {cells.heading(table.rate)} is used."))

    renamed, spent = names.renames.header(header), set(rates) - {table.rate}
    for index in sorted(set(range(len(header))) - {table.maturity, *rates}):
        if renamed[index].startswith("_"):
            continue
        if _take_dates(table, index, options):
            spent.add(index)
        else:
            _take_words(table, index)
    table.other_kinds = {kind for index in rates if index != table.rate for kind in kinds_named(header[index])}
    kept = [index for index in range(len(header)) if index not in spent]
    table.maturity, table.rate = kept.index(table.maturity), kept.index(table.rate)
    cells.header, cells.columns = [header[index] for index in kept], [cells.columns[index] for index in kept]
    return table


def without_header(page: Page) -> Cells | None:
    """Two columns of figures with nothing above them are the maturities and the rates."""
    met: list[Sequence[str]] = []

    def is_first_row(cells: Sequence[str]) -> bool:
        is_figures = len(cells) == 2 and bool(FIGURE.fullmatch(cells[0]) or tenor_years(cells[0]))
        if met or not (is_figures and FIGURE.fullmatch(cells[1])):
            return False
        met.append(cells)
        return True

    found = page.find(is_first_row)
    if found is None or any(line.strip(" ,;\t") for line in found.title):
        return None
    cells = found.read()
    firsts = [column_of([text]) for text in found.header]
    columns = [
        Column(pa.concat_arrays([first.text, rest.text]), np.r_[first.number, rest.number])
        for first, rest in zip(firsts, cells.columns, strict=True)
    ]
    notice = Notice(
        "no-header", f"{cells.name} has no header, so its columns are read as maturities in years and rates."
    )
    rows = np.r_[len(found.title) + 1, cells.rows]
    return replace(cells, header=list(_NAMES), columns=columns, rows=rows, notices=[*cells.notices, notice])


def _rate_columns(header: Sequence[str], names: Names, options: CurveOptions) -> list[int]:
    """Those that the user names; or else those headed as rates; or else those headed by a date."""
    renamed, fields = names.renames.header(header), names.fields(header)
    own = [index for index, name in enumerate(header) if renamed[index] == name]
    return (
        [index for index, name in enumerate(header) if options.currency and folded(name) == folded(options.currency)]
        or [index for index, field in enumerate(fields) if field == "rate" and index not in own]
        or [index for index in own if fields[index] == "rate" or is_rate_heading(header[index])]
        or [index for index in own if readings(header[index])]
    )


def _of_kind(header: Sequence[str], rates: list[int], names: Names, kind: str | None) -> list[int]:
    """The columns of the `kind` that is asked for, by default spot rates; or else those that name no kind."""
    fields, wanted = names.fields(header), (kind or "spot").removesuffix("-from")
    named = [index for index in rates if kinds_named(header[index]) == {wanted}]
    unnamed = [index for index in rates if not kinds_named(header[index])]
    if kind is None and (plain := [index for index in (*named, *unnamed) if fields[index] == "rate"]):
        return plain
    return named or unnamed or rates


def _only(cells: Cells, columns: list[int]) -> int:
    if len(columns) > 1:
        headings = ", ".join(repr(cells.header[index][:40]) for index in columns[:10])
        raise InputError(
            f"{cells.name} has {len(columns)} columns for rate: {headings}. Choose one with --rename THEIRS=rate.",
            options=["rename"],
        )
    return columns[0]


def _take_dates(table: CurveTable, index: int, options: CurveOptions) -> bool:
    """Whether the column gives the curve's date. If it has several, the rows of the others are dropped."""
    cells = table.cells
    texts, codes = cells.columns[index].distinct()
    given = list(filter(None, texts))
    is_of_payment = mentions(r"maturity|pay\w*|end|expiry|fall\w*|verval\w*|echeance", cells.header[index])
    is_dates = bool(given) and bool(readings(given[0])) and not is_of_payment
    if is_dates and len(given) == 1:
        table.dates = table.dates or readings(given[0])
    elif is_dates and len(cells.columns[table.maturity].distinct()[0]) < len(cells.rows):  # so it has several curves
        dates = dates_of_curves(cells.name, texts)
        if None in dates:
            row = int(np.argmax(codes == dates.index(None)))
            raise InputError(f"{cells.place(row, index)}: {texts[codes[row]][:40]!r} is not a date. Give each row one.")
        date = choose_date(cells.name, set(filter(None, dates)), options.date, options.valuation_date)
        cells.keep(np.array([each == date for each in dates])[codes])
        cells.notices.append(Notice("curve-chosen", f"{cells.name}: the curve of {date} is used."))
        table.dates = {date}
    else:
        return False
    return True


def _take_words(table: CurveTable, index: int) -> None:
    """A column of a few texts may say what the rates are."""
    heading, texts = table.cells.header[index], list(filter(None, table.cells.columns[index].distinct()[0]))
    if len(texts) > _MOST_DESCRIPTIONS:
        return
    if mentions(_DESCRIBING, heading):
        table.titles += [f"{heading} {text}" for text in texts]
    else:
        table.remarks += texts
