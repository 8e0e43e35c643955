"""The user's own names for columns, codes, sheets and files, and what each of them means."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

from ..common.errors import InputError
from ..common.notices import Notice
from .dates import is_date

_Meaning = TypeVar("_Meaning")
_FIGURE = re.compile(r"\W{0,3}([A-Z]{3} )?\d")  # how a number, an amount or a date begins


class Renames:
    """A name is matched without regard to letter case or spacing. `#3` is the third column, whatever its name."""

    def __init__(self, meanings: Mapping[str, str] | None = None) -> None:
        self._given = {_key(str(theirs)): (str(theirs), str(ours)) for theirs, ours in (meanings or {}).items()}
        self._used: set[str] = set()

    def header(self, names: Sequence[str]) -> list[str]:
        """The names of a table's columns. Any line may be tried as a header, so a line of data or a title keeps its
        cells: it would otherwise pass for one, and be lost."""
        renamed = self.by_name(names)
        if not self._given:
            return renamed
        places = {index: key for index in range(len(names)) if (key := f"#{index + 1}") in self._given}
        places = {index: key for index, key in places.items() if key not in map(_key, names)}
        figures = {index for index, name in enumerate(names) if is_figure(name)}
        is_data = len(figures) > 1 and any(
            index in figures and not re.search(r"^_$|\d", self._given[key][1]) for index, key in places.items()
        )
        if not is_data and any(names[1:]):
            for index, key in places.items():
                renamed[index] = self._given[key][1]
                self._used.add(key)
        return renamed

    def by_name(self, names: Sequence[str]) -> list[str]:
        """Among many numbers, `1` is an age and stays one, even if `1` also means male."""
        if not self._given:
            return list(names)
        is_matrix = sum(map(str.isdigit, names)) > 3

        def renamed(name: str) -> str:
            is_kept = is_matrix and name.isdigit()
            return self.meaning(name, lambda ours: None if is_kept and not ours[:1].isdigit() else ours) or name

        return list(map(renamed, names))

    def meaning(self, text: str, understand: Callable[[str], _Meaning | None]) -> _Meaning | None:
        """What `understand` makes of the name given to `text`. None if it has no such name, or that means nothing."""
        if not self._given or (key := _key(text)) not in self._given:
            return None
        if (meaning := understand(self._given[key][1])) is not None:
            self._used.add(key)
        return meaning

    def read(self, text: str, understand: Callable[[str], _Meaning | None]) -> _Meaning | None:
        """The meaning of `text`, by the name given to it or else by its own."""
        return understand(text) if (meaning := self.meaning(text, understand)) is None else meaning

    def notices(self) -> list[Notice]:
        unused = [f"{theirs}={ours}"[:80] for key, (theirs, ours) in self._given.items() if key not in self._used]
        return [
            Notice(
                "renames-unused", f"These renamings fit nothing in the mortality data: {', '.join(map(repr, unused))}."
            )
        ] * bool(unused)


def is_figure(text: str) -> bool:
    """Whether a cell is a number, an amount or a date, which a heading seldom is."""
    return bool(_FIGURE.match(text)) or is_date(text)


def parse_renames(pairs: Iterable[str] | None) -> dict[str, str]:
    """From texts such as `Sterfte=deaths`."""
    malformed = "is not a renaming. Write THEIRS=OURS, such as Sterfte=deaths or 1=male"
    return parse_pairs(pairs, str.rpartition, malformed, "is renamed twice. Give it one meaning")


def parse_pairs(
    pairs: Iterable[str] | None, split: Callable[[str, str], tuple[str, str, str]], malformed: str, repeated: str
) -> dict[str, str]:
    """From texts NAME=VALUE, which `split` parts at the first = or the last. The two sentences are for refusals."""
    values: dict[str, str] = {}
    for pair in pairs or ():
        name, _, value = (part.strip() for part in split(pair, "="))
        if not name or not value:
            raise InputError(f"{pair[:60]!r} {malformed}.")
        if values.setdefault(name, value) != value:
            raise InputError(f"{name[:60]!r} {repeated}.")
    return values


def _key(text: str) -> str:
    return " ".join(text.casefold().split())
