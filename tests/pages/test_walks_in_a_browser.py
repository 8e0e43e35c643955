"""The manual's three walks on the site, from an empty home. Each figure is held to the route that gives the same."""

import io
import json
import math

import pandas as pd
import pytest

from support.browsing import (
    HOSTILE,
    browser_at,
    check_layout,
    check_print,
    downloaded,
    file,
    fill,
    follow,
    press,
    shown,
)
from support.experience import basis_file, rate
from support.running import Site

pytestmark = pytest.mark.slow
FEW = {"scenarios": "1000"}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """The browser, once it has loaded the example and seen its fit end."""
    with Site(tmp_path_factory.mktemp("walks")) as site:
        api = site.serve().api
        with browser_at(url := str(api.base_url)) as (page, faults):
            page.goto(url)
            check_layout(page, "home-empty")
            page.get_by_role("button", name="Load the example").dblclick()
            page.get_by_role("link", name="Open the report").wait_for()
            yield page, faults, api


@pytest.fixture
def page(served):
    page, faults, api = served
    page.goto(str(api.base_url))
    yield page
    said = faults.copy()
    faults.clear()
    assert said == []


@pytest.fixture
def api(served):
    return served[2]


def valued(api, **fields):
    asked = {"book": "example-2022", "rate": 0.04, "scenarios": 1000} | fields
    return api.post("/v1/valuations?fit=example", json=asked).raise_for_status().json()


def test_a_first_forecast(page, api):
    assert [len(api.read(kind)["items"]) for kind in ("jobs", "datasets", "books", "bases")] == [1, 1, 2, 1]
    table = api.read("fits/example/life-table", born=1958, sex="male")["rows"]
    expectancy = next(row for row in table if row["age"] == 65)["life_expectancy"]
    page.locator(".figure").first.wait_for()
    assert f"Men {expectancy:.1f}" in shown(page, ".card")
    check_layout(page, "home")
    follow(page, "example, 1933-2022, Default model")
    assert "Present fit of example" in shown(page) and "--" not in shown(page)
    check_layout(page, "fit")
    name, content = downloaded(page, "The forecast, in CSV")
    assert name == "forecast-example-1933-2022-default-model-fit-1.csv" and content.startswith(b"sex,age,year")

    follow(page, "Make a life table")
    fill(page, year="1958")
    check_layout(page, "form-life-table")
    press(page, "Make the table")
    assert f"65 2023 {table[65]['q']:.6f} {expectancy:.2f}" in shown(page)
    check_layout(page, "result-life-table")

    page.goto(f"{api.base_url}/new/export")
    fill(page, format="csv", years="2025-2030", **FEW)
    check_layout(page, "form-export")
    press(page, "Export it")
    check_layout(page, "result-export")
    name, content = downloaded(page, "CSV")
    query = {"as": "table", "years": "2025-2030", **FEW}
    assert name == "generational-table-on-fit-1.csv"
    assert content == api.get("/v1/fits/example/export", params=query, headers={"Accept": "text/csv"}).content


def test_a_backtest(page, api):
    follow(page, "Data")
    follow(page, "example, 1933-2022")
    check_layout(page, "dataset")
    follow(page, "Start a backtest")
    fill(page, origins="2009", horizons="1, 5", model="lc", ages="60-89", windows="20", draws="200")
    check_layout(page, "form-backtest")
    press(page, "Start the backtest")
    page.get_by_role("link", name="Excel workbook").wait_for()
    scores = api.read(f"backtests/{page.url.rpartition('/')[2]}")["overall"]
    assert f"Lee-Carter {scores[0]['crps']:.3f}" in shown(page) and "lc-svd" not in shown(page)
    check_layout(page, "job-backtest")
    assert downloaded(page, "CSV")[0].startswith("backtest-of-example-lee-carter")


def test_a_year_end_on_ones_own_basis(page, api, tmp_path):
    basis_file(tmp_path)
    follow(page, "Bases")
    follow(page, "Add a basis")
    fill(page, name="own", table=file("base.csv", (tmp_path / "base.csv").read_bytes()), flat="1%", factor__male="90%")
    press(page, "Store the basis")
    assert "Add “Base year”" in shown(page, "#problem") and page.locator("#box-base_year[aria-invalid]").count()
    check_layout(page, "form-basis")
    fill(page, base_year="2010")
    press(page, "Store the basis")
    check_layout(page, "basis")
    rows = api.post("/v1/life-tables", json={"basis": "own", "year": 2020}).json()["rows"]
    q = {row["sex"]: row["q"] for row in rows if row["age"] == 70}
    assert q == pytest.approx(
        {sex: share * -math.expm1(-rate(sex, 70, 2020)) for sex, share in (("female", 1), ("male", 0.9))}
    )
    follow(page, "Set it beside a fit")
    press(page, "Show them")
    check_layout(page, "result-basis")

    own, books = api.read("bases/own")["id"], {year: api.read(f"books/example-{year}")["id"] for year in (2021, 2022)}
    page.goto(f"{api.base_url}/books/{books[2021]}")
    check_layout(page, "book")
    follow(page, "Value it")
    fill(page, basis=own, rate="3%", by="sex", sensitivities=True, title=HOSTILE, **FEW)
    fill(page, stresses__1__name=HOSTILE, stresses__1__factor="1.3")
    check_layout(page, "form-valuation")
    press(page, "Value it")
    opening = valued(api, book=books[2021], basis=own, rate=0.03)["pv"]["mean"]
    assert f"In full it is {opening:,.0f}" in shown(page) and shown(page, "h1").startswith(HOSTILE)
    check_layout(page, "result-valuation")
    check_print(page, "result-valuation")
    name, content = downloaded(page, "JSON")
    assert name == "valuation-of-example-2021-at-2021-12-31-on-own-and-fit-1.json"
    assert json.loads(content)["pv"]["mean"] == opening
    earlier = page.url.rpartition("/")[2]
    follow(page, "Change it and calculate again")
    assert page.input_value("[name=rate]") == "3%" and page.is_checked("[name=sensitivities]")

    page.goto(f"{api.base_url}/new/pack")
    fill(page, book=books[2022], basis=own, rate="4%", before=earlier, **FEW)
    check_layout(page, "form-pack")
    press(page, "Make the pack")
    check_layout(page, "result-pack")
    check_print(page, "result-pack")
    change, closing = json.loads(downloaded(page, "JSON")[1])["change"], valued(api, basis=own)["pv"]["mean"]
    assert (change["opening"], change["closing"]) == pytest.approx((opening, closing), rel=1e-9)
    values = pd.read_csv(io.BytesIO(downloaded(page, "each member's value")[1]))
    assert values.present_value.sum() == pytest.approx(closing, rel=1e-6)
    assert f"{closing:,.0f}".encode() in downloaded(page, "one file to print")[1]

    page.goto(f"{api.base_url}/delete/book/{books[2022]}")
    assert "deleted with it: Year-end pack of example-2022" in shown(page)
    check_layout(page, "delete-book")


def test_an_experience_study_gives_a_basis(page, api, tmp_path):
    """Deaths are exactly 80% of those that the basis expects."""
    sent = [
        ("basis", basis_file(tmp_path).read_bytes()),
        ("basis_files", ("base.csv", (tmp_path / "base.csv").read_bytes())),
    ]
    reference = api.post("/v1/bases", files=sent, data={"name": "reference"}).raise_for_status().json()["id"]
    cells = pd.MultiIndex.from_product(
        [["female", "male"], range(60, 90), range(2019, 2023)], names=["sex", "age", "year"]
    ).to_frame()
    cells = cells.assign(exposure=20_000, deaths=16_000 * rate(cells.sex, cells.age, cells.year))
    follow(page, "Study experience")
    fill(page, records=file("own.csv", cells.to_csv(index=False).encode()), basis=reference, name="graduated", by="sex")
    check_layout(page, "form-experience")
    press(page, "Run the study")
    assert "Deaths are 80.0% of those expected" in shown(page) and "fit 1" not in shown(page)
    check_layout(page, "result-experience")
    check_print(page, "result-experience")
    follow(page, "graduated (basis")
    assert "Experience of own.csv" in shown(page)
    rows = api.post("/v1/life-tables", json={"basis": "graduated", "year": 2020, "sex": "male"}).json()["rows"]
    assert -math.log1p(-rows[75]["q"]) / rate("male", 75, 2020) == pytest.approx(0.8, abs=0.01)  # 3 standard errors


def test_a_hedge_decision(page, api):
    follow(page, "Compare hedges")
    fill(page, book=api.read("books/example-2022")["id"], rate="4%", basis_risk="m7-m5", ratio="80%", **FEW)
    fill(page, instruments__1__offer=HOSTILE, instruments__1__type="indemnity_swap", instruments__1__premium="4%")
    press(page, "Add another instrument")
    for number, sex in ((2, "male"), (4, "female")):
        row = {"offer": "Index swaps", "type": "survivor_swap", "sex": sex, "premium": "1.5%", "term": "25"}
        fill(page, **{f"instruments__{number}__{name}": text for name, text in row.items()})
    press(page, "Compare them")
    assert "Instrument 2: give its sex and age" in shown(page, "#problem")
    check_layout(page, "form-hedge")
    fill(page, instruments__2__age="65", instruments__4__age="65")
    press(page, "Compare them")
    swaps = [
        {"type": "survivor_swap", "sex": sex, "age": 65, "term": 25, "premium": 0.015} for sex in ("male", "female")
    ]
    offers = [
        {"name": "A", "instruments": [{"type": "indemnity_swap", "fee": 0.04}]},
        {"name": "B", "instruments": swaps},
    ]
    asked = {
        "book": "example-2022",
        "rate": 0.04,
        "offers": offers,
        "basis_risk": {"type": "m7-m5", "mean": math.log(0.8)},
    }
    direct = api.post("/v1/fits/example/hedge-comparisons", json=asked | FEW).json()["offers"]
    assert f"Variance removed {direct[0]['effectiveness']:.1%} {direct[1]['effectiveness']:.1%}" in shown(page)
    assert HOSTILE in shown(page, "thead >> nth=0")
    check_layout(page, "result-hedge")
    check_print(page, "result-hedge")
