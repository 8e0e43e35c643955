"""A table as records: one number for each quantity, sex, age and year, and where it came from."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..age_bands import AgeGroup
from ..common.notices import Notice
from ..dataset import SEXES
from ..tabular.cells import Cells
from .given import NO_YEAR
from .layout import Layout
from .text.titles import Title
from .text.vocabulary import QUANTITIES

DEATHS, EXPOSURE, RATE, PROBABILITY, POPULATION, SURVIVORS = range(len(QUANTITIES))
KEY = ["quantity", "sex", "age", "last", "year", "side", "date"]

_MOST_TABLES = 3  # that a message names


@dataclass(frozen=True, eq=False)
class Origin:
    """The column that a record came from."""

    cells: Cells
    layout: Layout
    index: int

    @property
    def table(self) -> str:
        return self.cells.name

    @property
    def column(self) -> str:
        return self.cells.heading(self.index)


@dataclass(frozen=True)
class Table:
    """`records` has the columns of KEY, then value, row and origin. Quantity, sex and date are places in QUANTITIES,
    SEXES and COUNTING_DATES; the ages run from `age` to `last`. Probabilities and survivors have become rates.

    `filtered` has the columns by which its rows were chosen.
    """

    name: str
    title: Title
    records: pd.DataFrame
    notices: list[Notice]
    is_from_survivors: bool
    filtered: list[str]


def place(record: Any) -> str:
    return f"{record.origin.table}, row {record.row}, {record.origin.column}"


def cell_of(record: Any) -> str:
    year = f", year {record.year}" * int(record.year != NO_YEAR)
    return f"sex {SEXES[record.sex]}, age {AgeGroup(record.age, record['last'])}{year}"


def tables_of(records: pd.DataFrame) -> str:
    names = list(dict.fromkeys(origin.table for origin in records.origin.unique()))
    more = [f"{len(names) - _MOST_TABLES} more"] * (len(names) > _MOST_TABLES)
    return " and ".join([*names[:_MOST_TABLES], *more])
