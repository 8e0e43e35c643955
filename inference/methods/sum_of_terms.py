"""α + Σ b κ + γ from a posterior's reported parameters. One with no `beta` has the fixed `loadings`[factor, age].

The posterior must have the coordinate `age`, even if no parameter is by age.
"""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from ...mortality.dataset import DIMS
from ..results.members import Surfaces

_BATCH = 100


def mean_surface(posterior: xr.Dataset, loadings: np.ndarray) -> xr.DataArray:
    """The posterior mean by sex, age and year."""
    return _sum(posterior.stack(sample=("chain", "draw")), loadings, ["sample"]).transpose(*DIMS)


def drawn_surfaces(posterior: xr.Dataset, loadings: np.ndarray) -> Iterator[Surfaces]:
    draws = posterior.stack(sample=("chain", "draw"))
    for start in range(0, draws.sizes["sample"], _BATCH):
        batch = draws.isel(sample=slice(start, start + _BATCH))
        surface = _sum(batch, loadings, []).transpose("sample", *DIMS).values
        has_noise = "noise_sd" in batch
        yield surface, batch.noise_sd.transpose("sample", ...).values if has_noise else np.zeros(surface.shape[:3])


def _sum(draws: xr.Dataset, loadings: np.ndarray, averaged: list[str]) -> xr.DataArray:
    kappa = draws.kappa if "factor" in draws.dims else draws.kappa.expand_dims("factor")
    if "beta" in draws:
        loading = draws.beta if "factor" in draws.dims else draws.beta.expand_dims("factor")
    else:
        loading = xr.DataArray(loadings, dims=("factor", "age"))
    total = xr.dot(loading, kappa, dim=["factor", *averaged]).assign_coords(age=draws.age)
    total /= np.prod([draws.sizes[dim] for dim in averaged])
    if "alpha" in draws:
        total += draws.alpha.mean(averaged)
    if "gamma" in draws:
        total += draws.gamma.mean(averaged).sel(cohort=total.year - total.age).drop_vars("cohort")
    return total
