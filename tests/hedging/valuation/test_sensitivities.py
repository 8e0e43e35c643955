"""Each sensitivity against a separate valuation with that input changed."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from longcast.hedging import Stress, ValuationOptions, value
from longcast.inference import FitOptions, LifeTableOptions, fit, life_table
from longcast.mortality import InputError

from support.bases import BASE, annuity, basis, survival
from support.by_hand import gompertz, payments
from support.portfolios import random_book

RATES = gompertz(3, youngest=30, years=92)
CURVE = {1: 0.02, 5: 0.025, 12.5: 0.035, 30: 0.03}
COUPLE = {"sex": "male", "age": 66.5, "amount": 100, "frequency": 12, "reversion": 0.6, "spouse_age": 63.25}
BOOK = [COUPLE, COUPLE | {"sex": "female", "age": 62, "start_age": 67, "guarantee": 5, "spouse_age": 70}]
GUARANTEED = {"sex": "female", "age": 110, "amount": 1, "guarantee": 20}
FIELDS = {"base_year": 2012, "improvements": 0.025, "long_term_rate": 0.0125, "converge_from": 2018}


def shifts(valuation):
    return {each.name: each for each in valuation.sensitivities.shifts}


def with_q(rates, change):
    """Scenarios whose q is change(q)."""
    return -np.log1p(-change(-np.expm1(-rates)))


@settings(max_examples=15)
@given(st.integers(0, 2**32))
def test_the_usual_shifts_are_separate_runs_on_the_same_scenarios(seed):
    book = random_book(seed, 3)
    result = value(RATES, book, ValuationOptions(curve=CURVE, sensitivities=True))
    expected = {
        f"Rates {points:+} bp": (RATES, {term: rate + points / 1e4 for term, rate in CURVE.items()})
        for points in (-100, -25, 25, 100)
    }
    expected |= {f"Mortality {by:+}%": (with_q(RATES, lambda q, by=by: q * (1 + by / 100)), CURVE) for by in (-10, 10)}
    for name, (rates, curve) in expected.items():
        shift, separate = shifts(result)[name], value(rates, book, ValuationOptions(curve=curve)).pv.mean
        assert shift.present_value == pytest.approx(separate, rel=1e-11)
        assert shift.percent == pytest.approx(100 * (separate / result.pv.mean - 1), abs=1e-8)


@pytest.mark.parametrize("years", [-1, 1])
def test_an_age_shift_rates_members_and_spouses_and_moves_no_payment(years):
    """The pensions end, since a life that is rated a year younger could otherwise reach 121."""
    book = [row | {"end_age": 105} for row in BOOK]
    rated = [row | {"age_rating": years, "spouse_age": row["spouse_age"] + years} for row in book]
    result, separate = (value(RATES, each, ValuationOptions(rate=0.03, sensitivities=True)) for each in (book, rated))
    assert shifts(result)[f"Age {years:+} year"].present_value == pytest.approx(separate.pv.mean, rel=1e-11)


@pytest.mark.parametrize("has_fit", [False, True])
@pytest.mark.parametrize("date", ["2024-01-01", "2025-12-31"])
def test_on_a_basis_each_is_a_separate_run_with_that_field_changed(tmp_path, old_fit, has_fit, date):
    def valued(sensitivities=False, **changed):
        options = ValuationOptions(rate=0.03, date=date, scenarios=1200, sensitivities=sensitivities)
        source = basis(tmp_path, **FIELDS | {"partner": {"table": "base.csv"}} | changed)
        return value(source, BOOK, options, fit=old_fit if has_fit else None)

    result = valued(True)
    changes = {"Mortality -10%": {"factor": 0.9}, "Mortality +10%": {"factor": 1.1}}
    changes |= {"Age -1 year": {"age_shift": -1}, "Age +1 year": {"age_shift": 1}}
    changes |= {f"Long-term improvement {by:+} points": {"long_term_rate": 0.0125 + by / 100} for by in (-0.25, 0.25)}
    for name, changed in changes.items():
        assert shifts(result)[name].present_value == pytest.approx(valued(**changed).pv.mean, rel=1e-8), name
    assert result.pv == valued().pv


def test_a_constant_scale_is_its_own_long_term_rate(tmp_path):
    options = ValuationOptions(rate=0.03, date="2025-12-31", sensitivities=True)
    result, separate = (
        value(basis(tmp_path, base_year=2012, improvements=each), BOOK, options) for each in (0.015, 0.0175)
    )
    assert shifts(result)["Long-term improvement +0.25 points"].present_value == pytest.approx(separate.pv.mean, 1e-12)


@pytest.mark.parametrize("on_basis", [False, True])
def test_a_fits_long_term_rate_is_that_of_a_refit(us, tmp_path, on_basis):
    def valued(rate):
        fitted = fit(us, FitOptions(ages="55-100", years="1990-2019", long_term_rate=rate))
        options = ValuationOptions(rate=0.03, scenarios=500, date="2023-07-01", sensitivities=True)
        if on_basis:
            return value(basis(tmp_path, base_year=2018, improvements="fit"), BOOK, options, fit=fitted)
        return value(fitted, BOOK, options)

    result, refitted = valued(0.015), valued(0.0175)
    shift = shifts(result)["Long-term improvement +0.25 points"]
    # The shift moves the force of mortality, so it moves q by a share that is less by about q / 2. A basis takes that
    # share from the fit's q and not its own, which is up to 0.04 away. And the refit closes its own rates above 100.
    assert shift.change == pytest.approx(refitted.pv.mean - result.pv.mean, rel=0.02 if on_basis else 0.01)


def test_with_no_long_term_rate_the_shift_is_phased_in(tmp_path):
    def q(age, year):
        u = np.minimum(np.arange(1, year - 2029) / 20, 1)
        kept = (1 - 0.0025 * np.clip((110 - age) / 25, 0, 1)) ** (3 * u**2 - 2 * u**3).sum()
        return 1 - (1 - BASE["male"][age]) ** kept

    options = ValuationOptions(rate=0.03, date="2031-01-01", sensitivities=True)
    shift = shifts(value(basis(tmp_path), [{"sex": "male", "age": 60, "amount": 1}], options))[
        "Long-term improvement +0.25 points, phased in"
    ]
    assert shift.present_value == pytest.approx(annuity(survival(q, 60, 2031)), rel=1e-9)
    assert "from 2031" in shift.description


def test_durations_are_those_of_the_payments():
    book = [
        COUPLE | {"spouse_sex": "female"},
        {"sex": "male", "age": 50, "amount": 900, "contract": "endowment", "term": 9.5},
    ]
    times, _, paid = np.array([each for rates in RATES for row in book for each in payments(rates, row)]).T[:3]
    found = value(RATES, book, ValuationOptions(rate=0.04, sensitivities=True)).sensitivities
    macaulay = np.average(times, weights=paid * 1.04**-times)
    assert (found.duration, found.modified_duration) == pytest.approx((macaulay, macaulay / 1.04), rel=1e-4)


def test_life_expectancy_is_the_life_tables_whatever_the_books_ages(tmp_path, old_fit):
    def expectancy(source):
        table = life_table(source, LifeTableOptions(year=2024, cohort=True, scenarios=500))
        return table.life_expectancy.sel(sex="male", age=65).item()

    book = [{"sex": "male", "age": 85, "amount": 1, "term": 3}]
    options = ValuationOptions(rate=0.03, date="2024-01-01", scenarios=500, sensitivities=True)
    assert value(old_fit, book, options).sensitivities.life_expectancy == pytest.approx({"male": expectancy(old_fit)})
    result = shifts(value(basis(tmp_path, **FIELDS), book, options))
    gain = expectancy(basis(tmp_path, **FIELDS, factor=0.9)) - expectancy(basis(tmp_path, **FIELDS))
    assert result["Mortality -10%"].life_expectancy_change == pytest.approx({"male": gain})
    assert result["Rates +25 bp"].life_expectancy_change == {}


def test_a_users_stresses_are_separate_runs():
    pandemic = Stress(name="Pandemic", factor=1.3, excess="0.15%", ages="70-119", years="2032-2033", sex="male")
    mixed = [Stress(name=f"Both {n}", factor=0.8, rate_shift=-n / 1000) for n in range(1, 5)]
    is_hit = (RATES.age >= 70) & RATES.year.isin([2032, 2033]) & (RATES.sex == "male")
    hit = RATES.where(~is_hit, with_q(RATES, lambda q: 1.3 * q.clip(max=0.7) + 0.0015))
    result = shifts(value(RATES, BOOK, ValuationOptions(rate=0.03, stresses=[pandemic, *mixed])))
    assert result["Pandemic"].present_value == pytest.approx(
        value(hit, BOOK, ValuationOptions(rate=0.03)).pv.mean, 1e-11
    )
    assert (
        result["Pandemic"].description == "Each q times 1.3 plus 0.0015 at ages 70-119 in 2032-2033 for the sex male."
    )
    separate = value(with_q(RATES, lambda q: 0.8 * q), BOOK, ValuationOptions(rate=0.026))
    assert result["Both 4"].present_value == pytest.approx(separate.pv.mean, rel=1e-11)


def test_what_limits_a_stress_is_said():
    stresses = [Stress(name="Past", factor=2, years="2020-2021"), Stress(name="Young", factor=2, ages="0-20")]
    result = value(RATES, [{"sex": "male", "age": 30, "amount": 1}], ValuationOptions(rate=0.03, stresses=stresses))
    assert [each.code for each in result.warnings] == ["stress-past", "stress-idle"]
    assert [each for each in result.notices if each.code == "shift-below-first-age" and "'Age -1 year'" in each]


@pytest.mark.parametrize("kind", ["fit", "basis", "both"])
@pytest.mark.parametrize("book", [[{"sex": "male", "age": 85.5, "amount": 1, "term": 3}], [COUPLE], [GUARANTEED]])
def test_asking_for_sensitivities_changes_no_other_figure(tmp_path, old_fit, kind, book):
    """They follow more ages and years than the book has."""
    source, risk = old_fit if kind == "fit" else basis(tmp_path, **FIELDS), {"mean": -0.1, "noise_sd": 0.05}
    options = {"rate": 0.03, "date": "2020-06-30", "scenarios": 200, "basis_risk": risk, "solvency": True}
    plain, more = (
        value(
            source,
            book,
            ValuationOptions(**options, finite_lives=True, sensitivities=each),
            fit=old_fit if kind == "both" else None,
        )
        for each in (False, True)
    )
    figures = {"pv", "pv_finite_lives", "capital", "cash_flows", "on_fit"}
    assert plain.model_dump(include=figures) == more.model_dump(include=figures)


def test_scenarios_that_end_early_give_no_life_expectancy():
    book = [{"sex": "male", "age": 70, "amount": 1, "term": 5}]
    result = value(RATES.isel(year=slice(5)), book, ValuationOptions(rate=0.03, sensitivities=True))
    assert result.sensitivities.life_expectancy == {} and shifts(result)["Mortality +10%"].change < 0


@pytest.mark.parametrize(
    "fields", [{}, {"years": 2030, "age_shift": 1}, {"rate_shift": 0.25}, {"excess": 0.15}, {"factor": 30}]
)
def test_a_stress_that_is_empty_or_in_the_wrong_unit_is_refused(fields):
    with pytest.raises(ValidationError):
        Stress(name="Mine", **fields)


def test_a_stress_needs_a_name_of_its_own():
    with pytest.raises(InputError, match="name of its own"):
        value(RATES, BOOK, ValuationOptions(rate=0.03, stresses=[Stress(name="Mortality +10%", factor=2)]))
