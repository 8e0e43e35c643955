"""Tables as answers: JSON, CSV or a workbook by `Accept`, each with the fit, the data and the seed behind it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, BinaryIO

from fastapi import Header, Path, Response
from fastapi.responses import FileResponse
from pydantic import BaseModel

from ...inference import Fit
from ..outputs.table import Table
from ..store.schemas.records import StoredFit
from .dependencies import Service
from .references import find_fit, find_fit_quickly
from .tickets import current

JSON, CSV = "application/json", "text/csv"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
NETCDF = "application/x-netcdf"
TABLES = (JSON, CSV, XLSX)
EXPORTS = {CSV: "csv", XLSX: "xlsx", "application/xml": "xtbml", JSON: "json"}
Accept = Annotated[str, Header(include_in_schema=False)]
FitReference = Annotated[
    str, Path(description="A fit's id, or a name", openapi_examples={"A name": {"value": "example"}})
]


def audit(reference: str, stored: StoredFit, scenario_seed: int | None = None) -> dict[str, Any]:
    facts = {"fit": reference, "fit_id": stored.id, "data_hash": stored.data_hash, "seed": stored.seed}
    return facts if scenario_seed is None else facts | {"scenario_seed": scenario_seed}


def optional_fit(service: Service, reference: str | None) -> tuple[StoredFit | None, dict[str, Any]]:
    """The fit that a query may name, and its audit."""
    if not reference:
        return None, {}
    stored = find_fit(service, reference)
    return stored, audit(reference, stored)


def audit_headers(facts: Mapping[str, Any]) -> dict[str, str]:
    """`Longcast-Fit-Id` and so on, for the formats that have no room for them."""
    named = {f"Longcast-{name.replace('_', '-').title()}": str(value) for name, value in facts.items()}
    return named | {"Vary": "Accept"}


def html(
    content: str | bytes, status: int = 200, headers: Mapping[str, str] | None = None, has_script: bool = False
) -> Response:
    """The browser is told to show it in no other page, to keep no copy that could outlast signing out, and to run and
    fetch nothing; or, if it `has_script`, only what is this server's."""
    policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'self'; frame-ancestors 'none'"
    policy += "; script-src 'self'; connect-src 'self'" * has_script
    return Response(
        content,
        status,
        {**(headers or {}), "Content-Security-Policy": policy, "Cache-Control": "private, no-store"},
        "text/html",
    )


def preferred(accept: str, media_types: Sequence[str]) -> str:
    """The one that `accept` rates highest; the first if they tie."""

    def quality(media_type: str) -> float:
        match = re.search(rf"{re.escape(media_type)}(?:[^,]{{0,50}};\s*q=([01](?:\.\d*)?))?", accept.lower())
        return float(match[1] or 1) if match else 0.0

    return max(media_types, key=quality)


def encoded(table: Table, facts: Mapping[str, Any], media_type: str) -> bytes:
    table = replace(table, about={**facts, **table.about})
    return table.xlsx() if media_type == XLSX else (table.csv() if media_type == CSV else table.json()).encode()


def attachment(name: str) -> dict[str, str]:
    """The header that names a download. `name` is the server's own, and needs no escaping."""
    return {"Content-Disposition": f'attachment; filename="{name}"'}


def table_response(content: bytes, facts: Mapping[str, Any], media_type: str, what: str) -> Response:
    """A browser cannot show a workbook, so that is a download, named for `what` it holds."""
    named = attachment(f"{what.replace(' ', '-')}.xlsx") if media_type == XLSX else {}
    return Response(content, 200, audit_headers(facts) | named, media_type)


def answer_with(table: Table, facts: Mapping[str, Any], accept: str, what: str) -> Response:
    media_type = preferred(accept, TABLES)
    return table_response(encoded(table, facts, media_type), facts, media_type, what)


def spooled(write: Callable[[BinaryIO], None], name: str, media_type: str, facts: Mapping[str, Any]) -> Response:
    """A large download. Call it in a turn. A slow client then holds a file, and no memory."""
    with (path := current.get().folder / "download").open("w+b") as file:
        write(file)
    return FileResponse(path, 200, audit_headers(facts) | attachment(name), media_type)


async def of_fit(
    service: Service,
    reference: str,
    accept: str,
    what: str,
    options: BaseModel | None,
    make: Callable[[Fit], Table],
    is_heavy: bool = False,
) -> Response:
    """The table called `what`, which is made once for each fit, `options` and format."""
    stored, media_type = await find_fit_quickly(service, reference), preferred(accept, TABLES)
    facts = audit(reference, stored, getattr(options, "seed", None))
    key = stored.id, reference, what, options, media_type
    content = await service.cached(key, lambda: encoded(make(service.fit(stored)), facts, media_type), is_heavy)
    return table_response(content, facts, media_type, what)
