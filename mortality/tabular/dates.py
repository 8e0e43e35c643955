"""Dates as people write them."""

import datetime
import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..common.notices import Notice
from ..common.privacy import quoting
from ..common.text import folded

_MONTHS = (
    "january januari januar janvier enero gennaio",
    "february februari februar fevrier febrero febbraio",
    "march maart mrt marz maerz mrz mars marzo",
    "april avril abril aprile",
    "may mei mai mayo maggio maj",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august augustus aout agosto",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember decembre diciembre dicembre",
)
_TIME = re.compile(r"[T ]\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*(z|am|pm)?$", re.IGNORECASE)
_IN_DIGITS = re.compile(r"(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})", re.ASCII)  # as most are, which need no tidying
_PARTS = re.compile(r"(\w{1,9})[-/. ]+(\w{1,9})[-/., ]+(\d{1,4})", re.ASCII)
_JOINED = re.compile(r"(\d{4})(\d\d)(\d\d)|(\d\d?)([a-z]{3})(\d\d|\d{4})", re.ASCII)
_SERIAL = re.compile(r"([1-7]?\d{4})([.,]0+)?", re.ASCII)
_PLACEHOLDER = re.compile(r"[-0/. ]+|9+|.*\b(9999|2999|0001|1753|1899)\b.*|(1900\W?01\W?01|0?[01]\W0?[01]\W1900)\b.*")
EXCEL_DAY_0 = datetime.date(1899, 12, 30)
_NO_CENTURY = 400  # its years have the leap days of 2000-2099

_CURE = "Write it as 1950-03-24"
_NOT_A_DATE = f"is not a date. {_CURE}; in Excel, format it as a date"
EITHER_WAY = f"may have the day or the month first, and the other dates do not settle it. {_CURE}"


def parse_dates(
    texts: Sequence[str], order: str | None = None, short_years: bool = False
) -> tuple[list[datetime.date | str], list[Notice]]:
    """Each date, or why it is not one; and a notice where some dates settled the order of day and month for others.

    The `order` may be stated, as `day` or `month`. With `short_years`, a year of two digits is read, and then
    `lacks_century` until it is given one.
    """
    readings = [_readings(text, short_years) for text in texts]
    shown = [(next(iter(each)), text) for each, text in zip(readings, texts, strict=True) if len(each) == 1]
    orders, is_stated = Counter(order for order, _ in shown if order != "plain"), order is not None
    order = order or max(orders, key=orders.__getitem__, default=None)
    dates: list[datetime.date | str] = []
    for reading in readings:
        if not reading:
            dates.append(_NOT_A_DATE)
        elif "plain" in reading or order in reading:
            dates.append(reading.get("plain") or reading[str(order)])
        else:
            dates.append(EITHER_WAY if order is None else f"is among dates with the {order} first. {_CURE}")
    if order is None or is_stated or not any(len(reading) == 2 for reading in readings):
        return dates, []
    settling = quoting(repr(dict(shown)[order]), "some of them")
    return dates, [Notice("date-order", f"dates are read with the {order} first, as {settling} must be.")]


def is_date(text: str) -> bool:
    return bool(_readings(text, short_years=True))


def is_placeholder(text: str) -> bool:
    """Whether a date is what databases write for none, such as 9999-12-31 or 1900-01-01."""
    return _PLACEHOLDER.fullmatch(text) is not None or text == "99991231"


def serials_as_dates(texts: list[str]) -> tuple[list[str], list[Notice]]:
    """Excel's counts of days, written as dates. One of four digits counts only beside longer ones, if it is no year."""
    counts = {text: int(match[1]) for text in texts if (match := _SERIAL.fullmatch(text))}
    if max(counts.values(), default=0) < 10_000:
        return texts, []
    dates = {
        text: str(EXCEL_DAY_0 + datetime.timedelta(count)) for text, count in counts.items() if not 1850 < count < 2150
    }
    text, date = next(iter(dates.items()))
    example = quoting(f", so {text} is {date}")
    notice = Notice("date-serials", f"numbers are read as Excel's counts of days{example}.")
    return [dates.get(text, text) for text in texts], [notice]


def lacks_century(dates: np.ndarray) -> np.ndarray:
    return (dates >= np.datetime64(f"0{_NO_CENTURY}-01-01")) & (dates < np.datetime64(f"0{_NO_CENTURY + 100}-01-01"))


def with_century(dates: np.ndarray, latest: np.ndarray | np.datetime64) -> np.ndarray:
    """Those that lack a century get the last one in which they are not after `latest`."""
    if not (is_short := lacks_century(dates)).any():
        return dates
    short, until = dates[is_short], np.broadcast_to(latest, dates.shape)[is_short]
    month = short.astype("M8[M]")
    century, days = np.timedelta64(1200, "M"), short - month
    month = month + (until.astype("M8[M]") - month).astype(np.int64) // 1200 * century
    full = dates.copy()
    full[is_short] = np.where(month + days > until, month - century, month) + days
    return full


def _readings(text: str, short_years: bool) -> dict[str, datetime.date]:
    """The dates that `text` can be: one that is `plain`, or those with the `day` and the `month` first."""
    if not (match := _IN_DIGITS.fullmatch(text)):
        text = _TIME.sub("", folded(text[:60]))
        if not (match := _PARTS.fullmatch(text) or _JOINED.fullmatch(text)):
            return {}
    first, second, third = filter(None, match.groups())
    if len(first) == 4 and first.isdigit():
        orders = {"plain": (first, second, third)}
    else:
        year = f"0{_NO_CENTURY // 100}{third}" if short_years and len(third) == 2 else third
        if first.isdigit() and second.isdigit() and int(first) != int(second):
            orders = {"day": (year, second, first), "month": (year, first, second)}
        else:
            orders = {"plain": (year, second, first) if first.isdigit() else (year, first, second)}
    return {order: date for order, parts in orders.items() if (date := _date(*parts))}


def _date(year: str, month: str, day: str) -> datetime.date | None:
    try:
        number = int(month) if month.isdigit() else _month_named(month)
        return datetime.date(int(year), number, int(day)) if len(year) == 4 else None
    except ValueError:
        return None


@lru_cache(1000)
def _month_named(name: str) -> int:
    """0 unless just one month has a name that begins so."""
    named = [number for number, names in enumerate(_MONTHS, 1) if len(name) > 2 and f" {name}" in f" {names}"]
    return named[0] if len(named) == 1 else 0
