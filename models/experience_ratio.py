"""A book's mortality as a smooth ratio to a reference's: the prior, and the PyMC model that is its definition."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..mortality.basis.experience_ratio import Rating, interpolation
from ..mortality.closure import OLDEST_AGE
from ..mortality.dataset import SEXES
from .structural.priors import PANDEMIC_YEARS

if TYPE_CHECKING:
    import pymc as pm
    from scipy.sparse import csr_array

AGES = (20, 30, 40, *range(50, 111, 5), OLDEST_AGE)  # the log ratio runs in straight lines between these
CORRELATION_YEARS = 15  # of age, for the Matérn 3/2 process

# The size of each part is lognormal, with this median and this sd of its log. Sizes are in log m, at age 65.
SIZES = {
    "level": (0.25, 0.5),  # schemes lie mostly within 60-150% of a nation or a standard table
    "convergence": (0.15, 0.7),  # a difference that is gone by 100, as social ones are
    "curve": (0.04, 1.0),  # often nothing, but large where the reference has the wrong shape
    "sex": (0.07, 0.7),  # women against men: less than one scheme against another
    "trend": (0.015, 0.5),  # a year: 1% parts social groups, and 2% a table without improvements from events
    "year": (0.006, 1.2),  # nothing against a nation's own rates, and a winter's 2-3% against a table
    "pandemic": (0.05, 0.8),  # likewise, and 10-20% against a table
    "last_year": (0.002, 2.0),  # mostly nothing more, but 5% or more in one study of 20, as deaths are reported late
    "rating": (0.15, 0.7),  # the smallest pensions have up to twice the mortality of the largest
}


@dataclass(frozen=True)
class RatioDesign:
    """A cell's log ratio is `to_cells` @ `to_table` @ β, where β[j] is Normal(0, size[`part`[j]]²).

    The table has these rows, each but the last by `AGES`: the log ratio in `central_year` for each of `SEXES`; the
    trend for each; the log factor of each level of each rating, and then of its blanks; and the effect of each year.
    """

    to_cells: csr_array
    to_table: np.ndarray
    part: np.ndarray
    parts: tuple[str, ...]
    central_year: float
    years: np.ndarray

    @property
    def log_size_prior(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the sd of the log of each part's size."""
        median, spread = np.array([SIZES[name] for name in self.parts]).T
        return np.log(median), spread


def ratio_design(cells: pd.DataFrame, ratings: Sequence[Rating] = ()) -> RatioDesign:
    """The design for `cells` with `sex`, `age`, `year` and `expected`, and `rating_0` and so on, −1 for a blank."""
    from scipy.linalg import block_diag
    from scipy.sparse import csr_array, hstack

    lasting = np.interp(AGES, [95, OLDEST_AGE], [1, 0])[:, None]
    fading = np.interp(AGES, [50, 100], [50 / 35, 0])[:, None]
    curve = _curve() * lasting
    both, apart = np.ones((len(SEXES), 1)), np.array([[-0.5], [0.5], [0]])
    years, year = np.unique(cells["year"].to_numpy(), return_inverse=True)
    is_pandemic = np.isin(years, PANDEMIC_YEARS)[:, None]
    tilt = fading - lasting * 20 / 35  # nothing at 80, where most deaths are

    of_ratio = {
        "level": np.kron(both, lasting),
        "convergence": np.kron(both, fading),
        "curve": np.kron(both, curve),
        "sex": np.kron(apart, np.hstack([lasting, fading, curve / 2])),
    }
    of_trend = {"trend": np.hstack([np.kron(both, np.hstack([lasting, tilt / 2])), np.kron(apart, lasting / 2)])}
    of_ratings = [{"rating": np.kron(_levels(rating), np.hstack([fading, lasting / 2]))} for rating in ratings]
    of_years = {"year": np.eye(len(years)), "last_year": np.eye(len(years))[:, -1:]}
    if is_pandemic.any():
        of_years["pandemic"] = np.hstack([is_pandemic, np.eye(len(years))[:, is_pandemic[:, 0]] / 2])
    blocks = [of_ratio, of_trend, *of_ratings, of_years]
    widths = [columns.shape[1] for block in blocks for columns in block.values()]

    ages, age = np.unique(cells["age"].to_numpy(), return_inverse=True)
    by_age = csr_array(interpolation(AGES, ages))[age].tocoo()

    def by_age_and(group: np.ndarray, groups: int, times: np.ndarray | None = None) -> csr_array:
        values = by_age.data if times is None else by_age.data * times[by_age.row]
        where = by_age.row, by_age.col + len(AGES) * (group[by_age.row] % groups)
        return csr_array((values, where), shape=(len(cells), groups * len(AGES)))

    sex = pd.Index(SEXES).get_indexer(cells["sex"])
    central_year = float(np.average(years[year], weights=cells["expected"]))
    to_cells = [
        by_age_and(sex, len(SEXES)),
        by_age_and(sex, len(SEXES), years[year] - central_year),
        *(by_age_and(cells[f"rating_{i}"].to_numpy(), len(each.labels) + 1) for i, each in enumerate(ratings)),
        csr_array(np.eye(len(years)))[year],
    ]
    return RatioDesign(
        to_cells=csr_array(hstack(to_cells, format="csr")),
        to_table=block_diag(*(np.hstack(list(block.values())) for block in blocks)),
        part=np.repeat(np.arange(len(widths)), widths),
        parts=tuple(name for block in blocks for name in block),
        central_year=central_year,
        years=years,
    )


def _curve() -> np.ndarray:
    """A root of the covariance by age. Its sd triples from 70 down to 50, where pensioners retired in ill health."""
    distance = np.abs(np.subtract.outer(AGES, AGES)) * 3**0.5 / CORRELATION_YEARS
    return np.interp(AGES, [50, 70], [3, 1])[:, None] * np.linalg.cholesky((1 + distance) * np.exp(-distance))


def _levels(rating: Rating) -> np.ndarray:
    """A root of the covariance of the levels and the blanks. Bands follow a line, give or take half as much."""
    count = len(rating.labels)
    covariance = np.eye(count + 1)
    if rating.edges:
        place = np.linspace(-1, 1, count)
        covariance[:-1, :-1] = np.outer(place, place) + np.exp(-np.abs(place[:, None] - place)) / 4
    return np.linalg.cholesky(covariance)


def experience_ratio_model(design: RatioDesign, deaths: np.ndarray, expected: np.ndarray) -> pm.Model:
    """The model of each cell's deaths, whose mean is `expected` · exp(η):

        η = level + convergence + curve(age) ± sex(age) + trend · (year − central year) + ratings + year's effect

    Each part is normal about 0, with a size that is lognormal as in `SIZES`. All but the years' effects are 0 at 120.
    The log likelihood is Poisson's, Σ deaths · η − expected · exp(η). For overdispersed deaths or for amounts, divide
    both arrays by the dispersion first, which makes it a quasi-likelihood.
    """
    import pymc as pm

    with pm.Model() as model:
        log_size = pm.Normal("log_size", *design.log_size_prior)
        standard = pm.Normal("standard", shape=len(design.part))
        beta = pm.Deterministic("beta", pm.math.exp(log_size)[design.part] * standard)
        eta = pm.math.dot(design.to_cells @ design.to_table, beta)
        pm.Potential("deaths", (deaths * eta - expected * pm.math.exp(eta)).sum())
    return model
