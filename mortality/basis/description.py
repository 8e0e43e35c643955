"""A basis in words."""

import datetime
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ..common.notices import Notice, warning
from ..common.text import format_runs
from .experience_ratio import ExperienceRatio
from .projection import ALONG_COHORT, Projection
from .specification import BEFORE_RETIREMENT, FIT, PARTNER, RETIRED, YOUNGER_AGES, BasisFile, TableFields
from .tables import OF_A_FIT, Tables

_WHOSE = {RETIRED: "Table", BEFORE_RETIREMENT: "Before retirement", PARTNER: "Partners", YOUNGER_AGES: "Younger ages"}
_LATE = 10  # years from now
_NAMES = {RETIRED: "main table", BEFORE_RETIREMENT: "table before retirement", PARTNER: "partners' table"}


def described(roles: Mapping[str, TableFields], tables: Tables) -> list[str]:
    """A sentence for each role, and one for any experience ratio."""
    lines = [
        f"{_WHOSE[role]}: {_of_role(fields, [tables.projections[role, sex] for sex in tables.sexes])}."
        for role, fields in roles.items()
    ]
    return lines + ([_of_experience(tables.experience)] if tables.experience else [])


def notices_on(fields: TableFields, tables: Tables) -> list[Notice]:
    """`fields` are the main table's."""
    notices = list(_without_effect(tables))
    constant = {role for (role, _), own in tables.projections.items() if _is_constant(own)}
    if constant == tables.roles:
        text = "The basis has no improvements, so its death rates stay as they are for ever."
        notices.append(Notice("no-improvements", text))
    elif lacking := [name for role, name in _NAMES.items() if role in constant]:
        text = f"The basis has no improvements for its {' or its '.join(lacking)}, though it has for others. Add them."
        notices.append(warning("no-improvements", text))
    if fields.base_year and not fields.improvements and RETIRED not in constant:
        text = (
            "The basis's base_year is not used, as its table has years and there are no improvements. To hold the "
            f"rates of {fields.base_year}, give improvements of 0."
        )
        notices.append(warning("base-year-unused", text))
    for role in sorted(tables.roles & {RETIRED, PARTNER}, reverse=True):
        for other, ages in tables.borrowed(role).items():
            if other != YOUNGER_AGES and tables.projections[role, tables.sexes[0]].table is not OF_A_FIT:
                lacks = f"The basis's {_NAMES[role]} lacks the ages {format_runs(ages)}"
                notices.append(Notice("ages-borrowed", f"{lacks}, so its {_NAMES[other]} serves there."))
    return notices


def _without_effect(tables: Tables) -> Iterator[Notice]:
    """A table or a scale that runs far ahead leaves nothing for what follows it to do."""
    this_year = datetime.date.today().year
    for own in tables.projections.values():
        if (own.base_year or 0) > this_year + _LATE:
            text = f"The basis's improvements begin only after {own.base_year}. To use them sooner, give a base_year."
            yield warning("improvements-late", text)
        elif (own.converge_from or 0) > this_year + _LATE + ALONG_COHORT:
            text = f"The basis's long-term rate counts only after {own.converge_from}. Give an earlier converge_from."
            yield warning("convergence-late", text)


def _is_constant(own: Projection) -> bool:
    return own.first_year is None and own.table is not OF_A_FIT and own.scale is None


def _of_role(fields: TableFields, projections: list[Projection]) -> str:
    def years(field: str) -> str:
        return " and ".join(map(str, sorted(set(filter(None, (getattr(each, field) for each in projections))))))

    parts = [_by_sex(fields.table, _source)]
    if fields.improvements:
        parts.append(f"improved from {years('base_year')} by {_by_sex(fields.improvements, _source)}")
    elif all(map(_is_constant, projections)):
        parts.append("with no improvements")
    if fields.long_term_rate:
        since = years("converge_from") or "the fit's last year"
        parts.append(
            f"converging to {_by_sex(fields.long_term_rate, _source)} in the {ALONG_COHORT} years after {since}"
        )
    if fields.factor:
        parts.append(f"times {_by_sex(fields.factor, lambda points: _by_age(points, '{:g}'.format))}")
    if fields.age_shift:
        parts.append(
            f"with ages shifted by {_by_sex(fields.age_shift, lambda points: _by_age(points, '{:+g}'.format))}"
        )
    return ", ".join(parts)


def _of_experience(ratio: ExperienceRatio) -> str:
    years = format_runs(range(ratio.years[0], ratio.years[1] + 1))
    rated = f", rated by {' and '.join(each.column for each in ratio.ratings)}" * bool(ratio.ratings)
    trend = f", with its trend until {ratio.trend_until}" * (ratio.trend_until > ratio.years[1])
    return f"Experience: a ratio by {ratio.weights}, from {ratio.deaths:,.0f} deaths in {years}{rated}{trend}."


def _by_sex(given: Mapping[Any, Any] | None, shown: Callable[[Any], str]) -> str:
    given = given or {}
    return " and ".join(shown(each) + f" ({sex})" * (list(given) != ["total"]) for sex, each in given.items())


def _source(source: BasisFile | str | Mapping[int, float]) -> str:
    if isinstance(source, Mapping):
        return f"{_by_age(source, lambda rate: f'{100 * rate:g}%')} a year"
    return source.name if isinstance(source, BasisFile) else f"the {FIT}'s"


def _by_age(points: Mapping[int, float], shown: Callable[[float], str]) -> str:
    low, high = min(points.values()), max(points.values())
    return shown(low) if low == high else f"{shown(low)} to {shown(high)} by age"
