"""What the words in a member file's cells mean. Each function gives a code, or None for a word that is not known."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from ....mortality.common.privacy import may_quote_code
from ....mortality.dataset import SEXES, sex_named
from ....mortality.tabular.column_names import plain_name
from ...contracts import CONTRACTS, FREQUENCIES
from .lexicon import Lexicon, words_of

# `alive` says no more than that. `ceased` is any end of the benefit but death, such as a transfer out.
STATUSES = ("active", "deferred", "pensioner", "partner", "orphan", "alive", "dead", "ceased")
ACTIVE, DEFERRED, PENSIONER, PARTNER, ORPHAN, ALIVE, DEAD, CEASED = range(len(STATUSES))
NO_SPOUSE, SINGLE, MARRIED = range(3)
CURRENCY = re.compile(
    r"[€£$¥]|\b(EUR|GBP|USD|CHF|CAD|AUD|NZD|JPY|SEK|DKK|NOK|ISK|PLN|CZK|HUF|RON|BGN|ZAR|HKD|SGD|CNY|INR|BRL|MXN|ILS)\b"
)

_STATUS_WORDS = {
    "": "in of the on de en status normal early late ill health disability fully full trivial trivially",
    "member": "member members participant mitglied lid principal primary annuitant insured ouderdomspensioen "
    "altersrente",
    "active": "active actives contributing contributor employee employed inservice actief actieve deelnemer aktiv "
    "aktive aktiver actif activo activa attivo cotisant",
    "deferred": "deferred deferreds deferment preserved frozen vested tv paidup slaper gewezen premievrij uitgesteld "
    "unverfallbar unverfallbare unverfallbarer uva beitragsfrei anwarter anwartschaft differe differee diferido "
    "diferida suspenso differito fribrev",
    "left": "terminated term left leaver ausgeschieden ausgeschiedener",
    "pensioner": "pensioner pensioners retired retiree retirees retirement gepensioneerd gepensioneerde "
    "pensioengerechtigde rentner rentnerin altersrentner invalidenrentner pensionar pensioniert retraite retraitee "
    "rentier allocataire jubilado jubilada pensionista pensionato pensionata pensionist pensjonist inpayment inpay "
    "inpaystatus inreceipt ingegaan",
    "pension": "pension pensioen rente uitkering",
    "partner": "partner spouse widow widower survivor surviving dependant dependent beneficiary nabestaande weduwe "
    "weduwnaar witwe witwer hinterbliebene hinterbliebener ehegatte veuf veuve conjoint survivant reversataire "
    "reversion viuda viudo viudedad vedova vedovo superstite",
    "orphan": "orphan child children wees wezen waise halbwaise vollwaise kind orphelin orpheline enfant huerfano "
    "huerfana orfandad orfano orfana",
    "alive": "alive living live inforce current inleven levend lebend lebt vivant vivante envie encours vivo viva",
    "dead": "dead deceased decd died death deathinservice overleden overlijden gestorven verstorben gestorben tot tod "
    "decede decedee deces dcd fallecido fallecida fallecimiento difunto deceduto deceduta defunto falecido avliden dod",
    "ceased": "ceased transferred transferredout transferout tvout commuted commutation refund refunded cashedout "
    "paidout lumpsumpaid surrendered lapsed expired cancelled noliability nofurtherliability afgekocht afkoop "
    "overgedragen uitgaandewaardeoverdracht waardeoverdrachtuit beeindigd abgefunden ubertragen erloschen transfere "
    "transferee transfertsortant rachete rachetee traspasado rescatado trasferito riscattato",
    "arrived": "transferredin transferin",
}
_STATUS_RULES = {
    "dead": ("dead ?member ?pensioner ?deferred ?active ?ceased",),
    "ceased": ("ceased ?member ?pensioner ?deferred ?left ?pension ?orphan ?partner",),
    "deferred": ("deferred ?member ?pensioner ?pension ?left ?active ?alive",),
    "orphan": ("orphan ?partner ?pensioner ?pension",),
    "partner": ("partner ?pensioner ?pension",),
    "pensioner": ("pensioner ?member ?pension ?active ?alive",),
    "active": ("active ?member ?alive",),
    "alive": ("alive ?member", "member"),
}
_A_DEATH = frozenset(("death", "overlijden", "tod", "tot", "deces", "fallecimiento", "dod"))
_STATUS = Lexicon(_STATUS_WORDS, _STATUS_RULES)


class Words(NamedTuple):
    """How to `choose` a field's code, and the `usual` words, for an error."""

    choose: Callable[[str], int | None]
    usual: str


def status_named(text: str) -> int | None:
    return STATUSES.index(name) if (name := _STATUS.name(text)) else None


def says_dead(text: str) -> bool:
    """Of the member. `Death` may instead name a kind of benefit, and `Tod` a person."""
    return status_named(text) == DEAD and _A_DEATH.isdisjoint(words_of(text))


def _one_of(spellings: Mapping[int, str]) -> Callable[[str], int | None]:
    known = {spelling: code for code, each in spellings.items() for spelling in each.split()}
    return lambda text: known.get(plain_name(text))


yes_or_no = _one_of(
    {1: "y yes true 1 j ja waar wahr oui o vrai si s x", 0: "n no false 0 nee onwaar nein falsch non faux"}
)
marital_status_named = _one_of(
    {
        NO_SPOUSE: "widowed widow widower divorced weduwe weduwnaar gescheiden verwitwet geschieden veuf veuve divorce "
        "divorcee viudo viuda divorciado divorciada vedovo vedova divorziato divorziata",
        SINGLE: "s single unmarried nevermarried n no false 0 nee nein non ongehuwd alleenstaand ledig celibataire "
        "soltero soltera celibe nubile",
        MARRIED: "m married civilpartner civilpartnership partnered cohabiting y yes true 1 ja oui gehuwd samenwonend "
        "geregistreerdpartnerschap verheiratet marie mariee pacse pacsee casado casada coniugato coniugata",
    }
)
frequency_word = _one_of(
    {
        1: "yearly annual annually jaarlijks jahrlich annuel annuelle anual annuale peryear",
        2: "halfyearly semiannual semiannually halfjaarlijks halbjahrlich semestriel semestrielle semestral semestrale",
        4: "quarterly perkwartaal kwartaal vierteljahrlich trimestriel trimestrielle trimestral trimestrale",
        12: "monthly maandelijks permaand monatlich mensuel mensuelle mensual mensile permonth",
    }
)
contract_named = _one_of(
    {code: plain_name(name) for code, name in enumerate(CONTRACTS)}
    | {
        CONTRACTS.index("annuity"): "annuity pension lijfrente pensioen rente leibrente renteviagere",
        CONTRACTS.index("whole_life"): "wholelife wholeoflife wholelifeassurance wholelifeinsurance vieentiere",
    }
)
_timing = _one_of(
    {
        0: "due advance inadvance prenumerando vorschussig aechoir termeaechoir",
        1: "arrears inarrears postnumerando nachschussig echu termeechu",
    }
)


def _frequency(text: str) -> int | None:
    counts = {f"{count}{zeros}": count for count in FREQUENCIES.values() for zeros in ("", ".0", ",0", ".00", ",00")}
    return counts.get(text) or frequency_word(text)


def _sex(text: str) -> int | None:
    return SEXES.index(sex) if (sex := sex_named(text)) else None


def _either(*names: str) -> Words:
    return Words(_one_of(dict(enumerate(map(plain_name, names)))), " or ".join(names))


_A_STATUS = Words(status_named, f"{', '.join(STATUSES[:-1])} or {STATUSES[-1]}")
WORDS = {
    "sex": Words(_sex, "male or female"),
    "spouse_sex": Words(_sex, "male or female"),
    "status": _A_STATUS,
    "exit_reason": _A_STATUS,
    "died": Words(yes_or_no, "yes or no"),
    "alive": Words(yes_or_no, "yes or no"),
    "marital_status": Words(marital_status_named, "married, single, widowed or divorced"),
    "contract": Words(contract_named, f"{', '.join(CONTRACTS[:-1])} or {CONTRACTS[-1]}"),
    "timing": Words(_timing, "due or arrears"),
    "frequency": Words(_frequency, f"{', '.join(FREQUENCIES)}, or 1, 2, 4 or 12"),
    "spouse_start": _either("retirement", "death"),
    "counted_from": _either("valuation_date", "start"),
}


def may_quote_label(text: str) -> bool:
    """For a cell in a column of codes or of currencies."""
    return may_quote_code(text) or bool(CURRENCY.fullmatch(text.upper()))
