"""How much more than Poisson's the deaths vary, as they do in amounts or where a life has several records."""

import numpy as np
import pandas as pd

from ...models.experience_ratio import RatioDesign
from .laplace import Likelihood

POOLED_CELLS = 10  # the weight, in cells, of both sexes' dispersion in each one's
BANDWIDTH = 10  # years of age over which amounts and the mix of levels are averaged


def scaled_likelihood(design: RatioDesign, cells: pd.DataFrame, by_amounts: bool) -> tuple[Likelihood, np.ndarray]:
    """The quasi-likelihood, with deaths and expected deaths divided by their dispersion, and a β near its mode.

    By amounts, the dispersion is that of lives times Σ amount² · expected / Σ amount · expected. Without the squares it
    is estimated from the residuals, and is no less than if all amounts were equal.
    """
    deaths, expected = cells["deaths"].to_numpy(), cells["expected"].to_numpy()
    sex = pd.factorize(cells["sex"])[0]
    least = np.full(len(cells), deaths[deaths > 0].min(initial=1))  # below 1 for money in large units
    dispersion, beta = _estimated(design, deaths, expected, sex, least)
    if by_amounts:
        lives, deaths, expected = expected, cells["amount_deaths"].to_numpy(), cells["amount_expected"].to_numpy()
        if "amount_squared_expected" in cells:
            dispersion = dispersion * _smooth_ratio(cells, cells["amount_squared_expected"].to_numpy(), expected)
        else:
            dispersion, beta = _estimated(
                design, deaths, expected, sex, dispersion * _smooth_ratio(cells, expected, lives)
            )
    return Likelihood(design, deaths / dispersion, expected / dispersion), beta


def nearby(ages: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Weights[age, other] for averaging over the ages near each."""
    return np.exp(-np.abs(np.subtract.outer(ages, others)) * 2**0.5 / BANDWIDTH)


def _estimated(
    design: RatioDesign, deaths: np.ndarray, expected: np.ndarray, sex: np.ndarray, least: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's dispersion φ, as a multiple of `least` for each sex, and β's mode at the parts' median sizes.

    Pearson's statistic divides each squared residual by the mean μ. Here it is by μ + φ, so that one death in a cell
    that expected almost none does not decide it.
    """
    deaths, expected = deaths / least, expected / least
    sd, beta = np.exp(design.log_size_prior[0])[design.part], np.zeros(len(design.part))
    fitted = expected * deaths.sum() / expected.sum()
    phi = np.full(len(deaths), max(((deaths - fitted) ** 2).sum() / max(deaths.sum(), 1), 1))
    for _ in range(10):
        likelihood = Likelihood(design, deaths / phi, expected / phi)
        beta, _, _, parameters = likelihood.mode(sd, beta)
        fitted = expected * np.exp(likelihood.log_ratio(beta))
        squares = np.bincount(sex, (deaths - fitted) ** 2 / (fitted + phi))
        freedom = np.bincount(sex, fitted / (fitted + phi)) * max(1 - parameters / len(deaths), 0.1)
        pooled = squares.sum() / freedom.sum() if deaths.any() else 1
        before, phi = phi, np.maximum((squares + POOLED_CELLS * pooled) / (freedom + POOLED_CELLS), 1)[sex]
        if np.allclose(phi, before, rtol=0.05):
            break
    return phi * least, beta


def _smooth_ratio(cells: pd.DataFrame, above: np.ndarray, below: np.ndarray) -> np.ndarray:
    """Σ `above` / Σ `below` over cells of the same sex and nearby ages, times a factor for each rating's level.

    A cell's own ratio would not do: in a cell of one life it cancels the amount, and the fit would be by lives.
    """
    ages, age = np.unique(cells["age"].to_numpy(), return_inverse=True)
    ratio, near = np.full(len(cells), above.sum() / below.sum()), nearby(ages, ages)

    def quotient(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
        return np.divide(top, bottom, out=np.ones(len(top)), where=(top > 0) & (bottom > 0))

    for rows in cells.groupby("sex").indices.values():
        sums = (near @ np.bincount(age[rows], each[rows], len(ages)) for each in (above, below * ratio))
        ratio[rows] *= quotient(*sums)[age[rows]]
    for column in cells.filter(like="rating_"):
        level = cells[column].to_numpy() + 1
        ratio *= quotient(np.bincount(level, above), np.bincount(level, below * ratio))[level]
    return ratio
