"""How good one year's forecast was, against the crude rates that followed."""

import numpy as np

from ...mortality.life_table import death_probability
from ..options import REFERENCE_AGE
from ..results.normal_mixture import Normals

CELL_MEASURES = ("absolute_error", "bias", "crps", "log_score", "coverage")
LIFE_MEASURES = ("life_expectancy_error", "annuity_error")

_NODES = 40


def cell_scores(normals: Normals, rate: np.ndarray, interval: float) -> tuple[np.ndarray, np.ndarray]:
    """`CELL_MEASURES`[measure, cell] on the scale of log m, NaN where that does not exist; and the median m.

    The errors are the median's, less the outcome. CRPS = ∫ (F(y) − 1{y ≥ outcome})² dy.
    """
    scores, is_scored = np.full((len(CELL_MEASURES), len(rate)), np.nan), rate > 0
    low, median, high = np.log(normals.quantiles(np.array([1e-4, 0.5, 1 - 1e-4])))
    normals, outcome = normals.of_cells(is_scored), np.log(rate[is_scored])
    low, high, error = low[is_scored], high[is_scored], median[is_scored] - outcome
    split = outcome.clip(low, high)
    nodes, weights = np.polynomial.legendre.leggauss(_NODES // 2)
    points = [split + (end - split) * (nodes[:, None] + 1) / 2 for end in (low, high)]
    below, above, [at_outcome] = np.split(normals.cumulative(np.vstack([*points, outcome])), [_NODES // 2, _NODES])
    crps = np.abs(outcome - split) + weights @ ((split - low) * below**2 + (high - split) * (1 - above) ** 2) / 2
    is_inside = np.abs(at_outcome - 0.5) <= interval / 2
    scores[:, is_scored] = np.abs(error), error, crps, normals.log_density(outcome), is_inside
    return scores, np.exp(median)


def life_errors(median: np.ndarray, rate: np.ndarray, ages: np.ndarray, interest: float) -> np.ndarray:
    """`LIFE_MEASURES`[measure, sex] from m[sex, age]: the absolute error in years, and the absolute relative error.

    Both values are of the period table, from `first_life_age` to the end of the last age, so no closure enters.
    """

    def values(m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        alive = np.cumprod(1 - death_probability(np.pad(m[:, ages >= first_life_age(ages)], ((0, 0), (1, 0)))), axis=1)
        return np.trapezoid(alive), alive[:, :-1] @ (1 + interest) ** -np.arange(alive.shape[1] - 1.0)

    (years, annuity), (actual_years, actual_annuity) = values(median), values(rate)
    errors = np.abs([years - actual_years, annuity / actual_annuity - 1])
    return np.where(np.isnan(actual_years), np.nan, errors)


def first_life_age(ages: np.ndarray) -> int:
    return REFERENCE_AGE if ages[0] <= REFERENCE_AGE < ages[-1] else int(ages[0])
