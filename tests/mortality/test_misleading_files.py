"""Files whose titles, notes, formats and spare columns could be taken for what they are not."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from longcast.hedging import read_curve
from longcast.mortality import InputError, read_mortality

from support.portfolios import excel, read
from support.saved import as_xlsx

LONG = "year,age,deaths,exposure\n2018,60,10,1000\n2019,60,11,1000\n2020,60,12,1000\n"


@pytest.mark.parametrize(
    "content",
    [
        "England and Wales, 2019-2020\n" + LONG,
        "Country,NL,Extracted,2024\n" + LONG,
        "Deaths, males, females\n" + LONG,
        "Deaths, all persons (for males see Table 2)\n" + LONG,
        "Deaths (population in thousands is in Table 2)\n" + LONG,
        LONG.replace("re\n", "re,imputed\n").replace("00\n", "00,F\n", 1).replace("00\n", "00,T\n"),
        LONG.replace("re\n", "re,basis\n").replace("00\n", "00,population\n", 2).replace("00\n", "00,census\n"),
        LONG.replace("2019", "Figures for women are on the next sheet,,,\n2019"),
        LONG.replace("2019", "2 019"),
        LONG.replace("2019", "year,age,deaths,exposure\n2019"),
        LONG.replace("exposure\n", "exposure\n,,,in thousands\n").replace("1000", "1"),
    ],
)
def test_these_are_one_table(write, content):
    data = read_mortality(write(content))
    assert data.sex.item() == "total" and data.rate.values.ravel().tolist() == [0.01, 0.011, 0.012]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Deaths\nMales\nAge,2018,2019\n60,1,2\nFemales\nAge,2019,2020\n60,2,3\n", "row 6: a second header differs"),
        ("Deaths\nYear,Age,Male,Female\n2019,60,1,2\nYear,Age,Female,Male\n2020,60,2,1\n", "second header differs"),
        ("Deaths\n,Males,,,Females\n,2018,2019,,2018,2019\n60,1,2,65,3,4\n", "two columns for age"),
        (as_xlsx(**{"males cohort qx": [["age", 1950, 1951], [60, 0.01, 0.01]]}), "year of birth"),
        (as_xlsx(Cover=[["Tables"]], **{"2020-2022": [["age", "mx"], [60, 0.01]]}), "period of several years"),
        ("Deaths per 1000\nAge,2018,2019\n60,8.1,8.0\n", "m, or probabilities q"),
        ("Deaths and initial exposed to risk\n" + LONG, "initial exposures"),
    ],
)
def test_these_are_refused(write, content, cause):
    with pytest.raises(InputError, match=cause):
        read_mortality(write(content))


def test_spare_columns_of_a_life_table(write):
    for content in ("Year,Age,mx,dx,ex\n2019,60,0.01,900,22\n", "year,age,m,w\n2019,60,0.01,1\n"):
        assert read_mortality(write(content)).rate.item() == 0.01


def test_a_doubtful_label_gets_a_warning(write):
    numbered = write('"","X1961","X1962"\n"1",9,9\n"2",5,5\n')
    assert "only numbers the rows" in read_mortality(deaths=numbered).notices[0]
    with pytest.raises(InputError, match="only male"):
        read_mortality(write("Males\n" + LONG), sex="female")
    widows = read_mortality(write("Widows of male pensioners\n" + LONG), sex="female")
    assert widows.sex.item() == "female" and "its title speaks of males" in widows.notices[0]


def test_head_counts_are_dated_by_their_columns(write):
    path = write("Population\nPublished 1 July 2021\nage,31.12.2018,31.12.2019\n60,100,200\n")
    assert read_mortality(path).exposure.sel(year=2019).item() == 150
    with pytest.raises(InputError, match="not counted at 1-january"):
        read_mortality(path, population_date="1-january")


@pytest.mark.parametrize("index", [["age"], ["year", "age"], ["sex", "age"]])
def test_what_pandas_writes_of_a_pivot(tmp_path, index):
    rows = pd.DataFrame(product(["female", "male"], [60, 61], [2019, 2020]), columns=["sex", "age", "year"])
    rows = rows.assign(deaths=np.arange(8.0), exposure=100 + np.arange(8.0))
    pivot = rows.pivot(index=index, columns=[name for name in ("year", "sex") if name not in index])
    pivot.to_csv(tmp_path / "pivot.csv")
    pivot.to_excel(tmp_path / "pivot.xlsx")
    for path in tmp_path.iterdir():
        assert read_mortality(path).equals(read_mortality(rows))


@pytest.mark.parametrize(("shown", "rate"), [("0.00\\ %", 0.025), ('0.00" "%', 0.025), ('0.00"%"', 0.00025)])
def test_a_percentage_is_what_excel_shows(tmp_path, shown, rate):
    for rows in ([["maturity", "rate"], [1, 0.025]], [[1, 0.025], [2, 0.01]]):
        book = excel(tmp_path / "curve.xlsx", Curve=rows)
        book["Curve"].cell(rows.index([1, 0.025]) + 1, 2).number_format = shown
        book.save(tmp_path / "curve.xlsx")
        assert read_curve(tmp_path / "curve.xlsx")[0][1] == pytest.approx(rate)


@pytest.mark.parametrize(
    ("reader", "content", "cause"),
    [
        (read, "Geslacht;Leeftijd;Rente\nM;65;0,03\n", "is interest"),
        (read, "sex,age,annuity,benefit period\nm,65,1000,10\n", "means term"),
        (read, "sex,age,amount,guarantee rate\nm,65,1000,0.03\n", "means guarantee"),
        (read, "sex,age,amount,No of guaranteed years\nm,65,1,10\n", "means guarantee"),
        (read, "Bedragen x 1.000 euro\nsex;age;amount\nm;65;12\n", "in its title"),
        (read_curve, "Maturities in months\nmaturity,rate\n12,0.02\n", "in its title"),
        (read_curve, "Zinsen in Prozent\nLaufzeit;Zins\n1;0,05\n", "may be a percentage"),
    ],
)
def test_units_and_near_names_are_questioned(write, reader, content, cause):
    with pytest.raises(InputError, match=cause):
        reader(write(content))


def test_continental_amounts_and_rates(write):
    assert read(write("sex;age;amount\nm;65;€ 12.000,-\nm;65;EUR 1.200,50\n"))[:, 4].tolist() == [12000, 1200.5]
    assert read_curve(write("Laufzeit in Jahren;Zins\n1;2,512%\n"))[0] == pytest.approx({1: 0.02512})
