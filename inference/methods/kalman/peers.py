"""What other populations add to the forecast of log m, h years ahead. It is the mean over the peers of

    IMPROVEMENT_SHARE · (its change − the population's own) + closed(h) · min(its level − the own, 0)
    closed(h) = 1 − (1 − CLOSED)^(e(h) / e(20)), where e(h) = Σⱼ (1 − 2^(−j / the drift's half-life)) over j = 1, …, h

The catching up sets in as the population's own drift fades, since that drift already holds any that is under way.
A population catches up with those ahead of it, and does not fall back to those behind: that made Western forecasts
much worse when Eastern Europe was among the peers. Each peer has its own fit, so the cost is linear in their number.
They count alike, whatever their size. The shift moves the centre of the forecast, and leaves its spread.
"""

import numpy as np
import xarray as xr

from ....models.gapc.likelihood import Observations
from ....models.structural.defaults import structural_priors
from ...execution.pool import Pool
from ...options import MAX_HORIZON, FitOptions
from .approximation.laplace import find_mode
from .design import PEER_WINDOW, KalmanDesign, population_of
from .forecast_state import ForecastState, projected

IMPROVEMENT_SHARE = 0.1
CLOSED = 0.2  # of the gap in level, in 20 years
_FADING_AGES = 15.0  # beyond the ages that a peer has, its last difference fades over about so many


def peer_shift(design: KalmanDesign, start: ForecastState, pool: Pool) -> np.ndarray:
    """[horizon, sex, age], from horizon 0 on."""
    own, ages = projected(start.system, start.paths.state.mean(axis=0), MAX_HORIZON), design.observed.age.values
    half_life = structural_priors(design.options.priors, design.observations.likelihood).drift_half_life
    elapsed = np.cumsum(1 - 0.5 ** (np.arange(MAX_HORIZON + 1) / half_life))
    closed, shift = 1 - (1 - CLOSED) ** (elapsed[:, None, None] / elapsed[20]), np.zeros(own.shape)
    trends = pool.map(_trend, design.options, list(zip(design.peers, design.peer_observations, strict=True)))
    for peer, trend in zip(design.peers, trends, strict=True):
        has = peer.age.values
        nearest = np.abs(ages[:, None] - has).argmin(axis=1)
        fading = np.exp(-0.5 * ((ages - has[nearest]) / _FADING_AGES) ** 2)
        gap = (trend - own[..., np.isin(ages, has)])[..., nearest] * fading
        shift += IMPROVEMENT_SHARE * (gap - gap[0]) + closed * np.minimum(gap[0], 0)
    return shift / len(design.peers)


def _trend(options: FitOptions, peer: tuple[xr.Dataset, Observations]) -> np.ndarray:
    _, system, window = population_of(*peer, options, PEER_WINDOW)
    return projected(system, find_mode(system, window, settled=1.0).last_state, MAX_HORIZON)
