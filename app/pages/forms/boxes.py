"""What a form is made of. The template `site/form.html` shows any of them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ...outputs.page_wording import label_of

Kind = Literal["text", "date", "lines", "choice", "check", "checks", "file", "files", "hidden"]


@dataclass(frozen=True)
class Box:
    """One question. Its `label` is by default that of the option with its `name`, and `answers` has any other options
    that it gives. `choices` has each value's words. A `preset` is shown until the form has been sent."""

    name: str
    kind: Kind = "text"
    label: str = ""
    hint: str = ""
    example: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    preset: str = ""
    is_required: bool = False
    answers: Sequence[str] = ()

    @property
    def title(self) -> str:
        return self.label or label_of(self.name)


def choice(name: str, choices: Mapping[str, str], label: str = "", hint: str = "", preset: str = "") -> Box:
    return Box(name, "choice", label, hint, choices=choices, preset=preset)


def _cited(box: Box) -> str:
    """A label such as `Or a yield curve` reads as a name within a sentence."""
    return re.sub(r"^Or (?:an? )?(.)", lambda start: start[1].upper(), box.title)


class ShownColumn(NamedTuple):
    heading: str
    cells: list[str]
    box: Box | None


@dataclass
class Panel:
    """A file, a sheet or a row of the form: what was read from it, and the boxes that are about it."""

    title: str
    boxes: list[Box] = field(default_factory=list)
    columns: list[ShownColumn] = field(default_factory=list)
    facts: Mapping[str, str] = field(default_factory=dict)
    notices: Sequence[str] = ()
    problem: str = ""
    words: str = ""
    rarely: list[Box] = field(default_factory=list)


@dataclass
class Group:
    """Its `panels` are made anew whenever the user changes a group that `is_live`, or presses the button `again`."""

    key: str
    title: str
    boxes: list[Box]
    words: str = ""
    is_folded: bool = False
    panels: list[Panel] = field(default_factory=list)
    is_live: bool = False
    again: str = ""
    rarely: list[Box] = field(default_factory=list)

    def every_box(self) -> Iterator[Box]:
        yield from (*self.boxes, *self.rarely)
        for panel in self.panels:
            yield from (*panel.boxes, *panel.rarely)
            yield from (column.box for column in panel.columns if column.box)


class Form(NamedTuple):
    title: str
    words: str
    groups: list[Group]
    button: str

    def boxes_by_option(self) -> dict[str, tuple[str, str]]:
        """The name and the label of the box that a message should point to."""
        boxes = [box for group in self.groups for box in group.every_box() if box.kind != "hidden"]
        return {option: (box.name, _cited(box)) for box in boxes[::-1] for option in (box.name, *box.answers)}
