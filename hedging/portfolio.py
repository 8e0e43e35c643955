"""A book of contracts."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..mortality.common.notices import Notice


class Cover(NamedTuple):
    """The lives that there are death rates for, and the valuation date, which the user may have chosen."""

    sexes: Sequence[str]
    youngest: int
    date: datetime.date
    is_date_chosen: bool = False


class Benefit(NamedTuple):
    """One kind of benefit, for the `rows` of a file that have it. `terms` is [row, `contracts.TERMS`].

    The `amount` is the member's, and `spouse_amount` is a surviving spouse's, if there is one.
    """

    rows: np.ndarray
    amount: np.ndarray
    spouse_amount: np.ndarray
    terms: np.ndarray


@dataclass(frozen=True)
class Portfolio:
    """The rows of a file that have a value, and their `benefits`.

    `sex` and `age` are [(member, spouse), row], with the sex as its place in the cover's, and the age as rated. Where
    there is no spouse's pension, the spouse is a copy of the member. `married` is the chance that there is a spouse,
    and `factor` multiplies the member's q. Rows with the same `person` are the same lives.
    """

    sex: np.ndarray
    age: np.ndarray
    factor: np.ndarray
    married: np.ndarray
    lives: np.ndarray
    person: np.ndarray
    benefits: Benefit
    notices: list[Notice]

    @property
    def head_count(self) -> float:
        by_person = np.zeros(self.person.max() + 1)
        by_person[self.person] = self.lives
        return float(by_person.sum())
