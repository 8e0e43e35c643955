"""Scoring every member on the validation period."""

import numpy as np
from scipy.linalg import solve_triangular
from threadpoolctl import threadpool_limits

from ....models.gapc.likelihood import Observations
from ...execution.pool import Pool
from ..member_weights import log_score
from .design import AverageDesign
from .last_state import forecast_state
from .metropolis.mode import find_mode
from .sampling import Member, begin

SCORING_DRAWS = 400


def scored_members(design: AverageDesign) -> list[Member]:
    """Windows that the start of the data cuts to the same length are fitted once."""
    past = [(year, design.available(year, window)) for window in design.windows[::-1] for year in design.targets]
    return [Member(model, *each) for each in dict.fromkeys(past) for model in design.structures]


def score_members(design: AverageDesign, pool: Pool) -> dict[Member, np.ndarray]:
    members = scored_members(design)
    with threadpool_limits(1, "blas"):  # for the whole process, so that one thread's limit does not end another's
        return dict(zip(members, pool.map(_score, design, members), strict=True))


def _score(design: AverageDesign, member: Member) -> np.ndarray:
    """The log predictive density [half, target, sex, age], from each half of the draws; 0 where unobserved.

    The draws are those of Laplace's approximation, in antithetic pairs.
    """
    posterior, rng = begin(design, member)
    with threadpool_limits(1, "blas"):
        mode = find_mode(posterior, tolerance=0.2)
        standard = rng.standard_normal((SCORING_DRAWS // 2, 1, len(mode.centre))) * [[1], [-1]]
        shifted = (mode.centre + standard).reshape(SCORING_DRAWS, -1)
        z = solve_triangular(mode.root, shifted.T, lower=True, trans="T", check_finite=False).T
        betas = [np.broadcast_to(beta, (len(z), *beta.shape)) for beta in posterior.betas]
        start = forecast_state(posterior, mode.theta[None], z, betas, rng)
        noise_sd, scores = start.noise_sd[0], []
        for horizon in design.targets[member.last_year]:
            halves = (np.split(part, 2) for part in start.moments(design.observations.ages, horizon))
            outcome = design.window(member.last_year + horizon, 1)
            scores.append([_log_score(mean, var, noise_sd, outcome) for mean, var in zip(*halves, strict=True)])
    return np.array(scores).swapaxes(0, 1)[:, :, : design.observed.sizes["sex"]]


def _log_score(mean: np.ndarray, variance: np.ndarray, noise_sd: np.ndarray, outcome: Observations) -> np.ndarray:
    return log_score(mean.mean(axis=0), mean.var(axis=0) + variance.mean(axis=0), noise_sd, outcome)
