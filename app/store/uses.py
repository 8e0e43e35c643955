"""What each calculation's job, each stored result and each schedule is calculated from."""

from collections.abc import Iterable

import sqlalchemy as sa

from .sql.sql_tables import jobs, schedules, uses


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


def schedules_naming(connection: sa.Connection, kind: str, name: str) -> list[str]:
    """The ids of the schedules that refit the dataset, revalue the book, or do so on the basis, that has this name."""
    rows = connection.execute(schedules.select().order_by("number"))
    if kind == "dataset":
        return [row.id for row in rows if name in (row.request["dataset"], *row.request.get("peers", ()))]
    return [row.id for row in rows if any(each.get(kind) == name for each in row.request.get("books", ()))]
