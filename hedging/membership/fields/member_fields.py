"""A member file's fields as numbers, codes and dates, with the user's units and defaults."""

import datetime
from collections.abc import Callable, Mapping
from copy import copy
from typing import Any, Self

import numpy as np

from ....mortality import InputError
from ....mortality.common.notices import Notice, warning
from ....mortality.common.privacy import impersonal, may_quote_code, quoting
from ....mortality.common.text import counted, some_of
from ....mortality.tabular.bad_rows import BadRows
from ....mortality.tabular.cells import Cells, column_of
from ....mortality.tabular.numbers import mark_named
from ....mortality.tabular.renames import Renames
from ....mortality.tabular.typed_columns import Fields
from ..text.codes import WORDS
from ..text.headings import phrase_of, usual_names
from .columns import place_named
from .field_kinds import DATES, DURATIONS, NUMBERS, OF_A_TRANCHE, PENSIONS, STARTS, without_tranche
from .mapping import MemberMapping
from .table import MemberTable

_NO_INCREASE = dict.fromkeys(("level", "none", "nil", "flat", "geen", "keine", "aucune", "-"), "0%")
_OF_STATUS = ("status", "exit_reason", "died", "alive", "death_date", "exit_date")
_NAMED = 5


class MemberFields(Fields):
    """Each field is read once. Within a `tranche`, a field's name stands for the tranche's own, if it has one."""

    def __init__(
        self, table: MemberTable, mapping: MemberMapping, rename: Mapping[str, str], date: datetime.date
    ) -> None:
        found, self.date, self.mapping, self.inferred = table.columns.found, date, mapping, table.columns.inferred
        codes = {field: _codes(field, mapping, rename) for field in found}
        super().__init__(table.cells, found, _numeric(found), mark_named(mapping.decimal), codes)
        self.tranche, self.rows = "", len(self.cells.rows)
        self._read, self._needed = dict[str, np.ndarray](), dict[str, np.ndarray]()
        self._defaults, self._defaulted = _defaults(mapping.defaults), dict[str, np.ndarray]()
        dates = [field for field in found if without_tranche(field) in DATES]
        order = mapping.units.get("dates", "").removesuffix("-first") or None
        self._dates = self.dates(dates, order, "birth_date")

    @property
    def tranches(self) -> list[Self]:
        """The fields as each tranche sees them. The first has no name."""
        named = [field.partition(".") for field in (*self.found, *self.mapping.defaults, *self.mapping.units)]
        views = {tranche: copy(self) for kind, _, tranche in named if tranche and kind in PENSIONS}
        for kind, _, tranche in named:
            if tranche and not any(f"{amount}.{tranche}" in self.found for amount in PENSIONS):
                raise InputError(f"{kind}.{tranche} is given, but {self.cells.name} has no column amount.{tranche}.")
        for tranche, view in views.items():
            view.tranche = tranche
        return [self, *views.values()]

    @property
    def surroundings(self) -> str:
        """The title, the footnotes and the sheet's name, in lower case."""
        return f"{self.cells.title} {self.cells.name.partition(', sheet ')[2].lower()}"

    def key(self, field: str) -> str:
        """The field's name within the tranche. A tranche's amounts are its own alone."""
        own = f"{field}.{self.tranche}"
        is_own = field in OF_A_TRANCHE and (own in self.found or own in self._defaults or field in PENSIONS)
        return own if self.tranche and is_own else field

    def place(self, name: str) -> int | None:
        return place_named(self.cells.header, self.found, name)

    def has(self, field: str) -> np.ndarray:
        return self._cells(field, self.given, False)

    def has_usual_name(self, field: str) -> bool:
        """Whether the file's own heading is one by which the manual defines the field."""
        heading = self.heading(self.key(field))
        return heading == self.key(field) or usual_names(Renames()).fields([heading]) == [field]

    def fault(self, field: str, is_faulty: np.ndarray, reason: str, option: str | None = None) -> None:
        self.refuse(self.key(field), is_faulty, reason, option)

    def needs(self, field: str, rows: np.ndarray) -> None:
        """The field's cells matter in these rows. Once that is said of a field, its faults in no other row count."""
        for key in {field, self.key(field)}:
            self._needed[key] = self._needed.get(key, False) | rows

    def finish_with(self, is_valued: np.ndarray) -> None:
        """Report the faults. A row with no value needs no sex, age or terms."""
        for key in self.faulty - set(_OF_STATUS):
            self.excuse(~(is_valued & self._needed.get(key, True)), key)
        self.finish("nothing was valued")

    def number(self, field: str) -> np.ndarray:
        """NaN where blank or faulty. A duration is in years."""

        def read(key: str) -> np.ndarray:
            if key not in self._read:
                is_months = field in DURATIONS and phrase_of(self.heading(key)).has("months")
                unit = self.mapping.units.get(key) or self.mapping.units.get(field) or ("months" if is_months else None)
                self._read[key] = _in_range(self, key, unit)
            return self._read[key]

        return self._cells(field, read, np.nan)

    def word(self, field: str, is_strict: bool = True) -> np.ndarray:
        """The code of `codes.WORDS`, or −1 where blank or not known; which is a fault, if it `is_strict`."""

        def read(key: str) -> np.ndarray:
            if key not in self._read:
                self._read[key] = self.choices(key, WORDS[field].choose, WORDS[field].usual if is_strict else None)
            return self._read[key]

        return self._cells(field, read, -1)

    def day(self, field: str) -> np.ndarray:
        """NaT where blank or faulty. A year of two digits lacks its century."""
        return self._cells(field, self._dates.__getitem__, np.datetime64("NaT", "D"))

    def default(self, field: str) -> float | None:
        return self._defaults.get(self._default_key(field))

    def filled(self, field: str, values: np.ndarray, rows: np.ndarray | bool, otherwise: float) -> np.ndarray:
        """The `values`, with the user's default in the blanks among `rows`, and `otherwise` in other blanks."""
        is_blank = np.isnan(values) if values.dtype.kind == "f" else values < 0
        if (default := self.default(field)) is not None:
            key = self._default_key(field)
            self._defaulted[key] = self._defaulted.get(key, False) | (is_blank & rows)
            values, is_blank = np.where(is_blank & rows, default, values), is_blank & ~np.asarray(rows)
        return np.where(is_blank, otherwise, values)

    def note(self, code: str, rows: np.ndarray, text: str) -> None:
        """A notice about these rows, if any. `{rows}` in the text counts them, and `{named}` names some too."""
        if rows.any() and (notice := Notice(code, self._about(rows, text))) not in self.notices:
            self.notices.append(notice)

    def warn(self, code: str, rows: np.ndarray, text: str) -> None:
        """As `note`, for what looks wrong."""
        if rows.any() and (notice := warning(code, self._about(rows, text))) not in self.notices:
            self.notices.append(notice)

    def note_defaults(self, is_valued: np.ndarray) -> None:
        counts = {key: int((self._defaulted.get(key, False) & is_valued).sum()) for key in self._defaults}
        used = [f"{key}={self.mapping.defaults[key]} ({counted(count, 'row')})" for key, count in counts.items()]
        self.notices += [Notice("defaults-used", f"These defaults fill blanks: {', '.join(used)}.")] * bool(used)

    def shown(self, field: str, row: int) -> str:
        return self.cells.columns[self.found[field]].shown(row) if field in self else ""

    def named(self, rows: np.ndarray) -> str:
        """How many rows, and the first few by their numbers, with their IDs unless cells are withheld."""
        places = np.flatnonzero(rows)
        ids = [quoting(self.shown("id", row)[:30]) for row in places[:_NAMED]]
        numbers = [f"row {number}" for number in self.cells.rows[places[:_NAMED]]]
        first = [f"ID {each} in {number}" if each else number for each, number in zip(ids, numbers, strict=True)]
        return f"{counted(len(places), 'row')} ({some_of(first, len(places))})"

    def unknown_codes(self, field: str, rows: np.ndarray, most: int) -> str:
        """The different cells in these rows, for a notice's text; or else the rows, if the cells are withheld."""
        texts, codes = self.distinct(field)
        unknown = [texts[code] for code in np.unique(codes[rows])]
        if all(map(may_quote_code, unknown[:most])):
            return some_of([repr(text[:30]) for text in unknown[:most]], len(unknown))
        return some_of([f"row {number}" for number in self.cells.rows[rows][:_NAMED]], int(rows.sum()))

    def _default_key(self, field: str) -> str:
        return self.key(field) if self.key(field) in self._defaults else field

    def _cells(self, field: str, read: Callable[[str], np.ndarray], blank: Any) -> np.ndarray:
        """A tranche has the shared cell where it has neither a cell nor a default of its own. Its own start, in
        whichever way it is given, stands for all the shared ones."""
        own = f"{field}.{self.tranche}"
        values = read(field) if field in self and not (self.tranche and field in PENSIONS) else blank
        if self.tranche:
            for rival in (f"{each}.{self.tranche}" for each in (STARTS if field in STARTS else [field])):
                values = np.where(self.given(rival) | (rival in self._defaults), blank, values)
            values = np.where(self.given(own), read(own), values) if own in self else values
        return np.broadcast_to(values, self.rows)

    def _about(self, rows: np.ndarray, text: str) -> str:
        text = text.replace("{rows}", counted(int(rows.sum()), "row"))
        return text.replace("{named}", self.named(rows)) if "{named}" in text else text


def _codes(field: str, mapping: MemberMapping, rename: Mapping[str, str]) -> Renames:
    kind = without_tranche(field)
    usual = _NO_INCREASE if kind in ("escalation", "revaluation") else {}
    return Renames({**usual, **mapping.codes.get(kind, {}), **mapping.codes.get(field, {}), **rename})


def _numeric(fields: Mapping[str, object]) -> list[str]:
    """Amounts come first, as the best evidence of the decimal mark."""
    return sorted((each for each in fields if without_tranche(each) in NUMBERS), key=lambda each: each != "amount")


def _in_range(fields: Fields, key: str, unit: str | None) -> np.ndarray:
    field = without_tranche(key)
    (low, high, most_plain), is_months = NUMBERS[field], unit == "months"
    values = fields.numbers(key, most_plain, unit) / (12 if is_months else 1)
    is_outside = (values < low) | (values > high)
    if field in DURATIONS and not unit:
        reason = f"is not from {low:g} to {high:g} years. If the column is in months, give --unit {key}=months"
        fields.refuse(key, is_outside & (values > 0), reason, "unit")
    noun = "an age " if field.endswith("age") else "an amount " * (high > 1e9)
    fields.refuse(key, is_outside, f"is not {noun}from {low:g} to {high:g}{' years' * (field in DURATIONS)}")
    return np.where(is_outside, np.nan, values)


@impersonal()
def _defaults(texts: Mapping[str, str]) -> dict[str, float]:
    """They are read as a row of a file is, with a decimal point."""
    if not texts:
        return {}
    cells = Cells("The defaults", list(texts), [column_of([text or "?"]) for text in texts.values()], np.ones(1, int))
    row = Fields(cells, {key: place for place, key in enumerate(texts)}, _numeric(texts), ".")
    values = {}
    for key in texts:
        words = WORDS.get(without_tranche(key))
        values[key] = (
            row.choices(key, words.choose, None)
            if words
            else _in_range(row, key, "years" if without_tranche(key) in DURATIONS else None)
        ).item()
        row.refuse(key, ~row.given(key), "is no value")
        if words:
            row.refuse(key, np.array([values[key] < 0]), f"is not known. Write {words.usual}")
    try:
        row.finish("")
    except BadRows as error:
        raise InputError(" ".join(f"The default {fault.sentence}." for fault in error.faults)) from None
    return values
