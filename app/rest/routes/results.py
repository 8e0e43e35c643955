"""Stored results: the answers of calculations that ran as jobs, or that their callers had kept."""

from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Response
from fastapi.responses import FileResponse
from pydantic import Field

from ...store import results, uses
from ...store.errors import Conflict
from ...store.results import RESULTS, StoredResult
from ...store.schemas.ids import Reference, is_id
from ...store.schemas.records import Page
from ...store.sql import sql_tables
from ..dependencies import Shared
from ..storing import NOT_CACHED, NamePaging, page

router = APIRouter(prefix="/v1/results", tags=["Results"])
_ANY_ANSWER: dict[str, Any] = {"description": "In the format that its request asked for", "content": {"*/*": {}}}
_Reference = Annotated[
    str, Path(description="A result's id, or its name", openapi_examples={"A name": {"value": "example"}})
]


class ResultPaging(NamePaging):
    uses: Reference | None = Field(default=None, description="The id of a dataset, fit, book or basis")


@router.get("")
def list_results(paging: Annotated[ResultPaging, Query()], service: Shared) -> Page[StoredResult]:
    using = [sql_tables.results.c.id.in_(uses.owners(paging.uses))] if paging.uses else []
    return page(service, RESULTS, paging, *using)


@router.get("/{result}")
def get_result(result: _Reference, service: Shared) -> StoredResult:
    """Who asked for it and when, and what it was calculated from. A name means the latest result with that name."""
    with service.store.database.reading() as connection:
        return RESULTS.resolve(connection, result)


@router.get("/{result}/content", response_class=Response, responses={200: _ANY_ANSWER})
def download_result(result: _Reference, service: Shared) -> Response:
    """The answer as its route gave it, with the same headers."""
    found = get_result(result, service)
    if found.lists_members:
        service.check_members_scope()
    headers = found.headers | NOT_CACHED
    return FileResponse(results.content(service.store, found), 200, headers, headers["content-type"])


@router.delete("/{result}", status_code=204)
def delete_result(result: Annotated[str, Path(description="A result's id")], service: Shared) -> None:
    with service.store.changing() as connection:
        if not is_id(result):
            raise Conflict(f"The name {result} means {RESULTS.resolve(connection, result).id}. Delete it by its id.")
        results.delete(service.store, connection, result)
