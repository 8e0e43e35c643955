"""The instruments that pay on the book's own members, and so share the chance in their lifetimes.

An indemnity swap pays what the book does. A customised swap, bond or s-forward is on its `reference_lives`.
"""

from collections.abc import Sequence

import numpy as np

from ...inference.execution.scenario_blocks import Block
from ...mortality.common.notices import Notice
from ..liabilities.liability import Years
from ..valuation.idiosyncratic_risk import IdiosyncraticRisk
from ..valuation.simulated_lives import Watched
from .legs import Legs, paying_years
from .reference_lives import is_on_members

SIMULATED_LIVES = 500  # each of the others is smaller than all of these, so their sum is close to normal


class OwnLives:
    """Pass each block's years through `watching`, and then ask for the `deviations`. If `is_normal`, no
    life has a date of death."""

    def __init__(self, legs: Legs, names: Sequence[str], *, held_out: bool, is_normal: bool) -> None:
        self._legs, liability = legs, legs.liability
        watched, self._places = _watched(legs, names)
        most = 0 if is_normal else SIMULATED_LIVES
        self._risk = IdiosyncraticRisk(liability.book, liability.options.seed, watched, held_out=held_out, most=most)

    def watching(self, block: Block, years: Years) -> Years:
        book, lifetimes = self._legs.liability.book, self._risk.collector.start(block)
        for year, each in enumerate(years):
            if year < book.years:
                lifetimes.advance(self._legs.at_book_ages(each[1]))
            yield each
        self._risk.collector.collect(block, lifetimes)

    def deviations(self) -> np.ndarray:
        """[(the book, and each floating leg), scenario]: the present value paid, less that expected in the scenario."""
        found = self._risk.deviations()
        return np.array([np.zeros(found.shape[1]) if place is None else found[place] for place in [0, *self._places]])


def _watched(legs: Legs, names: Sequence[str]) -> tuple[Watched, list[int | None]]:
    """And each instrument's place among the simulated amounts, if it has one."""
    liability, book, terms = legs.liability, legs.liability.book, legs.indemnity_terms
    places, group_of, pays = list[int | None](), list[int](), list[np.ndarray]()
    for name, each in zip(names, legs.instruments, strict=True):
        place = None
        if each._is_indemnity:
            place = 1 + terms.index(each.term) if each.term else 0
        elif (group := legs.group_of(each)) is not None:
            place, is_paid = 1 + len(terms) + len(pays), np.isin(np.arange(book.years), paying_years(each))
            pays.append(np.append(0, np.cumsum(legs.discount[1 : book.years + 1] * is_paid)))
            group_of.append(group)
        elif is_on_members(each):
            text = (
                f"{name} is customised, but the book has no {each.sex} member aged {each.age}, after any age rating. "
                "It follows the book's death rates, and nobody's lifetime."
            )
            liability.outlook.notify(Notice("no-own-lives", text))
        places.append(place)
    groups, weight = (legs.reference.group, legs.reference.weight) if pays else (np.empty(0, np.int64), np.empty(0))
    table = np.array(pays).reshape(len(pays), book.years + 1)
    return Watched(np.array(terms, np.int64), groups, weight, np.array(group_of, np.int64), table), places
