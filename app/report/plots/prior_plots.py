"""What the data added to a prior."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ....inference import Fit
from ....inference.fit_file import members_of
from ....inference.options import default_priors_of
from ....models.priors.distributions import Distribution
from ....mortality import InputError
from ...outputs.wording import PEOPLE
from .figures import COLOURS, legend, panels

_TAILS = 0.002, 0.998
_WIDEST = 12  # times the posterior's range: a prior that is wider than that is shown only near it
_BINS = 25


def prior_chart(fit: Fit, name: str) -> Figure:
    """A prior's density beside its posterior's, for one of those that move a liability most. Where the two are alike,
    the data said little, and the answer rests on the prior."""
    members = members_of(fit)
    if name not in (by_name := members.draws_by_prior()):
        raise InputError(f"This fit has a posterior to show for {', '.join(by_name) or 'no prior'}.")
    draws, prior, unit = (
        100 * by_name[name],
        fit.priors.given.get(name),
        default_priors_of(members.current_options)[name].unit,
    )
    words = name.replace("long_term", "long-term").replace("_", " ").capitalize()
    figure, [axes] = panels(f"{words}: prior and posterior", f"{words} ({unit})", "Density")
    low, high = np.quantile(draws, _TAILS)
    if isinstance(prior, Distribution):
        levels = np.linspace(*_TAILS, 2000)
        values = 100 * prior.quantiles(levels)
        axes.plot(values, np.gradient(levels, values), "--", color="0.2", label="Prior")
        least, most = 100 * prior.quantiles(np.array([0.01, 0.99]))
        is_shown = max(most, high) - min(least, low) < _WIDEST * (high - low)
        low, high = (min(least, low), max(most, high)) if is_shown else (1.5 * low - high / 2, 1.5 * high - low / 2)
    else:
        axes.plot([], "--", color="0.2", label="Prior: flat")
    for (label, own), colour in zip(_by_sex(draws).items(), COLOURS, strict=False):
        counts, edges = np.histogram(own, _BINS, tuple(np.quantile(own, _TAILS)))
        axes.stairs(counts / own.size / np.diff(edges), edges, fill=True, color=colour, alpha=0.5, label=label)
    axes.set(xlim=(max(low, 0) if draws.min() > 0 else low, high), ylim=(0, None), yticks=[])
    legend(figure)
    return figure


def _by_sex(draws: xr.DataArray) -> dict[str, np.ndarray]:
    if "sex" not in draws.dims:
        return {"Posterior": draws.values}
    return {f"Posterior: {PEOPLE[sex].lower()}": draws.sel(sex=sex).values for sex in draws.sex.values}
