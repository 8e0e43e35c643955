"""The best-estimate death probabilities that a commutation and the standard formula start from."""

from typing import NamedTuple

import numpy as np

from ...inference.execution.scenario_blocks import Block
from ..liabilities.best_estimate import BestEstimate
from ..liabilities.liability import Liability, Years


class BestRates(NamedTuple):
    """q[table, age] in each projection year: the nation's, the book's, and the book's with no basis risk."""

    national: list[np.ndarray]
    own: list[np.ndarray]
    central: list[np.ndarray]


def best_rates(liability: Liability) -> BestRates:
    """The scenarios' means. The book's are a valuation's `BestEstimate` wherever that needs no scenarios."""

    def sums(_: Block, years: Years) -> list[np.ndarray]:
        return [np.array([q.sum(axis=-1) for q in each]) for each in years]

    outlook = liability.outlook
    means = [sum(blocks) / outlook.count for blocks in zip(*liability.run(sums, with_central=True), strict=True)]
    national, own, central = (list(each) for each in zip(*means, strict=True))
    if (best := BestEstimate(liability)).collector is None:
        own = central = best.q
    return BestRates(national, own, central)
