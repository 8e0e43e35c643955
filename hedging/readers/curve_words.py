"""What a curve's headings and titles say of its kind, compounding and maturities."""

import re

from ...mortality.common.text import folded

_TENOR = (
    r"(\d{1,4}(?:[.,]\d+)?)[ -]?(?:(y|yrs?|years?|j|jaars?|jahre?|a|ans?|anos?|ann[oi])"
    r"|(m|mos?|mths?|months?|maand(?:en)?|monate?|mois|mes(?:es|i)?)|(w|wks?|weeks?))"
)
_FORWARD = (
    r"(?!straight)[a-z]*forward\w*|fwds?|[a-z]*termin ?(?:zins|satz|rendite|kurve)\w*|termijn ?(?:rente|tarie)\w*"
    r"|a terme?|a termine"
)
_INSTANT = r"instantan\w*|inst|momentan\w*|ogenblik\w*"
_KINDS = {
    "discount-factor": r"discount(?:ing)? ?(?:factor|function)s?|dfs?|(?:diskont|abzins|barwert)\w*faktor\w*"
    r"|(?:ver)?discont\w*factor\w*|(?:facteur|coefficient)s? d (?:actualisation|escompte)|factor(?:es)? de descuento"
    r"|fattor[ei] di sconto|(?:zero(?: coupon)?(?: bond)?|zcb?) prices?|prix zero coupons?",
    "forward": _FORWARD,
    # Alone, par is also French for by
    "par": r"pari? ?(?:yield|rate|curve|swap|coupon|bond|real|nominal|rendite|rendement|zins|rente|satz)\w*"
    r"|par(?= and| or| \d+$| annual| semi| half|$)|au pair|a la par|alla pari",
    "spot": r"spot\w*|zeros?(?: ?coupon\w*|rates?|rente|zins\w*|curve)?|zc|kassa\w*|nullkupon\w*|nulcoupon\w*"
    r"|(?:au )?comptant|cupon cero|al contado|bootstrapped",
}
# Rates that are usually of another kind than spot, without being named so
_SUGGESTIVE = (
    r"swap\w*|irs|ytm|yields? to maturity|redemption yields?|constant maturity|cmt|treasury|benchmark yields?"
    r"|coupon(?: bearing)? bonds?|umlau?fs?rendite\w*|taux actuariels?|terminow\w+|termins?rent\w+|terminsrant\w+"
    r"|futures|fras?|year on year|(?<!zero )coupon (?:curve|rates?|yields?)|[kc]o?upon ?anleihe\w*"
    r"|(?:tipos?|tasas?|taxas?|curva) a p[lr]azo"
)
_FRENCH = r"taux|courbes?|des?|du|la|les?|et|ans?|annees?|\w+ees? par|(?:publi|fourni|etabli|calcul)\w* par"
_ASIDES = (
    r"(?:ultimate|last liquid|long term) forward(?: rates?)?|forward looking|(?:roll|carri|brough|go)\w* forward"
    r"|(?:at|to|above|below|than) zero|zero (?:floor|lower)\w*|(?:long|court|moyen) terme"
    r"|(?:group|corporate|hm) treasury|treasury (?:department|team)"
)
_QUALIFIER = re.compile(
    r"\b(?:with|without|not|no|for|using|mit|ohne|nicht|keine?|fur|met|zonder|niet|geen|voor|avec|sans|pas|pour)\b.*"
)
_ORIGIN = re.compile(
    r"\b(?:derived|implied|calculated|computed|stripped|fitted|converted|based|abgeleitet|berechnet|afgeleid|berekend"
    r"|gebaseerd|deduite?s?|calculee?s?|(?<=bootstrapped)) ?(?:from|by|on|aus|uit|van|op|des?|a partir)\b.*"
)
_FREQUENCIES = {
    "continuous": r"continuous\w*|cont(?= comp)|stetig\w*|kontinuierlich\w*|continu(?:e|es|s|a|o|ment)?"
    r"|force of interest|zinsintensitat",
    "half-yearly": r"semi ?annu\w*|half ?yearly|bond equivalent|bey|halbjah?e?h?rlich\w*|halfjaarlijks\w*"
    r"|semestr(?:iel|al)\w*",
    "quarterly": r"quarterly|vierteljae?hrlich\w*|kwartaal|trimestr\w+",
    "monthly": r"monthly|monatlich\w*|maandelijks\w*|mensuel\w*",
    "annual": r"annual(?:ly)?|yearly|jae?hrlich\w*|jaarlijks\w*|annuel\w*|anual(?:es)?",
}
_OFTEN = "|".join(_FREQUENCIES.values())
# How often a curve is made says nothing of its compounding.
_SCHEDULE = (
    rf"(?:{_OFTEN}) (?:reports?|valuations?|reviews?|updates?|accounts|bericht|rapport\w*|mortality investigation)"
    rf"|(?:published|updated|reviewed|revised|rapport|mise a jour) (?:{_OFTEN})"
)
_NOT_AS_GIVEN = r"not|nicht|niet|pas|non|convert\w*|conversion|to (?:get|obtain)|um\w*rechn\w+|om\w*reken\w+"
_COMPOUNDED = r"comp(?:ound\w*|ose\w*|osition|uest\w*)?|coupon\w*|[kc]upon\w*|verzins\w*|samengest\w*|capitali[sz]\w*"
_RATE = r"rates?|yields?|curves?|interest|rentes?|rentevoet|zins\w*|rendite\w*|taux|rendements?|tipos?|tass[oi]"
_FILLERS = (
    r"discount(?= rate)|discontovoet|rekenrente|rechnungszins|d actualisation|d interet|de interes|implied|nominal"
    r"|risk free|rfr|one|year|period|effective|annuali[sz]ed|annual|basis|in|en|de|p a|pa|pct|per ?cent|pro[cz]ent"
    r"|pour ?cent|eur|gbp|usd|chf|cad|aud|jpy|sek|nok|dkk"
)
_FROM_START = r"start\w*|begin\w*|ahead|hence|vanaf|ab|debut|dans|from (?:year|t|maturity)|t t 1|in [nt] years?"


def words(text: str) -> str:
    """In lower case, without accents or punctuation, and with `SpotRate` as two words."""
    return " ".join(re.findall(r"[^\W_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:2000]))))


def mentions(pattern: str, text: str) -> str | None:
    """The first whole words of `text` that match."""
    match = re.search(rf"\b(?:{pattern})\b", words(text))
    return match[0] if match else None


def tenor_years(text: str) -> float | None:
    """`6M`, `1.5 Month` or `10 Yr`, in years."""
    match = re.fullmatch(_TENOR, folded(text), re.ASCII)
    return match and _years(match)


def forward_period(text: str) -> float | None:
    """The years for which each forward rate runs, as in `1y forward` or `five-year forwards`."""
    plain = words(text)
    for word, digit in (("one", 1), ("two", 2), ("three", 3), ("five", 5), ("six", 6), ("ten", 10)):
        plain = re.sub(rf"\b{word}\b", str(digit), plain)
    plain = re.sub(r"\b(einjae?hr|eenjar|eenjaar)\w*", "1y", plain)
    before = re.search(rf"\b{_TENOR} (?:[a-z]+ )?(?:{_FORWARD})\b", plain, re.ASCII)
    match = before or re.search(rf"\b(?:{_FORWARD}) (?:rates? )?{_TENOR}\b", plain, re.ASCII)
    return match and _years(match)


def kinds_named(text: str) -> set[str]:
    """Words on what the curve was made from do not count."""
    plain, kinds = _ORIGIN.sub("", _without(_ASIDES, words(text))).strip(), set()
    for kind, pattern in _KINDS.items():
        if mentions(pattern, plain):
            kinds.add("instantaneous-forward" if kind == "forward" and mentions(_INSTANT, plain) else kind)
            plain = _without(pattern, plain)
    return kinds


def subject_of(title: str) -> str:
    """The words that name the curve, without what is then said of it: `Discount curve`, `with flat forward rates`."""
    plain = words(title)
    subject = _QUALIFIER.sub("", plain)
    return subject if mentions(_RATE, subject) else plain


def kinds_titled(title: str) -> set[str]:
    """A title is prose, in which forward names a kind only beside a word for rates, or at the end of a short label."""
    subject = subject_of(title)
    kinds = kinds_named(subject) | kinds_named(title) & {"spot"}
    of_rates = rf"(?:forward|fwd) (?:\w+ )?(?:{_RATE}|satze?|kurve)|(?:taux|tass[oi]|tipos?|courbe) (?:{_FORWARD})"
    is_label = len(subject.split()) <= 3 and mentions(rf"(?:{_FORWARD})$", subject)
    if is_label or mentions(of_rates, subject):
        return kinds
    return kinds & kinds_named(_without("forward|fwd|a terme?", subject)) | kinds & {"spot"}


def other_than_spot(text: str) -> str | None:
    """Any words that suggest another kind than spot rates. In a file's name, df is a data frame."""
    patterns = [_SUGGESTIVE, _INSTANT, *(pattern for kind, pattern in _KINDS.items() if kind != "spot")]
    patterns += [] if mentions(_FRENCH, text) else ["par"]
    return mentions("|".join(patterns), _without(f"{_ASIDES}|dfs?", words(text)))


def speaks_of_start(text: str) -> bool:
    """Whether a forward rate may be listed by the time at which it starts."""
    return bool(mentions(_FROM_START, text))


def compoundings_named(text: str) -> set[str]:
    """Another than annual does not count if it is denied, or may be that of the rates from which these were made."""
    found = _compoundings_within(text)
    if found <= {"annual"}:
        return found
    return set() if mentions(_NOT_AS_GIVEN, text) or not _compoundings_within(_ORIGIN.sub("", words(text))) else found


def _compoundings_within(text: str) -> set[str]:
    """`Monthly rates` may only be published monthly, so such a word counts only beside one for compounding."""
    plain, found = _without(rf"zero coupon\w*|{_SCHEDULE}", words(text)), set()
    is_on_rates = mentions(f"{_RATE}|{_COMPOUNDED}", plain) or kinds_named(text)
    for name, often in _FREQUENCIES.items():
        beside = rf"(?:{often}) (?:{_COMPOUNDED})|(?:{_COMPOUNDED}) (?:paid |frequency |per )?(?:{often})"
        is_telling = name in ("continuous", "half-yearly") and is_on_rates
        if mentions(often if is_telling else beside, plain):
            found.add(name)
        plain = _without(often, plain)
    if not found and re.search(rf"\((?:{_FREQUENCIES['annual']})[,)]|annual effective|effective annual", folded(text)):
        return {"annual"}
    return found


def other_than_annual(text: str) -> str | None:
    """Any words that suggest another compounding. These central banks publish continuously compounded curves."""
    publishers = r"bank of england|boe|uk (?:nominal|real|ois) spot curve|ecb|ezb|bce"
    others = (
        r"simple (?:interest|rates?)|compound(?:ed|ing)|unterjae?hrig\w*|nac[cmqs]|(?:rates?|yields?) (?:cont|cc|s a)"
    )
    patterns = [_FREQUENCIES["continuous"], _FREQUENCIES["half-yearly"], publishers, others]
    return mentions("|".join(patterns), _without(rf"{_SCHEDULE}|(?:{_OFTEN}) coupons?", words(text)))


def is_rate_heading(text: str) -> bool:
    """Whether it names rates or discount factors, and says nothing but their kind, compounding and unit."""
    if text.startswith("_") or not (kinds_named(text) or mentions(_RATE, text)):
        return False
    often = [_FREQUENCIES[name] for name in compoundings_named(text)]
    period = [_TENOR] * bool(mentions(_FORWARD, text))
    known = [*_KINDS.values(), *often, *period, _INSTANT, _COMPOUNDED, _RATE, _FILLERS, "swaps?"]
    return not _without("|".join(known), words(text))


def _without(pattern: str, plain: str) -> str:
    return " ".join(re.sub(rf"\b(?:{pattern})\b", " ", plain).split())


def _years(tenor: re.Match[str]) -> float:
    return float(tenor[1].replace(",", ".")) / (1 if tenor[2] else 12 if tenor[3] else 365 / 7)
