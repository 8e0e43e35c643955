"""The posterior as the tables of an `ExperienceRatio`: its mean, and its principal components."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...models.experience_ratio import AGES, RatioDesign
from ...mortality.basis.experience_ratio import MAX_SHOCKS, Rating
from ...mortality.dataset import SEXES
from .dispersion import nearby

LOST_VARIANCE = 0.005  # the most, of any tabulated number's, that is dropped while there is room for more shocks


def tabulated(
    design: RatioDesign, cells: pd.DataFrame, ratings: Sequence[Rating], mean: np.ndarray, covariance: np.ndarray
) -> dict[str, Any]:
    """The fields of an `ExperienceRatio` that hold numbers by age, from β's mean and covariance."""
    values, vectors = np.linalg.eigh(covariance)
    table = design.to_table[: -len(design.years)] @ np.column_stack([mean, vectors * np.sqrt(np.maximum(values, 0))])
    # Each array is [sex or level, age, 1 + shock], with the mean first.
    sizes = [len(SEXES), len(SEXES), *(len(rating.labels) + 1 for rating in ratings)]
    ratio, trend, *factors = np.split(table.reshape(sum(sizes), len(AGES), -1), np.cumsum(sizes)[:-1])
    means = [_mean_factor(cells, f"rating_{index}", factor) for index, factor in enumerate(factors)]
    ratio = ratio + trend * (design.years[-1] - design.central_year) + sum(means)
    factors = [factor[:-1] - average[-1] for factor, average in zip(factors, means, strict=True)]
    means = [average - average[-1] for average in means]
    rotation = _principal_components([ratio, trend], factors)

    def fields(of_log: Callable[[np.ndarray], list], of_trend: Callable[[np.ndarray], list]) -> dict[str, Any]:
        return {
            "ratio": dict(zip(SEXES, of_log(ratio), strict=True)),
            "trend": dict(zip(SEXES, of_trend(trend), strict=True)),
            "factors": [of_log(factor) for factor in factors],
            "mean_factors": [dict(zip(SEXES, of_log(average), strict=True)) for average in means],
        }

    def loadings(part: np.ndarray) -> list:
        return _rounded(part[..., 1:] @ rotation, 5)

    central = fields(lambda part: _rounded(np.exp(part[..., 0]), 4), lambda part: _rounded(part[..., 0], 5))
    return {"ages": AGES, **central, "loadings": fields(loadings, loadings)}


def _rounded(values: np.ndarray, decimals: int) -> list:
    return (values.round(decimals) + 0.0).tolist()  # which has no −0


def _mean_factor(cells: pd.DataFrame, column: str, factor: np.ndarray) -> np.ndarray:
    """The log of the mean factor at each sex and age, to first order in the shocks.

    Levels are weighted by their expected deaths at nearby ages, in amounts if there are any. `total`, and a sex that
    the study lacks, have the whole scheme's mix.
    """
    weight = cells["amount_expected" if "amount_expected" in cells else "expected"].to_numpy()
    ages, age = np.unique(cells["age"].to_numpy(), return_inverse=True)
    means = []
    for sex in SEXES:
        own = weight * (cells["sex"] == sex).to_numpy()
        mix = np.zeros((len(factor), len(ages)))
        np.add.at(mix, (cells[column].to_numpy(), age), own if own.any() and sex != "total" else weight)
        mix = mix @ nearby(ages, np.array(AGES))
        share = mix / mix.sum(axis=0) * np.exp(factor[..., 0])
        mean = np.einsum("la,lak->ak", share / share.sum(axis=0), factor)
        mean[:, 0] = np.log(share.sum(axis=0))
        means.append(mean)
    return np.array(means)


def _principal_components(shared: list[np.ndarray], factors: list[np.ndarray]) -> np.ndarray:
    """The rotation to the fewest shocks that keep the variance of each tabulated number.

    The components are of correlations, or the ages without data would take them all. Where they do not suffice, they
    go first to the ages of pensioners, and to what all levels share, which does not average out over a book.
    """
    by_age = np.interp(AGES, [40, 60, 95, 110], [0.2, 1, 1, 0.2])[:, None]
    rows, weighted = [], []
    for parts, weight in ((shared, 1), (factors, 0.5)):
        for part in parts:
            unit = part[..., 1:] / np.maximum(np.linalg.norm(part[..., 1:], axis=-1, keepdims=True), 1e-12)
            rows.extend(unit)
            weighted.extend(unit * by_age * weight)
    rotation = np.linalg.svd(np.vstack(weighted), full_matrices=False)[2].T
    rotation *= np.where((np.vstack(weighted) @ rotation).sum(axis=0) < 0, -1, 1)
    lost = ((np.vstack(rows) @ rotation)[:, ::-1] ** 2).cumsum(axis=1).max(axis=0)
    return rotation[:, : min(int((lost > LOST_VARIANCE).sum()), MAX_SHOCKS)]
