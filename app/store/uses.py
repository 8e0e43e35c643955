"""What each calculation's job, and each stored result, is calculated from."""

from collections.abc import Iterable

import sqlalchemy as sa

from .sql_tables import jobs, uses


def add(connection: sa.Connection, owner: str, used: Iterable[str]) -> None:
    for each in sorted(set(used)):
        connection.execute(uses.insert().values(owner=owner, used=each))


def forget(connection: sa.Connection, owner: str) -> None:
    connection.execute(uses.delete().where(uses.c.owner == owner))


def owners(used: str) -> sa.Select[str]:
    return sa.select(uses.c.owner).where(uses.c.used == used)


def unfinished_jobs(connection: sa.Connection, used: str) -> list[str]:
    """Those that would fail if the dataset, fit, book or basis with that id were deleted."""
    return list(connection.scalars(sa.select(jobs.c.id).where(jobs.c.id.in_(owners(used)), jobs.c.finished.is_(None))))
