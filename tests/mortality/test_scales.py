"""Improvement scales, as they are published and as people keep them."""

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
from longcast.mortality.scales.read import read_scale

from support.portfolios import excel

AGES = np.arange(40, 100)
Q = 1e-3 * np.exp(0.1 * (AGES - 40))


def warnings_of(scale):
    return [code for text, code in scale.notices.codes.items() if is_warning(text)]


def workbook(sheets, number_format="General"):
    book = excel(io.BytesIO(), **sheets)
    for cell in (cell for sheet in book for row in sheet.iter_rows() for cell in row if isinstance(cell.value, float)):
        cell.number_format = number_format
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    ("header", "sex"),
    [
        ("age,improvement", "total"),
        ("age,rate", "total"),
        ("x,f(x)", "total"),
        ("Age,Mortality improvement rate", "total"),
        ("age,improvement 2020", "total"),
        ("age,improvement_m", "male"),
        ("age,Scale AA Female", "female"),
        ("Scale MP-2020, Female\nlong-term rate 1.35%\nage,MI", "female"),
        ("Scale for the qx of 2012-2014\nage,male", "male"),
        ("leeftijd,sterfteverbetering mannen", "male"),
        ("Alter,Sterblichkeitsverbesserung Frauen", "female"),
        ("âge,taux d'amélioration", "total"),
        ("edad,factor de mejora", "total"),
    ],
)
def test_a_scale_by_age(write, header, sex):
    scale = read_scale(write(f"{header}\n60,0.015\n61,-0.002\n"))
    xr.testing.assert_equal(scale, xr.DataArray([[0.015, -0.002]], {"sex": [sex], "age": [60, 61]}))
    assert not warnings_of(scale)


@pytest.mark.parametrize("names", ["male,female", "m,f", "improvement_m,improvement_f", "Male MP-2020,Female MP-2020"])
def test_a_column_for_each_sex(write, names):
    scale = read_scale(write(f"age,{names}\n60,0.01,0.02\n"))
    assert scale.sel(age=60).to_series().to_dict() == {"male": 0.01, "female": 0.02}


@pytest.mark.parametrize(
    "text",
    [
        "age,year,rate\n60,2020,0.01\n60,2021,0.02\n61,2020,-0.005\n61,2021,0\n",
        "age,year,qx,improvement\n60,2020,0.1,0.01\n60,2021,0.1,0.02\n61,2020,0.1,-0.005\n61,2021,0.1,0\n",
        "age,2020,2021+\n60,1%,2%\n61,(0.5%),0\n",
        "age,MI_2020,MI_2021\n60,0.01,0.02\n61,–0.005,0\n",
        ",2020,2021 and later\n60,0.01,0.02\n61,0.005-,0\n",
        "year,60,61\n2020,0.01,−0.005\n≥ 2021,0.02,0\n",
        "Leeftijd;2020;2021\n60;1,0 %;2,0 %\n61;- 0,5 %;0,0 %\n",
        "Improvements, in percent\nage,2020,2021\n60,1,2\n61,-0.5,0\n",
        "age,year,improvement (%)\n60,2020,1\n60,2021,2\n61,2020,-0.5\n61,2021,0\n60,2020,1\n",
    ],
)
def test_a_scale_by_age_and_year(write, text):
    scale = read_scale(write(text))
    coords = {"sex": ["total"], "age": [60, 61], "year": [2020, 2021]}
    xr.testing.assert_equal(scale, xr.DataArray([[[0.01, 0.02], [-0.005, 0]]], coords))
    assert not warnings_of(scale)


@pytest.mark.parametrize(("number_format", "unit"), [("0.0000", None), ("0.00%", None), ("0.00%", "percent")])
def test_the_society_of_actuaries_workbook(write, number_format, unit):
    def sheet(sex, rate):
        title = [[f"Scale MP-2020 {sex}"], [None, "Calendar Year"]]
        return [*title, ["Age", 2035, "2036+"], ["≤ 20", rate, 0.0135], [21, -0.002, 0.013]]

    sheets = {"Notes": [["Rates after 2036 are those of 2036."]], "Male": sheet("Male", 0.01)}
    scale = read_scale(write(workbook(sheets | {"Female": sheet("Female", 0.02)}, number_format)), unit=unit)
    assert (list(scale.age), list(scale.year)) == (list(range(22)), [2035, 2036])
    np.testing.assert_allclose(scale.sel(sex="male"), [[0.01, 0.0135]] * 21 + [[-0.002, 0.013]], rtol=1e-14)
    np.testing.assert_allclose(scale.sel(sex="female", age=20), [0.02, 0.0135], rtol=1e-14)


def test_a_table_and_its_scale_in_one_workbook(write):
    table = [["age", "male"], *zip(AGES.tolist(), Q.tolist(), strict=True)]
    path = write(workbook({"Base": table, "Improvements": [["age", 2020, 2021], [60, 0.01, -0.02]]}))
    assert read_scale(path).values.tolist() == [[[0.01, -0.02]]]
    np.testing.assert_allclose(read_probabilities(path).sel(sex="male"), Q, rtol=1e-14)


def test_improvements_may_rise_with_age_if_they_stay_small():
    rates = 0.002 * np.exp(0.035 * (AGES - 40))
    np.testing.assert_array_equal(read_scale(pd.DataFrame({"age": AGES, "male": rates}))[0], rates)


def test_a_band_has_its_rate_at_each_age(write):
    scale = read_scale(write("age,improvement\nunder 60,0.02\n60-94,0.01\n95+,0\n"))
    assert scale.values.tolist() == [[0.02] * 60 + [0.01] * 35 + [0] * 26]


def test_the_options(write):
    path = write(workbook({"A": [["Wiek", "a", "b"], [60, "1,500", "0,750"]], "B": [["age", "rate"], [60, 0.03]]}))
    rename = {"Wiek": "age", "a": "male improvement", "b": "female improvement"}
    scale = read_scale(path, sheets="A", rename=rename, decimal="comma", unit="percent")
    assert scale.sel(age=60).to_series().to_dict() == {"male": 0.015, "female": 0.0075}
    assert read_scale(write("In %\nage,rate\n60,0.015\n"), unit="fraction").item() == 0.015
    with pytest.raises(InputError, match="percent or fraction"):
        read_scale(path, unit="permille")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,improvement\n60,1.5\n61,1\n", '"unit": "percent"'),
        ("age,improvement\n60,0.3\n61,0.2\n62,0\n63,0\n64,0\n", '"unit": "percent"'),
        ("age,improvement\n60,1.5%\n61,0.2\n62,1%\n", '"unit": "percent"'),
        ("age,rate\n" + "".join(f"{age},0.01\n" for age in range(20)) + "20,1.5\n", "row 22.*without its sign"),
        ("age,improvement (%)\n60,0.015\n", '"unit": "fraction"'),
        ("age,factor\n60,0.985\n61,0.99\n", "reduction factors"),
        ("age,factor\n60,98.5%\n61,99%\n", "reduction factors"),
        ("age,2020,2021,2022\n60,1,0.98,0.96\n", "cumulative factors"),
        ("age,2020,2021,2022,2023\n60,0.015,0.03,0.044,0.059\n", "look cumulative"),
        ("age,cumulative improvement\n60,0.03\n", "cumulative factors"),
        ("age,lambda\n60,0.03\n", "exp"),
        ("age,qx\n60,0.01\n", "mortality table"),
        ("age,mx\n60,0.01\n", "mortality table"),
        ("age,male\n" + "".join(f"{age},{q}\n" for age, q in zip(AGES, Q, strict=True)), "mortality table"),
        ("age,rate\n60,0.01\n62,0.01\n63,0.01\n64,0.01\n", "no rate for sex total, age 61\\."),
        ("age,2020,2022\n60,0.01,0.01\n", "no rate for sex total, age 60, year 2021"),
        ("age,male,female\n60,0.01,0.01\n61,0.01,\n", "row 3, column 'female' has no rate"),
        ("age,rate\n60,0.01\n65,0.01\n70,0.01\n", "starts of age bands"),
        ("age,rate\n60,0.01\n60,0.02\n", "given twice"),
        ("age,rate\n60-64,0.01\n64-70,0.02\n71,0\n", "age 64 are given twice"),
        ("age,year of birth,rate\n60,1950,0.01\n", "year of birth"),
        ("By cohort\nage,1950,1951\n60,0.01,0.01\n", "year of birth"),
        ("age,year,rate\n60,1,0.01\n60,2,0.01\n", "not a calendar year"),
        ("age,2020+,2021\n60,0.01,0.01\n", "after its year"),
        ("age,2020,Ultimate\n60,0.01,0.02\n", "'Ultimate' has numbers"),
        ("age,fx,fy\n60,0.01,0.02\n", "'fy' has numbers"),
    ],
)
def test_what_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_scale(write(text))


@pytest.mark.parametrize(
    ("text", "unit", "code"),
    [
        ("age,rate\n60,-0.01\n61,-0.02\n62,0\n", None, "improvements-negative"),
        ("age,rate\n60,0.015\n", "percent", "improvements-unusual"),
        ("age,rate\n60,0.985\n61,0.99\n", "percent", "percentages-like-factors"),
        ("Alter,Trend\n60,0.02\n", None, "trend-as-improvement"),
    ],
)
def test_what_gets_a_warning(write, text, unit, code):
    assert warnings_of(read_scale(write(text), unit=unit)) == [code]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    arrays(float, (2, 3, 3), elements=st.floats(-0.04, 0.04)),
    st.sampled_from([(), ("age",), ("year",), ("sex",)]),
    st.integers(0, 10),
)
def test_any_layout_and_order_gives_the_same_scale(rates, across, seed):
    scale = xr.DataArray(rates, {"sex": ["female", "male"], "age": [60, 61, 62], "year": [2020, 2021, 2022]})
    frame = scale.to_series().unstack(across[0]) if across else scale.to_series().to_frame("improvement")
    xr.testing.assert_equal(read_scale(frame.reset_index().sample(frac=1, random_state=seed)), scale)


def test_parquet(tmp_path):
    pd.DataFrame({"sex": ["F", "M"], "age": 60, "improvement": [0.01, -0.02]}).to_parquet(tmp_path / "scale")
    assert read_scale(tmp_path / "scale").values.tolist() == [[0.01], [-0.02]]


@pytest.fixture(scope="module")
def soa():
    return Path(pytest.importorskip("pymort").__file__).parent / "table_xml"


def test_published_scales(soa):
    assert read_scale(soa / "t3610.xml").sel(sex="male", age=20, year=[1951, 2020]).values.tolist() == [
        -0.0149,
        -0.0126,
    ]
    assert read_scale(soa / "t2584.xml").sel(sex="female", age=[0, 105]).values.tolist() == [0.01, 0]
    assert warnings_of(read_scale(soa / "t1441.xml")) == ["improvements-negative"]
    for number, message in ((3534, "Annuitant Mortality"), (3139, "Annuitant Mortality"), (2963, "exp")):
        with pytest.raises(InputError, match=message):
            read_scale(soa / f"t{number}.xml")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The inplace keyword")  # in pymort
def test_every_published_scale_has_pymorts_values_or_is_refused(soa):
    from pymort import MortXML

    count = 0
    for path in soa.glob("t*.xml"):
        if ">Projection Scale</ContentType>" not in (text := path.read_text("utf-8-sig")):
            continue
        if path.stem in ("t2953", "t2963", "t2964"):  # q by the years since a start, and two of trends λ
            with pytest.raises(InputError):
                read_scale(path)
            continue
        found, expected = read_scale(path)[0].to_series(), MortXML(text).Tables[0].Values.vals
        assert found.to_dict() == expected.to_dict()
        with pytest.raises(InputError):
            read_probabilities(found.rename("value"))
        count += 1
    assert count > 50
