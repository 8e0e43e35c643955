"""Boxes that are repeated, as for each instrument of a hedge."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel

from ....mortality import InputError
from ....mortality.common.validation import from_json
from ...outputs.page_wording import in_page_words, quoted_label
from .boxes import Box, Group, Panel
from .posted import Posted

_Row = TypeVar("_Row", bound=BaseModel)


class Repeated(NamedTuple):
    """Each row is called by the `noun` and its number. The form has the `fewest` at first. Its `rarely` are folded."""

    key: str
    noun: str
    boxes: list[Box]
    fewest: int
    most: int
    rarely: tuple[Box, ...] = ()

    def group(self, posted: Posted, title: str, words: str, is_folded: bool = False) -> Group:
        shown = posted.text(f"{self.key}.shown")
        count = max(self.fewest, int(shown) if shown.isdecimal() and len(shown) < 4 else 0, *self.given(posted))
        count = min(count + (posted.looks_at == self.key), self.most)
        panels = [
            Panel(f"{self.noun} {number}", self._named(self.boxes, number), rarely=self._named(self.rarely, number))
            for number in range(1, count + 1)
        ]
        panels[-1].boxes.append(Box(f"{self.key}.shown", "hidden", preset=str(count)))
        return Group(self.key, title, [], words, is_folded, panels, again=f"Add another {self.noun.lower()}")

    def given(self, posted: Posted) -> dict[int, dict[str, Any]]:
        """The rows that are not blank, by their numbers."""
        names = [box.name for box in (*self.boxes, *self.rarely)]
        return {
            number: row for number in range(1, self.most + 1) if (row := posted.fields(names, f"{self.key}.{number}."))
        }

    def checked(self, posted: Posted, kind: type[_Row]) -> dict[int, _Row]:
        """Each as a `kind`, which takes those of its boxes that are its fields."""
        labels, rows = {box.name: f"“{box.title}”" for box in (*self.boxes, *self.rarely)}, {}
        for number, row in self.given(posted).items():
            try:
                rows[number] = from_json(
                    kind, {name: row[name] for name in row if name in kind.model_fields}, "The form"
                )
            except InputError as error:
                said = in_page_words(str(error), lambda name: labels.get(name) or quoted_label(name), labels)
                raise InputError(f"{self.noun} {number}: {said.replace('_', ' ')}") from None
        return rows

    def _named(self, boxes: Sequence[Box], number: int) -> list[Box]:
        return [replace(box, name=f"{self.key}.{number}.{box.name}", label=box.title) for box in boxes]
