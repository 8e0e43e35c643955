"""The windows' weights, from how well each forecast the validation period.

Every window is scored with the pilot's standard deviations. One pass of the filter then serves all the windows and
origins that begin in the same year, and the scores have no Monte Carlo error.
"""

from collections import defaultdict

import numpy as np
import xarray as xr

from ....models.structural.priors import NOISE
from ....models.window import window_log_prior
from ...execution.pool import Pool
from ...options import DEFAULT_MODEL
from ...results.weights import WEIGHT_DIMS
from ..member_weights import EVIDENCE, GRID, log_score, on_grid
from .approximation.filtering import Dynamics, State, updates
from .approximation.linearisation import collapsed, quadratic
from .design import KalmanDesign


def starts_of(design: KalmanDesign) -> dict[int, list[tuple[int, int]]]:
    """By first year, the origins and windows that begin then. The start of the data cuts a window short."""
    starts = defaultdict(list)
    for origin in design.targets:
        for window in design.windows:
            starts[max(origin - window + 1, int(design.own.reach.years[0]))].append((origin, window))
    return dict(starts)


def score_windows(design: KalmanDesign, pool: Pool) -> np.ndarray:
    """The log predictive density [sex, age, horizon, window], summed over the origins."""
    return np.sum(list(pool.map(_scores_from, design, list(starts_of(design)))), axis=0)


def weigh_windows(design: KalmanDesign, scores: np.ndarray | None) -> xr.Dataset:
    log_weight, found = window_log_prior(np.array(design.windows), design.options.prior_ratio), {}
    if scores is not None:
        used = design.observed.used
        cells = sum(int(used.sel(year=np.add(origin, ahead)).sum()) for origin, ahead in design.targets.items())
        mean = scores.sum(axis=(0, 1, 2)) / cells
        log_weight, found = (
            log_weight + EVIDENCE * mean,
            {"member_score": (GRID, [mean]), "log_score": (WEIGHT_DIMS, scores)},
        )
    weight = np.exp(log_weight - np.logaddexp.reduce(log_weight))
    return on_grid([DEFAULT_MODEL], design.windows, weight, np.zeros(len(weight))).assign(found)


def _scores_from(design: KalmanDesign, first_year: int) -> np.ndarray:
    (_, system, reach), members, horizons = design.own, starts_of(design)[first_year], design.options.horizons or ()
    window, skipped = reach.part(first_year, max(design.targets)), first_year - reach.years[0]
    noise, dynamics = system.hyperprior.values(design.pilot.z)[NOISE], Dynamics(system, design.pilot.z)
    near = design.pilot.surface.years(slice(skipped, skipped + len(window.years)))
    data = collapsed(quadratic(window, near, noise), system.basis)
    total = np.zeros((*reach.noise_sd.shape, len(horizons), len(design.windows)))
    for year, (_, _, state) in enumerate(updates(dynamics, data, first_year), first_year):
        if columns := [design.windows.index(length) for origin, length in members if origin == year]:
            for horizon, score in _scores_ahead(design, dynamics, state, year, noise * reach.noise_sd).items():
                total[:, :, horizons.index(horizon), columns] += score[..., None]
        if year == members[-1][0]:
            break
    return total


def _scores_ahead(
    design: KalmanDesign, dynamics: Dynamics, state: State, origin: int, noise_sd: np.ndarray
) -> dict[int, np.ndarray]:
    (_, system, reach), scores = design.own, {}
    for year in range(origin + 1, origin + design.targets[origin][-1] + 1):
        state = dynamics.advance(state, year)
        if year - origin in design.targets[origin]:
            (observation, transitory), outcome = dynamics.observation(year), reach.part(year, year)
            mean = system.curves(observation @ state.mean[:, 0]) + outcome.offset[0]
            variance = system.variances(observation @ state.covariance @ observation.T + transitory)
            scores[year - origin] = log_score(mean, variance, noise_sd, outcome.seen)
    return scores
