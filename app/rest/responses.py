"""Tables as answers: JSON, CSV or a workbook by `Accept`, each with the fit, the data and the seed behind it."""

import re
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Annotated, Any, BinaryIO

from fastapi import Header, Path, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse
from pydantic import BaseModel

from ...inference import Fit
from ..outputs.table import Table
from ..store import home_fits
from ..store.files import disk_space
from ..store.schemas import StoredFit
from .dependencies import Service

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
    stored = home_fits.find(service.store, reference)
    return stored, audit(reference, stored)


def audit_headers(facts: Mapping[str, Any]) -> dict[str, str]:
    """`Longcast-Fit-Id` and so on, for the formats that have no room for them."""
    named = {f"Longcast-{name.replace('_', '-').title()}": str(value) for name, value in facts.items()}
    return named | {"Vary": "Accept"}


def html(content: str | bytes, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    """The browser is told to run nothing, fetch nothing and show it in no other page."""
    policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'self'; frame-ancestors 'none'"
    return Response(
        content,
        status,
        {**(headers or {}), "Content-Security-Policy": policy, "Cache-Control": "private, no-cache"},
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


def spooled(
    service: Service, write: Callable[[BinaryIO], None], name: str, media_type: str, facts: Mapping[str, Any]
) -> Response:
    """A large download. It is written out in its turn, so that a slow client then holds a file, and no memory."""
    with ExitStack() as stack, service.turn(), disk_space():
        file = stack.enter_context(tempfile.TemporaryFile())
        write(file)
        size, opened = file.seek(0, 2), stack.pop_all()

    def chunks() -> Iterator[bytes]:
        with opened:
            file.seek(0)
            yield from iter(lambda: file.read(1 << 20), b"")

    headers = {"Content-Length": str(size), "Content-Disposition": f'attachment; filename="{name}"'}
    return StreamingResponse(chunks(), headers=audit_headers(facts) | headers, media_type=media_type)


async def of_fit(
    service: Service, reference: str, accept: str, what: str, options: BaseModel | None, make: Callable[[Fit], Table]
) -> Response:
    """The table called `what`, which is made once for each fit, `options` and format."""
    store, media_type = service.store, preferred(accept, TABLES)
    stored = await service.look_up(lambda: home_fits.find_at_once(store, reference))
    stored = stored or await run_in_threadpool(home_fits.find, store, reference)
    facts = audit(reference, stored, getattr(options, "seed", None))
    key = stored.id, reference, what, options, media_type
    content = await service.cached(key, lambda: encoded(make(service.fit(stored)), facts, media_type))
    return Response(content, headers=audit_headers(facts), media_type=media_type)
