"""Each segment's present value in every scenario, and its share of the whole book's risk."""

import numpy as np

from ...inference.execution.scenario_blocks import in_threads
from ..liabilities.cash_flow_weights import CashFlowWeights, cash_flow_weights
from ..liabilities.collector import Collector
from ..liabilities.liability import Liability
from ..liabilities.run_off import RunOff
from ..liabilities.schedule import PRESENT_VALUE
from ..membership.roster import Roster
from ..membership.segments import Segments
from ..risk_measures import distribution, tail_weights
from .results import Segment

_MOST_BYTES = 300_000_000  # of weights at once. More segments take more passes through the scenarios.


class SegmentValues:
    """The `collector` is for the first batch of segments, and is to share the whole book's pass. A book with many
    cohorts has none."""

    def __init__(self, liability: Liability, segments: Segments) -> None:
        self._liability, self._segments = liability, segments
        of_benefit, count = segments.of_row[liability.book.source].astype(np.int16), len(segments.levels)
        self._rows = np.split(
            np.argsort(of_benefit, kind="stable"), np.bincount(of_benefit, minlength=count).cumsum()[:-1]
        )
        self._batch = 2 * max(_MOST_BYTES // sum(each.nbytes for each in liability.weights[:-1]), 1)
        self.collector = None if liability.has_many_cohorts else self._collector(0)

    def results(self, roster: Roster, total: np.ndarray, level: float) -> list[Segment]:
        """`total` is the whole book's present value in each scenario."""
        segments, count = self._segments, len(self._rows)
        batches = [np.concatenate(self.collector.total, axis=1)] if self.collector else []
        self.collector = None  # which frees its weights, before the next are made
        batches += map(self._values, range(len(batches) * self._batch, count, self._batch))
        values, spread, tail = np.concatenate(batches)[:count], total - total.mean(), tail_weights(total, level)
        is_risky, pensions = np.ptp(total) > 1e-12 * total.mean(), roster.amount * roster.is_annuity * roster.lives
        rows, lives = np.bincount(segments.of_row), roster.head_counts(segments.of_row, count)
        amounts = np.bincount(segments.of_row, pensions[roster.is_valued])
        return [
            Segment(
                segment=name,
                by=levels,
                rows=rows[number],
                lives=lives[number],
                amount=amounts[number],
                pv=distribution(own, level),
                share_of_value=own.mean() / total.mean() if total.mean() else 0,
                share_of_risk=(own - own.mean()) @ spread / (spread @ spread) if is_risky else None,
                cvar_contribution=own @ tail,
            )
            for number, (name, levels, own) in enumerate(zip(segments.names, segments.levels, values, strict=True))
        ]

    def _values(self, first: int) -> np.ndarray:
        """[segment, scenario] of a batch, from a pass of its own."""
        self._liability.collect(collector := self._collector(first))
        return np.concatenate(collector.total, axis=1)

    def _collector(self, first: int) -> Collector[RunOff, list[np.ndarray]]:
        """Its weights have a column for each segment's present value, and an even number of them."""
        liability, batch = self._liability, self._rows[first : first + self._batch]
        book, places, width = liability.book, liability.places, len(batch) + len(batch) % 2
        parts = [np.zeros((*each.shape[:-1], width)) for each in liability.weights[:-1]]

        def write(column: int) -> None:
            weights = cash_flow_weights(book.only(batch[column]), places, threads=1)
            for into, own in zip(parts, weights[:-1], strict=True):
                into[..., column] = own[..., PRESENT_VALUE]

        in_threads(write, range(len(batch)))
        single, joint, guaranteed, offset = parts
        weights = CashFlowWeights(single, joint, guaranteed, offset, places)
        return Collector(
            lambda block: RunOff(book, weights, liability.span.oldest, block.size),
            lambda each: [each.flows.sum(axis=1)],
        )
