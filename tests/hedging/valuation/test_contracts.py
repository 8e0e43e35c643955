"""The value of each contract, against a payment-by-payment sum and the textbook identities."""

import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from longcast.hedging import ValuationOptions, value
from longcast.hedging.membership.exact_ages import exact_age

from support.by_hand import SEXES, gompertz, payments, present_value

RATES = gompertz()
CURVE = {0.5: -0.004, 1: 0.01, 7: 0.025, 30: 0.04}
AWKWARD_AGES = (60, 65.5, 100, 118.5, 119, 119.9, 120)

ages = st.sampled_from(AWKWARD_AGES) | st.floats(60, 120).map(lambda age: round(age, 2))
years = st.sampled_from([1, 1.5, 5, 10.25, 30]) | st.integers(12, 400).map(lambda months: months / 12)


@st.composite
def rows(draw):
    row = {"sex": draw(st.sampled_from(SEXES)), "age": draw(ages), "amount": draw(st.integers(1, 99)), "lives": 2}
    contract = draw(st.sampled_from(["annuity"] * 5 + ["term_assurance", "pure_endowment", "endowment"]))
    if contract != "annuity":
        return row | {"contract": contract, "term": draw(years)}
    term = draw(st.none() | years)
    row |= {
        "contract": contract,
        "timing": draw(st.sampled_from(["due", "arrears"])),
        "frequency": draw(st.sampled_from([1, 2, 4, 12])),
        "deferral": min(draw(st.just(0) | st.just(0.3) | years), int(120 - row["age"])),
        "term": term,
        "escalation": draw(st.sampled_from([0, 0.03, -0.01])),
        "guarantee": min(draw(st.just(0) | years), term or 99),
    }
    spouse = {"reversion": 0.6, "spouse_sex": draw(st.sampled_from(SEXES)), "spouse_age": draw(ages)}
    return row | spouse if draw(st.booleans()) else row


def on_curve(t):
    knots = np.array([0, *CURVE, 1000])
    logs = [0, *(-maturity * np.log(1 + rate) for maturity, rate in CURVE.items())]
    return np.exp(np.interp(t, knots, [*logs, logs[-1] + (logs[-1] - logs[-2]) / 23 * 970]))


def pv(rate=0.04, rates=RATES, **row):
    return value(rates, [{"sex": "male", "amount": 1} | row], ValuationOptions(rate=rate)).present_values


@given(st.lists(rows(), min_size=1, max_size=4))
def test_a_book_is_worth_the_sum_of_its_payments(book):
    result = value(RATES, book, ValuationOptions(curve=CURVE))
    expected = [present_value(rates, book, on_curve) for rates in RATES]
    np.testing.assert_allclose(result.present_values, expected, rtol=1e-8, atol=1e-12)
    cash = np.zeros(200)
    for rates in RATES:
        for _, year, paid in (payment for row in book for payment in payments(rates, row)):
            cash[year] += paid / len(RATES)
    ours = [flow.mean for flow in result.cash_flows]
    np.testing.assert_allclose(np.pad(ours, (0, 200 - len(ours))), cash, rtol=1e-9, atol=1e-11)
    assert sum(flow.present_value for flow in result.cash_flows) == pytest.approx(result.pv.mean)


@pytest.mark.parametrize("age", AWKWARD_AGES)
def test_the_textbook_identities_hold(age):
    due, d, nominal_d, nominal_i = pv(age=age), 0.04 / 1.04, 12 * (1 - 1.04 ** (-1 / 12)), 12 * (1.04 ** (1 / 12) - 1)
    alpha, beta = 0.04 * d / (nominal_i * nominal_d), (0.04 - nominal_i) / (nominal_i * nominal_d)
    pairs = [
        (pv(age=age, timing="arrears"), due - 1),
        (pv(age=age, contract="term_assurance", term=121), 1 - d * due),
        (pv(age=age, contract="endowment", term=10), 1 - d * pv(age=age, term=10)),
        (pv(age=age, frequency=12), alpha * due - beta),
        (pv(age=age, escalation=0.04), pv(0, age=age)),
        (pv(age=age, guarantee=5), due - pv(age=age, term=5) + (1 - 1.04**-5) / d),
    ]
    for ours, expected in pairs:
        np.testing.assert_allclose(ours, expected, rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize("deferral", [0, 4.5, 20])
def test_a_longer_guarantee_is_never_worth_less(deferral):
    terms = {"age": 60.5, "deferral": deferral, "frequency": 12, "reversion": 1, "spouse_age": 60}
    assert (np.diff([pv(guarantee=years, **terms) for years in (0, 1, 5, 10)], axis=0) > 0).all()


def test_a_term_of_rounded_months_has_that_many_payments():
    for term in (0.42, 0.4167, 0.416667):
        np.testing.assert_array_equal(pv(age=65, frequency=12, term=term), pv(age=65, frequency=12, term=5 / 12))


def test_the_last_age_pays_once():
    np.testing.assert_array_equal(pv(age=120), 1)


@pytest.mark.parametrize("deferral", [5, 45, 59, 60])
def test_a_long_deferral_is_a_pure_endowment_of_the_later_monthly_annuity(deferral):
    later = pv(age=60 + deferral, frequency=12, rates=RATES.isel(year=slice(deferral, None)))
    expected = pv(age=60, contract="pure_endowment", term=deferral) * later
    for start in ({"deferral": deferral}, {"start_age": 60 + deferral}):
        np.testing.assert_allclose(pv(age=60, frequency=12, **start), expected, rtol=1e-8)


@pytest.mark.parametrize(("first", "second"), [(65, 62.5), (110, 117), (119.5, 120), (120, 60), (120, 120)])
def test_a_last_survivor_annuity_is_the_same_from_either_side(first, second):
    his = pv(age=first, reversion=1, spouse_sex="female", spouse_age=second, frequency=12)
    hers = pv(sex="female", age=second, reversion=1, spouse_sex="male", spouse_age=first, frequency=12)
    alone = pv(age=first, frequency=12), pv(sex="female", age=second, frequency=12)
    np.testing.assert_allclose(his, hers, rtol=1e-10)
    assert (np.maximum(*alone) <= his + 1e-12).all() and (his < sum(alone)).all()


@pytest.mark.parametrize(("age", "error"), [(60.5, 2e-4), (75.5, 4e-4), (90.5, 8e-4)])
def test_fractional_ages_and_dates_are_near_the_exact_lifeline(age, error):
    """The exact value follows the life through each square of age and calendar year, here by half-years."""
    smooth = RATES.copy(
        data=np.broadcast_to(0.011 * np.exp(0.085 * (RATES.age - 65) - 0.012 * (RATES.year - 2030)), RATES.shape)
    )
    m, halves = smooth.values[0, 1], np.arange(2 * 28)

    def exact(start_age, start_year):
        force = m[(start_age - 60 + halves / 2).astype(int), (start_year + halves / 2).astype(int)]
        return 1 + np.exp(-force.cumsum()[1::2] / 2) @ 1.04 ** -np.arange(1.0, len(halves) / 2 + 1)

    assert pv(age=age, term=29, rates=smooth)[0] == pytest.approx(exact(age, 0), rel=error)
    row = {"sex": "male", "age": int(age), "amount": 1, "term": 29}
    mid_year = value(smooth, [row], ValuationOptions(rate=0.04, date="2032-07-02"))
    assert mid_year.pv.mean == pytest.approx(exact(int(age), 2.5), rel=1e-7)


@given(
    st.dates(datetime.date(1900, 1, 1), datetime.date(1999, 12, 31)),
    st.dates(datetime.date(2000, 1, 1), datetime.date(2040, 1, 1)),
)
def test_an_exact_age_turns_over_on_the_birthday(born, day):
    [age] = exact_age(np.array([born], "M8[D]"), day)
    assert int(age) == day.year - born.year - ((day.month, day.day) < (born.month, born.day))
    assert age == pytest.approx((day - born).days / 365.25, abs=2 / 365)
