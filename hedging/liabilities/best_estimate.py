"""The one table of death probabilities that stands for a book's scenarios."""

from collections.abc import Sequence

import numpy as np

from ...inference.forecasting.basis_outlook import BasisOutlook
from .collector import Collector
from .liability import Liability
from .run_off import RunOff


class _Sums:
    def __init__(self) -> None:
        self.each_year: list[np.ndarray] = []

    def advance(self, q: np.ndarray) -> None:
        self.each_year.append(q.sum(axis=-1))


class BestEstimate:
    """A basis's own q, unless basis risk moves it. Otherwise the scenarios' mean, which the `collector` finds."""

    def __init__(self, liability: Liability) -> None:
        outlook, self._count = liability.outlook, liability.outlook.count
        self._own: list[np.ndarray] = []
        if isinstance(outlook, BasisOutlook) and liability.options.basis_risk is None:
            self._own = outlook.best_estimates(liability.span)
        self.collector = None if self._own else Collector(lambda _: _Sums(), lambda sums: sums.each_year, _added)

    @property
    def q(self) -> list[np.ndarray]:
        """[table, age] in each projection year."""
        return [total / self._count for total in self.collector.total] if self.collector else self._own


def _added(one: list[np.ndarray], other: list[np.ndarray]) -> list[np.ndarray]:
    return [first + second for first, second in zip(one, other, strict=True)]


def flows_on(liability: Liability, each_year: Sequence[np.ndarray]) -> np.ndarray:
    """The present value of each projection year's payments, if its q[table, age] were certain."""
    run_off = RunOff(liability.book, liability.weights, liability.span.oldest, 1)
    for q in each_year:
        run_off.advance(q[..., None])
    return run_off.flows[-1, :, 0]
