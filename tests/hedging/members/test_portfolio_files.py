"""Portfolios, however they were saved."""

import datetime
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from longcast.hedging.membership.fields import table
from longcast.hedging.membership.portfolio_file import read_portfolio
from longcast.mortality import InputError
from longcast.mortality.tabular import cells
from longcast.mortality.tabular.formats import xlsx

from support.portfolios import COVER, excel, read
from support.saved import WAYS

CLEAN = """id,sex,birth_date,amount,frequency,escalation,reversion,spouse_sex,spouse_age
#1,male,1950-03-24,12500.5,12,0.025,0.5,female,70.5
#2,female,1960-01-02,800,1,,,,
"""


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "book.csv"

    def to_file(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return to_file


def test_a_clean_file_is_read_to_its_numbers(write):
    expected = [
        [1, 0, 74 + 283 / 365, 70.5, 12500.5, 6250.25, 0, 0, 12, 0, np.inf, 0.025, 0, 0, 0],
        [0, 0, 64 + 365 / 366, 64 + 365 / 366, 800, 0, 0, 0, 1, 0, np.inf, 0, 0, 0, 0],
    ]
    np.testing.assert_allclose(read(write(CLEAN)), expected)
    assert [notice.code for notice in read_portfolio(write(CLEAN), COVER).notices] == ["ages-from-dates"]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ",").replace("12500", "€ 12.500").encode("cp1252"),
        CLEAN.replace(",", " , ").upper(),
        CLEAN.replace("12500.5", '"12,500.50"').replace("0.025,0.5", "2.5%,50 %").replace(",12,", ",Monthly,"),
        CLEAN.replace("escalation", "Escalation (%)").replace("0.025", "2.5"),
        CLEAN.replace("1950-03-24", "24/03/1950").replace("1960-01-02", "02/01/1960"),
        CLEAN.replace("1950-03-24", "3/24/1950").replace("1960-01-02", "1/2/1960 00:00"),
        CLEAN.replace("1950-03-24", "24 Mar 1950").replace("1960-01-02", "19600102"),
        CLEAN.replace(",,,,", ",NA,n/a,,.").replace("birth_date", "Date of birth").replace("#1", '"Smith,\nJ."'),
        "Members by sex, birth_date, amount\n\n"
        + CLEAN.replace("\n", "\n\n")
        + "Total,,,13300.5,,,,,\nFrom the register of members\n",
        CLEAN.replace("id,", "Contract no,").replace("amount", "Amount (EUR)").replace("escalation", "Escalation rate"),
        CLEAN.replace("\n", ",,\n") + ",,,,,,,,,,\n",
    ],
)
def test_the_way_a_file_was_saved_changes_nothing(write, content):
    np.testing.assert_allclose(read(write(content)), read(write(CLEAN)), rtol=1e-14)


@given(st.lists(st.tuples(st.sampled_from("MF"), st.floats(55, 120), st.floats(0, 1e12)), min_size=1, max_size=9))
def test_written_rows_read_back(write, rows):
    frame = pd.DataFrame(rows, columns=["sex", "age", "amount"])
    for source in (frame, frame.to_dict("records"), write(frame.to_csv(index=False))):
        np.testing.assert_array_equal(read(source)[:, [0, 2, 4]], [(sex == "M", *rest) for sex, *rest in rows])


def test_a_long_file_keeps_its_rows_and_their_numbers_among_odd_lines(write):
    rows = [f"m,70,{amount}" for amount in range(1, 201)]
    content = "\n".join(["sex,age,amount", *rows[:50], "", "# more", rows[50] + ",,", *rows[51:], "Source: register"])
    assert read(write(content))[:, 4].tolist() == list(range(1, 201))
    with pytest.raises(InputError, match=r"(?s)has 2 cells.*In row 103\..*'x' is not known.*In row 153\."):
        read(write(content.replace("m,70,100", "m,70").replace("m,70,150", "x,70,150")))


def test_a_workbook_gives_what_its_csv_gives(write, tmp_path):
    header, path = CLEAN.splitlines()[0].split(","), tmp_path / "book.xlsx"
    rows = [
        ["Our members"],
        [],
        header,
        [1, "M", datetime.datetime(1950, 3, 24), 12500.5, 12, 0.025, 0.5, "F", "70.5"],
        [2, "F", datetime.date(1960, 1, 2), "800", 1],
    ]
    book = excel(path, Notes=[["nothing here"]], Members=rows)
    book["Members"]["F4"].number_format = "0.0%"
    book.save(path)
    np.testing.assert_allclose(read(path), read(write(CLEAN)))

    book["Members"].merge_cells("F4:F5")
    book.save(path)
    with pytest.raises(InputError, match="F4:F5 are merged"):
        read(path)

    excel(path, Men=rows[:4], Women=[header, rows[4]])
    assert len(read(path, sheet="Women")) == 1
    with pytest.raises(InputError, match="'Men', 'Women'"):
        read(path)
    excel(path, Members=[["sex", "age", "amount", "escalation"], ["m", 70, 1, "#N/A"], ["m", 70, 1, "=1/50"]])
    with pytest.raises(
        InputError, match=r"(?s)'escalation': '#N/A' is not a number.*row 2.*'=1/50' is a formula.*row 3"
    ):
        read(path)


def test_every_bad_row_is_reported_at_once_by_row_and_column(write):
    faults = {
        "male,sixty,100,,,,,": "age",
        "male,130,100,,,,,": "age",
        "male,40,100,,,,,": "age",
        "male,,100,,,,,": "age",
        "x,70,100,,,,,": "sex",
        "total,70,100,,,,,": "sex",
        "male,70,-5,,,,,": "amount",
        "male,70,,,,,,": "amount",
        "male,70,1e999,,,,,": "amount",
        "male,70,100,bond,,,,": "contract",
        "male,70,100,endowment,,,,": "term",
        "male,70,100,annuity,0,,,": "term",
        "male,70,100,endowment,10,0.02,,": "escalation",
        "male,70,100,,,2,,": "escalation",
        "male,70,100,,,,50,68": "reversion",
        "male,70,100,,,,,68": "reversion",
        "male,70,100,,,,0.5,": "spouse_age",
    }
    text = "sex,age,amount,contract,term,escalation,reversion,spouse_age\nmale,70,1,,,,,\n" + "\n".join(faults)
    with pytest.raises(InputError, match="has 19 bad rows, so nothing was valued") as error:
        read(write(text + "\nmale,70,1,200,,,,,9\nmale,7"))
    found = error.value.table()
    assert list(zip(found.row, found.column, strict=True)) == list(enumerate([*faults.values(), "", ""], start=3))
    assert re.search(r"has 9 cells.*\n  In row 20.\n.*has 2 cells.*\n  In row 21", str(error.value))


def test_many_rows_with_one_fault_give_the_cause_a_count_and_a_few_rows(write):
    with pytest.raises(InputError) as error:
        read(write("sex,age,amount\n" + "m,30,5\nm,70,5\nf,41,5\nf,70,5\n" * 5000))
    cause, rows, _ = str(error.value).splitlines()
    assert "'30' is younger at 2025-01-01 than the first age with death rates, 55. Fit --ages from 30" in cause
    assert rows.startswith("  In 10,000 rows: row 2 ('30'), row 4 ('41')") and rows.endswith("and 9,995 more.")
    assert error.value.table().row.tolist() == list(range(2, 20_002, 2))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('sex,age,amount\nm,70,"1,234"\n', "thousands separator"),
        ("sex;age;amount\nm;70;1.234\n", "thousands separator"),
        ("sex,dob,amount\nm,03/04/1950,1\n", "day or the month first"),
        (
            "sex,dob,amount\nm,13/04/1950,1\nm,04/13/1950,1\n",
            "(?s)column 'dob': '04/13/1950' is among dates with the day first.*row 3",
        ),
        ("sex,dob,amount\nm,13/04/21,1\n", "a child's or a centenarian's"),
        ("sex,dob,age,amount\nm,1950-04-13,70,1\n", "disagrees with the date of birth"),
        ("sex,age,amount,escalation %\nm,70,1,0.02\n", "Write % after"),
        ("sex,age,amount,escalaton\nm,70,1,0.02\n", "If 'escalaton' means escalation"),
        ("sex,age,amount,pension\nm,70,1,2\n", "two columns for amount"),
        ("sex,age,amount,Retirement date,Term (days)\nm,70,1,2,3\n", "(?s)start_age or start_date.*means term"),
        ("sex,age,sum assured,term\nm,70,1,10\n", "may not mean an annuity"),
        ("sex,age,amount,contract,term\nm,70,1,endowment,10\nm,70,1,,10\n", "(?s)may not mean an annuity.*row 3"),
        ("sex,age,amount,start_age,guarantee\nm,85,1,65,10\n", "has passed"),
        ("id,sex,age,amount\n#1,m,70,1\n#2,m,70\n", "(?s)has 3 cells.*row 3"),
        ('sex,age,amount,note\nm,70,1,"\nm,70,2,"\nm,70,3,x\n', "runs on"),
        ('sex,age,amount\n"m","70","1000"\n"m","70","20', "ends inside quotation"),
        ("sex\tage\tamount\nm\t70\t12.500\n", "thousands separator"),
        ("sex,age,amount\nm,70,£5\nm,70,¥5\n", "one currency"),
        ("sex,age,value\nm,70,1\n", "has no column for amount"),
        ("sex,age,amount\n", "no members"),
        ("m,70,100\n", "no header"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0 old", "Save it as"),
    ],
)
def test_what_is_unclear_is_questioned(write, content, cause):
    with pytest.raises(InputError, match=cause):
        read(write(content))


def test_what_is_inferred_or_passed_over_is_said(write):
    content = 'sex,dob,amount,,_term\nm,03/04/1950,"£1,000",x,1\n# left\nm,13/04/1950,5,,\nSource: the register\n'
    portfolio = read_portfolio(write(content), COVER)
    said = " ".join(portfolio.notices)
    assert portfolio.benefits.amount.tolist() == [1000, 5]
    assert all(words in said for words in ("day first", "column 4", "'_term'", "comments", "'Source: the register'"))


def test_rows_from_python_may_hold_anything():
    row = {"sex": "m", "age": 70, "amount": 1, "tags": ["a"], "name": "\ud83d"}
    assert len(read([row])) == 1
    for wrong, cause in ((row, "list of rows"), ([row | {"escalation": 0}, row | {"escalaton": 0.02}], "escalation")):
        with pytest.raises(InputError, match=cause):
            read(wrong)


def test_the_limits_are_kept(write, tmp_path, monkeypatch):
    excel(tmp_path / "book.xlsx", Members=[["sex", "age", "amount"], ["m", 70, 1]])
    for module, name, limit, source, cause in (
        (xlsx, "MAX_UNPACKED_BYTES", 1, tmp_path / "book.xlsx", "unpacks"),
        (cells, "MAX_ROWS", 1, write(CLEAN), "rows"),
        (table, "LIMIT", table.LIMIT._replace(bytes=1), write(CLEAN), "is over"),
    ):
        monkeypatch.setattr(module, name, limit)
        with pytest.raises(InputError, match=cause):
            read(source)


@pytest.mark.parametrize("way", WAYS)
def test_portfolios_in_each_language_and_container(write, way):
    def book(header, male, female, born, monthly):
        rows = [[male, born, 12500.5, monthly, 0.025, 0.5, female, 70.5], [female, "1960-01-02", 800.0, 1, *[None] * 4]]
        return write(WAYS[way]([header.split(","), *rows]))

    expected = read(write(CLEAN))
    dutch = (
        "Geslacht,Geboortedatum,Jaarbedrag,Frequentie,Indexatie,Overgangspercentage,Geslacht partner,Leeftijd partner"
    )
    german = "Geschlecht,Geburtsdatum,Jahresrente,Zahlweise,Dynamik,Reversion,Geschlecht Partner,Alter Partner"
    french = "Sexe,Date de naissance,Montant,Périodicité,Revalorisation,Taux de réversion,Sexe conjoint,Âge conjoint"
    np.testing.assert_allclose(read(book(dutch, "M", "V", "24 maart 1950", "maandelijks")), expected)
    np.testing.assert_allclose(read(book(german, "männlich", "w", "24. März 1950", "monatlich")), expected)
    np.testing.assert_allclose(read(book(french, "H", "F", "24/03/1950", "mensuel")), expected)


def test_parquet_and_objects(write):
    frame = pd.read_csv(write(CLEAN), parse_dates=["birth_date"])
    expected = read(write(CLEAN))
    for source in (write(frame.to_parquet()), frame.set_index("sex"), frame.set_index("id").to_xarray()):
        np.testing.assert_allclose(read(source), expected)


def test_the_user_says_what_names_codes_and_commas_mean(write):
    content, names = "Sesso;Età;Importo;Term\n1;70;1,234;x\n2;60;5;x\n", {"Sesso": "sex", "Età": "age", "Term": "_"}
    names |= {"importo": "amount", "1": "male", "2": "female"}
    assert read(write(content), rename=names, decimal="point")[:, [0, 4]].tolist() == [[1, 1234], [0, 5]]
    assert read(write(content), rename=names, decimal="comma")[0, 4] == 1.234
    with pytest.raises(InputError, match="may mean a woman"):
        read(write("sex,age,amount\nH,70,1\nM,70,1\n"))
    assert read(write("sex,age,amount\nH,70,1\nM,70,1\n"), rename={"M": "female"})[:, 0].tolist() == [1, 0]
