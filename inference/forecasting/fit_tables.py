"""A fit as a generational table and as an improvement scale, for a basis that names it."""

from functools import cache, cached_property

import numpy as np
import xarray as xr

from ...models.structural.priors import PANDEMIC_YEARS
from ...mortality import InputError
from ...mortality.basis.grids import scale_grid, table_grid
from ...mortality.basis.projection import Projection
from ...mortality.basis.tables import OF_A_FIT, Tables
from ...mortality.common.notices import Notice, warning
from ...mortality.common.text import format_runs
from ...mortality.ungrouping import by_single_age
from ..fit_file import Fit, members_of
from ..options import ScenarioOptions
from .implied_table import implied_table
from .sources import Outlook


class FitTables:
    """The years after the data have the q that mean survival implies, or that of a `quantile` of survival."""

    def __init__(self, fit: Fit, options: ScenarioOptions, quantile: float | None = None) -> None:
        self._fit, self._quantile, self.outlook = fit, quantile, Outlook(fit, options)
        self._ahead: xr.DataArray | None = None

    def table(self, first_year: int, last_year: int) -> xr.DataArray:
        """q[sex, age, year], with the observed rates in the years of data."""
        years = np.arange(first_year, min(last_year + 1, self.outlook.next_year))
        return self._then_forecast(self.outlook.observed(years), last_year).sel(year=slice(first_year, None))

    def scale(self, last_year: int, of_trend: bool = False) -> xr.DataArray:
        """f[sex, age, year], from as far back as there are fitted rates. Observed ones would add each cell's noise. One
        `of_trend` follows the trend in the forecast too, if the model has one."""
        members, next_year = members_of(self._fit), self.outlook.next_year
        parts = members.decomposition
        ahead = max(last_year + 1 - next_year, 0) if of_trend else 0
        rate = (
            xr.apply_ufunc(np.exp, parts.trend(ahead))
            if parts
            else xr.apply_ufunc(members.family.rate, members.fitted())
        )
        bands = {name: self._fit.data[name] for name in ("last_age",) if name in self._fit.data.coords}
        past = self.outlook.closed(by_single_age(rate.transpose("sex", "age", "year").assign_coords(bands)))
        years = format_runs(past.year.values[1:]) if not (parts and of_trend) else "every year"
        text = f"The fit's improvements in {years} are those of its {'trend' if parts else 'fitted rates'}."
        if self._has_excess:
            text += " They leave the pandemic out"
            text += "." if of_trend else f", and {next_year} brings in what is left of its excess."
        self.outlook.notify(Notice("past-improvements", text))
        return improvements_of(past if parts and of_trend else self._then_forecast(past, last_year))

    @cached_property
    def _has_excess(self) -> bool:
        parts = members_of(self._fit).decomposition
        return parts is not None and parts.excess(1) is not None

    def within(self, tables: Tables, last_year: int) -> Tables:
        """A basis's `tables` up to `last_year`, with the fit's own wherever they name it."""
        projections = tables.projections.values()
        last_year = max(last_year, *(max(each.base_year or 0, each.converge_from or 0) for each in projections))
        last_year = min(max(last_year, self.outlook.next_year + 1), self.outlook.last_year)
        table, scale = cache(self.table), cache(self.scale)

        def filled(own: Projection, sex: str) -> Projection:
            if own.table is OF_A_FIT:
                own = own._replace(
                    table=table_grid(table(self.outlook.first_year, last_year).sel(sex=sex), "The fit", False)[0]
                )
            if own.scale is OF_A_FIT:  # a passing excess must not be taken for the rate from which to converge
                own = self._with_scale(own, scale(last_year, own.long_term_rate is not None).sel(sex=sex))
            return own

        shared = {key: own for key, own in tables.projections.items() if key[1] in self.outlook.sexes}
        return tables._replace(projections={key: filled(own, key[1]) for key, own in shared.items()})

    def _with_scale(self, own: Projection, scale: xr.DataArray) -> Projection:
        """Convergence begins from the trend's last rates; or, where single years' shocks move those, the forecast's."""
        if (first := int(scale.year[0])) > (year := min(own.base_year or first, own.converge_from or first) + 1):
            raise InputError(
                f"The basis needs the fit's improvements from {year}, and they begin in {first}. Give a later table, "
                "or fit longer --windows.",
                options=["windows"],
            )
        start = self.outlook.next_year + (-1 if members_of(self._fit).decomposition else 1)
        if (own.converge_from or start) < start and not members_of(self._fit).decomposition:
            text = f"Convergence begins from one year's change, in {own.converge_from}, which is mostly chance."
            self.outlook.notify(warning("converges-from-noise", f"{text} Give a converge_from of {start} or later."))
        if self._has_excess and PANDEMIC_YEARS[0] <= (own.base_year or 0) < self.outlook.next_year:
            text = (
                f"Its improvements take the base table of {own.base_year} to leave the pandemic out. If that table has "
                "the year's own deaths, its mortality stays too high for good: give one for 2019."
            )
            self.outlook.notify(warning("pandemic-base-year", text))
        grid = scale_grid(scale.isel(age=slice(-1)))
        return own._replace(scale=grid, converge_from=own.converge_from or start)

    def _then_forecast(self, past: xr.DataArray, last_year: int) -> xr.DataArray:
        first = self.outlook.next_year
        if last_year < first:
            return past.sel(year=slice(None, last_year))
        if self._ahead is None or self._ahead.year[-1] < last_year:
            self._ahead = implied_table(self.outlook, first, last_year, self._quantile)
        return xr.concat([past, self._ahead.sel(year=slice(None, last_year))], "year", join="exact").rename("q")


def improvements_of(q: xr.DataArray) -> xr.DataArray:
    """f(x, y) = 1 − q(x, y) / q(x, y − 1), and 0 where both are 0."""
    before, after = q.values[..., :-1], q.values[..., 1:]
    with np.errstate(divide="ignore", invalid="ignore"):
        return q[..., 1:].copy(data=np.where(after == before, 0, 1 - after / before)).rename("improvement")
