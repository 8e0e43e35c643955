"""The mortality that a book is valued on, and the date and the lives that follow from it."""

import datetime

import xarray as xr

from ...inference import Fit
from ...inference.forecasting.basis_outlook import BasisOutlook, check_pair
from ...inference.forecasting.cohort_survival import CohortOutlook
from ...inference.forecasting.sources import Outlook
from ...mortality import Basis, InputError
from ..options import BookOptions
from ..portfolio import Cover

AnyOutlook = Outlook | BasisOutlook | CohortOutlook


class Assumptions:
    """A fit, scenarios, or a basis with or without a `fit`; and the options. A caller that `simulates` lives needs
    scenarios even where the rates are certain. It serves one `Liability`, whose notices its outlook gathers."""

    def __init__(
        self, source: Fit | Basis | xr.DataArray, options: BookOptions, fit: Fit | None = None, simulates: bool = False
    ) -> None:
        check_pair(source, fit)
        self.fit, self.basis = source if isinstance(source, Fit) else fit, source if isinstance(source, Basis) else None
        self.options, self.outlook = options, _outlook_of(source, fit, options, simulates)
        self.date = _valuation_date(self.outlook, options.date)
        self.cover = _cover_of(self.outlook, self.date, options.date is not None)


def _outlook_of(
    source: Fit | Basis | xr.DataArray, fit: Fit | None, options: BookOptions, simulates: bool
) -> AnyOutlook:
    if isinstance(source, Basis):
        return BasisOutlook(source, fit, options, simulates or options.basis_risk is not None)
    if not isinstance(source, Fit | xr.DataArray):
        raise InputError("A book is valued on a fit, a basis, or scenarios of death rates. Fit the data first.")
    if isinstance(source, Fit) or "cohort" not in source.dims:
        return Outlook(source, options)
    if options.basis_risk:
        raise InputError("A model's scenarios take no basis_risk. Use a cointegrated or two-factor model.")
    return CohortOutlook(source)


def _valuation_date(outlook: AnyOutlook, date: datetime.date | None) -> datetime.date:
    """By default, 1 January after the last year of data. A basis alone has none."""
    if isinstance(outlook, CohortOutlook):
        return outlook.starting(date)
    dated = outlook.national if isinstance(outlook, BasisOutlook) else outlook
    if date is None and dated is None and isinstance(outlook, BasisOutlook) and outlook.tables.is_dated:
        raise InputError("The basis's rates change from year to year. Give the valuation --date.", options=["date"])
    return date or (datetime.date(dated.next_year, 1, 1) if dated else datetime.date.today())


def _cover_of(outlook: AnyOutlook, date: datetime.date, is_date_chosen: bool) -> Cover:
    cover = Cover(outlook.sexes, outlook.youngest, date, is_date_chosen)
    if not isinstance(outlook, BasisOutlook):
        return cover
    national, ratio = outlook.national, outlook.tables.experience
    is_of_fit = national is not None and (national.youngest == outlook.youngest or len(national.sexes) == 1)
    ratings = ratio.ratings if ratio else ()
    return cover._replace(youngest_spouse=outlook.youngest_partner, is_of_basis=not is_of_fit, ratings=ratings)
