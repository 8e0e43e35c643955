"""From mortality scenarios and a book of contracts to its value, its capital and its hedge; and prices under models."""

from .basis import BasisRisk
from .curve_files import read_curve
from .dynamic.answers import DynamicHedge
from .dynamic.hedge import dynamic_hedge
from .experience import fit_basis_risk
from .options import HedgeOptions, ValuationOptions
from .pricing.calibration import Calibration, calibrate
from .pricing.prices import Prices, price
from .pricing.requests import PriceRequest
from .pricing.scenarios import model_scenarios
from .static_hedge import Hedge, hedge
from .valuation import Valuation, value

__all__ = [
    "BasisRisk",
    "Calibration",
    "DynamicHedge",
    "Hedge",
    "HedgeOptions",
    "PriceRequest",
    "Prices",
    "Valuation",
    "ValuationOptions",
    "calibrate",
    "dynamic_hedge",
    "fit_basis_risk",
    "hedge",
    "model_scenarios",
    "price",
    "read_curve",
    "value",
]
