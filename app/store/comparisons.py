"""Comparing a waiting fit again, once its name has moved.

No move has to remember to ask. A review says which fit it was made against, so the workers see that it is out of date.
"""

import sqlalchemy as sa

from . import jobs
from .jobs import JOBS, Enqueue
from .names import NAMES
from .schemas.records import FitName, Review
from .schemas.requests import Comparison
from .sql import sql_tables
from .store import Store

_NO_FAULT = "It passes every check against the name's present fit. It was held before, so it still needs approval."


def queue_due(connection: sa.Connection, enqueue: Enqueue) -> None:
    """Give each name whose review is pending one job. If that ends with no review, the approver is told so."""
    names = sql_tables.names.c
    is_pending = names.review.is_(None) | names.review["previous_fit"].as_string().is_distinct_from(names.fit)
    for row in connection.execute(sql_tables.names.select().where(names.waiting.is_not(None), is_pending)).all():
        wanted = Comparison(name=row.name, waiting=row.waiting, previous_fit=row.fit)
        job = JOBS.get(connection, row.comparison) if row.comparison else None
        if job is None or job.request != wanted or job.status == "succeeded":
            if job:
                jobs.finish(connection, job.id, None, status="cancelled")
            NAMES.change(connection, row.name, comparison=jobs.add(connection, enqueue, wanted, None, unlisted=True).id)
        elif job.finished:
            why = f"It could not be compared with the name's fit. {job.error or 'The comparison was cancelled.'}"
            publish(connection, wanted, Review(outcome="waiting", previous_fit=row.fit, reasons=[why]))


def is_wanted(connection: sa.Connection, asked: Comparison) -> bool:
    row = NAMES.find(connection, asked.name)
    return row is not None and (row.waiting, row.fit) == (asked.waiting, asked.previous_fit)


def publish(connection: sa.Connection, asked: Comparison, review: Review) -> None:
    """Unless the name has changed again. A fit that was held never takes the name by itself."""
    if is_wanted(connection, asked):
        review = review if review.outcome == "waiting" else review.held(_NO_FAULT)
        NAMES.change(connection, asked.name, review=review.model_dump(mode="json"), comparison=None)


def ask_again(store: Store, name: str) -> FitName:
    """For a comparison that failed, or whose books have been replaced since."""
    with store.database.writing() as connection:
        if NAMES.get(connection, name).review:
            NAMES.change(connection, name, review=None, comparison=None)
        return NAMES.get(connection, name)
