"""Chains of Gibbs sweeps over one window."""

import numpy as np

from .....models.state_space.priors import PRIORS, Priors
from .....models.state_space.specification import Family
from .....mortality.common.jit import kernel, step
from ....options import CHAINS
from ..draws import Draws
from .cbd_steps import draw_noise, try_mode_jump
from .covariance_moves import reshape_shocks
from .lee_carter_steps import WORK_ROWS, update_lee_carter
from .period_index_steps import collapse, draw_drift, draw_path, draw_shock_covariance, shock_covariance
from .starts import no_modes, pilot_starts, survey
from .state import Evidence, Modes, Panel, Position, panel_of
from .variates import fill_gamma, fill_normal, new_stream

PILOT_WARMUP = 14
PILOT_DRAWS = 6
WARMUP = 25

_BY_AGE = ("alpha", "loading", "noise_variance")


def sample_gibbs(
    family: Family,
    y: np.ndarray,
    ages: np.ndarray,
    seed: np.random.SeedSequence,
    draws_per_chain: int,
    thin: int = 1,
    chains: int = CHAINS,
    priors: Priors = PRIORS,
) -> Draws:
    """Sample the posterior of y[sex, age, year], where NaN is unobserved. A draw, in warm-up too, is `thin` sweeps."""
    alpha, kappa = family.prior_level(ages, priors)  # the steps take priors with a mean of 0, so y is moved by these
    if priors.is_about_usual:
        y = y - (alpha + kappa @ family.fixed_loadings(ages))[:, None]
    panel, stream = panel_of(family, y), new_stream(seed)
    pilots = pilot_starts(family, ages, panel.centre, y.shape[2], priors)
    explored = _run(family, panel, priors, stream, pilots, no_modes(len(y)), PILOT_WARMUP, PILOT_DRAWS, thin)
    starts, modes = survey(y, explored, len(pilots.drift), chains, priors, np.random.default_rng(seed))
    draws = _run(family, panel, priors, stream, starts, modes, WARMUP, draws_per_chain, thin)
    if priors.is_about_usual:
        draws.alpha[...] += alpha
        draws.kappa[...] += np.tile(kappa, len(y))
    return draws


def _run(
    family: Family,
    panel: Panel,
    priors: Priors,
    stream: np.ndarray,
    starts: Draws,
    modes: Modes,
    warmup: int,
    kept: int,
    thin: int,
) -> Draws:
    sexes, years, _ = panel.y.shape
    scale = family.shock_scale(sexes, priors)
    noise_shapes = priors.noise_shape + panel.years_seen.ravel() / 2
    bartlett_shapes = (len(scale) + priors.extra_degrees + years - 1 - np.arange(len(scale))) / 2
    draws = _room_for(starts, kept)
    _run_chains(
        panel, priors, scale, np.append(noise_shapes, bartlett_shapes), stream, starts, modes, warmup, thin, draws
    )
    return draws


def _room_for(starts: Draws, kept: int) -> Draws:
    """Touching fresh memory can cost as much as sampling. So the draws by age are in single precision, and all share
    one block, which the allocator can hand whole to the next fit."""
    types = [np.dtype(np.float32 if name in _BY_AGE else np.float64) for name in Draws._fields]
    sizes = [kept * part.size * dtype.itemsize for part, dtype in zip(starts, types, strict=True)]
    block, parts = _allocate(sum(sizes) + 8 * len(sizes)), []
    for part, dtype, size in zip(starts, types, sizes, strict=True):
        parts.append(block[:size].view(dtype).reshape(-1, *part.shape[1:]))
        block = block[size + -size % 8 :]
    return Draws(*parts)


@kernel
def _allocate(size: int) -> np.ndarray:
    """NumPy would ask for huge pages, which virtual machines are slow to supply."""
    return np.empty(size, np.uint8)


@kernel
def _run_chains(
    panel: Panel,
    priors: Priors,
    scale: np.ndarray,
    gamma_shapes: np.ndarray,
    stream: np.ndarray,
    starts: Draws,
    modes: Modes,
    warmup: int,
    thin: int,
    draws: Draws,
) -> None:
    """Run a chain from each of `starts`, which is overwritten, and fill its share of `draws`."""
    sexes, years, ages = panel.y.shape
    states, k, is_lee_carter = panel.states, len(panel.states), len(panel.factors) == 1
    evidence = Evidence(np.zeros((years, k, k)), np.zeros((years, k)))
    age_work, year_work = np.zeros((WORK_ROWS, ages)), np.zeros((2, years, k, k))
    # Each step reads its own stretch of the sweep's standard variates.
    per_sex = (2 * ages + 2) * is_lee_carter
    normal, gamma = np.zeros((years + 1 + k) * k + sexes * per_sex), np.zeros(len(gamma_shapes))
    gamma_spreads = 1 / np.sqrt(9 * gamma_shapes - 3)
    for_drift, for_covariance, for_ages = normal[years * k :], normal[(years + 1) * k :], normal[(years + 1 + k) * k :]
    kept = len(draws.drift) // len(starts.drift)
    for chain in range(len(starts.drift)):
        at = _position(panel, starts, chain)
        for draw in range(-warmup, kept):
            for _ in range(thin):
                fill_normal(stream, normal)
                fill_gamma(stream, gamma_shapes, gamma_spreads, gamma)
                if not is_lee_carter:
                    try_mode_jump(panel, at, priors, modes, stream, evidence, age_work, year_work)
                collapse(panel, at, evidence, age_work)
                draw_path(states, evidence, at, priors, normal, year_work)
                if not is_lee_carter:
                    reshape_shocks(states, evidence, at, priors, scale, stream, year_work)
                for s in range(sexes):
                    noise = gamma[s * ages :]
                    if is_lee_carter:
                        update_lee_carter(panel, at, priors, s, stream, for_ages[s * per_sex :], noise, age_work)
                    else:
                        draw_noise(panel, at, priors, s, noise, age_work)
                draw_drift(states, at, priors, for_drift, year_work)
                draw_shock_covariance(states, at, scale, for_covariance, gamma[sexes * ages :], year_work)
            if draw >= 0:
                _keep(panel, at, draws, chain * kept + draw)
                shock_covariance(states, at, draws.shock_covariance[chain * kept + draw], year_work)


@step
def _position(panel: Panel, starts: Draws, chain: int) -> Position:
    """Turn one start, whose Σ is diagonal, into a position, in place."""
    alpha, noise, shocks = starts.alpha[chain], starts.noise_variance[chain], starts.shock_covariance[chain]
    for s in range(alpha.shape[0]):
        for x in range(alpha.shape[1]):
            alpha[s, x], noise[s, x] = alpha[s, x] - panel.centre[s, x], 1 / noise[s, x]
    for i in range(len(shocks)):
        shocks[i, i] = 1 / shocks[i, i]
    return Position(alpha, starts.loading[chain], noise, starts.kappa[chain], starts.drift[chain], shocks)


@step
def _keep(panel: Panel, at: Position, draws: Draws, row: int) -> None:
    sexes, years, ages = panel.y.shape
    for s in range(sexes):
        for x in range(ages):
            draws.alpha[row, s, x] = at.alpha[s, x] + panel.centre[s, x]
        for x in range(ages):
            draws.noise_variance[row, s, x] = 1 / at.noise_precision[s, x]
        for f in range(len(panel.factors)):
            for x in range(ages):
                draws.loading[row, s, f, x] = at.loading[s, f, x]
    for i in range(len(panel.states)):
        draws.drift[row, i] = at.drift[i]
        for t in range(years):
            draws.kappa[row, t, i] = at.kappa[t, i]
