import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

from longcast.inference import FitOptions, ForecastOptions, fit, forecast, scenarios
from longcast.inference.results import normal_mixture
from longcast.inference.results.normal_mixture import mixture_quantiles
from longcast.models.state_space.specification import FAMILIES
from longcast.mortality import InputError

from support.simulated import as_data, lee_carter_rates, z_limit


def simulate(posterior, horizon, rng, with_noise):
    """Step each stored draw forward with its own drift, as in (2.16) and (2.17): y[draw, sex, age]."""
    p = posterior.stack(sample=("chain", "draw")).transpose("sample", ...)
    root = np.linalg.cholesky(p.shock_covariance.values)
    shocks = np.einsum("nij,nj->ni", root, rng.standard_normal(root.shape[:2])).reshape(p.drift.shape)
    kappa = p.kappa.isel(year=-1) + horizon * p.drift + np.sqrt(horizon) * shocks
    if "beta" in p:
        y = p.alpha + p.beta * kappa
    else:
        y = kappa.sel(factor="level") + kappa.sel(factor="slope") * (p.age - p.age.mean())
    return y.values + with_noise * p.noise_sd.values * rng.standard_normal(y.shape)


@pytest.mark.parametrize(("horizon", "learned", "with_noise"), [(1, 1, True), (5, 5, False), (12, 5, False)])
def test_the_forecast_is_the_weighted_mixture_of_the_windows(small_fit, horizon, learned, with_noise):
    family, rng = FAMILIES[small_fit.options.model], np.random.default_rng(0)
    rates = forecast(small_fit, ForecastOptions(horizon=horizon, with_noise=with_noise)).isel(year=-1)
    weight = small_fit.weights.weight.sel(horizon=learned).transpose("window", ...)
    simulated = family.rate(
        np.array([simulate(small_fit.posterior(w), horizon, rng, with_noise) for w in range(10, 21)])
    )
    checks = [(simulated, rates.mean_rate.values)]
    checks += [(simulated < rates.rate.sel(quantile=level).values, level) for level in (0.05, 0.5, 0.95)]
    for values, expected in checks:
        mean = np.sum(weight.values * values.mean(axis=1), axis=0)
        # The simulation's error, and no more than that of 1,000 independent members for the forecast's own.
        variance = np.sum((weight.values**2 + weight.values) * values.var(axis=1), axis=0) / 1000
        assert np.abs((mean - expected) / np.sqrt(variance)).max() < z_limit(4 * mean.size)


@pytest.mark.parametrize("jump_off", ["fitted", "actual"])
def test_scenarios_are_distributed_as_the_forecast(small_fit, jump_off):
    options = ForecastOptions(horizon=7, with_noise=True, jump_off=jump_off)
    rates, paths = forecast(small_fit, options), scenarios(small_fit, options, count=4000)
    level = rates["quantile"]
    z = ((paths < rates.rate).mean("scenario") - level) / np.sqrt(level * (1 - level) * (1 / 4000 + 1 / 1000))
    assert np.abs(z).max() < z_limit(z.size)


def test_a_scenario_moves_as_one_surface(small_fit):
    """Second differences over years hold only the shocks: 20 series are then combinations of a few common ones."""
    assert small_fit.weights.weight.idxmax("window").std("age").max() > 0  # ages do prefer different windows
    family = FAMILIES[small_fit.options.model]
    paths = family.link(scenarios(small_fit, ForecastOptions(horizon=30), count=50).values)
    shocks = np.diff(paths[..., 4:], n=2).reshape(50, 20, -1)
    assert (np.linalg.matrix_rank(shocks, tol=1e-9) == 2 * len(family.factors)).all()


def test_between_learned_horizons_the_moments_are_those_of_interpolated_weights(small_fit):
    family, rng = FAMILIES[small_fit.options.model], np.random.default_rng(0)
    weight = small_fit.weights.weight.interp(horizon=2).transpose("window", ...).values
    simulated = np.array([simulate(small_fit.posterior(window), 2, rng, False) for window in range(10, 21)])
    paths = family.link(scenarios(small_fit, ForecastOptions(horizon=2), count=4000).values[..., -1])
    centre = np.sum(weight * simulated.mean(axis=1), axis=0)
    for power in (1, 2):
        expected, found = (simulated - centre) ** power, (paths - centre) ** power
        variance = np.sum((weight**2 + weight) * expected.var(axis=1), axis=0) / 1000 + found.var(axis=0) / 4000
        z = (found.mean(axis=0) - np.sum(weight * expected.mean(axis=1), axis=0)) / np.sqrt(variance)
        assert np.abs(z).max() < z_limit(2 * z.size)


def test_the_shocks_of_unobserved_last_years_are_shared_too():
    """With little noise, the sexes are as correlated after three excluded years as their shocks are."""
    data = as_data(lee_carter_rates(np.random.default_rng(3), years=90, noise=0.002), first_year=1933)
    result = fit(data, FitOptions(model="lc", ages="60-67", windows="40-50", horizons="1,5", learn_years=15))
    level = np.log(scenarios(result, ForecastOptions(horizon=5), count=4000)).mean("age")
    # Four and eight steps ahead the variances are 4 + 4²/40 and 8 + 8²/40, and the covariance 4 + 4 · 8/40.
    over_time = xr.corr(level.sel(year=2023), level.sel(year=2027), "scenario"), 4.8 / np.sqrt(4.4 * 9.6)
    sigma = result.posterior().shock_covariance.mean(("chain", "draw")).values
    over_sexes = xr.corr(*level.sel(year=2023).transpose("sex", ...)), sigma[0, 1] / np.sqrt(sigma[0, 0] * sigma[1, 1])
    for found, expected in (over_time, over_sexes):
        # A correlation's standard error is (1 − ρ²) / √n, here for 4,000 scenarios on 1,000 draws.
        assert (abs(found - expected) < z_limit(3) * (1 - expected**2) * np.sqrt(1 / 4000 + 1 / 1000)).all()


def test_a_fit_that_starts_far_from_the_data_says_so(us):
    result = fit(us, FitOptions(model="cbd", years="1999-2018", windows=20))
    assert "--jump-off actual" in forecast(result, ForecastOptions(horizon=1)).notices[-1]
    assert not forecast(result, ForecastOptions(horizon=1, jump_off="actual")).notices
    assert not forecast(
        fit(us, FitOptions(model="lc", years="1999-2018", windows=20)), ForecastOptions(horizon=1)
    ).notices


def test_scenarios_have_the_fitted_covariance_across_sexes_and_years(us):
    result = fit(us, FitOptions(model="lc", ages="65-74", years="1970-2019", windows=50))
    p = result.posterior()
    # Σβ = 1, so the sum of log m over ages moves with κ.
    steps = np.log(scenarios(result, ForecastOptions(horizon=3), count=20000)).sum("age").diff("year")
    shock, drift = p.shock_covariance.mean(("chain", "draw")).values, np.cov(p.drift.values.reshape(-1, 2).T)
    steps = (steps - steps.mean("scenario")).values
    # The drift's variance is itself estimated from 1,000 draws.
    for later, expected in ((0, shock + drift), (1, drift)):
        products = steps[:, :, None, 0] * steps[:, None, :, later]
        error = np.hypot(stats.sem(products), np.diag(drift).max() * np.sqrt(2 / 1000))
        assert np.abs((products.mean(axis=0) - expected) / error).max() < z_limit(8)


def test_the_same_seed_extends_the_same_paths(small_fit):
    short, long = (scenarios(small_fit, ForecastOptions(horizon=h, with_noise=True), count=20, seed=3) for h in (1, 9))
    xr.testing.assert_equal(short, long.isel(year=[0]))
    with pytest.raises(InputError, match="scenarios"):
        scenarios(small_fit, count=10**8)


@pytest.mark.parametrize("model", ["lc", "cbd", "lc-svd"])
def test_the_actual_jump_off_starts_from_the_last_observed_rates(us, model):
    result = fit(us, FitOptions(model=model, ages="65-74", windows=25))
    family, p = FAMILIES[model], result.posterior().isel(year=-4).mean(("chain", "draw"))
    if model == "cbd":
        fitted = p.kappa.sel(factor="level") + p.kappa.sel(factor="slope") * (p.age - 69.5)
    else:
        draws = result.posterior().sel(year=2019)
        fitted = (draws.alpha + draws.beta * draws.kappa).mean(("chain", "draw"))
    residual = family.link(us.rate.sel(age=p.age, year=2019)) - fitted
    start, moved = (
        family.link(scenarios(result, ForecastOptions(jump_off=j), count=4000)) for j in ("fitted", "actual")
    )
    shift = moved - start
    assert (
        np.abs(shift.mean("scenario") - residual) <= z_limit(20) * shift.std("scenario") / np.sqrt(4000) + 1e-9
    ).all()
    assert "from 2019" in forecast(result, ForecastOptions(jump_off="actual", horizon=1)).notices[-1]


def test_time_passes_through_excluded_years(us):
    """Three unobserved last years leave the forecast what it was from 2019."""
    through = forecast(
        fit(us, FitOptions(model="lc", ages="65-74", windows=33, draws=4000)), ForecastOptions(horizon=5)
    )
    before = fit(us, FitOptions(model="lc", ages="65-74", years="1990-2019", windows=30, draws=4000))
    paths = scenarios(before, ForecastOptions(horizon=8), count=4000)
    assert through.year.values.tolist() == list(range(2023, 2028))
    level = through["quantile"]
    z = ((paths < through.rate).mean("scenario") - level) / np.sqrt(level * (1 - level) * 3 / 4000)
    assert np.abs(z).max() < z_limit(z.size)


@pytest.mark.slow
def test_intervals_cover_data_from_the_model():
    rng, hits = np.random.default_rng(0), []
    for _ in range(150):
        data = as_data(lee_carter_rates(rng, years=35))
        result = fit(data, FitOptions(model="lc", ages="60-67", years="1980-2009", windows=30, draws=200), workers=1)
        options = ForecastOptions(horizon=5, with_noise=True, quantiles=(0.05, 0.95))
        low, high = forecast(result, options).rate.sel(year=2014)
        outcome = data.rate.sel(year=2014)
        hits.append(float(((low < outcome) & (outcome < high)).mean()))
    assert abs(np.mean(hits) - 0.9) < z_limit(1) * stats.sem(hits)


def test_a_mean_that_rests_on_the_far_tail_says_so(us):
    result = fit(us, FitOptions(model="lc", ages="70-72", years="2015-2019", windows=5))
    rates = forecast(result, ForecastOptions(horizon=150))
    assert "far tail" in rates.notices[-1] and np.isfinite(rates.mean_rate).all()


@given(
    arrays(float, (2, 5), elements=st.floats(-9, 0)),
    arrays(float, (2, 5), elements=st.floats(0.001, 2)),
    st.floats(1e-6, 1 - 1e-6),
)
def test_mixture_quantiles_invert_the_distribution(centre, sd, level):
    found = mixture_quantiles(centre, sd, np.array([level]))[0]
    np.testing.assert_allclose(stats.norm.cdf(found[:, None], centre, sd).mean(axis=1), level, rtol=1e-7)


@pytest.mark.parametrize("count", [1, 99])
def test_very_narrow_components_need_no_slow_solver(count, monkeypatch):
    """As at an age where Lee-Carter's β is near 0 in some draws."""
    rng, levels = np.random.default_rng(0), np.arange(1, count + 1) / (count + 1)
    centre, sd = rng.normal(-5, 0.05, (4, 2000)), np.abs(rng.normal(0, [[0.1], [0.01], [1e-4], [1]], (4, 2000)))
    monkeypatch.delattr(normal_mixture, "summed_quantiles")
    reached = stats.norm.cdf(mixture_quantiles(centre, sd, levels)[..., None], centre, sd).mean(axis=-1)
    np.testing.assert_allclose(reached, np.tile(levels[:, None], 4), rtol=1e-8)


def test_components_with_no_width_are_points():
    found = mixture_quantiles(np.array([[-3.0, -2, -1], [-4, -4, -4]]), np.zeros((2, 3)), np.array([0.1, 0.5, 0.9]))
    np.testing.assert_allclose(found.T, [[-3, -2, -1], [-4, -4, -4]], atol=1e-12)


@given(st.floats(1e-9, 20))
def test_the_cbd_link_is_logit_q(rate):
    family = FAMILIES["cbd"]
    assert stats.logistic.cdf(family.link(rate)) == pytest.approx(-np.expm1(-rate), rel=1e-12)
    assert family.rate(family.link(rate)) == pytest.approx(rate, rel=1e-12)
