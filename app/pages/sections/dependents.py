"""What was made from a stored thing, or needs it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import sqlalchemy as sa
from fastapi import Response

from ...store import jobs, uses
from ...store.sql import sql_tables
from ..common.items import KINDS, Item
from ..common.lists import Listed, Place, listed
from ..common.visit import Visit

_SHOWN = 5


class Dependents(NamedTuple):
    """The first few, and the address of the list of all."""

    title: str
    listed: Listed
    href: str


def condition(visit: Visit, kind: str, source: Item) -> Any:
    """That which the rows of a `kind` meet if they were made from the `source`, or need it."""
    columns = KINDS[kind].table.c
    if kind == "result":
        return columns.id.in_(uses.owners(source.key))
    if kind != "schedule":
        return columns[source.kind] == source.key if source.kind in columns else sa.false()
    name = getattr(source.record, "name", None)
    with visit.reading() as connection:
        return columns.id.in_(uses.schedules_naming(connection, source.kind, name) if name else [])


def of(visit: Visit, source: Item) -> list[Dependents]:
    return [each for each in _each(visit, source) if each.listed.total]


def _each(visit: Visit, source: Item) -> Iterator[Dependents]:
    kinds = {"fit": "Fits", "job": "Jobs"} if source.kind == "dataset" else {}
    kinds |= {"schedule": "Schedules"} if source.kind in ("dataset", "book", "basis") else {}
    for kind, title in (kinds | {"result": "Results"}).items():
        found = listed(visit, kind, None, condition(visit, kind, source), size=_SHOWN)
        yield Dependents(title, found, f"/{KINDS[kind].table.name}?of={source.key}")


def list_page(visit: Visit, kind: str, place: Place) -> Response:
    """A section's list, which is of one thing's dependents if its address says so."""
    source = visit.items.get(place.of)
    conditions = [condition(visit, kind, source) if source else sa.false()] if place.of else []
    conditions += [jobs.LISTED] if KINDS[kind].table is sql_tables.jobs else []
    return visit.page("list", kind=kind, listed=listed(visit, kind, place, *conditions), source=source)
