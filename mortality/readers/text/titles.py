"""What the title above a table says about it."""

import re
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from ...common.errors import InputError
from ...common.text import folded
from ...dataset import sex_named
from .ages_and_years import PERIOD
from .vocabulary import M_OR_Q, WHOLE_BAND, Facets, as_rate, facets_of, stated_units

_GAP = r'[,;\s"]{1,9}'
_HMD_KINDS = {
    "deaths": "deaths",
    "exposure to risk": "exposure",
    "death rates": "rate",
    "life tables": None,
    "population size": "population",
}
_HMD = re.compile(
    rf"^(?P<population>.{{0,200}}?){_GAP}(?P<kind>{'|'.join(_HMD_KINDS).replace(' ', _GAP)})"
    rf'[,;\s"]{{0,9}}\((?P<layout>[^)]{{0,40}})\)[,;\s"]{{0,9}}(?P<sex>females|males|total)?',
    re.IGNORECASE,
)
# Each phrase is taken out once it is found, so that `death rates` does not also count as deaths.
_PHRASES = {
    "other": r"life expectanc|levensverwachting|lebenserwartung|esperance de vie|esperanza de vida|speranza di vita"
    r"|improvement|surviv(?!ors|ants|ing\b)|uberlebensw|overlevingsk|stationary|stationaire"
    r"|\bratio|standardi[sz]|initial expos|\bage at death\b.*\b(mean|median)|\b(mean|median|average) age",
    "probability": r"(death )?probabilit\w+( (of|de|di) (death|dying|deces|morte))?|\bn?q ?\(?[xy]\b|sterftekans\w*"
    r"|sterbewahrscheinlichkeit\w*|quotients? de mortalite|(probabilidad(es)?|riesgo) de muerte|dodsrisk\w*"
    r"|dødssan[nd]synlig\w+|dødshyppighed\w*|kuolemanvaara",
    "rate": r"central (death |mortality )?rates?|death rates?|\bn?m ?\(?[xy]\b|sterftecijfers?|sterbe(rate|ziffer)n?"
    r"|\bdodstal",
    M_OR_Q: r"mortality rates?|taux( de (mortalite|deces))?|\brates?\b|\btasas?\b|\btass[oi]\b",
    "exposure": r"\bexpos(ures?|ed to risk|ition)|person[- ]years|blootstelling|persoonsjaren|personenjahre",
    "deaths": r"\bdeaths\b|death (registrations|counts)|overledenen|sterfgevallen|gestorbene|(sterbe|todes)fae?lle"
    r"|\b(deces|defunciones|fallecidos|morti|decessi|doda|døde|dodsfall|dødsfal[ld]|kuolleet)\b",
    "population": r"\b(population|bevolking|poblacion|popolazione|befolkning(en)?|folkmangd(en)?|folkemengde|folketal"
    r"|vaesto)\b|\bbevoe?lkerung|head ?counts?",
    "survivors": r"\b(survivors|number surviving|survivants|overlevenden?|ue?berlebenden?|supervivientes|sopravviventi"
    r"|kvarlevande|l ?\(?[xy])\b",
}
_NOTES = re.compile(r"\W*(notes?|source|bron|quelle|toelichting|fuente|fonte|kalla|kilde)\b|\d\. ")
_PROJECTION = r"\bproject(ed|ions?)\b|forecast|prognose|vorausberechnung|prevision|proyeccion|framskriv|fremskriv"
_COHORT = (
    r"\bcohort|year of birth|birth year|geboortejaar|geburtsjahr|kohorte|annee de naissance|generationen|generatietafel"
    r"|\byob\b|jahrgang|\btg[hf] ?05\b|[/\\] ?generations?\b|(par|de) generation|generacion"
    r"|ano de nacimiento|anno di nascita|per generazion|fodelsear|fødselsar"
)
_ISSUED = re.compile(
    r"(last |date )?(published|released?|updated|modified|extracted|downloaded|gewijzigd|stand\b|mis a)"
)
_SEX_WORDS = (
    r"\b(?:(?:fe)?males?|(?:wo)?men|persons|mannen|vrouwen|mae?nn(?:er|lich)|frauen|weiblich|hommes|femmes|masculin"
    r"|feminin|hombres|varones|mujeres|maschi|femmine|uomini|kvinnor|mænd|kvinder|menn|kvinner|miehet|naiset)\b"
)
_OF_BOTH_SEXES = r"unisex|blend|both sexes|ambos sexos|deux sexes|\d ?% ?(fe)?male"
_RADIX = r"\b(births|born|naissances|nes|geborenen?|lebendgeborenen?|nacidos|nati|fodda|radix)\b"
_GENESIS = re.compile(r"\W*(genesis-tab(elle|le)|tab(elle|le): \d{5}-)")
INITIAL = r"initial[ _]?expos"


class Title(NamedTuple):
    """An HMD title `is_firm`: no flag overrules it. `possible_per` is a unit that may be another figure's."""

    facets: Facets = Facets()
    population: str | None = None
    is_firm: bool = False
    is_sex_in_prose: bool = False
    is_projection: bool = False
    is_by_cohort: bool = False
    is_initial: bool = False
    period: str | None = None
    possible_per: int | None = None
    is_genesis: bool = False


def read_title(name: str, lines: Sequence[str]) -> Title:
    """A title that names two sexes or two quantities says nothing about either."""
    for line in lines:
        if (match := _HMD.search(line[:400])) and (title := _hmd_title(name, match)):
            return title
    lines = [re.sub(r"(?i)\bmän\b", "men", line) for line in lines]  # without its accent it is the Isle of Man's
    lines = [" ".join(folded(line).strip(' ,;"#|').split()) for line in lines]
    own_lines, possible_per = {sex_named(line) for line in lines} - {None}, per_in(lines)
    lines = [line for line in takewhile(lambda line: not _NOTES.match(line), lines) if not _ISSUED.match(line)]
    text = "\n".join(lines)
    sexes = own_lines or sexes_in(text)
    sex = min(map(str, sexes)) if len(sexes) == 1 and not re.search(_OF_BOTH_SEXES, text) else None
    return Title(
        _quantity_and_units(text)._replace(sex=sex),
        is_sex_in_prose=not own_lines,
        is_projection=bool(re.search(_PROJECTION, text)),
        is_by_cohort=any(map(names_cohorts, lines)),
        is_initial=bool(re.search(INITIAL, text)),
        period=next((match[0] for line in lines if (match := PERIOD.search(line))), None),
        possible_per=possible_per,
        is_genesis=bool(_GENESIS.match(text)),
    )


def names_cohorts(text: str) -> bool:
    """Whether it says that a table's years are those of birth."""
    text = folded(text).replace("_", " ")
    return bool(re.search(_COHORT, text) and not re.search(r"\bperiod\b|calendar year", text))


def read_heading(name: str, text: str) -> Facets:
    """What the name of a sheet, or a line between two blocks of a table, says."""
    return facets_of(text, m_is_male=True) or read_title(name, [text]).facets


def sexes_in(text: str) -> set[str | None]:
    """The sexes of which `folded` prose speaks."""
    return set(map(sex_named, re.findall(_SEX_WORDS, text)))


def per_in(lines: Sequence[str]) -> int | None:
    """The one unit of rates that titles or notes state."""
    found = stated_units("\n".join(map(folded, lines)))[0]
    return found.per or found.times


def _quantity_and_units(text: str) -> Facets:
    found, is_central, rest = stated_units(text)
    named = set()
    for quantity, phrase in _PHRASES.items():
        rest, count = re.subn(phrase, " ", rest)
        named |= {quantity} if count else set()
    quantities = named - {M_OR_Q, "population"} if named & {"rate", "probability"} else named
    span = WHOLE_BAND if re.search(r"\babridged|\babregees?\b|\babreviadas?\b|\babbreviat[ae]\b|\bnqx", text) else None
    if len(quantities) > 1 or "other" in quantities:  # a unit may then be another figure's
        return Facets(date=found.date, span=span)
    found = as_rate(found._replace(quantity=min(quantities, default=None), span=span), is_central)
    if found.quantity == "survivors" or (not quantities and re.search(_RADIX, text)):
        return found._replace(per=None, times=None)
    return found._replace(times=None) if "population" in named else found


def _hmd_title(name: str, match: re.Match[str]) -> Title | None:
    """The Human Mortality Database's are like `Australia, Life tables (period 1x1), Females`."""
    quantity, layout = _HMD_KINDS[re.sub(_GAP, " ", match["kind"].lower())], re.sub(_GAP, " ", match["layout"].lower())
    if "cohort" in layout or "lexis" in layout:
        raise InputError(f"{name} is a table by {layout}, not by calendar year. Use HMD's period 1x1 file.")
    grid = re.search(r"(\d+)x(\d+)", layout)
    if grid is None and not (quantity == "population" and re.fullmatch("abridged|[15]-year", layout)):
        return None
    if grid and grid[2] != "1":
        raise InputError(
            f"{name} has {grid[2]}-year periods, and a forecast needs single calendar years. Use HMD's 1x1 or 5x1 file."
        )
    parts = (part.strip(' "#\t\ufeff') for part in re.split("[,;]", match["population"]))
    facets = Facets(quantity, sex_named(match["sex"] or ""), date="1-january" if quantity == "population" else None)
    return Title(facets, ", ".join(filter(None, parts)), is_firm=True)
