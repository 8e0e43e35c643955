"""The Society of Actuaries' tables in pymort: each reads to the values that pymort parses, or is rightly refused.

`pytest -m study -s` on this file tries them all, and prints the count of each outcome.
"""

import random
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from longcast.mortality import InputError, read_mortality
from longcast.mortality.ungrouping import ungrouping_of

pymort = pytest.importorskip("pymort", reason="needs pymort, from the dev extra")
pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")  # in pymort

FOLDER = Path(pymort.__file__).parent / "table_xml"
EVERY = sorted(int(path.stem[1:]) for path in FOLDER.glob("t*.xml"))
NOT_DEATHS = "not death probabilities"
OF_DEATHS = re.compile(r".* Mortality|CSO ?/ ?CET|Group Life|Life Table")
# Files that are classed as mortality and cannot be read, with the reason that their descriptions and values show
REFUSED = {
    NOT_DEATHS: [*range(451, 457), 950, 2835, 2855, 3139, 3140],
    "select rates only": [1554, 2034, 2035, 2153],
    "monthly mortality rates|'incidence'": [1473, 1489],
    "survivors by year of birth": [1577, 1578],
    "survivors rise": [2718, 2829],
    "'131' is not an age": [2952],
}
BY_CATEGORY = [*range(3123, 3133), *range(3141, 3151)]  # RP-2014 and RPH-2014
NAMED = [3534, 3533, 3610, 3609, 2585, 2586, 2583, 2584, 3123, 2360]
UNUSUAL = [364, 811, 1041, 1501, 2332, 2371, 357, 2745, 2921, 2965, 3039, *(ids[0] for ids in REFUSED.values())]


def outcome_of(number):
    path = FOLDER / f"t{number}.xml"
    theirs = pymort.MortXML(path.read_text(encoding="utf-8-sig"))
    tables = [table.Values.vals for table in theirs.Tables]
    is_deaths = OF_DEATHS.fullmatch(theirs.ContentClassification.ContentType)
    if reason := next((each for each, ids in REFUSED.items() if number in ids), None) if is_deaths else NOT_DEATHS:
        for sheet in ["1", "2", "3"] if "monthly" in reason else [()]:
            with pytest.raises(InputError, match=reason):
                read_mortality(path, year=2000, sheets=sheet)
        return f"refused: {reason}" if is_deaths else "refused: classed as something else than mortality"

    if number in BY_CATEGORY:
        with pytest.raises(InputError, match=f"holds {len(tables)} tables"):
            read_mortality(path, year=2000)
        for sheet, q in enumerate(tables, start=1):
            check(read_mortality(path, year=2000, sheets=str(sheet)), q)
        return "read: each of several tables, by --sheet"
    if tables[-1].index.nlevels == 2:
        data = read_mortality(path)
        assert list(data.year) == sorted(tables[0].index.unique(1))
        for year, q in tables[0].groupby(level=1):
            check(data.sel(year=[year]), q.droplevel(1))
        return "read: q by age and year"
    data = read_mortality(path, year=2000)
    first_ages = tables[0].index.get_level_values(0)
    is_select = len(tables) > 1 and (tables[0].index.nlevels == 2 or first_ages.max() >= tables[1].index.min())
    assert is_select == any("ultimate table is read" in notice for notice in data.attrs["notices"])
    values = tables[-1] if is_select else pd.concat(tables)
    if values.max() > 1:
        check(data, (1 - values.shift(-1) / values).iloc[:-1])
        return "read: survivors"
    check(data, values)
    return "read: ultimate q" if is_select else "read: abridged q" if "last_age" in data.coords else "read: q by age"


def check(data, q):
    """`q` is for the years up to the next age. Certain death has no rate."""
    assert data.sizes["sex"] == data.sizes["year"] == 1
    held = data.rate.dropna("age")
    assert list(held.age) == list(q.index[q < 1])
    if "last_age" not in data.coords:
        np.testing.assert_allclose(-np.expm1(-held.values.ravel()), q[q < 1], rtol=1e-9)
        return
    by_age = ungrouping_of(held)(held.values).ravel()
    hazards = np.add.reduceat(by_age, held.age.values - held.age.values[0])
    np.testing.assert_allclose(-np.expm1(-hazards), q[q < 1], rtol=1e-3)


@pytest.mark.parametrize("number", sorted({*NAMED, *UNUSUAL, *random.Random(17).sample(EVERY, 30)}))
def test_a_table_reads_to_its_own_values_or_is_rightly_refused(number):
    is_scale = number in (3610, 3609, 2583, 2584)
    outcome = outcome_of(number)
    assert number not in NAMED or outcome.startswith("refused" if is_scale else "read")


@pytest.mark.study
def test_every_table():
    outcomes, failures = Counter(), {}
    for number in EVERY:
        try:
            outcomes[outcome_of(number)] += 1
        except (Exception, pytest.fail.Exception) as error:
            failures[number] = repr(error)[:300]
    print(*(f"\n{count:5} {outcome}" for outcome, count in sorted(outcomes.items(), key=str)))
    assert not failures and outcomes.total() > 3000, "\n".join(map(str, failures.items()))
