"""What an experience study gives."""

import datetime
from typing import Any, Literal

import pandas as pd
from pydantic import BaseModel, Field

from ...mortality.basis.experience_ratio import ExperienceRatio
from ...mortality.common.notices import WithNotices
from .request import ExperienceOptions

Row = dict[str, str | int | float | None]


class Comparison(BaseModel):
    """Central `exposure` in years, actual and `expected` deaths, their `ratio`, and the ends of its interval. Where
    there are amounts, the same again with each life weighted by its amount. A ratio is null if no death is expected."""

    exposure: float
    deaths: float
    expected: float
    ratio: float | None
    lower: float | None
    upper: float | None
    amount_exposure: float | None = None
    amount_deaths: float | None = None
    amount_expected: float | None = None
    amount_ratio: float | None = None
    amount_lower: float | None = None
    amount_upper: float | None = None


class Graduation(BaseModel):
    """The smooth `ratio`, as a basis holds it. It is to the reference without any experience that it already had."""

    ratio: ExperienceRatio
    crude: list[Row] = Field(description="What it smooths, by sex and age band, with the mean `age` of expected deaths")


class Experience(WithNotices):
    """Actual over expected deaths from the day `start` to the day `end`, both included."""

    options: ExperienceOptions
    source: Literal["records", "grouped"]
    start: datetime.date
    end: datetime.date
    against: dict[str, Any] = Field(description="The fit or the basis that gave the expected deaths")
    total: Comparison
    by: list[str] = Field(description="The columns that tell the rows apart")
    rows: list[Row] = Field(description="The columns `by`, and then those of `total`")
    margins: dict[str, list[Row]] = Field(description="Such rows by age band, by year, and by each of `by` alone")
    graduation: Graduation | None = None

    @property
    def table(self) -> pd.DataFrame:
        """The `rows`, with NaN for a ratio that there is not."""
        table = pd.DataFrame(self.rows)
        return table.astype({name: float for name in table if name not in self.by})

    @property
    def has_amounts(self) -> bool:
        return self.total.amount_exposure is not None
