"""Reading and writing one table's rows as records."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import sqlalchemy as sa

from ...mortality.common.request import ACCEPTED
from ..runtime.checksums import sha256
from .errors import Damaged, NotFound
from .schemas.ids import LABEL, is_id
from .schemas.records import Page, Record
from .schemas.requests import Paging
from .sql.database import Database, now

_Record = TypeVar("_Record", bound=Record)


@dataclass(frozen=True)
class Rows(Generic[_Record]):
    """`key` is the column that names a row, and `missing` the message where none does."""

    table: sa.Table
    record: type[_Record]
    missing: str
    key: str = "id"

    def of(self, row: sa.Row) -> _Record:
        fields = row._asdict()
        return self.record.model_validate(fields.pop("about", {}) | fields, context=ACCEPTED)

    def newest(self, connection: sa.Connection, *conditions: Any) -> sa.Row | None:
        query = self.table.select().where(*conditions).order_by(self.table.c.number.desc()).limit(1)
        return connection.execute(query).first()

    def find(self, connection: sa.Connection, key: str) -> sa.Row | None:
        return self.newest(connection, self.table.c[self.key] == key) if LABEL.fullmatch(key) else None

    def get(self, connection: sa.Connection, key: str) -> _Record:
        if (row := self.find(connection, key)) is None:
            raise NotFound(self.missing)
        return self.of(row)

    def resolve(self, connection: sa.Connection, reference: str) -> _Record:
        """The row with that id, or the latest with that name."""
        if is_id(reference) or not LABEL.fullmatch(reference):
            return self.get(connection, reference)
        if (row := self.newest(connection, self.table.c.name == reference)) is None:
            raise NotFound(self.missing)
        return self.of(row)

    def checked(self, database: Database, key: str, path: Path, digest: str, cure: str) -> Path:
        """A file of that row, if it still has the SHA-256 that was recorded."""
        with suppress(OSError):
            if sha256(path) == digest:
                return path
        raise self.damaged(database, key, cure)

    def damaged(self, database: Database, key: str, cure: str) -> Damaged:
        with database.reading() as connection:
            self.get(connection, key)  # it may just have been deleted
        return Damaged(f"A file of {key} is missing or has changed. Restore it from a backup, or {cure}.")

    def count(self, connection: sa.Connection, *conditions: Any) -> int:
        return connection.execute(sa.select(sa.func.count()).select_from(self.table).where(*conditions)).scalar_one()

    def page(self, connection: sa.Connection, paging: Paging, *conditions: Any) -> Page[_Record]:
        number = self.table.c.number
        query = self.table.select().where(*conditions, sa.true() if paging.cursor is None else number < paging.cursor)
        rows = connection.execute(query.order_by(number.desc()).limit(paging.limit + 1)).all()
        last = rows[-2].number if len(rows) > paging.limit else None
        return Page(items=[self.of(row) for row in rows[: paging.limit]], next=last)

    def add(self, connection: sa.Connection, by: str | None, **values: Any) -> int:
        """Returns the new row's number."""
        insert = self.table.insert().values(created=now(connection), created_by=by, **values)
        return connection.execute(insert.returning(self.table.c.number)).scalar_one()

    def change(self, connection: sa.Connection, key: str, /, *conditions: Any, **values: Any) -> bool:
        """Returns whether the row met the conditions."""
        update = self.table.update().where(self.table.c[self.key] == key, *conditions).values(**values)
        return connection.execute(update).rowcount > 0

    def delete(self, connection: sa.Connection, key: str) -> None:
        connection.execute(self.table.delete().where(self.table.c[self.key] == key))
