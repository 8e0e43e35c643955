"""What looks wrong in data that could be read. Each finding is a warning: nothing is changed or refused."""

import datetime
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import xarray as xr

from ...age_bands import is_banded
from ...common.notices import Notice, warning
from ...common.text import format_runs

_SMOOTH = 0.002  # chance alone makes the second difference of log m that small only with a million deaths in a cell
_FEWEST_SMOOTH_YEARS = 8
_FAR = 5  # years


def plausibility_warnings(data: xr.Dataset, is_titled_projection: bool) -> list[Notice]:
    found = [*_of_level(data), *_of_projection(data, is_titled_projection), *_of_years(data), *_of_counts(data)]
    return found


def _of_level(data: xr.Dataset) -> Iterator[Notice]:
    """At ages 30 to 90 the death rates of nations, insured lives and the sick lie within a factor of 20 of a Gompertz
    curve through 0.02 at age 65."""
    rate = data.rate.values
    ages = np.broadcast_to(data.age.values[:, None], rate.shape)
    is_adult = (rate > 0) & (ages >= 30) & (ages <= 90)
    if not (rate > 0).any():
        return
    ratio = np.median(rate[is_adult] / (0.02 * np.exp(0.085 * (ages[is_adult] - 65)))) if is_adult.any() else 1
    typical, has_counts = np.median(rate[rate > 0]), bool((data.deaths * data.exposure).notnull().any())
    if has_counts and typical > 1 and (data.deaths.sum() > data.exposure.sum()) and _falls_with_age(data):
        yield warning("deaths-exceed-exposures", "the deaths exceed the exposures in most cells. Are the two swapped?")
    elif has_counts and (ratio > 20 or typical > 1):
        yield warning(
            "rates-too-high",
            f"the typical rate is {typical:.3g}, far too high. Are the exposures in thousands, or the counts swapped?",
        )
    elif ratio > 20 or typical > 1:
        yield (
            warning(
                "rates-too-high",
                f"the typical rate is {typical:.3g}, far too high. Are the rates per thousand, or per 100,000? If so, "
                "write that in the title or the column's name, or divide them.",
            )
        )
    elif ratio < 1 / 20:
        yield warning(
            "rates-too-low",
            f"the typical rate is {typical:.3g}, far too low. Are they of all causes, and in the right units?",
        )


def _falls_with_age(data: xr.Dataset) -> bool:
    by_age = data.rate.where(data.rate > 0).to_series().groupby("age").median().dropna()
    return len(by_age) < 2 or bool(by_age.iloc[-1] < by_age.max() / 2)


def _of_projection(data: xr.Dataset, is_titled: bool) -> Iterator[Notice]:
    cure = "A fit would take a projection for history, and its intervals would be too narrow"
    years, this_year = _years_held(data), datetime.date.today().year
    smooth = _smooth_years(data)
    if len(years) and years[-1] > this_year:
        yield warning(
            "future-years",
            f"{format_runs(years[years > this_year], 3)} lies in the future, so this is a projection. {cure}.",
        )
    elif len(smooth) >= _FEWEST_SMOOTH_YEARS:
        yield warning(
            "smooth-rates",
            f"the rates of {format_runs(smooth, 3)} are too smooth to be observed. Are they projected? {cure}.",
        )
    elif is_titled:
        yield warning("projection-title", f"the title speaks of a projection. {cure}.")


def _smooth_years(data: xr.Dataset) -> np.ndarray:
    """The last years, as far back as log m moves along a line or a gentle curve at the typical age."""
    rate, count = data.rate.values.reshape(-1, data.sizes["year"]), 0
    for end in range(rate.shape[1], 2, -1):
        cells = rate[:, end - 3 : end]
        second_differences = np.diff(np.log(cells[(cells > 0).all(axis=1)]), 2)
        if len(second_differences) < 5 or np.median(np.abs(second_differences)) >= _SMOOTH:
            break
        count += 1
    return data.year.values[rate.shape[1] - count :]


def _years_held(data: xr.Dataset) -> np.ndarray:
    is_held = data.rate.notnull() | data.deaths.notnull() | data.exposure.notnull()
    return data.year.values[is_held.any(("sex", "age")).values]


def _of_years(data: xr.Dataset) -> Iterator[Notice]:
    years = _years_held(data)
    steps = np.diff(years)
    if len(steps) > 1 and steps.min() > 1:
        yield (
            warning(
                "years-not-consecutive",
                f"the years {format_runs(years, 4)} are not consecutive. Each is read as a single year, which is wrong "
                "if it stands for a period.",
            )
        )
        return
    blocks = np.split(years, np.flatnonzero(steps > _FAR) + 1)
    main = max(blocks, key=len)
    gaps = [later[0] - earlier[-1] - 1 for earlier, later in pairwise(blocks)]
    for index, block in enumerate(blocks):
        if block is not main and len(block) <= min(gaps[max(index - 1, 0) : index + 1]):
            yield (
                warning(
                    "isolated-years",
                    f"{format_runs(block, 3)} is an isolated block, far from {format_runs(main, 3)}. If it is a stray, "
                    "remove it, or fit --years without it.",
                )
            )


def _of_counts(data: xr.Dataset) -> Iterator[Notice]:
    for name, plural in (("deaths", "deaths"), ("exposure", "exposures")):
        counts = data[name]
        if counts.sizes["sex"] == 3:
            female, male, total = counts.values
            is_large = total > 100
            if (np.abs(female + male - total)[is_large] > 0.05 * total[is_large]).sum() > 0.01 * is_large.sum():
                yield warning("sexes-do-not-add-up", f"the {plural} of women and men do not add up to the total.")
    oldest, age = data.deaths.values[:, -3:], int(data.age[-1])
    if "open_age" in data.attrs or is_banded(data) or oldest.shape[1] < 3 or age < 90:
        return
    third, second, last = np.nansum(oldest, axis=(0, 2))
    if third > second > 30 and last > 1.1 * second:
        yield warning(
            "unmarked-open-age",
            f"the deaths rise at the last age, as if it were {age}+. If it is, say so with --rename {age}={age}+.",
        )
