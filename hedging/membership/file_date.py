"""The day that a member file is as at, beside the valuation date."""

import datetime
import re

import numpy as np

from ...mortality.common.notices import Notice, warning
from ...mortality.common.privacy import quoting
from ...mortality.tabular.dates_in_text import dates_within
from ..portfolio import Cover
from .fields.member_fields import MemberFields
from .status import event_day

_FAR_DAYS = {"age": 92, "birth_date": 366}
_OF_THE_PRINT = re.compile(r"\b(run|printed|produced|generated|extracted)( on| date|:)[^,;]*")


def date_notices(fields: MemberFields, cover: Cover) -> list[Notice]:
    """The day at which ages are taken, and a warning if the file is of another."""
    notices, name = [], fields.cells.name
    if "birth_date" in fields or "spouse_birth_date" in fields:
        cure = "" if cover.is_date_chosen else " --date chooses another day."
        notices.append(Notice("ages-from-dates", f"Dates of birth are turned into exact ages at {cover.date}.{cure}"))
    source = "birth_date" if fields.has("birth_date").all() else "age"
    if (stated := file_dates(fields)) and all(abs((each - cover.date).days) > _FAR_DAYS[source] for each in stated):
        effect = (
            "Its ages are used as they stand" if source == "age" else "Its members and amounts are taken as they are"
        )
        days = " or ".join(map(str, stated[:3]))
        if (event_day(fields, "data_date") == np.datetime64(stated[0])).sum() == 1:  # so it may be that member's own
            days = quoting(days, f"another day by its column {fields.heading('data_date')[:60]!r}")
        text = f"{name} is as at {days}, and the valuation date is {cover.date}. {effect}."
        notices.append(warning("members-date", text))
    return notices


def file_dates(fields: MemberFields) -> list[datetime.date]:
    """The days that the file may be as at: by a column, the heading of its ages or amounts, or else its title."""
    days = np.unique(event_day(fields, "data_date")[fields.has("data_date")])
    if len(days := days[~np.isnat(days)]):
        return [days[-1].item()]
    headings = [fields.heading("age"), fields.heading("amount")]
    return sorted(dates_within(headings) or dates_within([_OF_THE_PRINT.sub("", fields.cells.title)]))
