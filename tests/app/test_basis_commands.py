"""A basis on the command line."""

import io
import json
import re

import pandas as pd
import pytest

from support.bases import BASE, annuity, basis_file, survival

IMPROVED = {"base_year": 2015, "improvements": 0.015}
SWAP = {"type": "survivor_swap", "sex": "male", "age": 65}
FEW = "--scenarios", 200


@pytest.fixture
def own(tmp_path):
    return basis_file(tmp_path, **IMPROVED, name="<b>Accounts</b>")


@pytest.fixture
def book(write):
    return write("sex,age,amount\nmale,65,1000\n", "book.csv")


@pytest.fixture
def by_hand():
    return 1000 * annuity(survival(lambda age, year: BASE["male"][age] * 0.985 ** (year - 2015), 65, 2025))


def rows(printed):
    return pd.read_csv(io.StringIO(printed))


def test_a_valuation_names_its_basis_and_its_place_in_the_fit(longcast, own, book, by_hand, old_fit_file):
    command = "value", own, book, "--rate", 0.03, "--date", "2025-01-01"
    alone = longcast(*command, "--solvency")[1]
    assert f"Present value: {by_hand:,.1f}" in alone and "improved from 2015 by 1.5% a year" in alone
    assert "On the fit alone" in longcast(*command, "--fit", old_fit_file, *FEW)[1]
    both = json.loads(longcast(*command, "--fit", old_fit_file, *FEW, "--format", "json")[1])
    assert both["pv"]["mean"] == pytest.approx(by_hand) and set(both["basis"]["files"]) == {"basis.json", "base.csv"}


def test_life_tables_say_what_their_q_is(longcast, own, by_hand, old_fit_file):
    _, printed, said = longcast("life-table", own, "--year", 2025, "--cohort", "--sex", "male", "--format", "csv")
    assert rows(printed).set_index("age").annuity_due[65] == pytest.approx(by_hand / 1000) and "2025 alone" in said
    assert "chaining the mean q gives less" in longcast("life-table", old_fit_file, "--born", 1960, *FEW)[2]
    assert "fit_percentile" in longcast("life-table", own, "--born", 1960, "--fit", old_fit_file, *FEW)[1]


@pytest.mark.parametrize(("ending", "more"), [("csv", []), ("xlsx", ["--wide"]), ("xml", [])])
def test_exports_come_back_as_a_basis(longcast, book, old_fit_file, tmp_path, ending, more):
    def worth(source, *flags):
        return json.loads(longcast("value", source, book, "--rate", 0.03, *flags, "--format", "json")[1])["pv"]["mean"]

    for kind in ("table", "scale"):
        assert (
            longcast("export", old_fit_file, "--as", kind, *FEW, *more, "--out", tmp_path / f"{kind}.{ending}")[0] == 0
        )
    for fields in ({}, {"base_year": 2020, "improvements": f"scale.{ending}"}):
        again = basis_file(tmp_path, table=f"table.{ending}", **fields)
        assert worth(again, "--date", "2020-01-01") == pytest.approx(worth(old_fit_file, *FEW), rel=1e-9)


def test_a_basis_exports_its_own_table_and_scale(longcast, own):
    table, scale = (rows(longcast("export", own, "--as", kind)[1]) for kind in ("table", "scale"))
    assert list(table) == ["sex", "age", "year", "q"] and list(scale) == ["sex", "age", "year", "improvement"]
    assert table.query("sex == 'male' and age == 70 and year == 2030").q.item() == pytest.approx(
        BASE["male"][70] * 0.985**15
    )
    assert scale.query("age < 120").improvement.to_numpy() == pytest.approx(0.015)


def test_a_hedge_and_the_report_take_a_basis(longcast, own, book, by_hand, old_fit_file, write, tmp_path):
    fields = {"rate": 0.03, "date": "2025-01-01", "scenarios": 200, "instruments": [SWAP | {"customised": True}]}
    request = write(json.dumps(fields), "hedge.json")
    stated = write(json.dumps(fields | {"basis": json.loads(own.read_text())}), "with-basis.json")
    for more in ([request, "--basis", own], [stated]):
        sized = json.loads(longcast("hedge", *more, "--fit", old_fit_file, "--portfolio", book)[1])
        assert sized["prices"] == pytest.approx([by_hand / 1000 - 1]) and sized["on_fit"]
    both = "report", old_fit_file, "--basis", own, "--hedge", request, "--portfolio", book
    for command, words in ((["report", own], "no uncertainty in its trend"), (both, "Men: the basis and the fit")):
        assert longcast(*command, "--out", tmp_path / "report.html")[0] == 0
        page = (tmp_path / "report.html").read_text()
        assert words in page and "&lt;b&gt;Accounts" in page and "<b>" not in page


def test_mistakes_are_refused(longcast, own, book, old_fit_file, tmp_path):
    dated = "--rate", 0.03, "--date", "2025-01-01"
    for command, cause in (
        (("value", own, book, *dated, "--out", tmp_path / "base.csv"), "overwrite the input"),
        (("value", own, book, *dated, "--experience", book), "--save-basis"),
        (("value", old_fit_file, book, *dated, "--fit", old_fit_file), "none is given"),
        (("export", own, "--as", "table", "--quantile", 0.9), "no quantiles"),
        (("export", own, "--as", "table", "--window", 20), "takes no --window"),
        (("export", own, "--as", "table", "--wide", "--format", "xtbml"), "--wide"),
        (("export", old_fit_file, "--as", "scale", "--years", "1990-2030", *FEW), "missing in 1990-"),
        (("export", old_fit_file, "--as", "arviz"), "--out"),
        (("report", own, "--basis", own), "two bases"),
    ):
        code, _, said = longcast(*command)
        assert code == 2 and re.search(cause, said), said
