"""What the user says about a member file."""

from collections.abc import Collection, Iterable, Mapping
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from ....mortality.common.request import Strict
from .field_kinds import FIELDS, UNITS, WITH_A_DEFAULT, without_tranche

IGNORED = "_"

_Text = Annotated[str, Field(max_length=300, coerce_numbers_to_str=True)]
_Texts = Annotated[dict[_Text, _Text], Field(max_length=1000)]


class MemberMapping(Strict):
    """How to read an administrator's member file, to be kept from year to year. docs/members.md describes each part.

    `columns` gives a heading its field, or `_` to ignore it. `codes` says, for a field, what its cells mean. `units`
    and `defaults` are by field, and a default fills what is blank. `where` keeps the rows with these cells.
    """

    format: Literal[1] = 1
    columns: _Texts = Field(default_factory=dict)
    codes: dict[str, _Texts] = Field(default_factory=dict)
    units: _Texts = Field(default_factory=dict)
    defaults: _Texts = Field(default_factory=dict)
    where: _Texts = Field(default_factory=dict)
    sheet: _Text | None = None
    decimal: Literal["point", "comma"] | None = None

    @model_validator(mode="after")
    def _known(self) -> Self:
        _check("columns", self.columns.values(), (*FIELDS, IGNORED))
        _check("codes", self.codes, FIELDS)
        _check("units", self.units, UNITS)
        _check("defaults", self.defaults, WITH_A_DEFAULT)
        for field, unit in self.units.items():
            if unit not in (known := UNITS[without_tranche(field)]):
                raise ValueError(f"{unit[:40]!r} is no unit of {field}. Choose from {', '.join(known)}")
        return self


class Reading(NamedTuple):
    """`sheet`, `rename` and `decimal` are as for `read_mortality`, and come before the `mapping`'s own."""

    sheet: str | None = None
    rename: Mapping[str, str] | None = None
    decimal: str | None = None
    mapping: MemberMapping | None = None


def _check(part: str, fields: Iterable[str], known: Collection[str]) -> None:
    for field in fields:
        if without_tranche(field) not in known:
            raise ValueError(f"{field[:40]!r} is no field for {part}. Choose from {', '.join(known)}")
