"""How well a fit's leading model and window describe the years that they were fitted to."""

import numpy as np
import xarray as xr

from ...mortality.dataset import DIMS
from ..fit_file import Fit, members_of
from ..preparation.pandemic_excess import without_excess


def standardised_residuals(fit: Fit) -> xr.DataArray:
    """(observed − fitted) / the noise's standard deviation, and NaN in a cell that was not used.

    Any pandemic excess is taken out of the observations, as it was for the fit. For counts the residuals are
    Pearson's: (deaths − μ) / √(μ + (s μ)²).
    """
    centre, noise = members_of(fit).fitted(), members_of(fit).noise_sd
    data = without_excess(fit.data).sel(year=centre.year).reset_coords(drop=True)
    rate = data.rate.where(data.used)
    if fit.options.likelihood == "normal":
        return ((xr.apply_ufunc(members_of(fit).family.link, rate) - centre) / noise).transpose(*DIMS)
    expected = data.exposure * np.exp(centre)
    return ((rate * data.exposure - expected) / np.sqrt(expected + (noise * expected) ** 2)).transpose(*DIMS)


def cohort_correlation(residuals: xr.DataArray) -> float:
    """Between each residual and the same lives' a year later, once each year's and each age's mean is taken out. It is
    near 0 unless the model misses a cohort effect. Age bands give NaN."""
    centred = residuals - residuals.mean("age")
    cells = (centred - centred.mean("year")).values
    first, second = cells[:, :-1, :-1], cells[:, 1:, 1:]
    is_pair = ~np.isnan(first + second) & (np.diff(residuals.age) == 1)[:, None]
    return float(np.corrcoef(first[is_pair], second[is_pair])[0, 1]) if is_pair.sum() >= 100 else np.nan
