"""Where a figure on a basis lies among a fit's own scenarios."""

import numpy as np
from pydantic import BaseModel


class OnFit(BaseModel):
    """The same figure on the fit alone: its `mean`, and its central 90% interval. `percentile` is the percentage of the
    fit's scenarios in which it is less than on the basis. So over 50, the basis is the more prudent for a pension."""

    mean: float
    lower: float
    upper: float
    percentile: float


def position(on_basis: float, on_fit: np.ndarray) -> OnFit:
    lower, upper = np.quantile(on_fit, [0.05, 0.95])
    return OnFit(mean=on_fit.mean(), lower=lower, upper=upper, percentile=float(percentile(np.array(on_basis), on_fit)))


def percentile(on_basis: np.ndarray, on_fit: np.ndarray) -> np.ndarray:
    """Over the last axis of `on_fit`. A tie counts as half."""
    gap = on_basis[..., None] - on_fit
    return 50 + 50 * np.where(np.abs(gap) > 1e-12 * np.abs(on_fit), np.sign(gap), 0).mean(axis=-1)
