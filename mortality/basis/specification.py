"""What a basis's JSON may say. docs/basis.md describes each field.

A field that may differ by sex is kept as a mapping, in which `total` serves any sex that has no entry of its own.
"""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator, Discriminator, Field, Tag

from ..closure import OLDEST_AGE
from ..common.request import Strict
from ..dataset import sex_named
from .experience_ratio import ExperienceRatio

FIT = "fit"
RETIRED, BEFORE_RETIREMENT, PARTNER, YOUNGER_AGES = ROLES = "retired", "before_retirement", "partner", "younger_ages"

_AGES = re.compile(r"\s*(\d{1,3})\s*(?:[-–]\s*(\d{1,3})\s*|(\+)\s*)?")
_NUMBER = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)\s*%?\s*")
_MEANT_AS_NUMBER = re.compile(r"[-+\d.,%\s]+")
_Value = TypeVar("_Value")
_Text = Annotated[str, Field(min_length=1, max_length=1000, coerce_numbers_to_str=True)]
_Year = Annotated[int, Field(ge=1700, le=2300)]


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


class BasisFile(Strict):
    """A table's or a scale's file, and the options of `read_mortality`. `unit` is for a scale, and `where` a table."""

    file: Annotated[tuple[_Text, ...], BeforeValidator(_listed), Field(min_length=1, max_length=4)]
    sheet: Annotated[tuple[_Text, ...], BeforeValidator(_listed), Field(max_length=10)] = ()
    rename: dict[_Text, _Text] = Field(default_factory=dict)
    where: dict[_Text, _Text] = Field(default_factory=dict)
    decimal: Literal["point", "comma"] | None = None
    unit: Literal["percent", "fraction"] | None = None

    @property
    def name(self) -> str:
        return " with ".join(self.file) + "".join(f" [{sheet}]" for sheet in self.sheet)


def of_sex(given: Mapping[Any, _Value], sex: str) -> _Value | None:
    return given.get(sex, given.get("total"))


def _as_file(value: Any) -> Any:
    return {"file": value} if isinstance(value, str | list) else value


def _by_sex(value: Any) -> Any:
    if not isinstance(value, Mapping) or not any(sex_named(str(key)) for key in value):
        return {"total": value}
    named = {sex_named(str(key)) or key: each for key, each in value.items()}
    if len(named) < len(value):
        raise ValueError("it names a sex twice")
    return named


def _by_age(value: Any) -> Any:
    """One number, or one at each of some ages such as `60`, `60-69` and `90+`, as the points of a line."""
    if not isinstance(value, Mapping):
        return {0: value}
    points: dict[int, Any] = {}
    for key, each in value.items():
        match = _AGES.fullmatch(str(key))
        ages = range(int(match[1]), (OLDEST_AGE if match[3] else int(match[2] or match[1])) + 1) if match else ()
        if not ages or ages[-1] > OLDEST_AGE:
            raise ValueError(f"{str(key)[:40]!r} is neither a sex nor an age up to {OLDEST_AGE}, such as 60 or 60-69")
        if twice := points.keys() & ages:
            raise ValueError(f"it has age {min(twice)} twice")
        points |= dict.fromkeys(ages, each)
    return dict(sorted(points.items()))


def _number(low: float, high: float, example: str) -> BeforeValidator:
    def read(value: Any) -> float:
        text = str(value).strip()
        is_number = type(value) in (int, float) or (_NUMBER.fullmatch(text) and ("%" in example or "%" not in text))
        number = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1) if is_number else float("nan")
        if not low <= number <= high:
            raise ValueError(f"{text[:40]} is not a number from {low:g} to {high:g}. Write one such as {example}")
        return number

    return BeforeValidator(read)


def _is_fit(value: Any) -> bool:
    return isinstance(value, str) and value.lower() == FIT


def _kind(value: Any) -> str:
    """The brackets keep these tags out of messages."""
    if isinstance(value, Mapping):
        return "[numbers]" if any(_AGES.fullmatch(str(key)) for key in value) else "[file]"
    if isinstance(value, list) or (isinstance(value, str) and not _MEANT_AS_NUMBER.fullmatch(value)):
        return "[fit]" if _is_fit(value) else "[file]"
    return "[numbers]"


BySex = Annotated[dict[Literal["female", "male", "total"], _Value], BeforeValidator(_by_sex)]
ByAge = Annotated[dict[int, _Value], BeforeValidator(_by_age), Field(min_length=1)]
_Rates = ByAge[Annotated[float, _number(-0.1, 0.1, '0.015 or "1.5%"')]]
_File = Annotated[BasisFile, BeforeValidator(_as_file), Tag("[file]")]
_Fit = Annotated[Literal["fit"], BeforeValidator(str.lower), Tag("[fit]")]
_Table = Annotated[_File | _Fit, Discriminator(lambda value: "[fit]" if _is_fit(value) else "[file]")]
_Improvements = Annotated[_File | _Fit | Annotated[_Rates, Tag("[numbers]")], Discriminator(_kind)]


class TableFields(Strict):
    """Those that make one generational table."""

    table: BySex[_Table] | None = None
    base_year: _Year | None = None
    improvements: BySex[_Improvements] | None = None
    long_term_rate: BySex[_Rates] | None = None
    converge_from: _Year | None = None
    factor: BySex[ByAge[Annotated[float, _number(0.05, 10, '0.9 or "90%"')]]] | None = None
    age_shift: BySex[ByAge[Annotated[float, _number(-20, 20, "-2")]]] | None = None


def _as_table(value: Any) -> Any:
    is_fields = isinstance(value, Mapping) and value.keys() & TableFields.model_fields.keys()
    return value if is_fields else {"table": value}


class BasisFields(TableFields):
    """A field that `before_retirement`, `partner` or `younger_ages` leaves out is the basis's own."""

    format: Literal[1] = 1
    name: Annotated[str, Field(max_length=200)] | None = None
    table: BySex[_Table]
    before_retirement: Annotated[TableFields, BeforeValidator(_as_table)] | None = None
    partner: Annotated[TableFields, BeforeValidator(_as_table)] | None = None
    younger_ages: Annotated[TableFields, BeforeValidator(_as_table)] | None = None
    experience: ExperienceRatio | None = None

    def of_role(self, role: str) -> TableFields | None:
        if role == RETIRED:
            return self
        own = getattr(self, role)
        return own and self.model_copy(update={name: getattr(own, name) for name in own.model_fields_set})
