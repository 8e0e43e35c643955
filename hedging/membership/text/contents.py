"""What kind of thing a column holds, judged from its cells alone."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from ....mortality.common.privacy import quoting
from ....mortality.tabular.cells import Column
from ....mortality.tabular.dates import is_date, is_placeholder
from ....mortality.tabular.numbers import MISSING, parse_number
from .codes import yes_or_no

FEW = 60  # different cells
_SAMPLE = 1000
_MONEY = re.compile(r"^([€$£¥]|EUR|GBP|USD|CHF) ?| ?([€$£¥%]|EUR|GBP|USD|CHF)$|[.,]-+$")

Kind = Literal["nothing", "dates", "percentages", "numbers", "flags", "words"]


class Contents(NamedTuple):
    """The `kind` of most of its different `texts`, which are all of them if they are few. `numbers` are those that can
    be read, whichever their decimal mark."""

    kind: Kind
    texts: list[str]
    numbers: np.ndarray

    @property
    def is_few(self) -> bool:
        return len(self.texts) <= FEW

    @property
    def largest(self) -> float:
        return float(np.abs(self.numbers).max(initial=0))

    def is_within(self, most: float) -> bool:
        """Whether the numbers can be this small. `1.025` can."""
        return all(abs(any_number(text, min) or 0) <= most for text in self.texts)

    @property
    def are_digits(self) -> bool:
        """Whether they are whole numbers with no sign or unit, as IDs and codes are."""
        return all(re.fullmatch(r"[\d ]+([.,]0)?", text) for text in self.texts)

    @property
    def are_serials(self) -> bool:
        """Whether the numbers could be Excel's counts of days."""
        return self.kind == "numbers" and 10_000 <= self.largest < 80_000 and not (self.numbers % 1).any()

    def codes(self, choose: Callable[[str], int | None]) -> list[int | None]:
        return list(map(choose, self.texts)) if self.is_few else []

    def examples(self) -> str:
        """Some of its cells; or only their kind, if cells are withheld."""
        return quoting(", ".join(repr(text[:30]) for text in self.texts[:3]), self.kind)


def contents_of(column: Column) -> Contents:
    is_sampled = ~column.is_blank
    rows = np.flatnonzero(is_sampled)
    if len(rows) > _SAMPLE:
        is_sampled = np.zeros(len(is_sampled), bool)
        is_sampled[rows[:: len(rows) // _SAMPLE]] = True
    texts = column.filter(is_sampled).distinct()[0]
    if len(texts) <= FEW and len(rows) > _SAMPLE:
        texts = column.distinct()[0][:_SAMPLE]
    texts = [text for text in texts if text.lower() not in MISSING and text != "-"]
    if any(map(is_date, texts)):
        texts = [text for text in texts if not is_placeholder(text)]
    numbers = [any_number(text) for text in texts]
    kinds = Counter(map(_kind, texts, numbers))
    kind: Kind = max(kinds, key=kinds.__getitem__, default="nothing")
    if kind == "numbers" and kinds["percentages"]:
        kind = "percentages"
    if texts and len(texts) <= 6 and all(yes_or_no(text) is not None for text in texts):
        kind = "flags"
    return Contents(kind, texts, np.array([number for number in numbers if number is not None]))


def any_number(text: str, choose: Callable[..., float | None] = max) -> float | None:
    """With either decimal mark; `choose` picks by size, if it reads both ways."""
    bare = _MONEY.sub("", text).strip()
    return choose((each for mark in ".," if (each := parse_number(bare, mark)) is not None), key=abs, default=None)


def _kind(text: str, number: float | None) -> Kind:
    if is_date(text):
        return "dates"
    return "words" if number is None else "percentages" if text.endswith("%") else "numbers"
