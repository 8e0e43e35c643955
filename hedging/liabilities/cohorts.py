"""The cohorts whose survival a valuation follows, and each life as a mix of them.

A cohort is the lives of one table, whole age at the valuation date and mortality factor. A life aged x + f survives as
1 − f of cohort x and f of cohort x + 1. Where a book has too many factors to follow each, survival is interpolated
between a few: by a polynomial in the factor's logarithm, through Chebyshev's nodes.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...mortality import InputError
from ...mortality.common.notices import Notice
from ..portfolio import Portfolio
from .table_choice import TableChoice

MAX_EXACT_COHORTS = 1000
MAX_COHORTS = 4000  # their pairs are marked in a square table


class Cohorts(NamedTuple):
    """In order of age. Each has the row `early_table` of q until the age `retires`, and then the row `table`. The book
    needs no rates beyond the age `oldest`."""

    table: np.ndarray
    early_table: np.ndarray
    retires: np.ndarray
    age: np.ndarray
    factor: np.ndarray
    oldest: int


class Mix(NamedTuple):
    """Each row's survival is the sum of `share`[row, part] times that of `cohort`[row, part]. The even parts have the
    age below, and the odd ones the age above."""

    cohort: np.ndarray
    share: np.ndarray

    def of(self, rows: np.ndarray | slice) -> "Mix":
        if isinstance(rows, slice):
            return Mix(self.cohort[rows], self.share[rows])
        return Mix(self.cohort.take(rows, axis=0), self.share.take(rows, axis=0))


def cohorts_of(portfolio: Portfolio, choice: TableChoice, oldest: int) -> tuple[Cohorts, Mix, Mix]:
    """And the members and the spouses as mixes of them."""
    count = len(choice.paths)
    member, spouse = (_between_ages(*each, count) for each in zip(choice.path, portfolio.age, strict=True))
    codes, factors = pd.factorize(np.append(1.0, portfolio.factor))  # so the spouses' factor is the first
    nodes, node_share = codes[1:, None], np.ones((len(codes) - 1, 1))
    is_many = len(factors) > len(fewer := _nodes(factors)) + 1
    if is_many and len(pd.unique((member.cohort * len(factors) + nodes).ravel())) > MAX_EXACT_COHORTS:
        node_share, factors = _lagrange_weights(fewer, factors)[codes[1:]], np.append(1.0, fewer)
        nodes = np.arange(1, len(factors))[None]
    rows = len(node_share)
    member_keys = (member.cohort[:, None, :] * len(factors) + nodes[..., None]).reshape(rows, -1)
    spouse_keys = spouse.cohort * len(factors)
    is_used = np.zeros(max(member_keys.max(), spouse_keys.max()) + 1, bool)
    is_used[member_keys] = is_used[spouse_keys] = True
    if is_used.sum() > MAX_COHORTS:
        raise InputError(
            f"The book has {is_used.sum():,} combinations of table, age, retirement age and mortality factor, and the "
            f"limit is {MAX_COHORTS:,}. Value it in parts, with --where.",
            options=["where"],
        )
    (age_and_path, node), place = np.divmod(np.flatnonzero(is_used), len(factors)), (is_used.cumsum() - 1).astype("i2")
    return (
        Cohorts(*_of_paths(choice.paths[age_and_path % count]), age_and_path // count, factors[node], oldest),
        Mix(place[member_keys], (member.share[:, None, :] * node_share[..., None]).reshape(rows, -1)),
        Mix(place[spouse_keys], spouse.share),
    )


def interpolation_notices(member: Mix) -> list[Notice]:
    nodes = member.cohort.shape[1] // 2
    text = f"The book has too many mortality factors to follow each, so survival is interpolated between {nodes}."
    return [Notice("factors-interpolated", text)] * (nodes > 1)


def unrated(cohorts: Cohorts) -> tuple[Cohorts, np.ndarray]:
    """The cohorts with a factor of 1 in place of their own, and which of those each one becomes."""
    keys, place = np.unique(np.column_stack([cohorts.age, *cohorts[:3]]), axis=0, return_inverse=True)
    return Cohorts(*_of_paths(keys[:, 1:]), keys[:, 0].copy(), np.ones(len(keys)), cohorts.oldest), place.ravel()


def survive(cohorts: Cohorts, alive: np.ndarray, year: int, q: np.ndarray, oldest: int) -> np.ndarray:
    """alive[cohort, case] after projection year `year`, whose probabilities are q[table, age, case] up to `oldest`.

    A factor multiplies q, up to 1, and a q of 1 stays 1. Cohorts that have passed their oldest age are cut off the end.
    """
    count = int(np.searchsorted(cohorts.age, cohorts.oldest - year, side="right"))
    age = cohorts.age[:count] + year
    own = q[
        np.where(age < cohorts.retires[:count], cohorts.early_table[:count], cohorts.table[:count]), age - oldest - 1
    ]
    if (cohorts.factor != 1).any():
        np.multiply(own, cohorts.factor[:count, None], out=own, where=own < 1)
        np.minimum(own, 1, out=own)
    np.subtract(1, own, out=own)
    return np.multiply(own, alive[:count], out=own)


def _of_paths(paths: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    table, early_table, retires = np.ascontiguousarray(paths.T)
    return table, early_table, retires


def _between_ages(path: np.ndarray, age: np.ndarray, paths: int) -> Mix:
    """With `paths` · age + path for a cohort."""
    below = np.floor(age)
    keys = paths * np.stack([below, np.ceil(age)], axis=-1).astype(np.int64) + path[:, None]
    return Mix(keys, np.stack([1 - (age - below), age - below], axis=-1))


def _nodes(factors: np.ndarray) -> np.ndarray:
    """The wider the factors' range, the more."""
    low, high = np.log([factors.min(), factors.max()])
    count = 3 + int(np.ceil(1.5 * (high - low)))
    return np.exp((low + high) / 2 + (high - low) / 2 * np.polynomial.chebyshev.chebpts1(count))


def _lagrange_weights(nodes: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """[factor, node]."""
    knots, logs, weights = np.log(nodes), np.log(factors), np.ones((len(nodes), len(factors)))
    for node, knot in enumerate(knots):
        for other in np.delete(knots, node):
            weights[node] *= (logs - other) / (knot - other)
    return weights.T
