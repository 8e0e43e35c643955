"""Idiosyncratic mortality risk: that a finite number of lives die earlier or later than their scenario's rates say.

The lives with the largest amounts are given a date of death in every scenario. The others together add a normal
error, whose variance comes from pairs of simulated lives that share a scenario. Given the rates, lives are independent,
and all of one person's benefits follow one death.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...inference.execution.scenario_blocks import Block
from ..liabilities.book import Book
from ..liabilities.cash_flow_weights import cash_flow_weights
from ..liabilities.cohorts import survive, unrated
from ..liabilities.collector import Collector
from ..liabilities.run_off import RunOff
from .simulated_lives import People, simulate

SIMULATED_LIVES = 2000
VARIANCE_PAIRS = 1_000_000


class Deviation(NamedTuple):
    """In a block of scenarios: what the largest lives are paid, less what was expected; and the others' variance."""

    largest: np.ndarray
    variance: float


class IdiosyncraticRisk:
    """Take its `collector` through the scenarios, and then ask for the `deviations`."""

    def __init__(self, book: Book, seed: int) -> None:
        person = pd.factorize(book.person)[0]
        rows, starts = np.argsort(person, kind="stable"), np.concatenate([[0], np.bincount(person).cumsum()])
        lives, size = book.lives[rows[starts[:-1]]], np.bincount(person, np.maximum(book.amount, book.spouse_amount))
        order = np.argsort(-size, kind="stable")
        whole, simulated = np.floor(lives[order]), np.empty(len(order))
        simulated[order] = np.clip(SIMULATED_LIVES - (whole.cumsum() - whole), 0, whole)
        self.largest, self.seed = book._replace(lives=simulated[person]), seed
        self.weights, (self.cohorts, unrated_cohort) = cash_flow_weights(self.largest), unrated(book.cohorts)
        group = np.repeat(np.arange(len(book.terms)), np.diff(book.starts))
        self.people = People(starts, rows, simulated.astype(np.int64), group, unrated_cohort)
        self.others = lives - simulated
        self.squares = self.others * size**2
        self.collector = Collector(partial(_Lifetimes, self), lambda lifetimes: [lifetimes.finish()])

    def deviations(self) -> np.ndarray:
        """For each scenario, the present value paid less the present value expected in it."""
        blocks = self.collector.total
        largest = np.concatenate([each.largest for each in blocks])
        return largest + np.random.default_rng([self.seed, 3]).normal(0, blocks[0].variance ** 0.5, len(largest))


class _Lifetimes:
    """Give `advance` each projection year's q[sex, age, scenario] in turn, and then `finish`."""

    def __init__(self, lives: IdiosyncraticRisk, block: Block) -> None:
        self._lives, self._block, book = lives, block, lives.largest
        self._expected, self._year = RunOff(book, lives.weights, book.cohorts.oldest, block.size), 0
        self._now = np.ones((len(lives.cohorts.age), block.size))
        self._alive = np.zeros((*self._now.shape, book.years + 1), np.float32)
        self._alive[..., 0] = 1

    def advance(self, q: np.ndarray) -> None:
        self._expected.advance(q)
        self._now = survive(self._lives.cohorts, self._now, self._year, q, self._lives.cohorts.oldest)
        self._year += 1
        self._alive[: len(self._now), :, self._year] = self._now

    def finish(self) -> Deviation:
        """The first block alone measures the variance."""
        lives, number = self._lives, self._block.number
        pairs = np.ceil(VARIANCE_PAIRS * (number == 0) * lives.squares / max(lives.squares.sum(), 1e-300))
        rng = np.random.default_rng([lives.seed, 4, number])
        paid, variance = simulate(lives.largest, lives.people, pairs.astype(np.int64), self._alive, rng)
        return Deviation(paid - self._expected.present_values, float(lives.others @ variance))
