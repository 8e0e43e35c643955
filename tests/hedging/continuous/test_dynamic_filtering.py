"""Rebalancing on noisy observations, against Kalman's recursion, closed forms and a plain simulation."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.integrate import quad, trapezoid
from scipy.special import gamma

from longcast.hedging import dynamic_hedge
from longcast.mortality import InputError

from support.by_euler import survival_index
from support.continuous import MODELS

PENSION = {"strategy": "trading-frequency", "force": 0, "horizon": 6, "last_payment": 15, "simulation": {"paths": 0}}
ENDOWMENT = {"strategy": "risk-minimisation", "contract": "pure_endowment", "lives": [{"count": 1}], "force": 0}
ENDOWMENT |= {"horizon": 6, "simulation": {"paths": 0}}
MARKOV = {"type": "volterra", "baseline": 0.03, "reversion": 0.2, "volatility": 0.002, "initial": 0.001}
MEMORY = {"type": "volterra", "baseline": 0.03, "reversion": 0, "volatility": 0.001}
MEMORY["kernel"] = {"type": "fractional", "hurst": 0.9}
SEEN = [0.033, 0.029, 0.034]


def rebalanced(model, request=PENSION, time=3, **state):
    return dynamic_hedge(request | {"model": model, "state": {"time": time, **state}})


def column(answer, name):
    return np.array([getattr(each, name) for each in answer.filtering.observations])


def codes(answer):
    return [each.code for each in answer.warnings]


@pytest.mark.parametrize("step", [1, 0.25])
def test_a_markov_model_follows_kalmans_recursion(step):
    def annuity(speed, t):
        return -np.expm1(-speed * t) / speed

    x, unknown, kept = 0.001, 0, np.exp(-0.2 * step)
    for n, force in enumerate(SEEN, 1):
        x, unknown = kept * x, kept**2 * unknown + 0.002**2 * annuity(0.4, step)
        noise = 0.05**2 * ((0.03 + 0.001 * kept**n) ** 2 + 0.002**2 * annuity(0.4, n * step)) / step
        gain = unknown / (unknown + noise)
        x, unknown = x + gain * (force - 0.03 - x), (1 - gain) * unknown

    def survival(t):
        variance = unknown * annuity(0.2, t) ** 2 + 0.01**2 * (t - 2 * annuity(0.2, t) + annuity(0.4, t))
        return 0.9 * np.exp(-0.03 * t - x * annuity(0.2, t) + variance / 2)

    answer = rebalanced(MARKOV, time=3 * step, forces={"national": SEEN}, noise=0.05, index={"national": 0.9})
    [bond], first, last = answer.holdings, 6 - 3 * step, 15 - 3 * step
    exposure = quad(lambda t: survival(t) * annuity(0.2, t), first, last)[0]
    # A step's mean response leaves out (reversion · step)² / 12 of the variance, which is 6e-6.
    assert column(answer, "filtered")[-1] - 0.03 == pytest.approx(x, rel=1e-4)
    assert column(answer, "filtered_sd")[-1] == pytest.approx(unknown**0.5, rel=1e-4)
    assert bond.price == pytest.approx(survival(last), rel=1e-6)
    assert answer.liability_value == pytest.approx(quad(survival, first, last)[0], rel=1e-6)
    assert answer.filtering.liability_sd == pytest.approx(exposure * unknown**0.5, rel=1e-4)
    assert answer.filtering.surplus_sd < 1e-4 * answer.filtering.liability_sd  # one factor, hedged exactly


@pytest.mark.parametrize(("kind", "noise"), [("forces", 0.05), ("forces", 1e-6), ("rates", 0.05), ("rates", 0)])
def test_under_long_memory_the_bond_has_its_conditional_expectation(kind, noise):
    """With no reversion, X and its integrals are integrals of powers against dW."""

    def power(t, s, order):
        return 0.001 * max(t - s, 0) ** (order - 1) / gamma(order)

    def hazard(start, end):
        return lambda s: power(end, s, 2.4) - power(start, s, 2.4)

    seen = [hazard(t - 1, t) if kind == "rates" else lambda s, t=t: power(t, s, 1.4) for t in (1, 2, 3)]
    parts = [*seen, hazard(3, 15)]
    joint = np.array([[quad(lambda s: f(s) * g(s), 0, 15, points=[1, 2, 3])[0] for f in parts] for g in parts])  # noqa: B023
    gain = np.linalg.solve(joint[:3, :3] + np.diag(noise**2 * (0.03**2 + joint.diagonal()[:3])), joint[:3, 3])
    move, variance = gain @ (np.array(SEEN) - 0.03), joint[3, 3] - gain @ joint[:3, 3]
    answer = rebalanced(MEMORY, **{kind: {"national": SEEN}}, noise=noise, index={"national": 1})
    # Steps of 1/24 of a year miss about (1/24)^(2 H) of the variance.
    assert -np.log(answer.holdings[0].price) - 12 * 0.03 + variance / 2 == pytest.approx(move, rel=(1 / 24) ** 1.8)


@pytest.mark.parametrize("name", ["cointegrated", "two-factor", "chi-squared field"])
def test_on_simulated_histories_the_error_is_unforeseeable_and_of_the_stated_size(name):
    """That defines the best linear estimate. It is linear in the rates, so a few answers give it for every history."""
    model, count, rng, t = MODELS[name], 20_000, np.random.default_rng(1), np.linspace(0, 2, 201)
    parts = {part: model[part] | {"price_of_risk": 0} for part in ("national", "portfolio") if part in model}
    model = model | (parts or {"price_of_risk": 0})
    names, noises = list(parts) or ["65"], np.array([0.05, 0.15][: len(parts) or 1])
    true = -np.diff(np.log(survival_index(model, t, count, rng)[0][:, ::100]), axis=1).reshape(-1, count)
    seen = true * (1 + np.repeat(noises, 2)[:, None] * rng.standard_normal(true.shape))

    def answer(rates):
        rates = dict(zip(names, rates.reshape(-1, 2).tolist(), strict=True))
        return rebalanced(model, ENDOWMENT, 2, rates=rates, noise=dict(zip(names, noises, strict=True)), alive=[1])

    centre = answer(seen.mean(axis=1))
    gains = [column(answer(seen.mean(axis=1) + 1e-3 * unit), "filtered") for unit in np.eye(len(seen))]
    apart = seen - seen.mean(axis=1, keepdims=True)
    errors = true - column(centre, "filtered")[:, None] - (gains - column(centre, "filtered")).T / 1e-3 @ apart
    for zero in (errors, errors**2 - column(centre, "filtered_sd")[:, None] ** 2, errors[:, None] * apart):
        assert (np.abs(zero.mean(axis=-1)) < 4 * zero.std(axis=-1) / np.sqrt(count)).all()


@pytest.mark.parametrize("time", [2, 0.7])
def test_observations_that_say_nothing_leave_the_prices_of_the_start(time):
    """After a history too, whatever its spacing. The model is all but certain, so its survivals multiply."""
    model = MEMORY | {"volatility": 1e-6, "reversion": 0.1, "history": [0, 0.002, 0.001, 0.004], "noise": 1}
    start, so_far = (dynamic_hedge(ENDOWMENT | {"model": model, "horizon": each}) for each in (6, time))
    later = rebalanced(model, ENDOWMENT, time, forces={"national": [0.03]}, alive=[1])
    assert later.liability_value == pytest.approx(start.liability_value / so_far.liability_value, rel=1e-6)


@pytest.mark.parametrize("noise", [0, 0.05, 1])
def test_the_realised_index_is_not_filtered(noise):
    for kind, hazard in (("rates", sum(SEEN)), ("forces", trapezoid([0.031, *SEEN]))):
        own, whole = (
            rebalanced(MARKOV, **{kind: {"national": SEEN}}, noise=noise, index=each) for each in ({}, {"national": 1})
        )
        assert own.liability_value == pytest.approx(np.exp(-hazard) * whole.liability_value)


@given(st.floats(0.005, 0.4), st.floats(0.15, 0.95), st.floats(0, 1))
@settings(max_examples=10)
def test_more_noise_moves_the_liability_less_and_leaves_more_unknown(noise, hurst, reversion):
    model = MEMORY | {"kernel": {"type": "fractional", "hurst": hurst}, "reversion": reversion, "noise": noise}
    (calm, up), (noisier_calm, noisier_up) = (
        [
            rebalanced(model, time=1, forces={"national": [each]}, index={"national": 1}, **more)
            for each in (0.03, 0.031)
        ]
        for more in ({}, {"noise": 2 * noise})
    )
    assert 0.03 < column(noisier_up, "filtered")[0] < column(up, "filtered")[0] < 0.031
    assert abs(noisier_up.liability_value - noisier_calm.liability_value) < abs(
        up.liability_value - calm.liability_value
    )
    assert noisier_up.filtering.liability_sd > up.filtering.liability_sd


def test_with_no_noise_stated_the_forces_are_exact_and_a_warning_says_so():
    unstated, exact = (rebalanced(MEMORY, forces={"national": SEEN}, noise=each) for each in (None, 0))
    overridden = rebalanced(MEMORY | {"noise": 0.1}, forces={"national": SEEN}, noise=0)
    assert unstated.holdings == exact.holdings == overridden.holdings
    assert list(column(unstated, "observed")) == list(column(unstated, "filtered")) == SEEN
    assert column(unstated, "expected") == pytest.approx(0.03) and unstated.filtering.liability_sd == 0
    assert (codes(unstated), codes(exact)) == (["noise-not-stated"], [])


def test_observations_that_the_noise_cannot_explain_are_questioned():
    usual, wrong = (rebalanced(MEMORY, rates={"national": each}, noise=0.05) for each in (SEEN, [0.03, 0.045, 0.03]))
    assert (codes(usual), codes(wrong)) == ([], ["observations-unlikely"])


@pytest.mark.parametrize("name", ["vasicek", "cir", "cointegrated", "two-factor", "chi-squared field"])
def test_exact_forces_in_the_wrong_unit_are_questioned(name):
    names = ["65"] if "field" in name else ["national", "portfolio"][: 1 + ("portfolio" in MODELS[name])]

    def answer(forces, noise):
        forces = dict(zip(names, np.reshape(forces, (len(names), 2)).tolist(), strict=True))
        return rebalanced(MODELS[name], ENDOWMENT, 1, forces=forces, noise=noise, alive=[1])

    expected = column(answer([0.03] * 2 * len(names), 1), "expected")
    usual, wrong = answer(expected, 0), answer(100 * expected, 0)
    assert column(usual, "expected") == pytest.approx(expected, rel=(1 / 24) ** 2)  # the filter's step, squared
    assert (codes(usual), codes(wrong)) == ([], ["observations-unlikely"])


def test_rates_by_the_thousand_are_refused_for_their_unit():
    model = MEMORY | {"volatility": 0.01}
    with pytest.raises(InputError, match="for each life and year"):
        rebalanced(model, PENSION | {"last_payment": 40}, 1, rates={"national": [19]}, noise=0.01)


def test_a_rate_over_several_years_averages_their_noise():
    """X is a Brownian motion, whose mean over 3 years has the variance σ² · 3 / 3."""
    model, variance = MEMORY | {"kernel": {"type": "constant"}}, 0.001**2
    gain = variance / (variance + 0.05**2 * (0.03**2 + variance) / 3)
    answer = rebalanced(model, rates={"national": [0.032]}, noise=0.05)
    assert column(answer, "filtered") - 0.03 == pytest.approx(gain * 0.002, rel=(1 / 72) ** 2)  # 72 steps


def test_a_stated_index_is_used_and_questioned_if_it_is_not_a_survival():
    observed = np.exp(-sum(SEEN))
    for stated, said in ((0.9, []), (1 - observed, ["index-unlikely"]), (np.exp(-SEEN[-1]), ["index-unlikely"])):
        answer = rebalanced(MEMORY, rates={"national": SEEN}, noise=0.05, index={"national": stated})
        assert codes(answer) == said and answer.filtering.index == {"national": stated}
    forward = {"type": "forward", "decay": [0], "national": {"baseline": 0.03, "volatility": [0.001]}}
    curve = {"national": np.exp(-0.03 * np.arange(1, 13)).tolist()}
    right, wrong = (rebalanced(forward, survival=curve, index={"national": each}) for each in (0.91, 0.09))
    assert (codes(right), codes(wrong)) == ([], ["index-unlikely"])


def test_a_noisy_force_may_lie_below_a_square_root_models_floor():
    model = MODELS["cir"] | {"baseline": 0.05}
    answer = rebalanced(model, ENDOWMENT, 1, forces={"national": [0.049]}, noise=0.3, alive=[1])
    assert 0.05 < column(answer, "filtered")[0] < column(answer, "expected")[0]


def test_the_table_says_what_was_observed_and_what_was_taken(longcast, write):
    request = PENSION | {"model": MARKOV | {"noise": 0.05}, "state": {"time": 3, "rates": {"national": SEEN}}}
    filtering = dynamic_hedge(request).filtering
    printed = longcast("hedge", write(json.dumps(request), "request.json"), "--format", "table")[1]
    shown = "0.034", f"{filtering.observations[-1].filtered:.5g}", f"deviation of {filtering.liability_sd:.3g}"
    assert all(each in printed for each in (*shown, f"national {np.exp(-sum(SEEN)):.6g}"))
    request = PENSION | {"model": MARKOV, "state": {"time": 3, "forces": {"national": SEEN * 4}}}
    printed = longcast("hedge", write(json.dumps(request), "request.json"), "--format", "table")[1]
    assert all(each in printed for each in ("last 10 of 12 times", "are taken as exact", "Warnings", "gives a noise"))


@pytest.mark.parametrize(
    ("model", "state", "cause"),
    [
        (MARKOV, {"forces": {"national": SEEN}, "rates": {"national": SEEN}}, "not both"),
        (MARKOV, {"index": {"national": 0.9}}, "needs the observed rates or forces for national"),
        (MARKOV, {"noise": 0.01}, "noise is that of"),
        (MARKOV, {"rates": {"national": SEEN}, "noise": 1.5}, "less than or equal to 1"),
        (MARKOV, {"rates": {"national": SEEN}, "noise": {"portfolio": 0.1}}, "names portfolio"),
        (MARKOV, {"rates": {"national": [0.03] * 601}, "noise": 0.1}, "at most 600"),
        (MODELS["cointegrated"], {"rates": {"national": SEEN}}, "needs rates for national and portfolio"),
        (
            MODELS["cointegrated"],
            {"rates": {"national": SEEN, "portfolio": SEEN}, "noise": {"national": 0}},
            "none for",
        ),
    ],
)
def test_observations_that_cannot_be_used_are_refused(model, state, cause):
    with pytest.raises((InputError, ValidationError), match=cause):
        rebalanced(model, **state)
