"""Discount factors, from a flat rate or a curve of annual effective spot rates."""

from collections.abc import Mapping
from typing import Annotated

import numpy as np
from pydantic import Field

from ..mortality.common.request import Rate

MAX_MATURITY = 200


def discount_factors(curve: Mapping[float, float], times: np.ndarray) -> np.ndarray:
    """v(t) = (1 + spot rate)^−t at each maturity. Between two, and beyond the last, the forward rate is constant."""
    maturities, logs = _log_discounts(curve)
    return np.exp(np.interp(times, maturities, logs) - last_forward(curve) * np.maximum(times - maturities[-1], 0))


def shifted(curve: Mapping[float, float], by: float) -> dict[float, float]:
    """With each spot rate so much higher."""
    return {maturity: rate + by for maturity, rate in curve.items()}


def last_forward(curve: Mapping[float, float]) -> float:
    """The force of interest before the last maturity."""
    maturities, logs = _log_discounts(curve)
    return float((logs[-2] - logs[-1]) / (maturities[-1] - maturities[-2]))


def _log_discounts(curve: Mapping[float, float]) -> tuple[np.ndarray, np.ndarray]:
    maturities = np.array([0.0, *sorted(curve)])
    return maturities, -maturities * np.log1p([0.0, *(curve[maturity] for maturity in sorted(curve))])


_Maturity = Annotated[float, Field(gt=0, le=MAX_MATURITY)]
Curve = Annotated[dict[_Maturity, Rate], Field(min_length=1, max_length=5000)]


def check_last_forward(curve: dict[float, float] | None) -> None:
    if curve and len(curve) > 1 and not -0.05 <= (forward := last_forward(curve)) <= 1:
        raise ValueError(
            f"The curve's last two rates imply a forward rate of {forward:.0%} a year, which would hold beyond "
            "them. Check those two, and that the file is whole"
        )
