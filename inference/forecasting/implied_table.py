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
_AGES_AT_A_TIME = 8


class Source(Protocol):
    sexes: list[str]
    youngest: int

    def run(self, span: Span, work: Callable[[Block, Iterator[np.ndarray]], Any]) -> list[Any]: ...


class _Survivors:
    """Each cohort's survival in each scenario, up to a factor that is the same in all its scenarios."""

    def __init__(self, quantile: float | None) -> None:
        self._quantile, self._alive = quantile, np.empty(0)

    def through(self, q: np.ndarray) -> np.ndarray:
        """Take them through a year of q[sex, age, scenario], and return the q[sex, age] that it implies."""
        if not self._alive.size:  # the youngest cohort is new in each year, and one place takes those beyond the oldest
            self._alive = np.ones((len(q), q.shape[1] + 1, q.shape[2]))
        implied = np.empty(q.shape[:2])
        for first in reversed(range(0, q.shape[1], _AGES_AT_A_TIME)):
            ages = slice(first, min(first + _AGES_AT_A_TIME, q.shape[1]))
            alive, own = self._alive[:, ages], q[:, ages]
            implied[:, ages] = self._implied(alive, own)
            later = alive * np.fmax(1 - own, FEWEST)
            self._alive[:, ages.start + 1 : ages.stop + 1] = later / later.mean(axis=-1, keepdims=True)
        return implied

    def _implied(self, alive: np.ndarray, q: np.ndarray) -> np.ndarray:
        if self._quantile is None:
            return np.einsum("...s,...s", q, alive) / alive.sum(axis=-1)
        before, after = (np.quantile(each, self._quantile, axis=-1) for each in (alive, alive * (1 - q)))
        return 1 - after / before


def implied_table(source: Source, first_year: int, last_year: int, quantile: float | None = None) -> xr.DataArray:
    """q[sex, age, year], from the source's youngest age to 120."""
    years = np.arange(first_year, last_year + 1)
    span = Span(first_year, len(years), source.youngest - len(years))  # so that every year has every age
    columns = list(map(_Survivors(quantile).through, in_step(source.run(span, lambda _, each_year: each_year))))
    labels = {"sex": source.sexes, "age": np.arange(source.youngest, OLDEST_AGE + 1), "year": years}
    table = np.stack(columns, axis=-1)
    return xr.DataArray(np.where(table > 1 - FEWEST, 1, table), labels, tuple(labels), name="q")
