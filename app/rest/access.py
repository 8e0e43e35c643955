"""Who may ask what. It is settled before any route sees the request."""

import re

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.requests import cookie_parser

from ..store import keys
from .dependencies import Service

_LOOPBACK_HOST = re.compile(r"(127(\.\d{1,3}){3}|localhost|\[::1\])(:\d+)?", re.IGNORECASE)
_PUBLIC = re.compile(r"/healthz|/docs|/openapi\.json|/static-offline-docs/[\w.-]+|/sign-(in|out)")
# These are sent by POST, but they store nothing.
_CALCULATIONS = re.compile(
    r"/v1/(fits/[^/]+/(valuations|hedges|report)|prices|calibrations|hedges|members|experience|valuations|life-tables"
    r"|exports|reports|changes|packs)|/fits/[^/]+/valuation|/sign-(in|out)"
)
PAGES = re.compile(r"/|/(datasets|fits|jobs|names|compare|sign-in|sign-out)(/.*)?")
COOKIE = "longcast_key"


def admit(service: Service, method: str, path: str, headers: Headers, becomes_job: bool = False) -> str | None:
    """The name of the request's key, where it has one. Raises if the request is refused."""
    is_read, is_page = method in ("GET", "HEAD", "OPTIONS"), bool(PAGES.fullmatch(path))
    is_write = not is_read and not (method == "POST" and _CALCULATIONS.fullmatch(path) and not becomes_job)
    scheme, _, key = headers.get("authorization", "").partition(" ")
    if not scheme and (is_read or is_page):
        scheme, key = "bearer", cookie_parser(headers.get("cookie", "")).get(COOKIE, "")
    with service.store.database.reading() as connection:
        holder = keys.holder(connection, key.strip()) if key and scheme.lower() == "bearer" else None
        needs_key = holder is not None or service.is_exposed or keys.are_required(connection)
    if is_page and not is_read and "authorization" not in headers and needs_key:
        _check_own_page(headers)
    if not needs_key:
        _check_local(headers)
    elif holder is None and not (_PUBLIC.fullmatch(path) and not is_write):
        raise HTTPException(401, "Send a valid API key as `Authorization: Bearer KEY`.", {"WWW-Authenticate": "Bearer"})
    elif holder is not None and is_write and holder.scope != "write":
        raise HTTPException(403, "This key can only read. Use one with the scope write.")
    if is_write and service.is_read_only:
        raise HTTPException(403, "The server's home folder is read-only, so it stores nothing. Give it another.")
    return holder.name if holder else None


def _check_own_page(headers: Headers) -> None:
    """A browser sends its cookie from any port or subdomain of the same site. A proxy may change Host, so the browser's
    own word comes first."""
    is_same_host = headers.get("origin", "").lower().partition("://")[2] == headers.get("host", "").lower()
    if headers.get("sec-fetch-site", "same-origin" if is_same_host else "") != "same-origin":
        raise HTTPException(403, "That form was not sent from this server's own page.")


def _check_local(headers: Headers) -> None:
    """A web page elsewhere could otherwise post to loopback, or read it by pointing its own name there."""
    host = headers.get("host", "")
    if not _LOOPBACK_HOST.fullmatch(host):
        raise HTTPException(400, "Address this server as 127.0.0.1 or localhost.")
    if headers.get("origin", f"http://{host}").lower() != f"http://{host}".lower():
        raise HTTPException(403, "Without API keys, this server refuses requests from other web pages.")
