"""A fit or a basis as a generational table and as an improvement scale, for other systems."""

import numpy as np
import xarray as xr

from ...mortality import Basis, InputError
from ...mortality.closure import OLDEST_AGE
from ...mortality.common.notices import Notice, NoticeTexts
from ...mortality.common.text import format_runs
from ..fit_file import Fit
from ..options import MAX_HORIZON, TableOptions
from .basis_outlook import BasisOutlook, check_pair
from .fit_tables import FitTables, improvements_of
from .implied_table import implied_table


def generational_table(
    source: Fit | Basis, options: TableOptions | None = None, *, fit: Fit | None = None
) -> xr.DataArray:
    """q[sex, age, year] to age 120: the chance that a life aged exactly `age` on 1 January dies in that `year`.

    From a fit, q = 1 − E[S(t + 1)] / E[S(t)] along each cohort, so a book valued on the table has the fit's mean value.
    A basis gives its main table, and takes a `fit` if it names one, or for a quantile. The attribute `notices` lists
    what a reader should know.
    """
    options = options or TableOptions()
    check_pair(source, fit)
    if isinstance(source, Basis):
        q, notices = _of_basis(source, fit, options, 0)
    else:
        tables = FitTables(source, options, options.quantile)
        q = tables.table(*_years_of_fit(tables, options, tables.outlook.next_year))
        notices = tables.outlook.notices + _on_scenarios(options, tables.outlook.next_year)
        if q.year[0] < tables.outlook.next_year:
            notices.append(Notice("observed-years", f"The years before {tables.outlook.next_year} are as observed."))
    return _finished(q, source, options, notices, "Generational table")


def improvement_scale(
    source: Fit | Basis, options: TableOptions | None = None, *, fit: Fit | None = None
) -> xr.DataArray:
    """f[sex, age, year] = 1 − q(age, year) / q(age, year − 1), of the table that `generational_table` gives.

    A fit's begins with its fitted years, so that it can carry an earlier base table forward.
    """
    options = options or TableOptions()
    check_pair(source, fit)
    if isinstance(source, Basis):
        q, notices = _of_basis(source, fit, options, 1)
        rates = improvements_of(q)
    else:
        tables = FitTables(source, options, options.quantile)
        first, last = _years_of_fit(tables, options, tables.outlook.first_year)
        rates = tables.scale(last)
        rates = rates.reindex(year=np.arange(first, last + 1)) if options.years else rates
        notices = tables.outlook.notices + _on_scenarios(options, tables.outlook.next_year)
    return _finished(rates, source, options, notices, "Improvement scale")


def _years_of_fit(tables: FitTables, options: TableOptions, first: int) -> tuple[int, int]:
    """By default, until the youngest lives of the forecast's first year are 120."""
    outlook = tables.outlook
    first, last = options.years or (first, outlook.next_year + OLDEST_AGE - outlook.youngest)
    if first < outlook.first_year or last > outlook.last_year:
        raise InputError(
            f"The fit has rates for {outlook.first_year}-{outlook.last_year}. Choose --years within those.",
            options=["years"],
        )
    return first, last


def _of_basis(basis: Basis, fit: Fit | None, options: TableOptions, earlier: int) -> tuple[xr.DataArray, list[Notice]]:
    """With so many `earlier` years than those asked for."""
    outlook = BasisOutlook(basis, fit, options)
    first, last = (options.years[0] - earlier, options.years[1]) if options.years else _years_of_basis(outlook, options)
    if outlook.tables.has_other_lives:
        text = "This is the basis's main table, and not that for partners or before retirement."
        outlook.notify(Notice("main-table-only", text))
    if outlook.tables.experience and outlook.tables.experience.ratings:
        outlook.notify(Notice("unrated-table", "This table is for the scheme's average mix of its rating factors."))
    if options.quantile is None:
        q = outlook.table(np.arange(first, last + 1))
    elif outlook.is_uncertain:
        start, years = _first_uncertain_year(outlook), np.arange(first, last + 1)
        ahead = implied_table(outlook, start, max(last, start), options.quantile).reindex(year=years)
        q = ahead if first >= start else ahead.fillna(outlook.table(years))
        outlook.notify(*_on_scenarios(options, start))
    else:
        raise InputError("A basis alone has no quantiles. Give --fit for its uncertainty.", options=["fit"])
    return (q.sel(sex=["total"]) if outlook.is_unisex else q), outlook.notices


def _first_uncertain_year(outlook: BasisOutlook) -> int:
    """That after the fit's data, or else after the experience."""
    ratio = outlook.tables.experience
    after = outlook.national.next_year if outlook.national else ratio.years[1] + 1 if ratio else 0
    return max(after, outlook.first_year)


def _years_of_basis(outlook: BasisOutlook, options: TableOptions) -> tuple[int, int]:
    """A generational table's own; or from the base year, for as long as a forecast may be."""
    projections = outlook.stated.projections.values()
    if outlook.is_uncertain and (options.quantile or not outlook.stated.first_year):
        first = _first_uncertain_year(outlook)
        return first, min(first + OLDEST_AGE - outlook.youngest, outlook.last_year)
    if not (first := outlook.stated.first_year or 0):
        raise InputError(
            "The basis's rates are the same in every year. Say which to write, with --years.", options=["years"]
        )
    ends = [each.base_year + MAX_HORIZON if each.base_year else each.table.last_year or first for each in projections]
    return first, min(max(ends), outlook.last_year)


def _on_scenarios(options: TableOptions, first_year: int) -> list[Notice]:
    if options.quantile is None:
        text = (
            f"Each q is that implied by mean survival from 1 January {first_year}, so it gives a book its mean value."
        )
    else:
        text = (
            f"Each q is that implied by the {100 * options.quantile:g}% quantile of survival from 1 January "
            f"{first_year}: a higher quantile is a longer life. It is taken for every cohort and year at once, so it "
            "lies further out than the same quantile of a book's value."
        )
    return [Notice("implied-table", text)]


def _finished(
    values: xr.DataArray, source: Fit | Basis, options: TableOptions, notices: list[Notice], kind: str
) -> xr.DataArray:
    held = values.sex.values.tolist()
    if options.sex and options.sex not in held and not (isinstance(source, Basis) and held == ["total"]):
        raise InputError(
            f"There is no sex {options.sex} here, only {' and '.join(held)}. Change --sex.", options=["sex"]
        )
    if options.sex:
        values = values.sel(sex=[options.sex if options.sex in held else "total"]).assign_coords(sex=[options.sex])
    if (is_missing := ~np.isfinite(values.values).all(axis=(0, 1))).any():
        years = format_runs(values.year.values[is_missing], 5)
        raise InputError(f"Some rates are missing in {years}. Choose other --years.", options=["years"])
    estimate = "best estimate" if options.quantile is None else f"{100 * options.quantile:g}% quantile of survival"
    return values.assign_attrs(title=f"{kind}, {estimate}", notices=NoticeTexts(dict.fromkeys(notices)))
