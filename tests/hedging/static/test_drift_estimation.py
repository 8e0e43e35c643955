"""The M7-M5 gap as estimated from experience, and what a hedge that is sized on it then does."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from scipy.linalg import block_diag

from longcast.hedging import M7M5BasisRisk, fit_basis_risk
from longcast.hedging.basis_risk.gap_likelihood import YearlyLines
from longcast.hedging.basis_risk.gap_posterior import Dynamics, filtered
from longcast.hedging.basis_risk.m7_m5_estimation import HORIZON
from longcast.mortality import InputError, read_mortality

from support.simulated import z_limit
from support.two_populations import AGES, PAST, as_the_prior, experience_of, gap_of, random_walk, study


def fitted(own, national):
    risk, notices = fit_basis_risk(own, national, model="m7-m5")
    return risk, {each.code.removeprefix("basis-risk-") for each in notices}


def history(lives, seed=0, gap=-0.2):
    return experience_of(np.random.default_rng(seed), gap + np.zeros((len(AGES), PAST)), lives)


def test_the_filter_gives_the_likelihood_of_the_whole_history():
    rng, years = np.random.default_rng(0), 6
    sexes = [
        YearlyLines(rng.normal(size=(years, 2)), rng.normal(size=(years, 2, 2)) * [30, 300], *[None] * 4) for _ in "fm"
    ]
    dynamics = Dynamics.at(rng.uniform(size=(7, 3)))
    lags, sums = np.abs(np.subtract.outer(*[np.arange(years)] * 2)), np.tri(years, k=-1)
    design, observed = (
        block_diag(*np.concatenate([sex.design for sex in sexes])),
        np.ravel([sex.observed for sex in sexes]),
    )
    for found, each in zip(filtered(sexes, dynamics)[0], map(Dynamics._make, np.transpose(dynamics)), strict=True):
        autoregression = (1 - each.reversion) ** lags / (1 - (1 - each.reversion) ** 2)
        level = 0.5**2 + each.volatility**2 * autoregression + each.sd**2 * np.eye(years)
        level += each.trend_sd**2 * sums @ (1 - each.trend_reversion) ** lags @ sums.T
        one = np.kron(level, np.diag([1, 0])) + np.kron(
            0.02**2 + each.slope_volatility**2 * autoregression, np.diag([0, 1])
        )
        both = design @ np.kron([[1, each.correlation], [each.correlation, 1]], one) @ design.T + np.eye(4 * years)
        assert found - 2 * years * np.log(2 * np.pi) == pytest.approx(
            stats.multivariate_normal(cov=both).logpdf(observed)
        )


def test_a_book_too_small_to_tell_gets_the_stated_prior_and_is_told_so():
    own, national = history(300)
    (risk, codes), prior = fitted(own.isel(year=slice(-3, None)), national), M7M5BasisRisk()
    assert codes == {"prior"}
    for name in (
        "sd",
        "volatility",
        "slope_volatility",
        "trend_volatility",
        "reversion",
        "trend_reversion",
        "correlation",
    ):
        assert getattr(risk, name) == pytest.approx(getattr(prior, name), rel=0.1), name


def test_a_large_book_shows_its_level_slope_and_trend():
    gap = -0.3 + 0.012 * (AGES[:, None].clip(max=95) - 80) - 0.01 * np.arange(1 - PAST, 1)
    risk, codes = fitted(*history(10**6, gap=gap))
    assert codes == {"drift"} and risk.year == 2024 and risk.first_age == 60
    for name, true in (("mean", -0.3 + 0.012 * (risk.centre_age["male"] - 80)), ("slope", 0.012), ("trend", -0.01)):
        assert abs(getattr(risk, name)["male"] - true) < z_limit(3) * getattr(risk, f"{name}_sd")["male"]
    assert risk.mean_sd["male"] < 0.01 and risk.slope_sd["male"] < 0.0005
    assert fitted(*history(10**6))[1] == set()
    assert fitted(*history(10**6, gap=-0.3 + 0.001 * (AGES[:, None] - 80) ** 2))[1] == {"age-shape"}


def test_amounts_give_what_lives_give_and_a_missing_year_is_passed_over():
    own, national = history(20_000, gap=-0.01 * np.arange(PAST))
    lives, amounts = (fitted(own * pension, national)[0] for pension in (1.000001, 15_000))
    for name in ("mean", "mean_sd", "trend", "trend_sd", "volatility"):
        assert getattr(amounts, name) == pytest.approx(getattr(lives, name), rel=1e-4)
    emptied = own.where(~own.year.isin([2015, 2016, 2024]), 0)
    assert fitted(own.drop_sel(year=[2015, 2016, 2024]), national)[0].trend == pytest.approx(
        fitted(emptied, national)[0].trend
    )
    assert fitted(emptied, national)[0].year == 2023


def test_a_sex_with_no_deaths_is_kept_only_if_few_were_due():
    own, national = history(2000)

    def with_women(share):
        women = own.assign(deaths=own.deaths * 0, exposure=own.exposure * share).assign_coords(sex=["female"])
        return xr.concat([women, own], "sex"), xr.concat([national.assign_coords(sex=["female"]), national], "sex")

    risk, _ = fitted(*with_women(0.001))
    assert risk.mean_sd["female"] > 0.25 > 0.05 > risk.mean_sd["male"]
    with pytest.raises(InputError, match="of sex female has 0 times the deaths"):
        fitted(*with_women(1))


def test_unusable_experience_is_refused():
    own, national = history(5000)
    for wrong, cause in (
        (own.assign(deaths=own.deaths * 0), "has no deaths"),
        (own.assign(deaths=own.deaths * 1000), "same unit"),
        (own.assign(exposure=own.exposure * 12), "exposure in years"),
        (own.isel(year=[0, 1]), "fewer than 3 years"),
    ):
        with pytest.raises(InputError, match=cause):
            fitted(wrong, national)
    with pytest.raises(InputError, match="Choose plat or m7-m5"):
        fit_basis_risk(own, national, model="m5")


@pytest.mark.parametrize(
    ("case", "wanted", "ratio"),
    [
        ("converging", set(), lambda age: 0.55 + 0.45 * (age - 60) / 35),
        ("trend", {"drift"}, lambda _: 0.9 * 0.985**13),
        ("2020-2024", {"fitted", "prior"}, lambda _: 0.8),
    ],
)
def test_the_shared_cases_have_their_true_levels(shared, dutch, case, wanted, ratio):
    """The true ratios are of death rates. At these ages one of odds differs by under 0.01 in its logarithm."""
    risk, codes = fitted(read_mortality(shared / "cases" / "books" / f"experience-{case}.csv"), dutch)
    assert codes == wanted
    for sex, age in risk.centre_age.items():
        assert abs(risk.mean[sex] - np.log(ratio(age))) < 0.01 + z_limit(6) * risk.mean_sd[sex]


@pytest.mark.slow
@pytest.mark.parametrize("lives", [2000, 250_000])
@pytest.mark.parametrize("runs", [40, pytest.param(400, marks=pytest.mark.study)])
def test_under_the_prior_the_coming_gap_has_the_stated_mean_and_variance(lives, runs):
    """Of its average over the horizon at age 80, by simulating the fitted model here."""
    rng, errors, squares, alarms = np.random.default_rng(1), [], [], 0
    for _ in range(runs):
        gap = gap_of(as_the_prior, rng)
        risk, codes = fitted(*experience_of(rng, gap[0, :, :PAST], lives))
        own = {name: given["male"] if isinstance(given, dict) else given for name, given in risk}
        level, slope, trend = (rng.normal(own[name], own[f"{name}_sd"], 2000) for name in ("mean", "slope", "trend"))
        distance, autoregression, total = 80 - own["centre_age"], 0, 0
        for shocks in rng.standard_normal((HORIZON, 3, 2000)):
            level, trend = level + trend, (1 - risk.trend_reversion) * trend + risk.trend_volatility * shocks[0]
            autoregression = (1 - risk.reversion) * autoregression + np.hypot(
                risk.volatility, distance * risk.slope_volatility
            ) * shocks[1]
            total += (level + distance * slope + autoregression + risk.sd * shocks[2]) / HORIZON
        standard = (gap[:, 20, PAST : PAST + HORIZON].mean(axis=1) - total.mean()) / total.std()
        errors.append(standard.mean()), squares.append(np.mean(standard**2))
        alarms += "age-shape" in codes
    print(f"mean {np.mean(errors):.3f}, mean square {np.mean(squares):.3f} ± {stats.sem(squares):.3f}, {alarms} alarms")
    assert abs(np.mean(errors)) < z_limit(8) * stats.sem(errors)
    assert abs(np.mean(squares) - 1) < z_limit(8) * stats.sem(squares)
    assert alarms <= stats.binom.isf(0.001 / 4, runs, 0.01)


@pytest.mark.parametrize(
    ("law", "lives", "histories"),
    [
        (random_walk, 250_000, 10),
        pytest.param(random_walk, 25_000, 40, marks=pytest.mark.slow),
        pytest.param(as_the_prior, 2000, 400, marks=pytest.mark.study),
        pytest.param(as_the_prior, 250_000, 400, marks=pytest.mark.study),
    ],
)
def test_a_hedge_removes_about_the_risk_that_it_is_said_to(law, lives, histories):
    """Within five points, but for chance. benchmarks/basis_risk.py also has the laws for which it does not."""
    outcome = study(law, lives, histories)
    assert abs(outcome.stated - outcome.realised) < 0.05 + z_limit(4) * outcome.error
