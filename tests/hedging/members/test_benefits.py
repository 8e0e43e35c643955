"""The benefits of a real fund, against a month-by-month calculation: in expectation, and for simulated lives."""

import datetime
import itertools

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from longcast.hedging import MemberMapping, ValuationOptions, value
from longcast.hedging.contracts import CONTRACT, CONTRACTS
from longcast.hedging.liabilities import cohorts
from longcast.hedging.liabilities.book import lay_out
from longcast.hedging.liabilities.cash_flow_weights import cash_flow_weights
from longcast.hedging.liabilities.expected_values import expected_values
from longcast.hedging.liabilities.moments import Moments
from longcast.hedging.membership.portfolio_file import read_portfolio
from longcast.hedging.portfolio import Cover
from longcast.hedging.valuation import idiosyncratic_risk
from longcast.hedging.valuation.simulated_lives import simulate

from support.by_hand import SEXES, gompertz
from support.by_month import moments
from support.portfolios import random_person
from support.simulated import z_limit

RATES = gompertz(2, youngest=40, years=82)
COVER = Cover(SEXES, 40, datetime.date(2030, 1, 1))
MAN = {"id": "A", "sex": "male", "age": 52.25, "amount": 100, "frequency": 12}
DEFERRED = MAN | {"status": "deferred", "start_age": 65}
MARRIED = {"reversion": 0.6, "spouse_age": 47.5}
ALONE = {
    "retirement age": [DEFERRED],
    "revaluation": [DEFERRED | {"revaluation": 0.04, "escalation": 0.01}],
    "spouse waits": [DEFERRED | MARRIED],
    "spouse from death": [DEFERRED | MARRIED | {"spouse_start": "death", "revaluation": 0.03, "guarantee": 10}],
    "spouse's own amount": [MAN | {"amount": 0, "spouse_amount": 170, "spouse_age": 60}],
    "proportion married": [MAN | {"reversion": 1, "proportion_married": 0.4}],
    "end age": [MAN | {"status": "orphan", "end_age": 70.5}],
    "lump sum": [DEFERRED | {"amount": 10, "lump_sum": 300, "revaluation": 0.02}],
    "death in deferment": [DEFERRED | {"amount": 10, "death_in_deferment": 400}],
    "death benefit": [MAN | {"death_benefit": 1500}],
    "whole life": [{"sex": "female", "age": 60.5, "amount": 100, "contract": "whole_life"}],
    "tranches": [DEFERRED, DEFERRED | {"start_age": 60, "escalation": 0.03, "amount": 70}],
    "light mortality": [MAN | MARRIED | {"mortality_factor": 0.55}],
    "heavy mortality": [MAN | {"mortality_factor": 6}],
    "age rating": [DEFERRED | {"age_rating": 7.5}],
}


def discount(t):
    return 1.03**-t


def valued(book, rates=RATES, **options):
    return value(rates, book, ValuationOptions(rate=0.03, **options))


def repeated(count):
    one = RATES[:1]
    coords = {**one.coords, "scenario": np.arange(count)}
    return xr.DataArray(np.broadcast_to(one.values, (count, *one.shape[1:])), coords, one.dims)


@pytest.mark.parametrize("name", ALONE)
def test_each_benefit_alone_has_its_expected_value(name):
    expected = [moments(rates, ALONE[name], discount)[0] for rates in RATES]
    np.testing.assert_allclose(valued(ALONE[name]).present_values, expected, rtol=1e-8)


@given(st.integers(0, 2**32), st.integers(1, 3))
def test_any_mix_of_benefits_has_its_expected_value(seed, count):
    rng = np.random.default_rng(seed)
    people = [random_person(rng, f"P{number}") for number in range(count)]
    result = valued([row for rows in people for row in rows])
    assert result.present_values[0] == pytest.approx(sum(moments(RATES[0], rows, discount)[0] for rows in people), 1e-8)
    assert result.lives == count


SIMULATED = [*ALONE.values(), *(random_person(np.random.default_rng(seed)) for seed in range(15))]


@pytest.mark.parametrize("rows", SIMULATED, ids=[*ALONE, *(f"mix {seed}" for seed in range(15))])
@pytest.mark.parametrize("lives", [1, 2500])
def test_simulated_lives_have_the_mean_and_variance_of_every_month_of_death(rows, lives, monkeypatch):
    """One life tests a single person's distribution. Of 2,500, a hundred are simulated, and the rest add a variance."""
    monkeypatch.setattr(idiosyncratic_risk, "SIMULATED_LIVES", 100)
    monkeypatch.setattr(idiosyncratic_risk, "VARIANCE_PAIRS", pairs := 100_000)
    (mean, variance, fourth), count = moments(RATES[0], rows, discount), 4000
    result = valued([row | {"lives": lives} for row in rows], repeated(count), finite_lives=True).pv_finite_lives
    limit, kurtosis = z_limit(4 * len(SIMULATED)), fourth / variance**2
    assert abs(result.mean - lives * mean) < limit * (lives * variance / count) ** 0.5
    error = ((2 + (kurtosis - 3) / lives) / count + (lives > 1) * (kurtosis + 1) / (2 * pairs)) ** 0.5
    assert result.sd**2 == pytest.approx(lives * variance, rel=limit * error)


def test_tranches_in_columns_are_tranches_in_rows():
    gmp = DEFERRED | MARRIED | {"amount": 30, "escalation": 0.03, "revaluation": 0.045, "start_age": 60}
    excess = DEFERRED | MARRIED | {"amount": 70, "escalation": 0.01, "revaluation": 0.02}
    row = {name: each for name, each in excess.items() if name != "amount"} | {"GMP": 30, "Excess": 70, "GMP inc": 0.03}
    mapping = MemberMapping(
        columns={"GMP": "amount.gmp", "Excess": "amount.excess", "GMP inc": "escalation.gmp"},
        defaults={"revaluation.gmp": "4.5%", "start_age.gmp": 60},
    )
    result = value(RATES, [row], ValuationOptions(rate=0.03), mapping=mapping)
    assert result.present_values[0] == pytest.approx(moments(RATES[0], [gmp, excess], discount)[0], 1e-8)


@pytest.mark.parametrize(
    ("low", "high", "ages", "error"),
    [(0.4, 3, [45, 65, 90, 105], 1e-4), (0.1, 10, [45, 80], 5e-4), (0.1, 10, [100], 0.1)],
)
def test_many_mortality_factors_are_interpolated_closely(low, high, ages, error, monkeypatch):
    """The bounds are the manual's: the last is where the factor takes q to 1, at which survival has a kink. Each
    factor is held to them alone, beside rows of no amount that set the range."""
    others = [MAN | {"id": f"B{each}", "amount": 0, "mortality_factor": each} for each in np.geomspace(low, high, 20)]
    monkeypatch.setattr(cohorts, "MAX_EXACT_COHORTS", 0)
    for factor, age in itertools.product(np.geomspace(low, high, 7), ages):
        row = MAN | {"age": age, "mortality_factor": factor} | ({"start_age": 67} if age < 60 else {})
        result = valued([row, *others])
        assert result.present_values[0] == pytest.approx(moments(RATES[0], [row], discount)[0], error)
    assert "factors-interpolated" in [notice.code for notice in result.notices]


def test_an_unknown_contract_is_no_endowment():
    book = lay_out(read_portfolio([MAN], COVER), {1: 0.03})
    lives = idiosyncratic_risk.IdiosyncraticRisk(book, 0)
    book.terms[:, CONTRACT] = len(CONTRACTS)
    alive = np.ones((len(book.cohorts.age), 2, book.years + 1), np.float32)
    for work in (
        lambda: cash_flow_weights(book),
        lambda: expected_values(book, Moments.of_single_lives(book, np.ones((len(book.cohorts.age), book.years + 1)))),
        lambda: simulate(book, lives.people, lives.watched, np.zeros(1, np.int64), alive, np.random.default_rng(0)),
    ):
        with pytest.raises(ValueError, match="No payments are defined"):
            work()
