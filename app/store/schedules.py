"""Schedules. Each holds its next time, which moves on in the transaction that queues a refit.

So a time fires once however many workers look, and all the times missed during a stop come to one refit.
"""

import sqlalchemy as sa

from ...inference import FitOptions
from ...inference.methods.choice import design_fit
from ...inference.options import dump_as_given
from ...inference.preparation.peers import check_peer_count
from ..runtime.logs import log
from . import decisions, jobs
from .errors import Conflict
from .inputs import datasets, revaluations
from .jobs import JOBS, UNFINISHED, Enqueue
from .repository import Rows
from .schemas.ids import new_id
from .schemas.records import Job, Schedule
from .schemas.requests import ScheduleRequest, options_of
from .sql import sql_tables
from .sql.database import now
from .store import Store

MAX_SCHEDULES = 1000
SCHEDULES = Rows(sql_tables.schedules, Schedule, "No schedule has that id. GET /v1/schedules lists them.")
_unreadable: set[str] = set()


def create(store: Store, request: ScheduleRequest, by: str | None) -> Schedule:
    """Every option is stored, so a later change of an option's default does not change the schedule."""
    options, names = options_of(request, FitOptions), [*filter(None, [request.dataset]), *request.peers]
    check_peer_count(len(request.peers), options)
    if request.dataset:
        with store.database.reading() as connection:
            sources = [datasets.DATASETS.resolve(connection, name) for name in names]
        data, *peers = (datasets.load(store, each) for each in sources)
        design = design_fit(data, options, peers)
        revaluations.check(store, request.books, design.observed)
    with store.database.writing() as connection:
        for name in names:
            datasets.DATASETS.resolve(connection, name)
        revaluations.ids(connection, request.books)
        if other := SCHEDULES.newest(connection, sql_tables.schedules.c.name == request.name):
            raise Conflict(f"{other.id} already keeps the name {request.name} fresh. Delete it first.")
        if SCHEDULES.count(connection) >= MAX_SCHEDULES:
            raise Conflict(f"There are {MAX_SCHEDULES:,} schedules, which is the limit. Delete some.")
        schedule_id, first = new_id("schedule"), request.run_after(now(connection))
        SCHEDULES.add(
            connection,
            by,
            id=schedule_id,
            name=request.name,
            request=dump_as_given(request, mode="json"),
            next_run=first,
        )
        decisions.record(connection, request.name, "schedule made", by, schedule=schedule_id)
        return SCHEDULES.get(connection, schedule_id)


def delete(store: Store, schedule_id: str, by: str | None) -> None:
    """Its unfinished refits are cancelled. Its name and fits stay."""
    with store.database.writing() as connection:
        schedule = SCHEDULES.get(connection, schedule_id)
        unfinished = sql_tables.jobs.select().where(sql_tables.jobs.c.schedule == schedule.id, UNFINISHED)
        for row in connection.execute(unfinished).all():
            jobs.call_off(connection, JOBS.of(row), by)
        decisions.record(connection, schedule.name, "schedule deleted", by, schedule=schedule.id)
        SCHEDULES.delete(connection, schedule_id)


def run_now(store: Store, enqueue: Enqueue, schedule_id: str, by: str | None) -> Job:
    """A new refit, or the one that is unfinished."""
    with store.database.writing() as connection:
        schedule = SCHEDULES.get(connection, schedule_id)
        if row := JOBS.newest(connection, sql_tables.jobs.c.schedule == schedule.id, UNFINISHED):
            return JOBS.of(row)
        return jobs.add(connection, enqueue, schedule.request, by, schedule=schedule.id)


def fire_due(connection: sa.Connection, enqueue: Enqueue) -> list[Job]:
    """A schedule whose last refit is unfinished stays due, and fires when that ends. The work is its own, and
    not that of the key that made it."""
    time, columns, fired = now(connection), sql_tables.schedules.c, []
    is_busy = sa.exists().where(sql_tables.jobs.c.schedule == columns.id, UNFINISHED)
    for row in connection.execute(sql_tables.schedules.select().where(columns.next_run <= time, ~is_busy)).all():
        try:
            request = SCHEDULES.of(row).request
        except ValueError as error:  # its time zone may be unknown on this machine, which must not stop the others
            if row.id not in _unreadable:
                _unreadable.add(row.id)
                log("schedule cannot run", error, schedule=row.id)
            continue
        SCHEDULES.change(connection, row.id, next_run=request.run_after(time))
        fired.append(jobs.add(connection, enqueue, request, row.id, schedule=row.id))
    return fired
