import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import special, stats

from longcast.inference import FitOptions, fit
from longcast.inference.methods.window_method.gibbs.chains import sample_gibbs
from longcast.inference.methods.window_method.predictive_density import log_score
from longcast.inference.results.weights import WEIGHT_DIMS, horizon_sensitivity, posterior_weights
from longcast.models.state_space.specification import FAMILIES

from support.simulated import as_data, lee_carter_rates, z_limit


def sampled(us, model, years, seed, draws_per_chain=250):
    rate = us.rate.sel(age=slice(65, 74), year=slice(*years))
    family = FAMILIES[model]
    return sample_gibbs(family, family.link(rate.values), rate.age.values, seed, draws_per_chain)


def scipy_log_score(draws, outcome, horizon):
    draws = draws.in_double_precision()
    count, sexes, factors, _ = draws.loading.shape
    steps, kappa = draws.kappa.shape[1] - 1, draws.kappa.reshape(count, -1, sexes, factors)
    future = kappa[:, -1] + horizon * (kappa[:, -1] - kappa[:, 0]) / steps
    covariance = draws.shock_covariance.reshape(count, sexes, factors, sexes, factors)
    spread = np.einsum("nsfx,nsfsg,nsgx->nsx", draws.loading, covariance, draws.loading)
    mean = draws.alpha + np.einsum("nsfx,nsf->nsx", draws.loading, future)
    sd = np.sqrt((horizon + horizon**2 / steps) * spread + draws.noise_variance)
    return special.logsumexp(stats.norm.logpdf(outcome, mean, sd), axis=0) - np.log(count)


@pytest.mark.parametrize("model", ["lc", "cbd"])
@pytest.mark.parametrize("surprise", [0, 30], ids=["likely", "far tail"])
def test_log_score_is_the_log_mean_density(us, model, surprise):
    draws = sampled(us, model, (1980, 1999), np.random.SeedSequence(1))
    outcome = FAMILIES[model].link(us.rate.sel(age=slice(65, 74), year=2004).values) + surprise
    outcome[0, 3] = np.nan
    expected = np.nan_to_num(scipy_log_score(draws, outcome, 5))
    np.testing.assert_allclose(log_score(draws, outcome, 5).value, expected, atol=1e-8, rtol=1e-10)


@pytest.mark.parametrize("model", ["lc", "cbd"])
@pytest.mark.parametrize("is_flat", [True, False])
def test_integrating_the_drift_and_shocks_out_matches_simulating_them(us, model, is_flat):
    draws, rng = sampled(us, model, (1988, 1999), np.random.SeedSequence(1), 25000), np.random.default_rng(0)
    draws = draws if is_flat else draws._replace(drift=draws.drift / 3)  # as a prior of no improvement would make it
    count, sexes, factors, _ = draws.loading.shape
    shocks = np.einsum("nij,nj->ni", np.linalg.cholesky(draws.shock_covariance), rng.standard_normal(draws.drift.shape))
    future = (draws.kappa[:, -1] + 10 * draws.drift + np.sqrt(10) * shocks).reshape(count, sexes, factors)
    mean = draws.alpha + np.einsum("nsfx,nsf->nsx", draws.loading, future)
    outcome = mean.mean(axis=0) + 0.2 * mean.std(axis=0)
    density = stats.norm.pdf(outcome, mean, np.sqrt(draws.noise_variance))
    z = (density.mean(axis=0) - np.exp(log_score(draws, outcome, 10, is_flat).value)) / stats.sem(density)
    assert np.abs(z).max() < z_limit(z.size)


def test_each_learning_year_is_scored_by_the_window_that_ends_a_horizon_earlier(us, small_fit):
    model, expected = small_fit.options.model, 0
    for year in range(2012, 2020):
        draws = sampled(us, model, (year - 5 - 11, year - 5), np.random.SeedSequence(0, spawn_key=(year - 5, 12)))
        expected += scipy_log_score(draws, FAMILIES[model].link(us.rate.sel(age=slice(65, 74), year=year).values), 5)
    np.testing.assert_allclose(small_fit.weights.log_score.sel(horizon=5, window=12), expected, atol=1e-7)


def test_by_age_and_pooled_weights(us, small_options, small_fit):
    score = small_fit.weights.log_score
    np.testing.assert_allclose(small_fit.weights.weight, special.softmax(score, axis=-1), atol=1e-12)
    pooled = fit(us, FitOptions(model=small_fit.options.model, prior_ratio=1.1, **small_options)).weights.weight
    expected = special.softmax(score.mean("age") / score.horizon + np.log(1.1) * score.window, axis=-1)
    np.testing.assert_allclose(pooled, np.broadcast_to(expected[:, None], pooled.shape), atol=1e-12)


def test_dic_and_uniform_weights(us, small_options):
    by_dic = fit(us, FitOptions(weighting="dic", **small_options))
    assert (by_dic.weights.weight.sel(window=by_dic.dic.dic_per_observation.idxmin("window")) == 1).all()
    assert (by_dic.weights.weight.sum("window") == 1).all()
    assert (fit(us, FitOptions(weighting="uniform", **small_options)).weights.weight == 1 / 11).all()


def test_dic_is_mean_deviance_plus_effective_parameters():
    rate = lee_carter_rates(np.random.default_rng(1), years=40, ages=20, noise=0.01, shock=0.05)
    rate[0, 2, 5] = np.nan
    result = fit(as_data(rate), FitOptions(model="lc", ages="60-79", windows=40))
    p, y = result.posterior(), np.log(result.data.rate)
    fitted, variance = p.alpha + p.beta * p.kappa, p.noise_sd**2

    def deviance(mean, variance):
        return -2 * xr.apply_ufunc(stats.norm.logpdf, y, mean, variance**0.5).sum(("age", "year"))

    mean_deviance = deviance(fitted, variance).mean(("chain", "draw"))
    at_mean = deviance(fitted.mean(("chain", "draw")), variance.mean(("chain", "draw")))
    dic = result.dic.sel(window=40)
    np.testing.assert_allclose(dic.dic, 2 * mean_deviance - at_mean, rtol=1e-6)  # the stored draws' precision
    np.testing.assert_allclose(dic.dic_per_observation * [799, 800], dic.dic)
    # Noise is small beside the shocks, so p_D counts the free parameters: α, β and σ² by age, κ by year, less two.
    np.testing.assert_allclose(dic.effective_parameters, 3 * 20 + 40 - 2, rtol=0.05)


@pytest.mark.parametrize("weighting", ["by-age", "pooled"])
@pytest.mark.slow
def test_the_monte_carlo_error_is_the_spread_between_seeds(us, small_options, weighting):
    options, seeds = small_options | {"weighting": weighting, "draws": 400}, 12
    weights = xr.concat([fit(us, FitOptions(seed=seed, **options)).weights for seed in range(seeds)], "seed")
    ratio = float(weights.weight.var("seed", ddof=1).sum() / (weights.mc_error**2).mean("seed").sum())
    # Weights move together. Counting only one for each sex and horizon as independent gives these degrees of freedom.
    degrees = 4 * (seeds - 1)
    assert stats.chi2.ppf(0.0005, degrees) < ratio * degrees < stats.chi2.isf(0.0005, degrees)


@given(arrays(float, 6, elements=st.floats(-1e4, 1e4)), st.floats(0.5, 2), st.floats(-1e3, 1e3))
def test_weights_are_probabilities_that_ignore_a_common_shift(score, ratio, shift):
    windows = np.arange(10, 16)
    weight, error = posterior_weights(score, np.zeros(6), windows, ratio)
    assert weight.sum() == pytest.approx(1) and (weight >= 0).all() and (error == 0).all()
    np.testing.assert_allclose(posterior_weights(score + shift, np.zeros(6), windows, ratio)[0], weight, atol=1e-9)


def test_the_geometric_prior_is_the_published_one():
    prior, _ = posterior_weights(np.zeros(41), np.zeros(41), np.arange(10, 51), 1.1)
    np.testing.assert_allclose(prior[1:] / prior[:-1], 1.1)


def test_sensitivity_tells_a_fixed_window_from_a_fixed_first_year():
    weight = np.zeros((1, 1, 3, 11))
    weight[0, 0, [0, 1, 2], [10, 10, 1]] = 1
    coords = {"sex": ["male"], "age": [65], "horizon": [1, 5, 10], "window": np.arange(10, 21)}
    found = horizon_sensitivity(xr.DataArray(weight, coords, WEIGHT_DIMS), last_year=2000).squeeze()
    assert found.window_shift.values.tolist() == [0, 0, 1] and found.first_year_shift.values.tolist() == [0, 1, 0]
    assert found.mean_first_year.values.tolist() == [1980, 1976, 1980]


def weight_before_the_break(seed, first_year, longest):
    """Section 2.5.1: CBD for ages 51-60, whose level drifts by −0.0204 until year 30 and by four times that after.

    Li gives no noise. This has 3%, about the Poisson noise of Dutch men at these ages.
    """
    rng, years = np.random.default_rng(seed), np.arange(first_year, 71)
    level = -5.2 + np.cumsum(-0.0204 * np.where(years > 30, 4, 1) + rng.normal(0, np.sqrt(0.00063), len(years)))
    logit_q = level + 0.1 * (np.arange(10)[:, None] - 4.5) + rng.normal(0, 0.03, (10, len(years)))
    data = as_data(-np.log1p(-special.expit(logit_q))[None], 51, 1900 + first_year, ["male"])
    options = FitOptions(ages="51-60", windows=(10, longest), horizons="1,10", learn_years=20, weighting="by-age")
    weight = fit(data, options).weights.weight
    return weight.where(70 - weight.horizon - weight.window + 1 <= 30 - 3).sum("window").mean(("sex", "age")).values


# At a horizon of 10, Li's 70 years hold windows of up to 41. Nine earlier years make room for all 50.
@pytest.mark.parametrize(
    ("first_year", "longest"),
    [pytest.param(1, 41, marks=pytest.mark.slow), pytest.param(-8, 50, marks=pytest.mark.study)],
)
def test_an_early_break_is_detected(first_year, longest):
    share = np.mean([weight_before_the_break(seed, first_year, longest) for seed in range(5)], axis=0)
    print(f"weight before the break at horizons 1 and 10: {share}")
    assert (share < 0.10).all()
