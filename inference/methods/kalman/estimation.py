"""Fitting each window, and gathering them into the groups of a fit file."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from ....models.structural.priors import PARAMETERS
from ...execution.pool import Pool
from ...options import CHAINS, DEFAULT_MODEL
from ...results.convergence import convergence_of, diagnostics_row
from ...results.provenance import provenance
from ...results.sample_stats import Stats, stats_groups
from ..interface import MAX_MIXTURE, MIN_MIXTURE
from ..member_weights import by_dic, labelled
from ..weighted_members import as_diagnostics, by_member
from . import nuts
from .approximation.laplace import MAX_STEP, MIN_EFFICIENCY, Approximation, approximate, find_mode
from .design import KalmanDesign
from .draws import Draws, dic, drawn, matched_normals, reported
from .forecast_state import STORED_GROUP, ForecastState, as_dataset
from .members import KalmanMembers
from .notices import assumption_notices, outlier_notices
from .peers import peer_shift


@dataclass(frozen=True)
class FinalWindow:
    """`surfaces` are the posterior means of log m and of its trend, as [year, sex, age]."""

    posterior: xr.Dataset
    found: Approximation | Draws
    mean_z: np.ndarray
    surfaces: dict[str, np.ndarray]
    dic: dict[str, np.ndarray]
    diagnostics: dict[str, float]
    stats: Stats


def estimate_windows(design: KalmanDesign, weights: xr.Dataset, pool: Pool, population: str | None) -> KalmanMembers:
    tasks = [(length, pool.workers) for length in design.windows[::-1]]  # the slowest first, to finish together
    finals = dict(zip(design.windows, list(pool.map(_final_fit, design, tasks))[::-1], strict=True))

    def table(name: str) -> xr.Dataset:
        rows = {(str(DEFAULT_MODEL), length): getattr(final, name) for length, final in finals.items()}
        return by_member(rows, [DEFAULT_MODEL], design.windows, design.observed.sex.values)

    if design.options.weighting == "dic":
        weights = by_dic(table("dic"))
    start = _forecast_state(design, finals, weights.member_weight.values[0])
    if design.peers:
        start = start._replace(peer_shift=peer_shift(design, start, pool))

    peers, fitted = design.peers, _fitted(design, finals)
    notices = design.notices + assumption_notices(start, design.observed, design.options, len(peers))
    notices += outlier_notices(fitted.log_rate.isel(window=-1))
    attrs = provenance(design.options, [design.observed, *peers], notices, population, oldest_format=4)
    leading = design.windows[int(weights.member_weight.values.argmax())]
    groups = {
        "posterior": finals[leading].posterior.astype(float).assign_attrs(attrs, window=leading, model=DEFAULT_MODEL),
        "observed_data": design.observed,
        "weights": labelled(weights, design.observed, design.options),
        "dic": table("dic"),
        "diagnostics": as_diagnostics(table("diagnostics")),
        "members": xr.concat([each.posterior.drop_vars("year") for each in finals.values()], fitted.window),
        "fitted": fitted,
        STORED_GROUP: as_dataset(start),
    }
    stats = {(str(DEFAULT_MODEL), length): final.stats for length, final in finals.items()}
    groups |= stats_groups(stats, (DEFAULT_MODEL, leading))
    return KalmanMembers(groups | {f"peer_{number}": peer for number, peer in enumerate(peers, start=1)}, attrs)


def _final_fit(design: KalmanDesign, task: tuple[int, int]) -> FinalWindow:
    (length, cores), system, options, sexes = task, design.own.system, design.options, design.observed.sex.values
    window, rng = design.window(length), np.random.default_rng([options.seed, length])
    found: Approximation | Draws
    if options.engine == "nuts":
        seed, thinnings = int(rng.integers(2**32)), design.footprint.affordable(nuts.THINNINGS)
        draws, surface, trend, divergences, thin, stats = nuts.sample(
            system, window, list(sexes), options.draws // CHAINS, cores, seed, thinnings
        )
        found, own_checks, has_passed = draws, {}, True
    else:
        found = approximate(system, window, find_mode(system, window, design.pilot))
        draws = drawn(found, rng.standard_normal((options.draws, len(PARAMETERS) + len(found.mean))))
        surface, trend, divergences, thin, stats = found.surface, found.trend, 0, 1, {}
        own_checks = {"last_step": found.step, "efficiency": found.efficiency}
        has_passed = found.step <= MAX_STEP and found.efficiency >= MIN_EFFICIENCY
    posterior = reported(system, window, draws, sexes)
    row = diagnostics_row(convergence_of(posterior), divergences, thin)
    surfaces = {"log_rate": surface.mean + window.offset, "trend": system.curves(trend) + window.irregularities.by_age}
    diagnostics = row | own_checks | {"passed": row["passed"] and has_passed}
    mean_z = found.centre if isinstance(found, Approximation) else draws.z.mean(axis=0)
    return FinalWindow(posterior, found, mean_z, surfaces, dic(system, window, surface, draws), diagnostics, stats)


def _forecast_state(design: KalmanDesign, finals: dict[int, FinalWindow], weights: np.ndarray) -> ForecastState:
    """Equally likely paths, of which each window has its weight's share."""
    _, system, reach = design.own
    pairs = int(np.clip(design.options.draws, MIN_MIXTURE, MAX_MIXTURE)) // 2
    rng = np.random.default_rng([design.options.seed, 0])
    normals = matched_normals(pairs, len(PARAMETERS) + len(system.transition), rng)
    shares = np.split(normals, np.round(pairs * np.cumsum(weights[:-1])).astype(int))
    parts = []
    for final, share in zip(finals.values(), shares, strict=True):
        if isinstance(final.found, Approximation):
            parts.append(drawn(final.found, share.reshape(-1, normals.shape[2])))
        else:
            chosen = np.linspace(0, len(final.found.z), 2 * len(share), endpoint=False).astype(int)
            parts.append(Draws(final.found.z[chosen], final.found.state[chosen]))
    members = np.repeat(np.arange(len(parts)), [len(each.z) for each in parts])
    noise_sd = np.array([design.window(length).noise_sd for length in finals])
    paths = Draws(*map(np.concatenate, zip(*parts, strict=True)))
    return ForecastState(system, reach.irregularities, design.last_year, paths, members, noise_sd, None)


def _fitted(design: KalmanDesign, finals: dict[int, FinalWindow]) -> xr.Dataset:
    """The surfaces are NaN before a window's first year."""
    longest, variables = design.window(design.windows[-1]), {}
    for name in ("log_rate", "trend"):
        values = np.full((len(finals), *longest.offset.shape), np.nan)
        for row, (length, final) in zip(values, finals.items(), strict=True):
            row[-length:] = final.surfaces[name]
        variables[name] = ("window", "sex", "age", "year"), np.moveaxis(values, 1, -1)
    labels = {"window": design.windows, "sex": design.observed.sex.values, "age": longest.seen.ages}
    mean_z = ("window", "parameter"), np.array([final.mean_z for final in finals.values()])
    return xr.Dataset(variables | {"z": mean_z}, labels | {"year": longest.years, "parameter": list(PARAMETERS)})
