"""The names, labels and signs that only an improvement scale has, in the forms that the readers of mortality know."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import TypeVar

from ..common.text import folded
from ..dataset import sex_named
from ..readers.basis_files import IMPROVEMENT
from ..readers.text.vocabulary import facets_of, role_of
from ..tabular.renames import Renames

_Meaning = TypeVar("_Meaning")

SCALE = re.compile(rf"{IMPROVEMENT.pattern}|(?<![^\W_])(scale|aa|bb|g2|f ?\(x(, ?[ty])?\)|fx)(?![^\W_])")

# Words that may stand round the word for improvement, and say nothing more.
_FILLERS = re.compile(
    r"\b(mortality|rates?|factors?|annual|yearly|projection|of|in|per (year|annum)|p\.? ?a|jaarlijkse|jahrliche|taux"
    r"|annuel(le)?|d'|de|la|mortalite|tasa|anual|mortalidad|tasso|di|annuo|arlig)\b\.?"
)
_UP_TO_AGE = re.compile(
    r"(?:ages? )?(?:(?:≤|<=|=<|up to|t/m|bis|jusqu'a) ?(\d{1,3})"
    r"|(\d{1,3}) ?(?:and|or|&|en|of|und|oder|et|ou) (?:under|below|younger|less|jonger|junger|moins))"
)
_FROM_YEAR = re.compile(
    r"(?:≥|>=|from|vanaf|ab|des|a partir de) ?(\d{4})"
    r"|(\d{4}) ?(?:\+|ff\.?|e\.v\.|on(?:wards?)?|(?:and|or|&|en|und|et) (?:later|after|beyond|over|spater|apres|plus))"
)


class ScaleNames(Renames):
    """The user's renamings, and then those that every scale gets."""

    def __init__(self, meanings: Mapping[str, str] | None) -> None:
        super().__init__({theirs: _as_name(str(ours)) for theirs, ours in (meanings or {}).items()})

    def by_name(self, names: Sequence[str]) -> list[str]:
        return list(map(_as_name, super().by_name(names)))

    def read(self, text: str, understand: Callable[[str], _Meaning | None]) -> _Meaning | None:
        meaning = super().read(text, understand)
        return understand(_as_label(text)) if meaning is None else meaning


def numeral(text: str) -> str:
    """Without a sign of percent, and with a plain minus for a dash or an accountant's brackets. A whole number in
    brackets is a footnote's."""
    text = re.sub(r"\s*%(?=\)?$)", "", re.sub("[‐-―−－]", "-", text))
    match = re.fullmatch(r"\((\d*[.,]\d+)\)|(\d*[.,]\d+)-|- (\d.*)", text)
    return f"-{match[match.lastindex or 0]}" if match else text


def _as_label(text: str) -> str:
    """`≤ 20` is the band 0-20, and `2036 and later` is 2036+."""
    if match := _UP_TO_AGE.fullmatch(folded(text)):
        return f"0-{match[1] or match[2]}"
    match = _FROM_YEAR.fullmatch(folded(text))
    return f"{match[1] or match[2]}+" if match else text


@lru_cache(maxsize=4096)
def _as_name(name: str) -> str:
    """A column of improvements is one of rates, with the sex, the age or the year that its name gives."""
    text = folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)).replace("_", " ")
    if len(name) > 80 or not SCALE.search(text):
        bare = re.sub(r"\(?%\)?", "", name).strip()
        return bare if sex_named(bare) else _as_label(name)
    rest = " ".join(re.sub(r"[%()\[\]]|\b(per ?cent\w*|pct)", " ", _FILLERS.sub(" ", SCALE.sub(" ", text))).split())
    if role_of(rest) in ("year", "age"):
        return rest
    if facets_of(f"rate {rest}", True):
        return f"rate {rest}".strip()
    sexes = {sex_named(word) for word in re.findall(r"[^\W\d_]{3,}", rest)} - {None}
    return f"{sexes.pop()} rate" if len(sexes) == 1 else name if sexes or re.search(r"\d", rest) else "rate"
