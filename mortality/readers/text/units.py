"""The unit of a table's numbers, and the day on which its heads were counted. The text is `folded`."""

import re
from typing import NamedTuple

COUNTING_DATES = ("mid-year", "1-january", "31-december")
THOUSANDS = r"\b(in |en )?(thousands|milliers|tausend|duizendtallen)\b|\b(x|in) ?1[ ,.]?000\b|\('?000s?\)"

_OTHER_THOUSANDS = r"\b(en miles|(in )?migliaia|(i )?tusental|i tusen|i tusinde|ths)\b"
_DATES = {
    "mid-year": r"mid[- ]?year|mid(?=-\d{4})|30(th)?\.? (june|juni|juin)|june 30|1(st|er)?\.? (july|juli|juillet)"
    r"|july 1\b|30\.0?6\.|(average|mean|gemiddelde|mittlere|durchschnittliche)(?= (pop|bevo))|(?<=population )moyenne"
    r"|jahresdurchschnitt|\b1 de julio",
    "1-january": r"\b1(st|er|o|°)?\.? ?(jan(uary|uari|uar|vier)?|de enero|gennaio)\b|\bjan(uary)? ?1(st)?\b"
    r"|\b0?1\.0?1\.|jahresanfang",
    "31-december": r"31(st)?\.? ?(de[cz](ember|embre)?|desember|de diciembre|dicembre)\b|december 31(st)?|31\.12\.?"
    r"|year[- ]end|jahresende",
}
_BASES = {
    1_000_000: r"1[ ,.']?000[ ,.']?000|million|miljoen|millon|milione",
    100_000: r"100[ ,.']?000|100k|10\^5|100 thousand|hundred thousand|honderdduizend|hunderttausend"
    r"|cent mille|cien mil|centomila",
    10_000: r"10[ ,.']?000|ten thousand|tienduizend|zehntausend|dix mille|diez mil|diecimila",
    1000: r"1[ ,.'‚]?000|thousand|duizend|tausend|mille|mil|tusen|tusinde?",
    100: r"100",  # `per cent` in a title is as often the interest rate
}
_PERCENT = r"(?:%|per ?cent\b|prozent\b|procent(?:en)?\b|pourcentage\b|porcentaje\b|percentuale\b)"
_SIGNS = {
    1000: r"(?:\b(?:in|en|i) )?(?:‰|\b[0o]/(?:00|oo)\b|\bpromill(?:e|ea|age)\b|\bpermill?e?\b)",
    100: rf"\({_PERCENT}\)|\b(?:in|en|i) {_PERCENT}",
}
_HEADS = (
    r"population|inhabitants|residents|person[- ]years|inwoners|einwohnern?|habitants|habitantes|abitanti|residenti"
    r"|invanare|innbyggere|indbyggere"
)
_LIVES = (
    r"persons?|people|lives|survivors|personen|levenden|lebenden?|uberlebenden?|personnes|survivants|personas"
    r"|supervivientes|persone|sopravviventi|personer"
)
_BASE = "|".join(_BASES.values())
_PER = re.compile(
    rf"(?:\b(?:per|pour|je|pro|sur|auf|op|(?:tanto )?por(?: cada)?|ogni|pr\.?|p\.)|/) ?"
    rf"(?:de |one |a )?(?P<base>{_BASE})"
    rf"(?![\d,.]\d|\w)(?: (?:of the |van de |der )?(?:(?P<heads>{_HEADS})|{_LIVES})\b)?"
)
_POWERS = r"1[ ,.]?000[ ,.]?000|10{0,2}[ ,.]?000|10\^[3-6]"
_TIMES = re.compile(rf"(?:\bx|[×*]) ?({_POWERS})(?![\d,.]\d|\d)|(?<![\d,.])({_POWERS}) ?[×*]? ?(?=n?[qm] ?[_(]?[xy]\b)")


class Units(NamedTuple):
    """A rate is written `per` so many lives; if those are a population's, it `is_central`. `times` is a factor such as
    `x 1000`, by which a rate was multiplied, and a count is to be."""

    per: int | None
    is_central: bool
    times: int | None
    thousands: bool | None
    date: str | None


def units_in(text: str) -> tuple[Units, str]:
    """The units that the text states, where it states just one of a kind; and the rest of the text."""
    matches = list(_PER.finditer(text))
    pers = {base for match in matches for base, words in _BASES.items() if re.fullmatch(words, match["base"])}
    text = _PER.sub(" ", text)
    for base, sign in _SIGNS.items():
        text, count = re.subn(sign, " ", text)
        pers |= {base} if count else set()
    factors = {_factor("".join(groups)) for groups in _TIMES.findall(text)}
    text, thousands = re.subn(f"{THOUSANDS}|{_OTHER_THOUSANDS}", " ", _TIMES.sub(" ", text))
    dates = [date for date, pattern in _DATES.items() if re.search(pattern, text)]
    for date in dates:
        text = re.sub(_DATES[date], " ", text)
    units = Units(
        per=min(pers) if len(pers) == 1 else None,
        is_central=any(match["heads"] for match in matches),
        times=min(factors) if len(factors) == 1 else None,
        thousands=bool(thousands or 1000 in factors) or None,
        date=dates[0] if len(dates) == 1 else None,
    )
    return units, text


def _factor(text: str) -> int:
    return int(10 ** int(text[-1])) if "^" in text else int(re.sub(r"\D", "", text))
