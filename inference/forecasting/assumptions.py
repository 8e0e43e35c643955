"""How a fit's life expectancy depends on its latest data and on its assumptions."""

import numpy as np
import xarray as xr

from ...mortality.closure import OLDEST_AGE, close
from ...mortality.life_table import COLUMNS, single_table
from ...mortality.ungrouping import by_single_age
from ..fit_file import Fit, members_of
from ..options import MIN_WINDOW
from ..results.decomposition import Decomposition, Variant
from .fit_closure import fit_closure

REVISIONS = 10
LONG_TERM_RATES = (0.005, 0.01, 0.015, 0.02, 0.025)
EXCESS_FADES = (0.1, 0.25, 0.5)
LASTING_SHARES = (0.0, 0.5, 1.0)


class CentralValues:
    """The `life_expectancy` and `annuity_due` by sex, of the lives aged `age` on 1 January after the fit, on its
    central forecast. They lie a little from the means over scenarios, so it is their changes that count."""

    def __init__(self, fit: Fit, parts: Decomposition, age: int, rate: float) -> None:
        self._fit, self._parts, self._age, self._rate = fit, parts, age, rate
        self._slopes = fit_closure(fit).slope[:, -1]
        self._own = self._of(Variant())

    def revisions(self) -> xr.Dataset:
        """Less the fit's own, by the last `year` of data that was seen. They are the same lives throughout."""
        seen = self._fit.data.year.values[self._fit.data.used.any(("sex", "age")).values]
        last = int(self._fit.data.year[-1])
        years = [year for year in range(last - REVISIONS, last + 1) if (seen <= year).sum() >= MIN_WINDOW]
        changes = [self._of(Variant(data_to=year)) - self._own for year in years]
        return xr.concat(changes, "year").assign_coords(year=years)

    def sensitivities(self) -> list[tuple[str, float, xr.Dataset]]:
        """An option, a value for it, and the change in life expectancy in years and in the annuity as a share."""
        tried: dict[str, tuple[float, ...]] = {"long_term_rate": LONG_TERM_RATES}
        if "excess_fade" in self._parts.assumptions():
            tried |= {"excess_fade": EXCESS_FADES, "lasting_share": LASTING_SHARES}
        rows = []
        for name, values in tried.items():
            for value in values:
                change = self._of(Variant()._replace(**{name: value})) - self._own  # type: ignore[arg-type]
                rows.append((name, value, change.assign(annuity_due=change.annuity_due / self._own.annuity_due)))
        return rows

    def _of(self, variant: Variant) -> xr.Dataset:
        years = OLDEST_AGE - self._age
        rates = by_single_age(self._parts.central(years, variant))
        youngest, q = int(rates.age[0]), np.ones((rates.sizes["sex"], years + 1, 1))
        for sex, slope in enumerate(self._slopes):
            closed = np.empty((OLDEST_AGE - youngest, years))
            close(np.ascontiguousarray(rates.values[sex]), youngest, slope, closed)
            q[sex, :-1, 0] = -np.expm1(-closed[self._age - youngest :].diagonal())
        table = dict(zip(COLUMNS, single_table(q, self._rate)[:, :, 0, 0], strict=True))
        return xr.Dataset({name: ("sex", table[name]) for name in COLUMNS[1:]}, {"sex": rates.sex.values})


def central_values(fit: Fit, age: int, rate: float) -> CentralValues | None:
    """None for a model that has no long-term rate and no estimated excess."""
    parts = members_of(fit).decomposition
    return None if parts is None else CentralValues(fit, parts, age, rate)
