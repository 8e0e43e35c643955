"""The means over the scenarios of every product of survival that a book's payments depend on.

A mean present value is linear in them. So one pass through the scenarios gives each member's value exactly, on any
curve, with the covariance between a member and a spouse that a single table would leave out.
"""

from typing import NamedTuple, Self

import numpy as np

from ...mortality.common.jit import kernel, summing
from .book import Book
from .cash_flow_weights import Places, places_of
from .run_off import Survival


class Moments(NamedTuple):
    """single[cohort, time] is P(k). joint[pair, year, 3] and spouse_offset[trio, place, 2] are what their namesakes in
    `CashFlowWeights` multiply."""

    single: np.ndarray
    joint: np.ndarray
    spouse_offset: np.ndarray
    places: Places

    @classmethod
    def zeros(cls, book: Book, places: Places) -> Self:
        shapes = (places.cohorts, book.years + 1), (len(places.pairs), book.years, 3)
        return cls(
            np.zeros(shapes[0]), np.zeros(shapes[1]), np.zeros((len(places.trios), places.offset_years, 2)), places
        )

    @classmethod
    def of_single_lives(cls, book: Book, alive: np.ndarray) -> Self:
        """For a book with no spouses, from alive[cohort, time]."""
        return cls.zeros(book, places_of(book))._replace(single=alive)

    def plus(self, other: "Moments") -> Self:
        for into, more in zip(self[:-1], other[:-1], strict=True):
            into += more
        return self


class BlockMoments:
    """A block's share of the `moments` of `total` scenarios. Give `advance` each year's q, as to a `RunOff`."""

    def __init__(self, book: Book, places: Places, oldest: int, count: int, total: int) -> None:
        self._alive, self._share = Survival(book, places, oldest, count), 1 / total
        self.moments = Moments.zeros(book, places)
        self.moments.single[:, 0] = self.moments.joint[:, 0, 0] = count / total

    def advance(self, q: np.ndarray) -> None:
        alive, (single, joint, offset, _) = self._alive, self.moments
        if alive.is_over:
            return
        alive.advance(q)
        single[: len(alive.end), alive.year + 1] = alive.end.sum(axis=1) * self._share
        if len(joint):
            _write_joint(*alive.pairs, alive.year, alive.start, alive.end, self._share, joint)
        if len(offset):
            _write_offset(*alive.trios, alive.at_start, alive.start, alive.end, self._share, offset)


@kernel
def _write_joint(
    firsts: np.ndarray,
    seconds: np.ndarray,
    year: int,
    start: np.ndarray,
    end: np.ndarray,
    share: float,
    into: np.ndarray,
) -> None:
    for pair in np.flatnonzero(seconds < len(end)):
        first, second = firsts[pair], seconds[pair]
        late, at_end = _products(end[first], start[second], end[second])
        into[pair, year, 1], into[pair, year, 2] = share * (late + _product(start[first], end[second])), share * at_end
        if year:
            into[pair, year, 0] = into[pair, year - 1, 2]


@kernel
def _write_offset(
    starts: np.ndarray,
    spouses: np.ndarray,
    since: np.ndarray,
    at_start: np.ndarray,
    start: np.ndarray,
    end: np.ndarray,
    share: float,
    into: np.ndarray,
) -> None:
    for trio in range(len(starts)):
        place = since[starts[trio]]
        if 0 <= place < into.shape[1] and spouses[trio] < len(end):
            early, late = _products(at_start[starts[trio]], start[spouses[trio]], end[spouses[trio]])
            into[trio, place, 0], into[trio, place, 1] = share * early, share * late


@summing
def _product(x: np.ndarray, y: np.ndarray) -> float:
    total = 0.0
    for s in range(len(x)):
        total += x[s] * y[s]
    return total


@summing
def _products(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> tuple[float, float]:
    with_y = with_z = 0.0
    for s in range(len(x)):
        with_y += x[s] * y[s]
        with_z += x[s] * z[s]
    return with_y, with_z
