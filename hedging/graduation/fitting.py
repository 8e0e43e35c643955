"""Graduating a book's experience: from its actual and expected deaths to a smooth ratio with its uncertainty."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import ValidationError

from ...models.experience_ratio import ratio_design
from ...mortality import InputError
from ...mortality.basis.experience_ratio import MAX_RATINGS, MAX_TREND_YEARS, ExperienceRatio, Rating
from ...mortality.common.notices import Notice
from ...mortality.dataset import SEXES
from .dispersion import scaled_likelihood
from .findings import dispersion_notices, pandemic_notices, trend_notices, unit_notices, year_notices
from .laplace import posterior
from .tabulation import tabulated

_AMOUNTS = ["amount_deaths", "amount_expected", "amount_squared_expected"]


def graduate(
    cells: pd.DataFrame,
    ratings: Sequence[Rating] = (),
    *,
    weights: Literal["lives", "amounts"] | None = None,
    trend_until: int | None = None,
) -> tuple[ExperienceRatio, list[Notice]]:
    """The posterior of `experience_ratio_model` for a book's experience, and notices about it.

    `cells` has `sex`, `age`, `year`, `deaths` and `expected`, which is exposure times the reference's m. With amounts
    it has `amount_deaths`, `amount_expected` and, if known, `amount_squared_expected`, which is Σ amount² · exposure ·
    m. The i-th of `ratings` has its level in `rating_i`, from 0, with −1 for a blank.

    `weights` is by default amounts, as a liability is, unless there are none. That holds with a rating on `amount` too,
    since the larger pensions of a band outlive the others. The ratio is held from `trend_until`, which is by default
    the study's last year.
    """
    cells = _added_up(cells, ratings)
    has_amounts = "amount_expected" in cells
    if weights == "amounts" and not has_amounts:
        raise InputError("The experience has no amounts to weight by. Add a column of amounts, or weight it by lives.")
    weights = weights or ("amounts" if has_amounts else "lives")
    cells = cells if weights == "amounts" else cells.drop(columns=_AMOUNTS, errors="ignore")
    first, last = int(cells["year"].min()), int(cells["year"].max())
    if trend_until is not None and not last <= trend_until <= last + MAX_TREND_YEARS:
        raise InputError(
            f"--trend-until is {trend_until}. Give a year from the study's last, {last}, to {last + MAX_TREND_YEARS}.",
            options=["trend_until"],
        )
    deaths, expected = cells["deaths"].sum(), cells["expected"].sum()
    notices = unit_notices(deaths, expected, "lives")
    if weights == "amounts" and not notices and deaths:
        # In as many equal amounts as would be as steady.
        total = cells["amount_expected"].sum()
        unit = cells["amount_squared_expected"].sum() / total if _AMOUNTS[2] in cells else total / expected
        notices += unit_notices(cells["amount_deaths"].sum() / unit, total / unit, "amounts")

    design = ratio_design(cells, ratings)
    likelihood, start = scaled_likelihood(design, cells, weights == "amounts")
    mean, covariance = posterior(likelihood, start)
    try:
        ratio = ExperienceRatio(
            years=(first, last),
            trend_until=trend_until or last,
            deaths=round(float(deaths), 6),
            weights=weights,
            ratings=tuple(ratings),
            **tabulated(design, cells, ratings, mean, covariance),
        )
    except ValidationError:
        raise InputError(
            "At some ages, years or levels the deaths are too far from those expected to fit a ratio to. Look at "
            "actual over expected deaths by each, for deaths or exposure that are missing."
        ) from None
    notices += dispersion_notices(likelihood)
    notices += trend_notices(likelihood, mean, covariance, trend_until)
    notices += year_notices(design, mean, covariance)
    return ratio, notices + pandemic_notices(likelihood, cells, mean, covariance)


def _added_up(cells: pd.DataFrame, ratings: Sequence[Rating]) -> pd.DataFrame:
    """One row for each sex, age, year and level that has deaths or expects some. Amounts that are all 0 are dropped."""
    if len({rating.column for rating in ratings}) < len(ratings) or len(ratings) > MAX_RATINGS:
        raise InputError(f"Give at most {MAX_RATINGS} ratings, each on a column of its own.")
    keys = ["sex", "age", "year", *(f"rating_{index}" for index in range(len(ratings)))]
    sums = ["deaths", "expected"]
    if "amount_expected" in cells and cells["amount_expected"].any():
        sums += _AMOUNTS if _AMOUNTS[2] in cells and cells[_AMOUNTS[2]].notna().any() else _AMOUNTS[:2]
    for name in keys + sums:
        if name not in cells or cells[name].isna().any():
            raise InputError(f"The experience lacks {name} in some or all of its cells. Give it in each.")
    for name in sums:
        if not (np.isfinite(cells[name]) & (cells[name] >= 0)).all():
            raise InputError(f"The experience has {name} that is negative or infinite. Correct it.")
    for sex in set(cells["sex"].unique()) - set(SEXES):
        raise InputError(f"The experience has the sex {sex}. Give {', '.join(SEXES[:-1])} or {SEXES[-1]}.")
    for key, rating in zip(keys[3:], ratings, strict=True):
        if not rating.labels or not cells[key].between(-1, len(rating.labels) - 1).all():
            raise InputError(f"The rating on {rating.column} lacks levels that the experience has. Give them all.")
    if not cells["expected"].any():
        raise InputError("The experience expects no deaths. Give exposure at ages and years that the reference has.")
    kinds = {"sex": str} | dict.fromkeys(keys[2:], int) | dict.fromkeys(sums, float)
    cells = cells.loc[(cells["deaths"] > 0) | (cells["expected"] > 0), keys + sums].astype(kinds)
    return cells.groupby(keys, as_index=False)[sums].sum()
