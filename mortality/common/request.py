"""The base of every request, and the kinds of field that several share."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo


class Strict(BaseModel):
    """It cannot be changed, and refuses a field that it does not know and a number that is not finite."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


MAX_PLAIN_RATE = 0.25  # a larger number is more likely a percentage that lacks its sign
ACCEPTED = {"accepted": True}  # the context in which to read back a request that Longcast itself wrote

_RUN = re.compile(r"\s*(\d{1,4})\s*(?:[-–:]\s*(\d{1,4})\s*)?")


def _span(value: Any) -> Any:
    """`55-89`, one number, a range or a pair, as (first, last)."""
    if isinstance(value, range) and value.step == 1:
        return value.start, value.stop - 1
    if isinstance(value, tuple | list):
        return value
    match = _RUN.fullmatch(str(value))
    if match is None:
        raise ValueError("write a range such as 10-50, or one whole number")
    return int(match[1]), int(match[2] or match[1])


def _ascending(span: tuple[int, int]) -> tuple[int, int]:
    if span[0] > span[1]:
        raise ValueError("write the lower end first")
    return span


def _numbers(value: Any) -> Any:
    """`1914-1918,2020`, `none` or one number, as a list."""
    if not isinstance(value, str | int):
        return value
    if str(value).strip().lower() == "none":
        return []
    parts = str(value).split(",", 200)
    if not all(_RUN.fullmatch(part) for part in parts):
        raise ValueError("write whole numbers or ranges with commas between them, such as 1,5,10-12")
    return list({number for first, last in map(_ascending, map(_span, parts)) for number in range(first, last + 1)})


class Confirmed(float):
    """A rate that has been made sure of, and that is not questioned again however large."""


def _confirmed(rate: float) -> float:
    return Confirmed(rate) if abs(rate) > MAX_PLAIN_RATE else rate


def _fraction(value: Any, info: ValidationInfo) -> Any:
    """`0.04` or `4%`. A plain `4` is questioned."""
    if isinstance(value, Confirmed):
        return float(value)
    text = str(value).strip()
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        raise ValueError("write a fraction such as 0.04, or a percentage such as 4%") from None
    if text.endswith("%"):
        return number / 100
    if MAX_PLAIN_RATE < abs(number) < float("inf") and info.context != ACCEPTED:
        raise ValueError(
            f"it would mean {100 * number:g}%. Did you mean {number:g}%? Write {number / 100:g} or {number:g}%"
        )
    return number


def _share(value: Any, info: ValidationInfo) -> Any:
    """`0.5` or `50%`."""
    return _fraction(value, info) if isinstance(value, str) and value.strip().endswith("%") else value


# The second argument of each reader says, in the JSON schema, what it accepts.
AS_SPAN = BeforeValidator(_span, json_schema_input_type=str | int | tuple[int, int])
AS_NUMBERS = BeforeValidator(_numbers, json_schema_input_type=str | int | list[int])
AS_LIST = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
_AS_FRACTION = BeforeValidator(_fraction, json_schema_input_type=float | str)
Rate = Annotated[float, Field(ge=-0.25, le=1), _AS_FRACTION, AfterValidator(_confirmed)]
# A remote layer may cost many times its expected loss.
Premium = Annotated[float, Field(ge=-0.25, le=100), _AS_FRACTION, AfterValidator(_confirmed)]
Level = Annotated[float, Field(gt=0, lt=1)]
ASCENDING = AfterValidator(_ascending)
DISTINCT = AfterValidator(lambda values: tuple(sorted(set(values))))
Label = Annotated[int, Field(ge=0, le=9999)]
Span = Annotated[tuple[Label, Label], AS_SPAN, ASCENDING]
Years = Annotated[tuple[Label, ...], AS_NUMBERS, DISTINCT]
AS_SHARE = BeforeValidator(_share, json_schema_input_type=float | str)
Share = Annotated[float, Field(ge=0, le=1), AS_SHARE]
