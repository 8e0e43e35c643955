"""An analysis of change as a table, and as plain text."""

import pandas as pd

from ....hedging.analysis_of_change.results import Change, Step
from ..listing import Column, Listing
from ..table import Table
from ..wording import FAILED_FIT, money_format, warning_lines

_PART_COLUMNS = ["step", "part", "change", "lives", "description"]


def change_table(change: Change) -> Table:
    steps = pd.DataFrame(map(dict, change.steps))[["step", "present_value", "change", "description"]]
    parts = [{"step": step.step, **dict(part)} for step in change.steps for part in step.parts]
    return Table(
        steps,
        change.model_dump(mode="json"),
        change.notices,
        whole=True,
        sheets={"Parts": pd.DataFrame(parts, columns=_PART_COLUMNS)},
        tabled=("steps",),
    )


def describe_change(change: Change) -> str:
    money = money_format(max(abs(change.opening), abs(change.closing)))
    lines = [FAILED_FIT, ""] if change.converged is False else []
    lines += [
        f"From {money(change.opening)} at {change.opening_date} to {money(change.closing)} at {change.closing_date}.",
        "",
        step_listing(change).text(money),
        "",
        *order_of_steps(change),
    ]
    return "\n".join([*lines, *warning_lines(change.warnings), ""])


def step_name(step: Step) -> str:
    return step.step.replace("_", " ").capitalize()


def order_of_steps(change: Change) -> list[str]:
    return [
        f"The steps are taken in this order: {', '.join(step_name(each).lower() for each in change.steps[1:-1])}.",
        "Each includes the changes before it, so another order would split the same total differently.",
    ]


def step_listing(change: Change) -> Listing:
    """Parts have a column of their own, so that the changes add up as they stand."""
    lines: list[dict[str, object]] = []
    for step in change.steps:
        is_end = step.step in ("opening", "closing")
        lines.append(dict(step) | {"change": None if is_end else step.change})
        lines += [
            {"description": part.description, "lives": part.lives, "of_which": part.change} for part in step.parts
        ]
    rows = pd.DataFrame(lines, columns=["description", "lives", "of_which", "change", "present_value"])
    columns = [Column("lives", "lives"), Column("of_which", "money change"), Column("change", "money change")]
    return Listing(
        rows,
        [
            Column("description", name="step"),
            *(each for each in columns if rows[each.field].notna().any()),
            Column("present_value", "money"),
        ],
        totals=(0, len(rows) - 1),
        parts=rows.index[rows.of_which.notna()].tolist(),
    )
