"""What each column of a table is, and how messages speak of columns."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..common.errors import InputError
from ..common.notices import Notice
from ..tabular.cells import Cells
from .text.vocabulary import Facets, plain


class Unclear(InputError):
    """A table that does not say enough about itself. Among the sheets of a workbook, such a one is passed over."""


class Layout(NamedTuple):
    """`labels` gives the column of each role, and `values` what each column of numbers says of itself.

    `names` are the columns' names, as the user has renamed them. `corner` is what a matrix's corner says of it all.
    """

    labels: dict[str, int]
    values: dict[int, Facets]
    is_matrix: bool
    notices: list[Notice]
    names: list[str]
    corner: Facets = Facets()


def quoted(texts: Iterable[str], most: int = 6) -> str:
    """The first few texts, and how many more there are."""
    every = list(texts)
    listed = ", ".join(repr(text[:40]) for text in every[:most])
    return listed + f" and {len(every) - most:,} more" * (len(every) > most)


def reference(cells: Cells, index: int) -> str:
    """How an option names a column: by its name, or by its place if that name is blank, long or not its alone."""
    name = cells.header[index].partition("\\")[0]
    is_its_own = 0 < len(name) <= 40 and list(map(plain, cells.header)).count(plain(cells.header[index])) == 1
    return name if is_its_own and not set(name) & set("='\n") else f"#{index + 1}"


def argument(name: str, meaning: str) -> str:
    """`NAME=MEANING`, as a shell takes it."""
    text = f"{name}={meaning}"
    return text if all(each.isalnum() or each in "=_+." for each in text) else repr(text)


def twins(cells: Cells, role: str, columns: Sequence[int], example: str | None = None) -> Unclear:
    """`example` is a name that would tell the last of the `columns` from the others."""
    listed = ", ".join(f"#{index + 1} {cells.header[index][:40]!r}".removesuffix(" ''") for index in columns[:4])
    listed += ", ..." * (len(columns) > 4)
    count, last = "two" if len(columns) == 2 else len(columns), f"#{columns[-1] + 1}"
    otherwise = f"; or say what each holds, as in --rename {argument(last, example)}" if example else ""
    return Unclear(
        f"{cells.name} has {count} columns for {role}: {listed}. Drop each that is not wanted by its place, as in "
        f"--rename {argument(last, '_')}{otherwise}.",
        options=["rename"],
    )
