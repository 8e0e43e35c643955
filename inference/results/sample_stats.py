"""What a sampler recorded of each draw, under ArviZ's names. Gibbs and the filter record nothing."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

GROUP = "member_stats"

Stats = dict[str, np.ndarray]  # each is [chain, draw]


def stats_groups(by_member: Mapping[tuple[str, int], Stats], leading: tuple[str, int]) -> dict[str, xr.Dataset]:
    """The groups of a fit file: every member's, and the leading one's beside its `posterior`."""
    if not by_member[leading]:
        return {}
    dims, (chains, draws) = ("member", "chain", "draw"), next(iter(by_member[leading].values())).shape
    every = xr.Dataset(
        {name: (dims, np.array([each[name] for each in by_member.values()])) for name in by_member[leading]},
        {"member": [member_name(*each) for each in by_member], "chain": np.arange(chains), "draw": np.arange(draws)},
    )
    return {GROUP: every, "sample_stats": every.sel(member=member_name(*leading), drop=True)}


def member_name(model: str, window: int) -> str:
    """In the file."""
    return f"{model.replace('-', '_')}_{window}"
