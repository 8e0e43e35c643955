"""Every year's log m for each draw of a fit, which stores only the last year's.

This is the simulation smoother of Durbin and Koopman (2002): simulate states and data from the model, smooth the
difference between the real data and those, and add the simulated states back. What the fit stored of a draw's last
state counts as one more observation, with no noise. So each surface belongs to its draw, and the two are a draw from
their joint posterior. The likelihood is linearised, as it is for the fit.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import xarray as xr
from scipy.special import logit

from .....models.structural.observation import Window
from .....models.structural.priors import FADE, LASTING, NOISE, PARAMETERS
from .....models.structural.system import Shocks, StateSpace
from ....execution.scenario_blocks import MAX_THREADS, cores
from ....results.members import Surfaces
from .filtering import Dynamics, updates
from .laplace import surface_at
from .linearisation import Collapsed, Quadratic, Surface, collapsed, quadratic

_BATCH = 10  # draws, each of which holds some 7 MB on the longest default window
_ROUNDING = 1e-6  # of log m in the single precision in which draws are stored
_LINEARISATIONS = 6


def drawn_surfaces(
    system: StateSpace, window: Window, centre: np.ndarray, posterior: xr.Dataset, seed: int
) -> Iterator[Surfaces]:
    """`centre` is the posterior mean of the standardised parameters."""
    draws = posterior.stack(sample=("chain", "draw")).transpose("sample", ...)
    z, (reading, stored) = _standardised(system, draws), _of_last_state(system, window, draws)
    near = surface_at(system, window, centre, _LINEARISATIONS)

    def batch(start: int) -> Surfaces:
        these, rng = slice(start, start + _BATCH), np.random.default_rng([seed, start])
        smooth = system.curves(coefficients(system, window, near, z[these], reading, stored[these], rng))
        noise = system.hyperprior.values(z[these])[:, NOISE, None, None] * window.noise_sd
        return np.moveaxis(smooth + window.offset, 1, -1), noise

    with ThreadPoolExecutor(min(cores(), MAX_THREADS)) as pool:
        yield from pool.map(batch, range(0, len(z), _BATCH))


def coefficients(
    system: StateSpace,
    window: Window,
    near: Surface,
    z: np.ndarray,
    reading: np.ndarray,
    stored: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """u[draw, year, coefficient], given the data, each row of `z`, and that `reading` · the last state = `stored`."""
    dynamics, years = Dynamics(system, z), window.years.tolist()
    simulated, simulated_last = _from_the_prior(dynamics, years, rng)
    noises = system.hyperprior.values(z)[:, NOISE]
    cells = (
        _less_simulated(quadratic(window, near, noise), system.curves(u), rng)
        for noise, u in zip(noises, simulated, strict=True)
    )
    data = Collapsed(*map(np.array, zip(*(collapsed(each, system.basis) for each in cells), strict=True)))
    passed = []
    for update, _, filtered in updates(dynamics, data, years[0]):
        passed.append(update)
        last = filtered

    surprise = stored[..., None] - reading @ (simulated_last + last.mean)
    r = reading.T @ np.linalg.solve(
        reading @ last.covariance @ reading.T + _ROUNDING**2 * np.eye(len(reading)), surprise
    )
    for at in reversed(range(len(years))):
        update, (observation, _) = passed.pop(), dynamics.observation(years[at])
        error = update.weighted - update.gain.mT @ r
        simulated[:, at] += (update.expected + update.spread @ error + update.reach.mT @ r)[..., 0]
        r = system.transition.T @ (r + observation.mT @ error)
    return simulated


def _from_the_prior(dynamics: Dynamics, years: list[int], rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """u[draw, year, coefficient] and the last state as a column, with a mean of 0."""
    system, count, u = dynamics.system, len(dynamics.z), []

    def drawn(shocks: Shocks) -> np.ndarray:
        return shocks.root(dynamics.multipliers) @ rng.standard_normal((count, len(shocks.scale), 1))

    def of_excess() -> np.ndarray:
        return (system.excess != 0).any(axis=0)[:, None] * rng.standard_normal((count, len(system.transition), 1))

    state = drawn(system.start) + sum(each <= years[0] for each in system.pandemic_years) ** 0.5 * of_excess()
    for year in years:
        if year > years[0]:
            state = system.transition @ state + drawn(system.steps) + (year in system.pandemic_years) * of_excess()
        transitory = drawn(system.transitory) + system.excess_noise(year) * system.excess @ of_excess()
        u.append((dynamics.observation(year)[0] @ state + transitory)[..., 0])
    return np.stack(u, axis=1), state


def _less_simulated(cells: Quadratic, log_rate: np.ndarray, rng: np.random.Generator) -> Quadratic:
    """The cells' normal observations, less `log_rate` and its noise."""
    noise = np.sqrt(cells.precision) * rng.standard_normal(log_rate.shape)
    return cells._replace(slope=cells.slope - cells.precision * log_rate - noise)


def _standardised(system: StateSpace, draws: xr.Dataset) -> np.ndarray:
    """z[draw, parameter] from the reported values. A parameter that is not reported has no effect."""
    (median, spread), z = system.hyperprior, np.zeros((draws.sizes["sample"], len(PARAMETERS)))
    for name in draws.motion.values:
        at = PARAMETERS.index(name)
        z[:, at] = np.log(draws.scale.sel(motion=name).values / median[at]) / spread[at]
    for at in (FADE, LASTING):
        if PARAMETERS[at] in draws:
            z[:, at] = (logit(draws[PARAMETERS[at]].values.clip(1e-7, 1 - 1e-7)) - logit(median[at])) / spread[at]
    return z


def _of_last_state(system: StateSpace, window: Window, draws: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """The linear functions [function, state] of the last state that a fit reports, and their values in each draw."""
    trend = (draws.log_rate.values - window.irregularities.by_age) @ system.basis
    parts = [
        (system.observation, trend.reshape(len(trend), -1)),
        (np.eye(len(system.transition))[[system.long_term]], -np.log1p(-draws.long_term_rate.values)[:, None]),
        *((reading.T, draws[name].values) for name, reading in system.means_over_ages().items()),
    ]
    readings, values = zip(*parts, strict=True)
    return np.vstack(readings), np.hstack(values)
