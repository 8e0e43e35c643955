"""The further populations of a fit, on the first one's sexes, ages and years."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...models.checks import MIN_AGES, MIN_OBSERVED_YEARS, check_rates, rates_of
from ...mortality import InputError
from ...mortality.age_bands import age_span, format_groups, groups_in, is_banded
from ...mortality.common.errors import within
from ...mortality.common.notices import Notice
from ...mortality.common.text import format_runs
from ...mortality.dataset import notices_of
from ..options import DEFAULT_MODEL, MAX_PEERS, FitOptions
from .pandemic_excess import measure_excess
from .selection import describe_cells, select

_MOST_PEERS = {DEFAULT_MODEL: MAX_PEERS, "li-lee": 5}  # Li-Lee's time grows with the cube of their number


def check_peers(peers: Sequence[xr.Dataset], options: FitOptions) -> None:
    if isinstance(peers, xr.Dataset) or not all(isinstance(peer, xr.Dataset) for peer in peers):
        raise InputError("Give the peers as a list, with one dataset for each population.")
    check_peer_count(len(peers), options)


def check_peer_count(count: int, options: FitOptions) -> None:
    if count and options.model not in _MOST_PEERS:
        raise InputError(
            "Only the default model and Li-Lee take peers. Use --model auto or li-lee, or drop the peers.",
            options=["model"],
        )
    if count and count > (most := _MOST_PEERS[options.model]):
        raise InputError(f"That is {count} peers, and the limit is {most}. Give fewer.")


def select_peers(
    peers: Sequence[xr.Dataset], observed: xr.Dataset, options: FitOptions, shortest: int, notices: list[Notice]
) -> list[xr.Dataset]:
    """A peer's years after the fit's last are not used, and those that it lacks are unobserved."""
    chosen = []
    for number, peer in enumerate(peers, start=1):
        said: list[Notice] = []
        try:
            chosen.append(_aligned(peer, observed, options, shortest, said))
        except InputError as error:
            raise within(f"Peer {number}", error) from None
        if any(chosen[-1].rate.equals(other.rate) for other in (observed, *chosen[:-1])):
            raise InputError(f"Peer {number} repeats another population's rates. Give each population once.")
        notices += [notice.within(f"Peer {number}") for notice in said]
    return chosen


def _aligned(
    peer: xr.Dataset, observed: xr.Dataset, options: FitOptions, shortest: int, notices: list[Notice]
) -> xr.Dataset:
    shared = np.intersect1d(rates_of(peer).year, observed.year)
    if not len(shared):
        raise InputError(f"It has none of the years {format_runs(observed.year.values)}. Choose another.")
    notices += notices_of(peer)
    asked: dict[str, object] = {"years": (shared[0], shared[-1])}
    if options.model == DEFAULT_MODEL:  # a peer has a fit and a likelihood of its own, on the ages that it has
        asked |= {"ages": _shared_ages(peer, observed, options), "likelihood": None, "zero_deaths": None}
    chosen, _ = select(peer, options.model_copy(update=asked), [])
    if not set(groups_in(chosen)) <= set(groups_in(observed)) and (is_banded(chosen) or is_banded(observed)):
        raise InputError(f"It does not have the ages {format_groups(groups_in(observed))}. Group both alike.")
    if options.model == DEFAULT_MODEL:
        chosen = _of_shared_sexes(chosen, observed)
        if chosen.sizes["age"] < observed.sizes["age"]:
            notices.append(Notice("default-ages-narrowed", f"It informs ages {format_groups(groups_in(chosen))} only."))
    ages = chosen.age if options.model == DEFAULT_MODEL else observed.age
    chosen = chosen.reindex(age=ages, year=observed.year, fill_value={"used": False})
    recent = chosen.isel(year=slice(-shortest, None))
    if recent.used.sum("year").min() < MIN_OBSERVED_YEARS:
        raise InputError(
            f"Each age needs {MIN_OBSERVED_YEARS} observed years in {format_runs(recent.year.values)}. Lengthen "
            "--windows, or choose another peer.",
            options=["windows"],
        )
    check_rates(recent.rate.where(recent.used), are_counts=True)
    if (unused := ~chosen.used & observed.used.any("sex")).any() and options.model != DEFAULT_MODEL:
        notices.append(Notice("missing-cells", f"Unobserved: {describe_cells(unused)}."))
    later = chosen.used.sel(year=slice(max(options.exclude_years or [0]), None))
    if options.model == DEFAULT_MODEL and not later.any():  # only its trend counts, and no excess hides that
        return chosen
    return measure_excess(chosen, options, notices)


def _shared_ages(peer: xr.Dataset, observed: xr.Dataset, options: FitOptions) -> tuple[int, int]:
    free = {"ages": None, "years": None, "likelihood": None, "zero_deaths": None}
    usable, _ = select(peer.sel(year=peer.year <= observed.year[-1]), options.model_copy(update=free), [])
    (first, last), (youngest, oldest) = age_span(usable), age_span(observed)
    if min(last, oldest) - max(first, youngest) + 1 < MIN_AGES:
        raise InputError(f"It does not have the ages {format_groups(groups_in(observed))}. Choose another.")
    return max(first, youngest), min(last, oldest)


def _of_shared_sexes(chosen: xr.Dataset, observed: xr.Dataset) -> xr.Dataset:
    """A peer that informed one sex alone could carry it past the other."""
    if not set(observed.sex.values) <= set(chosen.sex.values):
        raise InputError(f"It needs rates for {' and '.join(observed.sex.values)}. Choose another, or fit one sex.")
    return chosen.sel(sex=observed.sex)
