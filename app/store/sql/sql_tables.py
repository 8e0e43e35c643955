"""The tables. A change needs a revision in `migrations/versions`, and a test holds the two together.

Times are seconds since 1970 in UTC. `number` orders a table's rows for paging.
"""

import sqlalchemy as sa
from sqlalchemy import JSON, Boolean, Column, Double, ForeignKey, Integer, Text

REVISION = "2"

metadata = sa.MetaData()


def _table(name: str, *columns: Column) -> sa.Table:
    number = Column("number", Integer, primary_key=True)
    made = Column("created", Double, nullable=False), Column("created_by", Text)
    return sa.Table(name, metadata, number, *made, *columns, sqlite_autoincrement=True)


def _unique(name: str) -> Column:
    return Column(name, Text, nullable=False, unique=True)


identity = sa.Table("identity", metadata, Column("id", Text, primary_key=True))
workers = sa.Table("workers", metadata, Column("id", Text, primary_key=True), Column("alive_until", Double))
api_keys = _table(
    "api_keys",
    _unique("name"),
    _unique("hash"),
    Column("scope", Text),
    Column("revoked", Double),
    Column("members", Boolean),  # whether it also has the scope `members`
)
datasets = _table("datasets", _unique("id"), Column("name", Text, index=True), Column("about", JSON))
fits = _table("fits", _unique("id"), Column("dataset", Text), Column("job", Text), Column("about", JSON))
# No member's data is in the database, which keeps deleted rows in its free pages and its log. It is all in files.
books = _table("books", _unique("id"), Column("name", Text, index=True), Column("about", JSON))
bases = _table("bases", _unique("id"), Column("name", Text, index=True), Column("about", JSON))
results = _table("results", _unique("id"), Column("name", Text, index=True), Column("job", Text), Column("about", JSON))
# The ids of a job or a result, and of a dataset, fit, book or basis that it is calculated from.
uses = sa.Table("uses", metadata, Column("owner", Text, index=True), Column("used", Text, index=True))
names = _table(
    "names",
    _unique("name"),
    Column("fit", Text, ForeignKey("fits.id")),
    Column("waiting", Text, ForeignKey("fits.id")),
    Column("move", Integer),
    Column("file_hash", Text),  # of the file NAME.nc in the home folder, when it was last seen
    Column("review", JSON(none_as_null=True)),  # of the waiting fit; out of date unless it is against `fit`
    Column("comparison", Text),  # the job that is to bring it up to date
)
moves = _table(
    "moves",
    Column("name", Text, index=True),
    Column("fit", Text),
    Column("reason", Text),
    Column("job", Text),
    Column("earlier", Integer),  # the move that a rollback from this one returns to
)
decisions = _table(
    "decisions",
    Column("name", Text, index=True),
    Column("action", Text),
    Column("fit", Text),
    Column("previous_fit", Text),
    Column("job", Text),
    Column("schedule", Text),
    Column("review", JSON),
)
jobs = _table(
    "jobs",
    _unique("id"),
    Column("status", Text, index=True),
    Column("progress", Double),
    Column("attempts", Integer),
    Column("request", JSON),
    Column("idempotency_key", Text, index=True),
    Column("schedule", Text, index=True),
    Column("dataset", Text),
    Column("fit", Text),
    Column("peers", JSON),  # the ids of further datasets
    Column("worker", Text),
    Column("review", JSON),
    Column("result", JSON),
    Column("error", Text),
    Column("started", Double),
    Column("finished", Double),
    Column("cancelled_by", Text),
    Column("unlisted", Boolean),  # no client asked for it
    Column("revaluations", Integer),  # how many attempts have begun to revalue its books
)
schedules = _table(
    "schedules",
    _unique("id"),
    _unique("name"),
    Column("request", JSON),
    Column("next_run", Double),
    Column("data_hash", Text),  # of its last fit, unless that was superseded before anyone decided on it
)
