"""From mortality scenarios and a book of contracts to its value, its capital and its hedge."""

from .basis import BasisRisk
from .curve_files import read_curve
from .experience import fit_basis_risk
from .options import HedgeOptions, ValuationOptions
from .static_hedge import Hedge, hedge
from .valuation import Valuation, value

__all__ = [
    "BasisRisk",
    "Hedge",
    "HedgeOptions",
    "Valuation",
    "ValuationOptions",
    "fit_basis_risk",
    "hedge",
    "read_curve",
    "value",
]
