"""A mortality table as a valuation basis uses it: its own q, by single age, with or without years."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ..age_bands import MAX_AGE, is_banded
from ..closure import CRUDE_LAST_AGE, usable_last_age
from ..common.errors import InputError
from ..common.notices import Notice, NoticeTexts, warning
from ..common.text import folded, format_runs
from ..dataset import notices_of
from ..tabular.numbers import mark_named
from ..tabular.pages import Found
from ..tabular.renames import Renames
from ..tabular.sources import Source
from ..ungrouping import NOTICE, by_single_age, usable_bands
from .assemble import assemble
from .basis_files import IMPROVEMENT, basis_tables, for_a_basis, rise_with_age
from .given import NO_YEAR, Context, Given
from .layout import Unclear, argument, reference
from .long_form import read_table
from .plausibility import plausibility_warnings
from .records import RATE, Table
from .row_filter import check_filtered

_LEAST_SLOPE = 0.02
# Actuaries also call q a rate, so only these words leave no doubt of m.
_CENTRAL = r"centra|(?<![a-z])n?m ?[_(]?[xy]?t?(?![a-z])"
_CONVERTED = {"probabilities-converted", "band-probabilities-converted", "survivors-converted"}


def read_probabilities(
    *files: Source,
    sheets: str | Sequence[str] = (),
    rename: Mapping[str, str] | None = None,
    decimal: str | None = None,
    where: Mapping[str, str | int] | None = None,
) -> xr.DataArray:
    """q[sex, age, year] by single age, or q[sex, age] from a table without years. The files and options are those of
    `read_mortality`, but numbers that do not say what they are are q.

    The sex is `total` where the files name none. Each sex and year has one unbroken run of ages, with NaN before and
    after it; the table is not closed. The attribute `notices` is a list of what the user should know.
    """
    if not files:
        raise InputError("No mortality table was given. Name a file of q by age.")
    conditions = {str(column): str(value) for column, value in (where or {}).items()}
    given = Given(None, NO_YEAR, None, mark_named(decimal), Renames(rename), conditions, "probability")
    tables = basis_tables(files, sheets, given, _read_table)
    notices = check_filtered(tables, conditions)
    data = assemble(tables, None, False)
    finite = data.assign(rate=data.rate.where(np.isfinite(data.rate)))
    notices = [*notices_of(data), *notices, *given.renames.notices(), *plausibility_warnings(finite, False)]

    name = " and ".join(dict.fromkeys(table.name for table in tables[:3]))
    q = _unbroken(name, -np.expm1(-_single_ages(name, data, notices)), notices)
    q = q.squeeze("year", drop=True) if q.year[0] == NO_YEAR else q
    return q.rename("q").drop_attrs().assign_attrs(notices=NoticeTexts(for_a_basis(notices)))


def _read_table(found: Found, sheet: str | None, context: Context) -> Table:
    """One table, unless it is an improvement scale."""
    table = read_table(found, sheet, context)
    codes, rates = {notice.code for notice in table.notices}, table.records[table.records.quantity == RATE]
    if rates.empty:
        return table
    origin, is_converted = rates.origin.iloc[0], bool(codes & _CONVERTED)
    sex = origin.layout.values[origin.index].sex
    heading = origin.layout.names[origin.index]
    is_q = is_converted and "quantity-assumed" not in codes
    meaning = f"{sex} q" if sex else "q"
    cure = f"If it does hold q, say so with --rename {argument(reference(origin.cells, origin.index), meaning)}"
    cure = "Name its sheet or its numbers qx, if it does hold q" if origin.layout.is_matrix else cure
    rise = rise_with_age(rates)
    is_flat, is_named = rise.slope < _LEAST_SLOPE, IMPROVEMENT.search(folded(f"{heading} {sheet or ''}"))
    if not is_q and (is_flat or (is_named and not rise.correlation > 0.9)):
        raise Unclear(
            f"{table.name} looks like an improvement scale, and not a mortality table, whose numbers would rise with "
            f"age. Give a table of q. {cure}.",
            options=["rename"],
        )
    if is_flat:
        table.notices.append(warning("flat-table", f"the q of {table.name} do not rise with age. Is it mortality?"))
    if not is_converted:
        text = f"{table.name} is read as central death rates m, and q = 1 - exp(-m)."
        is_doubtful = not table.title.is_firm and not re.search(
            _CENTRAL, folded(" ".join([heading, *found.title, sheet or ""]))
        )
        table.notices.append(
            warning("rates-converted", f"{text} {cure}.") if is_doubtful else Notice("rates-converted", text)
        )
    return table


def _single_ages(name: str, data: xr.Dataset, notices: list[Notice]) -> xr.DataArray:
    """m[sex, age, year], without an open age group, and without crude rates that rest on too few deaths."""
    is_crude = bool(data.deaths.notnull().any())
    rate = data.rate.sel(age=data.age < data.attrs.get("open_age", MAX_AGE + 1))
    if not rate.sizes["age"]:
        raise InputError(f"{name} has only an open age group. Give q at each age.")
    if "open_age" in data.attrs:
        notices.append(Notice("open-age-unused", f"{name}: the open age group {data.open_age}+ is not used."))
    if is_banded(rate):
        bands = usable_bands(rate) if is_crude else rate
        rate = by_single_age(bands.where(np.isfinite(bands)))
        rate = rate.where(bands.drop_vars("last_age").reindex(age=rate.age) != np.inf, np.inf)
        notices.append(NOTICE)
    elif is_crude:
        last = xr.DataArray(usable_last_age(data), {"sex": data.sex, "year": data.year})
        rate = rate.where(rate.age <= last)
    if is_crude:
        text = f"{name}: q = 1 - exp(-deaths / exposure), without smoothing, and to age {CRUDE_LAST_AGE} at most."
        notices.append(Notice("crude-table", text))
    return rate


def _unbroken(name: str, q: xr.DataArray, notices: list[Notice]) -> xr.DataArray:
    """Zeros before and after a table's rates are padding. Among the oldest, rates end at the first that is missing."""
    is_rate = q > 0
    is_later = is_rate.cumsum("age") > 0
    is_within = is_later & (is_rate.cumsum("age") - is_rate < is_rate.sum("age"))
    is_used = is_within & ((is_within & ~is_rate & (q.age > CRUDE_LAST_AGE)).cumsum("age") == 0)
    for is_faulty, fault in ((~is_rate.any("age"), "no q above 0"), (is_used & q.isnull(), "no q")):
        if is_faulty.any():
            first = is_faulty.to_series().idxmax()
            cell = ", ".join(f"{dim} {at}" for dim, at in zip(is_faulty.dims, first, strict=True) if at != NO_YEAR)
            raise InputError(f"{name} has {fault} for {cell}. Give every age and year from the first to the last.")

    def ages(is_so: xr.DataArray) -> str:
        return format_runs(q.age[is_so.any(("sex", "year"))].values, 4)

    if (is_padding := (q == 0) & ~is_within).any():
        text = f"{name}: the zeros at ages {ages(is_padding)} are taken for padding, and are not used."
        notices.append(Notice("padding-unused", text))
    if (is_zero := (q == 0) & is_used & (q.age >= 50)).any():
        notices.append(warning("zero-probabilities", f"{name} has q = 0, so no deaths, at ages {ages(is_zero)}."))
    if (is_cut := is_rate & ~is_used).any():
        text = f"{name}: rates at ages {ages(is_cut)} are not used where they follow one that is missing or 0."
        notices.append(warning("rates-after-gap", text))
    held = q.age[is_used.any(("sex", "year"))]
    return q.where(is_used).sel(age=slice(held[0], held[-1]))
