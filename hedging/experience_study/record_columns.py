"""Which field each column of a file of records is. No column that may hold deaths or exits goes unquestioned."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from ...mortality import InputError
from ...mortality.common.notices import Notice, warning
from ...mortality.tabular.cells import Cells
from ...mortality.tabular.column_names import plain_name
from ...mortality.tabular.renames import Renames
from ..membership.fields.columns import fields_named, listed_headings
from ..membership.fields.mapping import IGNORED
from ..membership.text.codes import says_dead
from ..membership.text.contents import Contents, contents_of
from ..membership.text.headings import is_a_name, phrase_of
from ..membership.text.lexicon import words_of

NEEDED = ("sex", "birth_date", "entry_date")
DATES = ("birth_date", "entry_date", "exit_date", "death_date", "start_date")
FIELDS = ("id", "sex", *DATES, "amount", "status", "exit_reason", "died", "alive", "currency", "lives")

_BY_PLAIN_NAME = {plain_name(field): field for field in FIELDS}
_BESIDE = {"date", "person", "policy"}
_OF_OBSERVATION = re.compile(r"\b(exposure|observation|obs|study|risk|cover|follow ?up)\b")
_ENTERS = re.compile(r"(date ?(of )?)?(entered|issued?|inception|enroll?ment|enroll?ed)( ?date)?|date ?in|doe")
_LEAVES = re.compile(r"(date ?(of )?)?(withdrawal|withdrawn|lapsed?|surrender|censor(ed|ing)?)( ?date)?|date ?out")
_OF_THE_RECORD = re.compile("updated|modified|created")
_GONE = re.compile(r"censor|decrement|lapse|withdr|surrender|\bevent\b|outcome|transfer\w* ?out")


def fields_of(header: Sequence[str], renames: Renames) -> list[str | None]:
    """Each heading's field, as far as names can tell."""
    names = zip(renames.header(header), fields_named(header, renames), strict=True)
    return [None if name.startswith(IGNORED) else _field(name, of_members) for name, of_members in names]


def is_header(header: Sequence[str], renames: Renames) -> bool:
    """Of records, even if it lacks a column."""
    fields = set(fields_of(header, renames))
    return len(fields & {*NEEDED, "exit_date", "death_date"}) > 1 and bool(fields & set(NEEDED[1:]))


def find_columns(cells: Cells, renames: Renames) -> dict[str, int]:
    """A field's own name comes before any other. With no date of entry, the pension's start is that."""
    names, candidates = renames.header(cells.header), defaultdict[str, list[int]](list)
    for index, (name, field) in enumerate(zip(names, fields_of(cells.header, renames), strict=True)):
        if field is None and name not in (cells.header[index], IGNORED):
            known = f"{name[:40]!r}, which is no column of records. Choose from {', '.join(FIELDS)}"
            raise InputError(f"{cells.header[index][:60]!r} is renamed {known}.")
        is_certain = name == field and field not in ("died", "alive")
        if not is_certain and not name.startswith(IGNORED):
            field = _suiting(field, name, contents_of(cells.columns[index]))
        if field:
            candidates[field].append(index)
    if "entry_date" not in candidates and "start_date" in candidates:
        candidates["entry_date"] = candidates.pop("start_date")
    found = {}
    for field, places in candidates.items():
        places = [index for index in places if _BY_PLAIN_NAME.get(plain_name(names[index])) == field] or places
        places = [index for index in places if not cells.columns[index].is_blank.all()] or places[:1]
        if len(places) > 1 and field not in ("id", "start_date"):
            first, second = (cells.header[index][:60] for index in places[:2])
            raise InputError(
                f"{cells.name} has two columns that may be {field}, {first!r} and {second!r}. Set one aside, with "
                f"--rename '#{places[0] + 1}=_' or '#{places[1] + 1}=_'.",
                options=["rename"],
            )
        found[field] = places[0]
    if lacking := [field for field in NEEDED if field not in found]:
        entry = " A life's entry is the first day on which its death would have been recorded."
        raise InputError(
            f"{cells.name} has no column for {' or for '.join(lacking)}: its columns are "
            f"{listed_headings(cells.header, list(found))}. Add it, or name it with --rename "
            f"THEIRS={lacking[0]}.{entry * ('entry_date' in lacking)}",
            options=["rename"],
        )
    return dict(sorted(found.items(), key=lambda pair: pair[1]))


def question_others(
    cells: Cells, renames: Renames, used: Collection[int], has_died: np.ndarray, has_exited: np.ndarray
) -> list[Notice]:
    """Refuse a column that speaks of deaths or exits in rows that have none, and warn of dates of unknown meaning."""
    notices, unused = [], []
    for index, name in enumerate(renames.header(cells.header)):
        if index in used or name.startswith(IGNORED):
            continue
        column, phrase = cells.columns[index], phrase_of(name)
        if (contents := contents_of(column)).kind == "nothing":
            continue
        unused.append(repr(name[:60]) if name else f"#{index + 1}")
        if phrase.has("spouse orphan") or is_a_name(name):
            continue
        rename = f"--rename {(name[:60] or f'#{index + 1}') + '=_'!r}"
        if field := _hinted(name, contents):
            is_new = ~column.is_blank & ~has_died & ~(has_exited & (field == "exit_date"))
            texts, codes = column.filter(is_new).distinct()
            if any(text in texts for text in contents.texts if text.strip("0.,")) and len(codes):
                raise InputError(
                    f"{cells.name}: {cells.heading(index)} may tell of {'deaths' if field == 'death_date' else 'exits'}"
                    f", but is not understood. It holds {contents.examples()}. Name it {field}, died or status with "
                    f"--rename, or set it aside with {rename}.",
                    options=["rename"],
                )
        elif contents.kind == "dates" and not phrase.has("birth join retire start as_at increase"):
            text = (
                f"{cells.name}: {cells.heading(index)} holds dates that are not used. If they are of deaths or exits, "
                f"rename it death_date or exit_date; if not, give {rename}."
            )
            notices.append(warning("column-unexplained", text))
    text = f"{cells.name}: these columns are not used: {', '.join(unused)}."
    return notices + [Notice("columns-unused", text)] * bool(unused)


def _field(name: str, of_members: str | None) -> str | None:
    if field := _BY_PLAIN_NAME.get(plain_name(name)) or (of_members if of_members in FIELDS else None):
        return field
    words = " ".join(words_of(name))
    meanings, is_whole = phrase_of(_OF_OBSERVATION.sub(" ", words))
    said = meanings - _BESIDE if is_whole and not _OF_THE_RECORD.search(words) else set()
    if _ENTERS.fullmatch(words) or said - {"normal"} in ({"join"}, {"start"}):
        return "entry_date"
    return (
        "exit_date" if _LEAVES.fullmatch(words) or said - {"normal"} in ({"leave"}, {"end"}, {"exit"}) else _why(said)
    )


def _why(said: Collection[str]) -> str | None:
    is_reason = set(said) - {"exit", "leave", "end"} in ({"reason"}, {"kind"}, {"status"})
    return "exit_reason" if is_reason and (len(said) > 1 or "reason" in said) else None


def _suiting(field: str | None, name: str, contents: Contents) -> str | None:
    """The field that a column is, given that its heading suggests `field` and that it has these `contents`."""
    has_dates = contents.kind in ("dates", "nothing") or contents.are_serials
    if field in ("death_date", "died"):
        return "death_date" if has_dates else "died" if contents.kind == "flags" else None
    if field in DATES:
        return field if has_dates or field == "birth_date" or contents.largest > 1e7 else None
    if field in ("amount", "lives"):
        return field if len(contents.numbers) and contents.kind not in ("dates", "percentages", "words") else None
    has_dead = contents.kind == "words" and any(contents.codes(says_dead))
    if field == "status" and plain_name(name) == "state" and not has_dead:
        return None
    return (
        "status"
        if field is None and has_dead and not phrase_of(name).has("spouse orphan") and not is_a_name(name)
        else field
    )


def _hinted(name: str, contents: Contents) -> str | None:
    """The field of which a column that is not understood may be a kind."""
    phrase = phrase_of(name)
    if phrase.has("lump pension amount guarantee") and contents.kind != "dates":
        return None
    if phrase.has("death alive") or (contents.kind == "words" and any(contents.codes(says_dead))):
        return "death_date"
    return "exit_date" if phrase.has("exit leave") or _GONE.search(" ".join(words_of(name))) else None
