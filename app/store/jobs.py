"""Jobs: the record that clients see. DBOS holds the queue, and both are written in one transaction."""

from collections.abc import Callable
from typing import Any

import sqlalchemy as sa

from ...inference import BacktestOptions, FitOptions
from ...inference.backtesting.origins import plan_backtest
from ...inference.methods.choice import design_fit
from ...inference.options import dump_as_given
from . import decisions, uses
from .errors import Busy, Conflict, Refusal
from .fits import FITS
from .inputs import datasets, revaluations
from .repository import Rows
from .schemas.ids import new_id
from .schemas.records import Job
from .schemas.requests import BacktestRequest, FitRequest, JobRequest, LongHedge, ScheduleRequest, options_of
from .sql import sql_tables
from .sql.database import now
from .store import Store

JOBS = Rows(sql_tables.jobs, Job, "No job has that id. GET /v1/jobs lists them.")
UNFINISHED = sql_tables.jobs.c.status.in_(("queued", "running"))
LISTED = sql_tables.jobs.c.unlisted.is_(None)

Enqueue = Callable[[sa.Connection, str], None]


def submit(
    store: Store,
    enqueue: Enqueue,
    request: FitRequest | BacktestRequest | LongHedge,
    key: str | None,
    by: str | None,
    most_queued: int,
) -> Job:
    """Queue work that has been checked against its data. An idempotency `key` that is known gives its first job."""
    with store.database.reading() as connection:
        if earlier := repeated(connection, request, key, by):
            return earlier
        names = () if isinstance(request, LongHedge) else (request.dataset, *request.peers)
        sources = [datasets.DATASETS.resolve(connection, each) for each in names]
    loaded = [datasets.load(store, each) for each in sources]
    if isinstance(request, BacktestRequest):
        plan_backtest(loaded[0], options_of(request, BacktestOptions), loaded[1:])
    elif isinstance(request, FitRequest):
        design_fit(loaded[0], options_of(request, FitOptions), loaded[1:])
    with store.database.writing() as connection:
        if earlier := repeated(connection, request, key, by):
            return earlier
        check_room(connection, most_queued)
        ids = [datasets.DATASETS.resolve(connection, each.id).id for each in sources]
        if isinstance(request, LongHedge) and request.fit:
            FITS.get(connection, request.fit)  # it may just have been deleted
        job = add(connection, enqueue, request, by, dataset=ids[0] if ids else None, peers=ids[1:], idempotency_key=key)
        if isinstance(request, FitRequest):
            uses.add(connection, job.id, revaluations.ids(connection, request.books))
        return job


def repeated(connection: sa.Connection, request: JobRequest, key: str | None, by: str | None) -> Job | None:
    """The job that the caller has already made with this idempotency key."""
    jobs = sql_tables.jobs.c
    if key is None or (row := JOBS.newest(connection, jobs.idempotency_key == key, jobs.created_by == by)) is None:
        return None
    if (job := JOBS.of(row)).request != request:
        raise Refusal(f"That Idempotency-Key was used for {job.id}, with another body. Use a new key.")
    return job


def check_room(connection: sa.Connection, most_queued: int) -> None:
    if JOBS.count(connection, sql_tables.jobs.c.status == "queued", LISTED) >= most_queued:
        raise Busy(f"{most_queued:,} jobs are queued, which is the limit. Wait, or cancel some.")


def add(connection: sa.Connection, enqueue: Enqueue, request: JobRequest, by: str | None, **columns: Any) -> Job:
    job_id, asked = new_id("job"), dump_as_given(request, mode="json")
    JOBS.add(connection, by, id=job_id, status="queued", progress=0, attempts=0, request=asked, **columns)
    enqueue(connection, job_id)
    return JOBS.get(connection, job_id)


def cancel(store: Store, job_id: str, by: str | None) -> Job:
    """From this moment the job can publish nothing. Its worker notices, and stops it."""
    with store.changing() as connection:
        job = JOBS.get(connection, job_id)
        if job.status in ("succeeded", "failed"):
            raise Conflict(f"The job has already {job.status}, so it cannot be cancelled.")
        call_off(connection, job, by)
        return JOBS.get(connection, job_id)


def call_off(connection: sa.Connection, job: Job, by: str | None) -> None:
    """Cancel a job if it is unfinished, and say so in the record of the name that it was for."""
    name = job.request.name if isinstance(job.request, FitRequest | ScheduleRequest) else None
    if finish(connection, job.id, None, status="cancelled", cancelled_by=by) and name:
        decisions.record(connection, name, "cancelled", by, job=job.id)


def begin(store: Store, job_id: str, worker_id: str) -> int | None:
    """Start a new attempt, which supersedes any other, and return its number; None if the job has finished."""
    with store.database.writing() as connection:
        fresh = {
            "status": "running",
            "progress": 0,
            "attempts": sql_tables.jobs.c.attempts + 1,
            "started": now(connection),
        }
        is_begun = JOBS.change(connection, job_id, UNFINISHED, worker=worker_id, **fresh)
        return JOBS.get(connection, job_id).attempts if is_begun else None


def is_in_hand(store: Store, job_id: str) -> bool:
    """Whether a live worker is running the job."""
    jobs, workers = sql_tables.jobs.c, sql_tables.workers.c
    with store.database.reading() as connection:
        alive = sa.select(workers.id).where(workers.alive_until > now(connection))
        return JOBS.count(connection, jobs.id == job_id, jobs.status == "running", jobs.worker.in_(alive)) > 0


def disown(connection: sa.Connection, worker_id: str) -> None:
    """A worker that has just started runs nothing, whatever its id ran before."""
    connection.execute(
        sql_tables.jobs.update().where(sql_tables.jobs.c.worker == worker_id, UNFINISHED).values(worker=None)
    )


def is_current(connection: sa.Connection, job_id: str, attempt: int) -> bool:
    return JOBS.count(connection, sql_tables.jobs.c.id == job_id, *_held_by(attempt)) > 0


def change(connection: sa.Connection, job_id: str, attempt: int | None, **values: Any) -> bool:
    """Change an unfinished job, if `attempt` is its latest or None. Returns whether it was."""
    return JOBS.change(connection, job_id, *_held_by(attempt), **values)


def finish(connection: sa.Connection, job_id: str, attempt: int | None, **values: Any) -> bool:
    if is_changed := change(connection, job_id, attempt, finished=now(connection), **values):
        uses.forget(connection, job_id)
    return is_changed


def fail(store: Store, job_id: str, attempt: int | None, error: str) -> None:
    with store.database.writing() as connection:
        finish(connection, job_id, attempt, status="failed", error="".join(filter(str.isprintable, error)))


def _held_by(attempt: int | None) -> tuple[Any, ...]:
    return (UNFINISHED,) if attempt is None else (UNFINISHED, sql_tables.jobs.c.attempts == attempt)
