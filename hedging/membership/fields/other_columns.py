"""The columns of a member file that are no field. Each is harmless, or a grouping, or else it may bear on the value."""

import difflib
import re
from collections.abc import Collection
from typing import Literal, NamedTuple

import numpy as np
import pyarrow.compute as pc

from ....mortality import InputError
from ....mortality.common.notices import Notice, warning
from ....mortality.common.privacy import quoting
from ....mortality.common.text import folded, some_of
from ....mortality.tabular.cells import Cells, Column
from ....mortality.tabular.column_names import plain_name
from ....mortality.tabular.renames import Renames
from ..text.codes import ACTIVE, ALIVE, frequency_word, status_named
from ..text.contents import Contents, any_number, contents_of
from ..text.headings import field_meant, is_a_name, phrase_of, usual_names
from ..text.lexicon import words_of
from ..text.units import unit_named
from .columns import Columns
from .field_kinds import PAYMENTS_A_YEAR, without_tranche

Role = Literal["used", "ignored", "empty", "harmless", "grouping", "unexplained"]

_SHOWN = 8
_ADMINISTRATIVE = re.compile(
    r"post ?code|postal|\b(zip|plz|tel|fax|iban|bic)\b|^cap$|phone|telefo|mobile|sort code|pay\w* (method|day)"
    r"|\w+ed by\b|online|gone away|direct deposit|withhold|\btax(?! free)|steuer|loonheffing|krankenkasse|konfession"
    r"|(place|town|country) of birth|birth ?place|geburtsort|geboorteplaats|lieu de naissance|mode de reglement"
)
_LABEL = re.compile(
    r"(\b(id|ids|no|nr|num|number|ref|key|nino|ssn|bsn|row|line|index|seq)|nummer|numero|reference|identifi\w+)\b"
    r"(?! (of|de|in|lives)\b)|matricule|ad+res|direccion|indirizzo|street|straat|strasse|mail|bank|account|konto"
    r"|rekening|contact|national insurance|social security"
)
_GROUPING = re.compile(
    r"section|scheme|\bplan\b|employer|compan|entity|division|depart?ment|dept|branch|\bunit\b|site|office|location"
    r"|region|area|count[ry]+|\bstate\b|provinc|town|city|cost cent|grade|job|occupation|union|segment|group|portfolio"
    r"|nationalit|language|werkgever|afdeling|regeling|regio|plaats|\bland\b|groep|arbeitgeber|firma|abteilung|bereich"
    r"|\bw?o?h?n?ort\b|gruppe|\bwerk\b|employeur|societe|etablissement|college|ville|pays|empresa|ciudad|azienda|citta"
    r"|kostenstelle|buchungskreis|versorgungsordnung|\btaal\b|sprache|langue"
)
_NOTES = re.compile(r"note|comment|remark|opmerking|bemerkung|observa")
_BEARING = (
    "pension amount payment deferred percent rate retire start end exit leave death alive spouse pp orphan increase "
    "revaluation guarantee lump mortality factor rating frequency status currency health option age birth count as_at"
)
_TERMS = re.compile(
    r"%|[€$£¥]|\d{4}-\d\d|\d/\d\d?/\d\d|\b(cpi|rpi|lpi|j ?& ?s|c ?& ?[lc]|joint|single life|life only|certain"
    r"|reversion\w*|guarant\w+|escalat\w+|increas\w+|index\w+|temporary|bridg\w+|lump|arrears|weekly|smoker|impaired"
    r"|ill.health|inactive?|terminated|leaver|left|exit(ed)?|closed|stopped|untraced|ausgeschieden|uit dienst"
    r"|assurance|endowment|life insurance|\w+versicherung|\w+verzekering"
    r"|radie|sorti|baja|death|postponed|archived|not yet|pen|def|dec|pounds|euros|dollars|kronor|francs)\b"
)
_GONE = (
    r"\b(deceased|dec'd|died|passed away|the late|estate of|executors?|overleden|erven van|verstorben|gestorben"
    r"|d[eé]c[eé]d[eé]e?|fallecid[oa]|decedut[oa]|transferred out|commuted|suspended)($|[^a-z])"
)
# Numbers or dates under such a heading are all but certain to be that field, unless the file has it already.
_ALL_BUT_CERTAIN = {
    "escalation": "escalat|indexat|increase|indexer|dynami|revalor|anpassung|steigerung",
    "guarantee": "guarant|garanti",
    "deferral, start_age or start_date": "defer|retire|commence|pensioendatum|ingangsdatum|rentenbeginn|retraite"
    r"|liquidation|uitstel|aufschub|differe\b",
    "reversion or spouse_amount": "revers|(spouse|partner|widow|depend).*(pension|percent|pct|share|benefit|amount)"
    "|partnerpensioen|nabestaande|witwe|hinterblieben|ehegatte|conjoint.*rente|rente.*conjoint",
    "frequency": "freq",
    "timing": "timing|arrears",
    "term or end_age": r"\bterm\b|benefit period|looptijd|laufzeit|duree|endalter|eindleeftijd",
    "death_date": "date of death|deceased|overlijd|(sterbe|todes)d|date de deces",
}
_IN_PLACE_OF = {"normal_retirement_date": "start_date", "died": "death_date"}


class Meaning(NamedTuple):
    """`detail` is the field of a column that is used, and what any other holds."""

    role: Role
    detail: str


def meanings_of(cells: Cells, columns: Columns, amount: np.ndarray) -> list[Meaning]:
    """Of every column. `amount` is each row's yearly pension. What all but certainly matters is refused."""
    fields, meanings, suspects = {index: field for field, index in columns.found.items()}, [], []
    known = {without_tranche(_IN_PLACE_OF.get(field, field)) for field in columns.found}
    for index, (heading, column) in enumerate(zip(cells.header, cells.columns, strict=True)):
        if index in fields or index in columns.ignored:
            meanings.append(Meaning("used", fields[index]) if index in fields else Meaning("ignored", ""))
            continue
        contents = contents_of(column)
        meanings.append(_meaning(heading, column, contents, known, amount))
        if meanings[-1].role == "unexplained" and (field := _all_but_certain(heading, contents, known)):
            suspects.append(f"  If {heading[:60]!r} means {field}, give it so. It holds {meanings[-1].detail}.")
    if suspects:
        first = f"{cells.name} has columns that bear on the value, but cannot be read."
        cure = "--rename THEIRS=OURS names a column. To have one ignored, begin its name with _ or rename it to _."
        raise InputError("\n".join([first, *suspects[:_SHOWN], cure]), options=["rename"])
    return meanings


def column_notices(cells: Cells, columns: Columns, meanings: list[Meaning]) -> list[Notice]:
    def named(index: int) -> str:
        return repr(cells.header[index][:60]) if cells.header[index] else f"column {index + 1}"

    def having(*roles: Role) -> list[int]:
        return [index for index, meaning in enumerate(meanings) if meaning.role in roles]

    notices = []
    if read := [f"{named(columns.found[field])} as {field}" for field in columns.inferred]:
        notices.append(Notice("columns-inferred", f"{cells.name}: these columns are read: {', '.join(read)}."))
    if unused := list(map(named, having("grouping", "ignored"))):
        listed = some_of(unused[: 3 * _SHOWN], len(unused))
        notices.append(Notice("columns-unused", f"{cells.name}: these columns are not used in the value: {listed}."))
    if unexplained := [f"{named(index)} ({meanings[index].detail})" for index in having("unexplained")]:
        text = (
            f"{cells.name} is valued without columns that may bear on the value: "
            f"{some_of(unexplained[:_SHOWN], len(unexplained))}. Name each one's field with --rename THEIRS=OURS, or "
            "rename it to _ if it does not matter."
        )
        notices.append(warning("columns-unexplained", text))
    return notices


def _meaning(heading: str, column: Column, contents: Contents, known: Collection[str], amount: np.ndarray) -> Meaning:
    words, phrase, kind = " ".join(words_of(heading)), phrase_of(heading), contents.kind
    if kind == "nothing" or not any(text.strip("0.,% \u2009") for text in contents.texts):
        return Meaning("empty", "")
    unexplained = Meaning("unexplained", kind + quoting(f" such as {contents.examples()}"))
    if kind == "words":
        gone = column.text.filter(pc.match_substring_regex(column.text, _GONE, ignore_case=True))
        if len(gone):
            example = f"words such as {gone[0].as_py()[:40]!r}"
            return Meaning("unexplained", quoting(example, "words that tell of a death or an exit"))
    is_code = kind in ("words", "flags") or contents.are_digits
    is_label = (is_a_name(heading) or _LABEL.search(words)) and words not in ("no", "nr", "num", "number")
    is_label = is_label and not phrase.has("status death lump guarantee option increase count")
    is_administrative = _ADMINISTRATIVE.search(words) and not phrase.has("pension death lump")
    if is_administrative or (is_label and is_code and not _says_terms(contents, is_label=not phrase.has("pension"))):
        return Meaning("harmless", "administration")
    if kind == "dates":
        # Beside a revaluation, the pension may be as at leaving.
        is_service = phrase.has("join") or (phrase.has("leave") and "status" in known and "revaluation" not in known)
        is_service &= not phrase.has("death pension")
        return Meaning("harmless", "dates of service") if is_service else unexplained
    if kind == "numbers" and not phrase.has(_BEARING) and _is_numbering(contents, len(amount)):
        return Meaning("harmless", "administration")
    if kind == "numbers" and field_meant(heading) == "amount" and _is_amount_again(heading, column, amount):
        return Meaning("harmless", "the amount again")
    if phrase.has("married") and is_code and kind != "numbers":
        return Meaning("grouping", contents.examples())
    if (
        not is_code
        or (kind == "numbers" and words.startswith(("no ", "number ")))
        or _says_terms(contents, is_label=False)
    ):
        return unexplained
    if _GROUPING.search(words) and not phrase.has(_BEARING.removeprefix("pension ").replace("status ", "")):
        return Meaning("grouping", contents.examples()) if contents.largest < 1e4 or contents.is_few else unexplained
    are_words = kind == "words" and max(map(len, contents.texts)) > 3
    if are_words and not phrase.has(_BEARING):
        is_grouping = contents.is_few and not _NOTES.search(words)
        return Meaning("grouping", contents.examples()) if is_grouping else Meaning("harmless", "administration")
    return unexplained


def _says_terms(contents: Contents, is_label: bool) -> bool:
    """Whether its words are those of a status or of a benefit's terms. Among names, most of them must be."""
    if contents.kind != "words":
        return False
    said = [
        status_named(text) not in (None, ACTIVE, ALIVE) or bool(frequency_word(text) or _TERMS.search(folded(text)))
        for text in contents.texts[:200]
    ]
    return 2 * sum(said) > len(said) if is_label or not contents.is_few else any(said)


def _is_numbering(contents: Contents, rows: int) -> bool:
    """Numbers that count the rows, or that are too long to be anything but labels."""
    if not all(text.isdigit() for text in contents.texts):
        return False
    steps = np.diff(contents.numbers)
    is_counting = contents.numbers[0] <= 1 and (steps > 0).all() and contents.largest <= rows
    return bool(is_counting and len(steps) + 1 >= min(rows, 500)) or min(map(len, contents.texts)) >= 8


def _is_amount_again(heading: str, column: Column, amount: np.ndarray) -> bool:
    """Whether, in its heading's unit, it is the yearly `amount` of the first rows."""
    is_first, count = np.arange(len(amount)) < 200, PAYMENTS_A_YEAR.get(unit_named(heading) or "", 1)
    texts, codes = column.filter(is_first).distinct()
    own = np.array([any_number(text) or 0 for text in texts])[codes]
    return np.allclose(own, np.nan_to_num(amount[is_first]) / count, 1e-4, 0.51)


def _all_but_certain(heading: str, contents: Contents, known: Collection[str]) -> str | None:
    """The field that a column would be, if its name is nearly a usual one or its figures are plainly that field's."""
    names = usual_names(Renames())
    usual = {plain_name(field): field for field in names.english}
    near = [usual[each] for each in difflib.get_close_matches(plain_name(heading), usual, n=1, cutoff=0.85)]
    near += filter(None, names.in_other_languages([heading], known))
    words, is_money = " ".join(words_of(heading)), contents.kind == "numbers" and contents.largest > 1000
    for fields, pattern in _ALL_BUT_CERTAIN.items():
        if re.search(pattern, words) and not any(field in known for field in re.findall(r"\w+", fields)):
            if is_money and phrase_of(heading).has("pension amount") and not phrase_of(heading).has("spouse"):
                near.append("a further tranche, such as amount.second")
            elif contents.kind == "dates":
                near += [fields] * ("date" in fields)
            elif contents.kind != "words" or fields in ("escalation", "frequency", "timing"):
                near.append(fields)
    return next(iter(near), None)
