"""Reading a short phrase, such as a heading or a status, as the set of things that its words say."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from ....mortality.common.text import folded

_LINKS = ("", "s", "n", "en", "e")  # between the parts of a Dutch or German compound, and at the end of a plural
_SHORTEST_PART = 4


class Phrase(NamedTuple):
    """The `meanings` of its words. It `is_whole` if every word was known."""

    meanings: frozenset[str]
    is_whole: bool

    def has(self, meanings: str) -> bool:
        """Any of them."""
        return not self.meanings.isdisjoint(meanings.split())


class Lexicon:
    """`words` gives, for some meanings, the words that have them all; spaces part both. Up to three words may be
    written as one. Words of under four letters are parts of compounds only if they are among the `short_parts`.

    `rules` gives each name the sets of meanings that make it. `?date` is a meaning that may be left out.
    """

    def __init__(self, words: Mapping[str, str], rules: Mapping[str, Sequence[str]], short_parts: str = "") -> None:
        self._words = {word: frozenset(meanings.split()) for meanings, each in words.items() for word in each.split()}
        self._short_parts = short_parts.split()
        self._rules = [
            (name, {each for each in rule.split() if each[0] != "?"}, set(rule.replace("?", "").split()))
            for name, ways in rules.items()
            for rule in ways
        ]
        self.phrase = lru_cache(4096)(self._phrase)

    def name(self, text: str) -> str | None:
        """The first that the text's words make, with none left over."""
        meanings, is_whole = self.phrase(text)
        return next((name for name, needs, may in self._rules if is_whole and needs <= meanings <= may), None)

    def _phrase(self, text: str) -> Phrase:
        words, meanings, is_whole = words_of(text), set[str](), True
        while words:
            count = next((count for count in (3, 2) if "".join(words[:count]) in self._words), 1)
            word, words = "".join(words[:count]), words[count:]
            found = self._words[word] if word in self._words else self._compound(word[:60])
            is_whole &= found is not None
            within = (each for part, each in self._words.items() if len(part) > 5 and part in word)
            meanings.update(*(within if found is None else [found]))
        return Phrase(frozenset(meanings), is_whole)

    def _compound(self, word: str) -> frozenset[str] | None:
        """The meanings of its parts, which are as long as they can be."""
        rests: dict[int, frozenset[str]] = {len(word): frozenset()}
        for start in reversed(range(len(word))):
            for end in range(start + 2, len(word) + 1):
                part = word[start:end]
                if part in self._words and (len(part) >= _SHORTEST_PART or part in self._short_parts):
                    for link in _LINKS[::-1]:
                        if word.startswith(link, end) and end + len(link) in rests:
                            rests[start] = self._words[part] | rests[end + len(link)]
        return rests.get(0)


def words_of(text: str) -> list[str]:
    """`Spouse's %` is `spouse percent`, and `DateOfBirth` is `date of birth`."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID\b|DO[BD]\b)", " ", text[:200])
    text = re.sub(r"'s\b", "", folded(text).replace("%", " percent ").replace("#", " id "))
    return re.findall(r"[^\W_]+", text.translate({ord("ø"): "o", ord("æ"): "ae"}))
