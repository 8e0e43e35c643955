"""What the command and the route share of a request for an experience study."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...hedging import Experience, ExperienceOptions, experience
from ...inference import Fit
from ...mortality import Basis, InputError
from ...mortality.basis.writing import basis_with
from ...mortality.common.validation import from_json
from .book import BookFiles, take_reading


def study(
    records: Any, against: Fit | Basis, fit: Fit | None, fields: Mapping[str, Any], beside: BookFiles, name: str
) -> Experience:
    """`fields` are the options of the request called `name`. The units and conditions `beside` it are added."""
    reading = take_reading({}, beside, name)
    mapping, fields = reading.pop("mapping"), dict(fields)
    for field, given in (("unit", mapping.units), ("where", mapping.where)):
        if given and fields.setdefault(field, given) != given:
            raise InputError(f"Give {field} once: in {name}, or beside it.")
    return experience(records, against, from_json(ExperienceOptions, fields, name), fit=fit, **reading)


def new_basis(result: Experience, against: Fit | Basis, folder: Path | None) -> dict[str, Any] | None:
    """The JSON of the reference times the graduated ratio, if there is one, for a file in `folder`."""
    if result.graduation is None:
        return None
    return basis_with(against if isinstance(against, Basis) else None, result.graduation.ratio, folder)
