"""Fitting the M7-M5 gap to a portfolio's experience, and saying what decided it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import ValidationError

from ...mortality import InputError
from ...mortality.common.notices import Notice
from ...mortality.common.text import format_runs
from .alignment import Aligned
from .gap_likelihood import YearlyLines, yearly_lines
from .gap_posterior import TREND_SD, Posterior, posterior
from .gap_state import LEVEL, LEVEL_AR, LINE, SHOCK, SLOPE_AR, TREND, by_part, transition
from .m7_m5 import M7M5BasisRisk
from .misfit import LEAST_MISFIT, age_shape_notices

HORIZON = 25  # years. A pension's value moves about as the gap's average over them.
_PLAUSIBLE = 0.15, 10  # times the deaths expected at national rates. Exposure in months gives 0.08.
_PRIOR_TREND_SD = TREND_SD * 2**0.5
_UNITS = (
    "Check that its deaths and exposures are in the same unit, with exposure in years. If it has only a few deaths, "
    "give the parameters yourself."
)


def fit_m7_m5(experience: Aligned, start_age: int) -> tuple[M7M5BasisRisk, list[Notice]]:
    _check_deaths(experience)
    ages, years = experience.ages, experience.years
    first_age = min(
        int(ages[np.any([own.exposure.any(axis=1) for own in experience.sexes.values()], axis=0)][0]), start_age
    )
    used = years[np.any([own.exposure.any(axis=0) for own in experience.sexes.values()], axis=0)]
    lines = {
        sex: yearly_lines(own, ages, years, first_age, start_age)
        for sex, own in experience.sexes.items()
        if own.deaths.any()
    }
    residuals, dispersion = [each.residuals for each in lines.values()], max(each.dispersion for each in lines.values())
    lines = {
        sex: lines.get(sex) or yearly_lines(own, ages, years, first_age, start_age, dispersion)
        for sex, own in experience.sexes.items()
    }
    found = posterior([_each_year(each, years, used) for each in lines.values()])
    fields = _summary(found) | {"centre_age": np.array([each.centre_age for each in lines.values()])}
    fields = {
        name: dict(zip(lines, each.tolist(), strict=True)) if each.ndim else float(each)
        for name, each in fields.items()
    }
    try:
        risk = M7M5BasisRisk.model_validate(
            fields | {"first_age": first_age, "start_age": start_age, "year": int(used[-1])}
        )
    except ValidationError as error:
        name = error.errors()[0]["loc"][0]
        raise InputError(f"The experience gives basis risk a {name} that no portfolio has. {_UNITS}") from None
    notices = [*_prior_notices(lines, used), *_trend_notices(found, risk), *age_shape_notices(residuals, ages)]
    return risk, notices


def _check_deaths(experience: Aligned) -> None:
    """A sex with few deaths may have any ratio by chance, so it is refused only if it is far out in number too."""
    actual = np.array([own.deaths.sum() for own in experience.sexes.values()])
    expected = np.array([-(own.exposure * np.log1p(-own.q)).sum() for own in experience.sexes.values()])
    if not actual.any():
        raise InputError(
            "The experience has no deaths, so it says nothing of basis risk. Leave it out, and the m7-m5 model takes "
            "its prior."
        )
    one_death = min(own.deaths[own.deaths > 0].min() for own in experience.sexes.values() if own.deaths.any())
    is_telling = np.maximum(actual, expected) > 20 * one_death
    ratios = {"The experience has": actual.sum() / expected.sum()} | {
        f"The experience of sex {sex} has": ratio
        for sex, ratio, tells in zip(experience.sexes, actual / expected, is_telling, strict=True)
        if tells
    }
    for whose, ratio in ratios.items():
        if not _PLAUSIBLE[0] <= ratio <= _PLAUSIBLE[1]:
            raise InputError(f"{whose} {ratio:.3g} times the deaths that the national rates give. {_UNITS}")


def _each_year(lines: YearlyLines, years: np.ndarray, used: np.ndarray) -> YearlyLines:
    """With a row for each calendar year from the first that is `used` to the last."""
    observed, design = (np.zeros((used[-1] - used[0] + 1, *each.shape[1:])) for each in (lines.observed, lines.design))
    is_used = np.isin(years, used)
    observed[used - used[0]], design[used - used[0]] = lines.observed[is_used], lines.design[is_used]
    return lines._replace(observed=observed, design=design)


def _summary(found: Posterior) -> dict[str, Any]:
    """One set of parameters in place of the posterior's mixture.

    It keeps today's mean level. Of the level's and the slope's averages over the `HORIZON`, it keeps the means and the
    variances, and the level's covariance between the sexes. So `trend` and `trend_sd` also carry the return of
    today's level to its long-run value, the doubt about how long a trend lasts, and the covariance of level and trend.
    """
    dynamics, weights = found.dynamics, found.weights
    loadings, gains = _averages(dynamics.transition)
    later = gains * dynamics.shock_sd**2
    reversion = np.average(dynamics.reversion, weights=weights * later[:, LEVEL_AR])
    trend_reversion = np.average(dynamics.trend_reversion, weights=weights * dynamics.trend_sd**2)
    own_loadings, own_gains = _averages(transition(reversion, trend_reversion))
    variances, reach = weights @ later, own_loadings[0, TREND]
    shock_sd = np.sqrt(variances / np.where(own_gains > 0, own_gains, np.inf))

    today, today_spread = found.moments(by_part({LEVEL: 1.0, LEVEL_AR: 1.0}))
    (level, level_spread), (slope, slope_spread) = (found.moments(loadings[:, row]) for row in (0, 1))
    mean_sd = np.sqrt(np.minimum(today_spread.diagonal(), level_spread.diagonal()))
    drift_sd = np.sqrt(np.maximum(level_spread.diagonal() - mean_sd**2, 0))
    of_level, is_other = [TREND, LEVEL_AR, SHOCK], ~np.eye(len(level), dtype=bool)
    shared = level_spread + (weights * dynamics.correlation) @ later[:, of_level].sum(axis=1)
    most = np.outer(mean_sd, mean_sd) + np.outer(drift_sd, drift_sd) + variances[of_level].sum()
    correlation = (shared / most)[is_other].mean() if is_other.any() else weights @ dynamics.correlation
    return {
        "mean": today,
        "mean_sd": mean_sd,
        "slope": slope,
        "slope_sd": np.sqrt(slope_spread.diagonal()),
        "trend": (level - today) / reach,
        "trend_sd": drift_sd / reach,
        "sd": shock_sd[SHOCK],
        "volatility": shock_sd[LEVEL_AR],
        "slope_volatility": shock_sd[SLOPE_AR],
        "trend_volatility": shock_sd[TREND],
        "reversion": reversion,
        "trend_reversion": trend_reversion,
        "correlation": np.clip(correlation, 0, 1),
    }


def _averages(step: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of the level's and the slope's averages over the `HORIZON`: their loadings[..., 2, part] on today's state, and
    the variance[..., part] that later shocks of size 1 add to the one that they move."""
    loadings, variance = np.zeros((*step.shape[:-2], *LINE.shape)), np.zeros(step.shape[:-1])
    for _ in range(HORIZON):
        loadings = loadings + LINE / HORIZON
        variance += (loadings**2).sum(axis=-2)
        loadings = loadings @ step
    return loadings, variance


def _prior_notices(lines: Mapping[str, YearlyLines], years: np.ndarray) -> list[Notice]:
    error = sum(each.trend_information for each in lines.values()) ** -0.5
    if error <= _PRIOR_TREND_SD:
        return []
    text = (
        f"The experience of {format_runs(years, 5)} is too small to tell whether the book's mortality drifts from the "
        f"nation's: chance alone gives its trend an error of {error:.1%} a year. So the drift comes mostly from the "
        f"prior, in which trends have a standard deviation of {_PRIOR_TREND_SD:.1%} a year."
    )
    return [Notice("basis-risk-prior", text)]


def _trend_notices(found: Posterior, risk: M7M5BasisRisk) -> list[Notice]:
    """Where the sexes' mean trend is two posterior standard deviations from 0, and large enough to matter."""
    mean, spread = found.moments(by_part({TREND: 1.0}))
    assert isinstance(risk.trend, dict)
    trend = float(np.mean(list(risk.trend.values())))
    change = float(np.expm1(trend * ((1 - risk.trend_reversion) ** np.arange(HORIZON)).sum()))
    if mean.mean() ** 2 < 4 * spread.mean() or abs(change) < LEAST_MISFIT:
        return []
    text = (
        f"Against the nation's, the book's mortality is {'falling' if trend < 0 else 'rising'} by about "
        f"{abs(trend):.1%} a year. That is projected to go on and fade, for a further {abs(change):.0%} in the "
        f"{HORIZON} years after {risk.year}. If it comes from a change in the membership it may stop sooner: give the "
        "fitted parameters back with a trend of your own."
    )
    return [Notice("basis-risk-drift", text)]
