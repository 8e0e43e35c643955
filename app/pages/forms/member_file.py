"""The boxes for a member file, and what was understood of it."""

import json
from typing import Any

from ....hedging import Members, members
from ....hedging.membership.fields.columns import is_header
from ....hedging.membership.fields.field_kinds import FIELDS
from ....hedging.membership.fields.table import LIMIT
from ....mortality import InputError
from ....mortality.tabular.renames import Renames, parse_renames
from ...operations.book import take_reading
from ...outputs.results.members import column_listing
from ...rest.books.book_submissions import Submission, unpacked
from ..common.visit import Visit
from .boxes import Box, Group, Panel, choice
from .choices import DECIMAL
from .posted import Posted
from .tables_in_files import Opened, columns_panel, opened, renames, without_folders

_NAMES = {"id": "Member's ID", "amount": "Pension", "spouse_amount": "Spouse's pension", "lives": "Number of lives"}
_FIRST = ("id", "sex", "birth_date", "age", "amount", "status")
PERIODS = {
    "": "As the file says, or else a year",
    "year": "A year",
    "quarter": "A quarter",
    "month": "A month",
    "week": "A week",
    "payment": "Each payment",
}
AMOUNTS_FOR = Box("unit.amount", "choice", "Pensions are for", choices=PERIODS, answers=["unit"])
DATE_ORDER = choice(
    "unit.dates", {"": "As the file shows", "day-first": "Day first", "month-first": "Month first"}, "Dates are written"
)
CODES = Box("rename", "lines", hint="One on each line, as theirs=ours", example="1=male\n2=female")
WHERE = Box("where", "lines", hint="One on each line, as column=value", example="Currency=GBP")


def field_choices(fields: tuple[str, ...]) -> dict[str, str]:
    ordered = [each for each in _FIRST if each in fields] + sorted(set(fields) - set(_FIRST))
    return {each: _NAMES.get(each) or each.replace("_", " ").capitalize() for each in ordered}


def group(visit: Visit, posted: Posted, title: str, words: str, like: dict[str, Any] | None = None) -> Group:
    """`like` has the mapping of an earlier book, which is read in the same way."""
    rarely = [
        AMOUNTS_FOR,
        DATE_ORDER,
        DECIMAL,
        CODES,
        Box("default", "lines", hint="One on each line, as field=value", example="start_age=67\nescalation=2%"),
        Box("unit", "lines", "Other units", "One on each line, as field=unit", "guarantee=months"),
        WHERE,
        Box("mapping", "file", hint="Downloaded from an earlier book's page"),
    ]
    made = Group(
        "members", title, [Box("portfolio", "file", hint="CSV, Excel or Parquet")], words, is_live=True, rarely=rarely
    )
    if posted.files("portfolio") and posted.looks_at in ("", made.key):
        with opened(visit, posted.files("portfolio")[:1], LIMIT) as (file,):
            made.panels = _panels(file, posted, like)
    return made


def submission(posted: Posted, fields: dict[str, Any] | None = None, file: str = "portfolio") -> Submission:
    """The member file as a route takes it, beside the request's `fields`."""
    units = [f"{name}={unit}" for name, unit in posted.starting("unit.").items()] + posted.lines("unit")
    texts = posted.texts("sheet", "decimal", lists=("default", "where"))
    texts |= {
        name: [each.encode() for each in pairs]
        for name, pairs in (("unit", units), ("rename", renames(posted)))
        if pairs
    }
    return Submission(
        posted.files(file, "mapping"), texts | ({"request": [json.dumps(fields).encode()]} if fields else {})
    )


def sheet_box(file: Opened) -> list[Box]:
    return [choice("sheet", {"": "The one that has the table"} | {each: each for each in file.sheets})] * bool(
        file.sheets
    )


def _panels(file: Opened, posted: Posted, like: dict[str, Any] | None) -> list[Panel]:
    if file.problem:
        return [Panel(file.path.name, problem=file.problem)]
    understood, outcome = None, Panel("What was understood")
    try:
        understood = _read(file, posted, like) if posted.looks_at else None
    except InputError as error:
        outcome.problem = without_folders(str(error), file.path)
    said = list(column_listing(understood).rows.read_as) if understood else []
    names = Renames(parse_renames(f"{name}={each}" for name, each in posted.starting("means:").items()))
    pages = file.chosen(posted.lines("sheet"))
    page = next((each for each in pages if each.find(lambda cells: is_header(cells, names))), pages[0])
    panel = columns_panel(
        page,
        field_choices(FIELDS),
        set(),
        lambda cells: is_header(cells, names),
        lambda place, _: said[place].replace("_", " ").strip("()") if place < len(said) else None,
    )
    panel.title, panel.boxes = " – ".join(filter(None, (file.path.name, panel.title))), sheet_box(file)
    if understood:
        outcome.notices = [without_folders(each, file.path) for each in understood.notices]
        outcome.facts = {
            each.status.capitalize(): f"{each.lives:,.10g} lives, "
            + (f"with pensions of {each.amount:,.0f} a year" if each.is_valued else "of no value")
            for each in understood.statuses
        }
    return [panel, *[outcome] * bool(posted.looks_at)]


def _read(file: Opened, posted: Posted, like: dict[str, Any] | None) -> Members:
    given = submission(posted)
    with unpacked(given._replace(uploads=posted.files("mapping"))) as beside:
        reading = take_reading(dict(like or {}), beside.beside, "The form")
    return members(file.path, date=posted.text("date") or None, **reading)
