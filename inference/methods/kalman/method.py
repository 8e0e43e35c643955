"""The default model as a `Method`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ....mortality.common.notices import Notice
from ...execution.pool import Pool
from ...options import DEFAULT_MODEL, FitOptions
from .design import KalmanDesign, design_default
from .estimation import estimate_windows
from .forecast_state import STORED_GROUP
from .forecaster import KalmanForecaster
from .members import KalmanMembers
from .scoring import score_windows, starts_of, weigh_windows


class KalmanMethod:
    group = STORED_GROUP

    def design(
        self, observed: xr.Dataset, options: FitOptions, peers: Sequence[xr.Dataset], notices: list[Notice]
    ) -> KalmanDesign | None:
        return design_default(observed, options, peers, notices) if options.model == DEFAULT_MODEL else None

    def score(self, design: KalmanDesign, pool: Pool) -> np.ndarray | None:
        pool.expect(len(starts_of(design)) + len(design.windows) + len(design.peers))
        _ = design.pilot  # once, here, and not in each task
        return score_windows(design, pool) if design.targets else None

    def weigh(self, design: KalmanDesign, scores: np.ndarray | None) -> xr.Dataset:
        return weigh_windows(design, scores)

    def estimate(self, design: KalmanDesign, weights: xr.Dataset, pool: Pool, population: str | None) -> KalmanMembers:
        return estimate_windows(design, weights, pool, population)

    def members(self, groups: Mapping[str, xr.Dataset], attrs: Mapping[str, Any]) -> KalmanMembers:
        return KalmanMembers(groups, attrs)

    def forecaster(self, members: KalmanMembers, jump_off: str, horizon: int, with_noise: bool) -> KalmanForecaster:
        return KalmanForecaster(members, jump_off, horizon, with_noise)
