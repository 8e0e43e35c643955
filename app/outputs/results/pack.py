"""The year-end pack for a program to read."""

import json
from collections.abc import Mapping
from typing import Any

from pydantic import TypeAdapter

from ....hedging.pack import YearEnd


def as_json_fields(named: Mapping[str, Any]) -> dict[str, Any]:
    """Dates and paths become text, and tuples lists."""
    return TypeAdapter(dict[str, Any]).dump_python(dict(named), mode="json")


def pack_json(year_end: YearEnd, record: Mapping[str, Any] | None = None) -> str:
    """The members' values have a file of their own, which also shows each row that has none."""
    valuation, members, change = year_end
    whole = {
        "valuation": valuation.model_dump(mode="json"),
        "members": members.model_dump(mode="json", exclude={"without_value"}),
        "change": change and change.model_dump(mode="json"),
        "record": as_json_fields(record or {}),
    }
    return json.dumps(whole, allow_nan=False, indent=2) + "\n"
