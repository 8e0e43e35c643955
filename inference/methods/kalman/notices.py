"""What a reader should know of the default model's assumptions."""

import numpy as np
import xarray as xr

from ....models.structural.defaults import structural_priors
from ....models.structural.long_term import CONVERGENCE_YEARS
from ....models.structural.priors import FADE, LASTING, PANDEMIC_YEARS, PARAMETERS, TAPER
from ....mortality.common.notices import Notice, warning
from ....mortality.common.text import counted, format_runs
from ...options import REFERENCE_AGE, FitOptions
from .forecast_state import ForecastState
from .peers import CLOSED, IMPROVEMENT_SHARE

_FAR = 2  # a horizon far exceeds the data if it is so many times as long
_FEW_YEARS = 30
_OUTLYING = 0.25  # in log m


def assumptions(start: ForecastState, options: FitOptions) -> dict[str, tuple[float, ...]]:
    """The 5%, 50% and 95% points of each."""
    draws = {"long_term_rate": -np.expm1(-start.paths.state[:, start.system.long_term])}
    if options.long_term_rate is not None:
        draws["long_term_rate"] = np.array([options.long_term_rate])
    if start.system.pandemic_years:
        draws |= {PARAMETERS[at]: start.system.hyperprior.values(start.paths.z)[:, at] for at in (FADE, LASTING)}
    return {name: tuple(np.quantile(each, [0.05, 0.5, 0.95]).tolist()) for name, each in draws.items()}


def assumption_notices(start: ForecastState, observed: xr.Dataset, options: FitOptions, peers: int) -> list[Notice]:
    points = assumptions(start, options)
    rate, tapered = _with_interval(points["long_term_rate"], ".2%"), f"to age {TAPER[0]}, and less above"
    text = (
        f"Improvement reaches the long-term rate that was set, {rate} a year {tapered}, in {CONVERGENCE_YEARS} years."
    )
    if options.long_term_rate is None:
        priors = structural_priors(options.priors, options.likelihood or "normal")
        text = (
            f"Improvement reverts to a long-term rate of {rate} a year {tapered}. Its prior is "
            f"{100 * priors.long_term_rate:g}% ± {100 * priors.long_term_sd:g}%, and --long-term-rate sets it."
        )
    notices = [Notice("long-term-rate", text)]
    if years := start.system.pandemic_years:
        is_old = observed.age.values >= min(REFERENCE_AGE, int(observed.age[-1]))
        size = np.expm1(start.system.curves(start.paths.state @ start.system.excess.T)[..., is_old].mean(axis=(1, 2)))
        text = (
            f"The pandemic of {format_runs(years)} left an excess of "
            f"{_with_interval(tuple(np.quantile(size, [0.05, 0.5, 0.95])), '+.1%')} in {years[-1]}, from age "
            f"{observed.age.values[is_old][0]}. A share of {_with_interval(points['lasting_share'], '.0%')} lasts, and "
            f"the rest fades by {_with_interval(points['excess_fade'], '.0%')} a year. --lasting-share and "
            "--excess-fade set those."
        )
        notices.append(Notice("pandemic-excess", text))
    elif idle := [name for name in ("excess", *PARAMETERS[FADE:]) if getattr(options.priors, name, None)]:
        text = f"The prior for {' and '.join(idle)} has no effect, since no pandemic excess is estimated."
        notices.append(warning("pandemic-prior-unused", text))
    if peers:
        text = (
            f"The forecast moves {IMPROVEMENT_SHARE:.0%} of the way to the improvement of {counted(peers, 'peer')}. "
            f"Where a peer's mortality is lower, it closes {CLOSED:.0%} of the gap in 20 years."
        )
        notices.append(Notice("peers", text))
    return notices


def outlier_notices(log_rate: xr.DataArray) -> list[Notice]:
    """The years in which the fitted log m[sex, age, year] as a whole is far from the years around. The model takes them
    for its usual volatility, which then widens every interval."""
    level = log_rate.mean(("sex", "age")).to_series()
    off = (level - level.rolling(5, center=True, min_periods=3).median()).drop(list(PANDEMIC_YEARS), errors="ignore")
    if (far := off[off.abs() > _OUTLYING]).empty:
        return []
    text = (
        f"Mortality in {format_runs(far.index, 5)} is up to {np.expm1(far[far.abs().idxmax()]):+.0%} from that of the "
        "years around, which widens every interval. If that is an error or a war, use --exclude-years."
    )
    return [warning("outlying-years", text)]


def horizon_notices(horizon: int, years: int) -> list[Notice]:
    if horizon <= _FAR * years:
        return []
    text = (
        f"The forecast runs far beyond the {years} years that were fitted. From about {_FAR * years} years ahead, it "
        "rests on the long-term rate and its prior, and hardly on this data."
    )
    return [(warning if years < _FEW_YEARS else Notice)("beyond-the-data", text)]


def _with_interval(points: tuple[float, ...], style: str) -> str:
    low, middle, high = points
    return f"{middle:{style}}" + f" (90% interval {low:{style}} to {high:{style}})" * bool(low != high)
