"""The default model as its users meet it: its ages, the pandemic, the long run, peers, and its forecasts."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy import stats

from longcast.hedging import ValuationOptions, value
from longcast.inference import (
    BacktestOptions,
    FitOptions,
    ForecastOptions,
    LifeTableOptions,
    fit,
    forecast,
    life_table,
    load_fit,
    scenarios,
)
from longcast.inference.backtesting.origins import plan_backtest
from longcast.inference.execution.scenario_blocks import Block
from longcast.inference.fit_file import members_of
from longcast.inference.forecasting.assumptions import central_values
from longcast.inference.forecasting.future import Future
from longcast.inference.methods.choice import design_fit
from longcast.inference.results.decomposition import Variant
from longcast.inference.results.normal_mixture import mixture_quantiles, summed_quantiles
from longcast.models.structural import priors
from longcast.mortality import InputError, read_mortality
from longcast.mortality.dataset import notices_of

from support.simulated import as_counts, z_limit

OLD = {"ages": "70-89", "windows": 20}


def steady(ages=range(70, 90), years=range(1995, 2024), improvement=0.015, level=1.0, lives=2e6, seed=0, factor=1.0):
    """Poisson deaths on Gompertz's law, with one rate of improvement. `factor` is by age and year."""
    x, t = np.array(ages)[:, None], np.array(years)
    rate = level * (0.0003 + np.exp(0.1 * (x - 108))) * (1 - improvement * priors.taper(x)) ** (t - 2020) * factor
    return as_counts(np.array([0.7 * rate, rate]), lives, seed, first_age=ages[0], first_year=years[0])


def pandemic(years=range(1995, 2024), size=0.12, fade=0.3):
    t = np.array(years)
    return np.exp(size * (t >= 2020) * (1 - fade) ** np.maximum(t - 2022, 0))


def median(result, horizon, **more):
    return np.log(forecast(result, ForecastOptions(horizon=horizon, quantiles=0.5, **more)).rate.squeeze("quantile"))


def centre(result, horizon):
    """The mean of log m."""
    future, labelled = Future(result, "fitted", horizon, with_noise=False), median(result, horizon)
    means = [future.normals(each).centre.mean(axis=1) for each in range(1, horizon + 1)]
    return labelled.copy(data=np.transpose(means).reshape(labelled.shape))


def codes(notices):
    return [notice.code for notice in notices]


@pytest.fixture(scope="module")
def struck():
    return steady(factor=pandemic())


@pytest.fixture(scope="module")
def default(struck):
    return fit(struck, FitOptions(windows="15-20"))


def test_it_takes_all_ages_and_years_where_the_others_keep_theirs():
    data = steady(range(105), range(1960, 2024))
    plan, other = design_fit(data, FitOptions()), design_fit(data, FitOptions(model="average"))
    assert (plan.options.ages, plan.options.exclude_years, plan.windows) == ((0, 99), (), list(range(15, 51, 5)))
    assert (other.options.ages, other.options.exclude_years) == ((55, 89), (2020, 2021, 2022))
    early = design_fit(steady(years=range(1900, 1980)), FitOptions())
    assert early.windows[-1] == 30 and not early.observed.used.sel(year=slice(None, 1949)).any()


@pytest.mark.parametrize(
    ("spoil", "ages", "said"),
    [
        (lambda d: d.where((d.age != 30) | (d.year != 2000), 0)[["rate"]], (31, 99), "Age 30 has a rate of 0"),
        (lambda d: d.where((d.age < 96) | (d.year < 2005)), (0, 95), "Age 96 has too few"),
        (lambda d: d.assign(exposure=d.exposure.where(d.age > 19)), (20, 99), "Age 19 lacks exposures"),
        (lambda d: d.assign(exposure=d.exposure.where(d.age != 90, 4e7)).sel(age=slice(90)), (0, 89), "open group"),
        (lambda d: d.sel(age=slice(20, 50)), (20, 50), "the data has 20-50"),
    ],
)
def test_ages_that_cannot_be_used_narrow_the_default(spoil, ages, said):
    plan = design_fit(spoil(steady(range(100))), FitOptions())
    assert plan.options.ages == ages and said in " ".join(plan.notices)


def test_a_fault_at_the_pension_ages_is_refused_and_not_passed_over():
    data = steady(range(100))
    with pytest.raises(InputError, match="No deaths in 2 cells, at ages 70"):
        design_fit(data.where((data.age != 70) | (data.year != 2000), 0)[["rate"]], FitOptions())


def test_the_excess_is_told_from_the_trend(default):
    low, high = default.posterior().excess.quantile([0.005, 0.995], ("chain", "draw"))
    assert ((low > 0.04) & (low < 0.12) & (high > 0.12)).all()
    without = fit(steady(), FitOptions(windows="15-20"))
    gap = (median(default, 20) - median(without, 20)).mean(("sex", "age"))
    assert gap[0] > 0.04 and 0 < gap[-1] < gap[0] / 2
    assert {"drift", "scale", "excess_fade", "lasting_share", "long_term_rate"} <= set(default.posterior(window=15))


@pytest.mark.parametrize(("fade", "share"), [(0.25, None), (0.5, 0.3), (0, None), (1, None)])
def test_the_excess_fades_as_it_is_set(struck, fade, share):
    result = fit(struck, FitOptions(**OLD, excess_fade=fade, lasting_share=share))
    parts, after = members_of(result).decomposition, np.arange(2, 12)
    size, trend = parts.excess(1)["size"].mean("path"), parts.trend(10).isel(year=slice(-10, None))
    left = (share or 0) + (1 - (share or 0)) * (1 - fade) ** after
    np.testing.assert_allclose(
        np.diff(centre(result, 10) - trend), np.multiply.outer(size.values, np.diff(left)), atol=1e-9
    )
    assert "excess_fade" not in result.posterior()


def test_excluded_years_are_unobserved_and_their_excess_is_measured_as_for_any_model(struck):
    options = FitOptions(**OLD, exclude_years="2020-2022")
    other = struck.assign(rate=struck.rate.where(struck.year != 2021, 0.5))
    xr.testing.assert_identical(median(fit(struck, options), 2), median(fit(other, options), 2))
    known, asked = struck.sel(year=slice(2022)), options.model_dump() | {"excess_fade": 0.4}
    kept, gone = (fit(known, FitOptions(**asked | {"excess_fade": fade})) for fade in (0.4, 1))
    expected = fit(known, FitOptions(**asked | {"model": "lc-svd"})).data.excess.values[..., -1:] * 0.6 ** np.arange(
        1, 4
    )
    np.testing.assert_allclose(median(kept, 3) - median(gone, 3), expected, atol=1e-9)


def test_a_pandemic_that_is_wholly_excluded_leaves_the_forecast_from_before_it(struck):
    excluded = fit(struck.sel(year=slice(2022)), FitOptions(ages="70-89", windows=23, exclude_years="2020-2022"))
    before = fit(struck.sel(year=slice(2019)), FitOptions(**OLD))
    assert "pandemic-unobserved" in codes(excluded.notices) and "pandemic-excess" not in codes(excluded.notices)
    first, second = (
        np.log(forecast(each, ForecastOptions(horizon=horizon)).rate.sel(year=2023))
        for each, horizon in ((excluded, 1), (before, 4))
    )
    sd = (second[-1] - second[0]) / (2 * stats.norm.ppf(0.95))
    assert (abs(first - second) < z_limit(first.size) * sd * np.sqrt(2 / 1000)).all()  # of two means of 1,000 paths


def test_a_peer_need_not_reach_the_year_whose_excess_is_measured(struck):
    options = FitOptions(exclude_years="2020-2022", excess_fade=0.25)
    peers = [steady(years=range(1995, last + 1), seed=last) for last in (2021, 2023)]
    assert ["excess" in each for each in design_fit(struck, options, peers).peers] == [False, True]


def test_a_few_lives_at_the_oldest_ages_move_neither_the_jump_off_nor_the_mean_survival():
    result = fit(steady(range(80, 100), lives=np.geomspace(5000, 0.5, 20)[:, None]), FitOptions(windows=20))
    moved = median(result, 1, jump_off="actual") - median(result, 1)
    assert (moved.sel(age=slice(95, None)) == 0).all() and moved.sel(age=slice(85)).all()
    options = ForecastOptions(horizon=1, with_noise=True)
    plain, noisy = (
        1 - np.exp(-scenarios(result, each, count=20_000)) for each in (ForecastOptions(horizon=1), options)
    )
    error = z_limit(40) * noisy.std("scenario") / np.sqrt(20_000)
    assert (abs(noisy.mean("scenario") - plain.mean("scenario")) < plain.mean("scenario") / (2 * 20) + error).all()
    assert "few-lives" in codes(notices_of(forecast(result, options)))


def test_a_long_term_rate_is_reached_in_20_years_and_tapers():
    data = steady(range(78, 100), range(2000, 2020), improvement=0.03)
    free, given_rate = (centre(fit(data, FitOptions(windows=20, long_term_rate=each)), 60) for each in (None, "0.8%"))
    improvement = -np.expm1(given_rate.diff("year")).isel(year=slice(19, None))
    np.testing.assert_allclose(improvement.sel(age=80), 0.008)
    np.testing.assert_allclose(improvement.sel(age=95), 0.008 * 15 / 25)
    np.testing.assert_allclose(given_rate[..., 0], free[..., 0], atol=3e-4)
    own = -np.expm1(free.diff("year")).sel(age=80).mean("sex")
    assert own[0] > 0.023 and 0.015 < own[-1] < own[0] - 0.004


@pytest.mark.parametrize(
    ("given_options", "said"),
    [
        ({"long_term_rate": 1.5}, "1.5%"),
        ({"long_term_rate": 0.15}, "within ±5%"),
        ({"long_term_rate": 0.01, "model": "lc"}, "only with --model auto"),
        ({"lasting_share": 0.1, "model": "average"}, "only with --model auto"),
        ({"lasting_share": 0.1, "excess_fade": 0.2, "exclude_years": 2020}, "drop one of them"),
    ],
)
def test_options_that_cannot_act_are_refused(given_options, said):
    with pytest.raises(ValidationError, match=said):
        FitOptions(**given_options)


def test_a_single_year_of_birth_is_in_the_crude_rates_only():
    x, t = np.arange(60, 90)[:, None], np.arange(1995, 2020)
    result = fit(steady(range(60, 90), range(1995, 2020), factor=1 + 0.06 * (t - x == 1946)), FitOptions(windows=20))
    for with_noise, expected in ((False, 0), (True, np.log(1.06))):
        around = median(result, 5, with_noise=with_noise).sel(year=2024, age=[77, 78, 79])
        np.testing.assert_allclose(-around.diff("age", 2) / 2, expected, atol=0.01)


def test_a_cohort_effect_moves_with_its_generation_and_fades():
    x, t = np.arange(50, 100)[:, None], np.arange(1985, 2020)
    golden = np.exp(-0.15 * np.exp(-0.5 * ((t - x - 1955) / 5) ** 2))
    with_it, without = (
        median(fit(steady(range(50, 100), range(1985, 2020), factor=each), FitOptions(windows=35)), 25)
        for each in (golden, 1)
    )
    extra = -(with_it - without).mean("sex").diff("year").sel(age=slice(66, None))  # improvement, ahead of its front
    assert extra.sel(year=2021).idxmax() < extra.sel(year=2031).idxmax()
    assert extra.sel(year=2021).max() > 0.005 > 0.003 > extra.sel(year=2044).max()


def test_it_says_when_the_horizon_far_exceeds_the_data_or_a_year_is_far_off(default):
    assert "beyond-the-data" not in forecast(default, ForecastOptions(horizon=40)).notices.codes.values()
    assert "Check this: The forecast runs far" in forecast(default, ForecastOptions(horizon=41)).notices[-1]
    typo = fit(steady(factor=1 + 9 * (np.arange(1995, 2024) == 2012)), FitOptions(**OLD))
    assert "Mortality in 2012 is up to" in " ".join(typo.notices) and "outlying-years" not in codes(default.notices)


def test_peers_move_the_forecast_by_their_own_forecasts():
    data, options = steady(years=range(2000, 2020)), FitOptions(**OLD)
    ahead, behind = (steady(years=range(2000, 2020), level=each, improvement=0.025, seed=1) for each in (0.7, 1.5))
    own, *theirs = (
        members_of(fit(each, options)).decomposition.trend(20)[..., [-21, -1]] for each in (data, ahead, behind)
    )
    expected = np.mean(
        [0.1 * (each - own).diff("year")[..., 0] + (each - own)[..., 0].clip(max=0) / 5 for each in theirs], 0
    )
    moved = median(fit(data, options, peers=[ahead, behind]), 20) - median(fit(data, options), 20)
    np.testing.assert_allclose(moved[..., -1], expected, atol=2e-3)  # a peer stays at its posterior's mode
    assert expected.max() < -0.02


def test_peers_are_cut_at_the_last_year_and_may_lack_ages():
    data, peer = steady(years=range(2000, 2015)), steady(range(75, 95), seed=1)
    plan = design_fit(data, FitOptions(), [peer])
    assert plan.peers[0].year[-1] == 2014 and "Peer 1: It informs ages 75-89 only." in plan.notices
    assert len(design_fit(data, FitOptions(), [steady(seed=seed) for seed in range(1, 31)]).peers) == 30
    for peers, said in (([peer] * 31, "limit is 30"), ([peer.sel(sex=["male"])], "Peer 1: It needs rates for female")):
        with pytest.raises(InputError, match=said):
            design_fit(data, FitOptions(), peers)


def test_a_backtest_has_each_peer_as_it_stood_and_the_fits_hash():
    data, peers = steady(), [steady(years=range(2008, 2024), seed=1), steady(seed=2)]
    plan = plan_backtest(data, BacktestOptions(origins="2008,2012"), peers)
    assert {origin: [int(peer.year[-1]) for peer in each] for origin, each in plan.peers.items()} == {
        2008: [2008],
        2012: [2012, 2012],
    }
    assert "Peer 1 begins in 2008, and is left out from the origins 2008." in plan.notices
    assert plan.data_hash == fit(data, FitOptions(**OLD), peers=peers).data_hash


@pytest.mark.parametrize("with_noise", [False, True])
def test_scenarios_have_the_forecasts_quantiles(default, with_noise):
    options, count = ForecastOptions(horizon=12, with_noise=with_noise), 6000
    paths, rates = scenarios(default, options, count=count), forecast(default, options).rate
    below, levels = (paths <= rates).mean("scenario").isel(age=[0, -1], year=[0, 11]), rates["quantile"]
    assert (abs(below - levels) < z_limit(below.size) * np.sqrt(levels * (1 - levels) / count)).all()
    shorter = scenarios(default, options.model_copy(update={"horizon": 3}), count=count)
    xr.testing.assert_equal(shorter, paths.isel(year=slice(3)))


def test_a_forecast_is_the_fit_with_its_later_years_unobserved():
    data = steady(years=range(1995, 2018), lives=2e4)
    early = fit(data.sel(year=slice(2012)), FitOptions(windows=18))
    blank = fit(data, FitOptions(windows=23, exclude_years="2013-2017", draws=4000))
    ahead = members_of(early).decomposition.trend(5).isel(year=-1)
    draws = blank.posterior().log_rate.stack(each=("chain", "draw"))
    assert (abs(draws.mean("each") - ahead) < z_limit(40) * draws.std("each") / np.sqrt(4000)).all()


def test_a_revised_forecast_leaves_an_error_that_it_cannot_predict(default):
    future, block = Future(default, "fitted", 8, with_noise=False), Block(0, slice(0, 20_000), 20_000)
    [revised], [actual] = (future.scenarios(20_000, [0], each)(block, {8: 0}) for each in (True, False))
    revised, error = np.log(revised[:, ::6]).reshape(8, -1), np.log(actual / revised)[:, ::6].reshape(8, -1)
    correlation = [stats.pearsonr(*pair).statistic for pair in zip(revised, error, strict=True)]
    assert np.abs(correlation).max() < z_limit(8) / np.sqrt(20_000) and (revised.std(1) > 0.2 * error.std(1)).all()


def test_the_workers_change_nothing_and_a_stored_fit_does_not_need_the_priors(default, struck, tmp_path, monkeypatch):
    again = fit(struck, default.options, workers=1)
    xr.testing.assert_identical(again.weights, default.weights)
    again.save(tmp_path / "fit.nc")
    monkeypatch.setattr("longcast.models.structural.system.state_space", None)
    stored = load_fit(tmp_path / "fit.nc")
    xr.testing.assert_equal(forecast(stored), forecast(default))
    xr.testing.assert_equal(stored.posterior(window=17), default.posterior(window=17))
    weight = np.exp(5 * stored.weights.member_score)
    xr.testing.assert_allclose(stored.weights.member_weight, weight / weight.sum())


@pytest.mark.parametrize(
    "variant", [Variant(data_to=2021), Variant(data_to=2016), Variant(long_term_rate=0.005), Variant(excess_fade=0.1)]
)
def test_the_reports_revisions_and_sensitivities_are_close_to_refits(default, struck, variant):
    """They keep today's standard deviations, which the manual says can move them by a tenth of the 90% interval."""
    changed = {name: each for name, each in variant._asdict().items() if each and name != "data_to"}
    refit = fit(struck.sel(year=slice(variant.data_to)), FitOptions(windows="15-20", **changed))
    values = central_values(default, 70, 0.03)
    own, other = (life_table(each, LifeTableOptions(born=1954)).sel(age=70) for each in (default, refit))
    found = (values._of(variant) - values._of(Variant())).life_expectancy
    width = other.life_expectancy_upper - other.life_expectancy_lower
    allowed = width / 10 if variant.data_to else z_limit(4) * width / 3.29 * np.sqrt(2 / 10_000)
    assert (abs(found - (other - own).life_expectancy) < allowed).all()


def test_a_backtest_fits_the_pandemic_without_scoring_it_and_keeps_the_baselines_ages():
    plan = plan_backtest(steady(range(100)), BacktestOptions(origins="2014,2022", horizons="1,5", score_ages="60-89"))
    assert plan.fit_options(2022).exclude_years == () and plan.fit_options(2022).ages == (0, 99)
    assert plan.outcomes.sel(year=2020).isnull().all()
    assert {(each.ages, each.exclude_years) for _, each in plan.baselines(2022)} == {((55, 89), (2020, 2021, 2022))}


@pytest.mark.parametrize(
    ("held", "asked", "scored"),
    [(range(100), None, (55, 89)), (range(100), "0-99", (0, 99)), (range(20, 50), None, (20, 49))],
)
def test_a_backtest_scores_the_pension_ages_unless_ages_are_given(held, asked, scored):
    plan = plan_backtest(steady(held), BacktestOptions(ages=asked, origins="2014"))
    assert plan.options.score_ages == plan.baseline_ages == scored


@given(st.integers(0, 10_000), st.floats(0, 1.5), st.floats(0, 4), st.integers(1, 60))
def test_the_series_gives_the_quantiles_of_the_sum(seed, widths, apart, components):
    rng, levels = np.random.default_rng(seed), np.array([1e-6, 1e-4, 0.01, 0.3, 0.5, 0.95, 0.9999])
    centre, sd = apart * rng.standard_normal((3, components)), np.exp(widths * rng.standard_normal((3, components)))
    found = mixture_quantiles(centre, sd, levels)
    reached = stats.norm.cdf(found[..., None], centre, sd).mean(axis=-1)
    np.testing.assert_allclose(reached, np.tile(levels[:, None], 3), rtol=1e-7)
    assert np.isfinite(summed_quantiles(centre, sd, levels)).all()


@pytest.fixture(scope="module")
def recent(shared):
    return lambda code: read_mortality(*(shared / "data" / "hmd-recent" / code).glob("*.txt"))


@pytest.mark.slow
def test_2023_hardly_moves_the_dutch_forecast(recent):
    before, after = (
        life_table(fit(recent("NLD").sel(year=slice(last))), LifeTableOptions(born=1960)).life_expectancy.sel(age=65)
        for last in (2022, 2023)
    )
    assert abs(after - before).max() < 0.5


@pytest.mark.slow
@pytest.mark.parametrize("code", ["HUN", "ISL"])
def test_fifty_years_ahead_at_every_age(recent, code):
    result = fit(recent(code))
    y = median(result, 50)
    improvement = -np.expm1(y.diff("year"))
    assert result.converged and (y.sel(age=slice(50, None)).diff("age") > 0).all()
    assert (y.sel(sex="female") - y.sel(sex="male")).sel(age=slice(20, None)).max() < 0.02
    late = improvement.isel(year=slice(28, None)).sel(age=slice(50, None))
    assert late.min() > 0 and late.max() < 0.03
    assert abs(improvement.isel(year=slice(14, None)).sel(age=slice(55, None)).diff("age", 2)).max() < 0.01

    table = life_table(result, LifeTableOptions(born=1960, scenarios=200))  # through sparse years, and closed to 120
    assert table.age[0] == 0 and (table.q.sel(sex="female") <= table.q.sel(sex="male")).sel(age=slice(70, None)).all()
    book = [{"sex": "male", "age": 22, "amount": 1, "start_age": 67}]
    assert 2 < value(result, book, ValuationOptions(rate=0.03, scenarios=200, solvency=True)).pv.mean < 5
