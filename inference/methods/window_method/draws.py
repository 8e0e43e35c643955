"""The posterior draws of one window, as every engine returns them."""

from typing import NamedTuple

import numpy as np

from ....models.state_space.specification import Family


class Draws(NamedTuple):
    """Plain arrays whose first axis runs through each chain in turn, on the sampling scale (β has mean 1).

    alpha[draw, sex, age], loading[draw, sex, factor, age], kappa[draw, year, state], drift[draw, state],
    shock_covariance[draw, state, state] and noise_variance[draw, sex, age]. `models.state_space` gives the equations.
    The arrays by age may be in single precision.
    """

    alpha: np.ndarray
    loading: np.ndarray
    kappa: np.ndarray
    drift: np.ndarray
    shock_covariance: np.ndarray
    noise_variance: np.ndarray

    def in_double_precision(self) -> "Draws":
        return Draws(*(part.astype(float, copy=False) for part in self))

    def centred(self) -> "Draws":
        """The same surfaces of Lee-Carter, with Σκ = 0."""
        level = self.kappa.mean(axis=1, keepdims=True)
        return self._replace(alpha=self.alpha + self.loading[:, :, 0] * level.mT, kappa=self.kappa - level)


def reported(family: Family, draws: Draws, chains: int) -> dict[str, np.ndarray]:
    """The parameters as (chain, draw, *family.dims[name]), with Σβ = 1 for Lee-Carter."""
    count, sexes, factors, ages = draws.loading.shape
    index = (sexes, factors) if factors > 1 else (sexes,)
    scale = ages if family.has_age_terms else 1
    age_terms = {"alpha": draws.alpha, "beta": draws.loading[:, :, 0] / scale} if family.has_age_terms else {}
    parameters = age_terms | {
        "kappa": draws.kappa.transpose(0, 2, 1).reshape(count, *index, -1) * scale,
        "drift": draws.drift.reshape(count, *index) * scale,
        "shock_covariance": draws.shock_covariance * scale**2,
        "noise_sd": np.sqrt(draws.noise_variance),
    }
    return {name: values.reshape(chains, -1, *values.shape[1:]) for name, values in parameters.items()}


def from_reported(family: Family, parameters: dict[str, np.ndarray], ages: np.ndarray) -> Draws:
    """The inverse of `reported`."""
    flat = {name: parameters[name].reshape(-1, *parameters[name].shape[2:]).astype(float) for name in family.dims}
    count, sexes, _ = flat["noise_sd"].shape
    states, scale = sexes * len(family.factors), len(ages) if family.has_age_terms else 1
    if family.has_age_terms:
        alpha, loading = flat["alpha"], flat["beta"][:, :, None] * scale
    else:
        alpha, loading = np.zeros_like(flat["noise_sd"]), np.tile(family.fixed_loadings(ages), (count, sexes, 1, 1))
    kappa = flat["kappa"].reshape(count, states, -1).transpose(0, 2, 1) / scale
    drift, covariance = flat["drift"].reshape(count, states) / scale, flat["shock_covariance"] / scale**2
    return Draws(*map(np.ascontiguousarray, (alpha, loading, kappa, drift, covariance, flat["noise_sd"] ** 2)))
