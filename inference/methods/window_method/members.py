"""A fit of the window method, whose members are the windows of one model."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from ....models.state_space.specification import FAMILIES, Family
from ....mortality.common.text import format_runs
from ...results.members import Members, sum_of_terms

_TITLES = {"lc": "Lee-Carter", "cbd": "CBD", "lc-svd": "Classical Lee-Carter (SVD)"}


class WindowMembers(Members):
    weighs_models = False

    @property
    def family(self) -> Family:
        return FAMILIES[self.options.model]

    @property
    def title(self) -> str:
        return _TITLES[self.options.model]

    @property
    def models(self) -> dict[str, str]:
        return {self.options.model: self.title}

    @property
    def weights(self) -> xr.Dataset:
        """With the `deviance_ratio` too, where that chose the window."""
        return self.by_model(self.groups["weights"].drop_vars("log_score", errors="ignore"))

    def posterior(self, window: int | None, model: str | None) -> xr.Dataset:
        return self.leading if window is None else one_window(self.groups["windows"], window)

    def fitted(self) -> xr.DataArray:
        return sum_of_terms(self.leading, self._fixed_loadings)

    def _fixed_loadings(self) -> np.ndarray:
        return self.family.fixed_loadings(self.data.age.values)

    @property
    def link(self) -> Callable[[np.ndarray], np.ndarray]:
        return self.family.link

    def describe(self, chosen: xr.DataArray) -> str:
        windows, weight = chosen.window[chosen.any("model")].values, self.weights.weight.where(chosen).sum("window")
        return (
            f"{'window' if len(windows) == 1 else 'windows'} {format_runs(windows)}, with {float(weight.mean()):.1%} "
            f"of the weight on average and {float(weight.max()):.1%} at most"
        )

    @property
    def encoding(self) -> dict[str, Any]:
        kappa = self.groups["windows"].kappa  # NaN before each window's first year, which compresses away
        packed = {"zlib": True, "complevel": 1, "shuffle": False, "chunksizes": (1, *kappa.shape[1:-1], 1)}
        return {"/windows": {"kappa": packed}}

    def level_drift(self) -> np.ndarray:
        """For each window, the posterior mean drift of the level of mortality, averaged over the sexes."""
        drift = self.groups["windows"].drift.astype(float)
        return drift.isel(factor=0, missing_dims="ignore").mean(("chain", "draw", "sex")).values


def one_window(windows: xr.Dataset, window: int) -> xr.Dataset:
    return windows.sel(window=window, drop=True).isel(year=slice(-window, None)).astype(float)
