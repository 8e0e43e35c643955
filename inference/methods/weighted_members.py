"""A fit whose members each have one weight, at every sex, age and horizon."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ...models.state_space.specification import LEE_CARTER, Family
from ...mortality.common.text import format_runs
from ..results.members import Members
from ..results.weights import WEIGHT_DIMS


class WeightedMembers(Members):
    weighs_models = True

    @property
    def weights(self) -> xr.Dataset:
        stored = self.groups["weights"]
        own = stored[["member_weight", "member_error"]].rename(member_weight="weight", member_error="mc_error")
        return own.broadcast_like(stored.weight).transpose("model", *WEIGHT_DIMS)

    @property
    def family(self) -> Family:
        return LEE_CARTER

    def describe(self, chosen: xr.DataArray) -> str:
        windows = {str(row.model.values): row.window[row].values for row in chosen if row.any()}
        which = "; ".join(f"{model} on window {format_runs(each)}" for model, each in windows.items())
        return f"{which}, with {float(self.greatest_weight.where(chosen).sum()):.1%} of the weight"


def by_member(
    rows: Mapping[tuple[str, int], Mapping[str, np.ndarray | float]],
    models: Sequence[str],
    windows: Sequence[int],
    sexes: np.ndarray,
) -> xr.Dataset:
    """Columns over model, perhaps sex, and window. They are NaN for a member that has no row."""
    columns = {}
    for name, example in next(iter(rows.values())).items():
        values = np.full((len(models), *np.shape(example), len(windows)), np.nan)
        for (model, window), row in rows.items():
            values[models.index(model), ..., windows.index(window)] = row[name]
        columns[name] = ("model", *["sex"] * np.ndim(example), "window"), values
    table = xr.Dataset(columns, {"model": list(models), "window": list(windows)})
    return table.assign_coords(sex=sexes) if "sex" in table.dims else table


def as_diagnostics(table: xr.Dataset) -> xr.Dataset:
    """A member that was not sampled has a thinning of 0, and has failed nothing."""
    counts = table[["divergences", "thinning"]].fillna(0).astype(int)
    return table.assign(counts).assign(passed=table.passed != 0)
