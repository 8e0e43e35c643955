"""A home folder and its database, opened together."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import sqlalchemy as sa
from filelock import FileLock

from ...mortality import InputError
from ...mortality.common.atomic_write import replacing
from ..runtime.logs import log
from .errors import DiskFull, Unavailable
from .files import Files, flush_folder, publish, remove
from .sql import sql_tables
from .sql.database import Database, postgresql_url
from .sql.rights import lacking_right
from .sql.sql_tables import identity

FOLDER = "store"
SQLITE_FILE = "longcast.db"
_remaining: set[Path] = set()


@dataclass(frozen=True)
class Store:
    """The files are in `home`/store, unless `root` says otherwise. With no `url`, so is a SQLite database."""

    home: Path
    url: str | None = None
    root: Path | None = None

    @cached_property
    def files(self) -> Files:
        return Files((self.root or self.home / FOLDER).absolute())

    @cached_property
    def database(self) -> Database:
        sqlite = sa.URL.create("sqlite", database=str(self.files.root / SQLITE_FILE))
        return Database(postgresql_url(self.url) if self.url else sqlite, self.files.keep_reserve)

    def prepare(self) -> "Store":
        """Make or migrate the folders and the tables, and check that they belong together."""
        database, mark = self.database, self.files.root / "id"
        if database.is_sqlite and mark.exists() and not (self.files.root / SQLITE_FILE).exists():
            raise InputError(
                f"{self.home} has no SQLite database. Give the --database that it was used with.", options=["database"]
            )
        try:
            self.files.make_folders()
            self.files.keep_reserve()
            # Processes that start together would otherwise race to switch a new SQLite file to its journal mode.
            with FileLock(self.files.root / "workers" / "starting.lock"):
                with database.writing() as connection:
                    database.migrate(connection)
                    marked = self._pair(connection, mark)
                if marked != mark:
                    publish(marked, mark)
            self.settle()
        except OSError as error:
            raise InputError(
                f"Cannot use the folder {self.home}: {error.strerror}. Choose another --home.", options=["home"]
            ) from None
        except (Unavailable, sa.exc.DBAPIError) as error:
            cause = error.__cause__ if isinstance(error, Unavailable) else error
            if lacking := lacking_right(database, cause, "public"):
                raise lacking from None
            reason = str(getattr(cause, "orig", cause)).strip().partition("\n")[0]
            shown = database.url.database if database.is_sqlite else database.url.set(query={})
            raise InputError(f"Cannot open the database {shown}: {reason}. Check it, or restore a backup.") from None
        return self

    @contextmanager
    def changing(self) -> Iterator[sa.Connection]:
        """A write that adds or deletes records with files."""
        try:
            with self.database.writing() as connection:
                yield connection
        finally:
            with suppress(Unavailable, DiskFull):  # a worker settles later
                self.settle()

    def settle(self) -> None:
        """Remove each marked file that has no record, and the request of each job that has ended."""
        requests, jobs = self.files.root / "requests", sql_tables.jobs.c
        if not (self.files.marked() or any(requests.iterdir())):
            return
        with self.database.writing() as connection:  # so that no other change is half made
            for mark, path in self.files.marked():
                ids = sql_tables.metadata.tables[path.parent.name].c.id
                is_recorded = connection.scalar(sa.select(ids).where(ids == path.name.removesuffix(".nc")))
                if is_recorded or _is_removed(path):
                    _is_removed(mark)
            unfinished = set(connection.scalars(sa.select(jobs.id).where(jobs.finished.is_(None))))
            for path in requests.iterdir():
                if path.name not in unfinished:
                    _is_removed(path)

    def _pair(self, connection: sa.Connection, mark: Path) -> Path:
        """A process with the wrong folder would publish fits that no other can read.

        Returns the file that holds the database's id. That is a draft of `mark` until the database has the id for good.
        """
        known, draft = connection.execute(sa.select(identity.c.id)).scalar(), mark.with_suffix(".draft")
        if known is None and not mark.exists():
            known = secrets.token_hex(16)
            connection.execute(identity.insert().values(id=known))
            with replacing(draft) as file:
                file.write(known.encode())
        marked = mark if mark.exists() else draft
        if not marked.exists() or known != marked.read_text().strip():
            raise InputError(
                f"The folder {self.home} and this database do not belong together. Give every process the same "
                "--database, and the same shared folder as --home.",
                options=["database", "home"],
            )
        return marked


def _is_removed(path: Path) -> bool:
    """For good, even after a power cut. Windows does not remove a file that is being read, which is logged once."""
    try:
        remove(path)
        flush_folder(path.parent)
    except OSError as error:
        if path not in _remaining:
            _remaining.add(path)
            log("a deleted file remains", error)
        return False
    _remaining.discard(path)
    return True
