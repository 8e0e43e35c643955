"""The headers by which a caller has a calculation run as a job, or its answer kept."""

import re
from typing import Annotated, NamedTuple

from fastapi import Header
from pydantic import Field
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException

from ...mortality import InputError
from ...mortality.common.request import Strict
from ...mortality.common.validation import from_json
from ..store.schemas.ids import Name
from .access import Caller

KEEP = "Longcast-Keep"
_RESPOND_ASYNC = re.compile(r"(^|,)\s*respond-async\s*($|[,;])", re.IGNORECASE)
_KeyText = Annotated[str, Field(min_length=1, max_length=255, pattern=r"^[ -~]+$")]
IdempotencyKey = Annotated[_KeyText | None, Header(description="Repeating it gives the same job")]


class _Given(Strict):
    name: Name | None = Field(alias="Longcast-Keep")
    key: _KeyText | None = Field(alias="Idempotency-Key")


class Keeping(NamedTuple):
    is_job: bool = False
    name: str | None = None
    idempotency_key: str | None = None


def keeping_of(headers: Headers, path: str, caller: Caller) -> Keeping:
    """A preference that cannot be met is passed over, as RFC 7240 has it. A name that cannot be kept is refused."""
    is_calculation = path.startswith("/v1/") and not caller.is_writing
    is_job = any(map(_RESPOND_ASYNC.search, headers.getlist("prefer"))) and is_calculation and not caller.cannot_store
    if not (is_job or KEEP in headers):
        return Keeping()
    if caller.cannot_store:
        raise HTTPException(403, f"{KEEP} stores the answer. {caller.cannot_store}")
    if not is_calculation:
        raise not_a_calculation()
    given = from_json(_Given, {name: headers.get(name) for name in (KEEP, "Idempotency-Key")}, "The headers")
    return Keeping(is_job, given.name, given.key)


def not_a_calculation() -> InputError:
    return InputError(f"This route calculates nothing, so it has no result to keep. Leave out {KEEP}.")
