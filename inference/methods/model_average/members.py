"""A fit of the average or of the family, whose members are models on a few windows."""

import json
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from ....models.gapc.catalogue import structures_of
from ....models.gapc.parameter_index import age_loadings
from ...results.members import sum_of_terms
from ..weighted_members import WeightedMembers


class AverageMembers(WeightedMembers):
    @property
    def title(self) -> str:
        first, *others = self.models.values()
        return f"The average of {len(self.models)} models" if others else first

    @property
    def models(self) -> dict[str, str]:
        return {name: each["title"] for name, each in self._described.items()}

    @property
    def noise_sd(self) -> xr.DataArray | float:
        """Without the peers'."""
        every = super().noise_sd
        return every if isinstance(every, float) else every.sel(sex=self.data.sex)

    def fitted(self) -> xr.DataArray:
        return sum_of_terms(self.leading.sel(sex=self.data.sex), self._fixed_loadings)

    def _fixed_loadings(self) -> np.ndarray:
        return np.array(self._described[self.leading.attrs["model"]]["loadings"])

    @cached_property
    def _described(self) -> dict[str, Any]:
        """Files from before the attribute `models` rely on the catalogue."""
        return json.loads(self.attrs.get("models") or catalogued(self.current_options.model, self.data.age.values))


def catalogued(model: str, ages: np.ndarray) -> str:
    """As JSON, each model's title and its loadings [factor, age], so that showing a fit needs no catalogue."""
    described = {}
    for name, structure in structures_of(model).items():
        loadings = np.concatenate([age_loadings(term.loading, ages) for term in structure.terms])
        described[name] = {"title": structure.title, "loadings": loadings.tolist()}
    return json.dumps(described)
