"""Dynamic hedges on a fit's scenarios, against direct calculations on those scenarios."""

import json

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.interpolate import PchipInterpolator

from longcast.hedging import dynamic_hedge
from longcast.inference import FitOptions, ForecastOptions, fit, scenarios
from longcast.mortality import InputError

MODEL = {"type": "volterra", "sex": "male", "age": 70, "baseline": {"type": "fit"}, "proportional": True}
MODEL |= {"reversion": 0.05, "volatility": 0.01}
PENSION = {"strategy": "trading-frequency", "model": MODEL, "force": 0.03, "horizon": 3, "last_payment": 15}
PENSION |= {"trade_every": "once", "compare": ["once", "never"]}
ON_FIT = {"model": {"type": "fit"}, "paths": 10_000, "steps_a_year": 2}
FEW = {"paths": 400, "steps_a_year": 4}


@pytest.fixture(scope="module")
def walk(us):
    """A random walk with known parameters, so that the last year's rate is all that there is to know."""
    return fit(us, FitOptions(model="lc-svd", ages="60-89", years="1980-2019", sex="male"))


@pytest.fixture(scope="module")
def cohort(walk):
    """The death rates [year, scenario] of the men aged 70."""
    rates = scenarios(walk, ForecastOptions(horizon=15), count=10_000).sel(sex="male")
    return np.array([rates.sel(age=70 + year).values[:, year] for year in range(15)])


def survival(rates, times):
    return np.exp(-PchipInterpolator(np.arange(len(rates) + 1), np.pad(rates.cumsum(axis=0), ((1, 0), (0, 0))))(times))


def rows(found):
    return {each.name: each for each in found}


def codes(answer):
    return {each.code for each in answer.notices}


def test_a_bond_bought_once_leaves_what_the_scenarios_give_directly(walk, cohort):
    """At the horizon, the run-off is worth its regression on a polynomial in the years so far."""
    answer, t = dynamic_hedge(PENSION | {"simulation": ON_FIT}, walk), np.linspace(3, 15, 241)
    payments = np.exp(-0.03 * t)[:, None] * survival(cohort, t)
    seen = (cohort[:3].T - cohort[:3].mean(axis=1)) / cohort[:3].std(axis=1)
    known, found = np.c_[np.ones(10_000), seen, seen**2], rows(answer.on_fit)
    for name, units, frequency in zip(found, (answer.holdings[0].units, 0), answer.frequencies, strict=True):
        left = units * (payments[-1] - payments[-1].mean()) - np.trapezoid(payments, t, axis=0)
        at_horizon = known @ np.linalg.lstsq(known, left)[0]
        # Both are regressions, whose values err by the residual's sd over √n.
        error = np.hypot(found[name].sd_error, (left - at_horizon).std() / 100)
        assert abs(found[name].sd - at_horizon.std()) < 4 * error and frequency.sd_on_fit == found[name].sd
        assert abs(found[name].mean - answer.wealth - left.mean()) < 4 * found[name].mean_error + 1e-6 * answer.wealth
    assert answer.simulated == answer.on_fit and answer.path[0].mean == pytest.approx(answer.holdings[0].units, 1e-3)


@pytest.mark.parametrize("strategy", ["equilibrium", "mean-variance"])
def test_an_unhedged_annuity_and_claims_have_the_scenarios_own_risk(walk, cohort, strategy):
    request = {"strategy": strategy, "model": MODEL, "force": 0, "horizon": 8, "annuity": 1e6}
    request |= {"claims": {"rate": 1e9, "mean": 1e-3}, "simulation": ON_FIT | {"paths": 1000, "steps_a_year": 12}}
    answer, t = dynamic_hedge(request, walk), np.linspace(0, 8, 97)
    found, deaths = rows(answer.on_fit), cohort[:8, :1000].sum(axis=0)
    paid = 1e6 * np.trapezoid(survival(cohort[:, :1000], t), t, axis=0) + 1e6 * deaths
    # The scenarios are the same, so only the claims' own chance differs.
    chance = np.sqrt(1e9 * deaths.mean() / 1000) * 1e-3
    assert abs(found["unhedged"].mean - answer.wealth + paid.mean()) < 4 * chance + 1e-6 * answer.wealth
    assert abs(found["unhedged"].sd - paid.std()) < found["unhedged"].sd_error
    assert found["strategy"].sd < found["unhedged"].sd / 4


def test_a_pure_endowment_is_left_with_its_binomial_risk(walk, cohort):
    """Its bond replicates the index in any world. The horizon is within a year, and the steps miss the years' ends."""
    request = {
        "strategy": "risk-minimisation",
        "model": MODEL,
        "force": 0,
        "horizon": 6.4,
        "contract": "pure_endowment",
    }
    request |= {"lives": [{"count": 10**7}], "simulation": {"steps_a_year": 3}}
    answer, [p] = dynamic_hedge(request, walk), survival(cohort, [6.4])
    found, binomial = rows(answer.on_fit), 1e7 * (p * (1 - p)).mean()
    assert abs(found["strategy"].sd - np.sqrt(binomial)) < 4 * found["strategy"].sd_error
    assert abs(found["unhedged"].sd - np.sqrt(binomial + 1e14 * p.var())) < 4 * found["unhedged"].sd_error
    assert "risk-understated" not in codes(answer)


def test_a_model_that_claims_too_little_is_warned_of_and_printed_beside_the_fit(walk, longcast, write, tmp_path):
    request = PENSION | {"model": MODEL | {"volatility": 0.001}, "simulation": FEW}
    answer, cautious = (
        dynamic_hedge(each, walk) for each in (request, request | {"model": MODEL | {"volatility": 0.1}})
    )
    assert "risk-understated" in {each.code for each in answer.warnings} - codes(cautious)
    assert answer.simulated[0].sd < answer.on_fit[0].sd / 2
    walk.save(tmp_path / "fit.nc")
    _, printed, said = longcast("hedge", write(json.dumps(request)), "--fit", tmp_path / "fit.nc", "--format", "table")
    assert all(each in printed for each in ("on the fit's scenarios", "sd_on_fit", "beside the fit"))
    assert f"{answer.against_fit.rows[0].fit_mean:.4f}" in printed and f"of {answer.on_fit[0].sd:.3g}," in said


def test_after_a_state_a_portfolio_starts_from_the_models_curves(walk):
    parts = {name: MODEL[name] for name in ("reversion", "volatility")}
    model = {"type": "cointegrated", "sex": "male", "age": 70, "proportional": True, "noise": 0.01}
    model |= {"national": parts | {"baseline": {"type": "fit"}}, "portfolio": parts | {"baseline_factor": 0.7}}
    for state in (None, {"time": 1.5, "rates": {"national": [0.024], "portfolio": [0.015]}}):
        answer = dynamic_hedge(PENSION | {"model": model, "state": state, "simulation": ON_FIT | FEW}, walk)
        assert all(abs(each.mean) < 4 * each.mean_error for each in answer.on_fit)
        assert answer.path[0].mean == pytest.approx(answer.holdings[0].units, rel=1e-3)
        assert "no-basis-risk-on-fit" in codes(answer)


@pytest.mark.parametrize(
    "change",
    [
        {"simulation": {"paths": 0}},
        {"simulation": FEW | {"model": MODEL}},
        {"simulation": FEW, "last_payment": 55, "model": MODEL | {"baseline": 0.02}},
    ],
)
def test_a_notice_says_when_the_fit_was_not_tried(walk, change):
    answer = dynamic_hedge(PENSION | change, walk)
    assert "not-tried-on-fit" in codes(answer) and not answer.on_fit and answer.against_fit


@pytest.mark.parametrize(
    ("change", "has_fit", "cause"),
    [
        ({"model": MODEL | {"baseline": 0.02}}, False, "Name the fit"),
        ({"simulation": ON_FIT | {"paths": 10_001}}, True, "at most 10,000 paths"),
        ({"simulation": ON_FIT | {"model": {"type": "fit", "date": "2021-01-01"}}}, True, "baseline starts on 2020"),
        ({"last_payment": 55, "model": MODEL | {"baseline": 0.02}}, True, "end at age 120"),
    ],
)
def test_a_trial_that_cannot_be_made_is_refused(walk, change, has_fit, cause):
    with pytest.raises((InputError, ValidationError), match=cause):
        dynamic_hedge(PENSION | {"simulation": ON_FIT} | change, walk if has_fit else None)
