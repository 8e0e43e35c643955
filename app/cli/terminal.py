"""Results go to standard output or a file; progress and notices go to standard error."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ...mortality import InputError
from ...mortality.common.atomic_write import replacing
from ...mortality.common.errors import flag
from ...mortality.common.notices import is_warning
from ..runtime.writable import can_write

if TYPE_CHECKING:
    from ...hedging import Valuation
    from ..outputs.table import Table

_NOT_WRITTEN = (".parquet", ".xls", ".xlsb", ".ods", ".html", ".nc")


def notify(notices: Iterable[str]) -> None:
    """The warnings come last, where they are seen."""
    for notice in sorted(notices, key=is_warning):
        print(f"{'Warning' if is_warning(notice) else 'Notice'}: {notice}", file=sys.stderr)


def check_destination(out: Path | None, sources: Iterable[Path | None], option: str = "out") -> None:
    """Refuse, before any work is done, a place that cannot be written or that holds the input."""
    if out is None:
        return
    if out.is_dir():
        raise InputError(f"{flag(option)} {out} is a folder. Name a file.", options=[option])
    if not out.parent.is_dir():
        raise InputError(f"Cannot write {out}: there is no folder {out.parent}. Make it, or choose another place.")
    if out.exists() and not can_write(out):
        raise InputError(
            f"Cannot write {out}: permission denied. Close any program that has it open, or choose another place."
        )
    if (out.is_file() or not out.exists()) and not can_write(out.resolve().parent):  # a file is replaced by a new one
        raise InputError(f"Cannot write {out}: permission denied in its folder. Choose another place.")
    if out.exists() and any(source and source.exists() and out.samefile(source) for source in sources):
        raise InputError(f"{flag(option)} {out} would overwrite the input. Choose another name.", options=[option])


def check_destinations(given: Mapping[str, Path | list[Path] | None], sources: Iterable[Path | None]) -> None:
    """As `check_destination`, for each option's files. No two of them may be the same."""
    sources, taken = list(sources), dict[str, str]()
    for option, paths in given.items():
        for path in paths if isinstance(paths, list) else filter(None, [paths]):
            check_destination(path, sources, option)
            if option == "members_out" and path.suffix.lower() in _NOT_WRITTEN:
                raise InputError(
                    f"--members-out cannot write {path.suffix} files. End the name with .csv, .xlsx or .json.",
                    options=["members_out"],
                )
            if (place := os.path.normcase(path.resolve())) in taken:
                raise InputError(
                    f"{flag(option)} {path} is given for {flag(taken[place])} already. Choose another name.",
                    options=[option, taken[place]],
                )
            taken[place] = option


@contextmanager
def listing_bad_rows(path: Path | None, sources: Iterable[Path | None]) -> Iterator[None]:
    """Write a refused file's faulty cells to `path`, since the error names only a few."""
    from ...mortality.tabular.bad_rows import BadRows
    from ..outputs.files.spreadsheets import as_csv

    check_destination(path, sources, "bad_rows")
    try:
        yield
    except BadRows as error:
        if path:
            with replacing(path) as file:
                file.write(as_csv(error.table()).encode())
            error.args = (f"{error} They are all in {path}.",)
        elif error.is_abridged:
            error.args = (f"{error} --bad-rows FILE.csv lists them all.",)
        raise


def style_of(style: str | None, out: Path | None) -> str:
    """With no `style`, the ending of `out` decides."""
    return style or (out.suffix.lower().removeprefix(".") if out else "table")


def emit(table: Table, text: Callable[[], str], style: str | None, out: Path | None) -> None:
    """Write a table as CSV, JSON or a workbook, or else as `text`."""
    style = style_of(style, out)
    if out is None:
        if style == "xlsx":
            raise InputError("A workbook cannot go to standard output. Name its file with --out.", options=["out"])
        content = {"csv": table.csv, "json": table.json}.get(style, text)()
        notify(each for each in table.notices if not (sys.stdout.isatty() and is_warning(each) and each in content))
        encoding = "utf-8" if style == "csv" else sys.stdout.encoding  # a CSV is UTF-8 whatever the terminal is
        sys.stdout.flush()
        sys.stdout.buffer.write(content.encode(encoding, "backslashreplace"))
        sys.stdout.flush()
        return
    raw = _encoded(table, text, style)
    notify(table.notices)
    with replacing(out) as file:
        file.write(raw)


def write_members(valuation: Valuation, out: Path) -> None:
    """As CSV, unless the name ends as a workbook's or JSON's does."""
    from ..outputs.results.book import member_values_table

    table = member_values_table(valuation)
    with replacing(out) as file:
        file.write(_encoded(table, table.csv, style_of(None, out)))


def _encoded(table: Table, text: Callable[[], str], style: str) -> bytes:
    return table.xlsx() if style == "xlsx" else {"csv": table.csv, "json": table.json}.get(style, text)().encode()


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """A callback for `fit`. The bar appears only if there is something to count."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = "{task.description}", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn(elapsed_when_finished=True)
    bar = Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4, redirect_stdout=False)
    task = bar.add_task("Preparing (the first run compiles)", total=None)

    def advance(done: int, total: int) -> None:
        bar.update(task, description="Fitting windows", completed=done, total=total)
        bar.live.transient = False

    with bar:
        yield advance
