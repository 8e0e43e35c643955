"""Exposure, deaths and expected deaths, added up by groups of rows and by sex, age and year."""

import datetime
from typing import Protocol

import numpy as np
import pandas as pd

from ...mortality import InputError
from ...mortality.closure import OLDEST_AGE
from ..membership.fields.member_fields import MemberFields

AGES = OLDEST_AGE + 1
BY_LIVES = ("exposure", "deaths", "expected")
BY_AMOUNTS = ("amount_exposure", "amount_deaths", "amount_expected", "amount_squared_expected")
MEASURES = BY_LIVES + BY_AMOUNTS


class Observed(Protocol):
    """What a file says happened from `start` to `end`. Of its rows, those that are `is_exposed` then count."""

    fields: MemberFields
    start: datetime.date
    end: datetime.date
    is_exposed: np.ndarray
    amount: np.ndarray | None  # of a life in each row

    @property
    def has_amounts(self) -> bool: ...

    def tally(self, group: np.ndarray, key: np.ndarray, rate: np.ndarray, most: int) -> pd.DataFrame:
        """`group`, `key` and the `MEASURES`, for each pair that has exposure; at `most` so many pairs.

        `group` numbers the rows. `key` numbers the cells [sex, age, year from the first], and is −1 for those to be
        left out. Expected deaths are exposure · `rate`. The measures by amounts are weighted by the amount, and the
        last by its square.
        """


def too_many(most: int) -> InputError:
    return InputError(
        f"The table would have more than {most:,} rows. Give fewer columns to --by, or put one in bands, as in "
        "--by age-band.",
        options=["by"],
    )
