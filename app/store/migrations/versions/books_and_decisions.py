"""Stored books, bases and results, the scope that reads members, and a fuller record of decisions."""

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
