"""From the predictive draws of a user's own model to scenarios, which valuations and hedges take."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np
import xarray as xr

from ...mortality import InputError
from ...mortality.common.notices import Notice, NoticeTexts, warning
from ...mortality.common.text import counted, format_runs
from ...mortality.dataset import DIMS, sex_named
from ..results.convergence import MAX_R_HAT, measures
from .sources import checked_scenarios

Holds = Literal["m", "log m", "q", "logit q"]

_TO_RATE: dict[str, Callable[[Any], Any]] = {
    "m": lambda m: m,
    "log m": np.exp,
    "q": lambda q: -np.log1p(-q),
    "logit q": lambda logit: np.logaddexp(0, logit),
}
_GROUPS = "predictions", "posterior_predictive", "posterior"
_USUAL_RATES = 1e-6, 0.6  # of the median of all the cells
_CALENDAR = 1800, 2500
_CHECKED_CELLS = 200


def as_scenarios(
    trace: Any, var_name: str, *, holds: Holds, sex: str | None = None, rename: Mapping[str, str] | None = None
) -> xr.DataArray:
    """Central death rates m[scenario, sex, age, year], one scenario for each draw of `var_name` in `trace`.

    `trace` is what PyMC returns, and the variable is taken from its `predictions`, `posterior_predictive` or
    `posterior`, in that order. It `holds` m, log m, q = 1 − exp(−m) or logit q, of the underlying mortality and not of
    sampled deaths. Its dimensions are `chain`, `draw`, `sex`, `age` and `year`: `rename` maps others to those, and
    `sex` names the one sex of a model that has no such dimension.

    A valuation is dated at the start of the first year. So years that the trace has in `observed_data` are left out,
    with a notice.
    """
    if holds not in _TO_RATE:
        raise InputError(f"Say what the variable holds: one of {', '.join(_TO_RATE)}.")
    draws, notices = _labelled(_variable(trace, var_name), sex, rename or {}), _of_sampling(trace)
    if (last := _last_observed(trace, rename or {})) is not None and last >= draws.year[0]:
        if last >= draws.year[-1]:
            raise InputError(
                f"{var_name} ends in {int(draws.year[-1])}, which was observed. Give draws of later years."
            )
        past, draws = draws.year.values[draws.year <= last], draws.sel(year=slice(last + 1, None))
        notices.append(Notice("observed-years", f"The years {format_runs(past)} were observed, and are left out."))
    with np.errstate(all="ignore"):
        rates = _TO_RATE[holds](draws.values.astype(float))
    if not (np.isfinite(rates) & (rates >= 0)).all() or not _USUAL_RATES[0] < np.median(rates) < _USUAL_RATES[1]:
        raise InputError(
            f"{var_name} runs from {float(draws.min(skipna=False)):.3g} to {float(draws.max(skipna=False)):.3g}, "
            f"which is not {holds}. Give a variable of death rates with no missing value, and say what it `holds`."
        )
    years = format_runs(draws.year.values)
    notices += [Notice("own-model", f"The scenarios are the draws of {var_name} for {years}."), *_of_chains(rates)]
    labels = {name: each for name, each in draws.coords.items() if name in (*DIMS, "last_age")}
    stacked = rates.reshape(-1, *rates.shape[2:])[_halves_in_turn(rates.shape[0] * rates.shape[1])]
    labels["scenario"] = np.arange(len(stacked))
    attrs = {"notices": NoticeTexts(notices)}
    return checked_scenarios(xr.DataArray(stacked, labels, ("scenario", *DIMS), name="rate", attrs=attrs))


def _variable(trace: Any, name: str) -> xr.DataArray:
    groups = [trace] if isinstance(trace, xr.Dataset) else [getattr(trace, group, {}) for group in _GROUPS]
    for group in groups:
        if name in group:
            return group[name]
    held = ", ".join(dict.fromkeys(str(each) for group in groups for each in group)) or "none"
    raise InputError(f"The trace has no variable {name!r}. Its predictive and posterior groups have {held}.")


def _labelled(draws: xr.DataArray, sex: str | None, rename: Mapping[str, str]) -> xr.DataArray:
    """Over chain, draw, sex, age and year, with the ages and years in order."""
    has, wanted = ", ".join(map(str, draws.dims)), ("chain", "draw", *DIMS)
    if not set(rename) <= set(draws.dims):
        raise InputError(f"`rename` must name dimensions of {draws.name}, which has {has}.")
    draws = draws.rename(rename)
    if sex is not None and "sex" in draws.dims:
        raise InputError(f"{draws.name} has the dimension sex, so leave out `sex`.")
    draws = draws if sex is None else draws.expand_dims(sex=[sex])
    if set(draws.dims) != set(wanted) or not set(DIMS) <= set(draws.coords):
        raise InputError(
            f"{draws.name} has the dimensions {has}, and needs {', '.join(wanted)}. Give it `dims` and `coords` in the "
            "model, map other names with `rename`, or name its one `sex`."
        )
    sexes = [sex_named(str(each)) for each in draws.sex.values]
    if None in sexes or len(set(sexes)) < len(sexes):
        raise InputError(f"The sexes are {', '.join(map(str, draws.sex.values))}. Label them female, male or total.")
    ages, years = (draws[dim].values for dim in DIMS[1:])
    is_whole = all(each.dtype.kind in "iuf" and not (each % 1).any() for each in (ages, years))
    if not is_whole or not _CALENDAR[0] <= years.min() <= years.max() <= _CALENDAR[1]:
        raise InputError("Label the ages and the calendar years with whole numbers, in the model's `coords`.")
    draws = draws.assign_coords(sex=sexes, age=ages.astype(int), year=years.astype(int))
    return draws.sortby(["age", "year"]).transpose(*wanted)


def _last_observed(trace: Any, rename: Mapping[str, str]) -> int | None:
    coords = getattr(getattr(trace, "observed_data", None), "coords", {})
    years = [coords[name].values for name in coords if rename.get(name, name) == "year"]
    return max((int(each.max()) for each in years if each.dtype.kind in "iuf"), default=None)


def _of_sampling(trace: Any) -> list[Notice]:
    stats = getattr(trace, "sample_stats", {})
    count = int(stats["diverging"].sum()) if "diverging" in stats else 0
    return [
        warning("divergences", f"The sampler had {counted(count, 'divergence')}, so its draws may be biased.")
    ] * bool(count)


def _of_chains(rates: np.ndarray) -> list[Notice]:
    """By R-hat, on some of the cells of m[chain, draw, ...] that vary."""
    cells = rates.reshape(*rates.shape[:2], -1)
    cells = cells[..., :: max(cells.shape[2] // _CHECKED_CELLS, 1)]
    cells = cells[..., np.ptp(cells, axis=(0, 1)) > 0]
    if rates.shape[1] < 20 or not cells.size or (r_hat := measures(cells)[0].max()) <= MAX_R_HAT:
        return []
    return [warning("not-converged", f"The chains disagree: R-hat is up to {r_hat:.2f}, and the limit is {MAX_R_HAT}.")]


def _halves_in_turn(count: int) -> np.ndarray:
    """A hedge is sized on the even scenarios and measured on the odd ones. Successive draws are alike, which would
    flatter it, so the even ones come from the first half of the chains and the odd ones from the second."""
    return np.arange(count) // 2 + np.arange(count) % 2 * -(-count // 2)
