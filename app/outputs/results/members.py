"""What was understood of a member file, as a table and as plain text."""

import pandas as pd

from ....hedging import Members
from ....hedging.membership.summary import MemberColumn
from ..listing import Column, Listing
from ..table import Table
from ..wording import on_one_line, warning_lines

_AMOUNTS = {
    "amount": "pensions a year",
    "spouse_amount": "spouses' pensions",
    "lump_sum": "lump sums",
    "sum_assured": "sums assured",
}
_ROLES = {"unexplained": "MAY BEAR ON THE VALUE", "ignored": "ignored, as asked", "grouping": "a grouping"}


def members_table(members: Members) -> Table:
    about = members.model_dump(mode="json")
    return Table(pd.DataFrame(about["statuses"]), about, members.notices, whole=True)


def describe_members(members: Members) -> str:
    width = max(len(_heading(column)) for column in members.columns)
    columns = [f"  {_heading(column):<{width}}  {_meaning(column)}" for column in members.columns]
    totals = status_listing(members).shown("{:,.2f}".format).to_string(index=False)
    lines = ["Columns", *columns, "", f"Members at {members.date}", totals]
    return "\n".join([*lines, *warning_lines(members.warnings), ""])


def status_listing(members: Members) -> Listing:
    totals = pd.DataFrame([dict(total) for total in members.statuses])
    valued = totals[totals.is_valued].sum(numeric_only=True).drop("mean_age").to_dict()
    totals["status"] += [" (no value)" * (not is_valued) for is_valued in totals.is_valued]
    totals = pd.concat([totals, pd.DataFrame([valued | {"status": "all valued"}])], ignore_index=True)
    columns = [Column("status"), Column("rows", "count"), Column("lives", "lives"), Column("mean_age", "age")]
    columns += [Column(field, "money", name) for field, name in _AMOUNTS.items() if totals[field].any()]
    return Listing(totals, columns, totals=(len(totals) - 1,))


def column_listing(members: Members) -> Listing:
    rows = pd.DataFrame({"column": _heading(each), "read_as": _meaning(each)} for each in members.columns)
    return Listing(rows, [Column("column"), Column("read_as")])


def _heading(column: MemberColumn) -> str:
    return on_one_line(column.heading[:40]) or f"#{column.place}"


def _meaning(column: MemberColumn) -> str:
    if column.field:
        is_time = column.field.partition(".")[0].endswith("amount")
        return column.field + (f", {'for each' if is_time else 'in'} {column.unit}" if column.unit else "")
    return f"({_ROLES.get(column.role, column.role)}{f': {column.holds}' if column.holds else ''})"
