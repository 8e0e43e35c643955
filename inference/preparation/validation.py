"""The past origins at which members with one weight each are scored."""

import numpy as np
import xarray as xr

from ...models.checks import MIN_OBSERVED_YEARS
from ...mortality import InputError
from ...mortality.common.notices import Notice
from ...mortality.common.text import format_runs
from ..options import MIN_WINDOW, FitOptions
from .windows import DEFAULT_HORIZONS, DEFAULT_LEARN_YEARS, MIN_DEFAULT_LEARN_YEARS

ORIGINS = 4

_TRAINING_YEARS = 10  # by default, the fewest on which a member is judged


def plan_validation(
    own: xr.DataArray, used: np.ndarray, options: FitOptions, shortest: int, members: int, notices: list[Notice]
) -> tuple[dict[str, object], dict[int, list[int]]]:
    """The options that this settles, and the targets. The origins divide the validation period, or the longest horizon
    if that is longer, into equal parts. An origin is passed over if an age has too few observations before it."""
    horizons, learn_years = options.horizons or DEFAULT_HORIZONS, options.learn_years or DEFAULT_LEARN_YEARS
    weighting = options.weighting or "pooled"
    if weighting != "pooled" or members == 1:
        return {"weighting": weighting, "horizons": horizons, "learn_years": learn_years}, {}

    years = own.year.values
    seen = years[own.any(("sex", "age")).values]
    first, last = int(years[0]), int(seen[-1])
    room = last - first + 1 - _TRAINING_YEARS
    is_asked = bool(options.weighting or options.horizons or options.learn_years or options.prior_ratio != 1)
    horizons = options.horizons or tuple(each for each in DEFAULT_HORIZONS if each <= max(room, 1))
    learn_years = options.learn_years or max(min(learn_years, room), MIN_DEFAULT_LEARN_YEARS)
    span, targets = max(learn_years, horizons[-1]), {}
    is_short = last - span - first + 1 < (MIN_WINDOW if is_asked else _TRAINING_YEARS)
    for origin in [] if is_short else (last - np.ceil(span * np.arange(ORIGINS, 0, -1) / ORIGINS).astype(int)).tolist():
        scored = [each for each in horizons if origin + each in seen[seen > last - learn_years]]
        training = used[..., max(origin - first + 1 - shortest, 0) : origin - first + 1]
        if scored and training.sum(axis=2).min() >= MIN_OBSERVED_YEARS:
            targets[origin] = scored
    if not targets and is_asked:
        raise InputError(
            f"Too few years: a validation period of {span} needs {MIN_WINDOW} before it, and observations in both, and "
            f"the data has {format_runs(seen, 5)}. Shorten --horizons or --learn-years, or give both --model "
            f"{options.model} and --weighting uniform.",
            options=["horizons", "learn_years", "model", "weighting"],
        )
    if not targets:
        notices.append(
            Notice(
                "prior-weights", "There are too few years to score the members on, so they keep their prior weights."
            )
        )
    elif (horizons, learn_years) != (options.horizons or DEFAULT_HORIZONS, options.learn_years or DEFAULT_LEARN_YEARS):
        notices.append(
            Notice(
                "defaults-shrunk", f"With {len(years)} years of data, the members are scored on the last {learn_years}."
            )
        )
    return {"weighting": "pooled" if targets else "uniform", "horizons": horizons, "learn_years": learn_years}, targets
