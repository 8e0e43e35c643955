"""The dynamic hedges against their papers, as corrected, against prices, and against their own simulation."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter, ValidationError

from longcast.hedging import dynamic_hedge
from longcast.hedging.dynamic.expectations import stepping
from longcast.hedging.dynamic.market import MarketPaths
from longcast.hedging.dynamic.requests import DynamicHedgeRequest
from longcast.hedging.dynamic.study import Study
from longcast.mortality import InputError

from support.continuous import LONG_MEMORY, MODELS, RATES, cir_bond, terms
from support.paths import EXAMPLES

LI, WANG, CHIU, SCHREIBER = (
    json.loads((EXAMPLES / f"{name}.json").read_text()) | {"simulation": {"paths": 0}}
    for name in ("trading-frequency", "volterra-mean-variance", "cointegrated-equilibrium", "risk-minimisation")
)
JUMPY = {"price": 1.5, "volatility": 0.15, "jumps": {"rate": 0.3, "mean": -0.15, "sd": 0.1}}
PRICED_LI = LI | {
    "model": LI["model"] | {"price_of_risk": [0.3008, 0.2898, 0.2788]},
    "short_rate": LI["short_rate"] | {"volatility": 0.004, "price_of_risk": 0.05333},
}
ANNUITY = {"strategy": "equilibrium", "horizon": 4, "bond_maturity": 8, "annuity": 1000}
CLAIMS = {"claims": {"rate": 200, "mean": 0.5, "sd": 0.3}}
BOOK = {"strategy": "risk-minimisation", "rate": 0.05, "horizon": 4, "lives": [{"count": 50_000}]}
COHORTS = {"lives": [{"age": 65, "count": 30_000}, {"age": 70, "count": 20_000, "amount": 2}]}


def real(name, **more):
    """With no price of risk."""
    model = MODELS[name]
    parts = {part: model[part] | {"price_of_risk": 0} for part in ("national", "portfolio") if part in model}
    return model | (parts or {"price_of_risk": 0}) | more


def simulated(request, paths=4000, **simulation):
    answer = dynamic_hedge(request | {"simulation": {"paths": paths, "steps_a_year": 26} | simulation})
    return answer, {each.name: each for each in answer.simulated}


def amounts(answer):
    return [each.amount for each in answer.holdings]


def test_the_examples_give_the_corrected_figures(longcast):
    li, wang, chiu, schreiber = (
        json.loads(longcast("hedge", EXAMPLES / f"{name}.json")[1])
        for name in ("trading-frequency", "volterra-mean-variance", "cointegrated-equilibrium", "risk-minimisation")
    )
    assert round(li["risk"]["sd"], 5) == 0.01117
    assert [round(each["percent"], 1) for each in li["frequencies"]] == [100, 117.1, 133.0, 175.6, 235.5, 742.8]
    assert (round(wang["risk"]["mean"], 2), round(wang["risk"]["variance"])) == (2423.21, 66748)
    assert [round(each["amount"], 4) for each in chiu["holdings"]] == [-232.8369, 185.6166]
    assert round(schreiber["holdings"][0]["units"], 3) == 1702.046
    for answer in (li, wang, chiu, schreiber):
        assert [each["mean"] for each in answer["path"] if each["time"] == 0] == pytest.approx(
            [each["units"] for each in answer["holdings"]], rel=2e-3
        )
    assert "742.8" in longcast("hedge", EXAMPLES / "trading-frequency.json", "--format", "table")[1]


def test_li(papers):
    for name, case in papers["li_thesis"]["chapter4"]["cases"].items():
        model = LI["model"] | ({"portfolio": None} if name.startswith("no") else {})
        rate = LI["short_rate"] | {"volatility": float(name.rpartition("_")[2])}
        answer = dynamic_hedge(LI | {"model": model, "short_rate": rate})
        assert [each.sd for each in answer.frequencies] == pytest.approx(list(case["std"].values()), rel=1e-4)
        units = [case[f"longevity_bond_units_{each}"] for each in ("t0_continuous", "static")]
        assert [answer.frequencies[each].units for each in (0, 4)] == pytest.approx(units, rel=1e-4)
        assert answer.liability_value == pytest.approx(case["liability_value"], abs=1e-5)


@given(st.floats(0, 0.05), st.floats(0, 0.012), st.floats(0, 0.4))
def test_trading_less_often_leaves_more_risk(force, volatility, price):
    model, rate = LI["model"] | {"price_of_risk": 3 * [price]}, LI["short_rate"] | {"volatility": volatility}
    answer = dynamic_hedge(LI | {"model": model, "force": force, "short_rate": rate})
    assert (np.diff([each.sd for each in answer.frequencies]) > 0).all()


@pytest.mark.parametrize("alpha", ["1.33", "1"])
def test_wang_chiu_and_wong(papers, alpha):
    known = papers["wang_chiu_wong_2020"]["mean_variance_hedge"]["by_alpha"][alpha]["convention_A"]
    answer = dynamic_hedge(WANG | {"model": WANG["model"] | {"kernel": {"type": "fractional", "alpha": alpha}}})
    found = [answer.liability_value, answer.risk.mean, answer.risk.variance, answer.risk.sources["claims"]]
    expected = [known[name] for name in ("Q0", "mean", "variance", "I0", "u1_0", "u2_0")]
    assert found + amounts(answer) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("hurst", ["0.83", "0.5"])
def test_chiu_wang_and_wong(papers, hurst):
    known = papers["chiu_wang_wong_2025"]["by_H1"][hurst]["convention_A"]
    national = CHIU["model"]["national"] | {"kernel": {"type": "fractional", "hurst": hurst}}
    answer = dynamic_hedge(CHIU | {"model": CHIU["model"] | {"national": national}})
    bond = answer.holdings[0]
    found = [*answer.gammas[::2], *amounts(answer), bond.hedging, bond.speculative, answer.liability_value]
    assert found == pytest.approx(list(known.values()), rel=1e-6)


@pytest.mark.parametrize("contract", ["pure_endowment", "term_assurance", "annuity"])
def test_schreiber(papers, contract):
    known = papers["schreiber_2012"]["chapter3"][contract.replace("assurance", "insurance")]
    answer, rows = simulated(SCHREIBER | {"contract": contract}, 2000, steps_a_year=40, financial_hedge="stepwise")
    found = [answer.liability_value, *(each.units for each in answer.holdings)]
    assert found == pytest.approx([known["value"], known["xi_Y"], known["xi_X"]], rel=1e-6)
    for name, multiple in (("strategy", "1"), ("financial hedge only", "0")):  # theirs has ten times the paths
        gap = rows[name].sd - known["mc"]["cost_std_by_multiplier_of_xi_Y"][multiple]
        assert abs(gap) < 4 * np.sqrt(1.1) * rows[name].sd_error


def test_one_life_with_a_jumping_asset_is_replicated_by_pure_endowments():
    model = {"type": "volterra", "process": "cir", "initial": 0.03, "drift": 0.02, "reversion": 0.3, "volatility": 0.1}
    request = BOOK | {"model": model, "contract": "term_assurance", "lives": [{"count": 1}], "asset": JUMPY}
    p, growth = cir_bond(0.03, 0.02, 0.3, 0.1, 4), 1.05**4
    (by_bond, rough), (by_own, exact) = (simulated(request | {"endowments": each}) for each in (False, True))
    assert by_bond.liability_value == pytest.approx(1.5 * (1 - p))
    assert [each.units for each in by_bond.holdings] == pytest.approx([-1.5 * growth, 1 - p])
    assert [each.units for each in by_own.holdings] == pytest.approx([0, -1.5 * growth, 1 - p], abs=1e-6)
    assert abs(rough["strategy"].sd - by_bond.risk.sd) < 4 * rough["strategy"].sd_error
    # What remains is the asset's move within the step of the death, and the trapezium rule.
    assert by_own.risk.sd < 1e-3 * by_bond.risk.sd and exact["strategy"].sd < 0.05 * rough["strategy"].sd


def test_the_risk_of_deaths_is_binomial_where_mortality_is_certain():
    model = {"type": "volterra", "baseline": 0.05, "reversion": 0, "volatility": 0}
    answer, p = simulated(BOOK | {"model": model, "contract": "pure_endowment"}, 200)[0], np.exp(-0.2)
    assert abs(answer.risk.variance - 50_000 * p * (1 - p) / 1.05**8) < 4 * answer.risk.variance_error


MINIMISING = {
    **{f"every {each}": LI | {"trade_every": each} for each in ("continuous", 2, "once")},
    "on long memory": LI | {"model": real("vasicek"), "last_payment": 12, "horizon": 4, "trade_every": 1},
    "mean-variance": ANNUITY | {"strategy": "mean-variance", "model": real("vasicek"), "rate": 0.05, "wealth": 9000},
    "equilibrium": ANNUITY | {"model": real("cointegrated"), "short_rate": RATES[0] | {"price_of_risk": 0}},
    "equilibrium cir": ANNUITY | {"model": real("cointegrated cir"), "short_rate": RATES[1] | {"price_of_risk": 0}},
    **{
        f"{contract} {name}": BOOK | {"model": real("two-factor"), "contract": contract} | more
        for contract in ("pure_endowment", "term_assurance", "annuity")
        for name, more in (("fixed", {}), ("guaranteed", {"asset": {"volatility": 0.1}, "guarantee": 1.1}))
    },
    "gaussian field": BOOK | COHORTS | {"model": real("gaussian field", last_age=70), "contract": "annuity"},
    "chi-squared": BOOK | COHORTS | {"model": real("chi-squared field", last_age=70), "contract": "term_assurance"},
}
PRICED = {
    **{f"every {each}": PRICED_LI | {"trade_every": each} for each in ("continuous", 5, "never")},
    "held": PRICED_LI
    | {
        "trade_every": 5,
        "state": {
            "time": 3,
            "held": 30,
            "index": {"national": 0.99, "portfolio": 0.995},
            "survival": dict.fromkeys(("national", "portfolio"), np.exp(-0.02 * np.arange(1, 28)).tolist()),
        },
    },
    "mean-variance": WANG,
    "minimum variance": WANG | {"risk_appetite": 0, "claims": {"rate": 100, "mean": 1, "sd": 2}},
    "equilibrium": CHIU | {"frontier": [], "risk_appetite": 3},
    "equilibrium cir": ANNUITY
    | CLAIMS
    | {"model": MODELS["cointegrated cir"], "short_rate": RATES[1], "risk_appetite": 10},
    "endowments": BOOK | {"model": MODELS["two-factor"], "contract": "annuity", "endowments": True},
    "guaranteed jumps": BOOK | {"model": MODELS["cir"], "contract": "pure_endowment", "asset": JUMPY, "guarantee": 1.8},
}


def check_formula(answer, row):
    risk = answer.risk
    assert abs(row.mean - risk.mean) < 4 * row.mean_error
    assert abs(row.sd - risk.sd) < 4 * np.hypot(row.sd_error, risk.variance_error / (2 * risk.sd))


@pytest.mark.parametrize("name", MINIMISING)
@pytest.mark.slow
def test_simulation_confirms_the_risk_and_a_scaled_hedge_does_worse(name):
    answer, rows = simulated(MINIMISING[name], steps_a_year=104 if "chi" in name else 26, scales=[0.9, 1.1])
    assert all(rows[f"scaled by {each}"].loss > 0 for each in (0.9, 1.1))
    assert rows["strategy"].sd < rows.get("financial hedge only", rows["unhedged"]).sd
    if answer.risk.sd:
        check_formula(answer, rows["strategy"])
    else:  # the market is complete, and only the steps leave risk
        assert rows["strategy"].sd < 0.02 * rows["unhedged"].sd


@pytest.mark.parametrize("name", PRICED)
@pytest.mark.slow
def test_simulation_confirms_the_risk_with_prices_of_risk(name):
    answer, rows = simulated(PRICED[name], steps_a_year=52 if "jumps" in name else 26)
    check_formula(answer, rows["strategy"])


@pytest.mark.parametrize("name", ["vasicek", "cir", "cointegrated", "chi-squared field"])
def test_the_liability_and_the_bond_have_their_prices(name):
    model = MODELS[name]
    model = model | ({"portfolio": model["portfolio"] | {"price_of_risk": 0}} if "portfolio" in model else {})
    nodes, weights = np.polynomial.legendre.leggauss(12)
    own = [each.discount * each.survival for each in terms(model, 2 * nodes + 2, rate=0.05)][-12:]
    answer = dynamic_hedge(ANNUITY | {"model": model, "rate": 0.05, "simulation": {"paths": 0}})
    assert answer.liability_value == pytest.approx(2000 * weights @ own, rel=1e-6)
    [bond] = [each for each in terms(model, [8], rate=0.05) if each.population == "national"]
    assert answer.holdings[0].price == pytest.approx(bond.discount * bond.survival, rel=1e-6)


@pytest.mark.parametrize("name", ["vasicek", "cointegrated", "cointegrated cir", "two-factor", "chi-squared field"])
def test_a_user_who_comes_back_with_the_state_gets_what_the_simulation_holds_there(name):
    request = ANNUITY | CLAIMS | {"model": MODELS[name], "force": 0.05, "risk_appetite": 2, "simulation": {"paths": 0}}
    hedger, grid = Study(TypeAdapter(DynamicHedgeRequest).validate_python(request), None).hedger, stepping(4, 100)
    normals = np.random.default_rng(0).normal(0.05, 1, (2, 400, 1))
    simulated = hedger.driver.sampler(grid.times)(normals[: len(hedger.driver.premium)])
    market_paths = MarketPaths([simulated], hedger.setting.interest.sampler(grid.times)(0 * normals[:1]))
    trader = hedger.trader(grid)
    market, sees = trader.events(market_paths, np.random.default_rng(0))
    policy, growth = trader.policies(market_paths, sees)[0], np.exp(0.05 * 1.5)

    names = ["65"] if "field" in name else ["national", "portfolio"]
    state = {"time": 1.5, "forces": dict(zip(names, simulated.force[:, 1:151, 0].tolist(), strict=False))}
    [bond] = dynamic_hedge(request | {"state": state | {"accumulation": growth}}).holdings
    expected = [market.prices[0, 150, 0], policy.hedging.level[0, 150, 0], policy.speculative(2).level[0, 150, 0]]
    # The simulation's trapezium rule has nodes a fifth of a year apart.
    assert [bond.price, bond.hedging, bond.speculative] == pytest.approx(growth * np.array(expected), rel=3e-3)


def test_the_mean_variance_plan_is_kept_by_its_target():
    first = dynamic_hedge(WANG)
    state = {"time": 0.001, "forces": {"national": [0.15]}, "target": first.target}
    kept, richer = (dynamic_hedge(WANG | {"state": state, "wealth": each}) for each in (2000, 2100))
    assert amounts(kept) == pytest.approx(amounts(first), rel=2e-3)
    assert abs(richer.holdings[0].speculative) < abs(kept.holdings[0].speculative)
    assert "no target" in dynamic_hedge(WANG | {"state": state | {"target": None}}).notices[-1]


def test_a_world_that_is_the_hedgers_model_changes_nothing():
    for request in (CHIU | {"frontier": []}, MINIMISING["chi-squared"], PRICED_LI):
        own, other = (simulated(request, 100, model=each)[1]["strategy"] for each in (None, request["model"]))
        assert (own.mean, own.sd) == pytest.approx((other.mean, other.sd), rel=1e-7)


def test_ignoring_cointegration_or_long_memory_has_a_cost():
    national = CHIU["model"]["national"] | {"reversion": 0.1}
    model = CHIU["model"] | {"national": national, "portfolio": CHIU["model"]["portfolio"] | {"cointegration": -0.6}}
    request = CHIU | {"model": model, "claims": {"rate": 0, "mean": 0}, "risk_appetite": 0, "frontier": [0, 0.1]}
    answer, rows = simulated(request, 2000, ignoring=["cointegration", "long_memory"])
    assert all(
        rows[name].loss > 4 * rows[name].loss_error for name in ("ignoring cointegration", "ignoring long memory")
    )
    for point in answer.frontier:
        row = point.simulated[0]
        assert abs(row.mean - point.mean) < 4 * row.mean_error and abs(row.sd - point.variance**0.5) < 4 * row.sd_error


@pytest.mark.parametrize("strategy", [LI, WANG, CHIU | {"frontier": []}, SCHREIBER])
@pytest.mark.parametrize("world", [LI["model"] | {"age": 65}, MODELS["two-factor"], MODELS["chi-squared field"]])
@pytest.mark.slow
def test_no_strategy_gains_on_average_in_a_world_without_premiums(strategy, world):
    """Whatever the hedger believes, a self-financing portfolio of fairly priced instruments is a martingale."""
    world = world if world["type"] == "forward" else real(world["type"].replace("-field", " field"))
    request = strategy | {"model": strategy["model"] | {"age": 65}, "short_rate": None, "force": 0.04}
    rows = simulated(request, 1000, steps_a_year=12, model=world)[1]
    hedged, unhedged = rows["strategy"], rows["unhedged"]
    assert abs(hedged.mean - unhedged.mean) < 4 * (hedged.mean_error + unhedged.mean_error)


def test_a_hedger_knows_only_his_own_model():
    model = {"type": "volterra", "baseline": 0.02, "reversion": 0.3, "volatility": 0.002}
    answer = simulated(LI | {"model": model}, 100, model=model | {"mean": 0.03})[0]
    world = dynamic_hedge(LI | {"model": model | {"mean": 0.03}}).holdings[0]
    assert answer.path[0].mean * world.price == pytest.approx(answer.holdings[0].amount, rel=2e-3)

    request = ANNUITY | {"rate": 0.03, "model": model | {"kernel": LONG_MEMORY | {"scale": 2}}}
    ignorant = simulated(request, 100, ignoring=["long_memory"])[1]["ignoring long memory"]
    markov = simulated(request | {"model": model | {"kernel": {"scale": 2}}}, 100, model=request["model"])[1]
    assert ignorant.sd == pytest.approx(markov["strategy"].sd, rel=1e-6)

    state = {"time": 1, "forces": {"national": [0.035], "portfolio": [0.04]}}
    assert simulated(request | {"state": state}, 100, model=MODELS["cointegrated"])[1]["strategy"].sd > 0


@pytest.mark.parametrize("guarantee", [0, 1])
def test_where_nobody_dies_an_annuitys_error_falls_with_the_step(guarantee):
    request = BOOK | {"model": {"type": "volterra", "reversion": 0, "volatility": 0}, "contract": "annuity"}
    request |= {"asset": {"volatility": 0.2}, "guarantee": guarantee}
    coarse, fine = (simulated(request, 200, steps_a_year=each)[1] for each in (52, 208))
    assert (
        fine["strategy"].sd < coarse["strategy"].sd / 2 + 1e-6 and coarse["strategy"].sd < coarse["unhedged"].sd / 200
    )


def test_trading_costs():
    once = LI | {"short_rate": None, "trade_every": "once"}
    (answer, free), (_, dear) = (simulated(once, 100, trading_cost=cost) for cost in (0, {"longevity_bond": 0.01}))
    paid = 0.01 * answer.holdings[0].amount
    assert dear["strategy"].trading_costs == pytest.approx(paid, rel=1e-4)
    assert free["strategy"].mean - dear["strategy"].mean == pytest.approx(paid, rel=1e-4)
    often = simulated(once | {"trade_every": 1}, 100, trading_cost=0.01)[1]
    assert often["strategy"].trading_costs > paid and often["unhedged"].trading_costs == 0


@given(st.floats(0.1, 1e6), st.floats(0, 100), st.sampled_from(["mean-variance", "equilibrium"]))
def test_the_hedging_demand_is_in_proportion_to_the_book_and_free_of_the_appetite(size, appetite, strategy):
    request = ANNUITY | {"strategy": strategy, "model": MODELS["vasicek"], "short_rate": RATES[0]}
    request["simulation"] = {"paths": 0}
    one, many = dynamic_hedge(request), dynamic_hedge(request | {"annuity": 1000 * size, "risk_appetite": appetite})
    assert [each.hedging for each in many.holdings] == pytest.approx(size * np.array(amounts(one)))
    assert many.bank + sum(amounts(many)) == pytest.approx(many.liability_value)


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        (LI | {"last_payment": 8}, "last_payment"),
        (LI | {"model": MODELS["cir"]}, "needs Gaussian"),
        (LI | {"model": LI["model"] | {"decay": [0.1]}}, "all 1 factors"),
        (LI | {"state": {"time": 2}}, "needs survival and index"),
        (LI | {"state": {"time": 10}}, "before the horizon"),
        (LI | {"simulation": {"ignoring": ["long_memory"]}}, "no long_memory to ignore"),
        (LI | {"simulation": {"steps_a_year": 2000}}, "Lower steps_a_year"),
        (LI | {"trade_every": 0.25, "simulation": {"steps_a_year": 1}}, "shorter than"),
        (WANG | {"simulation": {"trading_cost": {"asset": 0.1}}}, "does not trade"),
        (WANG | {"claims": {"rate": 1, "mean": 0, "sd": 1}}, "times its mean"),
        (WANG | {"model": MODELS["cointegrated"]}, "one Gaussian population"),
        (WANG | {"model": WANG["model"] | {"price_of_risk": 0, "esscher": 1}}, "Esscher"),
        (WANG | {"model": MODELS["phase-type"]}, "phase-type"),
        (WANG | {"state": {"time": 1, "forces": {"national": [0.1]}, "held": 1}}, "held is for"),
        (WANG | {"state": {"time": 1, "forces": {"portfolio": [0.1]}}}, "names portfolio"),
        (CHIU | {"model": LI["model"]}, "serves the strategy trading-frequency"),
        (CHIU | {"state": {"time": 1, "forces": {"national": [0.1]}}}, "forces for national and portfolio"),
        (SCHREIBER | {"asset": None}, "needs an asset"),
        (SCHREIBER | {"lives": [{"count": 1, "age": 70}]}, "aged 65, not 70"),
        (SCHREIBER | {"state": {"time": 1, "forces": {"national": [0.1], "portfolio": [0.1]}}}, "needs alive"),
    ],
)
def test_what_cannot_be_hedged_is_refused(asked, cause):
    with pytest.raises((InputError, ValidationError), match=cause):
        dynamic_hedge(asked)


def test_doubts_are_said():
    wild = {"type": "volterra", "baseline": 0.005, "reversion": 0.05, "volatility": 0.02, "kernel": LONG_MEMORY}
    said = " ".join(dynamic_hedge(CHIU | {"model": wild}).notices)
    assert "negative with probability" in said and "ABOVE 1" in said
    assert "is left out" in " ".join(dynamic_hedge(CHIU | {"model": MODELS["cointegrated"]}).notices)
