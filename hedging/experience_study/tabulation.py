"""A study's tallies as tables, with the ratio of actual to expected deaths and its interval."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...mortality.tabular.row_groups import group_numbers
from ..membership.grouping import BLANK, Factor
from .tally import BY_AMOUNTS, BY_LIVES, MEASURES, Observed

MAX_ROWS = 200_000
RATIOS = ("ratio", "lower", "upper")

_OUR_COLUMNS = {*MEASURES, *RATIOS, *(f"amount_{name}" for name in RATIOS), "warnings"}


def tallied(observed: Observed, factors: Sequence[Factor], rate: np.ndarray, most: int = MAX_ROWS) -> pd.DataFrame:
    """The `MEASURES` for each combination of the `factors` that has exposure, in order. Each factor's codes are in the
    column of its number. Cells [sex, age, year] whose `rate` is NaN are left out."""
    group, of_group = _combined([each.codes for each in factors if not each.is_of_cells], len(observed.is_exposed))
    key, of_key = _combined([each.codes.ravel() for each in factors if each.is_of_cells], rate.size)
    sums = observed.tally(group, np.where(np.isnan(rate), -1, key.reshape(rate.shape)), rate, most)
    codes = {
        number: each.codes.ravel()[of_key[sums.key] if each.is_of_cells else of_group[sums.group]]
        for number, each in enumerate(factors)
    }
    table = pd.DataFrame(codes | {name: sums[name].to_numpy() for name in MEASURES})
    return table.sort_values(list(codes), ignore_index=True)


def compared(sums: pd.DataFrame, factors: Sequence[Factor], interval: float, has_amounts: bool) -> pd.DataFrame:
    """Each factor's labels, and then the sums and the ratios, by lives and by amounts."""
    labels = {
        column_of(each): np.array([*each.labels, BLANK], object)[sums[number]] for number, each in enumerate(factors)
    }
    columns = labels | {name: sums[name] for name in BY_LIVES}
    columns |= zip(RATIOS, ratio_interval(sums.deaths, sums.expected, sums.expected, interval), strict=True)
    if has_amounts:
        columns |= {name: sums[name] for name in BY_AMOUNTS[:-1]}
        ratios = ratio_interval(sums.amount_deaths, sums.amount_expected, sums.amount_squared_expected, interval)
        columns |= {f"amount_{name}": each for name, each in zip(RATIOS, ratios, strict=True)}
    return pd.DataFrame(columns)


def column_of(factor: Factor) -> str:
    """Its name, unless the table has a column of its own by that name."""
    is_taken = factor.name in _OUR_COLUMNS or (factor.name in ("age_band", "period") and not factor.is_of_cells)
    return f"{factor.name} (group)" if is_taken else factor.name


def ratio_interval(
    actual: np.ndarray, expected: np.ndarray, variance: np.ndarray, interval: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """actual / expected, and the ends of its central interval; NaN where nothing is expected.

    `variance` is that of `actual` if the ratio is 1: Σ amount² · exposure · m. With w = variance / expected, actual / w
    has the mean and the variance of a Poisson count, and gets Garwood's exact interval for one. By lives, w is 1.
    """
    from scipy.special import gammaincinv

    expected, tail = np.where(np.asarray(expected) > 0, expected, np.nan), (1 - interval) / 2
    size = np.asarray(variance) / expected
    count = np.asarray(actual) / size
    lower, upper = np.where(count == 0, 0, gammaincinv(count, tail)), gammaincinv(count + 1, 1 - tail)
    return np.asarray(actual) / expected, lower * size / expected, upper * size / expected


def _combined(codes: Sequence[np.ndarray], length: int) -> tuple[np.ndarray, np.ndarray]:
    """A number for each different combination of `codes`, and a place at which each number is found."""
    numbers = group_numbers(codes) if codes else np.zeros(length, np.int64)
    places = np.zeros(numbers.max() + 1, np.int64)
    places[numbers] = np.arange(length)
    return numbers, places
