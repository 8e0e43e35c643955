"""Fitting the continuous-time models: to prices, to a survival curve and to history."""

import io
import json

import arviz as az
import numpy as np
import pytest
import xarray as xr

from longcast.hedging import PriceRequest, calibrate, price
from longcast.inference.results.convergence import MIN_ESS
from longcast.models.continuous.history_model import Series, covariance, smoothed_states
from longcast.mortality import InputError

from support.by_euler import volterra
from support.continuous import LIU_LIN, LONG_MEMORY, MODELS, prices, terms
from support.paths import EXAMPLES

GAD = json.loads((EXAMPLES / "phase-type-fit.json").read_text())
PRODUCTS = [
    {"type": "zero_longevity_bond", "maturity": 4},
    {"type": "pure_endowment", "term": 10},
    {"type": "annuity", "term": 10, "amount": 0.1},
]
NATION = {"reversion": 0.1, "volatility": 0.02}
INSURED = {"reversion": 0.6, "volatility": 0.01}
LINKS = {"comovement": 0.5, "cointegration": -0.5}


def yearly_means(factors, years, count, rng, **links):
    """[population, year, path]"""
    t = np.arange(24 * years + 1) / 24
    x = volterra(factors, False, t, rng.standard_normal((len(factors), 24 * years, count)), **links)
    return ((x[:, 1:] + x[:, :-1]) / 2).reshape(len(factors), years, 24, count).mean(axis=2)


def observed(deviation, level, rng):
    """Ten million lives at each of five ages, with a trend and a little noise."""
    years, ages = np.arange(1820, 1820 + len(deviation)), np.arange(65, 70)
    by_year = deviation - 0.008 * np.arange(len(years)) + rng.normal(0, 0.002, len(years))
    deaths = rng.poisson(1e7 * level * np.exp(0.1 * (ages - 65)[:, None] + by_year))[None]
    data = xr.Dataset({"deaths": (("sex", "age", "year"), deaths)}, {"sex": ["total"], "age": ages, "year": years})
    return data.assign(exposure=1e7 + 0 * data.deaths, rate=data.deaths / 1e7)


def within(calibration, name, truth):
    """Its 99% interval, as the tests try some ten of them."""
    low, high = np.quantile(calibration.posterior[name], [0.005, 0.995])
    return low < truth < high


def test_the_gad_curve_is_fitted_at_least_as_well_as_in_the_paper():
    for request in (GAD, GAD | {"clock_variance": None}):
        found = calibrate(request)
        fitted = np.array([each.expected for each in terms(found.model, range(1, 26))])
        assert ((fitted - GAD["survival"]) ** 2).sum() == pytest.approx(
            found.squared_error
        ) and found.squared_error <= 0.002437
        assert ("says almost nothing" in found.notices[0]) == (request is not GAD)


def test_the_loadings_are_the_true_minimiser_of_liu_and_lins_error(papers):
    paper = papers["liu_lin_2012"]
    request = {"type": "prices", "model": LIU_LIN, "survival": paper["inputs"]["market_implied"]}
    found, best = (
        calibrate(request | {"solve": ["loading", "clock_loading"]}),
        paper["table2"]["true_minimiser_of_eq40"],
    )
    assert (found.model.loading, found.model.clock_loading) == pytest.approx((best["u"], best["v1"]), abs=1e-4)
    assert found.squared_error == pytest.approx(best["squared_error"], abs=1e-9)


def test_a_forward_model_has_a_price_of_risk_for_each_factor():
    model, products = MODELS["forward"], [PRODUCTS[0], PRODUCTS[0] | {"maturity": 15}]
    quotes = [{"product": each, "price": found} for each, found in zip(products, prices(model, *products), strict=True)]
    request = {"type": "prices", "rate": 0.03, "solve": ["price_of_risk"], "quotes": quotes}
    found = calibrate(request | {"model": model | {"price_of_risk": None}})
    assert found.model.price_of_risk == pytest.approx(model["price_of_risk"], rel=1e-3)


@pytest.mark.parametrize(
    ("name", "change", "solve", "planted"),
    [
        ("vasicek", {}, ["price_of_risk"], [0.4]),
        ("cir", {}, ["price_of_risk"], [40]),
        ("cir", {"price_of_risk": 0, "esscher": -8}, ["esscher"], [-8]),
        ("vasicek", {"price_of_risk": 0, "esscher": {4: 30, 10: 10}}, ["esscher_by_maturity"], [30, 10]),
        ("two-factor", {}, ["price_of_risk", "portfolio_price_of_risk"], [20, -30]),
        ("chi-squared field", {}, ["price_of_risk"], [0.2]),
    ],
)
def test_planted_loadings_are_found_from_their_prices(name, change, solve, planted):
    model = MODELS[name] | change
    quotes = [{"product": each, "price": found} for each, found in zip(PRODUCTS, prices(model, *PRODUCTS), strict=True)]
    found = calibrate({"type": "prices", "model": model, "rate": 0.03, "solve": solve, "quotes": quotes})
    assert [each.value for each in found.estimates] == pytest.approx(planted, rel=1e-3)
    stated = json.loads(found.model_dump_json())["model"]
    assert prices(stated, *PRODUCTS) == pytest.approx([quote["price"] for quote in quotes], abs=1e-7)


def test_each_states_loading_is_found_from_a_curve_but_not_from_three_prices():
    model = MODELS["phase-type"]
    request = {"type": "prices", "model": model, "solve": ["loading_by_state"]}
    found = calibrate(request | {"survival": [each.survival for each in terms(model, range(1, 31))]})
    assert found.model.loading == pytest.approx(model["loading"], rel=1e-4)
    quotes = [{"product": each, "price": found} for each, found in zip(PRODUCTS, prices(model, *PRODUCTS), strict=True)]
    assert "hardly tell" in calibrate(request | {"rate": 0.03, "quotes": quotes}).notices[0]


@pytest.mark.parametrize(("kind", "strike"), [("caplet", 0.96), ("floorlet", 0.65)])
def test_a_quote_that_starts_far_out_of_the_money_is_met(kind, strike):
    model = {"type": "volterra", "baseline": 0.02, "reversion": 0.3, "volatility": 0.002}
    quote = {"product": {"type": kind, "maturity": 10, "strike": strike}, "price": 0.01}
    found = calibrate({"type": "prices", "model": model, "rate": 0, "solve": ["price_of_risk"], "quotes": [quote]})
    assert found.fitted == pytest.approx([0.01], abs=1e-8)


def test_a_quote_counts_for_the_same_whatever_its_amount():
    def solved(amount):
        quotes = [{"product": PRODUCTS[0], "price": 0.75}]
        quotes.append({"product": PRODUCTS[1] | {"amount": amount}, "price": 0.45 * amount})
        request = {"type": "prices", "model": MODELS["vasicek"], "rate": 0.03, "solve": ["price_of_risk"]}
        return calibrate(request | {"quotes": quotes})

    assert solved(1e6).model.price_of_risk == pytest.approx(solved(1).model.price_of_risk, rel=1e-6)
    assert "is missed most" in solved(1).notices[0]


def test_prices_that_no_loading_meets():
    request = {"type": "prices", "rate": 0.03, "quotes": [{"product": PRODUCTS[0], "price": 0.95}]}
    said = calibrate(request | {"model": MODELS["phase-type"], "solve": ["loading"]}).notices
    assert "end of its range" in said[0] and "No such loadings" in said[1]
    for model, solve, cause in (
        (MODELS["phase-type"], ["esscher"], "has no esscher"),
        (MODELS["phase-type"], ["loading", "clock_loading"], "cannot determine"),
        (MODELS["vasicek"], ["esscher"], "not both"),
        (MODELS["vasicek"] | {"volatility": 0}, ["price_of_risk"], "do not depend"),
    ):
        with pytest.raises(InputError, match=cause):
            calibrate(request | {"model": model, "solve": solve})


def test_the_covariance_of_yearly_means_is_that_of_a_simulation():
    count, factors = 20_000, [NATION | {"kernel": LONG_MEMORY}, INSURED]
    means = yearly_means(factors, 8, count, np.random.default_rng(0), **LINKS).reshape(16, count)
    found, still = (covariance(8, [0.83, 0.1, 0.02 * on, 0, 0.6, 0.01 * on, 0, 0.5, -0.5]) for on in (1, 0))
    expected = np.cov(means)
    error = np.sqrt((expected**2 + np.outer(*2 * [expected.diagonal()])) / count)
    assert (np.abs(found - still - expected) < 4 * error).all()


def test_the_smoothed_history_is_the_regression_of_x_on_the_years():
    """Its error is then uncorrelated with them. The paths have the priors' start and line, and lack two years."""
    count, years, rng = 600, 12, np.random.default_rng(0)
    t, starts = np.arange(24 * years + 1) / 24, rng.normal(0, 0.05, (2, count))

    def paths(shocks, first=0.0, second=0.0):
        factors = [NATION | {"kernel": LONG_MEMORY, "initial": first}, INSURED | {"initial": second}]
        return volterra(factors, False, t, shocks, **LINKS)

    x, still = paths(rng.standard_normal((2, 24 * years, count))), np.zeros((2, 24 * years, 1))
    x += paths(still, first=1.0) * starts[0] + paths(still, second=1.0) * starts[1]
    seen = ((x[:, 1:] + x[:, :-1]) / 2).reshape(2, years, 24, count).mean(axis=2) + rng.normal(
        0, 0.005, (2, years, count)
    )
    seen += rng.normal(0, 3, (2, 1, count)) + rng.normal(0, 0.1, (2, 1, count)) * (np.arange(years)[:, None] - 5.5)
    seen[:, [8, 9]] = np.nan
    values, variance = [0.83, 0.1, 0.02, 0.003, 0.6, 0.01, 0.003, 0.5, -0.5], np.full((2, years), 0.004**2)
    smoothed = np.stack([smoothed_states(Series(seen[..., path], variance), values) for path in range(count)], axis=2)
    errors, bends = x[:, ::24] - smoothed, np.diff(seen[:, :8], 2, axis=1).reshape(-1, count)
    for products in (errors * smoothed, errors[:, :, None] * bends, np.diff(errors, 2, axis=1)[:, :, None] * bends):
        assert (np.abs(products.mean(axis=-1)) < 4.5 * products.std(axis=-1) / np.sqrt(count)).all()  # 600 of them


@pytest.mark.slow
@pytest.mark.parametrize("hurst", [pytest.param(0.5, marks=pytest.mark.study), 0.83])
def test_the_hurst_exponent_is_recovered(hurst):
    rng = np.random.default_rng(1)
    deviation = yearly_means([NATION | {"kernel": {"hurst": hurst}}], 150, 1, rng)[0, :, 0]
    found = calibrate({"type": "history", "years": "1820-1969", "baseline": 0.02}, data=observed(deviation, 0.02, rng))
    assert found.converged and all(within(found, *each) for each in (NATION | {"hurst": hurst}).items())
    assert ("shows long memory" if hurst > 0.5 else "cannot identify long memory") in " ".join(found.notices)


@pytest.mark.slow
@pytest.mark.parametrize("draws", [200, pytest.param(1000, marks=pytest.mark.study)])
def test_cointegration_is_recovered(draws):
    rng = np.random.default_rng(2)
    nation, insured = yearly_means([NATION | {"kernel": LONG_MEMORY}, INSURED], 60, 1, rng, **LINKS)[..., 0]
    data, experience = observed(nation, 0.02, rng), observed(insured, 0.016, rng).isel(year=slice(10, None))
    found = calibrate({"type": "history", "baseline": 0.02, "draws": draws}, data=data, experience=experience)
    truths = {"hurst": 0.83, **LINKS, **{f"portfolio_{name}": value for name, value in INSURED.items()}}
    assert found.converged == (draws > MIN_ESS) and all(within(found, *each) for each in truths.items())
    assert not within(found, "cointegration", 0) and not within(found, "comovement", 1)
    assert len(price(PriceRequest(model=found.model, times=[10])).term_structure) == 2
    # The history and the factor together give the recent level once, within the last five years' noise.
    own, other = (np.array(each.history[-6:]) for each in (found.model.portfolio, found.model.national))
    level = np.log(found.model.portfolio.baseline_factor) + np.trapezoid(own - other) / 5
    assert level == pytest.approx(np.log(0.8) + (insured - nation)[-5:].mean(), abs=4 * 0.0025 * np.sqrt(2 / 5))


def test_history_is_of_the_pension_ages_without_the_pandemic(us):
    request = {"type": "history", "sex": "male", "years": "1995-2022", "draws": 100}
    plain, spelt_out = (
        calibrate(request | more, data=us) for more in ({}, {"ages": "55-89", "exclude_years": "2020-2022"})
    )
    assert plain.estimates == spelt_out.estimates
    assert len(plain.model.history) == 29 and plain.against_fit is None
    assert calibrate(request | {"exclude_years": "none"}, data=us).estimates != plain.estimates


@pytest.mark.slow
@pytest.mark.pymc
def test_from_data_to_a_price_and_a_hedge_on_the_command_line(longcast, write, us_csv, old_fit_file, tmp_path):
    request = write('{"type": "history", "sex": "male", "years": "1990-2019", "draws": 100}', "history.json")
    model, posterior = tmp_path / "model.json", tmp_path / "posterior.nc"
    code, _, notices = longcast("calibrate", request, write(us_csv), "--out", model, "--posterior", posterior)
    assert code == 0 and "Convergence FAILED" in notices and not json.loads(model.read_text())["converged"]
    assert list(az.summary(az.from_netcdf(posterior)).index) == ["hurst", "reversion", "volatility", "noise"]

    given = "--model", model, "--fit", old_fit_file
    table = longcast("price", EXAMPLES / "longevity-products.json", *given, "--format", "csv")[1]
    assert len(io.StringIO(table).readlines()) == 7 and table.startswith("product,type,")
    book = {"portfolio": [{"sex": "male", "age": 65, "amount": 1}], "rate": 0.03, "scenarios": 500}
    book["instruments"] = [{"type": "survivor_swap", "sex": "male", "age": 65}]
    assert json.loads(longcast("hedge", write(json.dumps(book), "hedge.json"), *given)[1])["effectiveness"] > 0.999
    assert (
        "at these ages, and needs 20"
        in longcast(
            "calibrate", write('{"type": "history", "sex": "male", "years": "2010-2019"}'), "--fit", old_fit_file
        )[2]
    )
    assert (
        "model.volterra.volatility is not valid"
        in longcast("price", write(json.dumps({"model": MODELS["cir"] | {"volatility": -1}, "times": [1]})))[2]
    )
