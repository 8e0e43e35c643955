"""The year-end pack's page, workbook and JSON."""

import html
import io
import json
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from longcast.app.outputs.results.pack import pack_json
from longcast.app.report import pack_members, pack_page, pack_workbook, waterfall_chart
from longcast.app.report.plots.pack_plots import sensitivity_chart
from longcast.hedging import ValuationInputs, ValuationOptions, year_end
from longcast.mortality import read_basis
from longcast.mortality.common.notices import warning

from support.browsing import browser_at, check_layout

MARKUP, FORMULA, MATHS = "<script>alert(1)</script>", "=1+1", r"$\frac{1$ or $2"
BOOK = pd.DataFrame(
    {
        "Member No": [FORMULA, *(f"M{number:03}" for number in range(1, 40))],
        "Surname": "Featherstonehaugh",
        "sex": ["male", "female"] * 20,
        "age": 62 + np.arange(40) % 25,
        "amount": [90_000, *range(10_000, 49_000, 1000)],
        "Section": [MARKUP, FORMULA, "Works", "Works"] * 10,
    }
)
RECORD = {
    "request": {"rate": 0.02, "portfolio": [{"Surname": "Featherstonehaugh"}]},
    "files": {f"{MARKUP}.csv": "ab" * 32},
    "versions": {"numpy": "9.9"},
    "command": "longcast pack after.json",
}
SHEETS = "Summary,Basis,Membership,Segments,Cash flows,Sensitivities,Capital,Change,Sample,Notices,Record,Members"


@pytest.fixture(scope="module")
def results(old_fit):
    stresses = [{"name": MATHS, "factor": 0.5}, {"name": "流行", "factor": 1.5}]
    after = ValuationOptions(
        curve={1: 0.02, 30: 0.025}, date="2021-01-01", scenarios=100, by=["Section"], stresses=stresses
    )
    before = ValuationInputs(old_fit, BOOK, ValuationOptions(rate=0.03, scenarios=100))
    made = year_end(ValuationInputs(old_fit, BOOK[:-1].assign(age=BOOK.age + 1), after), before)
    return updated(updated(made, "valuation", converged=True), "change", converged=True)


@pytest.fixture(scope="module")
def page(results):
    return pack_page(results, RECORD)


def updated(results, part, **fields):
    return results._replace(**{part: getattr(results, part).model_copy(update=fields)})


def words_of(page):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page.partition("<body>")[2])).split())


def opened(*arguments):
    return openpyxl.load_workbook(io.BytesIO(pack_workbook(*arguments)))


def table_in(sheet, first_heading):
    lines = list(sheet.values)
    start = next(number for number, line in enumerate(lines) if line and line[0] == first_heading)
    end = next((number for number in range(start, len(lines)) if lines[number][0] is None), len(lines))
    return pd.DataFrame(lines[start + 1 : end], columns=lines[start])


def test_the_page_gives_the_results_own_figures(results, page):
    (valuation, _, change), words = results, words_of(page)
    pv, capital = valuation.pv, valuation.capital
    assert re.findall('<section id="(.*)"', page) == SHEETS.lower().replace(" ", "-").split(",")[:-1]
    for said in (
        f"The liabilities are valued at {pv.mean / 1e6:.1f} million.",
        f"Total 39 {BOOK.amount[:-1].sum():,} {pv.mean:,.0f} 100.0% {pv.quantiles['0.05']:,.0f}",
        f"UK 4.00% 0.9 0.25 {capital.risk_margins['uk']:,.0f}",
        f"The discount curve {change.steps[3].change:+,.0f} {change.steps[3].present_value:,.0f}",
        f"39 rows add up to {pv.mean:,.0f}",
        "Year-end pack at 1 January 2021",
        "longevity risk alone",
        "in this order: time, membership, curve",
        "longcast pack after.json",
        "ab" * 32,
    ):
        assert said in words
    assert not re.search(r"\b(nan|None|FAILED)\b", words)


def test_users_text_stays_text_and_names_stay_out(results, page):
    assert "<script" not in page and MARKUP in words_of(page) and "Featherstonehaugh" not in page
    cells = [cell for sheet in opened(results, RECORD) for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"} and FORMULA in {cell.value for cell in cells}
    assert not any("Featherstonehaugh" in str(cell.value) for cell in cells)
    figure = sensitivity_chart(results.valuation.sensitivities)
    FigureCanvasAgg(figure).draw()
    names = [label.get_text() for label in figure.axes[0].get_yticklabels()]
    assert MATHS in names and f"Row {len(names)} of the table" in names


def test_the_workbooks_numbers_add_up(results):
    book, (valuation, _, change) = opened(results), results
    total = pytest.approx(valuation.pv.mean)
    assert book.sheetnames == SHEETS.split(",")
    assert table_in(book["Segments"], "Segment")["Present value"][:-1].sum() == total
    assert table_in(book["Cash flows"], "Year")["Present value"].sum() == total
    assert table_in(book["Members"], "Row")["Present value"].sum() == total
    assert table_in(book["Members"], "Row")["Member No"].tolist() == BOOK["Member No"][:-1].tolist()
    assert change.opening + table_in(book["Change"], "Step")["Change"].sum() == total
    assert table_in(book["Capital"], "Time t")["Part of the risk margin"].sum() == pytest.approx(
        valuation.capital.risk_margin
    )
    shifts = table_in(book["Sensitivities"], "Shift")
    np.testing.assert_allclose(shifts["Percent"], shifts["Change"] / valuation.pv.mean)


def test_too_many_members_are_left_to_a_file(results, monkeypatch):
    monkeypatch.setattr(pack_members, "MOST_ROWS", 38)
    sheet = opened(results)["Members"]
    assert sheet.max_row == 2 and "--members-out" in sheet["A2"].value


def test_the_sample_is_the_largest_and_a_seeded_draw_of_the_rest(results):
    values = results.valuation.member_values.copy()
    values.loc[5, "present_value"] = 0

    def sampled(seed):
        return [each.rows.index.tolist() for each in pack_members.sample(values, seed, str).blocks[2::2]]

    largest, drawn = sampled(0)
    assert largest == values.present_value.nlargest(10).index.tolist()
    assert len({*largest, *drawn} - {5}) == 25 and sampled(0)[1] == drawn != sampled(1)[1]


@pytest.mark.parametrize("part", ["valuation", "change"])
def test_a_failed_fit_is_flagged_before_anything_else(results, part):
    failed = updated(results, part, converged=False, notices=[warning("odd", "It is odd.")])
    words = words_of(pack_page(failed))
    assert words.index("FAILED") < words.index("Year-end pack") < words.index("It is odd.") < words.index("The basis")
    assert "FAILED" in opened(failed).worksheets[0]["A1"].value


def test_the_waterfalls_bars_join_the_two_valuations(results):
    change = results.change
    opening, closing, *steps = waterfall_chart(change).axes[0].patches
    assert 1e6 * np.array([opening.get_width(), closing.get_width()]) == pytest.approx([change.opening, change.closing])
    ends = [opening.get_width(), *(bar.get_x() + bar.get_width() for bar in steps)]
    assert [bar.get_x() for bar in steps] + [closing.get_width()] == pytest.approx(ends)


def test_a_basis_alone_has_no_range_and_its_own_record(write):
    write(
        "age,male,female\n" + "".join(f"{age},{q},{q}\n" for age, q in enumerate(np.geomspace(0.005, 1, 56), 55)),
        "q.csv",
    )
    basis = read_basis(write('{"table": "q.csv", "base_year": 2020, "improvements": 0.01}', "basis.json"))
    results = year_end(ValuationInputs(basis, BOOK, ValuationOptions(rate=0.03, date="2024-12-31")))
    words = words_of(pack_page(results))
    assert "gives no range" in words and basis.record.hash in words and basis.record.files["q.csv"] in words
    assert not re.search(r"\b(nan|None|FAILED)\b|95%|Share of risk|One-year 99.5%|What moved it", words)
    assert "Change" not in opened(results).sheetnames and json.loads(pack_json(results, None))["change"] is None


def test_the_json_has_every_part(results):
    whole = json.loads(pack_json(results, RECORD))
    assert list(whole) == ["valuation", "members", "change", "record"] and whole["record"] == RECORD
    assert whole["change"]["closing"] == pytest.approx(whole["valuation"]["pv"]["mean"])


@pytest.mark.slow
def test_the_page_fits_a_phone_and_a4(page, write):
    address = write(page, "pack.html").as_uri()
    with browser_at(address) as (browser, faults):
        browser.goto(address)
        check_layout(browser, "pack")
        browser.emulate_media(media="print")
        browser.set_viewport_size({"width": 680, "height": 1000})  # 180 mm
        assert browser.evaluate("document.documentElement.scrollWidth") <= 680 and faults == []
