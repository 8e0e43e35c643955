"""Forward rates, par yields and discount factors, as annual effective spot rates.

Maturities t are in years, above 0 and ascending. Each kind gives log v(t), and the spot rate is v(t)^(−1/t) − 1.
"""

import numpy as np

from ...mortality import InputError

KINDS = ("spot", "forward", "forward-from", "instantaneous-forward", "par", "discount-factor")
TIMES_A_YEAR = {"annual": 1, "half-yearly": 2, "quarterly": 4, "monthly": 12}
COMPOUNDINGS = (*TIMES_A_YEAR, "continuous")


def spot_rates(maturity: np.ndarray, values: np.ndarray, kind: str, compounding: str) -> tuple[np.ndarray, np.ndarray]:
    """Maturities above 0 and their annual effective spot rates. Here the first `maturity` may be 0.

    A `forward` rate holds from the maturity before its own. A `forward-from` rate holds from its own to the next, and
    the last for as long as the one before it. An `instantaneous-forward` rate moves in a line between maturities, and
    is flat before the first.
    """
    if kind == "instantaneous-forward":
        forces = _force(values, compounding)
        values = (np.r_[forces[0], forces[:-1]] + forces) / 2
        kind, compounding = "forward", "continuous"
    elif kind == "forward-from":
        maturity, kind = np.r_[maturity[1:], 2 * maturity[-1] - maturity[-2]], "forward"
    maturity, values = maturity[maturity > 0], values[maturity > 0]
    if (kind, compounding) == ("spot", "annual"):
        return maturity, values
    if kind == "spot":
        logs = -maturity * _force(values, compounding)
    elif kind == "forward":
        logs = -np.cumsum(np.diff(maturity, prepend=0) * _force(values, compounding))
    elif kind == "par":
        logs = _bootstrapped(maturity, values, TIMES_A_YEAR[compounding])
    else:
        logs = np.log(values)
    with np.errstate(over="ignore"):
        return maturity, np.expm1(-logs / maturity)


def _force(rates: np.ndarray, compounding: str) -> np.ndarray:
    """δ = m log(1 + r / m), for a rate r compounded m times a year."""
    if compounding == "continuous":
        return rates
    return TIMES_A_YEAR[compounding] * np.log1p(rates / TIMES_A_YEAR[compounding])


def _bootstrapped(maturity: np.ndarray, yields: np.ndarray, coupons_a_year: int) -> np.ndarray:
    """log v at each maturity T, such that c Σ Δᵢ v(tᵢ) + v(T) = 1 for its par yield c.

    The coupon dates tᵢ count back from T, so only the first period Δ can be short. Between maturities log v is linear,
    as it is when the curve is used.
    """
    from scipy.optimize import brentq

    times, logs = np.r_[0, maturity], np.zeros(len(maturity) + 1)

    def excess_price(log: float, last: int, dates: np.ndarray, coupons: np.ndarray) -> float:
        logs[last] = log
        return float(coupons @ np.exp(np.interp(dates, times[: last + 1], logs[: last + 1])) + np.exp(log) - 1)

    for last, (term, rate) in enumerate(zip(maturity, yields, strict=True), start=1):
        count = max(int(np.ceil(term * coupons_a_year - 1e-9)), 1)
        dates = term - np.arange(count)[::-1] / coupons_a_year
        bond = (last, dates, rate * np.diff(dates, prepend=0))
        lowest, highest = -term - 1, term / 2 + 1  # wider than spot rates of −25% to 100%
        if excess_price(lowest, *bond) * excess_price(highest, *bond) > 0:
            raise InputError(
                f"No discount factor prices the par bond of maturity {term:g} at 1. Check its yield, {rate:.3%}, "
                "against those before it."
            )
        logs[last] = brentq(excess_price, lowest, highest, bond, xtol=1e-15, maxiter=500)
    return logs[1:]
