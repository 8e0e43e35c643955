"""The default model's priors. Sizes are standard deviations in log m, and times are in years.

They were chosen on the likelihood and the backtests of the eight populations of docs/backtest.md, and rounded.
`defaults` has those that a user may set.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

# The parameters that keep a posterior. The noise is first, so that few points of the integration change it.
PARAMETERS = ("noise", "shock", "drift", "passing", "generation", "youth", "excess_fade", "lasting_share")
SCALES = PARAMETERS[:6]
NOISE, SHOCK, DRIFT, TRANSITORY, COHORT, YOUTH, FADE, LASTING = range(len(PARAMETERS))

PANDEMIC_YEARS = (2020, 2021, 2022)
REACHES = (33.0, 10.0, 5.0)  # the years of age over which a broad, a medium and a narrow movement are correlated
TAPER = (85, 110)  # the long-term rate is whole up to the first age, and falls in a line to 0 at the second


class Curve(NamedTuple):
    """A random curve over age: the sum of three that the sexes share, and `own` times as much for each sex."""

    broad: float
    medium: float
    narrow: float
    own: float


class Priors(NamedTuple):
    """`spreads` are the standard deviations of each of `PARAMETERS`, on the log scale or for a share on the logit."""

    shock: Curve = Curve(0.01, 0.0025, 0.0035, 0.3)
    transitory: Curve = Curve(0.012, 0.003, 0.0015, 0.2)
    drift: Curve = Curve(0.0035, 0.0018, 0, 0.65)
    drift_half_life: float = 5.0
    own_drift_half_life: float = 9.0
    slow_drift: float = 0.002
    slow_drift_half_life: float = 60.0
    youth_shock: Curve = Curve(0, 0.017, 0.009, 0.7)
    youth_transitory: Curve = Curve(0, 0.009, 0.005, 0.7)
    youth_drift: Curve = Curve(0, 0.0045, 0, 0.7)
    cohort_shock: tuple[float, float] = (0.003, 0.0045)  # over 5 and over 15 years of birth
    cohort_start: float = 0.055
    cohort_own: float = 0.8
    cohort_half_life: float = 70.0
    cohort_diffusion: float = 1.2  # half the variance, in years of birth², by which a cohort effect spreads in a year
    long_term_rate: float = 0.015
    long_term_sd: float = 0.003
    excess: Curve = Curve(0.07, 0.03, 0, 0.3)
    excess_transitory: float = 0.3  # as a share of `excess`
    excess_transitory_fade: float = 0.25
    excess_fade: float = 0.35
    lasting_share: float = 0.15
    overdispersion: float = 0.006
    noise: float = 1.0
    spreads: tuple[float, ...] = (0.8, 0.35, 0.15, 0.4, 0.1, 0.5, 0.7, 1.0)


PRIORS = Priors()


class Hyperprior(NamedTuple):
    """A scale is median · exp(spread · z) and a share is expit(logit(median) + spread · z), for a standard normal z.
    A parameter that is known has a spread of 0."""

    median: np.ndarray
    spread: np.ndarray

    def values(self, z: np.ndarray) -> np.ndarray:
        """Along the last axis, which is `PARAMETERS`."""
        moved, count = self.spread * z, len(SCALES)
        scales = self.median[:count] * np.exp(moved[..., :count])
        return np.concatenate([scales, expit(logit(self.median[count:]) + moved[..., count:])], axis=-1)


def hyperprior(priors: Priors, likelihood: str, known: dict[int, float]) -> Hyperprior:
    """The noise of rates alone is a multiple of their own roughness, and Poisson deaths have none."""
    noise = {"negative-binomial": priors.overdispersion, "normal": priors.noise, "poisson": 0.0}[likelihood]
    sizes = priors.shock.broad, priors.drift.broad, priors.transitory.broad, priors.cohort_shock[1]
    median = np.array([noise, *sizes, priors.youth_shock.medium, priors.excess_fade, priors.lasting_share])
    median[list(known)] = list(known.values())
    spread = np.array(priors.spreads) * (median > 0)
    spread[list(known)] = 0
    return Hyperprior(median, spread)


def taper(ages: np.ndarray) -> np.ndarray:
    return np.interp(ages, TAPER, [1, 0])


def lasting_size(ages: np.ndarray) -> np.ndarray:
    """How the shocks and drifts vary in size with age."""
    return np.interp(ages, [15, 50, 80, 105], [1.5, 1, 1, 0.7])


def transitory_size(ages: np.ndarray) -> np.ndarray:
    """A bad winter takes the oldest."""
    return np.interp(ages, [40, 65, 90], [0.7, 1, 1.8])


def youth_size(ages: np.ndarray) -> np.ndarray:
    """Accidents, drink and drugs move the ages under about 45 on their own."""
    return expit((45 - ages) / 6)


def own_size(ages: np.ndarray) -> np.ndarray:
    """The sexes are close at the oldest ages, so there they move apart less."""
    return np.interp(ages, [75, 100], [1, 0.5])


def excess_size(ages: np.ndarray) -> np.ndarray:
    return np.interp(ages, [0, 20, 80, 105], [0.6, 1, 1, 0.6])


def cohort_shock_size(ages: np.ndarray) -> np.ndarray:
    """A generation takes on its habits when it is young."""
    return np.interp(ages, [30, 60], [5, 1])


def cohort_loading(ages: np.ndarray) -> np.ndarray:
    """How much of its cohort effect a generation shows at each age."""
    return np.interp(ages, [20, 40, 75, 100], [0, 1, 1, 0.5])


def noise_size(ages: np.ndarray) -> np.ndarray:
    return 1 + 3 * np.exp(-ages / 25)
