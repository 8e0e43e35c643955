"""Quotes as they are offered: fixed notionals, indemnity swaps and call spreads."""

import numpy as np
import pytest
import xarray as xr
from pydantic import ValidationError

from longcast.hedging import HedgeOptions, ValuationOptions, hedge, value
from longcast.inference import ForecastOptions, scenarios
from longcast.mortality import InputError

from support.by_hand import gompertz

RATES = gompertz(400, youngest=70, years=51)
BOOK = [{"sex": "male", "age": 70, "amount": 50, "lives": 10**6, "timing": "arrears"}]
SWAP = {"type": "survivor_swap", "sex": "male", "age": 70}
SPREAD = {"type": "call_spread", "term": 10, "attachment_percentile": 60, "exhaustion_percentile": 95}


def hedged(*instruments, source=RATES, book=BOOK, **options):
    return hedge(source, book, HedgeOptions(rate=0.03, instruments=instruments, **options))


def index_by_hand(rates, commutation, term=10):
    """An annuity of 1 in arrears to a man of 70, from m[scenario, age, year] for the ages at which it is paid."""
    q = -np.expm1(-rates)
    best, alive, total = q.mean(axis=0), 1, 0
    for year in range(term if commutation == "none" else q.shape[1]):
        ratio = q[:, year, term - 1] / best[year, term - 1] if commutation == "level" else 1
        alive = alive * (1 - (q[:, year, year] if year < term else np.minimum(best[year, year] * ratio, 1)))
        total = total + alive * 1.03 ** -(year + 1)
    return total


def check_spread(spread, index):
    low, high = np.sort(index)[[round(share * len(index)) - 1 for share in (0.6, 0.95)]]
    loss = np.minimum(np.maximum(index - low, 0), high - low)
    assert [spread.attachment, spread.exhaustion, spread.expected_loss] == pytest.approx([low, high, loss.mean()], 1e-8)
    assert spread.probability_of_attaching == 0.4
    assert spread.probability_of_exhausting == pytest.approx(0.05 + 1 / len(index))
    assert spread.max_payment == pytest.approx((high - low) * 1.03**10)
    assert spread.expected_loss_share == pytest.approx(loss.mean() / (high - low))


@pytest.mark.parametrize("commutation", ["level", "fixed", "none"])
@pytest.mark.parametrize("lives", [{}, {"sex": "male", "age": 70}])
def test_a_call_spread_equals_the_direct_calculation(commutation, lives):
    answer = hedged(SPREAD | lives | {"commutation": commutation, "notional": 5e7 if lives else 1, "premium": 0.2})
    index, [spread] = (
        index_by_hand(RATES.sel(sex="male").values, commutation) * (1 if lives else 5e7),
        answer.call_spreads,
    )
    check_spread(spread, index[::2])
    book = value(RATES, BOOK, ValuationOptions(rate=0.03)).present_values[1::2]
    net = 1.2 * spread.expected_loss - np.clip(index[1::2] - spread.attachment, 0, spread.width)
    np.testing.assert_allclose(answer.present_values, book + answer.notionals[0] * net, rtol=1e-10)


@pytest.mark.parametrize("commutation", ["level", "none"])
def test_a_call_spread_is_on_the_fits_own_scenarios(old_fit, commutation):
    book = [BOOK[0] | {"term": 18}]
    [spread] = hedged(SPREAD | {"commutation": commutation}, source=old_fit, book=book, scenarios=500).call_spreads
    rates = scenarios(old_fit, ForecastOptions(horizon=18), count=500)
    check_spread(spread, 5e7 * index_by_hand(rates.sel(sex="male", age=slice(70, 87)).values, commutation))


def test_an_index_of_the_book_has_its_level_and_none_of_its_basis_risk():
    risk = {"mean": -0.2, "mean_sd": 0.05, "sd": 0.03}
    [uncertain], [certain], [national] = (
        hedged(SPREAD, basis_risk=each).call_spreads for each in (risk, {"mean": -0.2}, None)
    )
    assert uncertain == certain and certain.index.mean > 1.04 * national.index.mean


def test_points_in_money_are_those_percentiles():
    [by_rank] = hedged(SPREAD).call_spreads
    points = {"attachment": by_rank.attachment, "exhaustion": by_rank.exhaustion}
    answer = hedged({"type": "call_spread", "term": 10, "price": 4e6} | points)
    assert answer.call_spreads == [by_rank] and answer.notionals == [1]
    assert answer.prices == [4e6] and answer.cost == pytest.approx(4e6 - by_rank.expected_loss)


def test_a_call_spread_out_of_reach_says_where_its_index_lies():
    far = {"type": "call_spread", "term": 10, "attachment": 1e12, "exhaustion": 2e12, "price": 10}
    answer = hedged(far)
    assert "attaches in no scenario" in answer.warnings[0] and answer.effectiveness == pytest.approx(0, abs=1e-12)
    with pytest.raises(InputError, match=r"Instrument 1 is exhausted in every scenario.*lie between"):
        hedged(far | {"attachment": 1, "exhaustion": 2, "max_notional": 1})
    with pytest.raises(InputError, match="The exhaustion point must be the higher"):
        hedged(far | {"exhaustion": None, "exhaustion_percentile": 99})


def test_a_call_spread_that_ends_before_any_payment_is_refused():
    with pytest.raises(InputError, match="same index in every scenario"):
        hedged(SPREAD | {"commutation": "none"}, book=[BOOK[0] | {"deferral": 12}])


def test_a_models_cohort_is_commuted_at_its_ratio_over_the_term():
    m = RATES.sel(sex="male").values[:, np.arange(50), np.arange(50)]
    coords = {"population": ["national"], "cohort": [70], "year": 2030 + np.arange(50), "scenario": np.arange(len(m))}
    [spread] = hedged(SPREAD, source=xr.DataArray(m.T[None, None], coords).assign_coords(sex="male")).call_spreads
    q = -np.expm1(-m)
    ratio = q[:, :10].sum(axis=1) / q[:, :10].sum(axis=1).mean()
    q[:, 10:] = np.minimum(ratio[:, None] * q[:, 10:].mean(axis=0), 1)
    check_spread(spread, 5e7 * np.cumprod(1 - q[::2], axis=1) @ 1.03 ** -np.arange(1, 51))


def test_an_indemnity_swap_costs_its_fee_on_the_expected_payments():
    flows = value(RATES[::2], BOOK, ValuationOptions(rate=0.03)).cash_flows
    answer = hedged({"type": "indemnity_swap", "fee": "4%", "term": 20, "notional": 0.5})
    assert answer.cost == pytest.approx(0.5 * 0.04 * sum(flow.present_value for flow in flows[:20]))


@pytest.mark.parametrize("options", [{}, {"objective": "mean-cvar"}, {"robust": True, "radius": 0.1}])
def test_the_other_instruments_are_sized_beside_a_fixed_one(options):
    fixed = {"type": "indemnity_swap", "notional": 0.4, "fee": 0.04}
    assert hedged(fixed, SWAP, **options).notionals == pytest.approx([0.4, 0.6 * 5e7], rel=0.02)
    whole = hedged(fixed | {"notional": 1}, SWAP, **options)
    assert whole.notionals == [1, 0] and whole.effectiveness == 1
    assert whole.hedged.value_at_risk == pytest.approx(whole.hedged.mean)
    assert np.isfinite(whole.nominal_objective)


def test_a_fixed_notional_is_held_at_every_premium():
    answer = hedged(SWAP | {"notional": 1.5e8}, premiums=[0, 0.1])
    assert [each.notionals for each in answer.sweep] == [[1.5e8]] * 2
    assert answer.effectiveness == pytest.approx(-3)


@pytest.mark.parametrize(
    ("instrument", "message"),
    [
        (SWAP | {"notional": 1, "max_notional": 2}, "not both"),
        (SWAP | {"fee": 0.04}, "only an indemnity_swap has a fee"),
        (SWAP | {"price": 3}, "has a price"),
        (SWAP | {"attachment": 3}, "only a call_spread has the field attachment"),
        (SWAP | {"type": "indemnity_swap"}, "drop its sex and age"),
        ({"type": "indemnity_swap", "fee": 4}, "Did you mean 4%"),
        ({"type": "indemnity_swap", "fee": 0.04, "premium": 0.01}, "its fee or a premium"),
        (SPREAD | {"term": None}, "term in years"),
        (SPREAD | {"sex": "male"}, "give its sex and age"),
        (SPREAD | {"customised": True}, "drop customised"),
        (SPREAD | {"attachment": 5}, "either attachment"),
        (SPREAD | {"exhaustion_percentile": None}, "either exhaustion"),
        (SPREAD | {"attachment_percentile": 0.6}, "Did you mean 60"),
        (SPREAD | {"attachment_percentile": "96%"}, "must be above"),
    ],
)
def test_terms_that_make_no_deal_are_refused(instrument, message):
    with pytest.raises(ValidationError, match=message):
        HedgeOptions(rate=0.03, instruments=[instrument])
