"""Fitting the members that have weight, and gathering them into the groups of a fit file."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from ...execution.pool import Pool
from ...options import AVERAGE, CHAINS
from ...results.convergence import convergence_of, diagnostics_row, is_worth_longer
from ...results.provenance import provenance
from ...results.sample_stats import Stats, member_name, stats_groups
from ..interface import MAX_MIXTURE, MIN_MIXTURE
from ..member_weights import by_dic, labelled
from ..weighted_members import as_diagnostics, by_member
from .design import AverageDesign
from .draws import dic, reported
from .forecast_state import STORED_GROUP, ForecastState, as_dataset, pooled
from .last_state import forecast_state
from .members import AverageMembers, catalogued
from .metropolis.chains import Sampler
from .nuts import NutsChains
from .sampling import Member, begin

# Sweeps to a kept draw. The next is tried while the diagnostics fail and the last could mend that.
THINNINGS = {"gibbs": (1, 2, 4, 8, 16, 32), "nuts": (1, 4)}


@dataclass(frozen=True)
class FinalMember:
    """`start` has evenly spaced draws of the first population's sexes."""

    posterior: xr.Dataset
    start: ForecastState
    dic: dict[str, np.ndarray]
    diagnostics: dict[str, float]
    stats: Stats


def estimate_members(design: AverageDesign, weights: xr.Dataset, pool: Pool, population: str | None) -> AverageMembers:
    members = [Member(model, design.last_year, window) for model in design.structures for window in design.windows]
    members = [each for each, weight in zip(members, weights.member_weight.values.flat, strict=True) if weight]
    members.sort(key=lambda each: -each.window)  # the slowest first, so that the workers finish together
    pool.expect(len(members))
    with threadpool_limits(1, "blas"):  # for the whole process, so that one thread's limit does not end another's
        fits = pool.map(_final_fit, design, [(member, pool.workers) for member in members])
        finals = dict(zip(members, fits, strict=True))
    deviances = _by_member(design, {member: final.dic for member, final in finals.items()})
    if design.options.weighting == "dic":
        weights = by_dic(deviances)

    attrs = provenance(
        design.options,
        [design.observed, *design.peers],
        design.notices,
        population,
        4 if design.options.model == AVERAGE else 2,
    )
    weight = {member: float(weights.member_weight.loc[member.model, member.window]) for member in finals}
    leading = max(weight, key=weight.__getitem__)
    groups = {
        "posterior": finals[leading]
        .posterior.astype(float)
        .assign_attrs(attrs, window=leading.window, model=leading.model),
        "observed_data": design.observed,
        "weights": labelled(weights, design.observed, design.options),
        "dic": deviances,
        "diagnostics": as_diagnostics(
            _by_member(design, {member: final.diagnostics for member, final in finals.items()})
        ),
        STORED_GROUP: _pooled_states(design, finals, weight),
    }
    groups |= {member_name(member.model, member.window): final.posterior for member, final in finals.items()}
    stats = {(member.model, member.window): final.stats for member, final in finals.items()}
    groups |= stats_groups(stats, (leading.model, leading.window))
    groups |= {f"peer_{number}": peer for number, peer in enumerate(design.peers, start=1)}
    return AverageMembers(groups, attrs | {"models": catalogued(design.options.model, design.observed.age.values)})


def _final_fit(design: AverageDesign, task: tuple[Member, int]) -> FinalMember:
    (member, cores), own = task, slice(design.observed.sizes["sex"])
    posterior, rng = begin(design, member)
    draws, thinnings = design.options.draws, design.footprint.affordable(THINNINGS[design.options.engine])

    def run(sampler: NutsChains | Sampler, thin: int) -> FinalMember | None:
        """None if it should run longer. What it made of its draws then makes room for the next run."""
        chains = sampler.draws(thin)
        start = forecast_state(posterior, *chains, rng)
        parameters = reported(posterior, chains, start, design.series, member.last_year)
        checked, room = convergence_of(parameters), thinnings[-1] / thin
        if room > 1 and is_worth_longer(checked, draws, room):
            return None
        kept = start.take(_evenly(draws, min(draws, MAX_MIXTURE)), own)
        own_dic = {name: values[own] for name, values in dic(posterior, chains).items()}
        row = diagnostics_row(checked, sampler.divergences, thin)
        return FinalMember(parameters, kept, own_dic, row, sampler.stats)

    with threadpool_limits(1, "blas"):
        sampler = (
            NutsChains(posterior, draws // CHAINS, rng, cores)
            if design.options.engine == "nuts"
            else Sampler(posterior, draws // CHAINS, rng)
        )
        return next(filter(None, (run(sampler, thin) for thin in thinnings)))


def _by_member(design: AverageDesign, rows: Mapping[Member, Mapping[str, np.ndarray | float]]) -> xr.Dataset:
    named = {(member.model, member.window): row for member, row in rows.items()}
    return by_member(named, list(design.structures), design.windows, design.observed.sex.values)


def _pooled_states(
    design: AverageDesign, finals: Mapping[Member, FinalMember], weight: Mapping[Member, float]
) -> xr.Dataset:
    """Equally likely paths, of which each member has its weight's share."""
    total = int(np.clip(design.options.draws * (1 if max(weight.values()) == 1 else 2), MIN_MIXTURE, MAX_MIXTURE))
    counts = np.diff(np.round(total * np.cumsum([0, *weight.values()])).astype(int))
    starts = [final.start for final in finals.values()]
    paths = pooled([start.take(_evenly(len(start.base), count)) for start, count in zip(starts, counts, strict=True)])
    names = np.repeat([member_name(member.model, member.window) for member in finals], counts)
    return as_dataset(paths).assign_coords(member=("path", names), sex=design.observed.sex, age=design.observed.age)


def _evenly(count: int, wanted: int) -> np.ndarray:
    """So many indices below `count`, evenly spread."""
    return ((np.arange(wanted) + 0.5) * count / max(wanted, 1)).astype(int)
