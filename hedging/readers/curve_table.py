"""One curve as its file gives it, and what the user says about reading it."""

import datetime
from dataclasses import dataclass, field

from ...mortality import InputError
from ...mortality.common.errors import flag
from ...mortality.tabular.cells import Cells
from .curve_conversion import COMPOUNDINGS, KINDS

UNITS = ("percent", "fraction")


@dataclass(frozen=True)
class CurveOptions:
    """The keywords of `read_curve` that choose a curve and say what its numbers are."""

    currency: str | None
    sheet: str | None
    kind: str | None
    compounding: str | None
    unit: str | None
    date: datetime.date | None
    valuation_date: datetime.date | None

    def __post_init__(self) -> None:
        for name, choices in (("kind", KINDS), ("compounding", COMPOUNDINGS), ("unit", UNITS)):
            if (given := getattr(self, name)) not in (None, *choices):
                option = f"curve_{name}"
                raise InputError(
                    f"{flag(option)} cannot be {str(given)[:40]!r}. Choose from {', '.join(choices)}.", options=[option]
                )


@dataclass
class CurveTable:
    """`cells` has a row for each maturity. `maturity` and `rate` are the places of those two columns.

    `titles` are the words above the table, and the sheet's name. `remarks` are those that may be about something else:
    footnotes, and the file's name. `dates` are those that the curve may have. `is_across` is set if the file has its
    maturities across, as central banks do: such a curve is not assumed to hold annual spot rates. `unit` is that of
    the rates, if the layout shows it. `other_kinds` are those of the columns that are not read.
    """

    cells: Cells
    maturity: int
    rate: int
    titles: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    dates: set[datetime.date] = field(default_factory=set)
    is_across: bool = False
    unit: str | None = None
    other_kinds: set[str] = field(default_factory=set)

    @property
    def heading(self) -> str:
        return self.cells.header[self.rate]
