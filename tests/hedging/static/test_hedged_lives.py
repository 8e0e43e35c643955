"""Idiosyncratic risk in a hedge, and the split of its risk."""

import numpy as np
import pytest
from scipy import stats

from longcast.hedging import HedgeOptions, ValuationOptions, hedge, value
from longcast.hedging.static import own_lives
from longcast.hedging.valuation import idiosyncratic_risk

from support.by_hand import gompertz
from support.by_month import moments
from support.simulated import z_limit

RATES = gompertz(4000, youngest=80, years=41)
COHORT = {"sex": "male", "age": 80, "amount": 100, "timing": "arrears"}
SWAP = {"type": "survivor_swap", "sex": "male", "age": 80}
DISCOUNT = 1.03 ** -np.arange(1, 41)


@pytest.fixture(autouse=True)
def few_simulated_lives(monkeypatch):
    monkeypatch.setattr(own_lives, "SIMULATED_LIVES", 200)
    monkeypatch.setattr(idiosyncratic_risk, "VARIANCE_PAIRS", 200_000)


def hedged(book, *instruments, source=RATES, **options):
    return hedge(source, book, HedgeOptions(rate=0.03, instruments=instruments, **options))


def variances(paid, age=80, factor=1):
    """Of one life who gets paid[k] if alive after k + 1 years: between the held-out scenarios, and within them."""
    m, years = RATES.sel(sex="male").values[1::2], np.arange(120 - age)
    alive = np.cumprod(1 - np.minimum(factor * -np.expm1(-m[:, age - 80 + years, years]), 1), axis=1)
    paid = paid[: len(years)]
    mean, square = alive @ paid, alive @ np.diff(paid.cumsum() ** 2, prepend=0)
    return mean.var(), (square - mean**2).mean()


def variance_limit(comparisons):
    """The relative error of a variance from 2,000 nearly normal outcomes."""
    return z_limit(comparisons) * (2 / 2000) ** 0.5


@pytest.mark.parametrize("finite_lives", [True, False])
@pytest.mark.parametrize("lives", [100, 1000, 10_000])
def test_an_index_swap_on_one_cohort_has_the_closed_form(lives, finite_lives):
    between, within = variances(DISCOUNT)
    answer = hedged([COHORT | {"lives": lives}], SWAP | {"notional": 100 * lives}, finite_lives=finite_lives)
    expected = lives * between / (lives * between + within)
    error = 2 * (1 - expected) * (expected / 2000) ** 0.5  # that of a squared correlation
    assert answer.effectiveness_finite_lives == pytest.approx(expected, abs=z_limit(6) * error)
    assert answer.effectiveness_systematic == 1
    assert answer.effectiveness == (answer.effectiveness_finite_lives if finite_lives else 1)
    assert answer.unhedged_risk.trend == pytest.approx(100 * lives * (between * 2000 / 1999) ** 0.5)
    assert answer.hedged_risk.idiosyncratic**2 == pytest.approx(100**2 * lives * within, rel=variance_limit(6))
    assert answer.hedged_risk.trend == answer.hedged_risk.basis == 0


def test_few_lives_leave_the_mean_variance_holding_of_an_index_as_it_is():
    book, swaps = [COHORT | {"lives": 50, "age": 85}], [SWAP | {"premium": 0.001}, SWAP | {"age": 90}]
    finite, plain = (hedged(book, *swaps, finite_lives=each) for each in (True, False))
    assert finite.notionals == pytest.approx(plain.notionals, rel=1e-3)


def test_many_lives_give_the_hedge_of_expected_deaths():
    book = [COHORT | {"lives": 10**9, "age": 85}, COHORT | {"lives": 10**9}]
    finite, plain = (hedged(book, SWAP | {"premium": 0.01}, finite_lives=each) for each in (True, False))
    assert finite.notionals == pytest.approx(plain.notionals, rel=1e-4)
    assert finite.effectiveness == pytest.approx(plain.effectiveness, abs=1e-4) and not plain.warnings


@pytest.mark.parametrize("lives", [30, 5000])
@pytest.mark.parametrize(
    "swap",
    [
        {"type": "indemnity_swap", "fee": 0.04},
        {"type": "indemnity_swap", "term": 60},
        {"type": "survivor_swap", "customised": True, "max_notional": 1},
        SWAP | {"customised": True},
    ],
)
def test_a_whole_swap_on_the_books_own_lives_removes_everything(swap, lives):
    answer = hedged([COHORT | {"lives": lives}], swap, finite_lives=True)
    assert answer.effectiveness == pytest.approx(1, abs=1e-8)
    assert answer.notionals == pytest.approx([100 * lives if "age" in swap else 1], rel=1e-4)


@pytest.mark.parametrize("lives", [100, 5000])
@pytest.mark.parametrize("kind", ["indemnity_swap", "survivor_swap", "longevity_bond", "s_forward"])
def test_a_term_leaves_the_risk_of_the_other_payments(kind, lives):
    """A rated cohort is hedged for six years, beside another whose lifetimes only an indemnity swap covers."""
    book = [COHORT | {"lives": lives, "mortality_factor": 1.3}, COHORT | {"lives": lives / 10, "age": 90}]
    own = {} if kind == "indemnity_swap" else SWAP | {"customised": True, "notional": 100 * lives}
    answer = hedged(book, own | {"type": kind, "term": 6}, finite_lives=True)
    left = DISCOUNT * (np.arange(40) != 5 if kind == "s_forward" else np.arange(40) >= 6)
    expected = variances(left, factor=1.3)[1] + variances(DISCOUNT if own else left, 90)[1] / 10
    assert answer.hedged_risk.idiosyncratic**2 == pytest.approx(100**2 * lives * expected, rel=variance_limit(8))


@pytest.mark.parametrize("term", [6, 11, 20])
def test_a_swap_leaves_the_later_payments_of_every_month_of_death(term):
    """Two tranches, a guarantee and a spouse, at death rates that are certain."""
    man = {"id": "A", "sex": "male", "age": 80.25, "amount": 100, "frequency": 12, "timing": "arrears"}
    rows = [man | {"reversion": 0.6, "spouse_age": 81.5, "guarantee": 5}, man | {"start_age": 85, "escalation": 0.03}]
    same = RATES.copy(data=np.broadcast_to(RATES.values[:1], RATES.shape))
    book = [row | {"lives": 1000} for row in rows]
    answer = hedged(book, {"type": "indemnity_swap", "term": term}, source=same, finite_lives=True)
    _, variance, fourth = moments(RATES[0], rows, lambda t: 1.03**-t * (t > term + 1e-6))
    kurtosis = fourth / variance**2
    error = ((2 + kurtosis / 1000) / 2000 + (kurtosis + 1) / 400_000) ** 0.5
    assert answer.hedged_risk.idiosyncratic**2 == pytest.approx(1000 * variance, rel=z_limit(3) * error)
    assert answer.effectiveness_systematic is None


@pytest.mark.parametrize("terms", [{"contract": "whole_life"}, {"contract": "endowment", "term": 8}])
def test_a_swap_takes_the_assurances_that_fall_due_in_its_term(terms):
    book = [{"sex": "male", "age": 80, "amount": 100, "lives": 150} | terms]
    answer = hedged(book, {"type": "indemnity_swap", "term": 7}, finite_lives=True)
    pays = DISCOUNT[np.minimum(np.arange(40), terms.get("term", 99) - 1)] * (np.arange(40) >= 7)  # by year of death
    expected = variances(np.diff(pays, append=pays[-1] / 1.03))[1]
    assert answer.hedged_risk.idiosyncratic**2 == pytest.approx(100**2 * 150 * expected, rel=variance_limit(2))


def test_leaving_the_lives_out_is_warned_of_where_it_matters():
    small = [COHORT | {"lives": 300}]
    plain = hedged(small, SWAP)
    [said] = plain.warnings
    assert said.code == "idiosyncratic-risk-left-out" and f"removes {plain.effectiveness_finite_lives:.0%}" in said
    assert not hedged(small, SWAP, finite_lives=True).warnings
    assert not hedged(small, {"type": "indemnity_swap"}).warnings


@pytest.mark.parametrize("term", [12, 35])
@pytest.mark.parametrize("lives", [40, 4000])
def test_a_customised_swap_is_on_its_members_as_they_are_rated(lives, term):
    rated = [{"age": 81.4, "mortality_factor": 2}, {"age": 80.6, "amount": 300}]
    book = [COHORT | {"lives": lives, "term": term} | each for each in rated]
    swap = SWAP | {"age": 81, "customised": True, "notional": 400 * lives, "term": term}
    answer = hedged(book, swap, finite_lives=True)
    assert answer.effectiveness == pytest.approx(1, abs=1e-9)
    assert answer.prices[0] * 400 * lives == pytest.approx(value(RATES[::2], book, ValuationOptions(rate=0.03)).pv.mean)


def test_a_customised_swap_weighs_its_members_by_their_pensions_alone():
    member, swap = COHORT | {"lives": 100, "deferral": 0.001}, SWAP | {"customised": True, "notional": 20_000}
    answer = hedged([member, member | {"lump_sum": 1000}], swap, finite_lives=True)
    assert answer.effectiveness > 0.999


def test_a_customised_swap_on_nobody_says_so():
    answer = hedged([COHORT | {"lives": 300}], SWAP | {"age": 85, "customised": True}, finite_lives=True)
    assert "no-own-lives" in [notice.code for notice in answer.notices]
    assert answer.hedged_risk.idiosyncratic == answer.unhedged_risk.idiosyncratic


def test_each_source_of_risk_is_that_of_a_valuation_with_it_alone(old_fit):
    book, risk = [COHORT | {"lives": 4000, "age": 70}], {"mean": -0.2, "mean_sd": 0.05}
    answer = hedged(book, SWAP | {"age": 70}, source=old_fit, basis_risk=risk, scenarios=2000, finite_lives=True)
    certain, uncertain = (
        value(old_fit, book, ValuationOptions(rate=0.03, scenarios=2000, basis_risk=each, finite_lives=True))
        for each in ({"mean": -0.2}, risk)
    )
    basis = (uncertain.present_values - certain.present_values).var()
    split, limit = answer.unhedged_risk, 2**0.5 * variance_limit(4)
    assert split.trend**2 == pytest.approx(certain.pv.sd**2, rel=limit)
    assert split.basis**2 == pytest.approx(basis, rel=limit)
    assert split.total**2 == pytest.approx(uncertain.pv_finite_lives.sd**2, rel=limit)
    assert split.total**2 == pytest.approx(split.trend**2 + split.basis**2 + split.idiosyncratic**2, rel=limit)
    assert answer.hedged_risk.basis == pytest.approx(split.basis) and answer.hedged_risk.trend < split.trend / 3


def test_the_stated_error_of_effectiveness_is_its_spread_over_seeds(old_fit):
    book, swap = [COHORT | {"lives": 3000, "age": 70}], SWAP | {"age": 70, "notional": 300_000}
    runs = [hedged(book, swap, source=old_fit, scenarios=300, seed=seed, finite_lives=True) for seed in range(20)]
    ratio = np.var([run.effectiveness for run in runs], ddof=1) / np.mean(
        [run.effectiveness_mc_error**2 for run in runs]
    )
    assert stats.chi2.ppf(0.0005, 19) < 19 * ratio < stats.chi2.isf(0.0005, 19)
