"""Curves with their maturities across, and a row for each date, as the Bank of England and the US Treasury publish."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from ...mortality import InputError
from ...mortality.common.notices import Notice
from ...mortality.common.text import counted, folded, format_runs
from ...mortality.tabular.cells import Cells, Column, column_of
from ...mortality.tabular.dates_in_text import readings
from ...mortality.tabular.numbers import MISSING
from .curve_dates import choose_date, dates_of_curves
from .curve_down import DATE_WORDS, FIGURE
from .curve_table import CurveOptions, CurveTable
from .curve_words import kinds_named, mentions, tenor_years

_MOST_LABELS = 3  # columns that are not maturities
_MONTHS = r"months?|maand(?:en)?|monaten?|mois"
_MATURITIES = r"years?|maturit\w+|term|tenor|t|looptijd|jaar|jaren|(?:rest)?laufzeit|jahre?n?|echeance|duree|annees?"
_TREASURY = {"date", "3 mo", "6 mo", "1 yr", "2 yr", "3 yr", "5 yr", "7 yr", "10 yr"}
_BANK_OF_ENGLAND = r"uk (?:instantaneous )?(?:nominal|real|ois) (?:spot|forward) curve"


def has_maturities_across(header: Sequence[str]) -> bool:
    """Tenors and a few labels; or ascending numbers, after a label that is blank or speaks of maturities or dates."""
    maturities = [text for text in header if _maturity(text) is not None]
    labels = [text for text in header if text and _maturity(text) is None]
    if len(labels) > _MOST_LABELS or len(maturities) < 2:
        return False
    if all(map(tenor_years, maturities)):
        return True
    is_labelled = mentions(f"{_MATURITIES}|{_MONTHS}|{DATE_WORDS}", " ".join(labels)) if labels else not header[0]
    years = np.array(list(map(_maturity, maturities)))
    return bool(is_labelled and (np.diff(years) > 0).all() and years[0] < 100 and years[-1] >= 1)


def curve_across(cells: Cells, titles: list[str], options: CurveOptions) -> CurveTable:
    """The row that is wanted, as the two columns maturity and rate."""
    labels = _put_labels_first(cells)
    is_treasury = set(map(folded, cells.header)) >= _TREASURY
    table = CurveTable(cells, 0, 1, is_across=True)
    _keep_curves(cells, labels, options.currency)
    _choose_row(table, labels, options, is_treasury)
    _check_row(cells, labels)

    is_in_months = labels and mentions(_MONTHS, " ".join(cells.header[:labels]))
    years = [(_maturity(text) or 0) / (12 if is_in_months and not tenor_years(text) else 1) for text in cells.header]
    values = cells.columns[labels:]
    rates = Column(pa.concat_arrays([each.text for each in values]), np.concatenate([each.number for each in values]))
    is_given = np.array([each.shown(0).lower() not in MISSING - {"#n/a"} for each in values])
    notices = list(cells.notices)
    if not is_given.all():
        lacking = [text for text, given in zip(cells.header[labels:], is_given, strict=True) if not given]
        shown = ", ".join(lacking[:5] + ["..."] * (len(lacking) > 5))
        notices.append(Notice("curve-gaps", f"{cells.name}, row {cells.rows[0]}: there is no rate at {shown}."))
    label = " ".join(text for text in cells.texts(0)[:labels] if not readings(text)).strip().lstrip("_")
    unit = "years" if is_in_months or any(map(tenor_years, cells.header)) else " ".join(cells.header[:labels])
    table.cells = Cells(
        cells.name,
        ["maturity (years)" if mentions("years?|jaar|jaren|jahren?|annees?", unit) else "maturity", label or "rate"],
        [column_of(years[labels:]).filter(is_given), rates.filter(is_given)],
        np.repeat(cells.rows, is_given.sum()),
        cells.is_point_ambiguous,
        notices=notices,
    )
    table.titles = [text for text in cells.header[:labels] if not is_in_months]
    if is_treasury and not any(map(kinds_named, [*titles, label])):
        table.titles.append("Par yields, as the US Treasury heads them")
    if is_treasury or any(mentions(_BANK_OF_ENGLAND, title) for title in titles):
        table.unit = "percent"
    return table


def _maturity(text: str) -> float | None:
    is_number = re.fullmatch(r"\d{1,4}([.,]\d+)?([eE][-+]?\d\d?)?", text, re.ASCII)
    return float(text.replace(",", ".")) if is_number else tenor_years(text)


def _put_labels_first(cells: Cells) -> int:
    """Move the columns that are not maturities to the front, and count them. Those named with _ are not read."""
    read = [index for index, text in enumerate(cells.header) if not text.startswith("_")]
    labels = [index for index in read if _maturity(cells.header[index]) is None]
    order = labels + [index for index in read if index not in labels]
    cells.header, cells.columns = [cells.header[index] for index in order], [cells.columns[index] for index in order]
    return len(labels)


def _check_row(cells: Cells, labels: int) -> None:
    """A number under a label may be a rate whose maturity was not understood."""
    if (row := int(cells.rows[0])) in cells.ragged:
        raise InputError(f"{cells.name}, row {row}: {cells.ragged[row]}. Give each column one cell.")
    for index, text in enumerate(cells.texts(0)[:labels]):
        if FIGURE.fullmatch(text) and not readings(text):
            raise InputError(
                f"{cells.place(0, index)} has a number, but no maturity. Head it as 6M or 10Y, or begin its name with "
                "_ to have it ignored."
            )


def _keep_curves(cells: Cells, labels: int, currency: str | None) -> None:
    """Drop the rows that have no rates, such as holidays, and the one that repeats a header of months in years."""
    has_rates = np.zeros(len(cells.rows), bool)
    for column in cells.columns[labels:]:
        texts, codes = column.distinct()
        has_rates |= np.array([bool(FIGURE.match(text) or text.startswith("=")) for text in texts], bool)[codes]
    names = [[folded(column.shown(row)) for column in cells.columns[:labels]] for row in range(len(cells.rows))]
    has_rates &= np.array([not {"years:", "years"} & set(each) for each in names], bool)
    if currency:
        has_rates &= np.array([folded(currency) in each for each in names], bool)
        if not has_rates.any():
            raise InputError(
                f"{cells.name} has no row {currency[:40]!r}, and is not EIOPA's. Drop --currency.", options=["currency"]
            )
    if not has_rates.any():
        raise InputError(f"{cells.name} has maturities across, but no row of rates below them. Give one.")
    cells.keep(has_rates)


def _choose_row(table: CurveTable, labels: int, options: CurveOptions, is_month_first: bool) -> None:
    cells = table.cells
    columns = ([column.shown(row) for row in range(len(cells.rows))] for column in cells.columns[:labels])
    texts = next((each for each in columns if any(map(readings, each[:20]))), None)
    if texts and len(texts) == 1 and not is_month_first:
        table.dates = readings(texts[0])
    elif texts:
        dates = dates_of_curves(cells.name, texts, is_month_first)
        if None in dates:
            rows = cells.rows[[date is None for date in dates]]
            raise InputError(
                f"{cells.name} has rates without a date in {counted(len(rows), 'row')} ({format_runs(rows, 5)}), such "
                f"as {texts[dates.index(None)][:40]!r}. Write each date as 2025-12-31."
            )
        date = choose_date(cells.name, set(filter(None, dates)), options.date, options.valuation_date)
        cells.keep(np.array([each == date for each in dates]))
        cells.notices.append(Notice("curve-chosen", f"{cells.name}: the curve of {date} is used."))
        table.dates = {date}
    if len(cells.rows) > 1:
        names = [" ".join(cells.texts(row)[:labels])[:40] for row in range(min(len(cells.rows), 5))]
        can_choose = not options.currency and len(set(names)) > 1
        raise InputError(
            f"{cells.name} has {len(cells.rows)} curves, in rows {format_runs(cells.rows, 5)}: "
            f"{', '.join(map(repr, names))}. {'Name one with --currency' if can_choose else 'Keep one of them'}.",
            options=["currency"] * can_choose,
        )
