"""Discount factors, from a flat rate or a curve of annual effective spot rates."""

from collections.abc import Mapping

import numpy as np

MAX_MATURITY = 200


def discount_factors(curve: Mapping[float, float], times: np.ndarray) -> np.ndarray:
    """v(t) = (1 + spot rate)^−t at each maturity. Between two, and beyond the last, the forward rate is constant."""
    maturities, logs = _log_discounts(curve)
    return np.exp(np.interp(times, maturities, logs) - last_forward(curve) * np.maximum(times - maturities[-1], 0))


def last_forward(curve: Mapping[float, float]) -> float:
    """The force of interest before the last maturity."""
    maturities, logs = _log_discounts(curve)
    return float((logs[-2] - logs[-1]) / (maturities[-1] - maturities[-2]))


def _log_discounts(curve: Mapping[float, float]) -> tuple[np.ndarray, np.ndarray]:
    maturities = np.array([0.0, *sorted(curve)])
    return maturities, -maturities * np.log1p([0.0, *(curve[maturity] for maturity in sorted(curve))])
