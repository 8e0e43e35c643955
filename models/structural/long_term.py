"""A long-term rate that the user sets. It replaces the forecast's own improvement by degrees:

    the change of log m in year h = (1 − w) · the model's + w · log(1 − rate · taper[age]),   w = 3u² − 2u³

where u = min(h / 20, 1). The past is fitted as without it, and the spread about the centre stays the model's.
"""

import numpy as np

from .priors import taper

CONVERGENCE_YEARS = 20


def converged(trend: np.ndarray, ages: np.ndarray, rate: float | None) -> np.ndarray:
    """The `trend` of log m[horizon, sex, age], which begins at horizon 0, with that long-term `rate`."""
    if rate is None:
        return trend
    u = np.minimum(np.arange(1, len(trend)) / CONVERGENCE_YEARS, 1)[:, None, None]
    weight = 3 * u**2 - 2 * u**3
    changes = (1 - weight) * np.diff(trend, axis=0) + weight * np.log1p(-rate * taper(ages))
    return np.concatenate([trend[:1], trend[0] + changes.cumsum(axis=0)])
