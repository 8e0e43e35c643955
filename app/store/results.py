"""Stored results: a route's answer as it was given, and what it was calculated from."""

from pathlib import Path
from typing import Any

import sqlalchemy as sa
from pydantic import Field

from . import uses
from .repository import Rows
from .schemas.ids import new_id
from .schemas.records import Record
from .sql import sql_tables
from .store import Store


class StoredResult(Record):
    id: str
    name: str | None
    job: str | None
    title: str | None = Field(default=None, description="What it is, in words, if it was made on a web page")
    request: str = Field(description="The method, the path and the query. The body is not kept.")
    uses: list[str] = Field(description="The ids of the datasets, fits, books and bases behind it")
    lists_members: bool = Field(description="If so, its content needs a key with the scope `members`")
    headers: dict[str, str] = Field(description="The answer's own, such as `longcast-data-hash` and `longcast-seed`")
    bytes: int
    sha256: str


RESULTS = Rows(sql_tables.results, StoredResult, "No result has that id or name. GET /v1/results lists them.")


def add(
    store: Store, connection: sa.Connection, path: Path, about: dict[str, Any], by: str | None, **columns: Any
) -> StoredResult:
    """Within `Store.changing`. The file at `path` becomes its content."""
    result_id = new_id("result")
    RESULTS.add(connection, by, id=result_id, about=about, **columns)
    uses.add(connection, result_id, about["uses"])
    store.files.keep(path, store.files.result(result_id))
    return RESULTS.get(connection, result_id)


def content(store: Store, result: StoredResult) -> Path:
    return RESULTS.checked(store.database, result.id, store.files.result(result.id), result.sha256, "calculate again")


def listing_members_of(connection: sa.Connection, book_id: str) -> list[str]:
    """The ids of the results that hold the data of a book's members."""
    made = sql_tables.results.select().where(sql_tables.results.c.id.in_(uses.owners(book_id)))
    return [row.id for row in connection.execute(made) if row.about["lists_members"]]


def delete(store: Store, connection: sa.Connection, result_id: str) -> None:
    """Within `Store.changing`."""
    RESULTS.delete(connection, RESULTS.get(connection, result_id).id)
    uses.forget(connection, result_id)
    store.files.mark(store.files.result(result_id))
