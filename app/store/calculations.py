"""Calculations as jobs. The request is kept in a folder until its job ends, and the answer becomes a stored result."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from . import jobs, results, uses
from .errors import NotFound
from .files import KEPT, publish
from .jobs import Enqueue
from .schemas.records import Job
from .schemas.requests import Calculation
from .sql import sql_tables
from .store import Store


def submit(
    store: Store,
    enqueue: Enqueue,
    request: Calculation,
    folder: Path,
    used: Collection[str],
    key: str | None,
    by: str | None,
    most_queued: int,
) -> Job:
    """Take over the `folder`, which is in scratch. What has the ids `used` cannot be deleted until the job ends."""
    with store.changing() as connection:
        if earlier := jobs.repeated(connection, request, key, by):
            return earlier
        jobs.check_room(connection, most_queued)
        _check_kept(connection, used)
        job = jobs.add(connection, enqueue, request, by, idempotency_key=key)
        uses.add(connection, job.id, used)
        publish(folder, store.files.request(job.id))
        return job


def succeed(store: Store, job: Job, attempt: int, path: Path, about: dict[str, Any], name: str | None) -> None:
    with store.changing() as connection:
        if jobs.is_current(connection, job.id, attempt):
            result = results.add(store, connection, path, about, job.created_by, name=name, job=job.id)
            where = {"id": result.id, "content": f"/v1/results/{result.id}/content"}
            jobs.finish(connection, job.id, attempt, status="succeeded", progress=1, result=where)


def keep(store: Store, path: Path, about: dict[str, Any], name: str | None, by: str | None) -> str:
    """Store an answer that was calculated while its client waited, and return the result's id."""
    with store.changing() as connection:
        _check_kept(connection, about["uses"])
        return results.add(store, connection, path, about, by, name=name).id


def _check_kept(connection: sa.Connection, used: Collection[str]) -> None:
    """Or a result could outlast the deletion of the book whose members it lists."""
    columns = [sql_tables.metadata.tables[table].c.id for table in KEPT]
    kept = {each for ids in columns for each in connection.scalars(sa.select(ids).where(ids.in_(used)))}
    if gone := sorted(set(used) - kept):
        raise NotFound(f"{gone[0]} has just been deleted.")
