"""Who may ask what. It is settled before any route sees the request."""

import re
from dataclasses import dataclass

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.requests import cookie_parser

from ..store import keys
from .dependencies import Service

_LOOPBACK_HOST = re.compile(r"(127(\.\d{1,3}){3}|localhost|\[::1\])(:\d+)?", re.IGNORECASE)
_PUBLIC = re.compile(r"/healthz|/docs|/site\.js|/openapi\.json|/static-offline-docs/[\w.-]+|/sign-(in|out)")
# These are sent by POST, but they store nothing.
CALCULATIONS = re.compile(
    r"/v1/(fits/[^/]+/(valuations|hedges|hedge-comparisons|report)|prices|calibrations|hedges|members|experience|valuations|life-tables"
    r"|exports|reports|changes|packs)|/fits/[^/]+/valuation|/sign-(in|out)"
    r"|/new/(valuation|pack|hedge|life-table|export|experience|basis-report)"
)
PAGES = re.compile(
    r"/|/(datasets|fits|names|bases|books|results|schedules|jobs|new|delete|compare|example|sign-in|sign-out)(/.*)?"
)
COOKIE = "longcast_key"


@dataclass(frozen=True)
class Caller:
    """`key` is the name of the request's key, where it has one. `cannot_store` says why nothing may be kept for it."""

    key: str | None
    is_writing: bool
    cannot_store: str
    may_read_members: bool


def admit(service: Service, method: str, path: str, headers: Headers) -> Caller:
    """Raises if the request is refused."""
    is_read, is_page = method in ("GET", "HEAD", "OPTIONS"), bool(PAGES.fullmatch(path))
    is_write = not is_read and not (method == "POST" and CALCULATIONS.fullmatch(path))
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
    cannot_store = ""
    if needs_key and (holder is None or holder.scope != "write"):
        cannot_store = "This key can only read. Use one with the scope write."
    elif service.is_read_only:
        cannot_store = "The server's home folder is read-only, so it stores nothing. Give it another."
    if is_write and cannot_store:
        raise HTTPException(403, cannot_store)
    may_read_members = bool(holder.members) if holder else not needs_key
    return Caller(holder.name if holder else None, is_write, cannot_store, may_read_members)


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
