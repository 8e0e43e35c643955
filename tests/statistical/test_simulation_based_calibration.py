"""Simulation-based calibration of the window method's Gibbs sampler."""

import arviz as az
import numpy as np
import pytest
from scipy import stats

from longcast.inference.methods.window_method.draws import Draws
from longcast.inference.methods.window_method.gibbs import starts
from longcast.inference.methods.window_method.gibbs.chains import sample_gibbs
from longcast.models.state_space.priors import Priors
from longcast.models.state_space.specification import CBD, LEE_CARTER

from support import calibration
from support.simulated import z_limit

AGES, YEARS, DRAWS = np.arange(60, 66), 8, 19
PROPER = Priors(
    noise_shape=2.0,
    noise_scale=0.002,
    beta_sd=0.7,
    extra_degrees=2.0,
    level_scale=0.004,
    slope_scale=0.0003,
    alpha_precision=25.0,
    drift_precision=900.0,
    first_kappa_precision=100.0,
    drift_mean=-0.04,
    slope_drift_precision=8000.0,
    first_slope_precision=900.0,
    is_about_usual=True,
)
# A shift in the data is a shift in α, so its flat prior is calibrated too, whatever α is drawn from.
FLAT_LEVEL = PROPER._replace(alpha_precision=0.0, first_kappa_precision=0.0, is_about_usual=False)


def from_prior(rng, family, sexes):
    factors, p = len(family.factors), PROPER
    k = sexes * factors
    scale = np.diag([p.level_scale, p.slope_scale][:factors] * sexes)
    covariance = np.atleast_2d(stats.invwishart.rvs(k + p.extra_degrees, scale, random_state=rng))
    usual_alpha, usual_kappa = family.prior_level(AGES, p)

    def normal(means, precisions):
        return rng.normal(means[:factors], np.power(precisions[:factors], -0.5), (sexes, factors)).ravel()

    drift = normal([p.drift_mean, 0], [p.drift_precision, p.slope_drift_precision])
    first = normal(usual_kappa, [p.first_kappa_precision, p.first_slope_precision])
    kappa = np.vstack([first, rng.multivariate_normal(drift, covariance, YEARS - 1)]).cumsum(axis=0)
    noise = stats.invgamma.rvs(p.noise_shape, scale=p.noise_scale, size=(sexes, len(AGES)), random_state=rng)
    if family is LEE_CARTER:
        alpha = rng.normal(usual_alpha, p.alpha_precision**-0.5, noise.shape)
        beta = rng.normal(0, p.beta_sd, noise.shape)
        loading = (1 + beta - beta.mean(axis=1, keepdims=True))[:, None]
    else:
        alpha, loading = np.zeros_like(noise), np.tile([np.ones(len(AGES)), AGES - AGES.mean()], (sexes, 1, 1))
    return Draws(*(part[None] for part in (alpha, loading, kappa, drift, covariance, noise)))


def surface(draws):
    kappa = draws.kappa.reshape(len(draws.kappa), YEARS, *draws.loading.shape[1:3])
    return draws.alpha[..., None] + np.einsum("nsfx,ntsf->nsxt", draws.loading, kappa)


def quantities(draws, y, family, priors):
    """Every parameter, and joint functions of them that catch errors the margins miss."""
    fitted, variance = surface(draws), draws.noise_variance[..., None]
    shocks = np.diff(draws.kappa, axis=1) - draws.drift[:, None]
    parts = [
        draws.drift,
        draws.shock_covariance[:, *np.triu_indices(draws.drift.shape[1])],
        draws.noise_variance,
        fitted[..., [0, 3, -1]],
        shocks,
        np.nansum(np.log(variance) + (y - fitted) ** 2 / variance, axis=(2, 3)),
        np.einsum("nti,nij,ntj->n", shocks, np.linalg.inv(draws.shock_covariance), shocks),
        np.linalg.slogdet(draws.shock_covariance)[1],
    ]
    parts += [draws.loading] * (family is LEE_CARTER)
    if priors.first_kappa_precision:
        parts += [draws.kappa[:, 0]] + [draws.alpha] * (family is LEE_CARTER)
    return np.hstack([part.reshape(len(fitted), -1) for part in parts])


def least_p_value(family, sexes, has_gaps, priors, replicates):
    rng, ranks = np.random.default_rng(1), []
    for replicate in range(replicates):
        truth = from_prior(rng, family, sexes)
        y = rng.normal(surface(truth)[0], np.sqrt(truth.noise_variance[0, ..., None]))
        if has_gaps:
            y[:, :, 3] = y[0, :, -1] = y[-1, 1, 0] = y[0, 4, 5] = np.nan
        draws = sample_gibbs(family, y, AGES, np.random.SeedSequence(replicate), DRAWS, 25, 1, priors)
        ranks.append(np.sum(quantities(draws, y, family, priors) < quantities(truth, y, family, priors), axis=0))
    return calibration.least_p_value(np.array(ranks), DRAWS)


CASES = {
    "lc": (LEE_CARTER, 2, False, PROPER),
    "lc with gaps": (LEE_CARTER, 2, True, PROPER),
    "lc one sex": (LEE_CARTER, 1, True, PROPER),
    "lc flat level": (LEE_CARTER, 2, True, FLAT_LEVEL),
    "cbd": (CBD, 2, False, PROPER),
    "cbd with gaps": (CBD, 2, True, PROPER),
    "cbd one sex": (CBD, 1, True, PROPER),
}
SHORT = 200  # replicates, which are enough to notice a slightly wrong prior
REPLICATES = [pytest.param(SHORT, marks=pytest.mark.slow), pytest.param(2000, marks=pytest.mark.study)]


@pytest.mark.parametrize("replicates", REPLICATES)
@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_ranks_are_uniform(case, replicates):
    assert least_p_value(*case, replicates) > 0.001


@pytest.mark.parametrize("replicates", REPLICATES)
def test_ranks_are_uniform_when_every_sweep_tries_a_mode_jump(monkeypatch, replicates):
    monkeypatch.setattr(starts, "_APART", 0.0)
    assert least_p_value(CBD, 2, True, PROPER, replicates) > 0.001


@pytest.mark.parametrize("family", [LEE_CARTER, CBD], ids=["lc", "cbd"])
@pytest.mark.slow
def test_the_check_notices_a_slightly_wrong_prior(family):
    assert least_p_value(family, 2, True, PROPER._replace(extra_degrees=4.0), SHORT) < 0.001


@pytest.mark.parametrize("family", [LEE_CARTER, CBD], ids=["lc", "cbd"])
def test_the_drift_has_its_known_conditional_distribution(us, family):
    """Given κ and Σ the drift's Mahalanobis distance is χ²(k). Any move that disturbs Σ's distribution shows here."""
    rate = us.rate.sel(age=slice(65, 74), year=slice(1988, 1999))
    draws = sample_gibbs(family, family.link(rate.values), rate.age.values, np.random.SeedSequence(1), 25000)
    error = draws.drift - (draws.kappa[:, -1] - draws.kappa[:, 0]) / 11
    distance = 11 * np.einsum("ni,nij,nj->n", error, np.linalg.inv(draws.shock_covariance), error)
    assert abs(distance.mean() - error.shape[1]) < z_limit(1) * az.mcse(distance.reshape(4, -1), method="mean")
