"""Who may ask what. It is settled before any route sees the request."""

import re

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException

from ..store import keys
from .service import Service

_LOOPBACK_HOST = re.compile(r"(127(\.\d{1,3}){3}|localhost|\[::1\])(:\d+)?", re.IGNORECASE)
_PUBLIC = re.compile(r"/healthz|/docs|/openapi\.json|/static-offline-docs/[\w.-]+")
# These are sent by POST, but they store nothing.
_CALCULATIONS = re.compile(r"/v1/(fits/[^/]+/(valuations|hedges)|prices|calibrations|hedges)")


def admit(service: Service, method: str, path: str, headers: Headers, becomes_job: bool = False) -> str | None:
    """The name of the request's key, where it has one. Raises if the request is refused."""
    is_calculation = method == "POST" and _CALCULATIONS.fullmatch(path) and not becomes_job
    is_write = method not in ("GET", "HEAD", "OPTIONS") and not is_calculation
    scheme, _, key = headers.get("authorization", "").partition(" ")
    with service.store.database.reading() as connection:
        holder = keys.holder(connection, key.strip()) if scheme.lower() == "bearer" else None
        needs_key = holder is not None or service.is_exposed or keys.are_required(connection)
    if not needs_key:
        _check_local(headers)
    elif holder is None and not (_PUBLIC.fullmatch(path) and not is_write):
        raise HTTPException(401, "Send a valid API key as `Authorization: Bearer KEY`.", {"WWW-Authenticate": "Bearer"})
    elif holder is not None and is_write and holder.scope != "write":
        raise HTTPException(403, "This key can only read. Use one with the scope write.")
    if is_write and service.is_read_only:
        raise HTTPException(403, "The server's home folder is read-only, so it stores nothing. Give it another.")
    return holder.name if holder else None


def _check_local(headers: Headers) -> None:
    """A web page elsewhere could otherwise post to loopback, or read it by pointing its own name there."""
    host = headers.get("host", "")
    if not _LOOPBACK_HOST.fullmatch(host):
        raise HTTPException(400, "Address this server as 127.0.0.1 or localhost.")
    if headers.get("origin", f"http://{host}").lower() != f"http://{host}".lower():
        raise HTTPException(403, "Without API keys, this server refuses requests from other web pages.")
