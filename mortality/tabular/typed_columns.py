"""Reading the named columns of a table, and gathering every fault in them into one error."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..common.errors import InputError
from ..common.notices import Notice
from ..common.privacy import quoting
from .bad_rows import Fault, bad_rows
from .cells import STORED_PERCENT, Cells, Column
from .dates import EITHER_WAY, is_placeholder, parse_dates, serials_as_dates
from .numbers import MARK_NAMES, MISSING, decimal_mark, marked, parse_number
from .renames import Renames

PERCENT = r"%|\b(pct|perc|per ?cent(age)?|pro[cz]ent|pour ?cent)"
BLANKS = pa.array(sorted(MISSING - {"#n/a"}))  # Excel's #N/A is a failed look-up, not an absent term

_CURRENCIES = "€$£¥"
_CODES = {"EUR": "€", "GBP": "£", "USD": "$"}
_AMBIGUOUS = "may have a decimal mark or a thousands separator. Give the decimal mark, with --decimal point or comma"

_Meaning = TypeVar("_Meaning")


class _Encoded(NamedTuple):
    """A column as its different `texts` and each row's place among them, so that each text is read once."""

    texts: pa.Array
    codes: np.ndarray
    number: np.ndarray
    is_given: np.ndarray


class Fields:
    """The columns of `cells` at the places `found`. Reading a field notes its faults, and `finish` reports them all.

    `codes` are the user's meanings for each field's cells, and `codes_used` those that were met.
    """

    def __init__(
        self,
        cells: Cells,
        found: Mapping[str, int],
        numeric: Collection[str],
        decimal: str | None = None,
        codes: Mapping[str, Renames] | None = None,
    ) -> None:
        self.cells, self.notices, self.found, self._codes = cells, list(cells.notices), found, codes or {}
        self.codes_used: dict[str, dict[str, str]] = {}
        self._coded: set[str] = set()
        self._faults: list[tuple[str, np.ndarray, str, str | None]] = []
        self._is_ragged = np.isin(cells.rows, list(cells.ragged))
        self._has_fault = defaultdict[str, np.ndarray](self._is_ragged.copy)
        with ThreadPoolExecutor(2) as pool:
            encoded = pool.map(lambda field: _encoded(cells.columns[found[field]], field in numeric), found)
            self._columns = dict(zip(found, encoded, strict=True))
        texts = [self._columns[field].texts for field in numeric if field in self]
        signs = self._currencies(texts)
        self._is_point_ambiguous = cells.is_point_ambiguous or "€" in signs
        evidence = map(_as_evidence, marked(texts))
        self.decimal, self._ambiguous = decimal_mark(evidence, self._is_point_ambiguous, decimal)
        self._is_inferred = (
            decimal != self.decimal and (self._is_point_ambiguous or self.decimal == ",") and not self._ambiguous
        )
        if self._ambiguous and signs & {"£", "$"} and "," in self._ambiguous:
            self._ambiguous = None

    def __contains__(self, field: str) -> bool:
        return field in self.found

    @property
    def faulty(self) -> set[str]:
        """The fields in which a fault has been noted."""
        return {field for field, *_ in self._faults}

    def heading(self, field: str) -> str:
        return (self.cells.header[self.found[field]] or field) if field in self else field

    def given(self, field: str) -> np.ndarray:
        return self._columns[field].is_given if field in self else np.zeros(len(self.cells.rows), bool)

    def distinct(self, field: str) -> tuple[list[str], np.ndarray]:
        """The field's cells as texts, and which of them each row has."""
        if field not in self:
            return [""], np.zeros(len(self.cells.rows), int)
        texts, codes, number, _ = self._columns[field]
        return (texts.to_pylist(), codes) if np.isnan(number).all() else Column(texts.take(codes), number).distinct()

    def labels(self, field: str) -> np.ndarray:
        """A number for each row, which is the same where the cells are."""
        _, codes, number, _ = self._columns[field]
        return codes if np.isnan(number).all() else self.distinct(field)[1]

    def is_written(self, field: str, code: str) -> np.ndarray:
        """Which cells hold this lower-case `code`, unless the user has said what it means."""
        if field not in self or self._codes.get(field, Renames()).meaning(code, bool):
            return np.zeros(len(self.cells.rows), bool)
        texts, codes, *_ = self._columns[field]
        return _flags(pc.equal(pc.ascii_lower(texts), code))[codes]

    def numbers(self, field: str, most_plain: float | None = None, unit: str | None = None) -> np.ndarray:
        """NaN where blank or faulty. With `most_plain` the field is a fraction, which may be written with %. A number
        that lacks the sign is in the `unit`, percent or fraction. With none, one beyond `most_plain` is questioned,
        unless the column's name has the sign."""
        if field not in self:
            return np.full(len(self.cells.rows), np.nan)
        texts, codes, stored, is_given = self._columns[field]
        pattern = r"^-?\d{1,18}(\.\d+)?$" if self.decimal == "." and not self._ambiguous else r"^-?\d{1,18}$"
        is_plain, each = _flags(pc.match_substring_regex(texts, pattern)), np.full(len(texts), np.nan)
        each[is_plain] = texts.filter(is_plain).cast(pa.float64()).to_numpy()
        rest = np.flatnonzero(~is_plain & (pc.binary_length(texts).to_numpy() > 0))
        each[rest] = _numbers(texts.take(rest), self.decimal)
        rest, is_settled = rest[np.isnan(each[rest]) | bool(self._ambiguous)], np.zeros(len(texts), bool)
        is_ambiguous, is_word = is_settled.copy(), is_settled.copy()
        for index, text in zip(rest.tolist(), texts.take(rest).to_pylist(), strict=True):
            number = _number(text, self.decimal, most_plain is not None)
            is_settled[index] = text.endswith("%")
            if number is None:
                number = self._meaning(field, text, lambda ours: _number(ours, ".", most_plain is not None))
                is_settled[index], is_word[index] = True, text[0].isalpha()
            elif self._ambiguous:
                is_ambiguous[index] = decimal_mark([_bare(text)], self._is_point_ambiguous)[1] is not None
            each[index] = np.nan if number is None else number
        values = np.where(np.isnan(stored), each[codes], stored)
        self.refuse(field, is_ambiguous[codes], _AMBIGUOUS, "decimal")
        mark, is_unread = f"decimal {MARK_NAMES[self.decimal]}", is_given & ~np.isfinite(values)
        is_formula = _flags(pc.starts_with(texts, "="))[codes]
        self.refuse(field, is_formula, "is a formula with no result. Open the file in Excel, and save it again")
        if most_plain is not None and self._codes:
            cure = "Say what rate it stands for, as in --rename CPI=2.5%"
            self.refuse(field, is_unread & is_word[codes], f"is not a number. {cure}", "rename")
        self.refuse(field, is_unread, f"is not a number. Write one in digits, with a {mark}")
        if self._is_inferred:
            self._note_decimal_mark(texts, mark)
        if most_plain is not None:
            self._settle_percentages(field, values, ~is_settled[codes], most_plain, unit)
        return np.where(self._has_fault[field], np.nan, values)

    def choices(self, field: str, choose: Callable[[str], int | None], cure: str | None) -> np.ndarray:
        """The code that `choose` gives each cell's text; −1 where blank or unknown. With a `cure`, that is a fault."""
        texts, codes = self.distinct(field)
        self._coded.add(field)
        meant = [self._meaning(field, text, choose) if text else None for text in texts]
        known = [choose(text) if text and code is None else code for text, code in zip(texts, meant, strict=True)]
        chosen = np.array([-1 if code is None else code for code in known], int)[codes]
        if cure:
            reason = f"is not known. Write {cure}, or say which it means with --rename"
            self.refuse(field, self.given(field) & (chosen < 0), reason, "rename")
        return chosen

    def dates(self, fields: Sequence[str], order: str | None, essential: str) -> dict[str, np.ndarray]:
        """Days, NaT where blank or faulty, with a year of two digits as from `parse_dates`. The `fields` settle the
        `order` of day and month together. In all but the `essential` one, a placeholder such as 9999-12-31 is
        a blank."""
        written = {}
        for field in fields:
            texts, codes = self.distinct(field)
            texts, notices = serials_as_dates(texts)
            if field != essential and (blanks := list(filter(is_placeholder, texts))):
                placeholder = quoting(repr(blanks[0]), "a placeholder, such as 9999-12-31,")
                notices.append(Notice("date-placeholder", f"{placeholder} is read as no date."))
                texts = ["" if text in blanks else text for text in texts]
                self._columns[field].is_given[:] = np.array(list(map(bool, texts)))[codes]
            self.notices += [each.within(f"{self.cells.name}, column {self.heading(field)!r}") for each in notices]
            written[field] = texts, codes
        every = list(dict.fromkeys(text for texts, _ in written.values() for text in texts if text))
        dates, notices = parse_dates(every, order, short_years=True)
        self.notices += [notice.within(self.cells.name) for notice in notices]
        reasons = {text: date for text, date in zip(every, dates, strict=True) if isinstance(date, str)}
        days = {text: date.toordinal() for text, date in zip(every, dates, strict=True) if not isinstance(date, str)}
        results = {}
        for field, (texts, codes) in written.items():
            for reason in {reasons[text] for text in texts if text in reasons}:
                is_faulty = np.array([reasons.get(text) == reason for text in texts])[codes]
                if reason == EITHER_WAY:
                    self.refuse(field, is_faulty, f"{reason}, or give --unit dates=day-first or month-first", "unit")
                self.refuse(field, is_faulty, reason)
            ordinals = np.array([days.get(text, "NaT") for text in texts], "m8[D]")
            results[field] = (np.datetime64("0000-12-31") + ordinals)[codes]
        return results

    def refuse(self, field: str, is_faulty: np.ndarray, reason: str, option: str | None = None) -> None:
        """Note a fault in these rows; its `reason` may mention an `option`. Only a cell's first fault is reported."""
        if is_faulty.any():
            is_new = is_faulty & ~self._has_fault[field]
            self._has_fault[field] |= is_new
            self._faults.append((field, is_new, reason, option))

    def excuse(self, rows: np.ndarray, field: str) -> None:
        """Forget the faults noted so far in these rows of the `field`, whose cells are not needed."""
        for faulty, is_faulty, *_ in self._faults:
            if faulty == field:
                is_faulty &= ~rows

    def finish(self, consequence: str) -> None:
        cells, faults, merged = self.cells, [], dict[tuple[str, str, str | None], np.ndarray]()
        for reason in set(cells.ragged.values()):
            rows = np.array([row for row in cells.rows[self._is_ragged].tolist() if cells.ragged[row] == reason])
            faults.append(Fault("", f"A row {reason}. Give each column one cell", rows))
        for field, is_faulty, reason, option in self._faults:
            merged[field, reason, option] = merged.get((field, reason, option), False) | is_faulty
        for (field, reason, option), is_faulty in merged.items():
            column = cells.columns[self.found[field]].filter(is_faulty) if field in self else None
            faults.append(
                Fault(self.heading(field), reason, cells.rows[is_faulty], column, option, field in self._coded)
            )
        if faults := [fault for fault in faults if len(fault.rows)]:
            raise bad_rows(cells.name, faults, consequence)

    def _meaning(self, field: str, text: str, understand: Callable[[str], _Meaning | None]) -> _Meaning | None:
        if field not in self._codes or (meaning := self._codes[field].meaning(text, understand)) is None:
            return None
        self.codes_used.setdefault(field, {})[text] = str(self._codes[field].meaning(text, str))
        return meaning

    def _currencies(self, columns: Sequence[pa.Array]) -> set[str]:
        texts = [text.filter(pc.match_substring_regex(text, f"[{_CURRENCIES}]")) for text in columns]
        signs = {sign for sign in _CURRENCIES for text in texts if pc.any(pc.match_substring(text, sign)).as_py()}
        if len(signs) > 1:
            raise InputError(
                f"{self.cells.name} has amounts in {' and '.join(sorted(signs))}. Give them in one currency."
            )
        return signs

    def _note_decimal_mark(self, texts: pa.Array, mark: str) -> None:
        some = texts.filter(pc.match_substring(texts, self.decimal))
        if len(some) and pc.all(pc.match_substring_regex(some, r"^\D*[1-9]\d{0,2}[.,]\d{3}\D*$")).as_py():
            number = quoting(repr(some[0].as_py()), f"a number such as 1{self.decimal}234")
            text = f"{self.cells.name}: {number} is read with a {mark}, like other numbers there."
            self.notices.append(Notice("decimal-mark", text))

    def _settle_percentages(
        self, field: str, values: np.ndarray, lacks_sign: np.ndarray, most: float, unit: str | None
    ) -> None:
        is_large = lacks_sign & (np.abs(values) > most)
        says_percent = re.search(PERCENT, self.heading(field).lower().replace("_", " "))
        stated, option = (f", or give --unit {field}=", "unit") if self._codes else ("", None)
        if unit == "percent" or (unit is None and says_percent and is_large.any()):
            values[lacks_sign] /= 100
        elif unit is None and says_percent:
            reason = "may be a percentage, as the column's name says, or a fraction. Write % after each number"
            reason += stated and f"{stated}percent or fraction"
            self.refuse(field, lacks_sign & (np.abs(values) > 0), reason, option)
        elif unit is None:
            reason = "looks like a percentage. Write it with %, or as a fraction: 4% is 0.04"
            self.refuse(field, is_large, reason + (stated and f"{stated}percent"), option)


def _encoded(column: Column, is_numeric: bool) -> _Encoded:
    encoded = column.text.dictionary_encode()
    texts, codes = encoded.dictionary, encoded.indices.to_numpy()
    texts = pc.if_else(pc.is_in(pc.ascii_lower(texts), BLANKS), "", texts)
    is_given = (pc.binary_length(texts).to_numpy() > 0)[codes] | ~np.isnan(column.number)
    return _Encoded(_in_signs(texts) if is_numeric else texts, codes, column.number, is_given)


def _flags(mask: pa.Array) -> np.ndarray:
    return mask.to_numpy(zero_copy_only=False)


def _numbers(texts: pa.Array, decimal: str) -> np.ndarray:
    """Amounts as exports usually write them, such as `£12,500.50`, all at once. NaN for any other text."""
    thousands = "," if decimal == "." else "."
    usual = rf"^([{_CURRENCIES}] ?)?([1-9]\d{{0,2}}([{thousands}]\d{{3}})+|\d+)([{decimal}]\d+)?( ?[{_CURRENCIES}])?$"
    is_usual, numbers = _flags(pc.match_substring_regex(texts, usual)), np.full(len(texts), np.nan)
    digits = pc.replace_substring(pc.utf8_trim(texts.filter(is_usual), f"{_CURRENCIES} "), thousands, "")
    numbers[is_usual] = pc.replace_substring(digits, decimal, ".").cast(pa.float64()).to_numpy()
    return numbers


def _number(text: str, decimal: str, is_fraction: bool) -> float | None:
    number = parse_number(_bare(text), "." if text.endswith(STORED_PERCENT) else decimal)
    if number is None or not text.endswith("%"):
        return number
    return number / 100 if is_fraction else None


def _bare(text: str) -> str:
    return text[:100].removesuffix("%").strip().strip(_CURRENCIES + " ").replace("−", "-")


def _as_evidence(text: str) -> str:
    """No percentage runs to thousands, so 2,512% has a decimal comma."""
    return _bare(text) + "0" * bool(re.search(r"^\D?\d{1,3}[.,]\d{3} ?%$", text))


def _in_signs(text: pa.Array) -> pa.Array:
    """`EUR 1.200,-` as `€ 1.200,00`."""
    if pc.any(pc.match_substring_regex(text, "[A-Z]|-$")).as_py():
        text = pc.replace_substring_regex(text, r"(\d[.,])-{1,2}$", r"\100")
        for code, sign in _CODES.items():
            text = pc.replace_substring(text, code, sign)
    return text
