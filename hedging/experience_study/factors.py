"""The factors by which a study is split: the file's columns, and the sex, age and year of exposure."""

from collections.abc import Iterable

import numpy as np

from ...mortality import InputError
from ...mortality.basis.experience_ratio import MAX_LEVELS, Rating
from ...mortality.common.errors import flag
from ...mortality.dataset import SEXES
from ...mortality.tabular.column_names import plain_name
from ..membership.fields.member_fields import MemberFields
from ..membership.grouping import Factor, Grouping, split
from .records import CONSEQUENCE
from .tally import AGES, Observed

AGE_BAND = 5  # years

_OF_CELLS = {"year": "year", "age": "age", "ageband": "age_band", "agebands": "age_band", "sex": "sex"}


def factor_named(observed: Observed, text: str, option: str = "by") -> Factor:
    """From `COLUMN`, `COLUMN=EDGE,EDGE` or `COLUMN=each`, as given for that `option`."""
    asked = Grouping(observed.fields, observed.is_exposed, text, option)
    if (kind := _OF_CELLS.get(plain_name(asked.name))) or asked.is_field("sex"):
        return _of_cells(observed, kind or "sex", asked.edges, option)
    if (place := asked.place) is None:
        raise asked.missing("year, age, age-band and sex" * (option == "by"))
    is_amount = asked.is_field("amount")
    if asked.is_each or not (asked.edges or is_amount or asked.heading == "amount" or asked.is_measured(place)):
        return asked.categories(place)
    if is_amount and observed.amount is not None:
        return asked.bands("amount", observed.amount)
    return asked.bands(asked.heading, asked.numbers(place, CONSEQUENCE))


def rating_of(factor: Factor) -> Rating:
    if factor.is_of_cells:
        raise InputError(
            f"The ratio already varies by sex, age and year. Drop --rating {factor.name}.", options=["rating"]
        )
    if not 1 < len(factor.labels) <= MAX_LEVELS:
        raise InputError(
            f"A rating needs from 2 to {MAX_LEVELS} levels, and {factor.name[:60]!r} has {len(factor.labels):,}. "
            "Regroup it, or drop it from --rating.",
            options=["rating"],
        )
    levels = () if factor.edges else tuple(str(label)[:200] for label in factor.labels)
    return Rating(column=factor.name[:200], edges=factor.edges, levels=levels)


def places_named(fields: MemberFields, texts: Iterable[str]) -> set[int]:
    """Of the file's columns that `texts` name as factors."""
    return {place for text in texts if (place := fields.place(split(fields, text)[0])) is not None}


def _of_cells(observed: Observed, kind: str, edges: tuple[float, ...], option: str) -> Factor:
    sex, age, year = np.indices((len(SEXES), AGES, observed.end.year - observed.start.year + 1))
    years = range(observed.start.year, observed.end.year + 1)
    if kind == "sex":
        if edges:
            raise InputError(f"A sex has no bands. Give {flag(option)} sex.", options=[option])
        return Factor(kind, SEXES, sex, True)
    if edges:
        name, values = ("period", year + years[0]) if kind == "year" else ("age_band", age)
        labels = [label.replace(",", "") for label in Rating(column=name, edges=edges).labels]
        return Factor(name, labels, np.searchsorted(edges, values, "right"), True, edges)
    if kind == "age_band":  # a spreadsheet would make a date of 5-9
        return Factor(
            kind, [f"{low} to {low + AGE_BAND - 1}" for low in range(0, AGES, AGE_BAND)], age // AGE_BAND, True
        )
    return Factor(kind, years, year, True) if kind == "year" else Factor(kind, range(AGES), age, True)
