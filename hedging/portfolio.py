"""A book of contracts."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..mortality.basis.experience_ratio import Rating
from ..mortality.common.notices import Notice


class Cover(NamedTuple):
    """The lives that there are death rates for, and the valuation date, which the user may have chosen.

    A basis may reach younger spouses than members, and may have `ratings`. It `is_of_basis` where a basis sets the
    limits, and not a fit.
    """

    sexes: Sequence[str]
    youngest: int
    date: datetime.date
    is_date_chosen: bool = False
    youngest_spouse: int | None = None
    is_of_basis: bool = False
    ratings: Sequence[Rating] = ()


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

    `sex`, `age` and `born` are [(member, spouse), row], with the sex as its place in the cover's, the age as rated,
    and NaT for a birth that the file does not date. Where there is no spouse's pension, the spouse is a copy of the
    member. `married` is the chance that there is a spouse, and `factor` multiplies the member's q. Rows with the same
    `person` are the same lives. A member `is_partner` who has survived another, and has `levels`[row, rating] of the
    cover's rating factors, with −1 for a blank.
    """

    sex: np.ndarray
    age: np.ndarray
    born: np.ndarray
    factor: np.ndarray
    married: np.ndarray
    lives: np.ndarray
    person: np.ndarray
    is_partner: np.ndarray
    levels: np.ndarray
    benefits: Benefit
    notices: list[Notice]

    @property
    def head_count(self) -> float:
        by_person = np.zeros(self.person.max() + 1)
        by_person[self.person] = self.lives
        return float(by_person.sum())
