"""Deleting a stored thing, once its consequences have been stated."""

from collections.abc import Callable
from typing import Any, NamedTuple

import sqlalchemy as sa
from fastapi import APIRouter, Response
from starlette.exceptions import HTTPException

from ...rest.routes.jobs import delete_schedule
from ...rest.routes.names import delete_name
from ...rest.routes.results import delete_result
from ...store import deletion, fits, names, results
from ...store.errors import Conflict, NotFound
from ...store.inputs import datasets
from ...store.inputs.bases import BASES
from ...store.inputs.books import BOOKS
from ..common.items import KINDS, Item
from ..common.visit import Here, Visit
from . import dependents

router = APIRouter()


class _Deletion(NamedTuple):
    consequences: str
    check: Callable[[sa.Connection, Any], None]
    delete: Callable[[Visit, str], None]


_DELETIONS = {
    "dataset": _Deletion(
        "Its files are removed. Fits and bases that were made from it stay, with their own copies of what they used.",
        datasets.check_unused,
        lambda visit, key: datasets.delete(visit.store, key),
    ),
    "fit": _Deletion(
        "No name can be rolled back to it. Results that were calculated on it stay, but cannot be repeated, nor start "
        "an analysis of change.",
        fits.check_unused,
        lambda visit, key: fits.delete(visit.store, key),
    ),
    "name": _Deletion(
        "Systems that ask for this name will find nothing. Its fits and its history stay, and a fit that waits for it "
        "is rejected.",
        names.check_unused,
        lambda visit, key: delete_name(key, visit.service, visit.key),
    ),
    "basis": _Deletion(
        "Its tables are removed. Results that were calculated on it stay, but cannot be repeated, nor start an "
        "analysis of change.",
        lambda connection, basis: deletion.check_unused(connection, BASES, "basis", basis),
        lambda visit, key: deletion.delete_basis(visit.store, key),
    ),
    "book": _Deletion(
        "Every byte of the member file is removed, with each result that lists its members. Its other results stay, "
        "but cannot be repeated, nor start an analysis of change.",
        lambda connection, book: deletion.check_unused(connection, BOOKS, "book", book),
        lambda visit, key: deletion.delete_book(visit.store, key, with_results=True),
    ),
    "result": _Deletion(
        "Its address stops working, and its downloads are removed. No later pack can start its analysis of change "
        "from it.",
        lambda *_: None,
        lambda visit, key: delete_result(key, visit.service),
    ),
    "schedule": _Deletion(
        "The name is no longer refitted, and any unfinished run is cancelled. The name, its fits and its history stay.",
        lambda *_: None,
        lambda visit, key: delete_schedule(key, visit.service, visit.key),
    ),
}


@router.get("/delete/{kind}/{key}")
def deletion_page(kind: str, key: str, visit: Here) -> Response:
    if not visit.can_write:
        raise HTTPException(403, visit.caller.cannot_store)
    _check_kind(kind)
    return _page(visit, visit.items.find(kind, key))


@router.post("/delete/{kind}/{key}")
def deletion_form(kind: str, key: str, visit: Here) -> Response:
    _check_kind(kind)
    try:
        _DELETIONS[kind].delete(visit, key)
    except NotFound:
        pass  # a second click
    except Conflict as error:
        return _page(visit, visit.items.find(kind, key), str(error))
    return visit.go_to(f"/{KINDS[kind].table.name}")


def _check_kind(kind: str) -> None:
    if kind not in _DELETIONS:
        raise NotFound("There is no such thing to delete.")


def _page(visit: Visit, item: Item, refusal: str = "") -> Response:
    obstacle, rows = refusal, KINDS[item.kind]
    with visit.reading() as connection:
        try:
            _DELETIONS[item.kind].check(connection, item.record)
        except Conflict as error:
            obstacle = str(error)
        lost = results.listing_members_of(connection, item.key) if item.kind == "book" else []
        is_upload = item.kind in ("dataset", "book", "basis") and item.record.name
        same = (
            connection.scalars(
                sa.select(rows.table.c.id)
                .where(rows.table.c.name == item.record.name)
                .order_by(rows.table.c.number.desc())
                .limit(2)
            ).all()
            if is_upload
            else []
        )
    return visit.page(
        "delete",
        409 if refusal else 200,
        item=item,
        consequences=_DELETIONS[item.kind].consequences,
        obstacle=obstacle,
        lost=lost,
        successor=same[1] if len(same) == 2 and same[0] == item.key else None,
        dependents=dependents.of(visit, item),
    )
