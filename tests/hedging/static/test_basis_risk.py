import json
import re
from contextlib import suppress

import numpy as np
import pytest
import xarray as xr
from scipy import stats

from longcast.hedging import ValuationOptions, fit_basis_risk, value
from longcast.hedging.basis_risk.misfit import FALSE_ALARMS
from longcast.hedging.basis_risk.plat_estimation import PRIOR_SD
from longcast.inference import FitOptions, fit
from longcast.mortality import InputError, read_mortality

from support.by_hand import gompertz
from support.simulated import z_limit

TRUE = {"mean": -0.25, "sd": 0.06}


def experience(us, rng, lives, noise_sd=0.0, pension=1.0, sd=TRUE["sd"]):
    national = us.rate.sel(sex=["male"], age=slice(60, 89), year=slice(2000, 2019))
    weight = np.minimum((120 - national.age.values) / 55, 1)[:, None]
    factor = 1 + weight * rng.normal(TRUE["mean"], sd, 20).clip(-0.99) + rng.normal(0, noise_sd, national.shape)
    exposure = xr.ones_like(national) * lives * np.exp(-0.05 * (national.age - 60))
    deaths = rng.poisson(-exposure * np.log(1 - (1 - np.exp(-national)) * factor))
    return xr.Dataset({"deaths": exposure.copy(data=deaths * pension), "exposure": exposure * pension})


@pytest.mark.parametrize("lives", [30, 1000, 100_000])
@pytest.mark.slow
def test_the_level_is_unbiased_and_its_error_is_honest(us, lives):
    """With θ's sd drawn from its prior, δ's errors match their sd, and the sd is below its median half the time."""
    rng, runs = np.random.default_rng(0), 200
    true_sd = np.abs(rng.normal(0, PRIOR_SD, runs))
    errors, is_below = [], []
    for sd in true_sd:
        try:
            fitted = fit_basis_risk(experience(us, rng, lives, sd=sd), us)[0]
        except InputError:  # a test on the estimates, which leaves them calibrated
            continue
        errors.append((fitted.mean["male"] - TRUE["mean"]) / fitted.mean_sd["male"])
        is_below.append(sd < fitted.sd["male"])
    limit = z_limit(9) / len(errors) ** 0.5
    assert len(errors) > 0.9 * runs and abs(np.mean(errors)) < limit
    assert np.std(errors) == pytest.approx(1, abs=limit / 2**0.5)
    assert np.mean(is_below) == pytest.approx(0.5, abs=limit / 2)


def test_the_noise_by_age_is_told_from_chance(us):
    rng = np.random.default_rng(1)
    noise = [fit_basis_risk(experience(us, rng, 100_000, 0.05), us)[0].noise_sd["male"] ** 2 for _ in range(40)]
    assert abs(np.mean(noise) - 0.05**2) < z_limit(1) * np.std(noise) / 40**0.5


def test_chance_in_a_small_portfolio_is_not_taken_for_noise(us):
    rng = np.random.default_rng(5)
    assert not any(fit_basis_risk(experience(us, rng, 100), us)[0].noise_sd["male"] for _ in range(30))


def test_amounts_give_what_lives_give(us):
    lives, amounts = (
        fit_basis_risk(experience(us, np.random.default_rng(2), 2000, pension=pension), us)[0]
        for pension in (1, 15_000)
    )
    for name in ("mean", "sd", "mean_sd", "noise_sd"):
        assert getattr(amounts, name) == pytest.approx(getattr(lives, name), rel=1e-4, abs=1e-6)


@pytest.mark.parametrize(("age", "weight"), [(60, 1), (65, 1), (109, 0.2)])
def test_scenarios_have_the_moments_of_equation_3_12(age, weight):
    """A one-year assurance at no interest is worth the portfolio's q."""
    count, basis = 8000, TRUE | {"mean_sd": 0.04, "noise_sd": 0.02}
    rates = gompertz(1, years=1).isel(scenario=[0] * count)
    row = {"sex": "male", "age": age, "amount": 1, "contract": "term_assurance", "term": 1}
    q = value(rates, [row], ValuationOptions(rate=0, basis_risk=basis)).present_values
    ratio, sd = (
        q / (1 - np.exp(-rates.sel(sex="male", age=age)[0, 0].item())),
        np.hypot(weight * np.hypot(0.06, 0.04), 0.02),
    )
    assert ratio.mean() == pytest.approx(1 - 0.25 * weight, abs=z_limit(6) * sd / count**0.5)
    assert ratio.std() == pytest.approx(sd, rel=z_limit(6) / (2 * count) ** 0.5)


def test_an_error_in_the_level_lasts_and_a_yearly_shock_does_not():
    rates, row = gompertz(1, years=60).isel(scenario=[0] * 1000), {"sex": "male", "age": 65, "amount": 1}
    lasting, passing = (
        value(rates, [row], ValuationOptions(rate=0.03, basis_risk={"mean": 0, name: 0.05})).pv.sd
        for name in ("mean_sd", "sd")
    )
    assert 4 < lasting / passing < 6  # the root of the 25 or so years that matter


def test_unusable_basis_risk_is_refused(us, old_fit):
    own, row = experience(us, np.random.default_rng(3), 1000), {"sex": "female", "age": 65, "amount": 1}
    for wrong, cause in (
        (us, "Rates are not enough"),
        (own.sel(year=[2018, 2019]), "fewer than 3 years"),
        (own.assign(deaths=own.deaths * 1000), "same unit"),
        (own.assign(deaths=own.deaths.where(own.age != 70)), "age 70, year 2000. Write 0"),
        (own.assign(deaths=own.deaths * 0), "too thin"),
    ):
        with pytest.raises(InputError, match=cause):
            fit_basis_risk(wrong, us)
    for basis, cause in (({"mean": {"male": -0.2}}, "no mean for sex female"), ({"mean": -0.5, "sd": 0.3}, "negative")):
        with pytest.raises(InputError, match=cause):
            value(old_fit, [row], ValuationOptions(rate=0.03, basis_risk=basis))


def test_the_command_fits_the_books_own_experience(longcast, us, old_fit_file, tmp_path):
    own = experience(us, np.random.default_rng(4), 5000)
    own.to_dataframe().to_csv(tmp_path / "own.csv")
    (tmp_path / "book.csv").write_text("sex,age,amount\nmale,65,1\n")
    command = "value", old_fit_file, tmp_path / "book.csv", "--rate", 0.03, "--scenarios", 200, "--format", "json"
    national, light = (
        json.loads(longcast(*command, *more)[1]) for more in ([], ["--experience", tmp_path / "own.csv"])
    )
    basis = light["options"]["basis_risk"]
    assert abs(basis["mean"]["male"] - TRUE["mean"]) < z_limit(1) * basis["mean_sd"]["male"]
    assert light["pv"]["mean"] > national["pv"]["mean"]


def codes(own, national):
    return {notice.code for notice in fit_basis_risk(own, national)[1]}


def times(own, factor):
    return own.assign(deaths=own.deaths * factor)


@pytest.mark.parametrize(
    ("lives", "noise_sd", "sd", "years", "pension_sd"),
    [(100, 0, 0, 20, 0), (2000, 0, 0.06, 5, 0), (100_000, 0.05, 0.1, 20, 0), (300, 0, 0.03, 10, 1)],
)
@pytest.mark.parametrize("runs", [60, pytest.param(1000, marks=pytest.mark.study)])
def test_a_true_model_is_seldom_questioned(us, lives, noise_sd, sd, years, pension_sd, runs):
    rng, alarms = np.random.default_rng(6), 0
    for _ in range(runs):
        own = experience(us, rng, lives, noise_sd, sd=sd).isel(year=slice(-years, None))
        if pension_sd:
            cell = np.repeat(np.arange(own.deaths.size), own.deaths.values.ravel().astype(int))
            amounts = np.bincount(cell, rng.lognormal(-(pension_sd**2) / 2, pension_sd, len(cell)), own.deaths.size)
            own["deaths"] = own.deaths.copy(data=amounts.reshape(own.deaths.shape))
        with suppress(InputError):  # a few of the thinnest are refused
            alarms += bool(codes(own, us))
    print(f"{alarms} false alarms in {runs}")
    assert alarms <= stats.binom.isf(0.001 / 4, runs, 2 * FALSE_ALARMS)


@pytest.mark.parametrize("pension", [1, 15_000])
def test_another_shape_or_a_trend_is_named_with_its_size(us, pension):
    own = experience(us, np.random.default_rng(7), 1_000_000, pension=pension, sd=0)
    tilted = times(own, 1 + 0.01 * (own.age - 75))
    basis, (by_age,) = fit_basis_risk(tilted, us)
    assert by_age.code == "basis-risk-age-shape" and by_age.startswith("Check this")
    below, young, above, old = map(int, re.search(r"(\d+)% below.* (\d+) and (\d+)% above.*? (\d+)", by_age).groups())
    factor = 1 + basis.mean["male"] * np.minimum((120 - own.age) / 55, 1)
    model = -own.exposure * np.log(1 - (1 - np.exp(-us.rate)) * factor)
    gap = 100 * (tilted.deaths.sum("year") / model.sum("year") - 1).sel(sex="male", age=[young, old])
    assert young < 63 and old > 86 and [-below, above] == pytest.approx(gap.values.tolist(), abs=1)
    (by_year,) = fit_basis_risk(times(own, 1 - 0.01 * (own.year - 2009.5)), us)[1]
    assert by_year.code == "basis-risk-trend" and "fell by about 1.0% a year, and by 2019 was 10% below" in by_year
    assert all("leaves this out" in each and "--save-basis BASIS.json" in each for each in (by_age, by_year))


def test_a_misfit_too_small_to_matter_is_passed_over(us):
    own = experience(us, np.random.default_rng(8), 10**9, sd=0)
    assert not codes(times(own, (1 + 0.001 * (own.age - 75)) * (1 - 0.001 * (own.year - 2010))), us)


@pytest.mark.parametrize(
    ("case", "wanted"),
    [("converging", {"age-shape"}), ("trend", {"age-shape", "trend"}), ("2020-2024", {"fitted"})],
)
def test_the_shared_cases_are_questioned_where_they_do_not_fit(shared, dutch, case, wanted):
    own = read_mortality(shared / "cases" / "books" / f"experience-{case}.csv")
    assert codes(own, dutch) == {f"basis-risk-{code}" for code in wanted}


def test_years_that_the_fit_excluded_are_compared_with_their_observed_rates(us):
    options = FitOptions(model="lc-svd", ages="60-89", years="1990-2019", exclude_years="2016-2018")
    own = experience(us, np.random.default_rng(9), 5000).sel(year=slice(2015, 2019))
    assert fit_basis_risk(own, fit(us, options)) == fit_basis_risk(own, us)
