"""The one table that stands for many scenarios.

The mean of q does not: the lives who reach an old age are mostly those of the light scenarios. With S the survival of
a cohort from the table's first year, the q that keeps its mean survival is

    q(x, t) = 1 − E[S(t + 1)] / E[S(t)],

and a quantile's table has that quantile in place of E.
"""

from collections.abc import Callable, Iterator
from typing import Any, Protocol

import numpy as np
import xarray as xr

from ...mortality.closure import OLDEST_AGE
from ..execution.scenario_blocks import Block, in_step
from .sources import Span

FEWEST = 1e-9  # a cohort whose death was certain still has weights for the ages beyond


class Source(Protocol):
    sexes: list[str]
    youngest: int

    def run(self, span: Span, work: Callable[[Block, Iterator[np.ndarray]], Any]) -> list[Any]: ...


class _Survivors:
    """Each cohort's survival in each scenario, up to a factor that is the same in all its scenarios."""

    def __init__(self) -> None:
        self._alive: np.ndarray | None = None

    def at_start(self, shape: tuple[int, ...]) -> np.ndarray:
        """[table, age, scenario] as a year of that `shape` begins. A cohort that is new to it has 1."""
        if self._alive is None:
            return np.ones(shape)
        new = shape[1] - self._alive.shape[1]
        return np.pad(self._alive, ((0, 0), (new, 0), (0, 0)), constant_values=1) if new else self._alive

    def advance(self, alive: np.ndarray, q: np.ndarray) -> None:
        """Through the year that began with `alive`."""
        later = alive[:, :-1] * np.fmax(1 - q[:, :-1], FEWEST)
        self._alive = later / later.mean(axis=-1, keepdims=True)


def implied_table(source: Source, first_year: int, last_year: int, quantile: float | None = None) -> xr.DataArray:
    """q[sex, age, year], from the source's youngest age to 120."""
    years, survivors, columns = np.arange(first_year, last_year + 1), _Survivors(), []
    span = Span(first_year, len(years), source.youngest - len(years))  # so that every year has every age
    for q in in_step(source.run(span, lambda _, each_year: each_year)):
        alive = survivors.at_start(q.shape)
        if quantile is None:
            columns.append(np.einsum("...s,...s", q, alive) / alive.sum(axis=-1))
        else:
            before, after = (np.quantile(each, quantile, axis=-1) for each in (alive, alive * (1 - q)))
            columns.append(1 - after / before)
        survivors.advance(alive, q)
    labels = {"sex": source.sexes, "age": np.arange(source.youngest, OLDEST_AGE + 1), "year": years}
    table = np.stack(columns, axis=-1)
    return xr.DataArray(np.where(table > 1 - FEWEST, 1, table), labels, tuple(labels), name="q")
