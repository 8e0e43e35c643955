"""Deleting a book or a basis, with every byte of it."""

from pathlib import Path
from typing import Literal, TypeVar

import sqlalchemy as sa

from ...mortality.common.text import counted, some_of
from . import results, uses
from .errors import Conflict, Damaged
from .inputs.bases import BASES
from .inputs.books import BOOKS
from .inputs.folders import WithFiles, folder_of
from .repository import Rows
from .schemas.ids import is_id
from .store import Store

_NAMED = 10
_Kept = TypeVar("_Kept", bound=WithFiles)


def delete_book(store: Store, book_id: str, with_results: bool) -> None:
    """The results that list its members hold their data too, so they go with it or it stays."""
    with store.changing() as connection:
        paths = [_delete(store, connection, BOOKS, "book", book_id)]
        listing = results.listing_members_of(connection, book_id)
        if listing and not with_results:
            raise Conflict(
                f"The members of {book_id} are also in {counted(len(listing), 'stored result')}: {_some(listing)}. "
                "Delete that first, or add ?with_results=true to delete it with the book."
            )
        for result_id in listing:
            results.delete(store, connection, result_id)
    _check_gone([*paths, *map(store.files.result, listing)])


def delete_basis(store: Store, basis_id: str) -> None:
    with store.changing() as connection:
        path = _delete(store, connection, BASES, "basis", basis_id)
    _check_gone([path])


def _delete(
    store: Store, connection: sa.Connection, rows: Rows[_Kept], kind: Literal["book", "basis"], reference: str
) -> Path:
    """Returns its folder, which is removed once the change is committed."""
    kept = rows.resolve(connection, reference)
    if not is_id(reference):
        raise Conflict(f"The name {reference} means {kept.id}. Delete a {kind} by its id.")
    check_unused(connection, rows, kind, kept)
    rows.delete(connection, kept.id)
    store.files.mark(folder := folder_of(store, rows, kept))
    return folder


def check_unused(connection: sa.Connection, rows: Rows[_Kept], kind: Literal["book", "basis"], kept: _Kept) -> None:
    if jobs := uses.unfinished_jobs(connection, kept.id):
        raise Conflict(f"{kept.id} is needed by {_some(jobs)}. Wait for that to end, or cancel it.")
    is_latest = kept.name is not None and rows.resolve(connection, kept.name).id == kept.id
    if is_latest and (using := uses.schedules_naming(connection, kind, str(kept.name))):
        raise Conflict(
            f"{kept.id} is the present {kind} of {_some(using)}. Delete that schedule, or first store another {kind} "
            f"as {kept.name}."
        )


def _some(ids: list[str]) -> str:
    return some_of(ids[:_NAMED], len(ids))


def _check_gone(paths: list[Path]) -> None:
    """Nobody may be told that data is gone while it is not."""
    if left := [path.name for path in paths if path.exists()]:
        raise Damaged(
            f"The record is deleted, but the files of {_some(left)} cannot be removed yet. The service goes on trying, "
            "and its log has the cause."
        )
