"""What was understood of a member file, as a table and as plain text."""

import pandas as pd

from ...hedging import Members
from ...hedging.membership.summary import MemberColumn
from .table import Table
from .wording import warning_lines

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
    totals = pd.DataFrame([dict(total) for total in members.statuses])
    valued = totals[totals.is_valued].sum(numeric_only=True).drop("mean_age").to_dict()
    totals["status"] += [" (no value)" * (not is_valued) for is_valued in totals.is_valued]
    totals = pd.concat([totals, pd.DataFrame([valued | {"status": "all valued"}])], ignore_index=True)
    shown = totals[["status"]].assign(
        rows=totals.rows.map("{:,.0f}".format),
        lives=totals.lives.map("{:,.10g}".format),
        **{"mean age": totals.mean_age.map(lambda age: "" if pd.isna(age) else f"{age:.1f}")},
        **{name: totals[field].map("{:,.2f}".format) for field, name in _AMOUNTS.items() if totals[field].any()},
    )
    lines = ["Columns", *columns, "", f"Members at {members.date}", shown.to_string(index=False)]
    return "\n".join([*lines, *warning_lines(members.warnings), ""])


def _heading(column: MemberColumn) -> str:
    heading = " ".join("".join(each if each.isprintable() else " " for each in column.heading[:40]).split())
    return heading or f"#{column.place}"


def _meaning(column: MemberColumn) -> str:
    if column.field:
        is_time = column.field.partition(".")[0].endswith("amount")
        return column.field + (f", {'for each' if is_time else 'in'} {column.unit}" if column.unit else "")
    return f"({_ROLES.get(column.role, column.role)}{f': {column.holds}' if column.holds else ''})"
