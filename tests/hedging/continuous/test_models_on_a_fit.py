"""Continuous-time models that are centred on a fit, calibrated to it, and compared with it."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter

from longcast.hedging import PriceRequest, ValuationOptions, calibrate, model_scenarios, price, value
from longcast.hedging.pricing.against_fit import against_fit, annuity_weights
from longcast.inference import ForecastOptions, scenarios
from longcast.inference.continuous.forward_fit import fit_forward
from longcast.inference.forecasting.cohort_survival import fit_cohorts
from longcast.models.continuous.build_for_hedging import mortality_driver
from longcast.models.continuous.build_for_pricing import cohort_model
from longcast.models.continuous.parameters import Model
from longcast.mortality import InputError

from support.continuous import LONG_MEMORY, MODELS

AGE, FIT, PATHS = 85, {"type": "fit"}, 4000
LIVES = {"sex": "male", "age": AGE}
MEMORY = {"kernel": LONG_MEMORY, "reversion": 0.02, "volatility": 0.01, "history": [0, 0.05, 0.02, -0.1]}
PROPORTIONAL = {"type": "volterra", "baseline": FIT, "proportional": True, **MEMORY, **LIVES}
ON_FIT = {
    "proportional": PROPORTIONAL,
    **{name: MODELS[name] | {"baseline": FIT} for name in ("vasicek", "cir", "gaussian field", "chi-squared field")},
    "cointegrated": MODELS["cointegrated"] | {"national": MODELS["cointegrated"]["national"] | {"baseline": FIT}},
    "two-factor": MODELS["two-factor"] | {"mean": FIT},
    "forward": MODELS["forward"] | {"national": MODELS["forward"]["national"] | {"baseline": FIT}, "portfolio": None},
}


def stated(model):
    return TypeAdapter(Model).validate_python(model | LIVES)


def annuities(rates):
    """[population, scenario], in advance at 3%, from a model's scenarios."""
    alive = np.exp(-rates.isel(cohort=0).cumsum("year").values)
    return 1 + 1.03 ** -np.arange(1.0, alive.shape[1] + 1) @ alive


def assert_moments(values, mean, sd):
    squares = (values - mean) ** 2
    assert abs(values.mean() - mean) < 4 * sd / np.sqrt(len(values))
    assert abs(squares.mean() - sd**2) < 4 * squares.std() / np.sqrt(len(values))


@pytest.fixture(scope="module")
def cohort(old_fit):
    return fit_cohorts(old_fit, "male", range(AGE, AGE + 1), None)


@pytest.fixture(scope="module")
def on_fit(old_fit):
    """The annuity, by a valuation."""
    return value(old_fit, [LIVES | {"amount": 1}], ValuationOptions(rate=0.03)).pv


@pytest.mark.parametrize("name", ON_FIT)
def test_a_fit_baseline_gives_the_fits_mean_in_prices_and_in_a_hedges_paths(name, cohort):
    model, wanted = stated(ON_FIT[name]), cohort.mean[AGE]
    real, times = cohort_model(model, AGE, cohort.mean, False), np.arange(1.0, len(wanted) + 1)
    driver, rng = mortality_driver(model, AGE, cohort.mean), np.random.default_rng(0)
    paths = driver.sampler(np.linspace(0, 5, 121))(rng.standard_normal((len(driver.premium), 120, PATHS)))
    for population, index in enumerate(np.exp(-paths.hazard[:, -1])):
        assert real.survival(times, population).values == pytest.approx(wanted, abs=2e-7)
        assert abs(index.mean() - wanted[4]) < 4 * index.std() / np.sqrt(PATHS)


@pytest.mark.parametrize("name", ["proportional", "two-factor", "gaussian field", "chi-squared field", "forward"])
def test_scenarios_have_the_fits_mean_and_the_spread_that_is_reported(name, old_fit, on_fit):
    rates = model_scenarios(ON_FIT[name] | LIVES, old_fit, count=PATHS, seed=1)
    row, values = json.loads(rates.attrs["against_fit"])["rows"][0], annuities(rates)
    assert (row["fit_mean"], row["fit_sd"]) == pytest.approx((on_fit.mean, on_fit.sd), rel=1e-9)
    assert all(abs(each.mean() - on_fit.mean) < 4 * each.std() / np.sqrt(PATHS) for each in values)
    squares = (values[0] - on_fit.mean) ** 2  # a reported spread may be from 5,000 other scenarios
    assert abs(squares.mean() - row["model_sd"] ** 2) < 4 * squares.std() * np.sqrt(1 / PATHS + 1 / 5000)


@given(st.floats(-0.3, 0.3), st.floats(0, 0.02), st.floats(0.2, 0.95), st.floats(0.6, 1.4))
def test_a_portfolio_has_the_fits_hazard_times_its_factor(start, volatility, hurst, factor):
    survival, times = np.exp(-0.05 * np.arange(1, 9) ** 1.3), np.arange(1.0, 9)
    own = {"reversion": 0.1, "volatility": volatility, "initial": start}
    national = own | {"baseline": FIT, "kernel": {"type": "fractional", "hurst": hurst}}
    portfolio = own | {"comovement": 0.8, "baseline_factor": factor}
    model = stated({"type": "cointegrated", "proportional": True, "national": national, "portfolio": portfolio})
    real = cohort_model(model, AGE, {AGE: survival}, False)
    assert real.survival(times, 1).values == pytest.approx(survival**factor, abs=2e-7)


def test_centring_leaves_the_spread_and_the_price_of_risk_as_they_are(cohort):
    table, found = {"type": "survival", "survival": cohort.mean[AGE].tolist()}, []
    for baseline in (FIT, table):
        model = stated(PROPORTIONAL | {"baseline": baseline, "price_of_risk": 0.3})
        real, priced = (cohort_model(model, AGE, cohort.mean, each).law(10, 10, 0) for each in (False, True))
        found.append((real.mean, real.variance, priced.mean / real.mean))
    assert found[0][1:] == pytest.approx(found[1][1:], rel=1e-6) and found[1][0] > 1.1 * found[0][0]


def test_a_miss_is_a_warning_with_its_size(cohort):
    def said(**change):
        compared = against_fit(stated(PROPORTIONAL | change), cohort)
        return compared.rows[0], {each.code: each for each in compared.notices}

    row, notices = said(volatility=0.001)
    assert list(notices) == ["spread-misses-fit"]
    assert f"({row.model_sd / row.fit_sd - 1:+.0%})" in notices["spread-misses-fit"]
    row, notices = said(baseline={"type": "survival", "survival": cohort.mean[AGE][:7].tolist()})
    assert row.years == 7 and f"({row.model_mean / row.fit_mean - 1:+.2%})" in notices["mean-misses-fit"]


def test_each_product_has_its_value_on_the_fits_own_scenarios(old_fit, on_fit):
    rates = scenarios(old_fit, ForecastOptions(horizon=4), count=10_000).sel(sex="male")
    index = np.exp(-np.cumsum([rates.sel(age=AGE + year).isel(year=year) for year in range(4)], axis=0))
    cap = 1.03 ** -np.arange(1, 5) @ (index - index.mean(axis=1, keepdims=True)).clip(0).mean(axis=1)
    products = [
        {"type": "annuity"},
        {"type": "cap", "term": 4, "amount": 100},
        {"type": "caplet", "maturity": 3.99999, "strike": index[3].mean()},
        {"type": "bond_call", "expiry": 2, "maturity": 4, "strike": 0.5},
    ]
    calm = PROPORTIONAL | {"volatility": 0.001}
    answer, unloaded = (
        price(PriceRequest(model=model, rate=0.03, products=products), old_fit)
        for model in (calm | {"price_of_risk": 0.5}, calm)
    )
    caplet = (index[3] - index[3].mean()).clip(0).mean() / 1.03**4
    assert [each.fit_value for each in answer.prices[:2]] == pytest.approx([on_fit.mean, 100 * cap], rel=1e-9)
    assert answer.prices[2].fit_value == pytest.approx(caplet, rel=1e-3) and answer.prices[3].fit_value is None
    assert answer.prices[1].model_value == pytest.approx(unloaded.prices[1].price) != answer.prices[1].price
    assert "product 2 (cap) is worth" in answer.warnings[-1] and "product 1" not in answer.warnings[-1]
    assert "overrules what its history" in " ".join(answer.notices)


def test_a_field_is_compared_at_its_ends_and_at_its_products_ages(old_fit):
    model = ON_FIT["gaussian field"] | LIVES | {"last_age": AGE + 4}
    answer = price(PriceRequest(model=model, rate=0.03, products=[{"type": "annuity", "age": AGE + 1}]), old_fit)
    rows = {row.age: row for row in answer.against_fit.rows if row.quantity == "annuity"}
    assert list(rows) == [AGE, AGE + 1, AGE + 4]
    assert rows[AGE + 1].fit_mean == pytest.approx(answer.prices[0].fit_value)
    assert all(row.model_mean == pytest.approx(row.fit_mean, rel=1e-6) for row in rows.values())


@pytest.mark.parametrize(
    "request_",
    [{"type": "forward"}, {"type": "survival", "states": 6}, {"type": "history", "years": "1990-2019", "draws": 100}],
    ids=lambda each: each["type"],
)
def test_a_calibrated_model_gives_an_annuity_the_fits_mean_and_spread(request_, old_fit, on_fit):
    found = calibrate(request_ | LIVES, fit=old_fit)
    row, model = found.against_fit.rows[0], json.loads(found.model_dump_json())["model"]
    assert row.model_mean == pytest.approx(on_fit.mean, rel=1e-6)
    # A forward model is fitted to every term by least squares, and the others are solved for the annuity.
    assert row.model_sd == pytest.approx(on_fit.sd, rel=0.01 if request_["type"] == "forward" else 1e-4)
    assert not {"mean-misses-fit", "spread-misses-fit"} & {each.code for each in found.notices}
    assert_moments(annuities(model_scenarios(model, old_fit, count=PATHS))[0], on_fit.mean, on_fit.sd)
    if request_["type"] == "history":
        median = {each.parameter: each.value for each in found.estimates}
        assert model["volatility"] == pytest.approx(median["volatility"] * median["volatility_factor"])
        assert len(model["history"]) == 31 and model["noise"] >= median["noise"]


def test_a_forward_fit_does_not_owe_its_spread_to_impossible_paths():
    """With no risk but the trend's, the spread grows faster than a forward model's can while it stays tame."""
    years, rng = np.arange(55)[:, None], np.random.default_rng(0)
    forces = np.minimum(0.01 * np.exp(0.11 * years), 0.7) * np.exp(0.008 * (years + 1) * rng.standard_normal(2000))
    paths, weights = np.exp(-forces.cumsum(axis=0)), annuity_weights(55)
    simulated = np.exp(-fit_forward(paths, weights).hazards(55)(PATHS, rng)[0, 0].cumsum(axis=0))
    assert (weights @ simulated).std() == pytest.approx((weights @ paths).std(), rel=0.1)


def test_the_spread_that_is_reported_is_one_that_scenarios_can_show(old_fit, cohort):
    wild = {"type": "forward", "decay": [-0.2], "national": {"baseline": FIT, "volatility": [0.001]}}
    weights = annuity_weights(120 - AGE)
    exact = weights @ cohort_model(stated(wild), AGE, cohort.mean, False).covariance(120 - AGE, 0) @ weights
    reported = against_fit(stated(wild), cohort).rows[0].model_sd
    values = annuities(model_scenarios(wild | LIVES, old_fit, count=PATHS, seed=1))[0]
    squares = (values - values.mean()) ** 2
    assert exact > 100 * reported**2
    assert abs(squares.mean() - reported**2) < 4 * squares.std() * np.sqrt(1 / PATHS + 1 / 5000)


def test_a_stated_clock_is_kept_and_its_miss_is_said(old_fit):
    found = calibrate({"type": "survival", "states": 3, "clock_variance": 1, **LIVES}, fit=old_fit)
    codes = [each.code for each in found.warnings]
    assert found.model.clock_variance == 1 and "spread-misses-fit" in codes and "mean-misses-fit" not in codes


def test_what_needs_a_fit_says_so(us, old_fit):
    with pytest.raises(InputError, match="Name it with --fit"):
        calibrate({"type": "forward"})
    with pytest.raises(InputError, match="Name the fit"):
        calibrate({"type": "history", "spread": "fit"}, data=us)
    with pytest.raises(InputError, match="from age 60"):
        calibrate({"type": "history", "spread": "fit", "sex": "male", "age": 50}, fit=old_fit)


def test_the_commands_print_the_model_beside_the_fit(longcast, write, old_fit_file, on_fit, tmp_path):
    model, fit, text = tmp_path / "model.json", ("--fit", old_fit_file), ("--format", "table")
    forward = write(json.dumps({"type": "forward", **LIVES}), "forward.json")
    assert longcast("calibrate", forward, *fit, "--out", model)[0] == 0
    book = {"portfolio": [LIVES | {"amount": 1}], "rate": 0.03, "scenarios": 200}
    book["instruments"] = [{"type": "survivor_swap", **LIVES}]
    requests = {"price": {"rate": 0.03, "products": [{"type": "annuity"}]}, "hedge": book}
    printed = [longcast("calibrate", forward, *fit, *text)[1]]
    for command, request in requests.items():
        printed.append(
            longcast(command, write(json.dumps(request), f"{command}.json"), "--model", model, *fit, *text)[1]
        )
    own = json.loads(model.read_text())["against_fit"]["rows"][0]["model_sd"]
    row = f"annuity {AGE} {on_fit.mean:.4f} {on_fit.mean:.4f} {own:#.3g} {on_fit.sd:#.3g}"
    for each in printed:
        assert row in " ".join(each.split())
