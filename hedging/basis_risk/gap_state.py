"""The M7-M5 gap as a linear Gaussian state space, which its simulation and its estimation share.

A sex's state has six parts: the lasting level and its trend, the level's autoregression X, the lasting slope, the
slope's autoregression Y, and the year's own shock. Any leading axes of the arguments are carried through.
"""

import numpy as np

from .plat import age_weight

PARTS = 6
LEVEL, TREND, LEVEL_AR, SLOPE, SLOPE_AR, SHOCK = range(PARTS)
LINE = np.array([[1.0, 0, 1, 0, 0, 1], [0, 0, 0, 1, 1, 0]])  # a year's level and slope, from its state


def transition(reversion: np.ndarray | float, trend_reversion: np.ndarray | float) -> np.ndarray:
    """F[..., part, part], by which a state's mean moves in a year."""
    matrix = np.zeros((*np.shape(reversion), PARTS, PARTS))
    matrix[..., LEVEL, LEVEL] = matrix[..., LEVEL, TREND] = matrix[..., SLOPE, SLOPE] = 1
    matrix[..., LEVEL_AR, LEVEL_AR] = matrix[..., SLOPE_AR, SLOPE_AR] = 1 - reversion
    matrix[..., TREND, TREND] = 1 - trend_reversion
    return matrix


def by_part(given: dict[int, np.ndarray | float]) -> np.ndarray:
    """[..., part], which is 0 for a part that is not given."""
    return np.stack(np.broadcast_arrays(*(given.get(part, 0.0) for part in range(PARTS))), axis=-1)


def covariance(sd: np.ndarray, correlation: np.ndarray | float) -> np.ndarray:
    """[..., (sex, part), (sex, part)] of shocks with sd[..., sex, part]. Only the same parts are correlated."""
    sexes, flat = sd.shape[-2], sd.reshape(*sd.shape[:-2], -1)
    own = np.eye(sexes * PARTS)
    others = np.kron(np.ones((sexes, sexes)), np.eye(PARTS)) - own
    return flat[..., :, None] * flat[..., None, :] * (own + np.multiply.outer(correlation, others))


def for_each_sex(matrix: np.ndarray, sexes: int) -> np.ndarray:
    """One sex's matrix[..., row, part] as the block diagonal one of them all."""
    blocks = np.einsum("st,...ij->...sitj", np.eye(sexes), matrix)
    return blocks.reshape(*matrix.shape[:-2], sexes * matrix.shape[-2], -1)


def age_terms(ages: np.ndarray, first_age: int, centre_age: float, start_age: int) -> np.ndarray:
    """What the gap gains from one unit of level and from one of slope, as [2, age]."""
    weight = age_weight(ages, start_age)
    return np.array([weight, weight * (np.clip(ages, first_age, start_age) - centre_age)])


def with_odds(q: np.ndarray, ratio: np.ndarray) -> np.ndarray:
    """The probability whose odds are `ratio` times those of q."""
    own = q * ratio
    own /= 1 - q + own
    return own
