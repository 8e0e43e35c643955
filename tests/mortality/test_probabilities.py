"""A mortality table as a basis reads it."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from longcast.mortality import InputError
from longcast.mortality.common.notices import is_warning
from longcast.mortality.readers.probabilities import read_probabilities

AGES = np.arange(121)
Q = np.where(AGES == 120, 1, -np.expm1(-2e-5 * np.exp(0.095 * AGES)))


def codes_of(q):
    return set(q.notices.codes.values())


def check(found, expected, **coords):
    xr.testing.assert_allclose(found, xr.DataArray(expected, coords), rtol=0, atol=1e-15)
    assert not list(filter(is_warning, found.notices))


def workbook(sheets):
    with pd.ExcelWriter(file := io.BytesIO()) as book:
        for title, frame in sheets.items():
            frame.to_excel(book, sheet_name=title)
    return file.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "age,q\n60,0.1\n61,0.5\n62,1\n",
        "age,S3PA\n60,0.1\n61,0.5\n62,1\n",
        "age,mortality rate\n60,10%\n61,50%\n62,100%\n",
        "Pri-2012\nage,qx\n60,0.1\n61,0.5\n62,1\n",
        "Projected life table 2020-2022\nage,qx\n60,0.1\n61,0.5\n62,1\n",
        "age,qx 2012\n60,0.1\n61,0.5\n62,1\n",
        "age,qx per 1000\n60,100\n61,500\n62,1000\n",
        "age,lx\n60,1000\n61,900\n62,450\n63,0\n64,0\n",
        "age,mx,qx\n60,0.11,0.1\n61,0.67,0.5\n62,2,1\n",
        "age,deaths,exposure,qx\n60,1,10,0.1\n61,2,10,0.5\n62,3,10,1\n",
        "age,qx,improvement\n60,0.1,-0.01\n61,0.5,0\n62,1,0\n",
        "age,q\n58,0\n59,0\n60,0.1\n61,0.5\n62,1\n63,0\n64,\n",
        "age,q\n60,0.1\n61,0.5\n62,1\n63+,1\n",
    ],
)
def test_a_table_without_years(write, text):
    found = read_probabilities(write(text))
    xr.testing.assert_allclose(found, xr.DataArray([[0.1, 0.5, 1]], {"sex": ["total"], "age": [60, 61, 62]}), 0, 1e-15)
    assert not codes_of(found) & {"certain-death", "probabilities-converted", "period-as-one-year", "projection-title"}


@pytest.mark.parametrize("names", ["qx,qy", "male,female", "male 2012,female 2014"])
def test_a_column_for_each_sex(write, names):
    found = read_probabilities(write(f"age,{names}\n60,0.01,\n61,0.02,0.015\n"))
    check(found, [[np.nan, 0.015], [0.01, 0.02]], sex=["female", "male"], age=[60, 61])


def test_a_year_in_a_sheets_name_is_no_axis_unless_there_are_several(write):
    table = pd.DataFrame({"qx": Q}).rename_axis("age")
    found = read_probabilities(write(workbook({"Male 2012": table, "Female 2012": table / 2})))
    check(found, [Q / 2, Q], sex=["female", "male"], age=AGES)
    found = read_probabilities(write(workbook({"2012": table, "2013": table / 2})))
    check(found, [np.c_[Q, Q / 2]], sex=["total"], age=AGES, year=[2012, 2013])


def test_the_dutch_workbook(write):
    years = np.arange(2022, 2042)
    men = pd.DataFrame(Q[:, None] * 0.99 ** (years - 2022), AGES, years)
    others = {
        "Toelichting": pd.DataFrame({"Prognosetafel AG2022": ["Zie het rapport."]}),
        "parameters": pd.DataFrame({"Ax": np.log(Q), "Bx": 0.01}).rename_axis("leeftijd"),
        "levensverwachting": men + 20,
    }
    found = read_probabilities(write(workbook(others | {"qx mannen 2022": men, "qx vrouwen 2022": men * 0.8})))
    check(found, [men * 0.8, men], sex=["female", "male"], age=AGES, year=years)


def test_the_options(write):
    men = write("Wiek;land;a\n60;NL;12,500\n60;BE;13,500\n".replace(";a", ";q per 1000"), "men.csv")
    women = write("age,q\n60,0.01\n", "women.csv")
    rename = {"Wiek": "age", "men.csv": "male", "women.csv": "female"}
    found = read_probabilities(men, women, rename=rename, decimal="comma", where={"land": "BE"})
    check(found, [[0.01], [0.0135]], sex=["female", "male"], age=[60])
    with pytest.raises(InputError, match=r"has years, and .* has none"):
        read_probabilities(write("age,year,male\n60,2020,0.01\n"), women)


def test_central_rates_are_converted_and_a_mere_rate_is_doubted(write):
    check(read_probabilities(write("age,mx\n90,0.2\n")), [[1 - np.exp(-0.2)]], sex=["total"], age=[90])
    path = write("age,rate\n90,0.2\n")
    assert any(is_warning(each) and "--rename rate=q" in each for each in read_probabilities(path).notices)
    check(read_probabilities(path, rename={"rate": "q"}), [[0.2]], sex=["total"], age=[90])


def test_an_abridged_table_gives_its_bands_back():
    bands = 1 - (1 - Q[40:100]).reshape(-1, 5).prod(axis=1)
    found = read_probabilities(pd.DataFrame({"age": range(40, 105, 5), "nqx": [*bands, 1]}))
    assert list(found.age) == list(range(40, 100))
    np.testing.assert_allclose(found[0], Q[40:100], rtol=1e-3)


def test_a_table_is_used_in_full_and_crude_rates_to_95():
    wiggly = np.where((AGES % 2 == 0) | (AGES < 96), Q, 0.8 * Q)
    check(read_probabilities(pd.DataFrame({"age": AGES, "q": wiggly})), [wiggly], sex=["total"], age=AGES)
    deaths = np.round(1000 * Q)
    found = read_probabilities(pd.DataFrame({"age": AGES, "deaths": deaths, "exposure": 1000}))
    check(found, [1 - np.exp(-deaths[:96] / 1000)], sex=["total"], age=AGES[:96])


@pytest.mark.parametrize(
    ("q", "code", "last_age"),
    [
        (Q / 1000, "rates-too-low", 120),
        (np.where(AGES == 70, 0, Q), "zero-probabilities", 120),
        (np.where(AGES == 105, np.nan, Q), "rates-after-gap", 104),
        (np.where(AGES == 105, 1, Q), "certain-death-early", 120),
        (np.full(121, 0.02), "flat-table", 120),
    ],
)
def test_what_gets_a_warning(q, code, last_age):
    found = read_probabilities(pd.DataFrame({"age": AGES, "q": q}))
    assert code in {found.notices.codes[each] for each in found.notices if is_warning(each)}
    assert found.age[-1] == last_age


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,improvement\n60,0.01\n61,0.011\n", "improvement scale"),
        ("age,2020,2021\n60,0.01,-0.01\n", "improvement scale"),
        ("age,male\n" + "".join(f"{age},0.01\n" for age in range(60, 70)), "improvement scale"),
        ("age,male\n" + "".join(f"{age},{age**3 / 1e8}\n" for age in range(40, 100)), "improvement scale"),
        ("age,px\n" + "".join(f"{age},{1 - Q[age]}\n" for age in range(60, 90)), "would rise with age"),
        ("age,male\n60,12.5\n", "above 1"),
        ("age,q\n60,0.01\n61,\n62,0.02\n", "no q for sex total, age 61\\."),
        ("age,2020,2022\n60,0.01,0.01\n", "year 2021"),
        ("age,q\n60,0.01\n60,0.02\n", "age 60 are given twice: 0.01 in"),
        ("age,deaths\n60,12\n", "both deaths and exposures"),
        ("age,year,q\n60,1,0.01\n60,2,0.02\n", "not a calendar year"),
        ("age,cohort,q\n60,1950,0.01\n", "year of birth"),
        ("Wiek,q\n60,0.01\n", "no header with an age column"),
    ],
)
def test_what_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_probabilities(write(text))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(arrays(float, (2, 3, 3), elements=st.floats(1e-12, 1)), st.sampled_from([(), ("age",), ("year",), ("sex",)]))
def test_any_q_come_back_in_any_layout(values, across):
    q = xr.DataArray(values, {"sex": ["female", "male"], "age": [60, 61, 62], "year": [2020, 2021, 2022]}, name="q")
    found = read_probabilities(q.to_series().unstack(across[0]).reset_index() if across else q)
    xr.testing.assert_allclose(found, q, rtol=1e-15, atol=0)
    assert ((found == 1) == (q == 1)).all()


def test_the_society_of_actuaries_tables():
    folder = Path(pytest.importorskip("pymort").__file__).parent / "table_xml"
    found = read_probabilities(folder / "t3534.xml", folder / "t3533.xml")
    check(found.sel(age=[50, 120]), [[0.0027, 1], [0.00488, 1]], sex=["female", "male"], age=[50, 120])
    assert read_probabilities(folder / "t2585.xml").sel(sex="male", age=30) == pytest.approx(0.000741, abs=1e-15)
    assert read_probabilities(folder / "t3123.xml", sheets="Healthy Annuitant").age[0] == 50
    with pytest.raises(InputError, match="Projection Scale"):
        read_probabilities(folder / "t3610.xml")


def test_the_social_security_projection(shared):
    path = shared / "data" / "formats" / "DeathProbsE_M_Alt2_TR2025.csv"
    expected = pd.read_csv(path, skiprows=1, index_col=0).T
    check(read_probabilities(path), [expected], sex=["male"], age=range(120), year=expected.columns.values)


def test_a_missing_sheet_of_one_sex_or_a_missing_first_age_gets_a_warning(write):
    table = pd.DataFrame({2020: [np.nan, 0.02], 2021: [0.01, 0.02]}, pd.Index([60, 61], name="age"))
    found = read_probabilities(write(workbook({"Male": table, "Female": table.iloc[:0]})))
    warnings = {found.notices.codes[each] for each in found.notices if is_warning(each)}
    assert warnings == {"sheet-passed-over", "youngest-ages-missing"}
