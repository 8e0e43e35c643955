"""The dimensions of a PyMC model's observed variable."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..mortality.dataset import DIMS

CELL = "cell"


def cell_names(used: np.ndarray, labels: Mapping[str, Any]) -> list[str]:
    """Such as `male 65 2019`, for the cells that are `used`[sex, age, year], in that order."""
    parts = (np.asarray(labels[dim])[at].tolist() for dim, at in zip(DIMS, np.nonzero(used), strict=True))
    return [f"{sex} {age} {year}" for sex, age, year in zip(*parts, strict=True)]


def observed_dims(model: Any, used: np.ndarray) -> tuple[tuple[str, ...], tuple[int, ...]]:
    """With their shape: sex, age and year if every cell is used, and otherwise `cell`, which is added to the model."""
    if used.all():
        return DIMS, used.shape
    model.add_coord(CELL, cell_names(used, model.coords))
    return (CELL,), (int(used.sum()),)
