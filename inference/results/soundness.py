"""What can be checked in a fit file that has no checksum.

Each rule holds of any fit that a release wrote, converged or not. They find runs of zeros, which are what a failed copy
or disk leaves. A changed digit in a draw is beyond them.
"""

import json
from collections.abc import Iterator

import numpy as np
import xarray as xr

from .members import Members
from .provenance import data_hash
from .sample_stats import GROUP

_RUN = 8  # so many zeros in a row are no chance
_HUGE = 1e12
_MIXED_R_HAT = 1.5  # beyond it, a chain may hold anything
_NEVER_ZERO = {"alpha", "base", "last_fitted", "log_rate", "trend"}
_NEVER_ALL_ZERO = {"basis", "drift", "kappa", "last_state", "observation", "scale", "shock_covariance", "transition"}
_NEVER_NEGATIVE = {"noise_sd", "scale", "weight", "mc_error"}


def faults(members: Members) -> Iterator[str]:
    """Each in words. A part that is missing, or of the wrong kind, raises whatever its use does."""
    if members.options.seed != members.attrs["seed"] or not isinstance(json.loads(members.attrs["notices"]), list):
        yield "its attributes disagree"
    if data_hash(members.data, *members.peers) != members.attrs["data_hash"]:
        yield "its data does not match its data_hash"
    if not members.data.used.any():
        yield "it has no cell that was fitted"
    totals = members.groups["weights"].weight.sum("window"), members.weights.weight.sum(["model", "window"])
    if not all(np.allclose(each, 1, atol=1e-5) for each in totals):
        yield "its weights do not sum to 1"
    yield from _verdict_faults(members)
    for path, group in members.groups.items():
        if not all(index.is_unique for index in group.indexes.values()):
            yield f"the labels in {path} repeat"
        if path not in (GROUP, "sample_stats"):
            for name in group.data_vars:
                yield from (f"{path}/{name} {fault}" for fault in _value_faults(group, str(name), members))
    own = members.posterior(*members.chosen(None, None))
    for name, draws in members.leading.data_vars.items():
        chains = zip(draws.values, own[name].values, strict=True)
        if not all(np.allclose(*pair, rtol=1e-6, atol=1e-30, equal_nan=True) for pair in chains):
            yield f"its two copies of the draws of {name} differ"


def _verdict_faults(members: Members) -> Iterator[str]:
    if members.attrs["converged"] != (not members.failed.any()):
        yield "its diagnostics disagree with its attribute `converged`"
    if members.is_sampled:
        found = members.groups["diagnostics"]
        if (found.passed & ((abs(found.r_hat - 1) > 0.5) | (found.ess_bulk < 1) | (found.ess_tail < 1))).any():
            yield "its diagnostics are impossible"


def _value_faults(group: xr.Dataset, name: str, members: Members) -> Iterator[str]:
    variable = group[name]
    if variable.dtype.kind != "f":
        return
    # A user's prior may fix a parameter at 0, and a classical estimate on made-up rates may be 0.
    may_be_zero = name not in _NEVER_ALL_ZERO or members.options.priors or not members.is_sampled
    if not may_be_zero and variable.size and not variable.values.any():
        yield "is all zeros"
    if not may_be_zero and variable.ndim == 2 and _has_run(np.count_nonzero(variable.values, axis=1) == 0):
        yield "has rows of zeros"
    has_mixed = members.is_sampled and not (members.groups["diagnostics"].r_hat > _MIXED_R_HAT).any()
    is_drawn = "draw" in variable.dims or "path" in variable.dims
    for values in _by_member(group, variable):
        is_zero = values == 0
        if is_drawn and name not in _NEVER_ZERO:  # what a model fixes at 0 is so in every draw
            is_zero &= ~is_zero.all(axis=0)
        if (is_drawn or name in _NEVER_ZERO) and _has_run(is_zero.ravel()):
            yield "has a run of zeros"
        if name in _NEVER_NEGATIVE and (values < 0).any():
            yield "is negative"
        if is_drawn and has_mixed and _is_wild(values):
            yield "has a draw that no sampler could make"


def _is_wild(values: np.ndarray) -> bool:
    """A NaN that is in every draw marks a year before the window."""
    return bool((~(np.abs(values) < _HUGE) & ~np.isnan(values).all(axis=0)).any())


def _by_member(group: xr.Dataset, variable: xr.DataArray) -> Iterator[np.ndarray]:
    """Draws as [draw, parameter], for one member at a time. Anything else comes whole."""
    values = variable.values
    if "draw" in variable.dims:
        for each in values if variable.dims[0] == "window" else [values]:
            yield each.reshape(variable.sizes["chain"] * variable.sizes["draw"], -1)
    elif "path" in variable.dims:
        source = group["member"].values
        for member in np.unique(source):
            yield values.reshape(len(source), -1)[source == member]
    else:
        yield values


def _has_run(flags: np.ndarray) -> bool:
    places = np.flatnonzero(flags)
    return bool((places[_RUN - 1 :] - places[: max(len(places) - _RUN + 1, 0)] == _RUN - 1).any())
