"""A fit as a generational table and as an improvement scale, for a basis that names it."""

import numpy as np
import xarray as xr

from ...mortality import InputError
from ...mortality.basis.grids import scale_grid, table_grid
from ...mortality.basis.projection import Projection
from ...mortality.basis.tables import OF_A_FIT, Tables
from ...mortality.common.notices import Notice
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

    def scale(self, last_year: int) -> xr.DataArray:
        """f[sex, age, year], from as far back as there are fitted rates. Observed ones would add each cell's noise."""
        members = members_of(self._fit)
        parts = members.decomposition
        rate = xr.apply_ufunc(np.exp, parts.trend()) if parts else xr.apply_ufunc(members.family.rate, members.fitted())
        bands = {name: self._fit.data[name] for name in ("last_age",) if name in self._fit.data.coords}
        past = self.outlook.closed(by_single_age(rate.transpose("sex", "age", "year").assign_coords(bands)))
        years = format_runs(past.year.values[1:])
        text = f"The fit's improvements in {years} are those of its {'trend' if parts else 'fitted rates'}."
        if parts and parts.excess(1) is not None:
            text += (
                f" They leave the pandemic out, so {self.outlook.next_year} brings in what is left of its excess. "
                "That suits a base table which leaves it out too."
            )
        self.outlook.notify(Notice("past-improvements", text))
        return improvements_of(self._then_forecast(past, last_year))

    def within(self, tables: Tables, last_year: int) -> Tables:
        """A basis's `tables` up to `last_year`, with the fit's own wherever they name it."""
        projections = tables.projections.values()
        last_year = max(last_year, *(max(each.base_year or 0, each.converge_from or 0) for each in projections))
        last_year = min(max(last_year, self.outlook.next_year + 1), self.outlook.last_year)
        needs_table, needs_scale = (any(each[part] is OF_A_FIT for each in projections) for part in (0, 2))
        table = self.table(self.outlook.first_year, last_year) if needs_table else None
        scale = self.scale(last_year) if needs_scale else None

        def filled(own: Projection, sex: str) -> Projection:
            if own.table is OF_A_FIT and table is not None:
                own = own._replace(table=table_grid(table.sel(sex=sex), "The fit", False)[0])
            return self._with_scale(own, scale.sel(sex=sex)) if own.scale is OF_A_FIT and scale is not None else own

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
