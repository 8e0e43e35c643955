"""Stored books: a member file as it came, and how to read it. Only counts and totals are in the database."""

import datetime
import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from pydantic import BaseModel, Field

from ....hedging import MemberMapping, Members
from ....hedging.membership.fields.mapping import Reading
from ....hedging.membership.summary import members_and_date
from ..repository import Rows
from ..schemas.ids import new_id
from ..sql import sql_tables
from ..store import Store
from . import folders
from .folders import Draft, Prepared, WithFiles

FEWEST_FOR_TOTALS = 10  # the total of fewer rows is too near to one member's own amount


class BookTotals(BaseModel):
    """Of the members who have a value. Pensions are yearly."""

    lives: float
    amount: float
    spouse_amount: float
    lump_sum: float
    sum_assured: float


class StoredBook(WithFiles):
    hash: str = Field(description="Of the member file together with its mapping and options")
    date: datetime.date | None = Field(description="The day that it is as at, if the upload or the file said one")
    rows: int
    statuses: dict[str, int] = Field(description="The rows of each status")
    totals: BookTotals | None = Field(description=f"Null where fewer than {FEWEST_FOR_TOTALS} rows have a value")
    notice_codes: list[str]
    warning_codes: list[str] = Field(description="Those of the notices that mean that a value may be wrong")


BOOKS = Rows(sql_tables.books, StoredBook, "No book has that id or name. GET /v1/books lists them.")


def prepare(portfolio: Path | list[dict[str, Any]], reading: Mapping[str, Any], date: Any, scratch: Path) -> Prepared:
    """Read a file or rows with the keywords of `take_reading`, and lay them out in `scratch` as a book's folder."""
    understood, own_date = members_and_date(portfolio, date, Reading(**reading))
    draft = Draft(scratch)
    if isinstance(portfolio, Path):
        draft.copy(portfolio)
    else:
        draft.write("portfolio.json", portfolio)
    about = draft.finish({**reading, "mapping": reading["mapping"].model_dump(mode="json")})
    about["hash"] = hashlib.sha256(json.dumps([each["sha256"] for each in about["files"]]).encode()).hexdigest()
    return Prepared(draft.folder, about | {"date": own_date and own_date.isoformat()} | _summary(understood))


def _summary(understood: Members) -> dict[str, Any]:
    valued = [each for each in understood.statuses if each.is_valued]
    totals = {field: sum(getattr(each, field) for each in valued) for field in BookTotals.model_fields}
    return {
        "rows": sum(each.rows for each in understood.statuses),
        "statuses": {each.status: each.rows for each in understood.statuses},
        "totals": totals if sum(each.rows for each in valued) >= FEWEST_FOR_TOTALS else None,
        "notice_codes": list(dict.fromkeys(each.code for each in understood.notices)),
        "warning_codes": list(dict.fromkeys(each.code for each in understood.warnings)),
    }


def add(store: Store, connection: sa.Connection, prepared: Prepared, name: str | None, by: str | None) -> StoredBook:
    """Within `Store.changing`."""
    book_id = new_id("book")
    BOOKS.add(connection, by, id=book_id, name=name, about=prepared.about)
    store.files.keep(prepared.folder, store.files.book(book_id))
    return BOOKS.get(connection, book_id)


def opened(store: Store, book: StoredBook) -> tuple[Path, dict[str, Any]]:
    """Its portfolio, and the keywords with which that is read. The file is in a numbered folder within
    `store.files.book(book.id)`, which `notices_without_folder` takes out of what is said about it."""
    (portfolio,), reading = folders.checked(store, BOOKS, book)
    return portfolio, reading | {"mapping": MemberMapping.model_validate(reading["mapping"])}
