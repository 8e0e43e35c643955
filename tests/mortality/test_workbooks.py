"""Workbooks that were never calculated, and those in Strict Open XML."""

import datetime
import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest

from longcast.hedging import read_curve
from longcast.mortality import InputError, read_mortality

from support.portfolios import read
from support.saved import as_xlsx

PENDING = 'calcId="124519" fullCalcOnLoad="1"'


def rewritten(workbook, change, more=()):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()))
        for name in more:
            new.writestr(name, "")
    return file.getvalue()


def with_results(rows, results, calculation=PENDING, more=()):
    """The formulas among `rows` get the stored `results`, in turn."""
    results = iter(results)

    def change(xml):
        xml = re.sub(r"</f><v\s*(/>|></v>)", lambda _: f"</f><v>{next(results)}</v>", xml)
        return re.sub(r"<calcPr [^>]*/>", f"<calcPr {calculation}/>", xml)

    return rewritten(as_xlsx(Blad=rows), change, more)


CURVE = [["Looptijd", "Rente"], [1, 0.02], [2, "=B2+0.01"], [3, "=B3-0.03"]]


@pytest.mark.parametrize("calculation", [PENDING, 'fullCalcOnLoad="true"', 'calcMode="manual" calcOnSave="0"'])
@pytest.mark.parametrize(
    ("reader", "rows"),
    [
        (read_curve, CURVE),
        (read, [["gender", "age", "pension", "indexation"], ["F", 71, 900, "=1/50"], ["M", 80, 700, "=D2"]]),
        (read_mortality, [["year", "age", "deaths", "exposure"], [2001, 60, "=5+4", 900], [2001, 61, "=C2", 800]]),
    ],
)
def test_a_stored_0_that_was_never_calculated_is_refused(write, reader, rows, calculation):
    with pytest.raises(InputError, match="'="):
        reader(write(with_results(rows, [0, 0], calculation)))


def test_a_column_of_zeros_is_refused_beside_one_with_results(write):
    with pytest.raises(InputError, match="'=1/50'"):
        read_curve(write(with_results([["term", "rate"], ["=1+1", "=1/50"]], [2, 0])))


def test_a_formula_for_a_date_that_was_never_calculated_is_refused(write):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["sex", "birth_date", "amount"], ["male", "=DATE(1950,1,1)", 1]):
        book.active.append(row)
    book.active["B2"].number_format = "yyyy-mm-dd"
    book.save(file)
    with pytest.raises(InputError, match="'=DATE"):
        read(write(rewritten(file.getvalue(), lambda xml: re.sub(r"</f><v\s*(/>|></v>)", "</f><v>0</v>", xml))))


@pytest.mark.parametrize(
    ("results", "calculation", "more", "is_doubted"),
    [
        ([0.03, 0.01], PENDING, [], False),
        ([0.03, 0], PENDING, [], True),
        ([0.03, 0], PENDING, ["xl/calcChain.xml"], False),
        ([0.03, 0], 'calcId="191029"', [], False),
        ([0, 0], 'calcId="191029"', ["xl/calcChain.xml"], False),
        ([0, 0], 'iterateCount="100"', [], True),
    ],
)
def test_results_that_may_be_true_are_read(write, results, calculation, more, is_doubted):
    curve, notices = read_curve(write(with_results(CURVE, results, calculation, more)))
    assert list(curve.values()) == [0.02, *results]
    assert [notice.code for notice in notices] == ["formulas-at-zero"] * is_doubted


def as_strict(rows):
    book, file = openpyxl.Workbook(iso_dates=True), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)

    def change(xml):
        xml = xml.replace("<workbook ", '<workbook conformance="strict" ')
        xml = re.sub(r"<workbookPr\b", '<workbookPr dateCompatibility="0"', xml)
        transitional = r"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument|drawingml)/2006/"
        return re.sub(transitional, r"http://purl.oclc.org/ooxml/\1/", xml)

    return rewritten(file.getvalue(), change)


def test_strict_open_xml_with_its_dates(write):
    rows = [["Sexe", "Date de naissance", "Montant"], ["H", datetime.date(1955, 1, 1), 10.5]]
    rows.append(["F", datetime.datetime(1945, 1, 1), 20])
    strict = as_strict(rows)
    assert b't="d"' in strict and b"spreadsheetml/2006" not in strict
    found = read(write(strict))
    plain = read(write("sex,age,amount\nmale,70,10.5\nfemale,80,20\n"))
    np.testing.assert_allclose(found, plain, atol=0.002)
    with pytest.raises(InputError, match="'=B2"):
        read_curve(write(as_strict(CURVE)))


def test_the_shared_cases(shared):
    for reader, folder in ((read, "members"), (read_curve, "curves")):
        with pytest.raises(InputError, match="'="):
            reader(shared / "cases" / folder / "uncalculated.xlsx")
    rate = read_mortality(shared / "cases" / "tables" / "strict.xlsx").rate
    assert -np.expm1(-rate.sel(age=65).item()) == pytest.approx(0.011)
