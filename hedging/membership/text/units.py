"""The time that an amount is for, and its scale, as a heading or a title words them."""

import re

from ....mortality.common.text import folded
from ....mortality.readers.text.vocabulary import THOUSANDS

NOT_WHOLE_UNITS = (
    rf"{THOUSANDS}|[£€$] ?(k|'?000s?)\b|\bk[€£$]|\b([kt] ?(eur|chf|kr|sek)|tsd|000s)\b"
    r"|\b(in|en) (pence|cent(s|imes)?)\b"
)

_PER = r"(\b(per|a|each|every|pro|pr\.?|par|al|por|je|im)|/) ?(calendar )?"
_NOT_HOW_PAID = "(?<!paid )(?<!payable )"
_UNITS = {
    "half-year": rf"{_NOT_HOW_PAID}(half.?yearly|semi.?annual)|halfjaar|halbjahr|semestr",
    "year": rf"annu(al|el|m|[ao]\b)|anual|yearly|\bp\.? ?a\b|jaar|jahr|\barlig|{_PER}(year|yr|an|ano)\b",
    "half-month": r"(semi|half|twice).?month",
    "four-weeks": r"\b(four|4|vier).?(week|wek)",
    "fortnight": r"fortnight|\b(bi|two|2).?week",
    "month": rf"{_NOT_HOW_PAID}(?<!bi.)\b(monthly|mthly)|{_PER}(month|mth|mo|mois|mes|mese|maand|monat)\b"
    r"|\bp[./ ]?c?m\b|\b(mnd|mtl)\b|maand(?=\w)|monat(?=\w)|mensu[ae]l|mensil|man[ae]d",
    "quarter": rf"{_NOT_HOW_PAID}quarterly|{_PER}quarter|kwartaal|quartal|trimestr",
    "week": rf"{_NOT_HOW_PAID}weekly|{_PER}week|\bp[./]?w\b",
    "payment": rf"{_PER}payment|instal+ment",
}
_AMOUNTS = (
    "amounts?|figures|values|pensions|benefits|bedragen|pensioenen|betrage|renten|montants?|rentes|importes|importi"
    "|belopp|beløb|beløp"
)
_BETWEEN = "are|is|zijn|sind|sont|shown|given|stated|gross|bruto|brutto|bruts?|in|en|i|eur|euros?|gbp|usd|chf"
_OF_THE_AMOUNTS = re.compile(
    rf"([\w-]+(ly|lijkse|liche) (gross |pension |benefit )?|\b(maand|monats|jaar|jahres))({_AMOUNTS})\b"
    rf"|\b({_AMOUNTS})\W+(({_BETWEEN})\W+)*({_PER}(4 |four |2 |two )?)?[\w-]+"
)
_DOUBT = re.compile(r"\b(not|niet|nicht|pas|in (advance|arrears))\b")
_SHORTER = re.compile(r"month|maand|monat|mensu|mensil|man[ae]d|week|fortnight|quarterly|\b(mtl|pcm|mnd)\b")
_EXTRA_PAYMENTS = re.compile(r"\b1[345](e|th|\.)? ?(pagas|mensilit|mensualidad|monat|maand|month|payments|mois|x\b)")


def unit_named(text: str) -> str | None:
    """A key of `field_kinds.PAYMENTS_A_YEAR`, or `payment`. `Annual pension, paid monthly` is for a year."""
    plain = folded(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)).replace("_", " ")
    return next((unit for unit, pattern in _UNITS.items() if re.search(pattern, plain)), None)


def unit_in_title(title: str) -> str | None:
    """A title gives the unit only where it speaks of the amounts, and denies nothing. `Monthly extract` gives none."""
    said = [
        unit_named(match[0])
        for match in _OF_THE_AMOUNTS.finditer(title)
        if not _DOUBT.search(title[max(match.start() - 12, 0) : match.end() + 12])
    ]
    units = set(filter(None, said))
    return units.pop() if len(units) == 1 else None


def mentions_a_shorter_time(text: str) -> bool:
    """Than a year."""
    return _SHORTER.search(folded(text)) is not None


def mentions_extra_payments(text: str) -> bool:
    """A thirteenth or fourteenth month's."""
    return _EXTRA_PAYMENTS.search(folded(text)) is not None
