"""Exposures, deaths and expected deaths, against a count of the days one by one."""

import calendar
import datetime
from collections import defaultdict

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from support.experience import rate, studier

Day = datetime.date
A_DAY = datetime.timedelta(1)
EDGES = [(1, 1), (2, 28), (3, 1), (6, 30), (12, 31)]
MEASURES = ["exposure", "deaths", "expected", "amount_exposure", "amount_deaths", "amount_expected"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return studier(tmp_path_factory.mktemp("basis"))


def days(first, last):
    """Mostly those on which something turns, so that events often coincide."""
    years = range(first, last + 1)
    edges = [Day(year, *each) for year in years for each in EDGES]
    leap_days = [Day(year, 2, 29) for year in years if calendar.isleap(year)]
    return st.sampled_from(edges) | st.sampled_from(leap_days) | st.dates(Day(first, 1, 1), Day(last, 12, 31))


@st.composite
def lives(draw):
    born, *events = draw(days(1935, 1941) | days(2019, 2020)), *(draw(days(2018, 2022)) for _ in range(3))
    entered, exited, died = (max(day, born, min(events)) for day in (min(events), *events[1:]))
    return {
        "sex": draw(st.sampled_from(["female", "male"])),
        "birth_date": born,
        "entry_date": entered,
        "exit_date": draw(st.sampled_from([None, exited])),
        "death_date": draw(st.sampled_from([None, died, exited])),
        "amount": draw(st.integers(1, 9)),
        "scheme": draw(st.sampled_from("AB")),
    }


def day_by_day(records, start, end):
    sums = defaultdict(lambda: np.zeros(len(MEASURES)))
    for life in records:
        day, born = max(start, life["entry_date"]), life["birth_date"]
        while day <= min(filter(None, (end, life["exit_date"], life["death_date"]))):
            age = day.year - born.year - ((day.month, day.day) < (born.month, born.day))
            share = 1 / (365 + calendar.isleap(day.year))
            sums[life["scheme"], life["sex"], age, day.year] += np.outer(
                [1, life["amount"]], [share, day == life["death_date"], share]
            ).ravel()
            day += A_DAY
    return {cell: each * np.tile([1, 1, rate(*cell[1:])], 2) for cell, each in sums.items()}


LEAPLING = {"sex": "male", "birth_date": Day(1940, 2, 29), "entry_date": Day(2018, 1, 1), "amount": 2, "scheme": "A"}


@settings(max_examples=60)
@given(st.lists(lives(), min_size=1, max_size=6), days(2019, 2021), days(2019, 2021))
@example([LEAPLING | {"exit_date": None, "death_date": Day(2021, 2, 28)}], Day(2019, 1, 1), Day(2021, 2, 28))
@example([LEAPLING | {"exit_date": None, "death_date": Day(2021, 3, 1)}], Day(2021, 3, 1), Day(2021, 3, 1))
@example([LEAPLING | dict.fromkeys(("exit_date", "death_date"), Day(2020, 2, 29))], Day(2020, 1, 1), Day(2020, 12, 31))
def test_they_equal_a_day_by_day_count(study, records, start, end):
    start, end = sorted((start, end))
    assume(counted := day_by_day(records, start, end))
    result = study(records, start=start, end=end, by=["scheme", "sex", "age", "year"])
    table = result.table.set_index(result.by)[MEASURES]
    assert list(table.index) == sorted(counted)
    np.testing.assert_allclose(table, [counted[cell] for cell in table.index], rtol=1e-9)
    np.testing.assert_allclose([getattr(result.total, name) for name in MEASURES], table.sum(), rtol=1e-9)


def test_a_whole_year_is_one_and_a_single_day_is_a_share_of_its_own_year(study):
    life = {"sex": "f", "birth_date": "1950-07-01", "entry_date": "2000-01-01"}
    assert study([life], by="year").table.exposure.tolist() == pytest.approx([1] * 5)
    for day, length in (("2020-02-29", 366), ("2021-12-31", 365)):
        total = study([life | {"entry_date": day, "death_date": day}]).total
        assert (total.exposure, total.deaths) == (pytest.approx(1 / length), 1)
