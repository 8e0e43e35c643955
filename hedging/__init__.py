"""From mortality scenarios and a book of contracts to its value, its capital and its hedge; and prices under models."""

from importlib import import_module
from typing import TYPE_CHECKING

from .basis import BasisRisk
from .curve_files import read_curve
from .experience import fit_basis_risk
from .options import HedgeOptions, ValuationOptions
from .static_hedge import Hedge, hedge
from .valuation import Valuation, value

# The continuous-time models need much of SciPy, whose import would add a second or two to every forecast and valuation.
_ON_FIRST_USE = {
    "Calibration": ".pricing.calibration",
    "DynamicHedge": ".dynamic.answers",
    "PriceRequest": ".pricing.requests",
    "Prices": ".pricing.prices",
    "calibrate": ".pricing.calibration",
    "dynamic_hedge": ".dynamic.hedge",
    "model_scenarios": ".pricing.scenarios",
    "price": ".pricing.prices",
}

if TYPE_CHECKING:
    from .dynamic.answers import DynamicHedge
    from .dynamic.hedge import dynamic_hedge
    from .pricing.calibration import Calibration, calibrate
    from .pricing.prices import Prices, price
    from .pricing.requests import PriceRequest
    from .pricing.scenarios import model_scenarios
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
