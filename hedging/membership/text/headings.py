"""What a member file's headings say, in English, Dutch, German, French, Spanish, Italian and the Nordic languages."""

import re

from ....mortality.tabular.column_names import Names
from ....mortality.tabular.renames import Renames
from .lexicon import Lexicon, Phrase, words_of
from .units import unit_named

# A column with one of these names is its field whatever it holds, and two of them for one field are refused.
_ENGLISH = {
    "sex": ("gender",),
    "age": (),
    "birth_date": ("dateofbirth", "dob", "born"),
    "amount": ("pension", "annualpension", "annualamount", "pensionamount", "benefit", "sumassured"),
    "lives": ("count", "members", "numberoflives", "nooflives", "numberofmembers", "noofmembers"),
    "contract": ("product", "contracttype", "producttype"),
    "timing": ("paymenttiming",),
    "frequency": ("freq", "paymentsperyear", "paymentfrequency"),
    "deferral": ("deferment", "deferredperiod", "deferredyears"),
    "start_age": ("retirementage", "normalretirementage", "nra", "pensionage"),
    "term": (),
    "escalation": ("indexation", "pensionincrease", "cola"),
    "guarantee": ("guaranteedperiod", "guaranteedyears", "guaranteeterm"),
    "reversion": ("spousefraction", "spousereversion"),
    "spouse_sex": ("spousegender", "partnersex"),
    "spouse_age": ("partnerage",),
    "spouse_birth_date": ("spousedateofbirth", "spousedob", "partnerdob"),
}
_OTHER_LANGUAGES = {
    "sex": "geslacht geschlecht sexe genre",
    "age": "leeftijd alter",
    "birth_date": "geboortedatum geburtsdatum datedenaissance datenaissance",
    "amount": "bedrag jaarbedrag jaarpensioen pensioen ouderdomspensioen uitkering jaaruitkering betrag "
    "jahresbetrag rente jahresrente montant montantannuel renteannuelle pensionannuelle",
    "lives": "aantal anzahl nombredetetes effectif",
    "contract": "vertragsart contrat typedecontrat produit produkt",
    "timing": "betaalmoment falligkeit",
    "frequency": "frequentie betaalfrequentie zahlweise zahlungsweise frequence periodicite fractionnement",
    "deferral": "uitstel uitstelduur aufschub aufschubzeit differe",
    "start_age": "pensioenleeftijd ingangsleeftijd rentenalter renteneintrittsalter agederetraite agededepart",
    "term": "looptijd laufzeit duree",
    "escalation": "indexatie dynamik rentendynamik revalorisation",
    "guarantee": "garantieperiode garantiezeit rentengarantiezeit annuitesgaranties",
    "reversion": "overgangspercentage hinterbliebenenanteil tauxdereversion",
    "spouse_sex": "geslachtpartner partnergeslacht geschlechtpartner sexeconjoint sexeduconjoint",
    "spouse_age": "leeftijdpartner partnerleeftijd alterpartner partneralter ageconjoint ageduconjoint",
    "spouse_birth_date": "geboortedatumpartner geburtsdatumpartner datedenaissanceconjoint datedenaissanceduconjoint",
}

# Any other heading is read by the meanings of its words.
_WORDS = {
    "": "of the in at on for to a an as per is de du des la le l d di del della da al el van der het bij bei am im zum "
    "pro par au en por upon sum flag indicator ind yn y n code eur euro euros gbp usd chf cad aud nzd sek dkk nok",
    "person": "member members participant payee pensioner pensioners annuitant annuitants retiree employee person life "
    "insured assured policyholder primary deelnemer verzekerde mitglied versicherte rentner personal assure adherent "
    "affilie participe asegurado iscritto medlem staff payroll",
    "id": "id identifier ref reference key uid nino ssn bsn nir matricule identifiant dni nif cpr personnummer",
    "id person": "ninumber nationalinsurancenumber socialsecuritynumber codicefiscale",
    "number": "no nr number num nummer numero",
    "policy": "policy contract certificate polis police vertrag poliza polizza record",
    "count": "headcount count numberof noof aantal anzahl nombrede",
    "sex": "sex gender geslacht geschlecht sexe genre sexo genero sesso kon kjonn mf",
    "birth": "birth born birthday geboorte geboren geb geburt geburtstag naissance ne nee nacimiento nascita "
    "nascimento fodelse fodsel fodt",
    "birth date": "dob",
    "date": "date dt datum dat fecha data dato",
    "age": "age leeftijd alter edad eta idade alder",
    "current": "current attained exact nearest actual latest huidig huidige aktuell aktuelle actuel actuelle",
    "as_at": "asat asof valuation extract effective snapshot census reporting peil peildatum stichtag stand arrete",
    "dated": "dated",
    "pension": "pension benefit annuity allowance pensioen ouderdomspensioen op uitkering rente altersrente leistung "
    "ruhegeld versorgung renta prestacion pensione rendita pensao pensjon",
    "amount": "amount amt bedrag betrag hohe montant importe cuantia importo belopp belob belop",
    "gross": "gross total bruto brutto brut brute lordo lorda",
    "accrued": "accrued vested opgebouwd opgebouwde aanspraak anwartschaft acquise acquis",
    "deferred": "deferred deferment deferral preserved preretirement beforeretirement uitgesteld slaper slapers",
    "payment": "payment payments paid payable pay instalment installment zahlung zahl betaling versement pago",
    "yearly": "annual annually annualised annualized yearly pa annum jaarlijks jaarlijkse jahrlich jahrliche annuel "
    "annuelle anual annua annuo annuale arlig",
    "years": "year years yr yrs jaar jaren jahr jahre jahres ans annee annees anos anni",
    "months": "month months monthly mth mths mthly mo pm pcm maand maanden maandelijks maandelijkse mnd monat monate "
    "monatlich monatliche mtl mois mensuel mensuelle mensual mes meses mensile mesi manad",
    "other_period": "fortnight fortnightly biweekly fourweekly semimonthly week weekly pw quarter quarterly "
    "kwartaal quartal trimestre trimestriel trimestrielle halfyearly",
    "percent": "percent percentage pct perc pc share fraction proportion prop probability prob procent prozent satz "
    "anteil quote taux pourcentage part porcentaje percentuale aliquota wahrscheinlichkeit kans",
    "rate": "rate",
    "retire": "retirement retire retired retiring retd ret commencement commence commenced vesting pensionering "
    "ingang pensionierung ruhestand retraite liquidation depart jubilacion pensionamento decorrenza",
    "projected": "projected prospective",
    "start": "start starts started begin beginn from debut effet inicio inizio",
    "normal": "normal expected target selected scheme richt regel regulier normale legal",
    "normal retire age": "npa nra nrage regelaltersgrenze altersgrenze aowleeftijd",
    "normal retire date": "nrd npd",
    "retire date": "dor bcd",
    "end": "end ends ending expiry expires until final stop eind einde ende ablauf fin fine limite hochst",
    "exit": "exit exited cease ceased cessation ceasing beeindiging uittreding abgang wegfall sortie baja uscita",
    "leave": "leaving leave leaver left termination terminated uitdienst austritt ausscheiden",
    "leave date": "dol",
    "join": "joined joining join participation entry hire hired employment indienst indiensttreding eintritt "
    "embauche entree adhesion alta ingreso assunzione updated modified created",
    "join date": "doj djs",
    "reason": "reason cause reden grund motif motivo",
    "death": "death died dead deceased overlijden overleden sterf sterbe tod todes todesfall verstorben gestorben "
    "deces decede fallecimiento fallecido defuncion morte decesso deceduto obito dods avliden",
    "death date": "dod sterbetag todestag",
    "alive": "alive living inleven lebend vivant envie",
    "spouse": "spouse spouses partner partners survivor surviving widow widower dependant dependent beneficiary "
    "contingent joint js wife husband secondlife sp nabestaande weduwe medeverzekerde echtgenoot ehegatte ehepartner "
    "hinterbliebene witwe witwer conjoint conjointe reversataire conyuge viudedad coniuge superstite efterlevande",
    "spouse reversion": "reversion reversionary continuation reversibilita overgang",
    "pp": "pp",
    "orphan": "orphan orphans child children wees wezen kind kinder waise orphelin enfant huerfano orfandad",
    "married": "married marital marriage gehuwd verheiratet verheiratung marie casado burgerlijkestaat familienstand "
    "etatcivil situationfamiliale situationdefamille estadocivil statocivile",
    "married percent": "partnerfrequentie huwelijksfrequentie",
    "increase": "increase increases inc incr escalation esc indexation cola uplift indexatie indexering toeslag "
    "stijging dynamik anpassung steigerung revalorisation revalorizacion rivalutazione",
    "revaluation": "revaluation reval",
    "guarantee": "guarantee guaranteed gtee gtd certain garantie garanti garantia garanzia",
    "period": "period term duration periode duur zeit dauer duree periodo",
    "remaining": "remaining outstanding unexpired rest resterend resterende restant restante",
    "lump": "lump lumpsum capital kapitaal kapital einmalzahlung grant ls",
    "lump retire": "pcls taxfreecash",
    "death lump": "sterbegeld funeral lifecover",
    "death deferred": "deathinservice dis did",
    "mortality": "mortality mort qx sterfte sterblichkeit mortalite mortalidad mortalita",
    "factor": "factor multiplier multiple scaling scalar faktor facteur coefficient fattore",
    "rating": "rating adjustment adj shift correctie verschuiving verschiebung korrektur decalage",
    "frequency": "frequency freq mode frequentie frequence periodicidad frequenza",
    "status": "status state statut situation estado situacion stato tila situatie situazione toestand zustand stan",
    "kind": "type category class membership soort art categorie kategorie tipo",
    "currency": "currency ccy curr valuta munt wahrung waehrung devise monnaie moneda divisa",
    "health": "smoker smoking impaired enhanced health disability disabled invalid underwritten roker raucher fumeur",
    "option": "option form basis commuted commutation suspended transfer transferred tranche gmp avc "
    "bridging temporary",
}
_AN_AMOUNT = "?person ?current ?gross ?accrued ?deferred ?payment ?yearly ?years ?months ?other_period ?dated ?as_at"
_RULES = {
    "id": ("id ?number ?person ?policy ?pension", "number person ?policy", "number policy", "number pension"),
    "sex": ("sex ?person",),
    "birth_date": ("birth ?date ?person",),
    "age": ("age ?person ?current ?years", "age as_at ?dated ?date ?person", "age dated ?pension ?person"),
    "amount": (f"pension ?amount {_AN_AMOUNT}", f"amount {_AN_AMOUNT}", "payment months ?gross", "payment yearly"),
    "lives": ("count ?person",),
    "status": ("status ?person ?current ?pension ?payment ?policy ?kind ?dated ?as_at",),
    "marital_status": ("married ?status",),
    "currency": ("currency ?pension ?payment ?amount",),
    "frequency": ("frequency ?payment ?pension",),
    "data_date": ("as_at ?date",),
    "death_date": ("death ?date ?person",),
    "alive": ("alive ?person",),
    "exit_date": ("exit ?date ?person",),
    "normal_retirement_date": ("normal retire date ?pension", "normal pension date ?start"),
    "start_date": ("retire ?date ?pension ?current ?start", "pension start ?date ?payment", "pension date"),
    "start_age": ("retire age ?normal ?pension ?years", "pension age ?normal ?start ?years", "start age ?payment"),
    "end_age": ("end age ?orphan ?pension ?payment", "exit age orphan ?pension", "exit age pension"),
    "end_date": ("end ?date pension ?orphan ?payment", "end ?date payment", "end ?date orphan"),
    "revaluation": (
        "revaluation ?percent ?rate ?yearly ?deferred ?pension",
        "increase deferred ?percent ?rate ?yearly ?pension",
        "increase accrued ?percent ?rate ?yearly",
    ),
    "escalation": ("increase ?percent ?rate ?yearly ?pension ?payment",),
    "deferral": ("deferred months ?period", "deferred years ?period", "deferred period"),
    "term": ("period months ?remaining", "period remaining ?years"),
    "guarantee": ("guarantee ?period ?years ?months ?remaining",),
    "spouse_sex": ("spouse sex ?person",),
    "spouse_birth_date": ("spouse birth ?date ?person",),
    "spouse_age": ("spouse age ?current ?years ?person",),
    "spouse_death_date": ("spouse death ?date",),
    "reversion": ("spouse percent ?pension ?reversion ?person", "spouse rate ?reversion", "spouse reversion"),
    "spouse_amount": (f"spouse pension ?reversion ?amount {_AN_AMOUNT}", f"spouse amount {_AN_AMOUNT}"),
    "proportion_married": ("married percent",),
    "lump_sum": ("lump ?retire ?amount ?accrued ?pension",),
    "death_in_deferment": ("death deferred ?lump ?pension ?amount",),
    "death_benefit": ("death lump ?pension ?amount", "death pension ?amount", "death amount ?payment"),
    "mortality_factor": ("mortality factor ?percent ?rating", "mortality percent ?rating"),
    "age_rating": ("age rating ?years ?mortality",),
}
HEADINGS = Lexicon(_WORDS, _RULES, short_parts="id nr no end geb dat tod dob age sex")

_A_NAME = re.compile(
    r"name|naam|\b(nom|prenom|nome|nombre|cognome|apellidos?|navn|namn|initials?|mi|title|salutation)\b|voorletters"
    r"|tussenvoegsel|anrede|civilite"
)
_A_DATE = re.compile(r"\d{1,4}[-/. ]\w{1,9}[-/. ]\d{2,4}")


def usual_names(renames: Renames) -> Names:
    return Names(_ENGLISH, _OTHER_LANGUAGES, is_whole, renames)


def is_whole(fields: set[str | None]) -> bool:
    return {"sex", "amount"} <= fields and bool({"age", "birth_date"} & fields)


def is_a_name(heading: str) -> bool:
    """Whether it heads people's names, or a part of them."""
    return _A_NAME.search(" ".join(words_of(heading))) is not None


def phrase_of(heading: str) -> Phrase:
    return HEADINGS.phrase(_A_DATE.sub(" dated ", heading))


def field_meant(heading: str, is_dutch: bool = False) -> str | None:
    """By the meanings of its words. `PP` is a partner's pension in a Dutch file."""
    phrase = phrase_of(heading)
    if is_dutch and phrase.has("pp"):
        heading = re.sub(r"(?i)(?<![a-z])pp(?![a-z])", "partnerpensioen", heading)
    field = HEADINGS.name(_A_DATE.sub(" dated ", heading))
    is_amount = field in ("amount", "spouse_amount")
    return None if is_amount and phrase.has("years months other_period") and not unit_named(heading) else field
