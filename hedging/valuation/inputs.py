"""Everything that one valuation is made from."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass

import xarray as xr

from ...inference import Fit
from ...mortality import Basis
from ..membership.fields.mapping import MemberMapping, Reading
from ..membership.fields.table import PortfolioSource
from ..options import ValuationOptions


@dataclass(frozen=True, eq=False)
class ValuationInputs:
    """The arguments of `value`, held together for `change` and `year_end`."""

    source: Fit | Basis | xr.DataArray
    portfolio: PortfolioSource
    options: ValuationOptions
    _: KW_ONLY
    fit: Fit | None = None
    sheet: str | None = None
    rename: Mapping[str, str] | None = None
    decimal: str | None = None
    mapping: MemberMapping | None = None

    @property
    def _reading(self) -> Reading:
        return Reading(self.sheet, self.rename, self.decimal, self.mapping)
