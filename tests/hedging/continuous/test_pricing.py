"""Every price against a plain simulation of its model, and what the interface refuses or warns of."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.integrate import cumulative_trapezoid

from longcast.hedging import HedgeOptions, PriceRequest, ValuationOptions, hedge, model_scenarios, price, value
from longcast.inference import LifeTableOptions, life_table
from longcast.mortality import InputError

from support.by_euler import short_rate, survival_index
from support.continuous import LONG_MEMORY, MODELS, RATES, prices

ESSCHER = {
    "vasicek esscher": MODELS["vasicek"] | {"price_of_risk": 0, "esscher": 12},
    "cir esscher": MODELS["cir"] | {"price_of_risk": 0, "esscher": -15},
}
TERM, EXPIRY, STEPS, PATHS = 6, 3, 64, 10_000


def payoffs(index, states, r, discount, strikes):
    """Each product, and its discounted payoff on each path."""
    s, v = index[::STEPS], discount[::STEPS]
    paid, deaths, last = (v * s)[1:], (v[1:] * -np.diff(s, axis=0)).sum(axis=0), strikes[-1]
    gaps, at = s[1:] - strikes[:, None], STEPS * EXPIRY
    yield {"type": "zero_longevity_bond", "maturity": TERM}, paid[-1]
    yield {"type": "caplet", "maturity": TERM, "strike": last}, v[-1] * gaps[-1].clip(0)
    yield {"type": "floorlet", "maturity": TERM, "strike": last}, v[-1] * (-gaps[-1]).clip(0)
    # The holder exercises by a regression on what is known at expiry, and gets what the bond then goes on to pay.
    strike = float(paid[-1].mean() / v[EXPIRY].mean())
    known = np.column_stack(
        [np.ones(PATHS), np.log(s[EXPIRY]), r[at], *states[:, [at, at - 8, at - 40]].reshape(-1, PATHS)]
    )
    later = np.log(paid[-1] / v[EXPIRY])
    expected = known @ np.linalg.lstsq(known, later)[0]
    is_dear, gain = np.exp(expected) * np.exp(later - expected).mean() > strike, paid[-1] - strike * v[EXPIRY]
    option = {"expiry": EXPIRY, "maturity": TERM, "strike": strike}
    yield {"type": "bond_call", **option}, gain * is_dear
    yield {"type": "bond_put", **option}, -gain * ~is_dear
    yield {"type": "longevity_bond", "term": TERM}, paid.sum(axis=0)
    yield {"type": "annuity", "term": TERM, "escalation": 0.02}, 1.02 ** np.arange(TERM) @ (v * s)[:-1]
    yield {"type": "term_assurance", "term": TERM, "amount": 100}, 100 * deaths
    yield {"type": "pure_endowment", "term": TERM}, paid[-1]
    yield {"type": "endowment", "term": TERM}, deaths + paid[-1]
    swap = {"term": TERM, "premium": 0.02}
    yield (
        {"type": "survivor_swap", "fixed": list(strikes), **swap},
        (paid - 1.02 * v[1:] * strikes[:, None]).sum(axis=0),
    )
    yield {"type": "s_forward", "fixed": last, **swap}, paid[-1] - 1.02 * v[-1] * last
    yield {"type": "cap", "term": TERM, "strike": list(strikes)}, (v[1:] * gaps.clip(0)).sum(axis=0)
    yield {"type": "floor", "term": TERM, "strike": list(strikes)}, (v[1:] * (-gaps).clip(0)).sum(axis=0)


@pytest.mark.parametrize(("number", "name"), list(enumerate([*MODELS, *ESSCHER])))
@pytest.mark.slow
def test_each_price_agrees_with_simulation(number, name):
    model, rate, rng = (MODELS | ESSCHER)[name], RATES[number % 3], np.random.default_rng(number)
    t = np.arange(TERM * STEPS + 1) / STEPS
    (indexes, states), r = survival_index(model, t, PATHS, rng), short_rate(rate, 0.03, t, PATHS, rng)
    discount = np.exp(-cumulative_trapezoid(r, t, axis=0, initial=0))
    market = {"short_rate": rate} | ({"force": 0.03} if rate["type"] == "hull-white" else {})
    for population, index in zip(("national", "portfolio"), indexes, strict=False):
        weight = index[-1] ** model.get("esscher", 0) / (index[-1] ** model.get("esscher", 0)).mean()
        paid = list(payoffs(index, states, r, discount, index[STEPS::STEPS].mean(axis=1)))
        paid = paid[:5] if "esscher" in model else paid  # its measure is one maturity's
        closed = prices(model, *(product | {"population": population} for product, _ in paid), **market)
        for (product, payoff), found in zip(paid, closed, strict=True):
            mean = (weight * payoff).mean()
            assert abs(found - mean) < 4 * (weight * (payoff - mean)).std() / np.sqrt(PATHS), (population, product)


@pytest.mark.parametrize("name", MODELS)
def test_scenarios_have_the_models_mean_spread_and_quantiles(name):
    terms = price(PriceRequest(model=MODELS[name], times=[8], quantiles=[0.1, 0.9])).term_structure
    real, loaded = (
        np.exp(-model_scenarios(MODELS[name], count=PATHS, years=8, measure=measure).sum("year"))
        for measure in ("real-world", "pricing")
    )
    for term in terms:
        index, priced = (each.sel(population=term.population).values.ravel() for each in (real, loaded))
        assert (
            abs(index.mean() - term.expected) < 4 * term.sd / 100 and abs(term.survival - term.expected) > term.sd / 20
        )
        assert abs(priced.mean() - term.survival) < 4 * priced.std() / 100
        squares = (index - term.expected) ** 2
        assert abs(squares.mean() - term.sd**2) < 4 * squares.std() / 100
        assert all(abs((index < at).mean() - level) < 4 * 0.3 / 100 for level, at in term.quantiles.items())


@pytest.mark.parametrize("name", ["cointegrated", "phase-type", "chi-squared field"])
def test_a_valuation_on_the_scenarios_gives_the_contracts_price(name):
    model = MODELS[name] | {"age": 92}
    terms = {"frequency": "monthly", "guarantee": 5, "deferral": 2, "escalation": 0.02, "amount": 100}
    rates = model_scenarios(model, count=4000, measure="pricing")
    pv = value(rates, [{"sex": "total", "age": 92, **terms}], ValuationOptions(rate=0.03)).pv
    assert abs(pv.mean - prices(model, {"type": "annuity", **terms})[0]) < 4 * pv.sd / np.sqrt(4000)
    with pytest.raises(InputError, match="the portfolio needs age 93"):
        value(rates, [{"sex": "total", "age": 92.5, "amount": 1}], ValuationOptions(rate=0.03))


def test_a_static_hedge_feels_the_basis_risk_and_the_gap_between_cohorts():
    def effectiveness(model, **instrument):
        options = HedgeOptions(rate=0.03, instruments=[{"type": "s_forward", "sex": "total", "term": 8} | instrument])
        book = [{"sex": "total", "age": 65, "amount": 1, "contract": "pure_endowment", "term": 8}]
        return hedge(model_scenarios(model, count=8000, years=8), book, options).effectiveness

    assert effectiveness(MODELS["two-factor"], age=65, customised=True) > 0.9999
    assert 0.5 < effectiveness(MODELS["two-factor"], age=65) < 0.95
    # The shocks of cohorts five years apart have the correlation exp(−5α), and r² has a standard error under 0.013.
    field = MODELS["gaussian field"] | {"last_age": 70}
    assert effectiveness(field, age=70) == pytest.approx(np.exp(-2 * 5 * 0.1), abs=4 * 0.013)
    with pytest.raises(InputError, match="instrument 1 needs age 71"):
        effectiveness(field, age=71)


def test_a_baseline_from_a_fit(old_fit):
    model = {"type": "volterra", "sex": "male", "age": 70, "baseline": {"type": "fit"}, "reversion": 0, "volatility": 0}
    request = PriceRequest(model=model, rate=0.03, products=[{"type": "annuity"}])
    table = life_table(old_fit, LifeTableOptions(year=2020, cohort=True)).sel(sex="male", age=70)
    answer = price(request, old_fit)
    assert answer.prices[0].price == pytest.approx(table.annuity_due.item(), rel=1e-9)
    assert answer.data_hash == old_fit.data_hash
    with pytest.raises(InputError, match="Name the fit"):
        price(request)
    with pytest.raises(InputError, match="does not use the fit"):
        price(PriceRequest(model=MODELS["cir"], times=[1]), old_fit)


@given(st.sampled_from(list(MODELS)), st.floats(0.3, 1.1), st.floats(0.5, 10))
def test_options_are_ordered(name, strike, maturity):
    option = {"maturity": maturity, "strike": strike}
    products = [{"type": "bond_call", "expiry": maturity / 2, **option}, {"type": "caplet", **option}]
    bond, early, late = prices(MODELS[name], {"type": "zero_longevity_bond", "maturity": maturity}, *products, rate=0)
    assert max(bond - strike, 0) - 1e-7 <= early <= late + 1e-7 and late <= bond + 1e-7


def test_a_swap_at_its_fair_premium_costs_nothing():
    swap = {"type": "survivor_swap", "term": 10}
    fair = price(PriceRequest(model=MODELS["vasicek"], rate=0.03, products=[swap])).prices[0].fair_premium
    assert fair > 0 and prices(MODELS["vasicek"], swap | {"premium": fair}) == pytest.approx([0], abs=1e-12)


@pytest.mark.parametrize(
    ("name", "change", "named"),
    [
        ("vasicek", {"kernel": {"type": "fractional", "hurst": 1}}, "hurst"),
        ("vasicek", {"kernel": {"type": "gamma", "hurst": 0.6}}, "decay"),
        ("vasicek", {"volatility": -0.1}, "volatility"),
        ("vasicek", {"reversion": float("nan")}, "reversion"),
        ("vasicek", {"esscher": 1}, "esscher or price_of_risk"),
        ("vasicek", {"history": [0, 1]}, "initial or history"),
        ("vasicek", {"baseline": {"type": "survival", "survival": [0.9, 0.95]}}, "should not rise"),
        ("cir", {"initial": -0.01}, "initial value"),
        ("phase-type", {"initial": [0.7, 0.2, 0.2]}, "sum to 1.1"),
        ("phase-type", {"ageing": [0.2]}, "2 of ageing"),
        ("phase-type", {"clock_variance": 0}, "clock_variance"),
        ("chi-squared field", {"age_decay": 0}, "age_decay"),
    ],
)
def test_parameters_outside_the_domain_are_refused_by_name(name, change, named):
    with pytest.raises(ValidationError, match=named):
        PriceRequest(model=MODELS[name] | change, times=[1])


@pytest.mark.parametrize(
    ("model", "product", "cause"),
    [
        (MODELS["cir"], {"type": "endowment"}, r"Product 1 \(endowment\): Its 'term'"),
        (MODELS["cir"], {"type": "annuity", "population": "portfolio"}, "one population"),
        (MODELS["cir"], {"type": "annuity", "age": 70}, "aged 65, not 70"),
        (MODELS["cir"], {"type": "cap", "term": 3, "strike": [0.9, 0.8]}, "2 values for 3"),
        (ESSCHER["cir esscher"] | {"esscher": -500}, {"type": "annuity"}, "grows without bound"),
        (MODELS["cir"] | {"baseline": {"type": "survival", "survival": [0.9]}}, {"type": "annuity"}, "ends after 1"),
    ],
)
def test_what_cannot_be_priced_is_refused(model, product, cause):
    with pytest.raises(InputError, match=cause):
        prices(model, product)


def test_negative_mortality_and_survival_above_one_are_never_silent():
    def said(model, **more):
        return " ".join(price(PriceRequest(model=model, times=[10, 30], **more)).notices)

    wild = {"type": "volterra", "baseline": 0.005, "reversion": 0.05, "volatility": 0.02}
    assert "ABOVE 1" in said(wild) and "negative with probability" in said(wild) and "rises" in said(wild)
    assert "ABOVE 1" in " ".join(model_scenarios(wild, count=2).attrs["notices"])
    assert "negative with probability" in said(MODELS["gaussian field"] | {"sigma": 0.01})
    assert "below 0" in said(MODELS["cir"] | {"kernel": LONG_MEMORY, "volatility": 0.2, "price_of_risk": 0})
    assert "volatility too high" in said(MODELS["cir"], short_rate=RATES[0] | {"volatility": 0.3})
    assert "rises" in " ".join(price(PriceRequest(model=wild | {"baseline": 0.03}, times=[30])).notices)
    assert "beyond age 120" in said(MODELS["cir"] | {"age": 100})
    rough = {"type": "volterra", "process": "cir", "reversion": 0.05, "mean": 0.005, "volatility": 0.1}
    assert "year of negative" in " ".join(model_scenarios(rough, count=200).attrs["notices"])
    assert "so skewed" in " ".join(price(PriceRequest(model=rough, times=[20], quantiles=[0.99])).notices)
    assert not any(said(MODELS[name]) for name in ("cir", "cointegrated", "two-factor", "gaussian field"))
