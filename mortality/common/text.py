"""Words and numbers as people write them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import groupby


def folded(text: str) -> str:
    """Text in lower case, without accents or footnote marks, and with plain dashes and spaces."""
    if text.isascii() and "[" not in text:
        return " ".join(text.lower().split())
    text = re.sub(r"[¹²³⁰-⁹]|\[note \d+\]", "", text.casefold())
    text = re.sub("[‐-―−\xad]", "-", text).replace("’", "'")
    return " ".join("".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)).split())


def format_runs(numbers: Iterable[int], most: int | None = None) -> str:
    """Whole numbers as runs, such as `1914-1918, 1945`, or `none`. Runs after the first `most` become an ellipsis."""
    runs = []
    for _, pairs in groupby(enumerate(sorted({int(n) for n in numbers})), key=lambda pair: pair[1] - pair[0]):
        run = [number for _, number in pairs]
        runs.append(str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}")
    if most is not None and len(runs) > most:
        runs = [*runs[:most], "..."]
    return ", ".join(runs) or "none"


def counted(count: int, noun: str, plural: str = "") -> str:
    """`1 cell`, `2 cells`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def some_of(first: Sequence[str], count: int) -> str:
    """`a, b and 7 more`, from the `first` of so many."""
    return ", ".join(first) + f" and {count - len(first):,} more" * (count > len(first))
