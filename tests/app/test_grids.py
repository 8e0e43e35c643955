"""Exports of a generational table or a scale: their layouts, and that each reads back."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

from longcast.app.outputs.files.grids import grid_file
from longcast.mortality import InputError
from longcast.mortality.common.notices import is_warning, warning
from longcast.mortality.readers.probabilities import read_probabilities
from longcast.mortality.scales.read import read_scale

FORMS = [("csv", False), ("csv", True), ("xlsx", False), ("xlsx", True), ("xtbml", False)]
READERS = {"q": read_probabilities, "improvement": read_scale}
# Words that a reader would act on, and signs that a spreadsheet or an XML parser would.
TITLE = '=1+1 <b>&amp; "Männer" \x01 male cohort lapse per 1,000 in % cumulative improvement scale 2012-2014'
ABOUT = {"age": 2024, "basis": {"age_shift": 2, "base_year": 2012}}
NOTICES = ["By age and year.", warning("odd", "something.")]


def grid(name, sexes=("female", "male"), ages=range(121), years=range(2024, 2030)):
    rng, ages = np.random.default_rng(1), np.array(ages)
    noise = rng.normal(0, 0.01, (len(sexes), len(ages), len(years)))
    if name == "q":
        values = np.where(ages[:, None] == 120, 1, -np.expm1(-2e-5 * np.exp(0.095 * ages[:, None] + noise)))
    else:
        values = 0.012 + noise
        values[0, :2, 0] = 0.3, -0.3
        values[:, -1] = 0
    coords = {"sex": list(sexes), "age": ages, "year": list(years)}
    return xr.DataArray(values, coords, name=name, attrs={"title": TITLE})


def exported(values, style, wide=False):
    return grid_file(values, style, wide=wide, about=ABOUT, notices=NOTICES)


@pytest.mark.parametrize("name", READERS)
@pytest.mark.parametrize(("style", "wide"), FORMS)
@pytest.mark.parametrize(
    "shape",
    [
        {},
        {"sexes": ["female"], "ages": range(60, 121)},
        {"sexes": ["male"], "years": [2024]},
        {"sexes": ["total"], "years": [2024, 2025]},
        {"sexes": ["female", "male", "total"], "ages": range(100, 121)},
    ],
)
def test_every_form_reads_back(write, name, style, wide, shape):
    values = grid(name, **shape)
    found = READERS[name](write(exported(values, style, wide), "export"))
    xr.testing.assert_allclose(found, values, rtol=0, atol=1e-14)
    assert not list(filter(is_warning, found.notices))


@pytest.mark.parametrize(("name", "other"), [("q", read_scale), ("improvement", read_probabilities)])
@pytest.mark.parametrize(("style", "wide"), FORMS)
def test_neither_passes_for_the_other(write, name, other, style, wide):
    with pytest.raises(InputError, match=r"[Ss]cale"):
        other(write(exported(abs(grid(name)).assign_attrs(title="Ours"), style, wide), "export"))


@pytest.mark.parametrize("name", READERS)
def test_the_columns_of_a_csv(name):
    values = grid(name, years=[2024, 2025])
    first, second = values.values[0, 0].tolist()
    assert exported(values, "csv").decode().split("\n")[:3] == [
        f"sex,age,year,{name}",
        f"female,0,2024,{first}",
        f"female,0,2025,{second}",
    ]
    wide = exported(values.transpose(), "csv", True).decode()
    assert wide.split("\n")[:2] == ["sex,age,2024,2025", f"female,0,{first},{second}"]


def test_a_workbook_has_a_sheet_for_each_sex_and_its_title_stays_text():
    book = openpyxl.load_workbook(io.BytesIO(exported(grid("q", years=[2024, 2025]), "xlsx", True)))
    assert book.sheetnames == ["female q", "male q", "About"]
    assert [cell.value for cell in book["male q"][1]] == ["age", 2024, 2025]
    about = {item.value: value for item, value in book["About"].iter_rows()}
    assert (about["title"].value, about["title"].data_type) == (TITLE.replace("\x01", "\ufffd"), "s")
    assert (about["warning"].value, about["basis.age_shift"].value) == (NOTICES[1], 2)
    assert list(pd.read_excel(io.BytesIO(exported(grid("q"), "xlsx")), "Table")) == ["sex", "age", "year", "q"]


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # in pymort
@pytest.mark.parametrize(("name", "content"), [("q", "Generational Mortality"), ("improvement", "Projection Scale")])
def test_pymort_parses_the_xtbml(name, content):
    values = grid(name, ages=range(110, 121))
    parsed = pytest.importorskip("pymort").MortXML(exported(values, "xtbml").decode())
    about = parsed.ContentClassification
    assert (about.ContentType, about.TableName) == (content, TITLE.replace("\x01", "\ufffd"))
    assert NOTICES[1] in about.Comments
    for table, sex in zip(parsed.Tables, ["female", "male"], strict=True):
        assert table.MetaData.TableDescription.endswith(f"- {sex.capitalize()}")
        assert [(axis.MinScaleValue, axis.MaxScaleValue) for axis in table.MetaData.AxisDefs] == [
            (110, 120),
            (2024, 2029),
        ]
        np.testing.assert_array_equal(table.Values.vals.unstack(), values.sel(sex=sex))
