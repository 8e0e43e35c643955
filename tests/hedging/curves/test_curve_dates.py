"""Files with curves of several dates, and curves that are far from the valuation date."""

import datetime
import json

import numpy as np
import pandas as pd
import pytest

from longcast.hedging import read_curve
from longcast.hedging.discounting import discount_factors
from longcast.mortality import InputError

from support.paths import EXAMPLES
from support.running import Site
from support.saved import WAYS, as_xlsx

TREASURY = """Date,"1 Mo","1.5 Month","3 Mo","6 Mo","1 Yr","2 Yr","3 Yr","5 Yr","7 Yr","10 Yr","30 Yr"
01/03/2023,4.1,,4.5,4.7,4.7,4.4,4.1,3.9,3.8,3.7,3.8
01/02/2023,4.0,N/A,4.4,4.6,4.8,4.5,4.2,4.0,3.9,3.8,3.9
"""
SPOT = {"kind": "spot", "compounding": "annual"}


def warnings_in(notices):
    return [notice for notice in notices if notice.code == "curve-date"]


def test_the_us_treasurys_par_yields(write):
    with pytest.raises(InputError, match=r"par yields.*--curve-compounding"):
        read_curve(write(TREASURY), date="2023-01-02")
    curve, notices = read_curve(write(TREASURY), date="2023-01-02", compounding="half-yearly")
    paid = discount_factors(curve, np.arange(1, 61) / 2)
    assert 0.039 / 2 * paid.sum() + paid[-1] == pytest.approx(1)
    assert discount_factors(curve, np.array([0.25])) == pytest.approx(1 / (1 + 0.044 / 4))
    assert any("no rate at 1.5 Month" in notice for notice in notices)


def test_a_workbook_laid_out_as_the_bank_of_englands(write):
    day = datetime.datetime
    rows = [["#VALUE!"], [day(2020, 12, 30), 0.1, 0.1, 0.1], [day(2020, 12, 31), None, -0.08, 0.02], [day(2021, 1, 1)]]
    sheets = {
        "short end": [[None, "UK OIS spot curve, short end"], ["months:", 6, 12, 18], ["years:", 0.5, 1, 1.5], *rows],
        "forwards": [[None, "UK instantaneous OIS forward curve"], ["Maturity"], ["years:", 0.5, 1, 1.5], *rows],
    }
    path = write(as_xlsx(**sheets))
    with pytest.raises(InputError, match="Choose one with --curve-sheet"):
        read_curve(path)
    curve, _ = read_curve(path, sheet="short end", compounding="continuous", valuation_date="2021-01-01")
    assert curve == pytest.approx({1: np.expm1(-0.0008), 1.5: np.expm1(0.0002)})
    curve, _ = read_curve(path, sheet="forwards", date=datetime.date(2020, 12, 30))
    assert curve == pytest.approx(dict.fromkeys((0.5, 1, 1.5), np.expm1(0.001)))


LAYOUTS = {
    "across": [["Datum", "1J", "10J"], ["30.06.2023", 0.01, 0.02], ["29.12.2023", 0.03, 0.04]],
    "short years": [["Date", 1, 10], ["30 Jun 23", 0.01, 0.02], ["29 Dec 23", 0.03, 0.04]],
    "dates across": [["Term", "2023-06-30", "2023-12-29"], [1, 0.01, 0.03], [10, 0.02, 0.04]],
    "long": [
        ["Peildatum", "Looptijd", "Rente"],
        *(["30-06-2023", *row] for row in ([1, 0.01], [10, 0.02])),
        *(["29-12-2023", *row] for row in ([1, 0.03], [10, 0.04])),
    ],
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_one_of_several_dates_is_chosen(write, layout, way):
    path = write(WAYS[way](LAYOUTS[layout]))
    curve, notices = read_curve(path, valuation_date="2024-01-01", **SPOT)
    assert curve == {1: 0.03, 10: 0.04} and not warnings_in(notices)
    curve, notices = read_curve(path, date="2023-06-30", valuation_date="2024-01-01", **SPOT)
    assert curve == {1: 0.01, 10: 0.02} and "2023-06-30, and the valuation date is 2024-01-01" in notices[-1]
    for options, cause in (
        ({}, "2 curves, from 2023-06-30 to 2023-12-29. Choose one with --curve-date"),
        ({"valuation_date": "2023-12-01"}, "no curve for the valuation date"),
        ({"date": "2023-12-31"}, "nearest is of 2023-12-29"),
    ):
        with pytest.raises(InputError, match=cause):
            read_curve(path, **options, **SPOT)


def test_tenors_and_labels_in_any_order(write):
    path = write("10Y,Source,Day,_O/N,1Y,\n3.5,desk,2024-01-31,9,2.5,\n")
    assert read_curve(path, **SPOT)[0] == {1: 0.025, 10: 0.035}


def test_a_date_that_reads_two_ways_gets_a_warning_unless_one_is_very_near(write):
    path = write("Date,1Y,5Y\n01/11/2024,2,3\n")
    assert "2024-01-11 or 2024-11-01" in warnings_in(read_curve(path, valuation_date="2024-01-01", **SPOT)[1])[0]
    assert not warnings_in(read_curve(path, valuation_date="2024-11-01", **SPOT)[1])


def test_a_frame_with_a_row_for_each_date():
    frame = pd.DataFrame([[2.5, 3.5], [2.0, 3.0]], pd.to_datetime(["2024-01-31", "2024-02-29"]), ["1Y", "5Y"])
    assert read_curve(frame, date="2024-02-29", **SPOT)[0] == {1: 0.02, 5: 0.03}


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("Date,1Y,5Y\n2024-01-31,2.5,3\n", {"compounding": "annual"}, "what kind of rates"),
        ("Date,1Y,5Y\n2024-01-31,0.2,0.6\n", SPOT, "looks like a percentage"),
        ("Date,1Y,5Y\n2024-01-31,0.02,3.1\n", SPOT, "looks like a percentage"),
        ("Date,1Y,5Y\n01/02/2024,2,3\n01/03/2024,2,3\n", SPOT, "day or the month first"),
        ("Date,1Y,5Y\n2024-01-31,2,3\nmean,2,3\n", SPOT, "without a date"),
        ("Date,1Y,5Y\n2024-01-31,2,3\n2024-01-31,2,4\n", SPOT, "has 2 curves"),
        ("Date,1Y,5Y,9Y\n2024-01-31,2,3\n", SPOT, "3 cells under a header of 4"),
        ("Date,one,2,5\n2024-01-31,2,3,3\n", SPOT, "'one' has a number, but no maturity"),
        ("As at 31 March 2020\nterm,rate\n1,2%\n", {"date": "2024-01-31"}, "no curve for 2024-01-31"),
    ],
)
def test_what_is_unclear_is_refused(write, content, options, cause):
    with pytest.raises(InputError, match=cause):
        read_curve(write(content), **options)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("Spot rates as at 31st March 2021\nterm,rate\n1,2%\n", "a.csv"),
        ("Rates of March 31, 2021; published 2025-01-03\nterm,rate\n1,2%\n", "a.csv"),
        ("Stand: 31.03.2021\nLaufzeit;Zins\n1;2%\n", "a.csv"),
        ("Courbe de mars 2021\nterm,rate\n1,2%\n", "a.csv"),
        ("as of,term,rate\n2021-03-31,1,2%\n2021-03-31,2,2%\n", "a.csv"),
        ("term,rate\n1,2%\n", "RFR_20210331_euro.csv"),
        ("term,rate\n1,2%\n", "rates 31Mar2021.csv"),
        (as_xlsx(**{"31-03-2021": [["term", "rate"], [1, 0.02]]}), "a.xlsx"),
        (
            as_xlsx(RFR_spot_no_VA=[[None, "Euro", "Austria", "Belgium"], [None, "EUR_31_3_2021_SWP"], [1, 0.02]]),
            "saved 2025-01-02.xlsx",
        ),
    ],
)
def test_a_curve_far_from_the_valuation_date_gets_a_warning(write, content, name):
    path, currency = write(content, name), "EUR" if name.startswith("saved") else None
    [text] = warnings_in(read_curve(path, currency=currency, valuation_date="2025-01-01")[1])
    assert text.startswith("Check this") and "2021-03-31" in text and "2025-01-01" in text
    assert not warnings_in(read_curve(path, currency=currency, valuation_date="2021-04-01")[1])


def test_the_commands_pass_the_options_and_the_valuation_date(longcast, old_fit_file, write):
    book = write("sex,age,amount\nmale,70,1000\n", "book.csv")
    curve = write("Date,1Y,50Y\n2019-12-31,3,3\n2018-12-31,5,5\n", "curve.csv")
    reading = ("--curve", curve, "--curve-kind", "spot", "--curve-compounding", "continuous", "--curve-unit", "percent")

    def answer(*arguments):
        code, printed, errors = longcast(*arguments, "--format", "json")
        assert code == 0, errors
        return json.loads(printed)

    value = ("value", old_fit_file, book, "--scenarios", 100)
    latest, older = answer(*value, *reading), answer(*value, *reading, "--curve-date", "2018-12-31")
    for found, force in ((latest, 0.03), (older, 0.05)):
        assert found["pv"]["mean"] == pytest.approx(answer(*value, "--rate", np.expm1(force))["pv"]["mean"])
    assert "is dated" not in str(latest["notices"]) and "valuation date is 2020-01-01" in str(older["notices"])
    assert "valuation date is 2021-06-30" in str(
        answer(*value, *reading, "--curve-date", "2019-12-31", "--date", "2021-06-30")["notices"]
    )
    assert "Give one with --curve" in longcast(*value, "--rate", 0.03, "--curve-kind", "par")[2]

    model = json.loads((EXAMPLES / "volterra-survival.json").read_text())["model"]
    request = {"model": model, "products": [{"type": "zero_longevity_bond", "maturity": 10}]}
    on_curve = answer("price", write(json.dumps(request), "a.json"), *reading, "--curve-date", "2018-12-31")
    at_force = answer("price", write(json.dumps(request | {"force": 0.05}), "b.json"))
    assert on_curve["prices"][0]["price"] == pytest.approx(at_force["prices"][0]["price"])


@pytest.mark.slow
def test_a_route_passes_the_options_and_the_valuation_date(tmp_path, us_csv):
    files = {
        "portfolio": ("book.csv", b"sex,age,amount\nmale,70,1000\n"),
        "curve": ("curve.csv", b"Date,1Y,50Y\n2009-12-31,3,3\n2008-12-31,5,5\n"),
    }
    said = {"curve_kind": "par", "curve_unit": "percent", "curve_date": "2008-12-31", "request": '{"scenarios": 100}'}
    with Site(tmp_path) as site:
        api = site.serve().api
        api.fit(api.upload(us_csv, name="us")["id"], name="us")
        refused = api.post("/v1/fits/us/valuations", files=files, data=said)
        valued = api.post("/v1/fits/us/valuations", files=files, data=said | {"curve_compounding": "annual"}).json()
    assert refused.status_code == 422 and "Give curve_compounding" in refused.text
    assert valued["options"]["curve"] == pytest.approx({"1.0": 0.05, "50.0": 0.05})
    assert any("curve.csv is dated 2008-12-31" in notice for notice in valued["notices"])
