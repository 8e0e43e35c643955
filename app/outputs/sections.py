"""A document's contents, from which both its page and its workbook are made."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from .listing import Listing


class Words(NamedTuple):
    """A paragraph. A `flag` must not be missed, a `lead` is the main answer, and a `note` is small print."""

    text: str
    style: Literal["plain", "flag", "title", "lead", "heading", "warning", "item", "note", "code"] = "plain"


class Facts(NamedTuple):
    named: Mapping[str, Any]


class Chart(NamedTuple):
    """Only a page draws it."""

    plot: Callable[[], Any]


Block = Words | Facts | Listing | Chart


class Section(NamedTuple):
    """A heading on the page, and a `sheet` of the workbook."""

    title: str
    sheet: str
    blocks: Sequence[Block]
