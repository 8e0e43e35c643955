"""Uploads that are refused, and mended on the same page without choosing their files again."""

import io
import re

import pandas as pd
import pytest

from support.browsing import HOSTILE, browser_at, check_layout, downloaded, file, fill, follow, press, shown
from support.running import Site

pytestmark = pytest.mark.slow
CELLS = pd.MultiIndex.from_product([range(2015, 2020), range(60, 70)], names=["year", "age"]).to_frame(index=False)
DEATHS, EXPOSURES = 100 + 10 * (CELLS.age - 60) + CELLS.year % 7, 10_000 + CELLS.age
BOOK = b"sex,age,amount\nmale,65,1000\nfemale,70,2000\n"


@pytest.fixture(scope="module")
def served(tmp_path_factory, old_fit_file):
    with Site(tmp_path_factory.mktemp("uploads")) as site:
        site.home.mkdir()
        (site.home / "us.nc").write_bytes(old_fit_file.read_bytes())
        api = site.serve("--no-worker").api
        with browser_at(str(api.base_url)) as (page, faults):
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


def csv(name, **columns):
    return file(name, CELLS.assign(**columns).to_csv(index=False).encode())


def rates_of(page, api):
    rows = pd.DataFrame(api.read(f"datasets/{page.url.rpartition('/')[2]}/data")["rows"])
    return rows.sort_values(["year", "age"])


def test_the_user_says_what_each_column_and_file_is(page, api):
    odd = CELLS.set_axis(["Wanneer", HOSTILE], axis=1)
    files = [
        file(name, odd.assign(n=each).to_csv(index=False).encode())
        for name, each in (("a.csv", DEATHS), ("b.csv", EXPOSURES))
    ]
    follow(page, "Upload data")
    check_layout(page, "form-dataset-empty")
    fill(page, files=files, name=HOSTILE)
    press(page, "Upload")
    said = shown(page, "#problem")
    assert "a.csv has no header" in said and "the box beside the column" in said and "--" not in said
    assert "2015 | 2015 | 2015" in shown(page, ".columns >> nth=0") and page.input_value("[name=name]") == HOSTILE
    check_layout(page, "form-dataset-refused")
    fill(
        page, **{"means:Wanneer": "year", f"means:{HOSTILE}": "age", "means:a.csv": "deaths", "means:b.csv": "exposure"}
    )
    fill(page, sex="male")
    assert "Holds deaths, exposure, rate" in shown(page)
    check_layout(page, "form-dataset-mended")
    press(page, "Upload")
    assert shown(page, "h1").startswith(HOSTILE)
    assert rates_of(page, api).rate.tolist() == pytest.approx(DEATHS / EXPOSURES)


def test_several_sheets_are_chosen_and_explained(page, api):
    with pd.ExcelWriter(content := io.BytesIO()) as book:
        for name, values in (("Een", DEATHS), ("Oud", 2 * DEATHS), ("Twee", EXPOSURES)):
            CELLS.assign(female=values).to_excel(book, sheet_name=name, index=False)
    follow(page, "Upload data")
    fill(page, files=file("fund.xlsx", content.getvalue()))
    for sheet in ("Een", "Twee"):
        page.get_by_label(sheet, exact=True).check()
        page.locator("[aria-busy]").wait_for(state="detached")
    fill(page, **{"means:Een": "deaths", "means:Twee": "exposure"})
    check_layout(page, "form-dataset-sheets")
    press(page, "Upload")
    assert rates_of(page, api).rate.tolist() == pytest.approx(DEATHS / EXPOSURES)


def test_the_missing_half_is_added(page, api):
    follow(page, "Upload data")
    fill(page, files=csv("d.csv", sex=1, Sterf=DEATHS), name="half", rename="1=male\nSterf=deaths")
    press(page, "Upload")
    assert "It has no exposures" in shown(page)
    check_layout(page, "dataset-half")
    follow(page, "Add the exposures")
    fill(page, files=csv("e.csv", sex="male", exposure=EXPOSURES))
    press(page, "Upload")
    assert shown(page, "h1").startswith("half, 2015-2019")
    assert rates_of(page, api).rate.tolist() == pytest.approx(DEATHS / EXPOSURES)


def test_an_added_half_gives_what_both_files_give_together(api):
    """The stored half keeps its open age, its population and its decimals, and drops a total that the other lacks."""

    def hmd(population, kind, values, sexes=("Female", "Male"), **style):
        rows = CELLS.replace({"age": {69: "69+"}}).assign(**dict.fromkeys(sexes, values))
        return f"{kind}.txt", f"{population}, {kind} (period 1x1)\n\n{rows.to_csv(index=False, **style)}"

    def upload(files, **boxes):
        return api.post("/new/dataset", files=[("files", each) for each in files], data=boxes)

    deaths = hmd("Utopia", "Deaths", DEATHS + 0.125, ("Female", "Male", "Total"))
    half = upload([deaths]).headers["location"].rpartition("/")[2]
    assert "different populations" in upload([hmd("Erewhon", "Exposure to risk", EXPOSURES)], adding=half).text
    exposures = hmd("Utopia", "Exposure to risk", EXPOSURES + 0.5, sep=";", decimal=",")
    joined = api.read(upload([exposures], adding=half, decimal="comma").headers["location"][1:])
    whole = upload([hmd("Utopia", "Deaths", DEATHS + 0.125), hmd("Utopia", "Exposure to risk", EXPOSURES + 0.5)])
    assert (joined["population"], joined["open_age"]) == ("Utopia", 69)
    assert joined["data_hash"] == api.read(whole.headers["location"][1:])["data_hash"]


def test_one_of_an_xtbml_files_tables_is_chosen(api):
    tables = "".join(
        f"<Table><MetaData><ScalingFactor>0</ScalingFactor><TableDescription>{name}</TableDescription>"
        '<AxisDef id="Age"><AxisName>Age</AxisName></AxisDef></MetaData><Values><Axis>'
        + "".join(f'<Y t="{age}">{q * 1.1 ** (age - 65):.6f}</Y>' for age in range(65, 100))
        + "</Axis></Values></Table>"
        for name, q in (("Employee", 0.008), ("Annuitant", 0.011))
    )
    sent = {"table": ("two.xml", f"<XTbML>{tables}</XTbML>")}
    refusal = api.post("/new/basis", files=sent).text
    assert 'Choose one with <a href="#box-table.sheet.male">' in refusal and 'value="2. Annuitant"' in refusal
    sheets = {f"table.sheet.{sex}": "2. Annuitant" for sex in ("male", "female")}
    basis = api.post("/new/basis", files=sent, data=sheets).headers["location"].rpartition("/")[2]
    rows = api.post("/v1/life-tables", json={"basis": basis, "year": 2020, "sex": "male"}).json()["rows"]
    assert next(row["q"] for row in rows if row["age"] == 65) == pytest.approx(0.011)


@pytest.mark.parametrize(
    ("kind", "files", "boxes", "advice"),
    [
        ("dataset", {"files": "year,age,male\n2019,60,5\n2019,61,6\n"}, {}, "Choose “What the file holds”, or"),
        ("book", {"portfolio": "sex,age,Q\nmale,65,1\n"}, {}, "name it with the box beside the column."),
        ("pack", {"portfolio": "sex,age,Q\nmale,65,1\n"}, {"rate": "3%"}, "name it with the box beside the column."),
        ("pack", {"portfolio": BOOK, "curve": "P,Q\n1,2\n"}, {}, "“Column of maturities”, or “Column of rates” for"),
        ("basis", {}, {"table_of_fit": "on", "flat": "1.5"}, "“Flat rate a year” is not valid"),
        ("schedule", {}, {"annuity": "1"}, "Did you mean 1%?"),
        ("schedule", {}, {"revision": "5"}, "Did you mean 5%?"),
        ("schedule", {}, {"books.1.limit": "1"}, "Did you mean 1%?"),
    ],
)
def test_a_refusals_advice_can_be_followed_on_the_page(api, kind, files, boxes, advice):
    sent = {name: (f"{name}.csv", content) for name, content in files.items()}
    answer = api.post(f"/new/{kind}", files=sent, data=boxes | ({"fit": "us"} if kind == "pack" else {}))
    assert advice in re.sub("<.*?>", "", re.search(r'id="problem".*?</div>', answer.text, re.S)[0])


def test_a_book_is_mended_and_next_years_is_read_alike(page, api):
    text = b"Nr;Q1;Geboren;Q2\n1;h;01/02/1950;100,50\n2;d;03/04/1951;200,25\n"
    follow(page, "Books")
    follow(page, "Upload a book")
    fill(page, portfolio=file("leden.csv", text), name="my fund", date="2019-12-31")
    fill(
        page,
        rename="h=male\nd=female",
        unit__amount="month",
        unit__dates="day-first",
        **{"means:Q1": "sex", "means:Q2": "amount"},
    )
    assert "2 lives, with pensions of 3,609 a year" in shown(page)
    press(page, "Store the book")
    assert "“Name” is not valid" in shown(page, "#problem")
    check_layout(page, "form-book")
    fill(page, name="fund")
    page.locator("[name=name]").blur()
    assert "Read it again, to see your changes" in shown(page)
    press(page, "Store the book")
    assert "3,609" in shown(page) and downloaded(page, "leden.csv") == ("leden.csv", text)
    follow(page, "Upload a newer file")
    fill(page, portfolio=file("later.csv", text.replace(b"100,50", b"110,50")), date="2020-12-31")
    press(page, "Store the book")
    assert "3,729" in shown(page) and shown(page, "h1").startswith("fund at 2020-12-31")


def test_a_workbooks_currencies_and_curves_are_offered(page, api, shared):
    path = shared / "data" / "formats" / "EIOPA_RFR_20260228_Term_Structures.xlsx"
    follow(page, "Value a book")
    fill(page, portfolio=file("book.csv", BOOK), curve=path, keep=False, scenarios="200")
    assert "EIOPA's risk-free rates at 28 February 2026" in shown(page)
    fill(page, currency="GBP", curve_sheet="RFR_spot_with_VA")
    check_layout(page, "form-curve")
    press(page, "Value it")
    asked = {"request": '{"scenarios": 200}', "currency": "GBP", "curve_sheet": "RFR_spot_with_VA"}
    direct = api.post(
        "/v1/fits/us/valuations", files={"portfolio": BOOK, "curve": path.read_bytes()}, data=asked
    ).json()
    assert f"In full it is {direct['pv']['mean']:,.1f}" in shown(page, "#answer") and not api.read("results")["items"]
    check_layout(page, "answer-not-kept")
    assert downloaded(page, "Excel workbook")[0] == "valuation-of-book-csv-at-2020-01-01-on-fit-1.xlsx"


@pytest.mark.parametrize(
    "kind", ["fit", "backtest", "schedule", "valuation", "pack", "hedge", "life-table", "export", "basis", "dataset"]
)
def test_a_refusal_names_its_box_and_quotes_no_python(api, kind, us_csv):
    """Without a script too: each text box in turn is given nonsense, and the form comes back with it."""
    dataset = (api.read("datasets", name="us")["items"] or [api.upload(us_csv, name="us")])[0]["id"]
    good = {
        "dataset": "us" if kind == "schedule" else dataset * (kind != "life-table"),
        "fit": "us",
        "rate": "3%",
        "year": "1960",
    }
    good |= {
        "name": "x",
        "usual": "0 3 * * 1",
        "as": "table",
        "table_of_fit": "on",
        "instruments.1.type": "indemnity_swap",
    }
    form = api.get(f"/new/{kind}").text
    good = {name: each for name, each in good.items() if f'name="{name}"' in form}
    names = re.findall(r'<input type="(?:text|date)" id="[^"]*" name="([^"]*)"', form)
    free = {
        "title",
        "stresses.1.name",
        *(name for name in names if name.endswith(".offer")),
        *["name"] * (kind == "dataset"),
    }
    for name in set(names) - free:
        answer = api.post(
            f"/new/{kind}", data=good | {name: "1;2 <b>"}, files={"portfolio": BOOK, "files": us_csv[:2000]}
        )
        said = re.search(r'id="problem".*?</div>', answer.text, re.S)[0]
        assert answer.status_code == 422 and 'value="1;2 &lt;b&gt;"' in answer.text, name
        assert "“" in said and not re.search(r"--|int\(\)|literal|parse|[Ii]nput|pattern|tuple|_[a-z]+ is", said), (
            name,
            said,
        )
