"""What an analysis of change gives."""

import datetime
from typing import Literal

from pydantic import BaseModel

from ...mortality.common.notices import WithNotices

StepName = Literal["opening", "time", "membership", "curve", "base_table", "improvements", "scenarios", "closing"]


class Part(BaseModel):
    """Some of a step's change. Those of the membership count their `lives`."""

    part: str
    description: str
    change: float
    lives: float | None = None


class Step(BaseModel):
    """The mean `present_value` after this step, and the `change` that it made. Its `parts`, if any, add up to that."""

    step: StepName
    description: str
    present_value: float
    change: float
    parts: list[Part] = []


class Change(WithNotices):
    """From one valuation to another. The `steps` are taken in their order, each with the changes of those before it.
    The first and the last are the two valuations, and change nothing.

    `converged` is false if either valuation's fit failed its checks, and null if neither has a fit.
    """

    opening_date: datetime.date
    closing_date: datetime.date
    opening: float
    closing: float
    converged: bool | None
    steps: list[Step]
