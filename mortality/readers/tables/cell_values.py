"""The numbers in a table of mortality data or of improvements. One decimal mark serves a whole table."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...common.errors import InputError
from ...common.notices import Notice
from ...tabular.cells import STORED_PERCENT, Cells
from ...tabular.numbers import MARK_NAMES, MISSING, decimal_mark, marked, parse_number
from ..given import Given
from ..layout import Layout
from ..records import DEATHS, EXPOSURE, POPULATION, PROBABILITY, RATE, SURVIVORS
from ..text.titles import Title

_CURE = "Correct it, or leave the cell empty if the value is missing"
_LISTED = 5
_HIGHEST_RATE = 20  # crude rates reach about 6 at the oldest ages


def values_in_units(
    cells: Cells, layout: Layout, title: Title, grids: dict[str, np.ndarray], given: Given
) -> np.ndarray:
    """The values[column, row], with rates as fractions and counts in ones. It takes the units out of `grids`."""
    quantity, per, times, thousands = grids["quantity"], grids.pop("per"), grids.pop("times"), grids.pop("thousands")
    values, is_percent = _values(cells, layout, quantity, given, title.is_genesis)
    is_rate = np.isin(quantity, (RATE, PROBABILITY))
    refuse_cells(
        cells, list(layout.values), is_percent & ~is_rate & (quantity != SURVIVORS), "is a percentage, not a count"
    )
    per = np.where(is_rate & ~is_percent, np.where(per > 1, per, times), 1)
    if title.possible_per:
        for each, most in ((RATE, _HIGHEST_RATE), (PROBABILITY, 1)):
            is_bare = (quantity == each) & (per == 1) & ~is_percent
            known = values[is_bare & ~np.isnan(values)]
            if len(known) and (known.max() > most or np.median(known) > 1):
                per[is_bare] = title.possible_per
    if (per > 1).any():
        text = f"{cells.name} says that its rates are per {per.max():,}, so they are divided by that."
        cells.notices.append(Notice("rates-rescaled", text))
    if (thousands := thousands & ~is_rate).any():
        text = f"{cells.name} says that it counts in thousands, so its counts are multiplied by 1,000."
        cells.notices.append(Notice("counts-rescaled", text))
    return values / per * np.where(thousands, 1000, 1)


def _values(
    cells: Cells, layout: Layout, quantity: np.ndarray, given: Given, is_genesis: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Columns that only check the others, as q does m, are read as far as they can be."""
    columns = np.array(list(layout.values))
    dash_is_zero = is_genesis and bool(np.isin(quantity, (DEATHS, POPULATION)).all())
    is_spare = (quantity == PROBABILITY).all(axis=1) & (quantity == RATE).any()
    is_spare |= (quantity == POPULATION).all(axis=1) & np.isin(quantity, (EXPOSURE, RATE, PROBABILITY)).any()
    try:
        return _read_values(cells, columns.tolist(), given, dash_is_zero)
    except InputError:
        if given.assumed or not is_spare.any():
            raise
    values, is_percent = np.full(quantity.shape, np.nan), np.zeros(quantity.shape, bool)
    values[~is_spare], is_percent[~is_spare] = _read_values(cells, columns[~is_spare].tolist(), given, dash_is_zero)
    return values, is_percent


def _read_values(
    cells: Cells, columns: Sequence[int], given: Given, dash_is_zero: bool
) -> tuple[np.ndarray, np.ndarray]:
    values, is_percent = signed_values(cells, columns, given, _numeral, dash_is_zero)
    cure = "Correct it; or if this is an improvement scale, give a mortality table" if given.assumed else "{cure}"
    refuse_cells(cells, columns, values < 0, "is negative", cure)
    refuse_cells(cells, columns, values > 1e100, "is too large")
    return values, is_percent


def _numeral(text: str) -> str:
    return text.removesuffix("%").strip().replace("−", "-")


def signed_values(
    cells: Cells, columns: Sequence[int], given: Given, numeral: Callable[[str], str], dash_is_zero: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """The values[column, row], NaN where missing; and which of them were written as percentages. `numeral` gives
    a cell's number without its sign of percent, and with a plain minus."""
    decimal, renames = _settled_mark(cells, columns, given.decimal, numeral), given.renames
    text = pa.concat_arrays([cells.columns[index].text for index in columns])
    values = np.concatenate([cells.columns[index].number for index in columns])
    plain = rf"^-?\d{{1,30}}([{decimal}]\d*)?([eE][+-]?\d{{1,2}})?$"
    is_plain = pc.match_substring_regex(text, plain).to_numpy(zero_copy_only=False)
    values[is_plain] = pc.replace_substring(text.filter(is_plain), ",", ".").cast(pa.float64()).to_numpy()

    def understand(each: str) -> float | None:
        if each.lower() in MISSING:
            return np.nan
        if each == "-" and dash_is_zero:
            cells.notices.append(Notice("dash-as-zero", f"{cells.name}: a dash is read as 0, as GENESIS defines it."))
            return 0.0
        number = parse_number(numeral(each), "." if STORED_PERCENT in each else decimal)
        return number / 100 if number and "%" in each else number

    rest = np.flatnonzero(~is_plain & np.isnan(values))
    encoded = text.take(rest).dictionary_encode()
    distinct, codes = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
    numbers = [renames.read(each, understand) for each in distinct]
    values[rest] = np.array(numbers, float)[codes]
    is_unknown, is_percent = np.zeros((2, len(values)), bool)
    is_unknown[rest] = np.array([number is None for number in numbers], bool)[codes]
    is_percent[rest] = np.array(["%" in each for each in distinct], bool)[codes]

    shape = len(columns), len(cells.rows)
    unknown = f"is not a number with a decimal {MARK_NAMES[decimal]}"
    cure = ("Correct it" if given.assumed else "{cure}") + ". If it is a mark, say for what: {rename}"
    refuse_cells(cells, columns, is_unknown.reshape(shape), unknown, cure)
    return values.reshape(shape), is_percent.reshape(shape)


def refuse_cells(cells: Cells, columns: Sequence[int], is_faulty: np.ndarray, fault: str, cure: str = "{cure}") -> None:
    """Name the first cells of those that are faulty[column, row]."""
    if not is_faulty.any():
        return
    (row, column), *others = np.argwhere(is_faulty.T)[:_LISTED].tolist()
    text = cells.columns[columns[column]].shown(row)[:40]
    more = [f"row {cells.rows[row]}, {cells.heading(columns[column])}" for row, column in others]
    more += [f"{int(is_faulty.sum()) - _LISTED:,} more"] * int(is_faulty.sum() > _LISTED)
    if re.search(r"\d", text):  # it is no mark, and to call it one would lose a number
        cure = cure.partition(". If it is a mark")[0]
    options = ["rename"] if "{rename}" in cure else []
    cure = cure.format(cure=_CURE, rename=f"--rename {text + '=NA'!r} or {text + '=0'!r}")
    shown = text if parse_number(text, ".") is not None else repr(text)
    likewise = f" Likewise {'; '.join(more)}." * bool(more)
    raise InputError(f"{cells.place(row, columns[column])}: {shown} {fault}.{likewise} {cure}.", options=options)


def _settled_mark(cells: Cells, columns: Sequence[int], stated: str | None, numeral: Callable[[str], str]) -> str:
    texts = [cells.columns[index].text for index in columns]
    mark, ambiguous = decimal_mark(map(numeral, marked(texts)), cells.is_point_ambiguous, stated)
    if ambiguous is None:
        return mark
    separator = "," if "," in ambiguous else "."
    if _groups_thousands(texts, separator):
        cells.notices.append(
            Notice(
                "thousands-separator",
                f"{cells.name}: {ambiguous} is read with a thousands separator, as the smaller numbers beside it are "
                "whole.",
            )
        )
        return "." if separator == "," else ","
    is_ambiguous = np.array([[numeral(each) == ambiguous for each in text.to_pylist()] for text in texts])
    row, column = np.argwhere(is_ambiguous.T)[0]
    raise InputError(
        f"{cells.place(row, columns[column])}: {ambiguous} may have a decimal mark or a thousands separator, and no "
        "other number settles it. Give the decimal mark, with --decimal point or --decimal comma.",
        options=["decimal"],
    )


def _groups_thousands(texts: Sequence[pa.Array], separator: str) -> bool:
    """A program that writes 987 without decimals would write 1,230 as 1,23 if that were a fraction; and one that groups
    thousands leaves none ungrouped."""

    def has(text: pa.Array, pattern: str) -> bool:
        return bool(pc.any(pc.match_substring_regex(text, pattern)).as_py())

    if any(has(text, r"^\d{4}") for text in texts):
        return False
    return any(has(text, r"^[1-9]\d{0,2}$") and has(text, rf"^\d+[{separator}]\d\d0$") for text in texts)
