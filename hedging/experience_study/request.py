"""The request for an experience study, the same from Python, the command line and REST."""

import datetime
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from ...mortality.basis.experience_ratio import MAX_RATINGS
from ...mortality.common.request import AS_LIST, Label, Level, Strict
from ..membership.fields.field_kinds import PAYMENTS_A_YEAR, UNITS

MAX_YEARS = 150
_UNITS = {"dates": UNITS["dates"], "amount": tuple(PAYMENTS_A_YEAR)}


def _day_or_year(month_and_day: str) -> BeforeValidator:
    def read(value: Any) -> Any:
        if re.fullmatch(r"\d{4}", str(value)):
            return f"{value}-{month_and_day}"
        if not isinstance(value, datetime.date) and not re.fullmatch(r"\d{4}-\d\d-\d\d", str(value)):
            raise ValueError(f"write a date such as 2023-{month_and_day}, or a year")
        return value

    return BeforeValidator(read, json_schema_input_type=datetime.date | int)


_Text = Annotated[str, Field(min_length=1, max_length=300, coerce_numbers_to_str=True)]


class ExperienceOptions(Strict):
    """What to study. docs/experience.md describes each option.

    The days `from` and `to`, in Python `start` and `end`, are both in the study; a year stands for all of itself. Each
    of `by` and `rating` is a column, such as `Region`, or a column with its bands' edges, such as `amount=5000,10000`.
    `by` also takes `year`, `age`, `age-band` and `sex`. `interval` is the probability of each interval. `graduate`
    fits a smooth ratio for a new basis, and is implied by `rating`, `weights` and `trend_until`. `unit` and `where`
    are as for a member file.
    """

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    start: Annotated[Annotated[datetime.date, _day_or_year("01-01")] | None, Field(alias="from")] = None
    end: Annotated[Annotated[datetime.date, _day_or_year("12-31")] | None, Field(alias="to")] = None
    by: Annotated[tuple[_Text, ...], Field(max_length=6), AS_LIST] = ()
    interval: Level = 0.9
    graduate: bool = False
    rating: Annotated[tuple[_Text, ...], Field(max_length=MAX_RATINGS), AS_LIST] = ()
    weights: Literal["lives", "amounts"] | None = None
    trend_until: Label | None = None
    unit: dict[_Text, _Text] = Field(default_factory=dict)
    where: Annotated[dict[_Text, _Text], Field(max_length=30)] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"The study ends on {self.end}, before it begins on {self.start}. Swap the two")
        if self.start and self.end and self.end.year - self.start.year >= MAX_YEARS:
            raise ValueError(f"The study spans more than {MAX_YEARS} years. Shorten it")
        for field, unit in self.unit.items():
            if unit not in _UNITS.get(field, ()):
                known = "; or ".join(f"{name}={', '.join(units)}" for name, units in _UNITS.items())
                raise ValueError(f"{f'{field}={unit}'[:60]!r} is no unit. Choose from {known}")
        return self

    @property
    def is_graduated(self) -> bool:
        return self.graduate or bool(self.rating) or self.weights is not None or self.trend_until is not None
