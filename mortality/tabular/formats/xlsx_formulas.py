"""Formulas whose result was never calculated.

A program that writes a workbook without calculating it stores no result, or stores 0 and asks Excel to calculate on
opening. Workbooks with true results may ask that too, so a stored 0 is judged by the formulas around it.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ...common.notices import Notice, warning
from ...common.privacy import quoting
from ...common.text import counted

_AFTER_FORMULA = rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f [^<>]{0,200}/>)\s*"
_NO_RESULT = re.compile(_AFTER_FORMULA + rb"(?:<(?:\w+:)?v\s*(?:/>|></)|</)")
_ZERO = re.compile(_AFTER_FORMULA + rb"<(?:\w+:)?v>0(?:\.0+)?<")
_OTHER_RESULT = re.compile(_AFTER_FORMULA + rb"<(?:\w+:)?v>(?!0(?:\.0+)?<|<)")
_ASKS_TO_CALCULATE = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calc(OnSave|Completed)=["'](0|false)""")


class Formula(NamedTuple):
    """Rows count from 1, and columns from 0. `result` is None if none is stored."""

    row: int
    column: int
    text: str
    result: object


class Calculation(NamedTuple):
    """Whether a workbook `is_pending` calculation, and whether it `has_chain`, the order in which Excel calculated."""

    is_pending: bool
    has_chain: bool

    @classmethod
    def of(cls, workbook_xml: bytes, parts: Iterable[str]) -> "Calculation":
        return cls(bool(_ASKS_TO_CALCULATE.search(workbook_xml)), any("calcChain" in part for part in parts))

    def is_in_doubt(self, sheet_xml: bytes) -> bool:
        """Whether the sheet's formulas need a look, for which it is read again."""
        if not re.search(rb"[</:]f[ >]", sheet_xml):
            return False
        return bool(_NO_RESULT.search(sheet_xml)) or self._doubts_zeros(sheet_xml)

    def uncalculated(self, name: str, sheet_xml: bytes, formulas: list[Formula]) -> tuple[list[Formula], list[Notice]]:
        """Those with no result; and, if calculation is pending, those of a column in which no result is other than 0.
        Other zeros that are in doubt get a warning."""
        lacking = [each for each in formulas if each.result is None]
        zeros = [each for each in formulas if each.result == 0] if self._doubts_zeros(sheet_xml) else []
        if self.is_pending:
            calculated = {each.column for each in formulas if each.result}
            lacking += [each for each in zeros if each.column not in calculated]
            zeros = [each for each in zeros if each.column in calculated]
        if not zeros:
            return lacking, []
        first = quoting(repr(zeros[0].text[:40]), "that")
        text = (
            f"{name} has {counted(len(zeros), 'formula')} with a stored result of 0, such as {first} in "
            f"row {zeros[0].row}, and may never have been calculated. If 0 is wrong, recalculate it and save it again."
        )
        return lacking, [warning("formulas-at-zero", text)]

    def _doubts_zeros(self, sheet_xml: bytes) -> bool:
        if (self.has_chain and not self.is_pending) or not _ZERO.search(sheet_xml):
            return False
        return (self.is_pending and not self.has_chain) or not _OTHER_RESULT.search(sheet_xml)
