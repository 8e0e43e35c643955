"""Whether a fit's leading model describes its years, and whether its chains agree."""

from typing import Literal

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from scipy.stats import rankdata

from ....inference import Fit
from ....inference.checking.residuals import standardised_residuals
from ....inference.fit_file import members_of
from ....mortality import InputError
from ...outputs.wording import PEOPLE
from .figures import COLOURS, MARKERS, chosen_sex, heat_map, legend, panels, whole_numbers

_RESIDUAL = "Residual (standard deviations)"
_BY = {"age": "Age (years)", "year": "Calendar year", "cohort": "Year of birth"}
_DASHES = "-", "--", "-.", ":"


def residual_map(fit: Fit, sex: str | None = None) -> Figure:
    """The leading model's standardised residuals by age and year. A diagonal stripe is a cohort effect that it
    misses."""
    sex = chosen_sex(fit.data, sex)
    figure, [axes] = panels(f"{PEOPLE[sex]}: residuals", _BY["year"], _BY["age"])
    heat_map(axes, standardised_residuals(fit).sel(sex=sex), fit.data, _RESIDUAL, cmap="RdBu_r", vmin=-4, vmax=4)
    return figure


def residual_chart(fit: Fit, by: Literal["age", "year", "cohort"] = "age") -> Figure:
    """Each of those residuals against its age, year or year of birth, with each sex's mean."""
    if by not in _BY:
        raise InputError(f"Plot the residuals by one of {', '.join(_BY)}.")
    figure, [axes] = panels(f"Residuals by {by}", _BY[by], _RESIDUAL)
    cells = standardised_residuals(fit).to_series().rename("residual").reset_index()
    cells["cohort"] = cells.year - cells.age
    for (sex, own), colour, dashes in zip(cells.groupby("sex"), COLOURS, _DASHES, strict=False):
        opacity = min(0.3, max(400 / len(own), 0.08))  # so that thousands of dots do not hide the means
        axes.plot(own[by], own.residual, ".", color=colour, markersize=2.5, alpha=opacity, rasterized=True)
        axes.plot(own.groupby(by).residual.mean(), dashes, color=colour, zorder=3, label=f"{PEOPLE[str(sex)]}: mean")
    axes.axhline(0, color="0.3", linewidth=0.7)
    whole_numbers(axes.xaxis)
    legend(figure)
    return figure


def trace_chart(fit: Fit, sex: str | None = None) -> Figure:
    """Each chain's draws of the leading model's drift. They should overlap, with no trend."""
    sex = chosen_sex(fit.data, sex)
    figure, [axes] = panels(f"{PEOPLE[sex]}: draws of the drift", "Draw", "Drift of κ (a year)")
    for chain, colour, dashes in zip(_drift(fit, sex), COLOURS, _DASHES, strict=False):
        axes.plot(chain, dashes, color=colour, linewidth=0.7, label=f"Chain {chain.chain.item() + 1}")
    legend(figure, 4)
    return figure


def rank_chart(fit: Fit, sex: str | None = None) -> Figure:
    """The ranks of those draws among all the chains' (Vehtari and others 2021). Each chain's should be level."""
    sex = chosen_sex(fit.data, sex)
    figure, [axes] = panels(
        f"{PEOPLE[sex]}: ranks of the drift", "Tenth of all the draws", "Share of a chain's draws (%)"
    )
    draws = _drift(fit, sex).values
    tenths = (10 * (rankdata(draws, "ordinal").reshape(draws.shape) - 1)) // draws.size
    reach = 200 * np.sqrt(0.09 * (1 - 1 / len(draws)) / draws.shape[1])
    axes.axhspan(max(10 - reach, 0), 10 + reach, color="0.9", label="Usual range")
    for number, (chain, colour, marker) in enumerate(zip(tenths, COLOURS, MARKERS, strict=False), start=1):
        shares = 100 * np.bincount(chain.astype(int), minlength=10) / len(chain)
        axes.plot(range(1, 11), shares, color=colour, marker=marker, markersize=4, label=f"Chain {number}")
    axes.set(xticks=range(1, 11), ylim=(0, None))
    legend(figure)
    return figure


def _drift(fit: Fit, sex: str) -> xr.DataArray:
    if not members_of(fit).is_sampled:
        raise InputError("An lc-svd fit is not sampled, so it has no chains.")
    return fit.posterior().drift.sel(sex=sex).isel(factor=0, missing_dims="ignore").transpose("chain", "draw")
