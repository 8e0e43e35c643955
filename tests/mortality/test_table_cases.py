"""The small tables in ../shared/cases, each with the value that its README gives."""

import numpy as np
import pytest

from longcast.inference import LifeTableOptions, life_table
from longcast.mortality import InputError, read_mortality


@pytest.fixture(scope="module")
def tables(shared):
    if not (folder := shared / "cases" / "tables").is_dir():
        pytest.skip("needs the cases in ../shared")
    return folder


def read(path, flag=None, **options):
    return read_mortality(**{flag: path}, **options) if flag else read_mortality(path, **options)


@pytest.mark.parametrize(
    ("name", "options", "figure", "cell", "expected"),
    [
        ("abridged-m-and-q.csv", {"year": 2020}, "rate", ("total", 65, 2020), 0.014299),
        ("qx-qy.csv", {"year": 2020, "sex": "female"}, "q", ("female", 65, 2020), 0.0078),
        ("unnamed-sex.csv", {}, "deaths", ("male", 0, 1956), 26423),
        ("genesis-deaths.csv", {}, "deaths", ("male", 0, 1956), 26423),
        ("genesis-population.csv", {}, "exposure", ("male", 0, 2015), (367563 + 380000) / 2),
        ("genesis-life-table.csv", {"year": 2023}, "q", ("male", 0, 2023), 0.00338118),
        ("two-countries.tsv", {"flag": "deaths", "where": {"geo": "NL"}}, "deaths", ("male", 65, 2019), 1131),
        ("per-100000.csv", {}, "q", ("male", 65, 2000), 0.01673),
        ("age-heading.csv", {"flag": "probabilities"}, "q", ("male", 0, 2011), 0.00362),
        ("age-labels.csv", {}, "rate", ("total", 65, 2019), 0.0108),
        ("survivors-only.csv", {"year": 2020}, "q", ("total", 64, 2020), 1 - 87111 / 88000),
        ("code-page.csv", {}, "deaths", ("total", 1, 2019), 93),
        ("footnotes.xlsx", {}, "deaths", ("female", 64, 2020), 235),
        ("twin-columns.csv", {"year": 2020, "rename": {"#4": "q", "#5": "q"}}, "q", ("male", 65, 2020), 0.01),
    ],
)
def test_values(tables, name, options, figure, cell, expected):
    data = read(tables / name, **options)
    data["q"] = -np.expm1(-data.rate)
    assert data[figure].loc[cell].item() == pytest.approx(expected, rel=1e-9)


def test_the_life_expectancy_of_the_abridged_table(tables):
    """Spreading each band's deaths evenly gives 79.74 and 18.26, and a constant force in each band 79.50 and 17.99."""
    table = life_table(read(tables / "abridged-q.csv", year=2020), LifeTableOptions(year=2020))
    assert table.life_expectancy.sel(age=[0, 65]).values.ravel() == pytest.approx([79.74, 18.26], abs=0.05)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("unnamed-sex.csv", {"sex": "female"}, "only male"),
        ("two-countries.tsv", {"flag": "deaths"}, "differ in column 'geo': 'BE', 'NL'"),
        ("numbered-sexes.csv", {"flag": "population"}, "'Female1', 'Male1', 'Female2', 'Male2' cannot be placed"),
        ("twin-columns.csv", {"flag": "probabilities", "year": 2020}, "--rename '#4=_'"),
    ],
)
def test_refusals(tables, name, options, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(tables / name, **options)
    assert f"--{options.get('flag')}" not in str(refusal.value)
