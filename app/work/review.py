"""Whether a new fit may take a name without approval, and what it would change. docs/names.md lists the checks."""

from typing import Literal

import numpy as np
import xarray as xr

from ...inference import Fit, ForecastOptions, forecast
from ...inference.fit_file import NOT_CONVERGED, members_of
from ...inference.options import MAX_HORIZON
from ...mortality import InputError
from ...mortality.common.text import counted, format_runs
from ..operations.compare_fits import value_changes
from ..outputs.wording import PEOPLE
from ..store.schemas.records import DataChange, Review
from ..store.schemas.requests import Limits

SURPRISE = 1e-7  # a tail this far out is about five standard deviations
ODD = 3.0  # a pandemic year stays within this multiple of its neighbours at pension ages


def review(new: Fit, current: tuple[str, Fit] | None, limits: Limits) -> Review:
    """`current` is the id and the fit that the name points to."""
    reasons: list[str] = [notice for notice in new.notices if notice.code == NOT_CONVERGED]
    if current is None:
        return Review(outcome="waiting" if reasons else "moved", previous_fit=None, reasons=reasons)
    old_id, old = current
    data = _data_change(old, new, limits, reasons)
    try:
        values = value_changes(old, new)
    except InputError as error:
        values = []
        reasons.append(f"The two fits' life expectancies cannot be compared. {error}")
    for each in values:
        years, share = each.life_expectancy[1] - each.life_expectancy[0], each.annuity_due[1] / each.annuity_due[0] - 1
        whose = f"for {PEOPLE[each.sex].lower()} at {each.age}"
        if not abs(years) <= limits.life_expectancy:
            reasons.append(
                f"Life expectancy {whose} moved {years:+.2f} years; the limit is {limits.life_expectancy:g}."
            )
        if not abs(share) <= limits.annuity:
            reasons.append(f"The annuity {whose} moved {share:+.2%}; the limit is {limits.annuity:.2%}.")
    before, after = (members_of(each).current_options.model_dump(mode="json") for each in (old, new))
    options = {
        name: (before.get(name), after.get(name)) for name in after | before if before.get(name) != after.get(name)
    }
    outcome: Literal["waiting", "moved"] = "waiting" if reasons else "moved"
    return Review(outcome=outcome, previous_fit=old_id, reasons=reasons, options=options, data=data, values=values)


def _data_change(old: Fit, new: Fit, limits: Limits, reasons: list[str]) -> DataChange:
    """Adds to `reasons`. A few wrong cells would widen the intervals, and yet leave the mean values alone. Cells that
    no window uses count too, since life tables of past years show them."""
    before, after = xr.align(old.data.rate, new.data.rate, join="outer")
    was_used, is_used = (each.data.used.reindex_like(before, fill_value=False) for each in (old, new))
    removed, added = before.notnull() & after.isnull(), before.isnull() & after.notnull()
    is_revised = before.notnull() & after.notnull() & (before != after)
    revision = abs(after / before.where(before > 0) - 1).where(is_revised).fillna(0)
    is_new = (after.year > old.data.year[-1]) & after.year.isin(new.data.year)
    lost = removed & (was_used | (removed.year > new.data.year[-1]))
    lost |= is_new & after.isnull() & before.sel(year=old.data.year[-1], drop=True).notnull()
    if lost.any():
        reasons.append(f"The new data lacks {_where(lost)}.")
    if (revision > limits.revision).any():
        reasons.append(
            f"Past death rates were revised by up to {float(revision.max()):.0%}; the limit is {limits.revision:.0%}. "
            f"See {_where(revision > limits.revision)}."
        )
    if (is_outside := _outside_forecast(old, new) & added).any():
        reasons.append(f"New death rates lie far outside the name's forecast. See {_where(is_outside)}.")
    usual = after.rolling(year=11, center=True, min_periods=3).median()
    if (is_odd := (added & ~(is_new & is_used) | (before == 0) & is_revised) & _is_far(new, usual, ODD)).any():
        reasons.append(f"New death rates are over {ODD:g} times off those of the years nearby. See {_where(is_odd)}.")
    return DataChange(
        added_cells=int(added.sum()),
        removed_cells=int(removed.sum()),
        revised_cells=int(is_revised.sum()),
        added_years=np.setdiff1d(new.data.year, old.data.year).tolist(),
        largest_revision=float(revision.max()),
    )


def _outside_forecast(old: Fit, new: Fit) -> xr.DataArray:
    """A cell left out for having no deaths is checked; an excluded year is not."""
    rate = new.data.rate
    if not 0 < (horizon := int(rate.year[-1] - old.data.year[-1])) <= MAX_HORIZON:
        return xr.zeros_like(rate, bool)
    tails = ForecastOptions(horizon=horizon, quantiles=(SURPRISE, 0.5, 1 - SURPRISE), with_noise=True)
    low, median, high = forecast(old, tails).rate.reindex_like(rate).drop_vars("quantile")
    return ((rate < low) | (rate > high)) & _is_far(new, median, 1) & ~rate.year.isin(new.options.exclude_years)


def _is_far(new: Fit, expected: xr.DataArray, times: float) -> xr.DataArray:
    """Whether a rate is over `times` or under 1 / `times` the expected one, by more than a few deaths could explain."""
    from scipy.special import gammainc

    rate, exposure, expected = new.data.rate, new.data.exposure, expected.reindex_like(new.data.rate)
    deaths, mean = rate * exposure, expected * exposure
    chance = np.minimum(gammainc(deaths + 1e-9, mean), 1 - gammainc(deaths + 1, mean))  # Poisson's two tails
    return ((rate > times * expected) | (rate < expected / times)) & ~(chance > SURPRISE) & (expected > 0)


def _where(cells: xr.DataArray) -> str:
    sexes, ages, years = (cells[dim][cells.any(set(cells.dims) - {dim})].values for dim in ("sex", "age", "year"))
    place = f"{' and '.join(sexes)}, ages {format_runs(ages, 5)}, years {format_runs(years, 5)}"
    return f"{counted(int(cells.sum()), 'cell')}: {place}"
