"""The date of a curve: finding it, choosing among several, and comparing it with the valuation date."""

import calendar
import datetime
import re
from collections.abc import Collection, Iterable, Sequence

from ...mortality import InputError
from ...mortality.common.notices import Notice, warning
from ...mortality.common.text import counted, folded
from ...mortality.tabular.dates import parse_dates

FAR_DAYS = 31
LAST_TRADING_DAYS = 7  # the last curve before a weekend or a holiday is at most this old

_DAY_FIRST, _MONTH_FIRST = "24/03/1950", "03/24/1950"  # each settles the order for the dates that are parsed with it
_SHORT_YEAR = re.compile(r"(\d{1,2}[-/. ]+(?:\d{1,2}|[a-z]{3,9})[-/. ]+)(\d\d)")
_FULL_DATE = re.compile(
    r"(?<![\d.])(?=(\d{4}[-/. ]\d\d?[-/. ]\d\d?|(?:19|20)\d{6}|\d\d?[-/. ]\d\d?[-/. ]\d{4}|\d\d?/\d\d?/\d\d"
    r"|\d\d?[-. ]*[a-z]{3,9}[-., ]*(?:\d{4}|\d\d)|(?<![a-z])[a-z]{3,9}\.? \d\d?,? \d{4})(?!\d))"
)
_MONTH = re.compile(r"\b([a-z]{3,9})[-. ]*((?:19|20)\d\d)\b|\b((?:19|20)\d\d)-(\d\d)\b|\b(\d\d)/((?:19|20)\d\d)\b")
_OF_PUBLICATION = re.compile(r"\b(publi|download|retriev|print|export|updated|created|erstellt|abgerufen)[^,;]*")
_EXCEL_DAY_0 = datetime.date(1899, 12, 30)


def stated_date(date: datetime.date | str | None) -> datetime.date | None:
    try:
        return None if date is None else datetime.date.fromisoformat(str(date).partition(" ")[0])
    except ValueError:
        raise InputError(f"{str(date)[:40]!r} is not a date. Write one such as 2025-12-31.") from None


def readings(text: str) -> set[datetime.date]:
    """The dates that a cell can be: none, one, or two if either the day or the month may be first."""
    return {date for order in (_DAY_FIRST, _MONTH_FIRST) for date in _parsed([text], order) if date}


def dates_within(texts: Iterable[str]) -> set[datetime.date]:
    """The dates that titles or names may mention, other than those of publication. A month stands for its last day."""
    lines = [_OF_PUBLICATION.sub("", folded(text).replace("_", " ")) for text in texts]
    lines = [re.sub(r"(?<=\d)(st|nd|rd|th|er)\b", "", line) for line in lines]
    spaced = (
        re.sub(r"(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d)", " ", each) for line in lines for each in _FULL_DATE.findall(line)
    )
    if dates := {date for each in spaced for date in readings(each)}:
        return dates
    months = (
        " ".join(filter(None, (a or d or e, b or c or f))) for a, b, c, d, e, f in _MONTH.findall(" ; ".join(lines))
    )
    starts = (date for month in months for date in _parsed([f"01 {month}"], _DAY_FIRST) if date)
    return {start.replace(day=calendar.monthrange(start.year, start.month)[1]) for start in starts}


def dates_of_curves(name: str, texts: Sequence[str], is_month_first: bool = False) -> list[datetime.date | None]:
    """The date in each of the cells that tell a file's curves apart; None for a cell that has none."""
    by_day, by_month = _parsed(texts, _DAY_FIRST), _parsed(texts, _MONTH_FIRST)
    if is_month_first or by_month.count(None) < by_day.count(None):
        return by_month
    if by_day != by_month and by_month.count(None) == by_day.count(None):
        text = next(text for text, day, month in zip(texts, by_day, by_month, strict=True) if day != month)
        raise InputError(f"{name}: the date {text!r} may have the day or the month first. Write it as 2025-12-31.")
    return by_day


def choose_date(
    name: str, dates: Collection[datetime.date], stated: datetime.date | None, valuation: datetime.date | None
) -> datetime.date:
    """The `stated` date, or the only one, or that of the last trading day up to the `valuation` date."""
    if stated is not None and stated in dates:
        return stated
    if stated is None and len(dates) == 1:
        return min(dates)
    wanted = stated or valuation
    before = max((date for date in dates if wanted and date <= wanted), default=None)
    if stated is None and wanted and before and (wanted - before).days <= LAST_TRADING_DAYS:
        return before
    held = f"{counted(len(dates), 'curve')}, from {min(dates)} to {max(dates)}" if len(dates) > 1 else "one curve"
    if wanted is None:
        raise InputError(f"{name} has {held}. Choose one with --curve-date.", options=["curve_date"])
    nearest = before or min(dates)
    if stated:
        raise InputError(f"{name} has no curve for {stated}. It has {held}, and the nearest is of {nearest}.")
    raise InputError(
        f"{name} has no curve for the valuation date, {wanted}, or the week before. It has {held}. Choose one with "
        f"--curve-date, such as {nearest}.",
        options=["curve_date"],
    )


def is_far(dates: Collection[datetime.date], date: datetime.date) -> bool:
    return bool(dates) and all(abs((each - date).days) > FAR_DAYS for each in dates)


def distance_warnings(name: str, dates: Collection[datetime.date], valuation: datetime.date | None) -> list[Notice]:
    """`dates` are those that the curve may have. Of several, one that is very near is no coincidence, and is taken."""
    days = [abs((date - valuation).days) for date in dates] if valuation else []
    if not days or max(days) <= FAR_DAYS or min(days) <= LAST_TRADING_DAYS:
        return []
    text = (
        f"{name} is dated {' or '.join(map(str, sorted(dates)[:3]))}, and the valuation date is {valuation}. Its "
        "maturities are counted from the valuation date."
    )
    return [warning("curve-date", text)]


def _parsed(texts: Sequence[str], order: str) -> list[datetime.date | None]:
    """`order` is a date that shows whether the day or the month is first."""
    whole = [_in_full(folded(text)) for text in texts]
    dates = {text: parse_dates([order, order, text])[0][2] for text in set(whole)}
    return [date if isinstance(date := dates[text], datetime.date) else None for text in whole]


def _in_full(text: str) -> str:
    """A year of two digits is from 1970 to 2069, and a number of five digits counts days as Excel does."""
    if re.fullmatch(r"[2-6]\d{4}", text, re.ASCII):
        return str(_EXCEL_DAY_0 + datetime.timedelta(int(text)))
    short = _SHORT_YEAR.fullmatch(text)
    return f"{short[1]}{19 if short[2] >= '70' else 20}{short[2]}" if short else text
