"""Simulated data, and the tolerance that Monte Carlo error allows."""

import numpy as np
import xarray as xr
from scipy import stats


def z_limit(comparisons):
    """The z-score that any of so many correct comparisons exceeds with a chance of 1 in 1,000."""
    return stats.norm.isf(0.001 / 2 / comparisons)


def as_data(rate, first_age=60, first_year=1980, sexes=("female", "male")):
    coords = {
        "sex": list(sexes[: len(rate)]),
        "age": first_age + np.arange(rate.shape[1]),
        "year": first_year + np.arange(rate.shape[2]),
    }
    return xr.Dataset({"rate": (("sex", "age", "year"), rate)}, coords)


def lee_carter_rates(rng, years=30, ages=8, noise=0.02, shock=0.02):
    """Two sexes, with shocks correlated at 0.8."""
    steps = rng.multivariate_normal([-0.02, -0.015], shock**2 * np.array([[1, 0.8], [0.8, 1]]), years)
    alpha, beta = -4.5 + 0.1 * np.arange(ages), np.linspace(1.3, 0.7, ages)
    log_rate = alpha[:, None] + beta[:, None] * steps.cumsum(axis=0).T[:, None]
    return np.exp(log_rate + noise * rng.standard_normal(log_rate.shape))


def as_counts(rate, lives, seed=0, **labels):
    """Poisson deaths at those rates."""
    data = as_data(rate, **labels)
    deaths = data.rate.copy(data=np.random.default_rng(seed).poisson(lives * rate).astype(float))
    return xr.Dataset({"deaths": deaths, "exposure": xr.zeros_like(deaths) + lives, "rate": deaths / lives})
