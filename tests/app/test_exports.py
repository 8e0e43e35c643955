"""What is written for a spreadsheet, and the flags that say how to read a file."""

import io
import json

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from longcast.app.outputs.files.spreadsheets import as_csv, as_workbook

from support.saved import as_xlsx

FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(A1)", "\t=1", " =1"]


def test_text_never_becomes_a_formula():
    rows = pd.DataFrame({"=name": [*FORMULAS, "Décès"], "number": -1.5})
    content = as_csv(rows)
    assert content.startswith("\ufeff'=name,number\n'=1+1,-1.5\n")
    assert pd.read_csv(io.StringIO(content)).iloc[:, 0].tolist() == [*("'" + text for text in FORMULAS), "Décès"]

    book = openpyxl.load_workbook(io.BytesIO(as_workbook(rows, {"a": {"b": ["=2"]}}, ["=3\x01"])))
    assert [cell.value for cell in book["Table"]["A"]] == ["=name", *rows["=name"]]
    assert list(book["About"].values)[1:] == [("notice", "=3\ufffd"), ("a.b.1", "=2")]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


@given(st.lists(st.floats() | st.floats(1e-6, 1)))
def test_numbers_are_printed_as_pandas_prints_them(numbers):
    rows = pd.DataFrame({"number": pd.Series(numbers, dtype=float), "whole": 1})
    assert as_csv(rows) == rows.to_csv(index=False, lineterminator="\n")


def test_a_workbook_holds_the_table_and_reads_back(longcast, write, tmp_path):
    title = "=cmd|x, Death rates (period 1x1)\n\nYear Age Female Male\n2000 60 0.01 .\n2000 61 0.011 0.021\n"
    path, out = write(title), tmp_path / "out.xlsx"
    assert longcast("data", path, "--out", out)[0] == 0
    about = openpyxl.load_workbook(out)["About"]
    assert (about["B2"].value, about["B2"].data_type) == ("=cmd|x", "s")
    assert longcast("data", out, "--format", "csv")[1] == longcast("data", path, "--format", "csv")[1]
    assert "Name its file with --out" in longcast("data", path, "--format", "xlsx")[2]


def test_the_flags_that_say_how_to_read(longcast, write):
    book = write(as_xlsx(A=[["Età", 2000], [60, "1,234"]], B=[["Età", 2000], [60, 5]]), "deaths.xlsx")
    heads = write("age,2000,2001\n60,100000,200000\n")
    flags = "--sheet", "A", "--rename", "Età=age", "--rename", "A=male deaths", "--rename", "data.csv=male"
    flags += "--population", heads, "--population-date", "1-january", "--decimal", "point"
    assert longcast("data", book, *flags, "--format", "csv")[1].split()[1].startswith("male,60,2000,1234.0,150000.0,")
    assert "THEIRS=OURS" in longcast("data", book, "--rename", "age")[2]


def test_a_valuation_takes_a_currency_and_gives_a_workbook(longcast, old_fit_file, write, tmp_path):
    book, curve = write("Sesso,age,amount\n1,70,100\n", "book.csv"), write("maturity,EUR,USD\n1,0.03,0.05\n")
    given = "value", old_fit_file, book, "--rename", "Sesso=sex", "--rename", "1=male", "--scenarios", 100
    flat = json.loads(longcast(*given, "--rate", 0.05, "--format", "json")[1])
    assert longcast(*given, "--curve", curve, "--currency", "USD", "--out", tmp_path / "value.xlsx")[0] == 0
    sheets = pd.read_excel(tmp_path / "value.xlsx", sheet_name=None, index_col=0)
    assert sheets["About"].value["pv.mean"] == pytest.approx(flat["pv"]["mean"], rel=1e-12)
    assert len(sheets["Table"]) == len(flat["cash_flows"])
    assert "Give one with --curve" in longcast(*given, "--rate", 0.05, "--currency", "USD")[2]
