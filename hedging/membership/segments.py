"""Which segment of a book each row is in."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...mortality import InputError
from ...mortality.closure import OLDEST_AGE
from ...mortality.dataset import SEXES
from ...mortality.tabular.column_names import plain_name
from .fields.member_fields import MemberFields
from .grouping import BLANK, Factor, Grouping
from .roster import LABELS, Roster

MAX_SEGMENTS = 200

_DECADES = tuple(map(float, range(20, 101, 10)))


class Segments(NamedTuple):
    """Each segment's level of each column, and the segment of each valued row."""

    levels: list[dict[str, str]]
    of_row: np.ndarray

    @property
    def names(self) -> list[str]:
        return [" / ".join(each.values()) for each in self.levels]

    def of_every_row(self, roster: Roster) -> pd.Categorical:
        """A row with no value is in none."""
        (places, names), codes = pd.factorize(pd.Index(self.names)), np.full(len(roster.row), -1)
        codes[roster.is_valued] = places[self.of_row]
        return pd.Categorical.from_codes(codes, names)


def segments_of(fields: MemberFields, roster: Roster, by: Sequence[str]) -> Segments:
    """One for each combination of levels that some valued row has, in the levels' order, with blanks last."""
    is_valued = roster.is_valued
    factors = [_factor(Grouping(fields, is_valued, text, "by"), roster) for text in by]
    if len({each.name for each in factors}) < len(factors):
        raise InputError("--by names one column twice. Give each once.", options=["by"])
    codes, of_row = [each.codes[is_valued] % (len(each.labels) + 1) for each in factors], np.zeros(1, np.int64)
    for factor, own in zip(factors, codes, strict=True):
        of_row = pd.factorize(of_row * (len(factor.labels) + 1) + own, sort=True)[0]
    if (count := int(of_row.max()) + 1) > MAX_SEGMENTS:
        raise InputError(
            f"--by gives {count:,} segments, and the limit is {MAX_SEGMENTS}. Band a column, as in --by age=60,70,80; "
            "or ask for each member's value, and add those up.",
            options=["by"],
        )
    example = np.zeros(count, int)
    example[of_row] = np.arange(len(of_row))
    labels = [(each.name, [*map(str, each.labels), BLANK], own) for each, own in zip(factors, codes, strict=True)]
    return Segments([{name: texts[own[row]] for name, texts, own in labels} for row in example], of_row)


def _factor(asked: Grouping, roster: Roster) -> Factor:
    """A column's own cells. But `sex` and bands of `amount` are as understood, as are `status` and `age` where no
    column has that heading."""
    name, place = plain_name(asked.name), asked.place
    if name == "sex" and not asked.edges:
        return Factor(name, SEXES, roster.sex)
    if name == "status" and (place is None or plain_name(asked.heading) != name) and not asked.edges:
        return Factor(name, LABELS, roster.status)
    is_age = name == "age" or asked.is_field("age")
    if place is None:
        if not is_age:
            raise asked.missing("sex, status and age")
        if not asked.is_each:
            return asked.bands(name, roster.age, _DECADES)
        return Factor(name, range(OLDEST_AGE + 1), np.nan_to_num(roster.age, nan=-1).astype(int))
    is_amount = asked.is_field("amount")
    if asked.is_each or not (asked.edges or asked.is_measured(place, 0 if is_amount else MAX_SEGMENTS)):
        return asked.categories(place)
    if is_amount and name == "amount":
        return asked.bands("amount", roster.amount)
    if is_age:
        return asked.bands("age", roster.age, _DECADES)
    return asked.bands(asked.heading, asked.numbers(place, "nothing was valued"))
