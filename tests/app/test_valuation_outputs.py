"""A valuation and an analysis of change as text, as CSV and as workbooks."""

import csv
import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from longcast.app.outputs.files.spreadsheets import as_csv
from longcast.app.outputs.results.book import csv_holds, describe_valuation, member_values_table, valuation_table
from longcast.app.outputs.results.change import change_table, describe_change
from longcast.app.outputs.wording import in_round_figures
from longcast.hedging import ValuationInputs, ValuationOptions, change, value
from longcast.mortality import InputError
from longcast.mortality.common.notices import warning

BOOK = pd.DataFrame(
    {
        "Member No": ["M07", "=A1", 'a,"b"'],
        "sex": ["male", "female", "male"],
        "age": [65, 70, 80],
        "amount": [30_000, 20_000, 10_000],
        "Section": ["@Staff", "Works", "Works"],
    }
)
EVERYTHING = {"by": ["Section"], "sensitivities": True, "risk_margin": "uk", "by_member": True}


def options(**more):
    return ValuationOptions(**{"rate": 0.03, "scenarios": 100} | more)


def sheets_of(table):
    return pd.read_excel(io.BytesIO(table.xlsx()), sheet_name=None)


def rows_of(table, **more):
    return pd.read_csv(io.StringIO(table.csv()), engine="python", **more)


@pytest.fixture(scope="module")
def full(old_fit):
    return value(old_fit, BOOK, options(**EVERYTHING))


@pytest.fixture(scope="module")
def moved(old_fit):
    before = ValuationInputs(old_fit, BOOK, options())
    return change(
        before, ValuationInputs(old_fit, BOOK[:2].assign(age=[66, 71]), options(rate=0.02, date="2021-01-01"))
    )


def test_the_csv_holds_the_segments_or_the_sensitivities_or_the_cash_flows(full):
    shifted = full.model_copy(update={"segments": None})
    plain = shifted.model_copy(update={"sensitivities": None, "capital": None})
    assert list(map(csv_holds, (full, shifted, plain))) == ["segments", "sensitivities", "cash flows"]
    segments, shifts, flows = (rows_of(valuation_table(each)) for each in (full, shifted, plain))
    assert segments.by_Section.tolist() == ["'@Staff", "Works"]
    assert segments.present_value.tolist() == [each.pv.mean for each in full.segments]
    assert shifts.percent.tolist() == [each.percent for each in full.sensitivities.shifts]
    assert shifts.life_expectancy_change_male.dropna().tolist() == [
        each.life_expectancy_change["male"] for each in full.sensitivities.shifts if each.life_expectancy_change
    ]
    assert list(flows)[:8] == ["year", "mean", "sd", "lower", "upper", "present_value", "excluded_years", "converged"]
    assert list(sheets_of(valuation_table(plain))) == ["Table", "About"]


def test_each_table_has_a_sheet_and_is_not_repeated_in_about(full):
    sheets = sheets_of(valuation_table(full))
    assert list(sheets) == ["Table", "Cash flows", "Sensitivities", "Capital run-off", "About"]
    about = sheets["About"].set_index("item").value
    assert not about.index.str.contains(r"^segments|\.shifts|\.run_off").any()
    assert sheets["Capital run-off"].risk_margin.sum() == pytest.approx(about["capital.risk_margin"])
    assert about["sensitivities.duration"] == pytest.approx(full.sensitivities.duration)
    assert json.loads(valuation_table(full).json()) == full.model_dump(mode="json")


def test_the_text_has_every_result(full):
    text, capital = describe_valuation(full), full.capital
    lines = [" ".join(line.split()) for line in text.splitlines()]
    staff, shift = full.segments[0], full.sensitivities.shifts[-1]
    assert any(line.startswith(f"@Staff 1 30,000 {staff.pv.mean:,.0f} {staff.share_of_value:.1%}") for line in lines)
    assert f"{shift.present_value:,.0f} {shift.change:+,.0f} {shift.percent:+.2f}%" in " ".join(lines)
    assert f"Risk margin, for longevity risk alone: {capital.risk_margin:,.0f}" in lines
    assert "Regime uk: cost of capital 4%, taper 0.9 a year, floor 0.25" in lines
    assert f"eu {capital.risk_margins['eu']:,.0f}" in text and "on the deaths of 2020" in text
    assert "Capital over time" in lines
    assert "Capital over time" not in describe_valuation(full.model_copy(update={"options": options(solvency=True)}))


def test_members_values_are_the_rows_and_nothing_else(full):
    table = member_values_table(full.model_copy(update={"notices": [warning("odd", "It is odd.")]}))
    rows = rows_of(table, dtype={"Member No": str})
    assert list(rows) == list(full.member_values)
    assert rows["Member No"].tolist() == ["M07", "'=A1", 'a,"b"'] and rows.segment[0] == "'@Staff"
    assert rows.present_value.tolist() == full.member_values.present_value.tolist()
    assert sheets_of(table)["Table"]["Member No"].tolist() == BOOK["Member No"].tolist()
    whole = json.loads(table.json())
    assert sum(row["present_value"] for row in whole["rows"]) == pytest.approx(whole["pv"]["mean"])
    with pytest.raises(InputError, match="by_member"):
        member_values_table(full.model_copy(update={"member_values": None}))


@given(st.lists(st.none() | st.text('a=+-@ ,"\n\r\t\xa0é', max_size=4), min_size=1))
def test_text_of_any_type_is_guarded_and_reads_back(texts):
    frames = [pd.DataFrame({"text": pd.Series(texts, dtype=each), "n": 1}) for each in (object, "string", "category")]
    [content] = set(map(as_csv, frames))
    read = [row[0] for row in csv.reader(io.StringIO(content, newline=""))][1:]
    assert [each.removeprefix("'") for each in read] == [each or "" for each in texts]
    assert not any(each.lstrip().startswith(tuple("=+-@")) for each in read)


def test_other_types_are_printed_as_pandas_prints_them():
    rows = pd.DataFrame(
        {
            "flag": [True, False],
            "whole": pd.array([-1, None], dtype="Int64"),
            "single": np.float32([0.1, np.nan]),
            "mixed": [-1, "a"],
            "day": pd.to_datetime(["2020-01-01", None]),
        }
    )
    for each in (rows, rows[["whole"]], rows[:0]):
        assert as_csv(each) == each.to_csv(index=False, lineterminator="\n")


def test_a_change_has_a_row_for_each_step_and_a_sheet_of_parts(moved):
    table = change_table(moved.model_copy(update={"notices": []}))
    rows, parts = rows_of(table), sheets_of(table)["Parts"]
    assert list(rows) == ["step", "present_value", "change", "description"]
    assert rows.step.tolist() == [step.step for step in moved.steps]
    assert rows.change.sum() == pytest.approx(moved.closing - moved.opening)
    by_step = parts.groupby("step").change.sum()
    assert by_step.to_dict() == pytest.approx(rows.set_index("step").change[["time", "membership"]].to_dict())


def test_a_change_in_words_gives_its_order_and_flags_a_failed_fit(moved):
    text = describe_change(moved.model_copy(update={"converged": True, "notices": [warning("odd", "It is odd.")]}))
    assert "in this order: time, membership, curve, base table, improvements, scenarios." in text
    assert f"{moved.steps[1].parts[0].change:+,.0f}" in text and "It is odd." in text and "FAILED" not in text
    assert "FAILED" in describe_change(moved.model_copy(update={"converged": False})).splitlines()[0]


@pytest.mark.parametrize(
    ("amount", "words"),
    [(0, "0"), (12.345, "12.3"), (912_345, "912,000"), (999_999, "1.00 million"), (-38.44e9, "-38.4 billion")],
)
def test_round_figures(amount, words):
    assert in_round_figures(amount) == words
