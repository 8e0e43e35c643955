"""A book's mortality as a ratio to a reference's, with its uncertainty: the `experience` block of a basis."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ..closure import OLDEST_AGE
from ..common.request import Span, Strict
from ..dataset import SEXES

MAX_RATINGS = 3
MAX_LEVELS = 20
MAX_SHOCKS = 40
MAX_TREND_YEARS = 100  # for which a trend may run on after the study

_Sex = Literal["female", "male", "total"]
_Text = Annotated[str, Field(min_length=1, max_length=200)]
_BY_AGE = Field(min_length=2, max_length=OLDEST_AGE + 1)
_Ratios = Annotated[tuple[Annotated[float, Field(gt=0, le=1000)], ...], _BY_AGE]
_Trends = Annotated[tuple[Annotated[float, Field(ge=-1, le=1)], ...], _BY_AGE]
_Shocks = Annotated[tuple[Annotated[float, Field(ge=-10, le=10)], ...], Field(min_length=1, max_length=MAX_SHOCKS)]
_Loadings = Annotated[tuple[_Shocks, ...], _BY_AGE]


class Rating(Strict):
    """A column by which mortality differs: bands between `edges`, each closed below, or the categories `levels`."""

    column: _Text
    edges: Annotated[tuple[float, ...], Field(max_length=MAX_LEVELS - 1)] = ()
    levels: Annotated[tuple[_Text, ...], Field(max_length=MAX_LEVELS)] = ()

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if self.edges and self.levels:
            raise ValueError("give a rating edges or levels, not both")
        if any(low >= high for low, high in pairwise(self.edges)):
            raise ValueError("write the edges in rising order, each once")
        if len(set(self.levels)) < len(self.levels):
            raise ValueError("write each level once")
        return self

    def bands(self, values: np.ndarray) -> np.ndarray:
        """The level of each number, and −1 for NaN."""
        return np.where(np.isnan(values), -1, np.searchsorted(self.edges, values, side="right"))

    @property
    def labels(self) -> tuple[str, ...]:
        """A name for each level, in order."""
        if not self.edges:
            return self.levels
        edges = [f"{edge:,.12g}" for edge in self.edges]
        return f"under {edges[0]}", *(f"{low} to under {high}" for low, high in pairwise(edges)), f"{edges[-1]} or more"


class RatioLoadings(Strict):
    """What one standard deviation of each shock adds to `trend`, and to the logs of the others.

    Each has the shape of its namesake in `ExperienceRatio`, with one number for each shock in place of each number.
    """

    ratio: dict[_Sex, _Loadings]
    trend: dict[_Sex, _Loadings]
    factors: tuple[tuple[_Loadings, ...], ...] = ()
    mean_factors: tuple[dict[_Sex, _Loadings], ...] = ()


class ExperienceRatio(Strict):
    """Book's m / reference's m = `ratio`(sex, age) · exp(`trend`(sex, age) · t), for the scheme's average life.

    t is the calendar year, held between the first of the study's `years` and `trend_until`, less the last of them. Each
    rating whose level is known multiplies that by `factors`(level, age) / `mean_factors`(sex, age). Each list has a
    number for each of `ages`. Logs are interpolated in straight lines between those, and held outside them. `deaths`
    and `weights` record what the ratio was fitted to.
    """

    years: Span
    trend_until: int
    deaths: Annotated[float, Field(ge=0)]
    weights: Literal["lives", "amounts"]
    ages: Annotated[tuple[Annotated[int, Field(ge=0, le=OLDEST_AGE)], ...], _BY_AGE]
    ratio: dict[_Sex, _Ratios]
    trend: dict[_Sex, _Trends]
    ratings: Annotated[tuple[Rating, ...], Field(max_length=MAX_RATINGS)] = ()
    factors: tuple[tuple[_Ratios, ...], ...] = ()
    mean_factors: tuple[dict[_Sex, _Ratios], ...] = ()
    loadings: RatioLoadings

    @model_validator(mode="after")
    def _shapes_agree(self) -> Self:
        last = self.years[1]
        if not last <= self.trend_until <= last + MAX_TREND_YEARS:
            raise ValueError(f"write a trend_until from the study's last year, {last}, to {last + MAX_TREND_YEARS}")
        if any(low >= high for low, high in pairwise(self.ages)):
            raise ValueError("write the ages in rising order, each once")
        counts = [len(rating.labels) for rating in self.ratings]
        if 0 in counts or len({rating.column for rating in self.ratings}) < len(counts):
            raise ValueError("give each rating a column of its own, and its edges or its levels")
        for prefix, part in (("", self), ("loadings.", self.loadings)):
            if [len(levels) for levels in part.factors] != counts:
                raise ValueError(f"{prefix}factors needs a list for each level of each rating")
            if len(part.mean_factors) != len(counts):
                raise ValueError(f"{prefix}mean_factors needs an entry for each rating")
            if any(set(by_sex) != set(SEXES) for by_sex in (part.ratio, part.trend, *part.mean_factors)):
                raise ValueError(f"{prefix}ratio, trend and mean_factors need a list for each of {', '.join(SEXES)}")
            if any(len(curve) != len(self.ages) for curve in _curves(part)):
                raise ValueError(f"each list of {prefix}ratio, trend and factors needs an entry for each of the ages")
        if any(len(row) != self.shocks for curve in _curves(self.loadings) for row in curve):
            raise ValueError("every row of the loadings needs the same number of shocks")
        return self

    @property
    def shocks(self) -> int:
        """How many standard normal numbers a scenario needs."""
        return len(self.loadings.ratio["total"][0])

    def log_ratio(
        self, sex: str, ages: np.ndarray, year: float, levels: Sequence[int] = ()
    ) -> tuple[np.ndarray, np.ndarray]:
        """mean[age] and loadings[age, shock], where log(book's m / reference's m) = mean + loadings @ z.

        z is standard normal, and all the sexes, ages, years and levels of a scenario share it. `levels` has one level
        for each rating, from 0. −1, or no `levels` at all, is the scheme's average.
        """
        if len(levels) not in (0, len(self.ratings)):
            raise ValueError(f"There are {len(levels)} levels for {len(self.ratings)} ratings.")
        key: _Sex = sex  # type: ignore[assignment]
        elapsed = min(max(year, self.years[0]), self.trend_until) - self.years[1]
        table = _table(self.ratio[key], self.loadings.ratio[key], True)
        table = table + elapsed * _table(self.trend[key], self.loadings.trend[key], False)
        for rating, level in enumerate(levels):
            if level >= 0:
                table += _table(self.factors[rating][level], self.loadings.factors[rating][level], True)
                table -= _table(self.mean_factors[rating][key], self.loadings.mean_factors[rating][key], True)
        table = interpolation(self.ages, ages) @ table
        return table[:, 0], table[:, 1:]


def interpolation(grid: Sequence[int], ages: np.ndarray) -> np.ndarray:
    """Weights[age, grid] that join values on the `grid` by straight lines, and hold them outside it."""
    steps = np.arange(len(grid))
    return np.maximum(1 - np.abs(np.interp(ages, grid, steps)[:, None] - steps), 0)


def _curves(part: ExperienceRatio | RatioLoadings) -> list[tuple]:
    by_sex = [list(each.values()) for each in (part.ratio, part.trend, *part.mean_factors)]
    return [curve for group in (*by_sex, *part.factors) for curve in group]


@lru_cache(maxsize=128)
def _table(values: tuple[float, ...], loadings: tuple[tuple[float, ...], ...], is_ratio: bool) -> np.ndarray:
    """The mean and then the loadings, as [age, 1 + shock]."""
    return np.column_stack([np.log(values) if is_ratio else values, loadings])
