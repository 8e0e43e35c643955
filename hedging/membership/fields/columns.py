"""Which field each column of a member file is: by its name where that is plain, and else by its contents too."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

from ....mortality import InputError
from ....mortality.closure import OLDEST_AGE
from ....mortality.common.privacy import quoting
from ....mortality.tabular.cells import Cells
from ....mortality.tabular.column_names import plain_name
from ....mortality.tabular.renames import Renames, is_figure
from ..text.codes import (
    CEASED,
    CURRENCY,
    DEAD,
    DEFERRED,
    ORPHAN,
    PARTNER,
    PENSIONER,
    contract_named,
    frequency_word,
    marital_status_named,
    says_dead,
    status_named,
)
from ..text.contents import Contents, contents_of
from ..text.headings import field_meant, is_a_name, is_whole, phrase_of, usual_names
from .field_kinds import DATES, FIELDS, LUMP_SUMS, NUMBERS, PENSIONS, without_tranche
from .mapping import IGNORED

_OF_A_SPOUSE = ("spouse_sex", "spouse_age", "spouse_birth_date", "spouse_death_date", "proportion_married", "age_gap")
_BY_PLAIN_NAME = {plain_name(field): field for field in FIELDS}
_DUTCH = re.compile(r"geslacht|leeftijd|geboortedatum")


class Columns(NamedTuple):
    """The place of each field that is `found`, which of them were `inferred` from other words than their usual names,
    and the places of the columns that the user has `ignored`."""

    found: dict[str, int]
    inferred: list[str]
    ignored: set[int]


def fields_named(header: Sequence[str], renames: Renames) -> list[str | None]:
    """Each heading's field, as far as names can tell."""
    is_dutch = _is_dutch(header)
    return [
        field or (None if name.startswith(IGNORED) else field_meant(name, is_dutch))
        for name, field in zip(renames.header(header), _plainly_named(header, renames), strict=True)
    ]


def is_header(header: Sequence[str], renames: Renames) -> bool:
    return is_whole({field and without_tranche(field) for field in fields_named(header, renames)})


def columns_of(cells: Cells, renames: Renames, has_reversion: bool) -> Columns:
    """`has_reversion` says that the user has given a default one."""
    renamed, found = renames.header(cells.header), dict[str, int]()
    for index, field in enumerate(_plainly_named(cells.header, renames)):
        if field in found:
            raise _twins(cells, field, found[field], index)
        if field is not None:
            found[field] = index
        elif renamed[index] not in (cells.header[index], IGNORED):
            raise InputError(
                f"{cells.header[index]!r} is renamed {renamed[index][:40]!r}, which is no column. Choose from "
                f"{', '.join(FIELDS)}."
            )
    ignored = {index for index, name in enumerate(renamed) if name.startswith(IGNORED)}
    others = [index for index in range(len(renamed)) if index not in ignored and index not in found.values()]
    inferred = _infer(cells, others, found)
    if not has_reversion and {"reversion", "spouse_amount"}.isdisjoint(map(without_tranche, found | inferred)):
        inferred = {field: at for field, at in inferred.items() if field not in (*_OF_A_SPOUSE, "marital_status")}
    _check_whole(cells, found | inferred)
    unusual = [field for field, index in inferred.items() if plain_name(cells.header[index]) != plain_name(field)]
    return Columns(found | inferred, [field for field in unusual if field != "id"], ignored)


def _plainly_named(header: Sequence[str], renames: Renames) -> list[str | None]:
    """The fields that the user names, and those with a usual name."""
    fields = usual_names(renames).fields(header)
    for index, (theirs, name) in enumerate(zip(header, renames.header(header), strict=True)):
        if without_tranche(name) != name and name.islower():
            fields[index] = name
        elif theirs != name or renames.meaning(theirs, lambda ours: ours in FIELDS or None):
            fields[index] = fields[index] or _BY_PLAIN_NAME.get(plain_name(name))
    return fields


def _infer(cells: Cells, others: list[int], found: dict[str, int]) -> dict[str, int]:
    """A field goes to the one column that can be it. Where several can, none does, and so each is questioned."""
    contents, is_dutch = cache(lambda index: contents_of(cells.columns[index])), _is_dutch(cells.header)
    candidates = defaultdict[str, list[int]](list)
    for index in others:
        heading = cells.header[index]
        meant = _BY_PLAIN_NAME.get(plain_name(heading)) or field_meant(heading, is_dutch)
        is_exact = heading == meant and "_" in heading  # no export would have such a name by chance
        if field := meant if is_exact else _suiting(meant, heading, contents(index)):
            candidates[field].append(index)
    inferred = {}
    if statuses := candidates.pop("status", None):
        # Of two, the one that tells the living apart is the status, and the other says who has gone.
        statuses.sort(key=lambda index: not {DEFERRED, PENSIONER} & set(contents(index).codes(status_named)))
        gone = [index for index in statuses if {DEAD, CEASED} & set(contents(index).codes(status_named))]
        if "status" not in found:
            inferred["status"] = statuses[0]
        candidates["exit_reason"] += [index for index in gone if index != inferred.get("status")]
    for field, places in candidates.items():
        places = places[:1] if field == "id" else places
        if len(places) > 1:
            places = [index for index in places if contents(index).kind != "nothing"]
        if len(places) == 1 and field not in found:
            inferred[field] = places[0]
    return dict(sorted(inferred.items(), key=lambda pair: pair[1]))


def _suiting(field: str | None, heading: str, contents: Contents) -> str | None:
    """The field that a column is, given that its heading suggests `field` and that it has these `contents`."""
    kind, phrase, field = contents.kind, phrase_of(heading), "death_date" if field == "died" else field
    if kind == "nothing":
        return field
    if field == "id":
        is_number = kind == "numbers" and not (contents.numbers % 1).any()  # some of which may have a letter
        return field if kind in ("words", "flags") or contents.are_digits or is_number else None
    if field == "frequency" and "mode" in heading.lower():
        return field if any(contents.codes(frequency_word)) else None
    if field in DATES and (kind == "dates" or contents.are_serials):
        return field
    if kind == "flags" and field in ("death_date", "alive", "marital_status"):
        return "died" if field == "death_date" else field
    if field in ("reversion", "spouse_amount") and kind in ("numbers", "percentages", "flags"):
        if kind == "percentages" or (contents.is_within(100) if field == "reversion" else contents.largest <= 1):
            return "reversion" if len(contents.numbers) else None
        return "spouse_amount" if contents.largest > 100 else None
    if field in ("start_date", "normal_retirement_date") and not phrase.has("date") and kind == "numbers":
        return "start_age" if 40 <= contents.numbers.min() <= contents.largest <= OLDEST_AGE else None
    if field in NUMBERS:
        return field if _suits_number(field, contents) else None
    if field in DATES or field == "alive" or (kind == "dates" and field):
        field = None
    if field in (None, "status", "exit_reason") and kind == "words":
        return _of_words(field, heading, contents)
    return field


def _suits_number(field: str, contents: Contents) -> bool:
    if field in ("escalation", "revaluation") and contents.kind == "words":  # such as CPI, for which a rate is asked
        return field == "revaluation"
    if not len(contents.numbers) or contents.kind in ("dates", "words"):
        return False
    if NUMBERS[field].most_plain:
        return contents.is_within(100 * NUMBERS[field].high)
    if field in PENSIONS + LUMP_SUMS:
        return contents.kind != "percentages" and (field == "amount" or contents.largest > 100)
    return contents.kind != "percentages" and (field == "lives" or contents.is_within(999))


def _of_words(field: str | None, heading: str, contents: Contents) -> str | None:
    """Statuses, contracts and currencies are known by their own words, unless the heading is about something else."""
    statuses, phrase = set(contents.codes(status_named)), phrase_of(heading)
    if contents.is_few and all(CURRENCY.fullmatch(text.upper()) for text in contents.texts):
        return "currency"
    if phrase.has("spouse orphan married"):
        return None
    if any(contents.codes(contract_named)) and not is_a_name(heading):  # some are not annuities, whose code is 0
        return "contract"
    if field == "status" and contents.is_few and None not in contents.codes(marital_status_named):
        return "marital_status" if max(map(len, contents.texts)) > 3 and None in statuses else field
    if field == "exit_reason" or (phrase.has("reason") and phrase.has("exit leave end")):
        return "exit_reason" if field or statuses & {DEAD, CEASED} else None
    if field == "status":
        return None if plain_name(heading) == "state" and statuses <= {None} else field
    is_mostly_known = 2 * contents.codes(status_named).count(None) <= len(contents.texts)
    telling = {DEFERRED, PENSIONER, *[PARTNER, ORPHAN] * (phrase.is_whole and phrase.has("kind"))}
    is_telling = any(contents.codes(says_dead)) if DEAD in statuses else statuses & telling
    is_of_the_member = not phrase.has("guarantee option lump increase retire") and not is_a_name(heading)
    return "status" if is_telling and is_mostly_known and is_of_the_member else None


def _check_whole(cells: Cells, found: dict[str, int]) -> None:
    fields = set(map(without_tranche, found))
    lacking = [field for field in ("sex", "amount") if field not in fields]
    lacking += ["age or birth_date"] * (not {"age", "birth_date"} & fields)
    pensions = [repr(name[:40]) for name in cells.header if phrase_of(name).has("pension amount option")]
    if lacking == ["amount"] and len(pensions) > 1:
        raise InputError(
            f"{cells.name} has several columns that may be the amount: {', '.join(pensions[:10])}. Name one with "
            "--rename THEIRS=amount; or, if they are tranches to be added, each as in --rename THEIRS=amount.first.",
            options=["rename"],
        )
    if lacking:
        raise InputError(
            f"{cells.name} has no column for {' or for '.join(lacking)}: its columns are "
            f"{listed_headings(cells.header, list(found))}. Add it, or name it with --rename.",
            options=["rename"],
        )


def listed_headings(header: Sequence[str], fields: Sequence[str | None]) -> str:
    """Of a header in which these `fields` were found. One that is hardly understood may be a member's own row."""
    listed = ", ".join(repr(name[:40]) for name in header[:20])
    if len(set(fields) - {None}) > 1 and not any(map(is_figure, header)):
        return listed
    return quoting(listed, f"#1 to #{len(header)}, whose first row may be a member and no header")


def _twins(cells: Cells, field: str, first: int, second: int) -> InputError:
    tranche = f", or to add it as a tranche, --rename '#{second + 1}=amount.second'" * (field == "amount")
    return InputError(
        f"{cells.name} has two columns for {field}, {cells.header[first]!r} and {cells.header[second]!r}. To ignore "
        f"one, give --rename '#{first + 1}=_' or '#{second + 1}=_'{tranche}.",
        options=["rename"],
    )


def _is_dutch(header: Sequence[str]) -> bool:
    return any(_DUTCH.fullmatch(plain_name(name)) for name in header)


def place_named(header: Sequence[str], found: Mapping[str, int], name: str) -> int | None:
    """Of the one column that a user means by its heading, its place as in `#3`, or the field that it was `found` as."""
    places = [at for at, each in enumerate(header) if name in (each, f"#{at + 1}")]
    places = places or [at for at, each in enumerate(header) if plain_name(each) == plain_name(name) != ""]
    return places[0] if len(places) == 1 else found.get(name)
