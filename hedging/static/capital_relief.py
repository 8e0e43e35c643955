"""The standard formula's capital with a hedge, today and at the start of every later year.

As for the book, the shock at time t meets the lives who are expected then. It cuts the nation's q and the book's alike,
and the capital falls by what the hedge gains: SCR(t) − Σ notional · gain(t), but not below 0. An instrument gains
nothing from a shock after its term, so the relief ends there. No scenario is simulated inside another.
"""

import numpy as np

from ..valuation.standard_formula import standard_formula_within, with_shock
from .call_spread import payoff
from .samples import Samples


class CapitalRelief:
    """`before`[t] is the book's SCR(t), in the money of time t."""

    def __init__(self, samples: Samples) -> None:
        legs, liability = samples.legs, samples.liability
        assert legs.best is not None
        book, oldest = liability.book, liability.span.oldest
        terms, count = legs.indemnity_terms, book.years + 1  # a shock from each year, and none
        best = [legs.at_book_ages(q) for q in legs.best.own[: book.years]]
        self.before, *within = standard_formula_within(book, best, terms)

        def shocked(year: int, q: np.ndarray) -> np.ndarray:
            is_shocked = np.arange(count) <= min(year, book.years - 1)
            return np.where(is_shocked, with_shock(q, oldest)[..., None], q[..., None])

        each_year = ([shocked(year, q) for q in each] for year, each in enumerate(zip(*legs.best, strict=True)))
        values = legs.follow(each_year, count).systematic[1:]
        gains = values[:, :-1] - values[:, -1:]
        for place, spread in samples.spreads.items():  # the shock moves the index's whole distribution
            index = samples.indices[place]
            gains[place] = [payoff(spread, index + move).mean() - spread.expected_loss for move in gains[place]]
        self._gains = gains / legs.discount[: book.years]
        for place, instrument in enumerate(samples.instruments):
            if instrument._is_indemnity:  # the rows that the shock would make cheaper are not shocked
                self._gains[place] = within[terms.index(instrument.term)] if instrument.term else self.before

    def after(self, places: range, holdings: np.ndarray) -> np.ndarray:
        return np.maximum(self.before - holdings @ self._gains[places.start : places.stop], 0)
