"""Which ages of a mortality table a basis uses."""

import numpy as np
import xarray as xr

from ..age_bands import MAX_AGE, is_banded
from ..closure import CRUDE_LAST_AGE, usable_last_age
from ..common.errors import InputError
from ..common.notices import Notice, warning
from ..common.text import format_runs
from ..ungrouping import NOTICE, by_single_age, usable_bands
from .given import NO_YEAR


def single_age_table(name: str, data: xr.Dataset, notices: list[Notice]) -> xr.DataArray:
    """q[sex, age, year] from rates that are infinite where death is certain. The ages that are not used are NaN."""
    if data.rate.isnull().all():
        raise InputError(f"{name} has no probabilities of death. Give q or l by age, or both deaths and exposures.")
    is_crude = bool((data.deaths * data.exposure).notnull().any())
    rate = _single_ages(name, data, is_crude, notices)
    return _unbroken(name, rate.copy(data=-np.expm1(-rate.values)), is_crude, notices)


def _single_ages(name: str, data: xr.Dataset, is_crude: bool, notices: list[Notice]) -> xr.DataArray:
    """m[sex, age, year], without an open age group, and without crude rates that rest on too few deaths."""
    rate = data.rate.sel(age=data.age < data.attrs.get("open_age", MAX_AGE + 1))
    if not rate.sizes["age"]:
        raise InputError(f"{name} has only an open age group. Give q at each age.")
    if "open_age" in data.attrs:
        notices.append(Notice("open-age-unused", f"{name}: the open age group {data.open_age}+ is not used."))
    if is_banded(rate):
        bands = usable_bands(rate) if is_crude else rate
        rate = by_single_age(bands.where(np.isfinite(bands)))
        rate = rate.where(bands.drop_vars("last_age").reindex(age=rate.age) != np.inf, np.inf)
        notices.append(NOTICE)
    elif is_crude:
        last = xr.DataArray(usable_last_age(data), {"sex": data.sex, "year": data.year})
        rate = rate.where(rate.age <= last)
    if is_crude:
        text = f"{name}: q = 1 - exp(-deaths / exposure), without smoothing, and to age {CRUDE_LAST_AGE} at most."
        notices.append(Notice("crude-table", text))
    return rate


def _unbroken(name: str, q: xr.DataArray, is_crude: bool, notices: list[Notice]) -> xr.DataArray:
    """Zeros before and after rates that are not crude are padding. The oldest rates end at their first gap."""
    is_rate = q.notnull() if is_crude else q > 0
    is_later = is_rate.cumsum("age") > 0
    is_within = is_later & (is_rate.cumsum("age") - is_rate < is_rate.sum("age"))
    is_used = is_within & ((is_within & ~is_rate & (q.age > CRUDE_LAST_AGE)).cumsum("age") == 0)
    for is_faulty, fault in ((~is_rate.any("age"), "no q above 0"), (is_used & q.isnull(), "no q")):
        if is_faulty.any():
            first = is_faulty.to_series().idxmax()
            cell = ", ".join(f"{dim} {at}" for dim, at in zip(is_faulty.dims, first, strict=True) if at != NO_YEAR)
            raise InputError(f"{name} has {fault} for {cell}. Give every age and year from the first to the last.")

    def ages(is_so: xr.DataArray) -> str:
        return format_runs(q.age[is_so.any(("sex", "year"))].values, 4)

    if (is_padding := (q == 0) & ~is_within).any():
        text = f"{name}: the zeros at ages {ages(is_padding)} are taken for padding, and are not used."
        notices.append(Notice("padding-unused", text))
    if (is_late := ~is_later & is_later.any("year")).any():
        notices.append(warning("youngest-ages-missing", f"{name} has q at ages {ages(is_late)} in some years only."))
    if (is_zero := (q == 0) & is_used & (q.age >= 50)).any():
        notices.append(warning("zero-probabilities", f"{name} has q = 0, so no deaths, at ages {ages(is_zero)}."))
    if (is_after := is_used & (q < 1) & ((q == 1).cumsum("age") > 0)).any():
        text = f"{name} has q = 1 before lower ones, at ages {ages(is_after)}, which nobody then reaches."
        notices.append(warning("certain-death-early", text))
    if (is_cut := is_rate & ~is_used).any():
        text = f"{name}: rates at ages {ages(is_cut)} are not used where they follow one that is missing or 0."
        notices.append(warning("rates-after-gap", text))
    held = q.age[is_used.any(("sex", "year"))]
    return q.where(is_used).sel(age=slice(held[0], held[-1]))
