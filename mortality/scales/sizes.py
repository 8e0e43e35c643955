"""The unit of a scale's numbers, and whether their sizes are those of yearly improvements."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..common.errors import InputError
from ..common.notices import Notice, warning
from ..common.text import folded
from ..readers.basis_files import rise_with_age
from ..readers.layout import Unclear
from ..readers.tables.cell_values import refuse_cells
from ..readers.tables.long_form import Labelled
from ..readers.text.titles import per_in

UNITS = {"percent": 100, "fraction": 1}

# After a number, as in `long-term rate 1.5%`, it is that number's unit and not the table's.
_PERCENT = re.compile(r"(?<![\d.,])(?<![\d.,] )(%|\b(per ?cent|pct|prozent|procent|pour ?cent|porcentaje|percentual))")
_USUAL = 0.1  # the typical yearly improvement is far below this as a fraction, and above it as a percentage
_LARGEST = 0.5  # a pandemic's coming or going
_CURE = "Give the yearly rates f(x, y) = 1 - q(x, y) / q(x, y - 1), such as 0.015"


def as_fractions(
    table: Labelled, values: np.ndarray, has_sign: np.ndarray, title: Sequence[str], unit: str | None
) -> np.ndarray:
    """The values[column, row], of which those that `has_sign` of percent are fractions already. The others' unit is the
    user's; or else their column's, their row's or the `title`'s."""
    cells, columns = table.cells, list(table.layout.values)
    own = np.maximum(table.grids["per"], table.grids["times"])
    per = np.array([_unit_in([cells.header[index]]) for index in columns])[:, None]
    labels = [cells.header[index] for index in table.layout.labels.values()]
    per = np.where(per > 1, per, np.where(own > 1, own, _unit_in([*title, *labels, *table.labels.notes])))
    is_bare = ~has_sign & (np.abs(values) > 0)
    if (unit == "percent" or (per == 100).any()) and _are_like_factors(values[is_bare]):
        text = (
            f"{cells.name} is read as percentages, but its numbers look like factors, such as 0.985, that multiply q."
        )
        table.notices.append(warning("percentages-like-factors", text))
    if unit is not None:
        return np.where(has_sign, values, values / UNITS[unit])
    if (is_scaled := is_bare & (per > 1)).any():
        said = "percentages" if per.max() == 100 else f"per {per.max():,}"
        if np.median(np.abs(values[is_scaled])) < _USUAL:
            raise InputError(
                f"{cells.name} speaks of {said}, but its numbers are as small as fractions. Say which they are, with "
                '"unit": "fraction" or "unit": "percent" beside the file in the basis.'
            )
        table.notices.append(Notice("rates-rescaled", f"{cells.name} says that its numbers are {said}."))
    is_unsaid = is_bare & (per == 1)
    sizes = np.abs(values[is_unsaid])
    if len(sizes) and (np.median(sizes) >= _USUAL or np.quantile(sizes, 0.9) > _LARGEST):
        factors = f" If they are reduction factors or cumulative factors, which multiply q, they are not read. {_CURE}."
        raise InputError(
            f"{cells.name}: its numbers are typically {np.median(sizes):.3g}, too large for yearly improvements as "
            'fractions. If they are percentages, write "unit": "percent" beside the file in the basis.'
            + factors
            * bool(sizes.max() < 1.5)
        )
    cure = 'Write all alike; or if it is a fraction, write "unit": "fraction" beside the file in the basis'
    is_odd = is_unsaid & (
        (np.abs(values) > _LARGEST) | (has_sign.any(axis=1, keepdims=True) & (np.abs(values) >= _USUAL))
    )
    refuse_cells(cells, columns, is_odd, "may be a percentage without its sign", cure)
    return np.where(is_bare, values / per, values)


def _are_like_factors(numbers: np.ndarray) -> bool:
    return len(np.unique(numbers)) > 1 and bool(numbers.min() > 0.9 and numbers.max() < 1.02)


def _unit_in(lines: Sequence[str]) -> int:
    return per_in(lines) or (100 if any(_PERCENT.search(folded(line).replace("_", " ")) for line in lines) else 1)


def check_not_mortality(name: str, records: pd.DataFrame) -> None:
    rise = rise_with_age(records)
    if rise.slope > 0.03 and rise.correlation > 0.9:
        raise not_a_scale(name, "its numbers rise with age as death rates do")


def not_a_scale(name: str, reason: str) -> Unclear:
    return Unclear(f"{name} looks like a mortality table, and not an improvement scale: {reason}. {_CURE}.")


def check_words(name: str, words: str, notices: list[Notice]) -> None:
    """Refuse a table whose title or names, `folded`, say that it is not the fall in one year as a share of q."""
    if match := re.search(r"\w*[ck]umul\w*|\bacumulad\w*|factoring out", words):
        raise Unclear(f"{name} holds cumulative factors, as it says {match[0]!r}. {_CURE}.")
    if re.search(r"\blamb?da\b|λ", words):
        raise Unclear(f"{name} holds trends λ, by which q falls as exp(-λt). Give the yearly rates f = 1 - exp(-λ).")
    if "trend" in words:
        text = f"{name} speaks of a trend. If q falls as exp(-trend), give the rates 1 - exp(-trend) instead."
        notices.append(warning("trend-as-improvement", text))


def check_yearly(name: str, records: pd.DataFrame) -> None:
    """Refuse fractions that are too large, or grow too steadily, to be the fall in one year."""
    sizes = records.value[records.value.abs() > 0].abs()
    if sizes.median() > 2 * _USUAL:
        raise Unclear(
            f"{name}: its numbers are typically {sizes.median():.3g}, like reduction factors or cumulative factors, "
            f"which multiply q. {_CURE}."
        )
    by_year = records.groupby("year").value.mean().to_numpy()
    if (
        len(by_year) > 3
        and by_year[0] >= 0
        and (np.diff(by_year) > 0).all()
        and by_year[-1] > max(0.04, 3 * by_year[0])
    ):
        raise Unclear(f"{name}: its numbers grow each year, to {by_year[-1]:.3g}, so they look cumulative. {_CURE}.")


def size_warnings(name: str, rates: np.ndarray) -> list[Notice]:
    rates = rates[rates != 0]
    if not len(rates):
        return []
    found = []
    if np.mean(rates < 0) > 0.9:
        text = (
            f"nearly all the rates of {name} are negative, so mortality would rise. An improvement is positive here: "
            "are the signs reversed?"
        )
        found.append(warning("improvements-negative", text))
    if not 0.0005 < (typical := np.median(np.abs(rates))) < 0.06:
        text = f"the rates of {name} are typically {typical:.3%} a year, where 1% or 2% is usual. Is their unit right?"
        found.append(warning("improvements-unusual", text))
    return found
