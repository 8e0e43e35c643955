"""A mortality table as a valuation basis uses it: its own q, by single age, with or without years."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ..common.errors import InputError
from ..common.notices import Notice, NoticeTexts, warning
from ..common.text import folded
from ..dataset import notices_of
from ..tabular.numbers import mark_named
from ..tabular.pages import Found
from ..tabular.renames import Renames
from ..tabular.sources import Source
from .basis_files import IMPROVEMENT, basis_tables, for_a_basis, rise_with_age
from .given import NO_YEAR, Context, Given
from .grid.assemble import assemble
from .grid.plausibility import plausibility_warnings
from .layout import Unclear, argument, reference
from .records import RATE, Table
from .row_filter import check_filtered
from .tables.long_form import read_table
from .usable_ages import single_age_table

_LEAST_SLOPE = 0.02
# Actuaries also call q a rate, so only these words leave no doubt of m.
_CENTRAL = r"centra|(?<![a-z])n?m ?[_(]?[xy]?t?(?![a-z])"
_FORCE = re.compile(r"(?<![a-z])(mu|μ) ?[_(]?[xy]?(?![a-z])|force|hazard|intensit|sterftekracht")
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
    q = single_age_table(name, data, notices)
    q = q.squeeze("year", drop=True) if q.year[0] == NO_YEAR else q
    return q.rename("q").drop_attrs().assign_attrs(notices=NoticeTexts(for_a_basis(notices)))


def _read_table(found: Found, sheet: str | None, context: Context) -> Table:
    """One table, unless it is an improvement scale."""
    try:
        table = read_table(found, sheet, context)
    except InputError as error:  # a scale may be on another sheet of the table's workbook
        raise Unclear(str(error), options=error.options) if IMPROVEMENT.search(folded(sheet or "")) else error from None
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
    if "quantity-assumed" in codes and _FORCE.search(folded(" ".join([heading, *found.title, sheet or ""]))):
        raise Unclear(
            f"{table.name} speaks of a force of mortality, which is not q. Give q; or if it is the force at the middle "
            "of each year of age, name it m."
        )
    rise = rise_with_age(rates)
    is_flat = rise.slope < _LEAST_SLOPE
    is_named = IMPROVEMENT.search(folded(f"{heading} {sheet or ''}"))
    if not is_q and (is_flat or (is_named and not rise.correlation > 0.9)):
        raise Unclear(
            f"{table.name} looks like an improvement scale, and not a mortality table, whose numbers would rise with "
            f"age. Give a table of q. {cure}.",
            options=["rename"],
        )
    if is_flat:
        table.notices.append(
            warning("flat-table", f"the q of {table.name} do not rise with age as usual. Is it mortality?")
        )
    if not is_converted:
        text = f"{table.name} is read as central death rates m, and q = 1 - exp(-m)."
        is_doubtful = not table.title.is_firm and not re.search(
            _CENTRAL, folded(" ".join([heading, *found.title, sheet or ""]))
        )
        table.notices.append(
            warning("rates-converted", f"{text} {cure}.") if is_doubtful else Notice("rates-converted", text)
        )
    return table
