"""The date that a file is as at: in its title, its name or a single cell, or as the user states it."""

import calendar
import datetime
import re
from collections.abc import Iterable, Sequence

from ..common.errors import InputError
from ..common.text import folded
from .dates import EXCEL_DAY_0, parse_dates

_SHORT_YEAR = re.compile(r"(\d{1,2}[-/. ]+(?:\d{1,2}|[a-z]{3,9})[-/. ]+)(\d\d)")
_FULL_DATE = re.compile(
    r"(?<![\d.])(?=(\d{4}[-/. ]\d\d?[-/. ]\d\d?|(?:19|20)\d{6}|\d\d?[-/. ]\d\d?[-/. ]\d{4}|\d\d?/\d\d?/\d\d"
    r"|\d\d?[-. ]*[a-z]{3,9}[-., ]*(?:\d{4}|\d\d)|(?<![a-z])[a-z]{3,9}\.? \d\d?,? \d{4})(?!\d))"
)
_MONTH = re.compile(r"\b([a-z]{3,9})[-. ]*((?:19|20)\d\d)\b|\b((?:19|20)\d\d)-(\d\d)\b|\b(\d\d)/((?:19|20)\d\d)\b")
_OF_PUBLICATION = re.compile(r"\b(publi|download|retriev|print|export|updated|created|erstellt|abgerufen)[^,;]*")


def stated_date(date: datetime.date | str | None) -> datetime.date | None:
    try:
        return None if date is None else datetime.date.fromisoformat(str(date).partition(" ")[0])
    except ValueError:
        raise InputError(f"{str(date)[:40]!r} is not a date. Write one such as 2025-12-31.") from None


def readings(text: str) -> set[datetime.date]:
    """The dates that a cell can be: none, one, or two if either the day or the month may be first."""
    return {date for order in ("day", "month") for date in parsed_as([text], order) if date}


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
    starts = (date for month in months for date in parsed_as([f"01 {month}"], "day") if date)
    return {start.replace(day=calendar.monthrange(start.year, start.month)[1]) for start in starts}


def parsed_as(texts: Sequence[str], order: str) -> list[datetime.date | None]:
    """With the `day` or the `month` first, as `order` says. None for a text that is no such date."""
    whole = [_in_full(folded(text)) for text in texts]
    dates = {text: parse_dates([text], order)[0][0] for text in set(whole)}
    return [date if isinstance(date := dates[text], datetime.date) else None for text in whole]


def _in_full(text: str) -> str:
    """A year of two digits is from 1970 to 2069, and a number of five digits counts days as Excel does."""
    if re.fullmatch(r"[2-6]\d{4}", text, re.ASCII):
        return str(EXCEL_DAY_0 + datetime.timedelta(int(text)))
    short = _SHORT_YEAR.fullmatch(text)
    return f"{short[1]}{19 if short[2] >= '70' else 20}{short[2]}" if short else text
