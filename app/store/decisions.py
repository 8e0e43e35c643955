"""What was decided about each name, by whom and on what figures. The record only grows, and outlasts the name."""

from typing import Any, Literal

import sqlalchemy as sa
from pydantic import Field

from .repository import Rows
from .schemas.records import MoveReason, Record, Review
from .sql import sql_tables

Action = MoveReason | Literal["held", "superseded", "rejected", "cancelled", "schedule made", "schedule deleted"]


class Decision(Record):
    name: str
    action: Action = Field(description="Later releases may add others")
    fit: str | None = Field(description="The fit that was decided on, or that the name moved to")
    previous_fit: str | None = Field(description="The fit that the name had until then")
    job: str | None
    schedule: str | None
    review: Review | None = Field(description="The comparison with `previous_fit`, if there was one by then")


DECISIONS = Rows(sql_tables.decisions, Decision, "", key="number")


def record(
    connection: sa.Connection, name: str, action: Action, by: str | None, review: Review | None = None, **ids: Any
) -> None:
    """Before the name moves. `ids` are those of a `fit`, a `job` and a `schedule`, which is by default the job's."""
    names, jobs = sql_tables.names.c, sql_tables.jobs.c
    ids["previous_fit"] = connection.scalar(sa.select(names.fit).where(names.name == name))
    if ids.get("job"):
        ids.setdefault("schedule", connection.scalar(sa.select(jobs.schedule).where(jobs.id == ids["job"])))
    DECISIONS.add(connection, by, name=name, action=action, review=review and review.model_dump(mode="json"), **ids)


def turned_down(connection: sa.Connection, name: str) -> list[str]:
    """The ids of the fits that a person has rejected, or rolled the name back from, since it last moved on."""
    table = sql_tables.decisions.c
    moved_on = table.name == name, table.action.in_(("accepted", "approved", "set", "file", "removed"))
    since = connection.scalar(sa.select(sa.func.max(table.number)).where(*moved_on)) or 0
    refused = sa.case((table.action == "rejected", table.fit), (table.action == "rolled back", table.previous_fit))
    query = sa.select(refused).where(table.name == name, table.number > since, refused.is_not(None))
    return list(connection.scalars(query.order_by(table.number.desc())))
