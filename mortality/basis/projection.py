"""A generational table from a base table and its improvements.

    q(x, Y) = factor(x) · q(x + s, base year) · Π (1 − f(x + s, y)),    over y from the base year + 1 to Y

s is the age shift. Earlier years divide by the same terms. A q of 1 stays 1, and none exceeds it.
"""

from typing import NamedTuple

import numpy as np

from ..closure import OLDEST_AGE

AGES = np.arange(OLDEST_AGE + 1)
ALONG_AGE, ALONG_COHORT = 10, 20  # the years that each of the two cubics takes to converge


class Grid(NamedTuple):
    """values[age, year] at every age to 120, and NaN where there is none. With no `first_year`, its one column serves
    every year."""

    values: np.ndarray
    first_year: int | None = None

    @property
    def last_year(self) -> int | None:
        return None if self.first_year is None else self.first_year + self.values.shape[1] - 1

    def at(self, years: np.ndarray) -> np.ndarray:
        """The last year's values hold after it."""
        if self.first_year is None:
            return np.repeat(self.values, len(years), axis=1)
        columns = (years - self.first_year).clip(0, self.values.shape[1] - 1)
        return np.where(years < self.first_year, np.nan, self.values[:, columns])


class Projection(NamedTuple):
    """Of one sex. The `table` gives q up to `base_year`, and the `scale` f after it. With no scale, the table gives
    every year. `long_term_rate`, `factor` and `age_shift` are by age."""

    table: Grid
    base_year: int | None
    scale: Grid | None
    long_term_rate: np.ndarray | None
    converge_from: int | None
    factor: np.ndarray
    age_shift: np.ndarray

    @property
    def first_year(self) -> int | None:
        """The table's, or the base year. None if the rates are the same in every year."""
        return (self.table.first_year or self.base_year) if self.scale else self._table.first_year

    @property
    def has_constant_scale(self) -> bool:
        return self.scale is not None and self.scale.first_year is None and self.scale.values.size > 0

    @property
    def has_age(self) -> np.ndarray:
        return ~np.isnan(self._shifted(self.table.values)).all(axis=1)

    def probabilities(self, years: np.ndarray) -> np.ndarray:
        """q[age, year], with NaN at an age or in a year that it does not reach."""
        return _times(self._shifted(self._improved(years)), self.factor[:, None])

    def improvements(self, years: np.ndarray) -> np.ndarray:
        """f[age, year]."""
        assert self.scale is not None
        rates = self.scale.at(years)
        if self.long_term_rate is None or self.converge_from is None:
            return rates
        start = self.scale.at(np.array([self.converge_from]))[:, 0]
        later = converged(start, self.long_term_rate, years - self.converge_from)
        return np.where(years > self.converge_from, later, rates)

    @property
    def _table(self) -> Grid:
        """Where there is no scale, a table of one year serves every year."""
        return Grid(self.table.values) if self.table.values.shape[1] == 1 else self.table

    def _shifted(self, q: np.ndarray) -> np.ndarray:
        """A shift of part of a year takes the two ages' q in proportion."""
        older = (AGES + self.age_shift).clip(max=OLDEST_AGE)
        below, above = (q[each.astype(int).clip(0)] for each in (np.floor(older), np.ceil(older)))
        return np.where(older[:, None] < 0, np.nan, below + (older % 1)[:, None] * (above - below))

    def _improved(self, years: np.ndarray) -> np.ndarray:
        if self.scale is None or self.base_year is None:
            return self._table.at(years)
        nearest = years.clip(self.table.first_year or self.base_year, self.base_year)
        first, last = min(years.min(), nearest.min()), max(years.max(), nearest.max())
        kept = 1 - self.improvements(np.arange(first + 1, last + 1))
        change = np.column_stack(
            [
                kept[:, min(start, end) : max(start, end)].prod(axis=1) ** np.sign(end - start)
                for start, end in zip(nearest - first, years - first, strict=True)
            ]
        )
        return _times(self.table.at(nearest), change)


def converged(start: np.ndarray, long_term: np.ndarray, since: np.ndarray) -> np.ndarray:
    """f[age, year], so many years `since` it was `start`[age], on its way to `long_term`[age].

    It is the method of the US actuaries' MP scales: the mean of a cubic along the age and one along the cohort,

        f(x, y₀ + t) = ½ C(f(x, y₀), L(x), 10) + ½ C(f(x − t, y₀), L(x − t + 20), 20),

    where C(r, L, T) = r + (L − r)(3u² − 2u³) and u = min(t / T, 1). From t = 20 on it is L(x).
    """

    def cubic(begin: np.ndarray, end: np.ndarray, years: int) -> np.ndarray:
        u = np.minimum(t / years, 1)
        return begin + (end - begin) * (3 * u**2 - 2 * u**3)

    t = since.clip(0, ALONG_COHORT)
    then, at_last = ((AGES[:, None] - t + later).clip(0, OLDEST_AGE) for later in (0, ALONG_COHORT))
    along_age = cubic(start[:, None], long_term[:, None], ALONG_AGE)
    return (along_age + cubic(start[then], long_term[at_last], ALONG_COHORT)) / 2


def _times(q: np.ndarray, factor: np.ndarray) -> np.ndarray:
    return np.where(q >= 1, 1.0, np.minimum(q * factor, 1))
