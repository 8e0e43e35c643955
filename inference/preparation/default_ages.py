"""The ages that the default model fits when none are asked for: as many of 0-99 as the data can bear."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ...models.checks import MIN_AGES, MIN_OBSERVED_YEARS
from ...mortality.age_bands import groups_in
from ..options import FitOptions

ALL_AGES = (0, 99)
PENSION_AGES = (55, 89)  # the other models' default

_RECENT_YEARS = 15
_YEARS_IN_REACH = 70  # of the default windows and their validation
_OPEN_GROUP = 1.3  # a last age whose exposure or rate is so many times the one before holds the older lives too


class DefaultAges(NamedTuple):
    """Of the range `wanted`, the part that is `usable`; and `why` that is less, if the data has more."""

    wanted: tuple[int, int]
    usable: tuple[int, int]
    why: str = ""


def usable_ages(rate: xr.DataArray, exposure: xr.DataArray, open_age: int | None, options: FitOptions) -> DefaultAges:
    """The range grows from the pension ages, down and up, until an age would make the fit fail or change its
    likelihood. A fault within the pension ages is not passed over: the fit refuses it, and says what to do."""
    first, last = np.array(groups_in(rate.assign_attrs(open_age=open_age))).T
    in_years = rate.year.isin(np.arange(options.years[0], options.years[1] + 1)) if options.years else rate.year >= 0
    is_kept = (in_years & ~rate.year.isin(options.exclude_years or ())).values
    m, lives = rate.values[..., is_kept], exposure.values[..., is_kept]
    is_present = (last <= ALL_AGES[1]) & ~np.isnan(m).all(axis=(0, 2))
    core = np.flatnonzero(is_present & (first >= PENSION_AGES[0]) & (last <= PENSION_AGES[1]))
    if len(core) < MIN_AGES:
        core = np.flatnonzero(is_present)
    if len(core) < MIN_AGES:
        return DefaultAges(ALL_AGES, ALL_AGES)

    faults = _faults(m, lives, core, options)
    faults["seems to be an open group"] = (np.arange(len(first)) == len(first) - 1) & _ends_open(m, lives, first, last)
    ends, why = [int(core[0]), int(core[-1])], ""
    for side, step in enumerate((-1, 1)):
        while 0 <= (at := ends[side] + step) < len(first) and is_present[at]:
            if max(first[at] - last[at - step], first[at - step] - last[at]) > 1:
                break
            if fault := next((words for words, is_so in faults.items() if is_so[at]), None):
                why += f" Age {first[at]} {fault}."
                break
            ends[side] = at
    return DefaultAges(ALL_AGES, (int(first[ends[0]]), int(last[ends[1]])), why)


def _faults(m: np.ndarray, lives: np.ndarray, core: np.ndarray, options: FitOptions) -> dict[str, np.ndarray]:
    """For each kind of fault, the ages that have it."""
    years = np.flatnonzero(~np.isnan(m[:, core]).all(axis=(0, 1)))
    reach = options.windows[1] + (options.learn_years or 20) if options.windows else _YEARS_IN_REACH
    m, lives = (part[..., max(years[-1] + 1 - reach, years[0]) :] for part in (m, lives))
    is_used = m > 0 if options.zero_deaths == "unobserved" else ~np.isnan(m)
    lacks_exposure = (is_used & ~(lives > 0)).sum(axis=(0, 2)) > 0
    are_counts = options.likelihood != "normal" and not lacks_exposure[core].any()
    takes_zeros = options.zero_deaths == "unobserved" or (are_counts and options.zero_deaths != "refuse")
    recent = is_used[..., -min(options.windows[0] if options.windows else _RECENT_YEARS, _RECENT_YEARS) :]
    needed = recent[:, core].sum(axis=2).min()  # an excess is measured on whole years only
    if not (options.excess_fade is not None and options.exclude_years):
        needed = min(needed, 2 * MIN_OBSERVED_YEARS)
    return {
        "has too few recent observations": recent.sum(axis=2).min(axis=0) < max(needed, MIN_OBSERVED_YEARS),
        "lacks exposures": lacks_exposure & are_counts,
        "has a rate of 0, which has no logarithm": (m == 0).any(axis=(0, 2)) & (not takes_zeros),
    }


def _ends_open(m: np.ndarray, lives: np.ndarray, first: np.ndarray, last: np.ndarray) -> bool:
    """Whether the last single age is like a group, such as 90 and over, that was not marked as one."""
    is_pair = ~np.isnan(m[:, -2:]).any(axis=1)
    if first[-2] != last[-1] - 1 or not is_pair.any():
        return False
    before, final = (np.nansum(lives[:, at][is_pair]) or m[:, at][is_pair].sum() for at in (-2, -1))
    return bool(final > _OPEN_GROUP * before)
