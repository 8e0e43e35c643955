"""Which method takes a request, and which one made a stored fit."""

from collections.abc import Collection, Sequence
from typing import Any

import xarray as xr

from ...mortality.common.errors import flag
from ...mortality.common.notices import Notice
from ...mortality.dataset import notices_of
from ..options import DEFAULT_MODEL, FitOptions, is_model_implied
from ..preparation.pandemic_excess import measure_excess
from ..preparation.peers import check_peers
from ..preparation.priors import prior_notices
from ..preparation.selection import resolved, select
from .interface import Design, Method
from .kalman.method import KalmanMethod
from .model_average.method import ModelAverage
from .window_method.method import WindowMethod

AnyMethod = Method[Any, Any, Any]

METHODS: tuple[AnyMethod, ...] = (
    KalmanMethod(),
    WindowMethod(),
    ModelAverage(),
)  # the first to accept a request has it


def choose(data: xr.Dataset, options: FitOptions, peers: Sequence[xr.Dataset] = ()) -> tuple[AnyMethod, Design]:
    """The method for a request, and its design. A request that cannot work is refused here, before any sampling."""
    check_peers(peers, options)
    notices = notices_of(data) + implied_model_notices(options)
    observed, excluded = select(data, options, notices)
    options = resolved(options, observed, excluded)
    observed = measure_excess(observed, options, notices)
    for method in METHODS:
        if design := method.design(observed, options, peers, notices):
            design.notices.extend(prior_notices(design.options, observed.sizes["sex"]))
            return method, design
    raise AssertionError(f"No method fits the model {options.model}.")


def design_fit(data: xr.Dataset, options: FitOptions, peers: Sequence[xr.Dataset] = ()) -> Design:
    return choose(data, options, peers)[1]


def implied_model_notices(options: FitOptions) -> list[Notice]:
    if not is_model_implied(options):
        return []
    cause = "weighting" if options.weighting else "engine" if options.engine == "nuts" else "prior_ratio"
    text = (
        f"The model is {options.model}, and not the default, because {flag(cause)} was given without --model. "
        f"For the default, give --model {DEFAULT_MODEL} too."
    )
    if options.weighting in ("by-age", "bms"):
        text = f"The model is {options.model}, because the default does not take --weighting {options.weighting}."
    return [Notice("implied-model", text)]


def is_whole(groups: Collection[str]) -> bool:
    """Whether a stored fit has the group of some method."""
    return any(method.group in groups for method in METHODS)


def method_of(groups: Collection[str]) -> AnyMethod:
    return next(method for method in METHODS if method.group in groups)
