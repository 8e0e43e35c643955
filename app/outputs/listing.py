"""A table for a person, stated once for plain text, a page and a workbook. Its numbers stay numbers until shown."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import pandas as pd

from .wording import on_one_line

Money = Callable[[float], str]
Kind = Literal[
    "text", "money", "money change", "share", "rate", "fine rate", "rate change", "year", "count", "lives", "age",
    "years", "years change", "factor", "probability", "number",
]  # fmt: skip

# Python's format, and Excel's. Money has the decimals that suit the whole answer, and a percentage is a fraction.
_FORMATS: dict[Kind, tuple[str, str]] = {
    "text": ("{}", "_(@_)"),
    "share": ("{:.1%}", "0.0%"),
    "rate": ("{:.2%}", "0.00%"),
    "fine rate": ("{:.3%}", "0.000%"),
    "rate change": ("{:+.2%}", "+0.00%;-0.00%;0.00%"),
    "year": ("{:.0f}", "0"),
    "count": ("{:,.0f}", "#,##0"),
    "lives": ("{:,.10g}", "General"),
    "age": ("{:.1f}", "0.0"),
    "years": ("{:.2f}", "0.00"),
    "probability": ("{:.6f}", "0.000000"),
    "years change": ("{:+.2f}", "+0.00;-0.00;0.00"),
    "factor": ("{:.4f}", "0.0000"),
    "number": ("{:g}", "General"),
}


class Column(NamedTuple):
    """A `field` of the rows, which is also its heading unless it has a `name`. Only a workbook has the `detail`."""

    field: str
    kind: Kind = "text"
    name: str | None = None
    detail: bool = False

    @property
    def heading(self) -> str:
        return self.name or self.field.replace("_", " ")

    @property
    def title(self) -> str:
        return self.heading[:1].upper() + self.heading[1:]


@dataclass(frozen=True)
class Listing:
    """`totals` are the rows to stress and `parts` those that break down the row above, by their labels in the index."""

    rows: pd.DataFrame
    columns: Sequence[Column]
    totals: Sequence[int] = ()
    parts: Sequence[int] = ()

    @property
    def main_columns(self) -> list[Column]:
        return [each for each in self.columns if not each.detail]

    def abridged(self) -> "Listing":
        """Of rows that are years: the first six, and then every tenth to the 50th."""
        return replace(self, rows=self.rows[self.rows.index.isin([*range(6), *range(10, 51, 10)])])

    def shown(self, money: Money) -> pd.DataFrame:
        columns = self.main_columns
        cells = [[written(cell, each.kind, money) for cell in self.rows[each.field]] for each in columns]
        return pd.DataFrame(zip(*cells, strict=True), self.rows.index, [each.heading for each in columns])

    def text(self, money: Money) -> str:
        """Words to the left and numbers to the right."""
        shown = self.shown(money)
        lines = [list(shown), *shown.to_numpy().tolist()]
        for line, label in zip(lines[1:], shown.index, strict=True):
            line[0] = "  " * (label in self.parts) + line[0]
        layout = "  ".join(
            f"{{:{'<' if column.kind == 'text' else '>'}{max(map(len, cells))}}}"
            for column, cells in zip(self.main_columns, zip(*lines, strict=True), strict=True)
        )
        return "\n".join("  " + layout.format(*line).rstrip() for line in lines)


def written(cell: Any, kind: Kind, money: Money) -> str:
    """What rounds to nothing has no sign."""
    if pd.isna(cell):
        return ""
    if kind == "text":
        return on_one_line(str(cell))
    text = _FORMATS[kind][0].format(cell) if kind in _FORMATS else money(cell)
    text = f"+{text}" if kind == "money change" and cell > 0 else text
    return text if re.search("[1-9]", text) else text.lstrip("+-")


def excel_format(kind: Kind, money: Money) -> str:
    if kind in _FORMATS:
        return _FORMATS[kind][1]
    plain = "#,##" + money(0)
    return plain if kind == "money" else f"+{plain};-{plain};{plain}"
