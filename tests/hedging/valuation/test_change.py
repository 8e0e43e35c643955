"""The analysis of change: its steps add up, and each holds its own input's change and no other."""

import datetime
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from longcast.hedging import MemberMapping, ValuationInputs, ValuationOptions, change, value, year_end
from longcast.inference import FitOptions, fit
from longcast.mortality import InputError
from longcast.mortality.tabular.bad_rows import BadRows

from support.bases import BASE, annuity, basis, makeham, survival, table_csv
from support.portfolios import random_book

ORDER = ["opening", "time", "membership", "curve", "base_table", "improvements", "scenarios", "closing"]
FIELDS = {"base_year": 2015, "improvements": 0.015}
BOOK = [
    {"id": "A", "sex": "male", "birth_date": "1950-03-10", "amount": 900, "reversion": 0.5, "spouse_age": 70},
    {"id": "B", "sex": "female", "birth_date": "1958-08-01", "amount": 400, "start_age": 67, "guarantee": 5},
]


def inputs(source, book=BOOK, added=None, **options):
    usual = {"date": "2022-12-31", "scenarios": 300} | ({} if "curve" in options else {"rate": 0.03})
    return ValuationInputs(source, book, ValuationOptions(**usual | options), fit=added)


def worth(each):
    return value(each.source, each.portfolio, each.options, fit=each.fit).pv.mean


def changes(before, after):
    """Of the steps that have one, after checking that everything adds up."""
    result = change(before, after)
    assert [each.step for each in result.steps] == ORDER
    values, moves = np.array([(each.present_value, each.change) for each in result.steps]).T
    assert (values[0], values[-1]) == (result.opening, result.closing) == (worth(before), worth(after))
    np.testing.assert_allclose(values[0] + moves.cumsum(), values, rtol=1e-13)
    for step in result.steps:
        assert not step.parts or sum(each.change for each in step.parts) == pytest.approx(
            step.change, abs=1e-11 * values[0]
        )
    return {each.step: each.change for each in result.steps if each.change}


def parts(result, step):
    return {each.part: each for each in result.steps[ORDER.index(step)].parts}


ALONE = {
    "date": ("time", {"date": "2024-06-30"}, {}),
    "members": ("membership", {"book": BOOK[:1]}, {}),
    "rate": ("curve", {"rate": 0.04}, {}),
    "curve": ("curve", {"curve": {1: 0.02, 20: 0.035}}, {}),
    "basis risk": ("base_table", {"basis_risk": {"mean": -0.1}}, {}),
    "factor": ("base_table", {}, {"factor": {"60": 0.8, "100": 1}}),
    "table": ("base_table", {}, {"table": "other.csv"}),
    "base year": ("base_table", {}, {"base_year": 2018}),
    "age shift": ("base_table", {}, {"age_shift": -1}),
    "partners": ("base_table", {}, {"partner": {"factor": 1.2}}),
    "scale": ("improvements", {}, {"improvements": 0.02}),
    "the fit's scale": ("improvements", {}, {"improvements": "fit"}),
    "no scale": ("improvements", {}, {"improvements": None}),
    "long-term rate": ("improvements", {}, {"long_term_rate": 0.01}),
    "seed": ("scenarios", {"seed": 1}, {}),
}


@pytest.mark.parametrize(
    ("kind", "name"),
    [("both", name) for name in ALONE]
    + [("basis", name) for name in ALONE if name not in ("seed", "the fit's scale")]
    + [("fit", name) for name, (_, _, fields) in ALONE.items() if not fields],
)
def test_where_one_input_differs_the_whole_change_is_in_its_step(tmp_path, old_fit, kind, name):
    step, options, fields = ALONE[name]
    table_csv(tmp_path / "other.csv", {sex: makeham(0.7) for sex in BASE})
    old, new = (old_fit if kind == "fit" else basis(tmp_path, **FIELDS | each) for each in ({}, fields))
    added = old_fit if kind == "both" else None
    before, after = inputs(old, added=added), inputs(new, added=added, **options)
    assert changes(before, after) == {step: worth(after) - worth(before)}


def test_the_same_valuation_twice_has_no_change(old_fit):
    assert changes(inputs(old_fit), inputs(old_fit, list(reversed(BOOK)), solvency=True, by="sex")) == {}


def test_every_step_is_the_difference_of_two_plain_valuations(tmp_path):
    table_csv(tmp_path / "other.csv", {sex: makeham(0.7) for sex in BASE})
    table = {"table": "other.csv", "base_year": 2019, "factor": 0.95}
    old, between, new = (basis(tmp_path, **FIELDS | each) for each in ({}, table, table | {"improvements": 0.01}))
    aged = [BOOK[0] | {"spouse_age": 71}, BOOK[1]]
    later = {"book": [aged[0] | {"amount": 950}], "date": "2023-12-31"}
    chain = [inputs(old), inputs(old, aged, date="2023-12-31"), inputs(old, **later)]
    chain += [inputs(each, **later, rate=0.035) for each in (old, between, new)]
    expected = dict(zip(ORDER[1:], np.diff(list(map(worth, chain))), strict=False))
    assert changes(chain[0], chain[-1]) == pytest.approx(expected, rel=1e-6)


def test_a_fit_is_both_a_base_table_and_improvements(us, old_fit, tmp_path):
    """A refit changes both. The jump-off changes the level alone."""
    earlier = fit(us, FitOptions(model="lc-svd", ages="60-89", years="1970-2005"))
    found = changes(inputs(earlier), inputs(old_fit))
    assert set(found) == {"base_table", "improvements"}
    on_scale = basis(tmp_path, base_year=2015, improvements="fit")
    assert set(changes(inputs(on_scale, added=old_fit), inputs(on_scale, added=old_fit, jump_off="actual"))) == {
        "improvements"
    }
    same_trend = changes(inputs(old_fit), inputs(old_fit, jump_off="actual"))
    assert set(same_trend) == {"base_table"}


@pytest.mark.parametrize("after_it", [{}, {"improvements": 0.01}])
def test_a_table_by_year_parts_at_the_valuation_year(tmp_path, after_it):
    def by_year(name, level, rate):
        rows = [
            (age, year, min(level * BASE["male"][age] * (1 - rate) ** (year - 2030), 1))
            for age in range(60, 120)
            for year in range(2030, 2092)
        ]
        pd.DataFrame(rows, columns=["age", "year", "q"]).to_csv(tmp_path / name, index=False)
        return inputs(
            basis(tmp_path, table=name, **after_it), [{"sex": "male", "age": 65, "amount": 1}], date="2030-01-01"
        )

    def by_hand(level, rate):
        return annuity(survival(lambda age, year: level * BASE["male"][age] * (1 - rate) ** (year - 2030), 65, 2030))

    found = changes(by_year("old.csv", 1, 0.01), by_year("new.csv", 0.9, 0.02))
    expected = np.diff([by_hand(1, 0.01), by_hand(0.9, 0.01), by_hand(0.9, 0.02)])
    assert [found["base_table"], found["improvements"]] == pytest.approx(expected, rel=1e-9)


def a_year_on(row):
    """As next year's file would have a member of `random_book` who has survived."""
    wait = max(row.get("start_age", 0) - row["age"], 0)
    growth = (1 + row.get("revaluation", 0)) ** min(wait, 1) * (1 + row.get("escalation", 0) * (wait == 0))
    later = row | {name: row[name] + 1 for name in ("age", "spouse_age") if name in row}
    later |= {name: row[name] * growth for name in ("amount", "spouse_amount", "lump_sum") if name in row}
    if wait < 1 and "contract" not in row:
        later |= {"status": "pensioner", "start_age": None, "guarantee": max(row.get("guarantee", 0) - (1 - wait), 0)}
    return later


@settings(max_examples=25)
@given(st.integers(0, 2**32))
def test_members_who_only_grow_older_change_nothing_but_by_time(tmp_path_factory, seed):
    source, book = basis(tmp_path_factory.mktemp("basis"), **FIELDS), random_book(seed, 4)
    found = changes(inputs(source, book), inputs(source, list(map(a_year_on, book)), date="2023-12-31"))
    assert abs(found.get("membership", 0)) < 1e-9 * worth(inputs(source, book))


def test_the_parts_of_time_are_the_recursion_of_an_annuity(tmp_path):
    """(ä(x) − 1)(1 + i) = p ä(x + 1), so surviving costs q ä(x + 1), which a death releases."""
    source, man = basis(tmp_path), {"id": "A", "sex": "male", "age": 80, "amount": 1, "lives": 1000}
    now, then = (annuity(survival(lambda age, _: BASE["male"][age], age, 0)) for age in (80, 81))
    result = change(
        inputs(source, [man]),
        inputs(source, [man | {"age": 81, "lives": 1000 * (1 - BASE["male"][80])}], date="2023-12-31"),
    )
    expected = {"interest": 30 * (now - 1), "payments": -1000, "survival": 1000 * BASE["male"][80] * then, "other": 0}
    assert {name: each.change for name, each in parts(result, "time").items()} == pytest.approx(expected, abs=1e-7)
    assert result.steps[2].change == pytest.approx(-expected["survival"], rel=1e-9)


def test_the_curves_roll_is_interest_and_no_mortality(tmp_path):
    source, certain = (
        basis(tmp_path),
        {"sex": "male", "age": 60, "amount": 1, "term": 20, "guarantee": 20, "frequency": 12},
    )
    later = certain | {"age": 61, "term": 19, "guarantee": 19}
    curve = {1: 0.01, 5: 0.03, 20: 0.045}
    result = change(inputs(source, [certain], curve=curve), inputs(source, [later], curve=curve, date="2023-12-31"))
    found = parts(result, "time")
    assert (found["survival"].change, found["payments"].change) == pytest.approx((0, -1), abs=1e-7)


@pytest.mark.parametrize(
    ("date", "months"), [("2023-03-31", 3), ("2023-06-30", 6), ("2023-12-29", 12), ("2025-06-30", 30)]
)
def test_part_of_a_year_has_its_own_payments_and_deaths(tmp_path, date, months):
    """He retires on 15 February with a lump sum. Surviving is worth the chance of dying times what he then has left."""
    man = {"sex": "male", "birth_date": "1958-02-15", "start_age": 65, "amount": 12_000, "frequency": 12}
    man |= {"escalation": 0.03, "lump_sum": 100_000}
    source = basis(tmp_path)
    result = change(inputs(source, [man]), inputs(source, [man | {"age_rating": 0}], date=date))
    found, q = parts(result, "time"), BASE["male"][65]
    pension = sum(1000 * 1.03 ** (month // 12) * (1 - q) ** (month / 12) for month in range(months - 1))
    assert found["payments"].change == pytest.approx(-100_000 * (1 - q / 8) - pension, rel=0.002)
    left = result.steps[1].present_value - found["other"].change
    dies = 1 - np.interp(months / 12, range(4), survival(lambda age, _: BASE["male"][age], 65, 0)[:4])
    assert found["survival"].change == pytest.approx(dies * left, rel=0.1)  # he is 64 7/8, and deaths fall evenly


def test_a_change_of_defaults_is_a_part_of_its_own(tmp_path):
    def at(rate, book=BOOK):
        return replace(inputs(basis(tmp_path), book), mapping=MemberMapping(defaults={"escalation": rate}))

    def of(each):
        return value(each.source, each.portfolio, each.options, mapping=each.mapping).pv.mean

    found = parts(change(at("2%"), at("3%", BOOK[:1])), "membership")
    assert found["defaults"].change == pytest.approx(of(at("3%", BOOK[:1])) - of(at("2%", BOOK[:1])))
    assert (
        found["absent"].change == pytest.approx(-of(at("2%", BOOK[1:]))) and "2% to 3%" in found["defaults"].description
    )


def test_a_survivor_with_the_members_id_and_sex_is_someone_else(tmp_path):
    man, son = {"id": "1.0", "sex": "male", "age": 70, "amount": 100}, {"id": 1, "sex": "male", "age": 12, "amount": 9}
    widow = {"id": 2, "sex": "female", "age": 80, "amount": 50}
    new = [son | {"status": "orphan", "end_age": 18}, widow | {"age": 81, "status": "widow"}]
    result = change(inputs(basis(tmp_path), [man, widow]), inputs(basis(tmp_path), new, date="2023-12-31"))
    assert {name: each.lives for name, each in parts(result, "membership").items()} == dict.fromkeys(
        ("deaths", "survivors", "amendments"), 1
    )


def test_members_are_followed_by_their_ids(tmp_path):
    def row(name, sex="male", status="pensioner", amount=100, age=70):
        return {"id": name, "sex": sex, "status": status, "age": age, "amount": amount}

    source = basis(tmp_path)
    old = [row("001"), row("2"), row("3"), row("4"), row("5"), row("6"), row("6", amount=50)]
    new = [
        row("1", amount=110, age=71),
        row("2", status="dead"),
        row("3", status="transferred"),
        row("6", age=71, amount=150),
    ]
    new += [row("5", "female", "widow", 60, 68), row("7", age=65)]
    man, widow, joiner = (worth(inputs(source, [each])) for each in (row("", age=71), *new[-2:]))
    found = parts(change(inputs(source, old), inputs(source, new, date="2023-12-31")), "membership")
    assert {name: (each.change, each.lives) for name, each in found.items()} == {
        "deaths": (pytest.approx(-2 * man), 2),
        "exits": (pytest.approx(-man), 1),
        "absent": (pytest.approx(-man), 1),
        "survivors": (pytest.approx(widow), 1),
        "joiners": (pytest.approx(joiner), 1),
        "amendments": (pytest.approx(man / 10), 2),
    }


def test_a_death_in_the_same_file_is_a_death(tmp_path):
    book = [BOOK[1], BOOK[1] | {"id": "C", "death_date": "2023-05-01"}]
    result = change(*(inputs(basis(tmp_path), book, date=date) for date in ("2022-12-31", "2023-12-31")))
    found = parts(result, "membership")
    assert found["deaths"].change == pytest.approx(-result.closing) and abs(found["amendments"].change) < 1e-9


def test_what_would_mislead_is_said(tmp_path):
    source, plain = basis(tmp_path), [{"sex": "male", "age": 70, "amount": 1}]

    def codes(old, new):
        return [each.code for each in change(inputs(source, old), inputs(source, new, date="2023-12-31")).notices]

    assert codes(plain, plain) == ["same-members"]
    assert codes(plain, [plain[0] | {"age": 71}]) == ["movements-unknown"]
    assert codes(BOOK, [row | {"id": f"X-{row['id']}"} for row in BOOK]) == ["ids-differ"]


def test_a_book_that_has_run_off_is_replaced(tmp_path):
    old = [{"sex": "male", "age": 70, "amount": 100, "contract": "endowment", "term": 1}]
    before, after = inputs(basis(tmp_path), old), inputs(basis(tmp_path), date="2024-12-31")
    assert changes(before, after) == pytest.approx({"time": -worth(before), "membership": worth(after)})


def test_each_refusal_says_which_valuation(tmp_path, old_fit):
    source, young = basis(tmp_path), [{"sex": "male", "age": 40, "amount": 1}]
    for before, after, cause in (
        (inputs(source, date="2023-12-31"), inputs(source), "earlier one first"),
        (inputs(old_fit, young), inputs(source), "The opening valuation: .*younger"),
        (inputs(source), inputs(old_fit, young), "The closing valuation: .*younger"),
        (inputs(old_fit), inputs(source, young), "closing members, on the opening mortality: .*younger"),
    ):
        with pytest.raises(BadRows if "younger" in cause else InputError, match=cause):
            change(before, after)


def test_a_year_end_has_what_each_call_gives_alone(tmp_path, old_fit):
    before, after = inputs(old_fit), inputs(basis(tmp_path, **FIELDS), BOOK[:1], old_fit, date="2023-12-31", rate=0.04)
    whole = year_end(after, before)
    alone = value(after.source, after.portfolio, whole.valuation.options, fit=old_fit)
    assert whole.valuation.model_dump() == alone.model_dump() and whole.change.steps == change(before, after).steps
    assert whole.valuation.segments[0].by == {"status": "pensioner"} and whole.members.date == datetime.date(
        2023, 12, 31
    )
    assert whole.change.converged == old_fit.converged and year_end(after).change is None


def test_a_year_end_within_the_fits_years_has_no_one_year_var(old_fit):
    book = [{"sex": "male", "age": 70, "amount": 1}]
    capital = year_end(inputs(old_fit, book, date="2018-12-31")).valuation.capital
    assert capital.one_year_var is None and capital.risk_margin > 0
