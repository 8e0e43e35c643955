"""Reading deaths and exposures that are already grouped by sex, single age and calendar year."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...mortality import InputError
from ...mortality.age_bands import OPEN, AgeGroup
from ...mortality.closure import OLDEST_AGE
from ...mortality.common.notices import Notice
from ...mortality.common.text import format_runs
from ...mortality.dataset import SEXES, sex_named
from ...mortality.readers.text.vocabulary import Facets, facets_of, usual_role_of
from ...mortality.tabular.numbers import mark_named
from ...mortality.tabular.renames import Renames
from ...mortality.tabular.typed_columns import Fields
from ..membership.fields.member_fields import MemberFields
from ..membership.lives import read_sex
from ..membership.text.lexicon import words_of
from .records import CONSEQUENCE
from .request import MAX_YEARS, ExperienceOptions
from .tally import too_many

LABELS = ("year", "age", "sex")
COUNTS = ("deaths", "exposure")
AMOUNTS = ("amount_deaths", "amount_exposure")

_IN_AMOUNTS = frozenset({"amount", "amounts", "amt", "pension", "pensions", "bedrag", "betrag", "montant"})
_IN_LIVES = frozenset({"by", "in", "weighted", "lives"})


@dataclass
class Grouped:
    """An `Observed`. `rows` has each row's places in a tally's cells, its deaths and its exposure.

    With amounts, `spread` is E[amount²] / E[amount]² among the lives of a row.
    """

    fields: MemberFields
    start: datetime.date
    end: datetime.date
    is_exposed: np.ndarray
    rows: pd.DataFrame
    spread: float = 1.0
    amount: np.ndarray | None = None

    @property
    def has_amounts(self) -> bool:
        return "amount_exposure" in self.fields

    def tally(self, group: np.ndarray, key: np.ndarray, rate: np.ndarray, most: int) -> pd.DataFrame:
        rows = self.rows[self.is_exposed]
        cell = rows.sex, rows.age, rows.year - self.start.year
        rows = rows.assign(group=group[self.is_exposed], key=key[cell], expected=rows.exposure * rate[cell])
        rows["amount_expected"] = rows.amount_exposure * rate[cell]
        rows["amount_squared_expected"] = self.spread * rows.amount_expected * rows.amount_exposure / rows.exposure
        sums = rows[rows.key >= 0].drop(columns=list(LABELS)).groupby(["group", "key"], as_index=False).sum()
        if len(sums) > most:
            raise too_many(most)
        return sums


def fields_of(header: Sequence[str], renames: Renames) -> list[str | None]:
    return list(map(_field, renames.header(header)))


def is_header(header: Sequence[str], renames: Renames) -> bool:
    """Of a plain long table, which may have any other columns."""
    fields = fields_of(header, renames)
    return all(fields.count(field) == 1 for field in LABELS) and (
        all(fields.count(field) == 1 for field in COUNTS) or set(AMOUNTS) <= set(fields)
    )


def read_grouped(fields: MemberFields, options: ExperienceOptions) -> Grouped:
    """The study is of whole years: those asked for, or else all."""
    name, values = fields.cells.name, [field for field in COUNTS + AMOUNTS if field in fields]
    if values not in (list(COUNTS), list(COUNTS + AMOUNTS)):
        raise InputError(
            f"{name} has {' and '.join(repr(fields.heading(each)) for each in values)}. Give deaths and exposure by "
            "lives, and by amounts both or neither: --rename names them amount_deaths and amount_exposure.",
            options=["rename"],
        )
    sex, year = read_sex(fields, "sex", np.ones(fields.rows, bool)), fields.choices("year", _year, None)
    age, is_open = fields.choices("age", _age, None), fields.choices("age", _open_age, None) >= 0
    fields.fault("year", year < 0, "is not a calendar year. Give each year its own rows")
    fields.fault("age", (age < 0) & ~is_open, f"is not a single age from 0 to {OLDEST_AGE}. Give each age its own rows")
    fields.finish(CONSEQUENCE)
    numbers = _numbers(fields, values)

    rows = pd.DataFrame({"sex": sex, "age": age, "year": year} | dict.fromkeys(AMOUNTS, 0.0) | numbers)
    first, last = _years(options, name, year)
    is_exposed = (year >= first) & (year <= last) & (numbers["exposure"] > 0)
    is_total = sex == SEXES.index("total")
    is_sum = is_exposed & is_total & (len(set(sex[~is_total])) > 0)
    fields.note("totals-not-read", is_sum, "The rows for both sexes together are left out, beside each's own ({rows}).")
    is_open &= is_exposed & ~is_sum
    left_out = f"{rows.exposure[is_open].sum():,.1f} years of exposure and {rows.deaths[is_open].sum():,.10g} deaths"
    say = fields.warn if rows.deaths[is_open].sum() > 0.01 * rows.deaths[is_exposed].sum() else fields.note
    say("open-age", is_open, f"An open age group has no one rate, so its {left_out} are left out.")
    is_exposed &= ~is_sum & ~is_open
    if not is_exposed.any():
        raise InputError(f"{name} has no exposure at single ages in {format_runs(range(first, last + 1))}. Give some.")
    lacking = format_runs(set(range(first, last + 1)) - set(year[is_exposed]), 5)
    fields.warn("years-missing", is_exposed & (lacking != "none"), f"{name} has no exposure in {lacking}.")
    _question_repeats(fields, rows, is_exposed)
    spread = _spread(fields, rows[is_exposed]) if "amount_exposure" in fields else 1.0
    return Grouped(fields, datetime.date(first, 1, 1), datetime.date(last, 12, 31), is_exposed, rows, spread)


def _field(name: str) -> str | None:
    if (role := usual_role_of(name)) in LABELS or name.startswith("_"):
        return None if name.startswith("_") else role
    words = words_of(name)
    facets = facets_of(" ".join(word for word in words if word not in _IN_AMOUNTS | _IN_LIVES))
    if facets is None or facets not in map(Facets, COUNTS):
        return None
    return f"{'amount_' * bool(_IN_AMOUNTS.intersection(words))}{facets.quantity}"


def _year(text: str) -> int | None:
    return facets.year.number if (facets := facets_of(text)) and facets.year and not facets.quantity else None


def _ages(text: str) -> AgeGroup | None:
    return facets.age if (facets := facets_of(text)) and not facets.quantity else None


def _age(text: str) -> int | None:
    return group.first if (group := _ages(text)) and group.first == group.last <= OLDEST_AGE else None


def _open_age(text: str) -> int | None:
    return group.first if (group := _ages(text)) and group.last == OPEN else None


def _numbers(fields: MemberFields, names: Sequence[str]) -> dict[str, np.ndarray]:
    places = {name: fields.found[name] for name in names}
    own = Fields(fields.cells, places, names, mark_named(fields.mapping.decimal))
    numbers = {name: own.numbers(name) for name in names}
    for name, each in numbers.items():
        own.refuse(name, ~own.given(name), "is no number. Write 0 if there is none")
        own.refuse(name, (each < 0) | (each > 1e18), "is negative, or too large")
    for name, base in (("deaths", "exposure"), ("amount_exposure", "exposure"), ("amount_deaths", "deaths"), AMOUNTS):
        if name in numbers:
            own.refuse(name, (numbers[name] > 0) & (numbers[base] == 0), f"cannot be, as {own.heading(base)!r} is 0")
    own.finish(CONSEQUENCE)
    fields.notices += [each for each in own.notices if each not in fields.notices]
    return numbers


def _years(options: ExperienceOptions, name: str, years: np.ndarray) -> tuple[int, int]:
    start, end = options.start, options.end
    if (start and (start.month, start.day) != (1, 1)) or (end and (end.month, end.day) != (12, 31)):
        raise InputError(
            f"{name} is grouped by calendar year. Give --from a 1 January and --to a 31 December, or leave them out.",
            options=["from", "to"],
        )
    first, last = start.year if start else int(years.min()), end.year if end else int(years.max())
    if not ((years >= first) & (years <= last)).any() or last - first >= MAX_YEARS:
        raise InputError(
            f"{name} has the years {format_runs(years, 5)}. Choose up to {MAX_YEARS} of them with --from and --to.",
            options=["from", "to"],
        )
    return first, last


def _question_repeats(fields: MemberFields, rows: pd.DataFrame, is_exposed: np.ndarray) -> None:
    """The rows of one sex, age and year are added, so none may be the others' total."""
    labels, cells = rows[list(LABELS)].copy(), fields.cells
    for index in sorted(set(range(len(cells.header))) - set(fields.found.values())):
        texts, labels[index] = cells.columns[index].distinct()
        totals = [text for text in texts if len(text) > 2 and sex_named(text) == "total"]
        if totals and len(texts) > 1 and labels[list(LABELS)].duplicated().any():
            raise InputError(
                f"{cells.name}: {cells.heading(index)} has {totals[0][:30]!r} beside its parts, which would count "
                "twice. Remove those rows, or keep only them with --where.",
                options=["where"],
            )
    text = "These repeat the year, age, sex and other labels of an earlier row, and are added to it: {named}."
    fields.warn("duplicate-rows", labels.duplicated().to_numpy() & is_exposed, text)


def _spread(fields: MemberFields, rows: pd.DataFrame) -> float:
    """1 + c², where c is the coefficient of variation of a row's amounts. Given d deaths and a mean amount a, their
    amount A has the variance d · a² · c². So c² is estimated as the mean of (k · A / a − d)² / d over the rows, where
    k = Σ d / Σ (A / a) takes out the lighter mortality of those with larger amounts.
    """
    rows = rows[(rows.deaths > 0) & (rows.amount_exposure > 0)]
    in_means = rows.amount_deaths * rows.exposure / rows.amount_exposure
    if len(rows) < 2 or not in_means.any():
        return 1.0
    scaled = in_means * rows.deaths.sum() / in_means.sum()
    variance = float(((scaled - rows.deaths) ** 2 / rows.deaths).sum() / (len(rows) - 1))
    text = (
        "Grouped data do not say how amounts vary within a row. For the intervals by amounts, their coefficient of "
        f"variation is estimated from the deaths, at {variance**0.5:.2f}."
    )
    fields.notices.append(Notice("amounts-spread", text))
    return 1 + variance
