"""Death rates at single ages from those of age bands.

log m(x) is the curve with the least squared second differences that gives each band its rate. A band's rate is that of
the life table's own stationary population,

    M = Σ L(x) m(x) / Σ L(x),    L(x) = l(x) (1 − exp(−m(x))) / m(x).

A straight line in log m, Gompertz's law, comes back as it was. The curve may bend more in childhood.
"""

import numpy as np
import xarray as xr

from .age_bands import MAX_AGE, check_bands, is_banded, second_difference_sizes
from .closure import CRUDE_LAST_AGE
from .common.errors import InputError
from .common.notices import Notice

NOTICE = Notice(
    "bands-ungrouped",
    "The rates are for age bands. Single ages lie on the smoothest curve of log m that gives each band its rate.",
)

_ADULT_SIZE = 0.002
_ROUNDS = 4  # each leaves about a tenth of the last one's error


class Ungrouping:
    """For the bands that run from each of `first` to each of `last`, without a break."""

    def __init__(self, first: np.ndarray, last: np.ndarray) -> None:
        if len(first) < 2:
            raise InputError("One age band gives no rates at single ages. Give two or more, below age 100.")
        self.ages = np.arange(first[0], last[-1] + 1)
        self._band = np.repeat(np.arange(len(first)), last - first + 1)
        self._middles = (first + last) / 2
        self._sums = (self._band == np.arange(len(first))[:, None]).astype(float)
        self._before = np.tril(self._band[:, None] == self._band, -1).astype(float)
        means = self._sums / self._sums.sum(axis=1, keepdims=True)
        second_differences = (
            np.diff(np.eye(len(self.ages)), 2, axis=0)
            / (1 + second_difference_sizes(self.ages[1:-1]) / _ADULT_SIZE)[:, None]
        )
        system = np.block(
            [[second_differences.T @ second_differences, means.T], [means, np.zeros((len(first), len(first)))]]
        )
        self._curve = np.linalg.inv(system)[: len(self.ages), len(self.ages) :]  # log m, from each band's mean of it

    def __call__(self, rate: np.ndarray) -> np.ndarray:
        """m[sex, age, scenario] from M[sex, band, scenario]. A band that is 0 or missing is so at each of its ages."""
        target = self._logs(rate)
        means = target.copy()
        for _ in range(_ROUNDS):
            m = np.exp((self._curve @ means).clip(-50, 3))
            died = np.exp(-self._before @ m) * -np.expm1(-m)
            given = self._sums @ died / (self._sums @ (died / m))
            means += target - np.log(given)
        return m * (rate / given)[:, self._band]

    def band_rates(self, force: np.ndarray) -> np.ndarray:
        """M[sex, band, year] from each band's mean force of mortality, −log(1 − ₙq) / n.

        M is the lower wherever mortality rises with age, since fewer live through a band's later years. The single
        ages that are made from it give ₙq back.
        """
        target, widths = self._logs(force), self._sums.sum(axis=1, keepdims=True)
        means = target.copy()
        for _ in range(_ROUNDS):
            m = np.exp((self._curve @ means).clip(-50, 3))
            given = self._sums @ m / widths
            means += target - np.log(given)
        died = np.exp(-self._before @ m) * -np.expm1(-m)
        return force / given * (self._sums @ died) / (self._sums @ (died / m))

    def _logs(self, rate: np.ndarray) -> np.ndarray:
        """A band that is 0 or missing gets a value in line with the others, so that it does not bend them."""
        is_known = rate > 0
        target = np.log(np.where(is_known, rate, 1))
        if not is_known.all():
            for sex, scenario in np.argwhere(~is_known.all(axis=1) & is_known.any(axis=1)):
                known, logs = is_known[sex, :, scenario], target[sex, :, scenario]
                logs[:] = _extended(self._middles, self._middles[known], logs[known])
        return target


def ungrouping_of(data: xr.Dataset | xr.DataArray) -> Ungrouping | None:
    check_bands(data)
    return Ungrouping(data.age.values, data.last_age.values) if is_banded(data) else None


def by_single_age(rate: xr.DataArray) -> xr.DataArray:
    """m[sex, age, year], which is returned as it is unless it is by band."""
    if (ungroup := ungrouping_of(rate)) is None:
        return rate
    labels = {"sex": rate.sex.values, "age": ungroup.ages, "year": rate.year.values}
    return xr.DataArray(ungroup(rate.transpose(*labels).values), labels, tuple(labels))


def usable_bands(rate: xr.DataArray) -> xr.DataArray:
    """Observed rates without an open band, or those so old that they rest on too few deaths."""
    return rate.sel(age=(rate.last_age < MAX_AGE) & (rate.age <= CRUDE_LAST_AGE)) if is_banded(rate) else rate


def _extended(at: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Straight between the points, and beyond the last along the line through the last two."""
    slope = (y[-1] - y[-2]) / (x[-1] - x[-2]) if len(x) > 1 else 0
    return np.interp(at, x, y) + slope * np.maximum(at - x[-1], 0)
