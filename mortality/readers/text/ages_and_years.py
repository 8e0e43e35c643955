"""Ages, age bands and calendar years as people write them. The text is `folded`."""

import re
from typing import NamedTuple

from ...age_bands import MAX_AGE, OPEN, AgeGroup

_AGE_WORDS = re.compile(
    r"\b(aged?|ages|years?|yrs?|olds?|of age|jaar|jaren|jarigen?|leeftijd|jahren?|jahr|jahrigen?|alter(?= \d)|ans?"
    r"|anos?|edad|ann[oi]|eta|ar|ara|alder|vuotta|vuotiaat|revolus?|alt|oud|compiuti|cumplidos"
    r"|(de|da|von|van|from|fra|fran)(?= \d))\b"
)
_AGE = re.compile(
    r"\b(age[ds]?|agegrp\w*|\w*leeftijd\w*|(lebens|sterbe)?alter|alters\w+|edad(es)?|eta|alder\w*|aldur|ika(ryhma)?)\b"
)
# Beside an age, these make it another age, another figure, a title, or the age of some lives only.
_NOT_THE_AGE = re.compile(
    r"\b(by|and|naar|nach|und|par|et|selon|por|segun|per|efter|etter|och|og|mean|median[ea]?|average|gemiddelde"
    r"|moyen|medi[ao]|entry|issue|retirement|pension|spouse|partner|mothers?|mere|madre|gap|difference|specific"
    r"|adjusted|rates?|ratio|deaths|population|months?|days?|weeks?|span|width|end|max|upper"
    r"|alle?|alt|tous|todas|tota\w+|insgesamt|unknown|stated|onbekend|unbekannt|inconnu|sex|geschlecht|geslacht"
    r"|(fe)?males?|(wo)?men|mannen|vrouwen|manner|frauen|hommes|femmes|hombres|mujeres|maschi|femmine)\b"
    r"|\b(maanden|dagen|weken|monaten?|tagen?|wochen|mois|jours|semaines|mes(es|i)|dias|giorni|manader|maneder)\b"
    r"|standardi|durchschnitt|pensioen|renten|eintritt|spezifisch|agegrpspan"
    r"|diagnos|onset|inception|purchase|aanvang|ingang|intrede|beginn|\bentree|souscription|retraite|conjoint"
)
# These may stand between the word for age and the age itself, and do not change it.
_PLAIN_HEADING = re.compile(
    r"((ages?|aged|at|time|of|death|group|band|class|exact|attained|completed|last|birthday|persons|people|leeftijd\w*"
    r"|bij|overlijden|personen|im|vollendetes|alter|alters\w+|au|deces|groupe|classe|d'ages?|grupo|de|edad|di|eta"
    r"|d'eta|alder\w*|ika) )+"
)
_NUMBERS_IN_HEADING = re.compile(
    r"\b\d\d?(st|er)?[. /-]+(jan|de[csz]|dic|gen|ju[il]|de )\w*|\b\d\d?[./-]\d\d?[./]|31[./-]12"
    r"|\b(1|5|10)[- ]?(y|ja|an|ar)\w*(?= [a-z])|(?<=[a-z)])( \d\d?,?)+$"
)
_FOOTNOTE_MARK = re.compile(r"(?<=[\w+)])( ?(\*{1,3}|\[\w\]|\([1-9a-d]\)))$|(?<=[a-z+]) ?\d\)$|(?<=\d) \d\)$")
_ONE = re.compile(r"\b(d'un|un|one|einem|een) (?=year|an|ja)")
_N = r"(\d{1,3})"
_SINGLE = re.compile(rf"{_N}(?:[.,]0*)?", re.ASCII)
_OPEN = re.compile(
    rf"{_N} ?(?:\+|plus|(?:and|or|&|of|en|und|oder|u\.|et|ou|y|o|e|ed|och|og|eller|ja|tai) ?"
    r"(?:\+|over|older|above|more|up|ouder|meer|mehr|a?e?lter|daruber|plus|mas|piu|oltre|aldre|ældre|eldre|derover"
    r"|daruver|mer|mere|yli))"
    rf"|(?:>=|≥|ge) ?{_N}",
    re.ASCII,
)
_UNDER = re.compile(
    r"(?:<|lt|(?:infants )?under|less than|below|jonger dan|unter|moins|menos|menor(?:es)?|meno di|alle)"
    rf" ?{_N}",
    re.ASCII,
)
_THROUGH = re.compile(rf"{_N} ?(?:-|to|a|bis|t/m|tot en met|till?) ?{_N}", re.ASCII)
_UP_TO = re.compile(rf"{_N} ?(?:tot|bis unter|to under|to less than|a moins|- ?<) ?{_N}|\[{_N}, ?{_N}\)", re.ASCII)
_YEAR = re.compile(r"(\d{1,4})(?:[.,]0{1,2})? ?([+-]?|\*{1,3}|\(?[pre]\)?|\(\d\)|\d\)|jj00)", re.ASCII)
_YEAR_AS_DATE = re.compile(
    r"(\d{4})-(?:01-01|06-30|07-01|12-31)(?:[ t]00:00(?::00)?)?|(?:0?1[./-]0?1|30[./-]0?6|31[./-]12)[./-](\d{4})",
    re.ASCII,
)
PERIOD = re.compile(r"(?<!\d)\d{4} ?(?:-|/|_|to|tot|t/m|bis|a) ?(?:\d{4}|\d\d)(?![\d-])", re.ASCII)


class Year(NamedTuple):
    """Where a border moved, HMD counts heads twice: `side` is −1 before the move, and +1 after it."""

    number: int
    side: int = 0
    date: str | None = None


def without_footnote_mark(text: str) -> str:
    return _FOOTNOTE_MARK.sub("", text) if text.count("(") <= text.count(")") and not _is_bracketed(text) else text


def _is_bracketed(text: str) -> bool:
    """As in `q(5)` or `(under 1)`, where the last number is no footnote's."""
    return bool(re.search(r"\([^()]{2,}\)$|(?<![a-z])[a-z]\(\d\)$", text))


def is_age_heading(text: str) -> bool:
    """Whether a column's name says that it holds ages, whatever else it says: `Leeftijd (op 31 december)`."""
    text = text.replace("_", " ")
    is_of_age = _AGE.search(text) and not _NOT_THE_AGE.search(re.sub(r"year[- ]end|end of", "", text))
    return bool(is_of_age) and len(text.split()) <= 9 and not re.search(r"\d", _NUMBERS_IN_HEADING.sub("", text))


def age_group(text: str, is_label: bool = False) -> AgeGroup | None:
    """The ages that a text names, alone or after a heading, as in `Age at death, 60 to 64 years`.

    `Age at death 22` is an age where it `is_label` of a row. Above a column, it is a heading with a footnote.
    """
    text = without_footnote_mark(text)
    if group := _bare_age_group(text):
        return group
    rest = after_age_heading(text)
    if rest == text and (match := _PLAIN_HEADING.match(text)) and (is_label or not text[match.end() :].isdigit()):
        rest = text[match.end() :]
    return None if rest == text else _bare_age_group(rest)


def after_age_heading(text: str) -> str:
    match = re.fullmatch(r"(\D+?) ?(?:[,:=]| - ) ?(.+)|(\D+?) \((.+)\)", text)
    return match[2] or match[4] if match and is_age_heading(match[1] or match[3]) else text


def _bare_age_group(text: str) -> AgeGroup | None:
    if match := re.fullmatch(r"x(\d{1,3})\.", text):  # what R makes of a column named 110+
        text = f"{match[1]}+"
    text = re.sub(r"^(\d{2,3}) ?-$", r"\1+", text)  # as Statistics Finland writes it
    text = re.sub(r"^(age|[xy])[_.]?(?=\d|lt|ge)|(?<=\d)y$", "", _ONE.sub("1 ", text).replace("_", " ", "age" in text))
    text = " ".join(_AGE_WORDS.sub(" ", text).split()).rstrip("- ") if not text.isdigit() else text
    for pattern, ends in (
        (_SINGLE, lambda age: (age, age)),
        (_OPEN, lambda age: (age, OPEN)),
        (_UNDER, lambda age: (0, age - 1)),
        (_THROUGH, lambda first, last: (first, last)),
        (_UP_TO, lambda first, end: (first, end - 1)),
    ):
        if match := pattern.fullmatch(text):
            numbers = [int(each) for each in match.groups() if each]
            group = AgeGroup(*ends(*numbers))  # type: ignore[operator]
            return group if group.first <= group.last and max(numbers) <= MAX_AGE else None
    return None


def year_of(text: str) -> Year | None:
    """A year may be marked as provisional, or be stored as its first, middle or last day."""
    if match := _YEAR.fullmatch(text):
        return Year(int(match[1]), {"+": 1, "-": -1}.get(match[2], 0))
    match = _YEAR_AS_DATE.fullmatch(text)
    if match is None:
        return None
    is_first_day = re.search(r"^0?1[./-]0?1\b|-01-01", text)  # which, stored as a date, may stand for the whole year
    date = "31-december" if re.search(r"^31|-12-31", text) else "mid-year" if not is_first_day else None
    return Year(int(match[1] or match[2]), date="1-january" if is_first_day and match[2] else date)


def why_not_an_age(text: str) -> str:
    if re.fullmatch(r"\d{4}-\d\d-\d\d|\d{1,2}[-. ]+[a-z]{3}|[a-z]{3}[-. ]+\d\d|\d\d?[./]\d\d?[./]\d{4}", text):
        return "is a date, which Excel makes of a band such as 1-4. Format the column as text and write it again"
    return (
        f"is not an age. Write a whole number from 0 to {MAX_AGE}, a band such as 60-64, or 110+; or say which it "
        "means, with --rename"
    )


def why_not_a_year(text: str) -> str:
    if PERIOD.search(text):
        return "is a period of several years. Give single calendar years, since a forecast needs each year's change"
    return "is not a year. Give a whole calendar year, such as 2019, in every row"
