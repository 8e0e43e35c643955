"""The date of a curve: choosing among several, and comparing it with the valuation date."""

import datetime
from collections.abc import Collection, Sequence

from ...mortality import InputError
from ...mortality.common.notices import Notice, warning
from ...mortality.common.text import counted
from ...mortality.tabular.dates_in_text import parsed_as

FAR_DAYS = 31
LAST_TRADING_DAYS = 7  # the last curve before a weekend or a holiday is at most this old


def dates_of_curves(name: str, texts: Sequence[str], is_month_first: bool = False) -> list[datetime.date | None]:
    """The date in each of the cells that tell a file's curves apart; None for a cell that has none."""
    by_day, by_month = parsed_as(texts, "day"), parsed_as(texts, "month")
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
