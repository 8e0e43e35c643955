"""Interest, under the pricing measure and independent of mortality."""

import warnings
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import exprel, ndtr

from ...mortality import InputError

_SCORES = np.linspace(-8, 8, 4001)  # normal scores; so many that a payoff's kink costs under 1e-7
_CHANCES = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


class Interest(Protocol):
    def discount(self, times: np.ndarray) -> np.ndarray:
        """Today's prices of 1 at these times."""

    def bond_prices(self, expiry: float, maturity: float) -> tuple[np.ndarray, np.ndarray]:
        """The prices at `expiry` of 1 at `maturity`, and their chances under the forward measure of `expiry`."""


class HullWhite(NamedTuple):
    """dr = (b(t) − reversion · r) dt + volatility dW, with the b(t) that gives the curve. With no volatility, rates are
    known."""

    curve: Callable[[np.ndarray], np.ndarray]
    reversion: float = 0.0
    volatility: float = 0.0

    def discount(self, times: np.ndarray) -> np.ndarray:
        return self.curve(times)

    def bond_prices(self, expiry: float, maturity: float) -> tuple[np.ndarray, np.ndarray]:
        first, last = self.curve(np.array([expiry, maturity]))
        sd = self.volatility * annuity(self.reversion, maturity - expiry) * np.sqrt(annuity(2 * self.reversion, expiry))
        if sd == 0:
            return np.array([last / first]), np.ones(1)
        return last / first * np.exp(sd * _SCORES - sd**2 / 2), _CHANCES


def vasicek(initial: float, drift: float, reversion: float, volatility: float) -> HullWhite:
    """dr = (drift − reversion · r) dt + volatility dW."""

    def curve(t: np.ndarray) -> np.ndarray:
        duration = annuity(reversion, t)
        first, second = (t - duration) / reversion, (t - 2 * duration + annuity(2 * reversion, t)) / reversion**2
        return np.exp(-initial * duration - drift * first + volatility**2 / 2 * second)

    return HullWhite(curve, reversion, volatility)


class CoxIngersollRoss(NamedTuple):
    """dr = (drift − reversion · r) dt + volatility √r dW."""

    initial: float
    drift: float
    reversion: float
    volatility: float

    def coefficients(self, t: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """d₀ and d₁, for the price exp(d₀ + d₁ r) of 1 in t years."""
        variance = self.volatility**2
        root = np.sqrt(self.reversion**2 + 2 * variance)
        gap, rise = 2 * variance / (root + self.reversion), -np.expm1(-root * t)
        level = -self.drift / variance * (gap * t + 2 * np.log1p(-gap * rise / (2 * root)))
        return level, -2 * rise / (2 * root - gap * rise)

    def discount(self, times: np.ndarray) -> np.ndarray:
        level, slope = self.coefficients(times)
        return np.exp(level + slope * self.initial)

    def bond_prices(self, expiry: float, maturity: float) -> tuple[np.ndarray, np.ndarray]:
        from scipy.stats import ncx2

        if expiry == maturity:
            return np.ones(1), np.ones(1)
        variance = self.volatility**2
        root = np.sqrt(self.reversion**2 + 2 * variance)
        grown = 2 * root / (variance * -np.expm1(-root * expiry))
        fading = grown * np.exp(-root * expiry)
        scale = fading + (self.reversion + root) / variance
        law = ncx2(4 * self.drift / variance, 2 * fading * grown * self.initial / scale, scale=1 / (2 * scale))
        with warnings.catch_warnings(action="ignore"):  # of quantiles that cannot be found; the mean is checked instead
            rates = np.r_[law.ppf(ndtr(_SCORES[_SCORES < 0])), law.isf(ndtr(-_SCORES[_SCORES >= 0]))]
        level, slope = self.coefficients(maturity - expiry)
        prices = np.exp(level + slope * np.fmax.accumulate(np.nan_to_num(rates)))  # NaN is too small for a float
        first, last = self.discount(np.array([expiry, maturity]))
        if abs(prices @ _CHANCES - last / first) > 1e-6:
            raise InputError("The short_rate is too skewed to price this option. Lower its volatility, or use vasicek.")
        return prices, _CHANCES


def annuity(force: float | np.ndarray, t: np.ndarray | float) -> np.ndarray:
    """∫ exp(−force · s) ds from 0 to t."""
    return t * exprel(-force * t)


def integral(function: Callable[[np.ndarray], np.ndarray], ends: np.ndarray) -> np.ndarray:
    """Of a smooth function from 0 to each end, by Gauss and Legendre's rule. It is given times[end, node]."""
    return function(np.outer(ends, (_NODES + 1) / 2)) @ _WEIGHTS * ends / 2
