"""Which likelihood the data takes, and the data as that likelihood sees it."""

import numpy as np
import xarray as xr

from ...models.checks import check_rates
from ...models.gapc.likelihood import Observations
from ...models.gapc.parameter_index import Likelihood
from ...mortality import InputError
from ...mortality.common.notices import Notice
from ..options import FitOptions
from .pandemic_excess import without_excess
from .selection import describe_cells, lacks_counts


def settle_likelihood(
    populations: list[xr.Dataset], options: FitOptions, notices: list[Notice]
) -> tuple[dict[str, object], Observations]:
    """The options that this settles, and the observations."""
    likelihood = _likelihood(populations, options, notices)
    zero_deaths = options.zero_deaths or ("refuse" if likelihood == "normal" else "observed")
    for each in populations:
        check_rates(each.rate.where(each.used), are_counts=zero_deaths == "observed")
    return {"likelihood": likelihood, "zero_deaths": zero_deaths}, observations_of(populations, likelihood)


def observations_of(populations: list[xr.Dataset], likelihood: Likelihood) -> Observations:
    """Each one's sexes in turn, without any excess that was measured beforehand."""
    adjusted = [without_excess(each) for each in populations]
    used, rate, exposure = (
        np.concatenate([each[name].values for each in adjusted]) for name in ("used", "rate", "exposure")
    )
    return Observations(likelihood, populations[0].age.values, used, rate, rate * exposure, exposure)


def _likelihood(populations: list[xr.Dataset], options: FitOptions, notices: list[Notice]) -> Likelihood:
    lacking = next((cells for cells in map(lacks_counts, populations) if cells.any()), None)
    if lacking is None:
        if options.likelihood is None:
            notices.append(
                Notice(
                    "likelihood-chosen", "The likelihood is negative binomial, since the data has deaths and exposures."
                )
            )
        return options.likelihood or "negative-binomial"
    if options.likelihood in ("poisson", "negative-binomial") or options.zero_deaths == "observed":
        raise InputError(
            f"A count likelihood needs exposures, and there are none for {describe_cells(lacking)}. Add the file of "
            "exposures, or use --likelihood normal.",
            options=["likelihood"],
        )
    if options.likelihood is None:
        is_partial = any((each.used & (each.exposure > 0)).any() for each in populations)
        lack = f"there are no exposures for {describe_cells(lacking)}" if is_partial else "the data has no exposures"
        notices.append(Notice("likelihood-chosen", f"The likelihood is normal in log m, since {lack}."))
    return "normal"
