"""Turning what a user typed into a request, or into one message that says what is wrong with it."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from .errors import InputError, flag, within
from .privacy import quoting

_Request = TypeVar("_Request", bound=BaseModel)
_UNION_ARM = re.compile(r"\[|^constrained-")  # Pydantic puts these among the fields of an error's path
_OPTION = re.compile(r"[a-z_]+")  # any other field may be a member's ID or name
_MOST_SENTENCES = 50


def from_flags(request: type[_Request], flags: Mapping[str, Any]) -> _Request:
    """Build `request` from those of a command's `flags` that are its fields and were given."""
    given = {name: flags[name] for name in request.model_fields if flags.get(name) is not None}
    try:
        return request(**given)
    except ValidationError as error:
        raise refusal(error.errors(), lambda name: f"{flag(name)} {given[name]}") from None


def from_json(request: type[_Request], given: Mapping[str, Any], name: str, context: Any = None) -> _Request:
    """Build `request` from the fields of the JSON called `name`."""
    try:
        return request.model_validate(given, context=context)
    except ValidationError as error:
        raise within(name, refusal(error.errors(), str, nested=True)) from None


def parse_json(text: str, name: str) -> dict[str, Any]:
    """A JSON object."""
    if not isinstance(parsed := json_value(text, name), dict):
        raise InputError(f"{name} is not a JSON object. Put its fields between {{ and }}.")
    return parsed


def json_value(text: str, name: str) -> Any:
    """A field given twice is refused, since one of the two would be lost."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for field, count in Counter(field for field, _ in pairs).most_common(1):
            if count > 1:
                named = f"the field {field[:40]!r}"
                raise ValueError(f"{named if _OPTION.fullmatch(field) else quoting(named, 'a field')} is given twice")
        return dict(pairs)

    try:
        return json.loads(text, object_pairs_hook=unique)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}. Correct it.") from None


def refusal(errors: Sequence[Mapping[str, Any]], describe: Callable[[str], str], nested: bool = False) -> InputError:
    """Pydantic's `errors` as one, with the options that any of them mentions."""
    causes = (error.get("ctx", {}).get("error") for error in errors)
    options = [option for cause in causes if isinstance(cause, InputError) for option in cause.options]
    return InputError(_explain(errors, describe, nested), options=options)


def _explain(errors: Iterable[Mapping[str, Any]], describe: Callable[[str], str], nested: bool) -> str:
    """A sentence for each field that Pydantic refused. `describe` names a field as the user wrote it.

    A `nested` field is named by its whole path, such as `instruments[0].age`.
    """
    sentences: dict[str | None, str] = {}
    for error in errors:
        if error["type"] == "too_short" and sentences:  # a list is left empty by its refused items
            continue
        parts = [part for part in error["loc"] if part not in ("query", "path") and not _UNION_ARM.search(str(part))]
        steps = [f"[{part}]" if isinstance(part, int) else f".{part}" for part in (parts if nested else parts[:1])]
        field = "".join(steps).removeprefix(".") or None
        reason = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        reason = reason.replace("Extra inputs are not permitted", "there is no such option")
        reason = reason.replace("Field required", "it is missing").replace("valid tuple", "list")
        reason = reason.replace("Tuple should", "it should").replace(" after validation", "")
        sentences.setdefault(field, f"{describe(field)[:80]} is not valid: {reason}." if field else f"{reason}.")
    return " ".join(list(sentences.values())[:_MOST_SENTENCES])
