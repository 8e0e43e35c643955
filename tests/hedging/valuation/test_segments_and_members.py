"""A valuation by member and by segment: the parts add up, and each is what a valuation of it alone gives."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from longcast.hedging import MemberMapping, ValuationOptions, value
from longcast.hedging.liabilities import liability
from longcast.hedging.valuation import by_segment
from longcast.inference.execution import scenario_blocks
from longcast.mortality import InputError

from support.bases import basis
from support.by_hand import gompertz
from support.by_month import moments
from support.portfolios import excel, random_book

RATES = gompertz(3, youngest=40, years=82)
MANY = gompertz(150, youngest=40, years=82)
FUND = """Member No,Status,Gender,Date of Birth,Annual Pension,Section,Scheme code
007,Pensioner,M,1955-03-01,12000,Staff,3
008,Deceased,F,1940-01-15,9000,Works,1
=1+1,Pensioner,F,1948-07-20,6000,staff ,10
010,Widow,F,1944-11-02,4000,,2
007,Pensioner,M,1955-03-01,500,Works,3
"""


def valued(book, rates=RATES, mapping=None, **options):
    return value(rates, book, ValuationOptions(rate=0.03, **options), mapping=mapping)


def with_sections(book, count=3):
    return [row | {"section": f"S{number % count}"} for number, row in enumerate(book)]


@given(st.integers(0, 2**32))
def test_each_members_value_is_that_of_a_month_by_month_calculation(seed):
    """Over scenarios that differ, so that a member and a spouse covary."""
    book = random_book(seed, 2)
    result = valued(book, by_member=True)
    by_hand = [np.mean([moments(each, [row], lambda t: 1.03**-t)[0] for each in RATES]) for row in book]
    np.testing.assert_allclose(result.member_values.present_value, by_hand, rtol=1e-7, atol=1e-7)
    assert result.member_values.present_value.sum() == pytest.approx(result.pv.mean, rel=1e-12)


def test_members_add_up_where_their_factors_are_interpolated():
    rng = np.random.default_rng(0)
    book = pd.DataFrame({"age": rng.uniform(45, 95, 900), "mortality_factor": rng.uniform(0.5, 2, 900)})
    result = valued(book.assign(sex="male", amount=1, reversion=0.5, spouse_age=60), by_member=True)
    assert "factors-interpolated" in [each.code for each in result.notices]
    assert result.member_values.present_value.sum() == pytest.approx(result.pv.mean, rel=1e-12)


def test_members_and_segments_add_up_on_a_basis_with_a_fit_and_basis_risk(tmp_path, old_fit, monkeypatch):
    source = basis(tmp_path, base_year=2015, improvements=0.015, partner={"factor": 1.2})
    book = with_sections(
        [{"sex": "male", "age": 62 + k, "amount": 9, "reversion": 0.6, "spouse_age": 64.5} for k in range(5)]
    )
    options = ValuationOptions(
        rate=0.03, scenarios=2500, by="section", by_member=True, basis_risk={"mean": -0.1, "sd": 0.05}
    )
    result = value(source, book, options, fit=old_fit)
    plain = value(source, book, options.model_copy(update={"by": (), "by_member": False}), fit=old_fit)
    assert (result.pv, result.on_fit) == (plain.pv, plain.on_fit)
    sums = result.member_values.groupby("segment", observed=True).present_value.sum()
    np.testing.assert_allclose(sums, [each.pv.mean for each in result.segments], rtol=1e-12)
    assert sums.sum() == pytest.approx(result.pv.mean, rel=1e-12)
    monkeypatch.setattr(scenario_blocks, "MAX_THREADS", 1)
    assert value(source, book, options, fit=old_fit).member_values.equals(result.member_values)


@pytest.mark.parametrize("most_bytes", [1, by_segment._MOST_BYTES])
def test_each_segment_is_a_valuation_of_its_own_rows(monkeypatch, most_bytes):
    monkeypatch.setattr(by_segment, "_MOST_BYTES", most_bytes)
    book = with_sections(random_book(1, 12), 5)
    whole = valued(book, MANY, by="section", level=0.9)
    assert [each.segment for each in whole.segments] == ["S0", "S1", "S2", "S3", "S4"]
    worst = np.argsort(whole.present_values)[-15:]
    for segment in whole.segments:
        alone = valued(book, MANY, MemberMapping(where=segment.by), level=0.9)
        assert (segment.rows, segment.lives) == (alone.rows, alone.lives)
        for measure in ("mean", "sd", "value_at_risk", "cvar", "quantiles"):
            assert getattr(segment.pv, measure) == pytest.approx(getattr(alone.pv, measure), rel=1e-9)
        covariance = np.cov(alone.present_values, whole.present_values)
        assert segment.share_of_risk == pytest.approx(covariance[0, 1] / covariance[1, 1], rel=1e-9)
        assert segment.cvar_contribution == pytest.approx(alone.present_values[worst].mean(), rel=1e-9)
    totals = pd.DataFrame(map(dict, whole.segments))[["share_of_value", "share_of_risk", "cvar_contribution"]].sum()
    np.testing.assert_allclose(totals, [1, 1, whole.pv.cvar], rtol=1e-12)


def test_the_passes_that_spare_memory_change_no_figure(monkeypatch):
    book, options = with_sections(random_book(1, 12), 5), {"by": "section", "sensitivities": True}
    shared = valued(book, MANY, **options)
    monkeypatch.setattr(liability, "_MANY_COHORTS", 0)
    monkeypatch.setattr(liability, "_MANY_ROWS", 0)
    assert valued(book, MANY, **options).model_dump_json() == shared.model_dump_json()


def test_assurances_offset_the_risk_of_annuities():
    book = [{"sex": "male", "age": 65, "amount": 10, "contract": each} for each in ("annuity", "whole_life")]
    annuities, assurances = valued(book, MANY, by="contract").segments
    assert assurances.share_of_risk < 0 < 1 < annuities.share_of_risk


def test_a_certain_value_has_no_risk_to_share(tmp_path):
    (only,) = value(
        basis(tmp_path), [{"sex": "male", "age": 65, "amount": 1}], ValuationOptions(rate=0, by="sex")
    ).segments
    assert only.share_of_risk is None and only.share_of_value == 1 and only.cvar_contribution == only.pv.mean


def test_every_row_is_listed_in_the_books_order_with_its_own_id(write):
    rows = valued(write(FUND), by_member=True, by="Section").member_values
    assert list(rows) == ["row", "Member No", "status", "sex", "age", "lives", "amount", "segment", "present_value"]
    assert rows["Member No"].tolist() == ["007", "008", "=1+1", "010", "007"]
    assert rows.row.tolist() == [2, 3, 4, 5, 6] and (rows.present_value > 0).tolist() == [True, False, True, True, True]
    assert rows.status.tolist() == ["pensioner", "dead", "pensioner", "partner", "pensioner"]
    assert rows.present_value[0] == pytest.approx(24 * rows.present_value[4])


@pytest.mark.parametrize("heading", ["Policy", "Member", "Policy No"])
def test_an_id_is_found_by_any_usual_heading_and_may_have_a_letter(heading):
    book = [{heading: name, "sex": "male", "age": 70, "amount": 1} for name in ("1001", "1002", "1002W")]
    assert valued(book, by_member=True).member_values[heading].tolist() == ["1001", "1002", "1002W"]


def test_a_long_whole_number_keeps_its_digits_as_an_id(tmp_path):
    ids = [20240000000000001, 20240000000000002]
    book = pd.DataFrame({"id": ids, "sex": "male", "age": 70, "amount": 1})
    book.to_parquet(tmp_path / "book.parquet")
    for source in (tmp_path / "book.parquet", book.to_dict("records")):
        result = valued(source, by_member=True)
        assert result.member_values.id.tolist() == list(map(str, ids)) and result.lives == 2


def test_a_column_is_banded_in_its_own_unit_and_amount_by_the_year():
    book = [{"sex": "male", "age": 70, "Monthly Pension": each} for each in (100, 400, 900)]
    assert [[each.rows for each in valued(book, by=by).segments] for by in ("Monthly Pension=500", "amount=2000")] == [
        [2, 1],
        [1, 2],
    ]


def test_a_long_id_in_a_workbook_keeps_its_digits(tmp_path):
    excel(tmp_path / "book.xlsx", Members=[["id", "sex", "age", "amount"], [120000000000001, "male", 70, 1]]).save(
        tmp_path / "book.xlsx"
    )
    assert valued(tmp_path / "book.xlsx", by_member=True).member_values.id.tolist() == ["120000000000001"]


@pytest.mark.parametrize(
    ("by", "expected"),
    [
        ("section", {"Staff": 2, "Works": 1, "(blank)": 1}),
        ("#7", {"2": 1, "3": 1, "10": 1}),
        ("Gender", {"F": 2, "M": 1}),
        ("sex", {"female": 2, "male": 1}),
        ("status", {"Pensioner": 2, "Widow": 1}),
        ("age", {"70 to under 80": 1, "80 to under 90": 2}),
        ("age=each", {"74": 1, "81": 1, "85": 1}),
        ("amount=5000", {"under 5,000": 2, "5,000 or more": 2}),
        (["sex", "age=82"], {"female / under 82": 1, "female / 82 or more": 1, "male / under 82": 1}),
    ],
)
def test_any_column_makes_segments(write, by, expected):
    """A person counts once in each segment that they are in, and the dead in none."""
    segments = valued(write(FUND), by=by).segments
    assert [(each.segment, each.lives) for each in segments] == list(expected.items())
    assert sum(each.amount for each in segments) == 22_500


def test_many_whole_numbers_are_codes_and_other_numbers_are_banded():
    book = pd.DataFrame({"sex": "male", "age": 70, "amount": 1, "employer": range(40), "score": np.arange(40) / 7})
    assert [len(valued(book, by=by).segments) for by in ("employer", "score")] == [40, 4]


@pytest.mark.parametrize(
    ("by", "cause"),
    [
        ("region", "no single column 'region'"),
        ("name", "300 segments"),
        (["age", "Age"], "twice"),
        ("age=7,6", "rising"),
    ],
)
def test_segments_that_cannot_be_made_are_refused(by, cause):
    book = pd.DataFrame({"sex": "male", "age": 70, "amount": 1, "name": [f"N{each}" for each in range(300)]})
    with pytest.raises(InputError, match=cause):
        valued(book, by=by)
