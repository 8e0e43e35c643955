"""What the reader of a graduation should know: a doubtful unit, a clear trend, and years that stand apart."""

import numpy as np
import pandas as pd

from ...models.experience_ratio import AGES, RatioDesign
from ...models.structural.priors import PANDEMIC_YEARS
from ...mortality import InputError
from ...mortality.common.notices import Notice, warning
from ...mortality.common.text import format_runs
from ...mortality.dataset import SEXES
from .laplace import Likelihood

CLEAR = 2.58  # posterior sds from 0, for 99%
DOUBTFUL_RATIO = 2.5  # or its reciprocal. Only impaired lives are further from a table.
IMPOSSIBLE_RATIO = 50
LEAST_TREND = 0.0025  # a year
LEAST_EXCESS = 0.03
LEAST_ODD_YEAR = 0.1  # more than a hard winter
FEW_CELLS = 20


def unit_notices(deaths: float, expected: float, weights: str) -> list[Notice]:
    """A warning if the totals are further apart than chance and any scheme would put them. Beyond that, an error."""

    def is_beyond(ratio: float) -> bool:
        """By three standard errors, as the root of a Poisson count has one of ½."""
        return not (expected / ratio) ** 0.5 - 1.5 <= deaths**0.5 <= (expected * ratio) ** 0.5 + 1.5

    text = (
        f"Deaths are {deaths / expected:,.1%} of those expected, by {weights}, so a unit is probably wrong. Exposure "
        "must be in years, deaths and exposure both in lives or both in amounts, and every death on record."
    )
    if is_beyond(IMPOSSIBLE_RATIO):
        raise InputError(text)
    return [warning("experience-unit", text)] if is_beyond(DOUBTFUL_RATIO) else []


def dispersion_notices(likelihood: Likelihood) -> list[Notice]:
    """Many deaths in very few cells may be money, and the residuals are too few to show it."""
    if len(likelihood.deaths) >= FEW_CELLS or likelihood.deaths.mean() < 100:
        return []
    text = (
        f"The experience has too few cells, {len(likelihood.deaths)}, to measure how much its deaths vary. If they are "
        "amounts, or count a life more than once, the ratio is less certain than stated. Give it by age and year."
    )
    return [warning("experience-dispersion", text)]


def trend_notices(
    likelihood: Likelihood, mean: np.ndarray, covariance: np.ndarray, trend_until: int | None
) -> list[Notice]:
    """About the trend averaged over the expected deaths, if it is clear and is not run on."""
    design, rows = likelihood.design, len(SEXES) * len(AGES)
    average = (design.to_cells.T @ likelihood.expected)[:rows] / likelihood.expected.sum()
    trend, sd = _moments(average @ design.to_table[rows : 2 * rows], mean, covariance)
    if trend_until is not None or abs(trend) < max(CLEAR * sd, LEAST_TREND):
        return []
    text = (
        f"The ratio to the reference {'fell' if trend < 0 else 'rose'} by {abs(np.expm1(trend)):.1%} a year in "
        f"{design.years[0]}-{design.years[-1]}, with a standard error of {sd:.2%}. It is held at its level of "
        f"{design.years[-1]}, so if the trend goes on, pensions are {'under' if trend < 0 else 'over'}valued. "
        "--trend-until YEAR runs it on."
    )
    return [warning("experience-trend", text)]


def year_notices(design: RatioDesign, mean: np.ndarray, covariance: np.ndarray) -> list[Notice]:
    """About the year, outside the pandemic, that is furthest from the others, if it is too far to be the weather."""
    effects = _year_effects(design)[~np.isin(design.years, PANDEMIC_YEARS)]
    if not len(effects):
        return []
    worst = np.abs(effects @ mean).argmax()
    effect, sd = _moments(effects[worst] - effects.mean(axis=0), mean, covariance)
    if abs(effect) < max(CLEAR * sd, LEAST_ODD_YEAR):
        return []
    text = (
        f"Deaths in {np.setdiff1d(design.years, PANDEMIC_YEARS)[worst]} were about {abs(np.expm1(effect)):.0%} "
        f"{'below' if effect < 0 else 'above'} what the other years imply. That is taken as passing, but it moves the "
        "ratio and widens its interval. If that year's deaths or exposure are incomplete, leave it out of the study."
    )
    return [warning("experience-year", text)]


def pandemic_notices(
    likelihood: Likelihood, cells: pd.DataFrame, mean: np.ndarray, covariance: np.ndarray
) -> list[Notice]:
    """How far the pandemic's years stand from the others, and how much of that is kept out of the ratio."""
    design, is_pandemic = likelihood.design, cells["year"].isin(PANDEMIC_YEARS).to_numpy()
    share = likelihood.expected[is_pandemic].sum() / likelihood.expected.sum()
    if not share:
        return []
    years = format_runs(np.intersect1d(design.years, PANDEMIC_YEARS))
    if share > 0.9:
        text = (
            f"The study has little or nothing outside the pandemic's years, {years}. Unless the reference has their "
            "excess deaths too, as a nation's observed rates do, the ratio takes those as lasting. Add other years."
        )
        return [warning("experience-pandemic", text)]
    actual, expected = (np.bincount(is_pandemic, each) for each in (likelihood.deaths, likelihood.expected))
    contrast = design.to_cells.T @ (likelihood.expected * np.where(is_pandemic, 1 / expected[1], -1 / expected[0]))
    excess, sd = _moments(contrast[-len(design.years) :] @ _year_effects(design), mean, covariance)
    if abs(excess) + sd < LEAST_EXCESS:
        return []
    others, within = actual / expected
    text = (
        f"Deaths were {within:.0%} of those expected in the pandemic's years, {years}, and {others:.0%} in the others. "
        f"An effect of {np.expm1(excess):+.0%}, with a standard error of {sd:.0%}, is taken as passing and is left out "
        "of the ratio. Any more stays in its level and trend. To keep those years out, study the others alone."
    )
    is_clear = abs(excess) > max(CLEAR * sd, LEAST_EXCESS)
    # A small scheme cannot tell a passing excess from the level or the trend, so most of one would stay in the ratio.
    chance = np.sqrt((actual.sum() / expected.sum() / expected).sum())
    is_kept_in = within - others > max(CLEAR * chance, LEAST_EXCESS) and excess > LEAST_EXCESS
    return [(warning if is_clear or is_kept_in else Notice)("experience-pandemic", text)]


def _year_effects(design: RatioDesign) -> np.ndarray:
    return design.to_table[-len(design.years) :]


def _moments(weights: np.ndarray, mean: np.ndarray, covariance: np.ndarray) -> tuple[float, float]:
    return float(weights @ mean), float(weights @ covariance @ weights) ** 0.5
