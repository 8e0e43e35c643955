"""The average and the family: their plan, weights, forecasts and scenarios."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from longcast.app.outputs.results.fit import dic_table, weights_table
from longcast.hedging import HedgeOptions, ValuationOptions, hedge, value
from longcast.inference import BacktestOptions, FitOptions, ForecastOptions, fit, forecast, scenarios
from longcast.inference.backtesting.origins import plan_backtest
from longcast.inference.execution.scenario_blocks import Block
from longcast.inference.forecasting.future import Future
from longcast.inference.methods.choice import design_fit
from longcast.mortality import InputError, read_mortality

from support.simulated import as_counts, as_data, lee_carter_rates, z_limit

QUICK = {"windows": 12, "horizons": 3, "learn_years": 3, "draws": 40}


def test_the_default_picks_a_likelihood_and_says_which(counts, us):
    for data, options, likelihood, said in (
        (counts, {}, "negative-binomial", "negative binomial"),
        (counts, {"model": "lc"}, "negative-binomial", "no deaths"),
        (us, {}, "normal", "no exposures"),
    ):
        plan = design_fit(data, FitOptions(**options))
        assert plan.options.likelihood == likelihood and said in " ".join(plan.notices)
    assert design_fit(counts, FitOptions(model="average")).observations.used.all() and (counts.deaths == 0).any()
    assert (FitOptions().model, FitOptions(weighting="by-age").model) == ("auto", "lc")


@given(st.integers(5, 70), st.integers(0, 8), st.sampled_from(["auto", "average", "apc"]))
def test_the_defaults_suit_any_length_and_repeat_the_plan(years, gap, model):
    data = as_data(lee_carter_rates(np.random.default_rng(0), years=years, ages=3), first_year=1900)
    data = data.where(data.year != 1899 + years - gap) if years > 9 else data
    plan = design_fit(data, FitOptions(model=model))
    again = design_fit(data, FitOptions.model_validate_json(plan.options.model_dump_json()))
    assert (again.options, again.windows, again.targets) == (plan.options, plan.windows, plan.targets)
    assert all(origin + max(horizons) <= plan.last_year for origin, horizons in plan.targets.items())


def test_the_workers_change_nothing(counts):
    first, second = (fit(counts, FitOptions(model="average", **QUICK), workers=workers) for workers in (1, 3))
    xr.testing.assert_identical(first.weights, second.weights)
    xr.testing.assert_identical(forecast(first), forecast(second))


def test_the_weights_follow_the_scores(average):
    weights = average.weights
    expected = np.exp(5 * weights.member_score) * xr.DataArray([5, 5, 1, 1], {"model": ["apci", "rh", "lc", "cbd"]})
    xr.testing.assert_allclose(weights.member_weight.sum("window"), expected.sum("window") / expected.sum())
    rows = weights_table(average).rows
    np.testing.assert_allclose(rows.groupby(["sex", "age", "horizon"]).weight.sum(), 1)
    assert set(dic_table(average).rows.model) == set(rows.model) == {"apci", "rh", "lc", "cbd"}


def test_a_cohort_effect_wins_weight_for_the_models_that_have_one():
    rng = np.random.default_rng(4)
    rate = lee_carter_rates(rng, years=35, ages=20, noise=0.005, shock=0.005)
    born = 19 - np.arange(20)[:, None] + np.arange(35)
    options = FitOptions(model="average", windows=20, horizons=5, learn_years=10, draws=20)
    effects = (0.1 * np.sin(born / 3), 0)
    shares = [
        fit(as_data(rate * np.exp(each)), options).weights.member_weight.sel(model=["lc", "cbd"]).sum()
        for each in effects
    ]
    assert shares[0] < 0.02 < 0.1 < shares[1]


@pytest.mark.parametrize("options", [{}, {"with_noise": True, "jump_off": "actual"}])
def test_scenarios_are_distributed_as_the_forecast(average, options):
    options, count = ForecastOptions(horizon=25, **options), 6000
    rates, paths = forecast(average, options), scenarios(average, options, count=count, seed=1)
    for level in options.quantiles:
        share = (paths < rates.rate.sel(quantile=level)).mean("scenario")
        assert abs(share - level).max() < z_limit(3 * share.size) * np.sqrt(level * (1 - level) / count)
    shorter = scenarios(average, options.model_copy(update={"horizon": 7}), count=count, seed=1)
    xr.testing.assert_equal(shorter, paths.isel(year=slice(7)))
    assert np.corrcoef(np.log(paths.isel(year=9, age=[0, 5])).values.reshape(count, -1).T).min() > 0.4


def test_noise_has_the_variance_of_the_deaths():
    lives = 3000
    result = fit(
        as_counts(lee_carter_rates(np.random.default_rng(5)), lives),
        FitOptions(model="lc", likelihood="poisson", **QUICK),
    )
    plain, noisy = (
        scenarios(result, ForecastOptions(horizon=1, with_noise=each), count=20_000) for each in (False, True)
    )
    z = (noisy - plain) / np.sqrt(plain / lives)
    assert abs(z.mean("scenario")).max() < z_limit(32) / np.sqrt(20_000)
    assert abs(z.var("scenario") - 1).max() < z_limit(32) * float((z**2).std("scenario").max()) / np.sqrt(20_000)


def test_a_revised_forecast_is_the_best_linear_one(average):
    """What is left after the revision has mean 0 and is uncorrelated with it."""
    count, future = 40_000, Future(average, "fitted", 15, with_noise=False)
    block = Block(0, slice(count), count)
    later, revised = (np.log(next(future.scenarios(count, [0], each)(block, {15: 0}))) for each in (False, True))
    left, revision = later - revised, revised - revised.mean(axis=-1, keepdims=True)
    for each in (left, left * revision):
        assert np.abs(stats.ttest_1samp(each, 0, axis=-1).statistic).max() < z_limit(64)
    assert (revised.std(axis=-1) / later.std(axis=-1) > 0.1).all()


def test_it_values_and_hedges(average):
    book = [{"sex": "male", "age": 76, "amount": 1000}]
    valuation = value(average, book, ValuationOptions(rate=0.03, scenarios=2000, solvency=True))
    assert 0 < valuation.capital.one_year_var < 2.576 * valuation.pv.sd
    swap = {"type": "survivor_swap", "sex": "male", "age": 76}
    assert (
        hedge(average, book, HedgeOptions(rate=0.03, scenarios=2000, robust=True, instruments=[swap])).effectiveness
        > 0.9
    )


def test_an_actual_jump_off_needs_deaths(counts):
    result = fit(
        counts.where((counts.year < 2009) | (counts.age > 60), 0).assign(exposure=counts.exposure),
        FitOptions(model="average", **QUICK),
    )
    assert "smooth and never 0" in forecast(result, ForecastOptions(with_noise=True)).notices[-1]
    with pytest.raises(InputError, match="no deaths at ages 60"):
        forecast(result, ForecastOptions(jump_off="actual"))


@pytest.mark.parametrize("model", ["lc", "lc-svd", "apc"])
def test_a_fading_excess_is_measured_taken_out_and_put_back(model):
    years, ages = np.arange(1995, 2025), np.arange(6)
    trend = np.exp(
        -4 + 0.1 * ages[:, None] - 0.02 * (years - 1995) + 1e-4 * np.random.default_rng(0).standard_normal((2, 6, 30))
    )
    excess = np.where(years >= 2022, 0.2 * 0.75 ** (years - 2022), 0.3 * (years >= 2020))
    clean, struck = (as_data(each, first_year=1995) for each in (trend, trend * np.exp(excess)))
    options = {"model": model, "windows": 25, "draws": 200}
    faded = fit(struck, FitOptions(excess_fade="25%", **options))
    np.testing.assert_allclose(faded.data.excess.sel(year=2022), 0.2, atol=1e-3)
    assert "fades by 25% a year" in " ".join(faded.notices)
    expected = trend[..., -1:] * np.exp(-0.02 * np.arange(1, 21) + 0.2 * 0.75 ** np.arange(3, 23))
    for jump_off in ("fitted", "actual"):
        ahead = ForecastOptions(jump_off=jump_off)
        np.testing.assert_allclose(forecast(faded, ahead).rate.sel(quantile=0.5), expected, rtol=0.01)
        np.testing.assert_allclose(scenarios(faded, ahead).median("scenario"), expected, rtol=0.01)
    unstruck = fit(clean.sel(year=slice(None, 2019)), FitOptions(excess_fade=0.25, **options))
    assert unstruck.options.excess_fade is None and "no excess to fade" in " ".join(unstruck.notices)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("country", "years"),
    [
        ("ISL", None),
        *(
            pytest.param(*each, marks=pytest.mark.study)
            for each in (("LUX", None), ("BEL", "1900-1925"), ("NLD", None))
        ),
    ],
)
def test_small_and_gappy_populations_fit_and_keep_their_shape_for_fifty_years(hmd_files, country, years):
    result = fit(read_mortality(*hmd_files(country)), FitOptions(model="average", years=years))
    assert result.converged
    median = np.log(forecast(result, ForecastOptions(horizon=50, quantiles=0.5)).rate.isel(quantile=0, year=-1))
    rise = median.diff("age")
    assert (rise > 0).all() and (abs(rise.diff("age")) < 0.1 * rise.mean()).all()
    assert (median.sel(sex="male") > median.sel(sex="female")).all()


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"prior_ratio": 1.1}, "--prior-ratio"),
        ({"weighting": "uniform"}, "--weighting"),
        ({"engine": "nuts"}, "--engine"),
    ],
)
def test_a_model_that_was_only_implied_gets_a_notice(us, given, cause):
    def said(options):
        return [each for each in design_fit(us, options).notices if each.code == "implied-model"]

    [notice] = said(FitOptions(**given))
    assert "The model is lc" in notice and cause in notice and "--model auto" in notice
    assert FitOptions(**given) == FitOptions(model="lc", **given)
    assert said(FitOptions(model="lc", **given)) == said(FitOptions(model="auto", **given)) == said(FitOptions()) == []
    assert notice in plan_backtest(us, BacktestOptions(origins=2009, **given)).notices


def test_the_advice_for_short_data_keeps_the_model(counts):
    with pytest.raises(InputError, match="--model auto and --weighting uniform"):
        design_fit(counts, FitOptions(horizons=28))
    assert design_fit(counts, FitOptions(horizons=28, model="auto", weighting="uniform")).options.model == "auto"


def test_many_scenarios_of_one_year_are_within_the_limit(us):
    result = fit(us, FitOptions(model="lc-svd", windows=10))
    assert scenarios(result, ForecastOptions(horizon=1), count=200_000).shape == (200_000, 2, 35, 1)
    with pytest.raises(InputError, match="Ask for 1 to"):
        scenarios(result, ForecastOptions(horizon=150), count=200_000)
