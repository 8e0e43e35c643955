"""What was read from files of deaths, exposures or rates, with boxes in which to say what each part is."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from ....mortality import InputError
from ....mortality.readers.tables.header_tests import is_header
from ....mortality.readers.text.vocabulary import facets_of, role_of
from ....mortality.tabular.pages import Page
from ...outputs.wording import PEOPLE
from .boxes import Box, Panel, choice
from .posted import Posted
from .tables_in_files import Opened, columns_panel, meaning_box

_QUANTITIES = {
    "deaths": "Deaths",
    "exposure": "Exposures",
    "rate": "Central death rates m",
    "probability": "Death probabilities q",
    "population": "Head counts",
}
_COLUMNS = {"year": "Calendar year", "age": "Age", "sex": "Sex", **_QUANTITIES}
_COLUMNS |= {sex: f"Figures for {PEOPLE[sex].lower()}" for sex in PEOPLE}
_COLUMNS |= {
    f"{sex} {name}": f"{words}, {PEOPLE[sex].lower()}"
    for name, words in _QUANTITIES.items()
    for sex in ("female", "male")
}
_MOST_SHEETS = 4


def panels_of(files: list[Opened], posted: Posted) -> Iterator[Panel]:
    asked = set[str]()
    for number, file in enumerate(files, start=1):
        name, sheets = file.path.name, posted.lines(f"sheet.{number}")
        ticks = [
            Box(
                f"sheet.{number}",
                "checks",
                "Sheets to read",
                choices={each: each for each in file.sheets},
                answers=["sheet"],
            )
        ]
        whole = Panel(name, ticks if file.sheets else _about(name, "file", asked), problem=file.problem)
        parts = [
            (page, columns_panel(page, _COLUMNS, asked, is_header, _understood)) for page in _shown_pages(file, sheets)
        ]
        if not file.sheets and parts:
            part = parts[0][1]
            whole.columns, whole.words, whole.problem = part.columns, part.words, part.problem
        yield whole
        for page, part in parts if file.sheets else ():
            part.boxes = _about(page.sheet or "", "sheet", asked)
            yield part


def _shown_pages(file: Opened, sheets: list[str]) -> list[Page]:
    """Of many sheets, those with a table. A statistical office's workbook begins with contents and notes."""
    pages = file.chosen(sheets)
    if len(pages) > _MOST_SHEETS:
        pages = list(islice(filter(_has_table, pages), _MOST_SHEETS)) or pages
    return pages[:_MOST_SHEETS]


def _has_table(page: Page) -> bool:
    with suppress(InputError):
        return page.find(is_header) is not None
    return False


def _about(name: str, kind: str, asked: set[str]) -> list[Box]:
    if name in asked:
        return []
    asked.add(name)
    return [
        meaning_box(name, {"": "As it says itself", **_QUANTITIES}, f"What the {kind} holds", "holds"),
        choice(f"sex:{name}", {"": "As it says itself", **PEOPLE}, f"Whom the {kind} is about"),
    ]


def _understood(_: int, heading: str) -> str | None:
    if (role := role_of(heading)) in _COLUMNS:
        return _COLUMNS[role or ""].lower()
    facets = facets_of(heading)
    words = facets and _COLUMNS.get(" ".join(filter(None, (facets.sex, facets.quantity))))
    return words.lower() if words else None
