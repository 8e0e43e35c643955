"""What the name of a column says about it."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, TypeVar

from ...age_bands import AgeGroup
from ...common.text import folded
from ...dataset import sex_named
from . import words
from .ages_and_years import PERIOD, Year, age_group, is_age_heading, without_footnote_mark, year_of
from .units import COUNTING_DATES as COUNTING_DATES
from .units import THOUSANDS as THOUSANDS
from .units import units_in
from .words import M_OR_Q as M_OR_Q

PLURALS = {
    "deaths": "deaths",
    "exposure": "exposures",
    "rate": "rates",
    "probability": "probabilities",
    "population": "population",
    "survivors": "survivors",
}
QUANTITIES = tuple(PLURALS)
WHOLE_BAND = 0  # the span of ₙq, whose n is each band's own width

_Meaning = TypeVar("_Meaning")

_YEAR_WITHIN = re.compile(
    r"(?<![\d.,])(?:\b(?:year|jaar|jahr|annee|x|y)[ _.]?)?((?:1[5-9]|2[0-4])\d\d)(?:\.0)?(?![\d.,])\**"
)
_JOINED_SEX = re.compile(r"(fe)?males?|totale?t?")
_FILLERS = {"of", "on", "at", "op", "am", "au", "al", "the", "for", "aantal", "anzahl", "antal", "antall"}
_SYMBOL = re.compile(r"(?P<span>n|\d\d?)?(?P<of>[qmlde])(?P<letter>[xy])(?P<after>n)?")
_SYMBOL_WITHIN = re.compile(r"(?<![^\W_])(?:n|\d\d?)?[qml][ _]?(?:\([xy](?:, ?n)? ?\)|[xy](?![^\W_]))")
_INTERVAL = re.compile(
    r"between (?:exact )?ages? x and x ?\+ ?(1|n)|(?:at|to) (?:exact )?age x|, ?x ?\+ ?1(?=\))|\bs\(x\)"
)


class Facets(NamedTuple):
    """What a name or a title says about the numbers under it; None for what it leaves unsaid.

    A rate is written `per` so many lives, or `times` a factor, and a count in `thousands`. Heads are counted on a
    `date`. A probability is of dying within a `span` of years. `letter` is the x of qx, or the y of qy.
    """

    quantity: str | None = None
    sex: str | None = None
    age: AgeGroup | None = None
    year: Year | None = None
    per: int | None = None
    thousands: bool | None = None
    date: str | None = None
    period: str | None = None
    times: int | None = None
    span: int | None = None
    letter: str | None = None

    def over(self, other: "Facets | None") -> "Facets":
        """These, with what they leave unsaid taken from the `other`."""
        pairs = zip(self, other or self, strict=True)
        return Facets._make(theirs if ours is None else ours for ours, theirs in pairs)


def _index(names: dict[str, str]) -> dict[str, str]:
    return {name: meaning for meaning, listed in names.items() for name in listed.split() if name != "|"}


_ROLE_BY_NAME, _LESSER_ROLE_BY_NAME = _index(words.ROLES), _index(words.LESSER_ROLES)
_QUANTITY_BY_NAME = _index(words.QUANTITIES)
_PREFERRED = {
    name for listed in (*words.ROLES.values(), *words.QUANTITIES.values()) for name in listed.split("|")[0].split()
}


def plain(text: str) -> str:
    return re.sub(r"[\W_]", "", folded(text[:200]))


def is_preferred(name: str) -> bool:
    return plain(name) in _PREFERRED


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """What a column of labels holds, or `value` for a column of numbers that says no more."""
    if role := usual_role_of(name):
        return role
    text = without_footnote_mark(folded(name[:200]))
    if role := _ROLE_BY_NAME.get(plain(text)) or _LESSER_ROLE_BY_NAME.get(plain(text)):
        return role
    return "age" if is_age_heading(text) and not facets_of(name) else None


def usual_role_of(name: str) -> str | None:
    """Likewise, if the name is one of the usual ones, without other words round it."""
    bare = re.sub(r"(?<=\w)\W+(in |en )?(years|jaren|jahren?|ans|annees|last birthday)\W*$", "", folded(name[:200]))
    return _ROLE_BY_NAME.get(plain(name)) or (_ROLE_BY_NAME.get(plain(bare)) if "ag" in bare or "l" in bare else None)


def stated_units(text: str) -> tuple[Facets, bool, str]:
    """The units in `folded` text; whether they are those of a central rate; and the rest of the text."""
    units, rest = units_in(text)
    return Facets(per=units.per, thousands=units.thousands, date=units.date, times=units.times), units.is_central, rest


@lru_cache(maxsize=4096)
def facets_of(name: str, m_is_male: bool = False) -> Facets | None:
    """What a name such as `Male deaths`, `qx_f`, `1961` or `60-64` says. None unless every word of it is known."""
    if not name or len(name) > 80:
        return None
    if (year := year_of(folded(name))) and 1500 <= year.number < 2500:
        return Facets(year=year, date=year.date)
    name = re.sub(r"^[A-Z]{3}[A-Z\d]{0,3}__", "", name)  # Destatis begins a name with its code
    text = _JOINED_SEX.sub(r" \g<0> ", without_footnote_mark(folded(re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", name))))
    found, is_central, text = stated_units(text)
    if match := PERIOD.search(text):
        found, text = found._replace(period=match[0]), text.replace(match[0], " ")
    elif match := _YEAR_WITHIN.search(text):
        found, text = found._replace(year=Year(int(match[1]))), text.replace(match[0], " ")
    if sex := sex_named(text) if m_is_male or plain(text) != "m" else None:
        return found._replace(sex=sex)
    splits = [(None, text)] + [
        (sex_named(word[0]), text[: word.start()] + text[word.end() :])
        for word in reversed(list(re.finditer(r"[^\W\d_]+", text)))
        if sex_named(word[0])
    ]
    for sex, rest in splits[::-1] if m_is_male and len(splits) == 2 else splits:
        if (held := _quantity_and_age(rest.strip(" _,:"))) and (
            found := found.over(held)._replace(sex=sex)
        ) != Facets():
            return as_rate(found, is_central)
    return None


def measure_named(text: str) -> Facets | None:
    """What a row holds, by a text such as `Deaths` or `nMx - age-specific death rate`."""
    facets = facets_of(text) or facets_of(text.partition(" - ")[0])
    return facets if facets and facets.quantity in (*PLURALS, M_OR_Q) else None


def as_rate(facets: Facets, is_central: bool) -> Facets:
    """Deaths per thousand are no count. Per thousand of the population, they are the central rate m."""
    if facets.per and facets.quantity in ("deaths", M_OR_Q):
        return facets._replace(quantity="rate" if is_central else M_OR_Q)
    return facets


def sexed_by_letter(meanings: Sequence[_Meaning], has_y: bool = False) -> list[_Meaning]:
    """Actuaries write x for a man's age and y for a woman's. So qy is the women's, and a qx beside it the men's.

    A table `has_y` if one of its other names has such a symbol.
    """
    if not has_y and not any(isinstance(each, Facets) and each.letter == "y" for each in meanings):
        return list(meanings)
    sexes = {"x": Facets(sex="male"), "y": Facets(sex="female")}
    return [each.over(sexes.get(each.letter or "")) if isinstance(each, Facets) else each for each in meanings]  # type: ignore[misc]


def _quantity_and_age(text: str) -> Facets | None:
    name = "".join(word for word in re.findall(r"[^\W_]+", text) if word not in _FILLERS)
    if not name or _ROLE_BY_NAME.get(name) == "value":
        return Facets()
    if held := _symbol(name):
        return held
    if quantity := _QUANTITY_BY_NAME.get(plain(text)) or _QUANTITY_BY_NAME.get(name):
        return Facets(quantity)
    if age := age_group(text):
        return Facets(age=age)
    match = re.fullmatch(r"(\D+?)[ _(]*(\d[^)]*)\)?", text)
    if match and (quantity := _QUANTITY_BY_NAME.get(plain(match[1]))) and (age := age_group(match[2])):
        return Facets(quantity, age=age)
    return _life_table_function(text)


def _symbol(name: str) -> Facets | None:
    """Such as `qx`, `ly` or `5qx`. Of these, `nLx` and `ndx` are no survivors and no observed deaths."""
    if not (match := _SYMBOL.fullmatch(name)):
        return None
    span = match["span"] or match["after"]
    if span and match["of"] not in "qm":
        return None
    years = None if span is None else WHOLE_BAND if span == "n" else int(span)
    return Facets(_QUANTITY_BY_NAME[match["of"] + match["letter"]], span=years, letter=match["letter"])


def _life_table_function(text: str) -> Facets | None:
    """A name in words with its symbol or its interval, such as `Probability of dying between ages x and x+n (nqx)`."""
    interval = _INTERVAL.search(text)
    text = _INTERVAL.sub(" ", text)
    symbols = [_symbol(plain(each)) for each in _SYMBOL_WITHIN.findall(text)]
    quantity = _QUANTITY_BY_NAME.get(plain(_SYMBOL_WITHIN.sub(" ", text)))
    if len(symbols) == 1 and symbols[0] and quantity in (symbols[0].quantity, M_OR_Q):
        found = symbols[0]
    elif interval and not symbols and quantity in ("rate", "probability", "survivors"):
        found = Facets(quantity)
    else:
        return None
    return found.over(Facets(span={"1": 1, "n": WHOLE_BAND}.get(interval[1]) if interval else None))
