"""Reading a request's body, within its limit. JSON gets the same checks and messages as on the command line."""

from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from typing import Any, TypeVar

from fastapi import Depends, Request
from pydantic import BaseModel
from starlette.datastructures import FormData, UploadFile
from starlette.exceptions import HTTPException
from starlette.types import Message

from ...mortality import InputError
from ...mortality.common.validation import from_json, parse_json
from ..store.inputs.datasets import MAX_FILES, Upload
from .tickets import Deferred, current

MAX_JSON_BYTES = 1_000_000
MAX_REPEATS = 30

_Model = TypeVar("_Model", bound=BaseModel)


def body(model: type[_Model]) -> Any:
    """A dependency that gives the JSON body as `model`. An empty body has no fields."""

    async def read(request: Request) -> _Model:
        raw = await limited(request, MAX_JSON_BYTES, "").body()
        return from_json(model, json_fields(raw or b"{}", "The body"), "The body")

    return Depends(read)


def json_fields(raw: bytes, name: str) -> dict[str, Any]:
    try:
        return parse_json(raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"), name)
    except UnicodeDecodeError:
        raise InputError(f"{name} is not text in UTF-8. Send JSON in that encoding.") from None


def limited(request: Request, most: int, cure: str) -> Request:
    """The request, which is refused as soon as it says or shows that its body is over `most` bytes."""
    too_large = HTTPException(413, f"The body is over {most // 10**6} MB, which is the limit. {cure}".strip())
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise HTTPException(415, "A compressed body is not unpacked. Send it without Content-Encoding.")
    if int(request.headers.get("content-length", 0)) > most:
        raise too_large
    seen = 0

    async def receive() -> Message:
        nonlocal seen
        message = await request.receive()
        if (seen := seen + len(message.get("body", b""))) > most:
            raise too_large
        return message

    return Request(request.scope, receive)


@asynccontextmanager
async def calculation_body(request: Request, most: int, cure: str) -> AsyncIterator[bytes]:
    """JSON takes five times its size to parse, so a large body waits for its turn on disk, unread. A job's is checked
    first, one at a time."""
    ticket = current.get()
    async for _ in limited(request, most, cure).stream():  # the ticket keeps it
        pass
    ticket.text_bytes += ticket.size
    if ticket.wait and ticket.is_on_disk and not ticket.is_job:
        ticket.is_read = False
        raise Deferred
    lane = request.app.state.service.lanes.checking
    leave = await ticket.wait(lane.enter()) if ticket.wait and ticket.is_on_disk else lambda: None
    try:
        yield ticket.body()
    finally:
        leave()


def is_multipart(request: Request) -> bool:
    return request.headers.get("content-type", "").lower().startswith("multipart/form-data")


@asynccontextmanager
async def multipart(
    request: Request, files: Mapping[str, int], texts: Mapping[str, int]
) -> AsyncIterator[tuple[list[Upload], dict[str, list[bytes]]]]:
    """The uploads and the other fields. The mappings say how many of each there may be. A blank one is not given."""
    uploads, fields = list[Upload](), dict[str, list[bytes]]()
    async with parsed_form(request, 3 * MAX_REPEATS) as form:
        for field, value in form.multi_items():
            if field not in (*files, *texts):
                raise InputError(f"There is no field {field[:40]!r}. Use {', '.join([*files, *texts])}.")
            if len(form.getlist(field)) > (most := {**files, **texts}[field]):
                raise InputError(f"The field {field} is given more often than the {most} allowed.")
            if not (value if isinstance(value, str) else value.filename or value.size):
                continue
            if field in texts:
                fields.setdefault(field, []).append(await _text(field, value))
            elif isinstance(value, UploadFile):
                uploads.append(Upload(field, value.filename or field, value.file))
                current.get().will_read(value.file)
            else:
                raise InputError(f"The field {field} is text, and must be a file. With curl, write -F {field}=@FILE.")
        yield uploads, fields


@asynccontextmanager
async def parsed_form(request: Request, most_fields: int) -> AsyncIterator[FormData]:
    try:
        form = await request.form(max_files=2 * MAX_FILES, max_fields=most_fields, max_part_size=MAX_JSON_BYTES)
    except (ValueError, HTTPException) as error:
        if isinstance(error, HTTPException) and error.status_code != 400:
            raise
        raise InputError(f"The multipart body cannot be read. {getattr(error, 'detail', '')}".strip()) from None
    try:
        yield form
    finally:
        await form.close()


def decoded(fields: Mapping[str, list[bytes]], most: Mapping[str, int]) -> dict[str, Any]:
    """Each text field that is given: a list if it may be repeated, and otherwise its one text."""
    texts = {field: [raw.decode(errors="replace") for raw in raws] for field, raws in fields.items()}
    return {field: each if most[field] > 1 else each[0] for field, each in texts.items()}


async def _text(field: str, value: str | UploadFile) -> bytes:
    if isinstance(value, str):
        return value.encode(errors="replace")
    if (value.size or 0) > MAX_JSON_BYTES:
        raise HTTPException(413, f"The field {field} is over {MAX_JSON_BYTES // 10**6} MB, which is the limit.")
    return await value.read()
