"""A backtest of a fit's own data and options."""

import xarray as xr

from ...mortality.age_bands import age_span
from ..fit_file import Fit, members_of
from ..options import BacktestOptions
from .origins import backtest, default_score_ages

_CARRIED = {"model", "sex", "likelihood", "zero_deaths", "prior_ratio", "seed"}
_ASSUMPTIONS = {"excess_fade", "lasting_share", "long_term_rate", "priors"}


def backtest_of(fit: Fit) -> xr.Dataset:
    """From the default origins, scored at the pension ages. Each origin has the default windows for its own years, and
    the fast engine."""
    options = fit.options
    given = options.model_dump(include=_CARRIED | _ASSUMPTIONS) | {"exclude_years": options.exclude_years or None}
    youngest, oldest = age_span(fit.data)
    given |= {"ages": (youngest, oldest) if oldest > 99 else None, "score_ages": default_score_ages(fit.data)}
    held = ["deaths", "exposure", "rate"]
    peers = [peer[held] for peer in members_of(fit).peers]
    return backtest(fit.data[held], BacktestOptions.model_validate(given), peers=peers)
