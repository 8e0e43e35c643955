"""A book's expected payments in each scenario, worked out as the years pass."""

import numpy as np

from ...mortality.common.jit import kernel
from .book import Book
from .cash_flow_weights import CashFlowWeights
from .cohorts import survive

_TILE = 256  # scenarios at a time, so that a pair's survival stays in the processor's nearest cache


class RunOff:
    """Give `advance` each projection year's q[sex, age, scenario] in turn, with ages up to `oldest`. Then
    `flows`[(cash, present value), year, scenario] is complete."""

    def __init__(self, book: Book, weights: CashFlowWeights, oldest: int, count: int) -> None:
        self._book, self._weights, self._oldest, self._year = book, weights, oldest, 0
        self._alive = np.ones((len(book.cohorts.age), count))
        self.flows = np.zeros((2, book.years, count))
        places = weights.places
        self._pairs = np.divmod(places.pairs, places.cohorts)
        self._start_year, self._start_cohort = np.divmod(places.starts, places.cohorts)
        start, self._trio_spouse = np.divmod(places.trios, places.cohorts)
        self._trio_start = np.searchsorted(places.starts, start)
        self._at_start = np.zeros((len(places.starts), count))  # the member's survival
        self._add_guaranteed()

    @property
    def present_values(self) -> np.ndarray:
        return self.flows[1].sum(axis=0)

    def advance(self, q: np.ndarray) -> None:
        year, weights = self._year, self._weights
        if year >= self._book.years:
            return
        end = survive(self._book.cohorts, self._alive, year, q, self._oldest)
        start, single = self._alive[: len(end)], weights.single[: len(end), year]
        paid = single[:, 0].T @ start + single[:, 1].T @ end
        self._alive, self._year = end, year + 1
        self._add_guaranteed()
        if len(weights.joint):
            _add_joint(*self._pairs, weights.joint, year, start, end, paid)
        if len(weights.spouse_offset):
            since = year + 1 - self._start_year
            trios = self._trio_start, self._trio_spouse
            _add_spouse_offset(*trios, since, weights.spouse_offset, self._at_start, start, end, paid)
        self.flows[:, year] += paid

    def _add_guaranteed(self) -> None:
        starts = np.flatnonzero((self._start_year == self._year) & (self._start_cohort < len(self._alive)))
        if len(starts):
            self._at_start[starts] = self._alive[self._start_cohort[starts]]
            weights = self._weights.guaranteed[starts]
            years = np.flatnonzero(weights.any(axis=(0, 2)))
            self.flows[:, years] += np.tensordot(weights[:, years].T, self._at_start[starts], 1)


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
    """`start` and `end` are the year's survival [cohort, scenario], and `paid` is [(cash, present value), scenario]."""
    pairs = np.flatnonzero(seconds < len(end))
    weights = joint[pairs, year].reshape(-1, 6)
    for low in range(0, paid.shape[1], _TILE):
        tile = slice(low, low + _TILE)
        cash, value = paid[0, tile], paid[1, tile]
        for index, pair in enumerate(pairs):
            cash_start, value_start, cash_each, value_each, cash_end, value_end = weights[index]
            if cash_start == 0 and cash_end == 0:
                continue
            x0, x1 = start[firsts[pair], tile], end[firsts[pair], tile]
            y0, y1 = start[seconds[pair], tile], end[seconds[pair], tile]
            for s in range(len(cash)):
                at_start, one_each, at_end = x0[s] * y0[s], x0[s] * y1[s] + x1[s] * y0[s], x1[s] * y1[s]
                cash[s] += cash_start * at_start + cash_each * one_each + cash_end * at_end
                value[s] += value_start * at_start + value_each * one_each + value_end * at_end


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
    cash, value = paid[0], paid[1]
    for trio in range(len(starts)):
        place = since[starts[trio]]
        if 0 <= place < offset.shape[1] and spouses[trio] < len(end):
            cash_start, value_start, cash_end, value_end = offset[trio, place].reshape(-1)
            if cash_start == 0 and cash_end == 0:
                continue
            retires, y0, y1 = at_start[starts[trio]], start[spouses[trio]], end[spouses[trio]]
            for s in range(len(cash)):
                early, late = retires[s] * y0[s], retires[s] * y1[s]
                cash[s] += cash_start * early + cash_end * late
                value[s] += value_start * early + value_end * late
