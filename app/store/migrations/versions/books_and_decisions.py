"""Stored books, bases and results, the scope that reads members, and a fuller record of decisions."""

from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy import JSON, Boolean, Column, Double, Integer, Text

revision = "2"
down_revision = "1"


def upgrade() -> None:
    op.add_column("api_keys", Column("members", Boolean))
    for table in ("books", "bases", "results"):
        op.create_table(
            table,
            Column("number", Integer, primary_key=True),
            Column("created", Double, nullable=False),
            Column("created_by", Text),
            Column("id", Text, nullable=False, unique=True),
            Column("name", Text, index=True),
            *([Column("job", Text)] if table == "results" else []),
            Column("about", JSON),
            sqlite_autoincrement=True,
        )
    op.create_table("uses", Column("owner", Text, index=True), Column("used", Text, index=True))
    op.add_column("names", Column("review", JSON))
    op.add_column("names", Column("comparison", Text))
    op.add_column("jobs", Column("cancelled_by", Text))
    op.add_column("jobs", Column("unlisted", Boolean))
    op.add_column("jobs", Column("revaluations", Integer))
    decisions = op.create_table(
        "decisions",
        Column("number", Integer, primary_key=True),
        Column("created", Double, nullable=False),
        Column("created_by", Text),
        Column("name", Text, index=True),
        *(Column(name, Text) for name in ("action", "fit", "previous_fit", "job", "schedule")),
        Column("review", JSON),
        sqlite_autoincrement=True,
    )
    op.execute("UPDATE names SET review = (SELECT review FROM jobs WHERE jobs.fit = names.waiting)")
    op.bulk_insert(decisions, list(_decisions_so_far()))


def _decisions_so_far() -> Iterator[dict[str, Any]]:
    """Those that left a trace. Rejections did not, nor did deleted schedules, nor who cancelled a job."""
    connection = op.get_bind()
    select_jobs = sa.text("SELECT id, created_by, finished, status, fit, schedule, request, review FROM jobs")
    jobs = {job.id: job for job in connection.execute(select_jobs.columns(request=JSON, review=JSON))}
    events: list[tuple[float, str | None, str, str, str | None, str | None, str | None]] = []
    for each in connection.execute(sa.text("SELECT created, created_by, name, id FROM schedules")):
        events.append((each.created, each.created_by, each.name, "schedule made", None, None, each.id))
    for job in jobs.values():
        if job.review and job.review["outcome"] == "waiting":
            events.append((job.finished, job.created_by, job.request["name"], "held", job.fit, job.id, job.schedule))
        elif job.status == "cancelled" and job.request.get("name"):
            events.append((job.finished, None, job.request["name"], "cancelled", None, job.id, job.schedule))
    for each in connection.execute(sa.text("SELECT * FROM moves ORDER BY number")):
        schedule = jobs[each.job].schedule if each.job in jobs else None
        events.append((each.created, each.created_by, each.name, each.reason, each.fit, each.job, schedule))
    fits: dict[str, str | None] = {}
    for event in sorted(events, key=lambda event: event[0]):
        row = dict(zip(("created", "created_by", "name", "action", "fit", "job", "schedule"), event, strict=True))
        _, _, name, action, fit, job_id, _ = event
        review = jobs[job_id].review if job_id in jobs and action in ("held", "accepted", "approved") else None
        is_apt = review and review["previous_fit"] == fits.get(name)
        yield row | {"previous_fit": fits.get(name), "review": review if is_apt else None}
        if action not in ("schedule made", "held", "cancelled"):
            fits[name] = fit
