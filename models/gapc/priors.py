"""The priors of the family: on the scales, on α and β over age, and on the steps of κ and γ."""

import math
from functools import cache

import numpy as np
from scipy.linalg import null_space, toeplitz

from ...mortality.age_bands import middle_ages, second_difference_sizes
from .specification import KINDS, Component

# The median and the standard deviation of the logarithm. Sizes are in log m, a year.
SCALES = {
    "level": (0.02, 1.0),
    "slope": (0.0005, 1.0),
    "curvature": (0.00003, 1.0),
    "youth": (0.0005, 1.0),
    "deviation": (0.03, 1.0),
    "tilt": (0.002, 1.0),
    "own_share": (0.5, 0.7),
    "shock": (0.007, 0.5),
    "transitory": (0.015, 0.7),
    "cohort_trend": (0.005, 0.7),
    "birth_year": (0.005, 1.0),
    "overdispersion": (0.02, 1.0),
    "noise": (1.0, 1.0),
}
# The labels that some scales have in fit files and in the PyMC models.
SCALE_LABELS = {"transitory": "passing", "cohort_trend": "generation"}
VAGUE = 1.0
# The variance that the series' mean of a balanced term keeps, as a share of the term's usual one. Were it a share of
# the estimated one, a huge scale would let that mean fit a common trend, and the forecasts would be absurdly wide.
IMBALANCE = 1e-4

REGRESSION_SD = 2.0  # of a term's multiple of the first, in units of their typical sizes
ANCHOR_SD = 0.01
VAGUE_SD = 10.0
TREND_SD = 1e-5


def alpha_precision(ages: np.ndarray, is_smooth: bool, level_sd: float = VAGUE_SD) -> np.ndarray:
    """α's mean over the ages has the standard deviation `level_sd`, and its second differences are small. They may be
    larger in youth, where the curve has real curvature."""
    sd = (0.002 if is_smooth else 0.1) + second_difference_sizes(middle_ages(ages)[1:-1])
    second_differences = _differences(ages)[1] / sd[:, None]
    return second_differences.T @ second_differences + np.eye(len(ages)) / (len(ages) * level_sd**2)


def beta_precision(ages: np.ndarray, is_smooth: bool) -> np.ndarray:
    """Of β − 1, given that it sums to 0: small first differences, and if it `is_smooth` small second ones too."""
    steps, second_differences = _differences(ages)
    return (
        np.eye(len(ages)) + steps.T @ steps / 0.15**2 + is_smooth * second_differences.T @ second_differences / 0.005**2
    )


def beta_root(ages: np.ndarray, is_smooth: bool) -> np.ndarray:
    """[contrast, age]: β is 1 + standard normals · this."""
    basis = zero_sum_basis(len(ages))
    return np.linalg.solve(np.linalg.cholesky(basis.T @ beta_precision(ages, is_smooth) @ basis), basis.T)


def _differences(ages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """First and second differences over age. Between bands they are scaled to the variance that they have between
    single ages, if the curve or its slope is a random walk."""
    gaps = np.diff(middle_ages(ages))[:, None]
    slopes = np.diff(np.eye(len(ages)), axis=0) / gaps
    return slopes * np.sqrt(gaps), np.diff(slopes, axis=0) / np.sqrt((gaps[1:] + gaps[:-1]) / 2)


@cache
def zero_sum_basis(count: int) -> np.ndarray:
    return null_space(np.ones((1, count)))


def imbalance(component: Component) -> float:
    """In a balanced term: the variance of the series' mean, times their number."""
    return IMBALANCE * (component.own.times * math.prod(SCALES[name][0] for name in component.own.scales)) ** 2


def trend_of_steps(length: int) -> np.ndarray:
    """The weights that give the least-squares slope of a path of so many values from its steps."""
    centred = np.arange(length) - (length - 1) / 2
    return -np.cumsum(centred)[:-1] / (centred @ centred)


def step_covariance(component: Component, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """For a component of standard deviation 1: the covariance of the differences of its `steps` values, and theirs with
    its last AR(1) state."""
    is_integrated, ar_coefficient = KINDS[component.kind]
    states = toeplitz(ar_coefficient ** np.arange(steps))
    if is_integrated:
        return states[1:, 1:], states[-1, 1:]
    return np.diff(np.diff(states, axis=0), axis=1), np.diff(states[-1])
