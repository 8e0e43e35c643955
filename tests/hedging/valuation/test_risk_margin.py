"""The standard formula's run-off and the risk margin, against a revaluation in every year."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from longcast.hedging import ValuationOptions, value
from longcast.hedging.valuation import standard_formula

from support.bases import BASE, annuity, basis, survival
from support.by_month import moments
from support.portfolios import random_book

CURVE = {1: 0.02, 10: 0.035, 40: 0.03}
FIELDS = {"base_year": 2030, "improvements": 0.01}
MAN = {"sex": "male", "age": 70, "amount": 1000}


def discount(t):
    return np.exp(np.interp(t, [0, 1, 10, 40, 200], [0, *(-m * np.log1p(r) for m, r in CURVE.items()), beyond(200)]))


def beyond(t):
    at_10, at_40 = -10 * np.log1p(0.035), -40 * np.log1p(0.03)
    return at_40 + (t - 40) * (at_40 - at_10) / 30


def capital(folder, book, date="2030-01-01", **options):
    return value(basis(folder, **FIELDS), book, ValuationOptions(curve=CURVE, date=date, **options)).capital


def q(sex, factor=1):
    return lambda age, year: factor * BASE[sex][age] * 0.99 ** (year - 2030)


def test_the_margin_is_that_of_revaluing_the_survivors_in_each_year(tmp_path):
    """Each year is a whole new valuation: of the expected couples, widows and widowers, on the forward curve."""
    couple = MAN | {"age": 88, "reversion": 0.5, "spouse_age": 84, "frequency": 12, "escalation": 0.02}
    men, wives, cover = survival(q("male"), 88, 2030), survival(q("female"), 84, 2030), survival(q("male"), 90, 2030)
    needed, bases = [], [basis(tmp_path, **FIELDS, factor=factor) for factor in (0.8, 1)]
    for t in range(37):
        own = couple | {"age": 88 + t, "spouse_age": 84 + t, "amount": 1000 * 1.02**t}
        man = men[t] if t <= 32 else 0
        rows = [
            own | {"lives": man * wives[t]},
            own | {"lives": man * (1 - wives[t]), "reversion": 0},
            own
            | {
                "lives": (1 - man) * wives[t],
                "reversion": 0,
                "sex": "female",
                "age": 84 + t,
                "amount": own["amount"] / 2,
            },
            {
                "sex": "male",
                "age": 90 + t,
                "amount": 5000,
                "contract": "whole_life",
                "lives": cover[t] if t <= 30 else 0,
            },
        ]
        curve = {k: (discount(t + k) / discount(t)) ** (-1 / k) - 1 for k in range(1, 45)}
        options = ValuationOptions(curve=curve, date=f"{2030 + t}-01-01")
        size = [(row.pop("lives"), row) for row in rows]
        gains = [
            lives * np.subtract(*(value(each, [row], options).pv.mean for each in bases))
            for lives, row in size
            if lives
        ]
        needed.append(np.maximum(gains, 0).sum())
    book = [couple, {"sex": "male", "age": 90, "amount": 5000, "contract": "whole_life"}]
    found, t = capital(tmp_path, book, risk_margin="uk"), np.arange(37)
    np.testing.assert_allclose([each.standard_formula for each in found.run_off], needed, rtol=1e-7, atol=1e-9)
    for name, (cost, taper, floor) in {
        "eu": (0.06, 1, 0),
        "eu-2027": (0.0475, 0.96, 0.5),
        "uk": (0.04, 0.9, 0.25),
    }.items():
        margin = cost * (np.maximum(taper**t, floor) * needed * discount(t + 1)).sum()
        assert found.risk_margins[name] == pytest.approx(margin, rel=1e-8)
    assert (
        found.risk_margin == found.risk_margins["uk"] == pytest.approx(sum(each.risk_margin for each in found.run_off))
    )
    assert found.standard_formula == found.run_off[0].standard_formula


def test_an_annuitys_capital_is_the_closed_form(tmp_path):
    source = basis(tmp_path, **FIELDS)
    found = value(source, [MAN], ValuationOptions(rate=0.03, date="2030-01-01", risk_margin="eu")).capital
    alive = survival(q("male"), 70, 2030)
    for t, year in enumerate(found.run_off):
        shocked, best = (annuity(survival(q("male", factor), 70 + t, 2030 + t)) for factor in (0.8, 1))
        assert (year.time, year.year) == (t, 2030 + t)
        assert year.standard_formula == pytest.approx(1000 * alive[t] * (shocked - best), rel=1e-9, abs=1e-12)


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.integers(0, 30))
def test_any_benefit_is_shocked_from_that_year_on_and_only_where_it_rises(tmp_path_factory, seed, t):
    def rates(factor):
        ages, years = np.arange(40, 120), np.arange(82)
        table = np.array([BASE[sex][ages, None] * 0.99**years for sex in BASE]) * np.where(years >= t, factor, 1)
        return xr.DataArray(-np.log1p(-table), {"sex": list(BASE), "age": ages, "year": 2030 + years})

    book, best, shocked = random_book(seed, 2), rates(1), rates(0.8)
    gains = [moments(shocked, [row], discount)[0] - moments(best, [row], discount)[0] for row in book]
    found = [
        *(each.standard_formula for each in capital(tmp_path_factory.mktemp("basis"), book, solvency=True).run_off),
        *[0] * 30,
    ]
    assert found[t] == pytest.approx(np.maximum(gains, 0).sum() / discount(t), rel=1e-7, abs=1e-6)


def test_batches_of_rows_change_nothing(tmp_path, monkeypatch):
    whole = capital(tmp_path, random_book(3, 12), solvency=True)
    monkeypatch.setattr(standard_formula, "_AT_ONCE", 5)
    assert capital(tmp_path, random_book(3, 12), solvency=True).risk_margins == pytest.approx(whole.risk_margins, 1e-12)


def test_the_user_may_set_all_three_numbers(tmp_path):
    own = capital(tmp_path, [MAN], cost_of_capital="4%", taper=0.9, taper_floor="25%")
    assert own.regime.name == "own" and own.risk_margin == own.risk_margins["uk"]
    doubled = capital(tmp_path, [MAN], risk_margin="uk", cost_of_capital=0.08)
    assert doubled.risk_margin == pytest.approx(2 * own.risk_margin)


@pytest.mark.parametrize(("date", "name", "other"), [("2027-01-29", "eu", "eu-2027"), ("2027-01-30", "eu-2027", "eu")])
def test_the_default_regime_is_the_eus_at_the_date(tmp_path, date, name, other):
    assert capital(tmp_path, [MAN], date, solvency=True).regime.name == name
    result = value(basis(tmp_path), [MAN], ValuationOptions(rate=0.03, date=date, risk_margin=other))
    assert "regime-not-in-force" in [each.code for each in result.notices]


@pytest.mark.parametrize(
    ("date", "is_past"), [("2019-12-31", 0), ("2020-06-30", 0), ("2020-12-31", 1), ("2025-12-31", 1)]
)
def test_the_year_of_the_one_year_var_is_named(old_fit, date, is_past):
    result = value(old_fit, [MAN], ValuationOptions(rate=0.03, date=date, scenarios=200, risk_margin="eu"))
    assert result.capital.one_year_var_year == 2020
    assert [each.code for each in result.warnings] == ["one-year-var-past"] * is_past
