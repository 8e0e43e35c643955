"""From mortality scenarios and a book of contracts to its value, its capital and its hedge; and prices under models."""

from importlib import import_module
from typing import TYPE_CHECKING

from .analysis_of_change.results import Change
from .analysis_of_change.steps import change
from .basis_risk.estimation import fit_basis_risk
from .basis_risk.m7_m5 import M7M5BasisRisk
from .basis_risk.plat import BasisRisk
from .membership.fields.mapping import MemberMapping
from .membership.summary import Members, members
from .options import HedgeOptions, OfferOptions, Stress, ValuationOptions
from .pack import YearEnd, year_end
from .readers.curve_file import read_curve
from .static.offers import compare_offers
from .static.results import Hedge, OfferComparison
from .static.sizing import hedge
from .valuation.inputs import ValuationInputs
from .valuation.present_value import value
from .valuation.results import Valuation

# The continuous-time models need much of SciPy, whose import would add a second or two to every forecast and valuation.
# An experience study would add a tenth.
_ON_FIRST_USE = {
    "Calibration": ".pricing.calibration",
    "DynamicHedge": ".dynamic.results",
    "Experience": ".experience_study.results",
    "ExperienceOptions": ".experience_study.request",
    "PriceRequest": ".pricing.requests",
    "Prices": ".pricing.prices",
    "calibrate": ".pricing.calibration",
    "dynamic_hedge": ".dynamic.run",
    "experience": ".experience_study.study",
    "model_scenarios": ".pricing.simulation",
    "price": ".pricing.prices",
}

if TYPE_CHECKING:
    from .dynamic.results import DynamicHedge
    from .dynamic.run import dynamic_hedge
    from .experience_study.request import ExperienceOptions
    from .experience_study.results import Experience
    from .experience_study.study import experience
    from .pricing.calibration import Calibration, calibrate
    from .pricing.prices import Prices, price
    from .pricing.requests import PriceRequest
    from .pricing.simulation import model_scenarios
else:

    def __getattr__(name: str) -> object:
        if name not in _ON_FIRST_USE:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_ON_FIRST_USE[name], __name__), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_ON_FIRST_USE})


__all__ = [
    "BasisRisk",
    "Calibration",
    "Change",
    "DynamicHedge",
    "Experience",
    "ExperienceOptions",
    "Hedge",
    "HedgeOptions",
    "M7M5BasisRisk",
    "MemberMapping",
    "Members",
    "OfferComparison",
    "OfferOptions",
    "PriceRequest",
    "Prices",
    "Stress",
    "Valuation",
    "ValuationInputs",
    "ValuationOptions",
    "YearEnd",
    "calibrate",
    "change",
    "compare_offers",
    "dynamic_hedge",
    "experience",
    "fit_basis_risk",
    "hedge",
    "members",
    "model_scenarios",
    "price",
    "read_curve",
    "value",
    "year_end",
]
