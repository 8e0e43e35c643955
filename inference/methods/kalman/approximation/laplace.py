"""The posterior of one window's standardised parameters z, and of its last state given them.

Newton's method finds the mode of z, with the states integrated out by the filter. Laplace's normal is then corrected
from the density and its gradient at √3 standard deviations either way along each axis, much as in Rue, Martino and
Chopin (2009). That gives it the mean, spread and skew of the posterior, and shows how far from normal that is.
"""

from typing import NamedTuple

import numpy as np

from .....models.structural.observation import Window
from .....models.structural.priors import FADE, NOISE, PARAMETERS
from .....models.structural.system import StateSpace
from .filtering import Dynamics, Smoothed, smooth
from .linearisation import Collapsed, Surface, collapsed, quadratic, rough_surface
from .marginals import NORMAL_POINTS, RADIUS, marginal

MAX_STEP = 1.0  # in posterior standard deviations: the most that the last step of the search may have moved
MIN_EFFICIENCY = 0.5  # the least share of importance draws from the approximation that would count

_SETTLED = 0.5  # a step, in posterior standard deviations, at which the search for the mode ends
_MOST_STEPS, _MOST_ROUNDS = 60, 6
_NUDGE = 1e-3
# About what a year of a large population says of each other scale's logarithm, as a precision, to start the search.
_YEARLY_INFORMATION = np.array([0, 1.5, 0.5, 1.5, 1.5, 5, 0, 0])
_MANY_DEATHS = 50_000  # a year: the population at which it says half of that
_LEAST_PRECISION = 0.5  # of z in any direction, so that a step stays in bounds where the posterior is not concave


class Mode(NamedTuple):
    """`precision` is a rough one for z, and `step` how far the search would have moved next."""

    z: np.ndarray
    precision: np.ndarray
    surface: Surface
    last_state: np.ndarray
    step: float


class Approximation(NamedTuple):
    """For standard normals b, and a of those `shapes`[parameter, quantile], z = `centre` + `root` a, and the last
    state = `mean` + `slope` a + a root of `covariance` · b.

    `surface` and `trend` are the smoother's near `centre`.
    """

    centre: np.ndarray
    root: np.ndarray
    shapes: np.ndarray
    mean: np.ndarray
    slope: np.ndarray
    covariance: np.ndarray
    surface: Surface
    trend: np.ndarray
    step: float
    efficiency: float


def log_posterior(system: StateSpace, window: Window, near: Surface, z: np.ndarray) -> Smoothed:
    """The smoother at each row of `z`, with the likelihood linearised `near` a surface, and with the prior in its
    `log_likelihood` and `gradient`."""
    noises, which = np.unique(system.hyperprior.values(z)[:, NOISE], return_inverse=True)
    cells, noisier = ([quadratic(window, near, noise * factor) for noise in noises] for factor in np.exp([0, _NUDGE]))
    parts = zip(*(collapsed(each, system.basis) for each in cells), strict=True)
    found = smooth(Dynamics(system, z), Collapsed(*(np.array(each)[which] for each in parts)), int(window.years[0]))
    for row, (at, surface) in enumerate(zip(which, map(Surface, *found.surface), strict=True)):
        change = (noisier[at].expected(surface) - cells[at].expected(surface)).sum()  # Fisher's identity
        found.gradient[row, NOISE] = change / _NUDGE * system.hyperprior.spread[NOISE]
    return found._replace(log_likelihood=found.log_likelihood - (z**2).sum(axis=1) / 2, gradient=found.gradient - z)


def surface_at(system: StateSpace, window: Window, z: np.ndarray, rounds: int = 3) -> Surface:
    """From the crude rates, linearising afresh in each of so many rounds."""
    surface = rough_surface(window)
    for _ in range(rounds):
        surface = _first(log_posterior(system, window, surface, z[None]).surface)
    return surface


def find_mode(system: StateSpace, window: Window, start: Mode | None = None, settled: float = _SETTLED) -> Mode:
    """By BFGS, linearising the likelihood afresh at each step. `start` may be the mode of a longer window."""
    years, identity = len(window.years), np.eye(len(PARAMETERS))
    if start is None:
        z = np.zeros(len(PARAMETERS))
        surface = surface_at(system, window, z, rounds=1)
        precision = identity + np.diag(_rough_information(system, window, surface) * system.hyperprior.spread**2)
    else:
        z, surface = start.z, start.surface.years(slice(-years, None))
        precision = identity + (start.precision - identity) * years / len(start.surface.mean)
    moved, before = np.zeros(len(z)), np.zeros(len(z))
    for _ in range(_MOST_STEPS):
        found = log_posterior(system, window, surface, z[None])
        gradient, near, surface = found.gradient[0], surface, _first(found.surface)
        if (bend := moved @ (change := before - gradient)) > 0.2 * moved @ moved:
            pushed = precision @ moved
            precision = precision + np.outer(change, change) / bend - np.outer(pushed, pushed) / (moved @ pushed)
        moved, before = np.linalg.solve(precision, gradient), gradient
        step = max(float(np.sqrt(moved @ before)), _linearisation_error(window, near, surface))
        moved /= max(1, np.abs(moved * system.hyperprior.spread).max() / 0.7)  # no scale more than doubles at once
        z = z + moved
        if step < settled:
            break
    return Mode(z, precision, surface, found.last.mean[0, :, 0], step)


def approximate(system: StateSpace, window: Window, mode: Mode) -> Approximation:
    """A parameter of which the data says nothing keeps its prior, and takes no points."""
    is_informed = system.hyperprior.spread > 0
    is_informed[FADE:] &= system.years_after_pandemic(window.last_year) > 0
    free, centre, surface = np.flatnonzero(is_informed), mode.z * is_informed, mode.surface
    axes = np.linalg.cholesky(np.linalg.inv(mode.precision[np.ix_(free, free)]))
    for _ in range(_MOST_ROUNDS):
        directions = np.eye(len(centre))[:, free] @ axes
        points = centre + RADIUS * np.concatenate([np.zeros((1, len(centre))), directions.T, -directions.T])
        found = log_posterior(system, window, surface, points)
        gradient, precision, shapes = _matched(found.log_likelihood, found.gradient @ directions, directions)
        inverse = np.linalg.inv(axes)
        sizes, turn = np.linalg.eigh(inverse.T @ precision @ inverse)
        root = inverse @ np.linalg.cholesky(turn / sizes.clip(_LEAST_PRECISION) @ turn.T)  # along these axes
        shift = root @ root.T @ gradient
        step = max(float(np.sqrt(gradient @ shift)), float(np.abs(np.log(np.linalg.svdvals(root))).max()))
        damping = 1 if step <= MAX_STEP else 0.7
        centre, axes, surface = centre + damping * directions @ shift, axes @ root, _first(found.surface)
        if step <= MAX_STEP:
            break

    (mean, slope), (covariance, _) = _moments(found.last.mean[..., 0]), _moments(found.last.covariance)
    whole_root, whole_slope = np.eye(len(centre)), np.zeros((len(mean), len(centre)))
    whole_root[np.ix_(free, free)], whole_slope[:, free] = axes, slope.T @ root
    efficiency = _efficiency(found.gradient @ directions)
    last = mean + slope.T @ shift, whole_slope, covariance
    whole_shapes = np.tile(NORMAL_POINTS, (len(centre), 1))
    whole_shapes[free] = shapes
    return Approximation(
        centre, whole_root, whole_shapes, *last, surface, found.trend[0], max(step, mode.step), efficiency
    )


def _first(surfaces: Surface) -> Surface:
    return Surface(surfaces.mean[0].copy(), surfaces.variance[0].copy())


def _rough_information(system: StateSpace, window: Window, surface: Surface) -> np.ndarray:
    """A cell says 2 (the noise's share of its variance)² of the noise's logarithm."""
    noise = system.hyperprior.median[NOISE]
    precision = quadratic(window, surface, noise).precision.clip(0)
    yearly = precision.sum(axis=(1, 2))
    information = _YEARLY_INFORMATION * (yearly / (yearly + _MANY_DEATHS)).sum()
    information[NOISE] = 2 * ((precision * (noise * window.noise_sd) ** 2) ** 2).sum()
    return information


def _matched(
    values: np.ndarray, gradients: np.ndarray, directions: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The gradient at the middle and the precision of the normal that matches the posterior, and each axis's shape.

    An axis's own terms come from its marginal, and those between axes from the gradients along the others.
    """
    count = gradients.shape[1]
    gradient, bend = _moments(gradients)
    precision, shapes = -(bend + bend.T) / 2, []
    for axis in range(count):
        points = [0, 1 + axis, 1 + axis + count]
        slopes = gradients[points, axis]
        own = marginal(values[points], slopes, float((directions[:, axis] ** 2).sum()))
        gradient[axis] += own.mean / own.variance - _moments(slopes)[0]
        precision[axis, axis] = 1 / own.variance
        shapes.append(own.shape)
    return gradient, precision, np.array(shapes)


def _moments(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean under the normal, and the slope along each axis, of values at its middle and then at the points."""
    up, down = np.split(values[1:], 2)
    return values[0] + (values[1:] - values[0]).sum(axis=0) / 6, (up - down) / (2 * RADIUS)


def _efficiency(gradients: np.ndarray) -> float:
    """About (E w)² / E w², for importance weights w = the posterior over its approximation.

    That leaves out the terms c a_j (a_k² − 1) between two axes. The gradient along j at the points on k gives each c,
    so log w has the variance 2 Σ c², and the efficiency is exp(− that).
    """
    up, down = np.split(gradients[1:] - gradients[0], 2)
    between = (up + down) / 6 * (1 - np.eye(len(up)))
    return float(np.exp(-2 * (between**2).sum()))


def _linearisation_error(window: Window, near: Surface, found: Surface) -> float:
    """About how many posterior standard deviations a cell would move if the likelihood were linearised again."""
    if window.seen.likelihood == "normal":
        return 0.0
    moved, variance = (found.mean - near.mean)[window.places], found.variance[window.places]
    return float(((moved**2 + np.abs(variance - near.variance[window.places])) / (2 * np.sqrt(variance))).max())
