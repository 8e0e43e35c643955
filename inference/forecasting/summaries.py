"""The means and exact quantiles of more scenarios than should be held at once.

The first few thousand are held, and show roughly where each quantile lies. Of the others, only the values near there
are kept, and the rest are counted.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..execution.scenario_blocks import in_turn

HELD_BLOCKS = 10
_MARGIN = 6.0  # standard errors. A quantile that lies further out costs a second pass, and is still exact.

Maker = Callable[[], np.ndarray]


class Values:
    """values[..., scenario]. `makers` gives anew, for each block of scenarios, a function that makes its values."""

    def __init__(self, makers: Callable[[], list[Maker]]) -> None:
        self._makers, self._unused = makers, makers()
        self._has_more = len(self._unused) > HELD_BLOCKS
        self._first = np.concatenate(list(_made(self._unused, HELD_BLOCKS)), axis=-1)

    def mean_of(self, measure: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Over all the scenarios, where `measure` gives its mean over some."""
        means, sizes = zip(*((measure(each), each.shape[-1]) for each in self._blocks()), strict=True)
        return np.average(means, axis=0, weights=sizes) if self._has_more else means[0]

    def summary(self, levels: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
        """The mean [...], and the quantiles [level, ...] as NumPy defines them."""
        if not self._has_more:
            return self._first.mean(axis=-1), np.quantile(self._first, levels, axis=-1)
        shape, count = self._first.shape[:-1], 0
        bands, total = [_Band(_as_rows(self._first), level) for level in levels], np.zeros(shape)
        for block in self._blocks():
            total, count = total + block.sum(axis=-1), count + block.shape[-1]
            for band in bands:
                band.add(_as_rows(block))
        found, is_known = np.array([band.quantiles(count) for band in bands]), ~np.isnan(total.ravel())
        if (is_missed := np.isnan(found).any(axis=0) & is_known).any():
            rows = np.concatenate([_as_rows(block)[is_missed] for block in self._blocks()], axis=-1)
            found[:, is_missed] = np.quantile(rows, levels, axis=-1)
        return total / count, np.where(is_known, found, np.nan).reshape(-1, *shape)

    def _blocks(self) -> Iterator[np.ndarray]:
        yield self._first
        if self._has_more:
            makers = self._unused or self._makers()[HELD_BLOCKS:]
            yield from _made(makers, len(makers))


class _Band:
    """Of each row, the values between two bounds about its quantile, and how many are below and at those bounds."""

    def __init__(self, first: np.ndarray, level: float) -> None:
        count = first.shape[1]
        margin = _MARGIN * (np.sqrt(level * (1 - level) / count) + 1 / count)
        self._level, self._kept = level, list[tuple[np.ndarray, np.ndarray]]()
        self._low, self._high = (
            np.quantile(first, at, axis=1, keepdims=True) if 0 < at < 1 else np.full((len(first), 1), beyond)
            for at, beyond in ((level - margin, -np.inf), (level + margin, np.inf))
        )
        self._counts = np.zeros((3, len(first)), int)

    def add(self, rows: np.ndarray) -> None:
        self._counts += [each.sum(axis=1) for each in (rows < self._low, rows <= self._low, rows <= self._high)]
        is_within = (rows > self._low) & (rows < self._high)
        self._kept.append((rows[is_within], np.append(0, is_within.sum(axis=1).cumsum())))

    def quantiles(self, count: int) -> np.ndarray:
        """NaN where one lies outside the bounds."""
        rank, share = divmod((count - 1) * self._level, 1)
        ranks, found = np.minimum([int(rank), int(rank) + 1], count - 1), np.full(len(self._low), np.nan)
        for row, (below, to_low, to_high) in enumerate(self._counts.T):
            if below <= ranks[0] and ranks[1] < to_high:
                within = np.sort(np.concatenate([values[ends[row] : ends[row + 1]] for values, ends in self._kept]))
                ordered = np.concatenate([self._low[row], within, self._high[row]])
                found[row] = np.quantile(ordered.take(ranks - to_low + 1, mode="clip"), share)
        return found


def _as_rows(values: np.ndarray) -> np.ndarray:
    return values.reshape(-1, values.shape[-1])


def _made(makers: list[Maker], count: int) -> Iterator[np.ndarray]:
    """By the first `count`. Each is taken off the list, since it may hold what it worked with."""
    return in_turn(lambda make: make(), (makers.pop(0) for _ in range(min(count, len(makers)))))
