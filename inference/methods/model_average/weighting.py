"""The weight of each member of the average, from its prior and its scores."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ....models.gapc.catalogue import MEMBER_PRIORS
from ....models.window import window_log_prior
from ...results.weights import WEIGHT_DIMS, normalised
from ..member_weights import EVIDENCE, GRID, on_grid
from .design import AverageDesign
from .sampling import Member

MIN_WEIGHT = 0.02  # a member that has learned less is not sampled, and hands it to its model's best window


def prior_weights(design: AverageDesign) -> xr.Dataset:
    prior = np.exp(_log_prior(design))
    return _on_grid(design, prior / prior.sum(), np.zeros(prior.shape))


def by_scores(design: AverageDesign, scores: Mapping[Member, np.ndarray]) -> xr.Dataset:
    """`scores` are those of `score_members`. The difference between its halves gives the Monte Carlo error."""
    horizons, used = list(design.options.horizons or ()), design.observed.used
    total = np.zeros((len(design.structures), len(design.windows), 2, len(horizons), *used.shape[:2]))
    for row, model in enumerate(design.structures):
        for column, window in enumerate(design.windows):
            for year, scored in design.targets.items():
                places = [horizons.index(each) for each in scored]
                total[row, column][:, places] += scores[Member(model, year, design.available(year, window))]
    cells = sum(int(used.sel(year=np.add(year, scored)).sum()) for year, scored in design.targets.items())
    halves = total.sum(axis=(3, 4, 5)) / cells
    mean, error = halves.mean(axis=-1), np.abs(halves[..., 0] - halves[..., 1]) / 2
    log_prior = _log_prior(design)
    weight, weight_error = normalised((log_prior + EVIDENCE * mean).ravel(), EVIDENCE * error.ravel())
    weight = weight.reshape(mean.shape).clip(1e-300)
    kept = np.where(weight < MIN_WEIGHT, 0, weight)
    kept[np.arange(len(kept)), weight.argmax(axis=1)] += (weight - kept).sum(axis=1)
    by_window = np.average(total.mean(axis=2), axis=0, weights=np.exp(log_prior[:, 0] - log_prior[:, 0].max()))
    return _on_grid(design, kept, weight_error).assign(
        member_score=(GRID, mean), log_score=(WEIGHT_DIMS, by_window.transpose(2, 3, 1, 0))
    )


def _log_prior(design: AverageDesign) -> np.ndarray:
    own = design.options.priors and design.options.priors.model_weights
    weights = own.model_dump() if own else MEMBER_PRIORS
    models = np.log([weights.get(model, 1.0) for model in design.structures])
    return models[:, None] + window_log_prior(np.array(design.windows), design.options.prior_ratio)


def _on_grid(design: AverageDesign, weight: np.ndarray, error: np.ndarray) -> xr.Dataset:
    return on_grid(list(design.structures), design.windows, weight, error)
