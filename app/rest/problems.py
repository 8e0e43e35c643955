"""Every error is an RFC 9457 problem detail, or a page that says the same."""

import json
from http import HTTPStatus
from typing import Any
from urllib.parse import quote

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import RedirectResponse
from pydantic import BaseModel
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import Scope

from ...mortality import InputError
from ...mortality.common.errors import with_field_names
from ...mortality.common.validation import refusal
from ...mortality.tabular.bad_rows import BadRows, Fault
from ..outputs.html import render
from ..runtime.logs import log
from ..store.errors import Refusal
from .access import PAGES
from .responses import html

MEDIA_TYPE = "application/problem+json"
EXPECTED = (HTTPException, RequestValidationError, InputError, ClientDisconnect)


class BadCells(BaseModel):
    """Every row of a file in which a `column` has this fault."""

    column: str | None
    cause: str
    rows: list[int]


class Problem(BaseModel):
    type: str
    title: str
    status: int
    detail: str
    bad_rows: list[BadCells] | None = None


def status_of(error: InputError | HTTPException) -> int:
    return (
        error.status_code if isinstance(error, HTTPException) else error.status if isinstance(error, Refusal) else 422
    )


def problem(error: Exception, scope: Scope) -> Response:
    headers: Any = None
    if isinstance(error, HTTPException):
        status, detail, headers = error.status_code, error.detail, error.headers
    elif isinstance(error, RequestValidationError):
        status, detail = 422, with_field_names(refusal(error.errors(), str))
    elif isinstance(error, InputError):
        status, detail = status_of(error), with_field_names(error)
    elif isinstance(error, ClientDisconnect):
        status, detail = 400, "The request was cut short."
    elif isinstance(error, MemoryError):
        status, detail = 500, "The server ran out of memory. Ask for fewer scenarios, or give it more."
    else:
        status, detail = 500, "The server failed. Its log has the cause."
    if status >= 500:
        log("request failed", error)
    if status in (429, 503):
        headers = {"Retry-After": "5"}
    if _is_for_a_person(scope):
        return _page(scope, status, str(error) if isinstance(error, InputError) else detail, headers)
    body: dict[str, Any] = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "detail": detail,
    }
    if isinstance(error, BadRows):
        body["bad_rows"] = list(map(_bad_cells, error.faults))
    return Response(json.dumps(body), status, headers, MEDIA_TYPE)


def _is_for_a_person(scope: Scope) -> bool:
    """A page; or any address that a browser was sent to, which shows in its asking for XHTML."""
    headers = Headers(scope=scope)
    is_browsed = "application/xhtml+xml" in headers.get("accept", "") and "authorization" not in headers
    return bool(PAGES.fullmatch(scope["path"])) or (scope["method"] == "GET" and is_browsed)


def _page(scope: Scope, status: int, detail: str, headers: Any) -> Response:
    if status != 401:
        key, titles = scope.get("state", {}).get("key"), {404: "There is no such page", 403: "That is not allowed"}
        page = render("site/problem.html", key=key, title=titles.get(status, "That did not work"), detail=detail)
        return html(page, status, headers, has_script=True)
    query = scope["query_string"].decode("latin-1")
    wanted = quote(scope["path"]) + f"?{query}" * bool(query) if scope["method"] == "GET" else "/"
    return RedirectResponse("/sign-in" + f"?next={quote(wanted)}" * (wanted != "/"), 303)


def _bad_cells(fault: Fault) -> dict[str, Any]:
    cause = with_field_names(InputError(fault.cause, options=filter(None, [fault.option])))
    return {"column": fault.column or None, "cause": cause, "rows": fault.rows.tolist()}


async def handle(request: Request, error: Exception) -> Response:
    return problem(error, request.scope)
