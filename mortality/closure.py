"""Kannisto's closure of a table of death rates, from its last age to 120.

    logit m(x, t) = level(t) + slope · (x − last age)

The level is that of the least-squares line through the table's last ten ages in year t, at the last age. The slope is
the mean of those lines' slopes over ten observed years. A slope fitted afresh each year would multiply that year's
noise by the distance extrapolated, and in a forecast would make the oldest rates rise while the others fall.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from .common.errors import InputError
from .common.jit import kernel
from .common.notices import Notice

OLDEST_AGE = 120  # q is 1 here
FITTED_AGES = 10
STEADY_YEARS = 10
MIN_LAST_AGE = 65
SAFE_LAST_AGE = 85
DOUBTFUL_SLOPE = 0.05
CRUDE_LAST_AGE = 95  # crude rates above it rest on too few deaths

_MAX_RATE = 0.99  # the curve stays below m = 1, so higher rates count as this


class Closure(NamedTuple):
    """For each [sex, year] of a table: the last age whose rate is used, and the slope above it."""

    last_age: np.ndarray
    slope: np.ndarray


def closure_of(rate: xr.DataArray, last_age: np.ndarray | int) -> Closure:
    """The closure of m[sex, age, year]. A year that has no slope of its own takes that of the years before it."""
    values, first_age = np.asarray(rate, float), int(rate.age[0])
    last_age = np.broadcast_to(last_age, values[:, 0].shape)
    slope = np.empty(last_age.shape)
    for sex, ends in enumerate(last_age - first_age + 1):
        own = pd.Series([_line(values[sex, :end, year, None].copy())[1][0] for year, end in enumerate(ends)])
        slope[sex] = own.dropna().rolling(STEADY_YEARS, min_periods=1).mean().reindex(own.index).ffill().bfill()
    return Closure(last_age, slope)


def usable_last_age(data: xr.Dataset) -> np.ndarray:
    """[sex, year]: how far a file's own rates are used.

    A graduated table, which has no counts and rises with age from 95 on, is used in full, and crude rates to age 95.
    Either stops before an open age group, and before the first rate above age 80 that is missing or zero.
    """
    rate = data.rate.sel(age=slice(None, min(data.attrs.get("open_age", OLDEST_AGE), OLDEST_AGE) - 1))
    steps = rate.sel(age=slice(CRUDE_LAST_AGE, None)).diff("age")
    has_counts = "deaths" in data and bool(data.deaths.notnull().any())
    if has_counts or (steps < 0).sum() > 0.01 * steps.count():
        rate = rate.sel(age=slice(None, CRUDE_LAST_AGE))
    if not rate.sizes["age"]:
        raise InputError(f"The data has no single ages below {CRUDE_LAST_AGE}, so no life table. Give younger ages.")
    is_gap = ~(rate > 0) & (rate.age > 80)
    return (rate.age - 1).where(is_gap, rate.age[-1]).min("age").transpose("sex", "year").values.astype(int)


def close(rate: np.ndarray, first_age: int, slope: float, closed: np.ndarray) -> None:
    """Fill `closed`[age, scenario] with the rates m[age, scenario], extended if it has more ages."""
    last_age, oldest = first_age + len(rate) - 1, first_age + len(closed) - 1
    closed[: len(rate)] = rate[: len(closed)]
    if oldest <= last_age:
        return
    if last_age < MIN_LAST_AGE:
        raise InputError(
            f"The rates end at age {last_age}, too young to extend to {oldest}. Use ages that reach 85 or more."
        )
    level, _ = _line(closed[: len(rate)])
    if not slope > -1e-9 or np.isnan(level).any():
        raise InputError(
            f"The rates up to age {last_age} are missing, zero or falling with age, so they cannot be extended to "
            f"{oldest}. Check them with `longcast data`, or fit other ages."
        )
    _extend(closed, len(rate), level, slope)


@kernel
def _extend(closed: np.ndarray, known: int, level: np.ndarray, slope: float) -> None:
    odds_against, last = np.exp(-level), closed[known - 1]
    for age in range(known, len(closed)):
        fall, into = np.exp(-slope * (age - known + 1)), closed[age]
        for scenario in range(len(into)):  # a rate above the curve's ceiling must not fall back to it
            floor = last[scenario] if last[scenario] > _MAX_RATE else 0.0
            into[scenario] = max(1 / (1 + fall * odds_against[scenario]), floor)


def closure_notice(closure: Closure) -> Notice:
    low, high = int(closure.last_age.min()), int(closure.last_age.max())
    last = f"age {low}" if low == high else f"the last usable age, which is {low} to {high},"
    notice = f"Rates above {last} are extended to 120 by Kannisto's curve."
    if low < SAFE_LAST_AGE:
        notice += f" That is a long way: use ages that reach {SAFE_LAST_AGE} or more."
    if closure.slope.min() < DOUBTFUL_SLOPE:
        notice += (
            f" Its slope is as low as {closure.slope.min():.3f}, where 0.1 is usual, so the oldest ages are uncertain."
        )
    return Notice("closure", notice)


@kernel
def _line(rate: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Level at the last age, and slope, of logit m[age, scenario] over the last ages; those with a gap are left out."""
    ages = np.array([age for age in range(max(len(rate) - FITTED_AGES, 0), len(rate)) if (rate[age] > 0).all()])
    level, slope = np.zeros(rate.shape[1]), np.zeros(rate.shape[1])
    if len(ages) < 3:
        return level + np.nan, slope + np.nan
    centre, squares = ages.mean(), ages.var() * len(ages)
    for age in ages:
        for scenario in range(rate.shape[1]):
            m = min(rate[age, scenario], _MAX_RATE)
            logit = np.log(m / (1 - m))
            level[scenario] += logit / len(ages)
            slope[scenario] += logit * (age - centre) / squares
    return level + slope * (len(rate) - 1 - centre), slope
