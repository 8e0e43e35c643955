"""The cohorts whose survival a valuation follows, and each life as a mix of them.

A cohort is the lives of one sex, whole age at the valuation date and mortality factor. A life aged x + f survives as
1 − f of cohort x and f of cohort x + 1. Where a book has too many factors to follow each, survival is interpolated
between a few: by a polynomial in the factor's logarithm, through Chebyshev's nodes.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...mortality.common.notices import Notice
from ..portfolio import Portfolio

MAX_EXACT_COHORTS = 1000


class Cohorts(NamedTuple):
    """In order of age. The book needs no rates beyond the age `oldest`."""

    sex: np.ndarray
    age: np.ndarray
    factor: np.ndarray
    oldest: int


class Mix(NamedTuple):
    """Each row's survival is the sum of `share`[row, part] times that of `cohort`[row, part]. The even parts have the
    age below, and the odd ones the age above."""

    cohort: np.ndarray
    share: np.ndarray

    def of(self, rows: np.ndarray) -> "Mix":
        return Mix(self.cohort.take(rows, axis=0), self.share.take(rows, axis=0))


def cohorts_of(portfolio: Portfolio, oldest: int) -> tuple[Cohorts, Mix, Mix]:
    """And the members and the spouses as mixes of them."""
    member, spouse = (_between_ages(sex, age) for sex, age in zip(portfolio.sex, portfolio.age, strict=True))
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
    (age_and_sex, node), place = np.divmod(np.flatnonzero(is_used), len(factors)), (is_used.cumsum() - 1).astype("i2")
    return (
        Cohorts(age_and_sex % 4, age_and_sex // 4, factors[node], oldest),
        Mix(place[member_keys], (member.share[:, None, :] * node_share[..., None]).reshape(rows, -1)),
        Mix(place[spouse_keys], spouse.share),
    )


def interpolation_notices(member: Mix) -> list[Notice]:
    nodes = member.cohort.shape[1] // 2
    text = f"The book has too many mortality factors to follow each, so survival is interpolated between {nodes}."
    return [Notice("factors-interpolated", text)] * (nodes > 1)


def unrated(cohorts: Cohorts) -> tuple[Cohorts, np.ndarray]:
    """The cohorts with a factor of 1 in place of their own, and which of those each one becomes."""
    keys, place = np.unique(4 * cohorts.age + cohorts.sex, return_inverse=True)
    return Cohorts(keys % 4, keys // 4, np.ones(len(keys)), cohorts.oldest), place


def survive(cohorts: Cohorts, alive: np.ndarray, year: int, q: np.ndarray, oldest: int) -> np.ndarray:
    """alive[cohort, case] after projection year `year`, whose death probabilities are q[sex, age, case] up to `oldest`.

    A factor multiplies q, up to 1, and a q of 1 stays 1. Cohorts that have passed their oldest age are cut off the end.
    """
    count = int(np.searchsorted(cohorts.age, cohorts.oldest - year, side="right"))
    own = q[cohorts.sex[:count], cohorts.age[:count] + year - oldest - 1]
    if (cohorts.factor != 1).any():
        np.multiply(own, cohorts.factor[:count, None], out=own, where=own < 1)
        np.minimum(own, 1, out=own)
    np.subtract(1, own, out=own)
    return np.multiply(own, alive[:count], out=own)


def _between_ages(sex: np.ndarray, age: np.ndarray) -> Mix:
    """With 4 · age + sex for a cohort."""
    below = np.floor(age)
    keys = 4 * np.stack([below, np.ceil(age)], axis=-1).astype(np.int64) + sex[:, None]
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
