"""A book's expected payments in each scenario, worked out as the years pass."""

import numpy as np

from ...mortality.common.jit import kernel
from .book import Book
from .cash_flow_weights import CashFlowWeights, Places
from .cohorts import survive

_TILE = 256  # scenarios at a time, so that a pair's survival stays in the processor's nearest cache


class Survival:
    """The cohorts' survival [cohort, scenario] at the `start` and the `end` of the `year` that has just passed.

    at_start[start, scenario] is the member's in each start's own year, once that has come. `starting` are the starts
    whose year has just come.
    """

    def __init__(self, book: Book, places: Places, oldest: int, count: int) -> None:
        self._book, self._oldest, self.year = book, oldest, -1
        self.start = self.end = np.ones((len(book.cohorts.age), count))
        self.pairs = np.divmod(places.pairs, places.cohorts)
        self._start_year, self._start_cohort = np.divmod(places.starts, places.cohorts)
        start, spouse = np.divmod(places.trios, places.cohorts)
        self._trios, self.at_start = (
            (np.searchsorted(places.starts, start), spouse),
            np.zeros((len(places.starts), count)),
        )
        self._note_starts()

    @property
    def is_over(self) -> bool:
        return self.year + 1 >= self._book.years

    @property
    def trios(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each trio's start and spouse; and for each start, this year's place in its trios' weights."""
        return *self._trios, self.year + 1 - self._start_year

    def advance(self, q: np.ndarray) -> None:
        """Through the next projection year, whose q[table, age, scenario] has ages up to `oldest`."""
        self.year += 1
        end = survive(self._book.cohorts, self.end, self.year, q, self._oldest)
        self.start, self.end = self.end[: len(end)], end
        self._note_starts()

    def _note_starts(self) -> None:
        self.starting = np.flatnonzero((self._start_year == self.year + 1) & (self._start_cohort < len(self.end)))
        self.at_start[self.starting] = self.end[self._start_cohort[self.starting]]


class RunOff:
    """Give `advance` each projection year's q[table, age, scenario] in turn, with ages up to `oldest`. Then
    `flows`[column, year, scenario] is complete, with the columns of the weights: usually (cash, present value)."""

    def __init__(self, book: Book, weights: CashFlowWeights, oldest: int, count: int) -> None:
        self._weights, self._alive = weights, Survival(book, weights.places, oldest, count)
        self.flows = np.zeros((weights.single.shape[-1], book.years, count))
        self._add_guaranteed()

    @property
    def present_values(self) -> np.ndarray:
        return self.flows[-1].sum(axis=0)

    def advance(self, q: np.ndarray) -> None:
        alive, weights = self._alive, self._weights
        if alive.is_over:
            return
        alive.advance(q)
        year, start, end = alive.year, alive.start, alive.end
        single = weights.single[: len(end), year]
        paid = single[:, 0].T @ start + single[:, 1].T @ end
        self._add_guaranteed()
        if len(weights.joint):
            _add_joint(*alive.pairs, weights.joint, year, start, end, paid)
        if len(weights.spouse_offset):
            _add_spouse_offset(*alive.trios, weights.spouse_offset, alive.at_start, start, end, paid)
        self.flows[:, year] += paid

    def _add_guaranteed(self) -> None:
        if len(starts := self._alive.starting):
            weights = self._weights.guaranteed[starts]
            years = np.flatnonzero(weights.any(axis=(0, 2)))
            self.flows[:, years] += np.tensordot(weights[:, years].T, self._alive.at_start[starts], 1)


@kernel
def _add_joint(
    firsts: np.ndarray,
    seconds: np.ndarray,
    joint: np.ndarray,
    year: int,
    start: np.ndarray,
    end: np.ndarray,
    paid: np.ndarray,
) -> None:
    """`start` and `end` are the year's survival [cohort, scenario], and `paid` is [column, scenario]. The columns are
    taken two at a time."""
    pairs = np.flatnonzero(seconds < len(end))
    weights = joint[pairs, year]
    for low in range(0, paid.shape[1], _TILE):
        tile = slice(low, low + _TILE)
        for index, pair in enumerate(pairs):
            x0, x1 = start[firsts[pair], tile], end[firsts[pair], tile]
            y0, y1 = start[seconds[pair], tile], end[seconds[pair], tile]
            for column in range(0, len(paid), 2):
                own, one, other = weights[index], paid[column, tile], paid[column + 1, tile]
                one_start, one_each, one_end = own[0, column], own[1, column], own[2, column]
                other_start, other_each, other_end = own[0, column + 1], own[1, column + 1], own[2, column + 1]
                if one_start == 0 and one_end == 0 and other_start == 0 and other_end == 0:
                    continue
                for s in range(len(one)):
                    at_start, across, at_end = x0[s] * y0[s], x0[s] * y1[s] + x1[s] * y0[s], x1[s] * y1[s]
                    one[s] += one_start * at_start + one_each * across + one_end * at_end
                    other[s] += other_start * at_start + other_each * across + other_end * at_end


@kernel
def _add_spouse_offset(
    starts: np.ndarray,
    spouses: np.ndarray,
    since: np.ndarray,
    offset: np.ndarray,
    at_start: np.ndarray,
    start: np.ndarray,
    end: np.ndarray,
    paid: np.ndarray,
) -> None:
    """Each trio has one of `starts` and of `spouses`. since[start] is this year's place in its weights."""
    for trio in range(len(starts)):
        place = since[starts[trio]]
        if 0 <= place < offset.shape[1] and spouses[trio] < len(end):
            own, retires, y0, y1 = offset[trio, place], at_start[starts[trio]], start[spouses[trio]], end[spouses[trio]]
            for column in range(0, len(paid), 2):
                one, one_start, one_end = paid[column], own[0, column], own[1, column]
                other, other_start, other_end = paid[column + 1], own[0, column + 1], own[1, column + 1]
                if one_start == 0 and one_end == 0 and other_start == 0 and other_end == 0:
                    continue
                for s in range(len(one)):
                    early, late = retires[s] * y0[s], retires[s] * y1[s]
                    one[s] += one_start * early + one_end * late
                    other[s] += other_start * early + other_end * late
