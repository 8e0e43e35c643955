"""A member's cells one by one: each one's log likelihood, and what the model would have observed in its place.

They are of `deaths` where every cell has an exposure, and else of the `rate`, whatever the likelihood. A normal one is
on the scale y = link(m), so its density takes the factor dy / d(deaths or rate). Models with different links or
likelihoods can then be compared.
"""

import numpy as np
import xarray as xr

from ...models.cells import CELL, cell_names
from ...models.state_space.specification import Family
from ...mortality.dataset import DIMS
from ..preparation.likelihood import observations_of
from ..results.members import Members, Surfaces


class Cells:
    """Those that a window saw, of the fit's own population. Arrays have them on the last axis, by sex, age and year."""

    def __init__(self, members: Members, window: int) -> None:
        self._data = data = members.data.isel(year=slice(-window, None)).transpose(*DIMS)
        self._used, self._family = data.used.values, members.family
        # The model is of m without any excess that was measured beforehand, on an exposure that is larger by as much.
        self._seen = observations_of([data], members.options.likelihood or "normal")
        rate, exposure = self._seen.rate, self._seen.exposure
        self.name = "deaths" if (exposure[self._used] > 0).all() else "rate"
        excess = np.exp(data.excess.values) if "excess" in data else np.ones(rate.shape)
        self._rate, self._unit = rate[self._used], (exposure if self.name == "deaths" else excess)[self._used]
        self.count = len(self._rate)

    def observed(self) -> xr.Dataset:
        """As they were read."""
        held, made = self._data[self.name].values[self._used], self._rate * self._unit
        return self.labelled(np.where(np.isclose(held, made, rtol=1e-9), held, made))

    def exposures(self) -> xr.Dataset:
        return self.labelled(self._data.exposure.values[self._used]).rename({self.name: "exposure"})

    def log_likelihood(self, surfaces: Surfaces) -> np.ndarray:
        mean, noise = self._of_cells(surfaces)
        if self._seen.likelihood != "normal":
            return self._seen.log_likelihood(mean, noise) + self._seen.log_constant(noise)
        return _normal_log_density(self._family, self._rate, mean, noise) - np.log(self._unit)

    def replicated(self, surfaces: Surfaces, rng: np.random.Generator) -> np.ndarray:
        mean, noise = self._of_cells(surfaces)
        if self._seen.likelihood == "normal":
            return self.from_model(rng.normal(mean, noise))
        factor = rng.gamma(noise**-2, noise**2) if self._seen.likelihood == "negative-binomial" else 1
        return rng.poisson(self._unit * np.exp(mean) * factor)

    def from_model(self, drawn: np.ndarray) -> np.ndarray:
        """From draws of the observed variable of the member's PyMC model, where any peers' cells come last."""
        own = drawn.reshape(len(drawn), -1)[:, : self.count]
        return self._family.rate(own) * self._unit if self._seen.likelihood == "normal" else own

    def labelled(self, values: np.ndarray, leading: dict[str, np.ndarray] | None = None) -> xr.Dataset:
        """Over sex, age and the years observed; or if single cells are missing from those, over `cell`."""
        labels, leading = {dim: self._data[dim].values for dim in DIMS}, leading or {}
        shape, years = [len(each) for each in leading.values()], self._used.any(axis=(0, 1))
        if self._used[..., years].all():
            grid = values.reshape(*shape, *self._used[..., years].shape)
            return xr.Dataset(
                {self.name: ((*leading, *DIMS), grid)}, leading | labels | {"year": labels["year"][years]}
            )
        along = {dim: (CELL, labels[dim][at]) for dim, at in zip(DIMS, self._seen.cells, strict=True)}
        coords = {**leading, CELL: cell_names(self._used, labels), **along}
        return xr.Dataset({self.name: ((*leading, CELL), values.reshape(*shape, -1))}, coords)

    def _of_cells(self, surfaces: Surfaces) -> tuple[np.ndarray, np.ndarray]:
        (mean, noise), (sex, age, year) = surfaces, self._seen.cells
        return mean[:, sex, age, year], noise[:, sex, age]


def _normal_log_density(family: Family, rate: np.ndarray, mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
    """Of m, where link(m) is normal."""
    return -0.5 * ((family.link(rate) - mean) / sd) ** 2 - np.log(np.sqrt(2 * np.pi) * sd / family.slope(rate))
