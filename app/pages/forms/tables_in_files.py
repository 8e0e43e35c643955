"""The sheets, headings and first cells of uploads, even where their reader cannot make sense of them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ....mortality import InputError
from ....mortality.common.notices import as_notices
from ....mortality.common.text import counted
from ....mortality.tabular.cells import Cells
from ....mortality.tabular.decoding import Limit
from ....mortality.tabular.pages import IsHeader, Page
from ....mortality.tabular.renames import is_figure
from ....mortality.tabular.sources import pages_of
from ...rest.books.book_submissions import Submission, unpacked
from ...store.inputs.datasets import Upload, notices_without_folder
from ..common.visit import Visit
from .boxes import Box, Panel, ShownColumn
from .posted import Posted

LEAVE_OUT = {"_": "Leave it out"}
_MEANS = "means:"  # begins the name of a box that says what a heading, a sheet or a file is
_CELLS, _LONGEST_CELL, _MOST_COLUMNS, _MOST_FIGURES = 3, 30, 150, 4


class Opened(NamedTuple):
    """An upload's `pages`, or else the `problem` with it."""

    path: Path
    pages: list[Page]
    problem: str

    @property
    def sheets(self) -> list[str]:
        """None where there is no choice to make. The tables of XTbML are all hidden until one is chosen."""
        named = [page for page in self.pages if page.sheet is not None]
        sheets = [page.sheet or "" for page in [page for page in named if not page.is_hidden] or named]
        return sheets if len(sheets) > 1 else []

    def chosen(self, sheets: Sequence[str]) -> list[Page]:
        return [page for page in self.pages if page.sheet in sheets] or [
            page for page in self.pages if not page.is_hidden
        ]


@contextmanager
def opened(visit: Visit, uploads: list[Upload], limit: Limit, is_scale: bool = False) -> Iterator[list[Opened]]:
    """In a turn, which lasts until the block ends."""
    with visit.service.turn(), unpacked(Submission(uploads, {})) as saved:
        files = []
        for _, path in saved.files:
            try:
                files.append(Opened(path, pages_of(path, limit, path.name, is_scale), ""))
            except InputError as error:
                files.append(Opened(path, [], without_folders(str(error), path)))
        yield files


def without_folders(message: str, upload: Path) -> str:
    return notices_without_folder(as_notices([message]), upload.parent.parent)[0]


def renames(posted: Posted) -> list[str]:
    """From the boxes about headings, sheets and files, and the user's own lines. Two boxes about one thing, such as a
    file's contents and its sex, are joined."""
    meanings = {
        name.removeprefix(_MEANS): " ".join(each) for name, each in posted.values.items() if name.startswith(_MEANS)
    }
    sexes = posted.starting("sex:")
    joined = {name: f"{sexes.get(name, '')} {meanings.get(name, '')}".strip() for name in meanings | sexes}
    return [f"{name}={meaning}" for name, meaning in joined.items()] + posted.lines("rename")


def meaning_box(name: str, choices: Mapping[str, str], label: str, *answers: str) -> Box:
    return Box(_MEANS + name, "choice", label, choices=choices, answers=answers)


def table_on(page: Page, is_header: IsHeader | None = None) -> Cells | None:
    """Below the header that its reader knows; or else below any line of words; or else below the first line."""
    tests: list[IsHeader | None] = [
        is_header,
        lambda cells: sum(bool(each) and not is_figure(each) for each in cells) > 1,
        lambda cells: sum(map(bool, cells)) > 1,
    ]
    found = next((header for test in tests if test and (header := page.find(test))), None)
    return found and found.read()


def columns_panel(
    page: Page,
    meanings: Mapping[str, str],
    asked: set[str],
    is_header: IsHeader | None = None,
    understood: Callable[[int, str], str | None] = lambda *_: None,
) -> Panel:
    """A box for each column. A heading means the same in every file, so one that has been `asked` about has none.
    `understood` says what the reader made of the column at a place, with a heading."""
    panel = Panel(f"Sheet {page.sheet}" if page.sheet else "")
    try:
        cells = table_on(page, is_header)
    except InputError as error:
        panel.problem = without_folders(str(error), Path(page.name))
        return panel
    if cells is None:
        panel.words = "No table was found here."
        return panel
    figures = [place for place, heading in enumerate(cells.header) if is_figure(heading)]
    places = [place for place in range(len(cells.header)) if place not in figures[_MOST_FIGURES:]][:_MOST_COLUMNS]
    for place in places:
        heading = cells.header[place]
        is_its_own = 0 < len(heading) <= 60 and cells.header.count(heading) == 1 and heading.isprintable()
        name, usual = heading if is_its_own else f"#{place + 1}", understood(place, heading)
        choices = {"": f"As read: {usual}" if usual else "Work it out", **meanings, **LEAVE_OUT}
        box = None if name in asked else meaning_box(name, choices, f"Column {name}")
        first = [cells.columns[place].shown(row)[:_LONGEST_CELL] for row in range(min(_CELLS, len(cells.rows)))]
        panel.columns.append(ShownColumn(heading[:60] or name, first, box))
        asked.add(name)
    more = len(cells.header) - len(places)
    panel.words = f"{counted(len(cells.rows), 'row')}." + f" {more:,} more columns are not shown." * bool(more)
    return panel
