"""Exact ages."""

import datetime

import numpy as np


def exact_age(born: np.ndarray, date: datetime.date | np.ndarray) -> np.ndarray:
    """Completed years at `date`, plus the share of the days between two birthdays. NaN where either day is NaT.

    Someone born on 29 February has their birthday on 1 March in other years.
    """
    born, day = np.broadcast_arrays(born, np.asarray(date, "M8[D]"))
    ages, is_known = np.full(len(born), np.nan), ~np.isnat(born) & ~np.isnat(day)
    if not is_known.any():
        return ages
    born, day = born[is_known], day[is_known]
    # Calendar arithmetic is slow, so it is done once for each day in their range.
    first, last = min(born.min(), day.min()).astype("M8[Y]"), max(born.max(), day.max()).astype("M8[Y]")
    margin, a_month = np.timedelta64(36, "M"), np.timedelta64(1, "M")
    month_starts = np.arange(first - margin, last + margin, a_month).astype("M8[D]").astype(np.int64)
    month_of = np.repeat(np.arange(len(month_starts) - 1), np.diff(month_starts))
    born, day = born.astype(np.int64), day.astype(np.int64)
    month = month_of[born - month_starts[0]]
    day_of_month = born - month_starts[month]

    def birthday(age: np.ndarray) -> np.ndarray:
        return month_starts[month + 12 * age] + day_of_month

    whole = month_of[day - month_starts[0]] // 12 - month // 12
    whole -= birthday(whole) > day
    latest = birthday(whole)
    ages[is_known] = whole + (day - latest) / (birthday(whole + 1) - latest)
    return ages
