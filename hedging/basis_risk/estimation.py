"""Fitting the basis-risk model to a portfolio's own deaths and exposures."""

import numpy as np
import xarray as xr

from ...inference import Fit
from ...mortality import InputError
from ...mortality.age_bands import is_banded
from ...mortality.common.notices import Notice
from ...mortality.common.text import counted, format_runs
from ...mortality.dataset import DIMS, notices_of
from ...mortality.life_table import death_probability
from ...mortality.ungrouping import by_single_age, usable_bands
from .misfit import Residuals, misfit_notices
from .plat import BasisRisk, age_weight, is_positive

MIN_YEARS = 3
MIN_AGES = 3
PRIOR_SD = 0.1  # a portfolio's level seldom moves by more than a tenth from year to year


def fit_basis_risk(
    experience: xr.Dataset, national: Fit | xr.Dataset, *, start_age: int = 65
) -> tuple[BasisRisk, list[Notice]]:
    """The `BasisRisk` of `experience` against the observed rates of a fit or of data, and notices about it.

    `experience` has deaths and exposures, in lives or in amounts, as `read_mortality` gives them. Each year's θ is
    fitted by quasi-likelihood. The chance in a small portfolio's deaths is taken out of `sd`, and goes into `mean_sd`.
    Years that a fit excluded count too, as the nation's rates were observed in them. There is a warning if the
    experience has another shape by age than the model's, or a trend.
    """
    if isinstance(national, Fit):
        excluded = list(national.options.exclude_years or ())
        rate = national.data.rate.where(national.data.used | national.data.year.isin(excluded))
    else:
        rate = national.rate
    if "deaths" not in experience or "exposure" not in experience or not (experience.exposure > 0).any():
        raise InputError("The portfolio's experience needs deaths and exposures by age and year. Rates are not enough.")
    if is_banded(experience):
        raise InputError("The portfolio's experience is by age band. Give it by single year of age, however thin.")
    rate = by_single_age(usable_bands(rate))
    deaths, exposure = (experience[name].transpose(*DIMS) for name in ("deaths", "exposure"))
    q = death_probability(rate.reindex_like(deaths).transpose(*DIMS).values)
    is_given = (exposure > 0).values
    for sex, age, year in np.argwhere(is_given & deaths.isnull().values)[:1]:
        raise InputError(
            f"The experience has exposure but no figure for deaths at sex {deaths.sex.values[sex]}, age "
            f"{deaths.age.values[age]}, year {deaths.year.values[year]}. Write 0 in every cell where nobody died."
        )
    is_used = is_given & (q > 0) & (deaths.age < experience.attrs.get("open_age", 120)).values[:, None]
    is_used &= is_used.sum(axis=1, keepdims=True) >= MIN_AGES
    weight = age_weight(deaths.age.values, start_age)[:, None]

    fitted, notices = {}, notices_of(experience)
    for index, sex in enumerate(deaths.sex.values.tolist()):
        years = is_used[index].any(axis=0)
        if years.sum() >= MIN_YEARS:
            died, exposed, chance = (
                np.where(is_used[index], part[index], 0)[:, years] for part in (deaths.values, exposure.values, q)
            )
            fitted[sex] = _fit_one_sex(died, exposed, chance, weight)
        else:
            is_used[index] = False
    if not fitted:
        raise InputError(
            f"The experience is for {' and '.join(deaths.sex.values)}, and the national rates are for "
            f"{' and '.join(rate.sex.values)}, ages {format_runs(rate.age.values)}, years "
            f"{format_runs(rate.year.values)}. They share fewer than {MIN_YEARS} years of {MIN_AGES} ages for any sex. "
            "Give experience within those, with a column for sex."
        )
    if left_out := int((is_given & ~is_used).sum()):
        ages, years_used = deaths.age.values[is_used.any(axis=(0, 2))], deaths.year.values[is_used.any(axis=(0, 1))]
        notices.append(
            Notice(
                "basis-risk-fitted",
                f"Basis risk is fitted to ages {format_runs(ages, 5)} in {format_runs(years_used, 5)}. That leaves out "
                f"{counted(left_out, 'cell')} of the experience, for want of national rates or of enough ages and "
                "years.",
            )
        )
    names = ("mean", "sd", "mean_sd", "noise_sd")
    parameters = {name: {sex: values[index] for sex, values in fitted.items()} for index, name in enumerate(names)}
    if not all(
        is_positive(*estimates) and estimates[0] <= 10 and max(estimates[1:]) <= 1 for estimates in fitted.values()
    ):
        raise InputError(
            "The experience is too thin, or too far from the national rates, to fit basis risk to. Check that its "
            "deaths and exposures are in the same unit, with exposure in years; or give the parameters yourself."
        )
    residuals = []
    for index in np.flatnonzero(is_used.any(axis=(1, 2))).tolist():
        died, exposed, chance = (np.where(is_used, part, 0)[index] for part in (deaths.values, exposure.values, q))
        expected, slope = _expected(exposed, chance, 1 + weight * parameters["mean"][deaths.sex.values[index]])
        residuals.append(Residuals(died, expected, weight * slope))
    notices += misfit_notices(residuals, deaths.age.values, deaths.year.values)
    return BasisRisk.model_validate({**parameters, "start_age": start_age}), notices


def _expected(exposure: np.ndarray, q: np.ndarray, factor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean deaths μ where the portfolio's q is the nation's times `factor`, and ∂μ / ∂`factor`."""
    own = np.minimum(q * factor, 0.99)
    return -exposure * np.log1p(-own), exposure * q / (1 - own)


def _fit_one_sex(
    deaths: np.ndarray, exposure: np.ndarray, q: np.ndarray, weight: np.ndarray, has_noise: bool = True
) -> tuple[float, ...]:
    """δ, the sd of θ, the standard error of δ and the sd of ε, from [age, year] arrays that are 0 where unused.

    A cell's deaths have mean μ = −exposure · log(1 − q f) and variance φ μ + (∂μ/∂f)² var ε, where φ is about 1 for
    lives and about the size of a pension for amounts. One step of Fisher scoring from the pooled θ gives each year's.
    With few deaths ε can hardly be told from chance, so it is kept only if it is three standard errors above 0.
    """
    from scipy.optimize import nnls

    is_used, pooled, variances = exposure > 0, 0.0, np.array([1.0, 0.0])
    for _ in range(200):
        expected, slope = _expected(exposure, q, 1 + weight * pooled)
        variance = np.where(is_used, variances[0] * expected + variances[1] * slope**2, 1)
        information = ((weight * slope) ** 2 / variance).sum(axis=0)
        steps = (weight * slope * (deaths - expected) / variance).sum(axis=0) / information
        theta = pooled + steps
        leverage = (weight * slope) ** 2 / variance / information
        squares = (deaths - expected - weight * slope * steps) ** 2 / np.maximum(1 - leverage, 1e-9)
        design = np.column_stack([(part / variance)[is_used] for part in (expected, slope**2)])
        size = np.linalg.norm(design, axis=0)
        target = (squares / variance)[is_used]
        estimate = np.maximum(nnls(design / size * [1, has_noise], target)[0] / size, [1e-12, 0])
        change = max(np.average(steps, weights=information), -(1 + pooled) / 2)
        if abs(change) < 1e-10 and np.allclose(estimate, variances, rtol=1e-6, atol=1e-14):
            break
        pooled, variances = pooled + change, (variances + estimate) / 2

    if has_noise:
        influence = np.linalg.pinv(design / size)[1] / size[1] * (target - design @ variances)
        if variances[1] <= 3 * np.linalg.norm(influence):
            return _fit_one_sex(deaths, exposure, q, weight, has_noise=False)

    return *_pool_years(theta, 1 / information), float(variances[1] ** 0.5)


def _pool_years(theta: np.ndarray, sampling_variance: np.ndarray) -> tuple[float, float, float]:
    """δ's posterior mean, the posterior median of θ's sd, and δ's posterior sd, from each year's estimate of θ.

    δ has a flat prior. The sd has a half-normal one, which decides it where the deaths are too few to.
    """
    sd = (np.arange(5000) + 0.5) / 5000
    precision = 1 / (sd[:, None] ** 2 + sampling_variance)
    total = precision.sum(axis=1)
    level = precision @ theta / total
    misfit = (precision * (theta - level[:, None]) ** 2 - np.log(precision)).sum(axis=1) + np.log(total)
    misfit += (sd / PRIOR_SD) ** 2
    posterior = np.exp((misfit.min() - misfit) / 2)
    posterior /= posterior.sum()
    mean = posterior @ level
    median = sd[np.searchsorted(posterior.cumsum(), 0.5)]
    return float(mean), float(median), float(posterior @ (1 / total + (level - mean) ** 2)) ** 0.5
