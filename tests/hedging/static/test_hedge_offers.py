"""Offers side by side: their legs, and the capital that they save."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from longcast.hedging import HedgeOptions, OfferOptions, ValuationOptions, compare_offers, hedge, value
from longcast.hedging.static import own_lives
from longcast.hedging.valuation import idiosyncratic_risk
from longcast.mortality import InputError

from support.bases import basis
from support.by_hand import gompertz, payments

RATES = gompertz(400, youngest=65, years=56)
COHORT = [{"sex": "male", "age": 70, "amount": 50, "lives": 10**5, "timing": "arrears"}]
MIXED = [
    {"sex": "male", "age": 70.5, "amount": 90, "lives": 400, "reversion": 0.5, "spouse_age": 68, "frequency": 12},
    {"sex": "female", "age": 66, "amount": 70, "lives": 300, "start_age": 68, "guarantee": 5},
]
SWAP = {"type": "survivor_swap", "sex": "male", "age": 70, "premium": 0.01}
INDEMNITY = {"type": "indemnity_swap", "fee": 0.04}
SPREAD = {"type": "call_spread", "term": 10, "attachment_percentile": 60, "exhaustion_percentile": 95, "premium": 0.25}
FORWARD = {"type": "q_forward", "sex": "female", "age": 80, "term": 12, "premium": 0.05, "notional": 1e6}
BOND = SWAP | {"type": "longevity_bond", "term": 15, "notional": 2e4}


@pytest.fixture(autouse=True, scope="module")
def few_simulated_lives():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(own_lives, "SIMULATED_LIVES", 100)
        patch.setattr(idiosyncratic_risk, "VARIANCE_PAIRS", 20_000)
        yield


def compared(*offers, source=RATES, book=COHORT, fit=None, **options):
    stated = [{"name": f"Offer {number}", "instruments": each} for number, each in enumerate(offers)]
    return compare_offers(source, book, OfferOptions(**{"rate": 0.03, "offers": stated} | options), fit=fit)


def relief(offer):
    return np.array([year.capital_before - year.capital_after for year in offer.years])


@pytest.mark.parametrize("on_basis", [False, True])
@pytest.mark.parametrize("risk", [None, {"mean": -0.2, "sd": 0.04, "mean_sd": 0.04}])
def test_the_book_alone_is_as_in_its_valuation(old_fit, tmp_path, on_basis, risk):
    source, fit = (basis(tmp_path), old_fit) if on_basis else (old_fit, None)
    options = {"scenarios": 300, "basis_risk": risk, "risk_margin": "uk", "date": "2020-06-30"}
    answer = compared([INDEMNITY], [FORWARD, SPREAD], source=source, fit=fit, book=MIXED, **options)
    valuation = value(source, MIXED, ValuationOptions(rate=0.03, **options), fit=fit)
    assert answer.present_value == pytest.approx(valuation.pv.mean) and answer.regime == valuation.capital.regime
    assert answer.capital.risk_margin == pytest.approx(valuation.capital.risk_margin)
    whole = answer.offers[0]
    before = [year.standard_formula for year in valuation.capital.run_off]
    assert [year.capital_before for year in whole.years] == pytest.approx(before)
    assert [year.floating_leg for year in whole.years] == pytest.approx([flow.mean for flow in valuation.cash_flows])
    assert [year.fixed_leg for year in whole.years] == pytest.approx([1.04 * each.floating_leg for each in whole.years])
    assert whole.effectiveness == 1 and whole.capital.standard_formula == whole.capital.run_off_var == 0
    assert whole.break_even_fee == pytest.approx(valuation.capital.risk_margin / valuation.pv.mean)


def test_each_offer_is_the_hedge_that_it_would_be_alone(old_fit):
    offers = [SWAP, BOND], [SPREAD], [FORWARD, SWAP | {"customised": True, "age": 71}]
    answer = compared(*offers, source=old_fit, book=MIXED, scenarios=300, finite_lives=False)
    for instruments, offer in zip(offers, answer.offers, strict=True):
        alone = hedge(old_fit, MIXED, HedgeOptions(rate=0.03, scenarios=300, instruments=instruments))
        assert offer.notionals == pytest.approx(alone.notionals) and offer.call_spreads == alone.call_spreads
        np.testing.assert_allclose(offer.present_values, alone.present_values)


@pytest.mark.parametrize("instrument", [SWAP, INDEMNITY | {"term": 7}, SPREAD, FORWARD, BOND])
def test_the_legs_by_year_add_up_to_the_cost(instrument):
    [offer] = compared([instrument]).offers
    fixed, floating = np.array([(year.fixed_leg, year.floating_leg) for year in offer.years]).T
    discount = 1.03 ** -np.arange(1, len(fixed) + 1)
    paid = fixed[0] if instrument in (SPREAD, BOND) else fixed @ discount
    assert paid - floating @ discount == pytest.approx(offer.cost) and offer.cost > 0


@pytest.mark.parametrize("swap", [INDEMNITY | {"notional": 0.6}, SWAP | {"notional": 0.6 * 5e6}])
def test_a_swap_relieves_the_shock_to_the_payments_within_its_term(swap):
    [offer] = compared([swap | {"term": 12}]).offers
    q = -np.expm1(-RATES.sel(sex="male").values).mean(axis=0)[5 + np.arange(12), np.arange(12)]
    expected = []
    for t in range(12):
        more = np.cumprod(1 - q * np.where(np.arange(12) >= t, 0.8, 1)) - np.cumprod(1 - q)
        expected.append(0.6 * 5e6 * more @ 1.03 ** (t - np.arange(1.0, 13)))
    assert relief(offer)[:12] == pytest.approx(expected) and not relief(offer)[12:].any()


def test_an_indemnity_swap_leaves_the_capital_of_later_payments_to_spouses_too():
    row = MIXED[0] | {"spouse_sex": "female"}
    [offer] = compared([INDEMNITY | {"term": 15}], book=[row]).offers
    best = -np.log(np.exp(-RATES).mean("scenario"))
    shocked, plain = (
        sum(paid * 1.03**-t for t, year, paid in payments(best, row, factor) if year >= 15) for factor in (0.8, 1)
    )
    assert offer.capital.standard_formula == pytest.approx(shocked - plain)


@pytest.mark.parametrize("term", [1, 4, 20, 70])
def test_assurances_take_nothing_from_an_indemnity_swaps_relief(term):
    assurance = {"sex": "male", "age": 66, "amount": 5000, "lives": 1000, "contract": "whole_life"}
    alone, both = (compared([INDEMNITY | {"term": term}], book=MIXED + more).offers[0] for more in ([], [assurance]))
    assert relief(both) == pytest.approx(relief(alone))


def test_the_relief_within_a_term_is_that_of_shocked_cash_flows():
    """The term ends within a deferred guarantee."""
    row = {"sex": "female", "age": 66, "amount": 70, "lives": 300, "deferral": 2, "guarantee": 5, "frequency": 4}
    [offer] = compared([INDEMNITY | {"term": 4}], book=[row]).offers
    best = -np.log(np.exp(-RATES).mean("scenario"))
    shocked, plain = (
        sum(paid * 1.03**-t for t, year, paid in payments(best, row, factor) if year < 4) for factor in (0.8, 1)
    )
    assert offer.capital_relief == pytest.approx(shocked - plain)


def test_a_call_spread_relieves_what_its_value_gains_under_the_shock():
    [offer] = compared([SPREAD | {"commutation": "none"}]).offers
    q = -np.expm1(-RATES.sel(sex="male").values)[:, 5 + np.arange(10), np.arange(10)]

    def index(q):
        return 5e6 * np.cumprod(1 - q, axis=-1) @ 1.03 ** -np.arange(1, 11)

    [spread], best = offer.call_spreads, q.mean(axis=0)
    for t in (0, 6, 9):
        moved = index(q[::2]) + index(best * np.where(np.arange(10) >= t, 0.8, 1)) - index(best)
        gain = np.clip(moved - spread.attachment, 0, spread.width).mean() - spread.expected_loss
        assert relief(offer)[t] == pytest.approx(gain * 1.03**t)


@settings(max_examples=15)
@given(st.integers(1, 40), st.floats(2, 90), st.floats(1, 9), st.sampled_from(["level", "fixed", "none"]))
def test_a_call_spread_never_relieves_more_than_its_width(term, low, more, commutation):
    points = {"attachment_percentile": low, "exhaustion_percentile": low + more}
    answer = compared([SPREAD | points | {"term": term, "commutation": commutation}], book=MIXED)
    [offer] = answer.offers
    [spread], today = offer.call_spreads, relief(offer) * 1.03 ** -np.arange(len(offer.years))
    assert 0 < offer.capital_relief <= spread.width and today.max() <= spread.width and not today[term:].any()
    assert answer.capital.run_off_var - offer.capital.run_off_var <= spread.width


@pytest.mark.parametrize(
    "instruments", [[INDEMNITY | {"fee": None, "term": 20}], [SPREAD], [SPREAD | {"notional": 0.1}, BOND]]
)
def test_an_offer_gains_nothing_at_its_break_even_fee_or_its_implied_cost_of_capital(instruments):
    instruments = [each | {"premium": 0.02} for each in instruments]
    [offer] = compared(instruments, risk_margin="eu-2027").offers
    at_fee = [each | {"premium": f"{100 * offer.break_even_fee}%"} for each in instruments]
    for again in (
        compared(at_fee, risk_margin="eu-2027"),
        compared(instruments, risk_margin="eu-2027", cost_of_capital=offer.implied_cost_of_capital),
    ):
        assert again.offers[0].net_gain == pytest.approx(0, abs=1e-9 * offer.risk_margin_relief)


def test_an_offer_that_is_not_bought_has_no_rates_and_too_much_leaves_no_capital():
    dear, large = compared([SWAP | {"premium": "90%"}], [SWAP | {"notional": 1e8}]).offers
    assert dear.notionals == [0] and dear.implied_cost_of_capital is dear.break_even_fee is None
    assert large.capital.standard_formula == 0 and large.effectiveness < 0


def test_relief_for_risk_that_an_index_leaves_is_warned_of():
    swap = [SWAP | {"notional": 5e6}]
    [said] = compared(swap, basis_risk={"mean": 0, "mean_sd": 0.1}).warnings
    assert said.code == "relief-overstated" and "'Offer 0'" in said
    assert not compared(swap, book=[COHORT[0] | {"lives": 5e6, "amount": 1}]).warnings


def test_hedging_too_much_is_warned_of():
    answer = compared([INDEMNITY | {"notional": 3}])
    assert [said.code for said in answer.warnings] == ["hedge-adds-risk", "relief-overstated"]
    assert "adds 300% to the variance" in answer.warnings[0]


def test_a_mistake_names_its_offer():
    with pytest.raises(InputError, match="Instrument 2 of the offer 'Offer 1' is on male lives aged 50"):
        compared([SWAP], [SWAP, SWAP | {"age": 50}])
    with pytest.raises(ValidationError, match="same name"):
        OfferOptions(rate=0.03, offers=[{"name": name, "instruments": [SWAP]} for name in ("A", "a ")])
    with pytest.raises(ValidationError, match="120 instruments, and the limit is 100"):
        compared([SWAP] * 60, [SWAP] * 60)
