"""SQLite or PostgreSQL: connections, the one write lock, the clock and migrations."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from ....mortality import InputError
from ..errors import DiskFull, Unavailable
from .sql_tables import REVISION

_LOCK = 0x4C6F6E67  # PostgreSQL's advisory lock for every write
_PATIENCE = 30  # seconds that a writer waits for the lock, and that a frozen one may keep it


def postgresql_url(text: str) -> sa.URL:
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in ("postgresql", "postgres") or not url.database:
        raise InputError(
            "--database takes a URL such as postgresql://user@host/name. Leave it out for SQLite.", options=["database"]
        )
    return url.set(drivername="postgresql+psycopg")


class Database:
    """Writes are short and few, so they take turns: within `writing`, what was read stays true until the commit.

    `is_full` is asked after a failure, and says whether the disk under a SQLite file was the cause.
    """

    def __init__(self, url: sa.URL, is_full: Callable[[], bool]) -> None:
        self.url, self._is_full = url, is_full
        self.is_sqlite = url.get_backend_name() == "sqlite"
        if self.is_sqlite:
            self.engine = self._reader = sa.create_engine(url, connect_args={"timeout": _PATIENCE}, max_overflow=-1)
            sa.event.listen(self.engine, "connect", _prepare_sqlite)
        else:
            self.engine = sa.create_engine(url, pool_pre_ping=True, connect_args={"connect_timeout": 5})
            self._reader = sa.create_engine(
                url, pool_pre_ping=True, connect_args={"connect_timeout": 5}, isolation_level="AUTOCOMMIT"
            )

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        with self._explained(), self._reader.connect() as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        with self._explained(), self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                connection.exec_driver_sql(f"SET LOCAL idle_in_transaction_session_timeout = '{_PATIENCE}s'")
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_LOCK})")
            yield connection

    def migrate(self, connection: sa.Connection) -> None:
        """Bring the tables up to date, all or nothing. Those of a later release are refused."""
        found = None
        if sa.inspect(connection).has_table("alembic_version"):
            found = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
        if found == REVISION:
            return
        if found is not None and not (found.isdigit() and int(found) < int(REVISION)):
            raise InputError(
                f"The database has format version {found}, and this Longcast reads up to {REVISION}. Upgrade "
                "Longcast, or give it a database of its own."
            )
        from alembic import command, config

        settings = config.Config(attributes={"connection": connection})
        settings.set_main_option("script_location", str(Path(__file__).parents[1] / "migrations").replace("%", "%%"))
        command.upgrade(settings, REVISION)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.InternalError, sa.exc.TimeoutError) as error:
            if self._is_full() if self.is_sqlite else getattr(getattr(error, "orig", None), "sqlstate", "") == "53100":
                raise DiskFull from error
            raise Unavailable("The database does not answer. Try again shortly.") from error


def now(connection: sa.Connection) -> float:
    """The time by the database's clock, so that machines which share it agree."""
    if connection.dialect.name == "sqlite":
        return time.time()
    return float(connection.exec_driver_sql("SELECT extract(epoch FROM clock_timestamp())").scalar_one())


def _prepare_sqlite(connection: Any, _: Any) -> None:
    connection.isolation_level = None  # `writing` begins each transaction itself
    for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")
