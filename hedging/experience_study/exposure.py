"""Exact central exposure by age last birthday and calendar year.

Each day exposed counts 1/365 or 1/366 of a year, by the length of its calendar year. A birthday is a day of the new
age, and one on 29 February falls on 1 March in other years. A death belongs to the last day exposed.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...mortality.common.jit import kernel, step
from .tally import MEASURES, too_many

_LEAP_DAY = 59  # days after 1 January


class Spells(NamedTuple):
    """Lives, each exposed from its `first` day to its `last`, both included. One that `dies` does so on the last."""

    sex: np.ndarray
    born: np.ndarray
    first: np.ndarray
    last: np.ndarray
    dies: np.ndarray
    amount: np.ndarray


def tally_spells(
    spells: Spells, first_year: int, group: np.ndarray, key: np.ndarray, rate: np.ndarray, most: int
) -> pd.DataFrame:
    """As `Observed.tally`. The spells must lie within the ages and years of `key`."""
    order = np.argsort(group, kind="stable")
    sex, born, first, last, dies, amount = (each[order] for each in spells)
    new_years = np.arange(first_year - 1970, first_year - 1970 + key.shape[2] + 1).astype("M8[Y]").astype("M8[D]")
    year_born, birthday = _birthdays(born)
    days = first.astype(np.int64), last.astype(np.int64), new_years.astype(np.int64)
    lives = group[order].astype(np.int64), sex.astype(np.int64), first_year - year_born, birthday, dies, amount
    pairs, sums = np.empty((most, 2), np.int64), np.empty((most, len(MEASURES)))
    count = _tally(*lives, *days, np.ascontiguousarray(key, np.int64), np.ascontiguousarray(rate), pairs, sums)
    if count < 0:
        raise too_many(most)
    return pd.DataFrame(sums[:count], columns=MEASURES).assign(group=pairs[:count, 0], key=pairs[:count, 1])


def _birthdays(born: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The year of birth, and the days from 1 January to the birthday in a leap year."""
    codes, days = pd.factorize(born.astype(np.int64))
    dates = pd.DatetimeIndex(days.astype("M8[D]"))
    birthday = dates.day_of_year.to_numpy(np.int64) - 1 + (~dates.is_leap_year & (dates.month > 2))
    return dates.year.to_numpy(np.int64)[codes], birthday[codes]


@step
def _add(sums: np.ndarray, at: int, exposure: float, deaths: float, rate: float, amount: float) -> None:
    expected = exposure * rate
    sums[at, 0] += exposure
    sums[at, 1] += deaths
    sums[at, 2] += expected
    sums[at, 3] += amount * exposure
    sums[at, 4] += amount * deaths
    sums[at, 5] += amount * expected
    sums[at, 6] += amount * amount * expected


@kernel
def _tally(
    group: np.ndarray,
    sex: np.ndarray,
    first_age: np.ndarray,
    birthday: np.ndarray,
    dies: np.ndarray,
    amount: np.ndarray,
    first: np.ndarray,
    last: np.ndarray,
    new_years: np.ndarray,
    key: np.ndarray,
    rate: np.ndarray,
    pairs: np.ndarray,
    sums: np.ndarray,
) -> int:
    """How many `pairs` were filled, or −1 if there is no room. `first_age` is reached in the first year.

    The lives are in order of `group`, so a key's place holds only from where its group began, and no array has a cell
    for every group and key.
    """
    place = np.full(key.max() + 1, -1)
    count = began = 0
    for life in range(len(group)):
        if life and group[life] != group[life - 1]:
            began = count
        for year in range(len(new_years) - 1):
            begin, end = max(first[life], new_years[year]), min(last[life] + 1, new_years[year + 1])
            length = new_years[year + 1] - new_years[year]
            turns = new_years[year] + birthday[life] - (length == 365 and birthday[life] > _LEAP_DAY)
            for is_before in range(2):
                since, until = (begin, min(end, turns)) if is_before else (max(begin, turns), end)
                age = first_age[life] + year - is_before
                if until <= since or key[sex[life], age, year] < 0:
                    continue
                own = key[sex[life], age, year]
                if place[own] < began:
                    if count == len(pairs):
                        return -1
                    place[own], pairs[count, 0], pairs[count, 1] = count, group[life], own
                    for measure in range(sums.shape[1]):
                        sums[count, measure] = 0.0
                    count += 1
                deaths = 1.0 if dies[life] and until == last[life] + 1 else 0.0
                _add(sums, place[own], (until - since) / length, deaths, rate[sex[life], age, year], amount[life])
    return count
