"""What the routes of stored things share: their names, their lists and their files."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from fastapi import Path, Response
from fastapi.responses import FileResponse
from pydantic import Field

from ...mortality import InputError
from ...mortality.common.request import Strict
from ..store.inputs.folders import WithFiles, checked_file
from ..store.repository import Rows
from ..store.schemas.ids import Name
from ..store.schemas.records import Page, Record
from ..store.schemas.requests import Paging
from .dependencies import Service

MEDIA_TYPE = "application/octet-stream"
NOT_CACHED = {"cache-control": "private, no-store"}  # or a copy would be kept that deletion does not reach
_MEANS = "It then means the latest upload with that name"
NAME_FORM: dict[str, Any] = {"name": {"type": "string", "description": _MEANS}}
FileNumber = Annotated[int, Path(ge=1, description="Its place in `files`", openapi_examples={"First": {"value": 1}})]
_Kept = TypeVar("_Kept", bound=WithFiles)
_Record = TypeVar("_Record", bound=Record)


class Named(Strict):
    name: Name | None = Field(default=None, description=_MEANS)


class NamePaging(Paging):
    name: Name | None = None


def with_form(fields: dict[str, Any], texts: Mapping[str, Any], labels: type[Named]) -> dict[str, Any]:
    """A request's `fields`, with those of the `labels` that its form has as `texts` of their own."""
    given = {field: texts[field] for field in labels.model_fields if field in texts}
    if twice := sorted(given.keys() & fields.keys()):
        raise InputError(f"Give the {twice[0]} once: in the request, or as a field of the form.")
    return fields | given


def page(service: Service, rows: Rows[_Record], paging: NamePaging, *conditions: Any) -> Page[_Record]:
    named = [rows.table.c.name == paging.name] if paging.name else []
    with service.store.database.reading() as connection:
        return rows.page(connection, paging, *named, *conditions)


def download(service: Service, rows: Rows[_Kept], kept: _Kept, number: int) -> Response:
    path = checked_file(service.store, rows, kept, number)
    return FileResponse(path, 200, NOT_CACHED, MEDIA_TYPE, filename=path.name)
