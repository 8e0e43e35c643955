"""Finding the table in a file, and telling member records from grouped data."""

import datetime
from collections.abc import Collection, Mapping, Sequence
from os import PathLike

import pandas as pd
import xarray as xr

from ...mortality import InputError, read_mortality
from ...mortality.age_bands import groups_in
from ...mortality.common.errors import flag
from ...mortality.common.notices import Notice, warning
from ...mortality.common.privacy import quoting
from ...mortality.dataset import notices_of
from ...mortality.tabular.bad_rows import BadRows
from ...mortality.tabular.cells import Cells
from ...mortality.tabular.column_names import plain_name
from ...mortality.tabular.numbers import MARK_NAMES, mark_named
from ...mortality.tabular.renames import Renames
from ...mortality.tabular.sources import one_table
from ..membership.fields.columns import Columns
from ..membership.fields.mapping import MemberMapping, Reading
from ..membership.fields.member_fields import MemberFields
from ..membership.fields.table import MemberTable, PortfolioSource, keep_where, pages_of_rows
from ..membership.fields.totals import check_totals, take_totals
from . import grouped, record_columns
from .factors import places_named
from .record_fields import RecordFields
from .records import read_records
from .request import ExperienceOptions
from .tally import Observed

_NAME = "The records"
_OWN_OPTIONS = ("rename", "decimal", "where", "sheet")


def read_experience(source: PortfolioSource, options: ExperienceOptions, reading: Reading) -> Observed:
    """What is neither records nor a plain long table is read as `read_mortality` reads it."""
    renames, pages = Renames(reading.rename), pages_of_rows(source, _NAME)
    mark = mark_named(reading.decimal)
    mapping = MemberMapping.model_validate({"units": options.unit, "decimal": mark and MARK_NAMES[mark]})

    def is_header(header: Sequence[str]) -> bool:
        return grouped.is_header(header, renames) or record_columns.is_header(header, renames)

    if isinstance(source, xr.Dataset) or (cells := one_table(pages, is_header, reading.sheet)) is None:
        return _as_mortality(source, options, reading)
    if not grouped.is_header(cells.header, renames):
        return _records(cells, options, mapping, reading.rename or {})
    try:
        return _grouped(cells, options, mapping, reading.rename or {})
    except BadRows as error:  # such as subtotals, or labels that are written only once
        if len(cells.header) > len(grouped.LABELS + grouped.COUNTS) or not _is_of_labels(error, cells, renames):
            raise
        try:
            return _as_mortality(source, options, reading)
        except InputError:
            raise error from None


def _records(cells: Cells, options: ExperienceOptions, mapping: MemberMapping, rename: Mapping[str, str]) -> Observed:
    if options.start is None or options.end is None:
        raise InputError(
            f"{cells.name} holds member records. Say which days to study, as in --from 2019-01-01 --to 2023-12-31.",
            options=["from", "to"],
        )
    renames = Renames(rename)
    named = record_columns.fields_of(cells.header, renames)
    totals = take_totals(cells, named, True)
    _choose_rows(cells, named, options)
    found = record_columns.find_columns(cells, renames)
    inferred = [field for field, at in found.items() if plain_name(cells.header[at]) != plain_name(field)]
    table = MemberTable(cells, Columns(found, inferred, set()), totals, bool(options.where))
    fields = RecordFields(table, mapping, rename, options.end)
    records = read_records(fields, options.start, options.end)
    used: Collection[int] = {*found.values(), *places_named(fields, [*options.by, *options.rating, *options.where])}
    fields.notices += record_columns.question_others(cells, renames, used, records.has_died, records.has_exited)
    if len(totals.rows):
        field = "amount" if "amount" in fields else "sex"
        sums = [fields.number(field)] if field == "amount" and not table.is_filtered else []
        fields.notices += check_totals(totals, fields, field, sums)
    return records


def _grouped(cells: Cells, options: ExperienceOptions, mapping: MemberMapping, rename: Mapping[str, str]) -> Observed:
    named = grouped.fields_of(cells.header, Renames(rename))
    _choose_rows(cells, named, options)
    found = {field: place for place, field in enumerate(named) if field}
    for field in found:
        if named.count(field) > 1:
            raise InputError(f"{cells.name} has two columns for {field}. Rename one to _.", options=["rename"])
    table = MemberTable(cells, Columns(found, [], set()), cells, False)
    return grouped.read_grouped(MemberFields(table, mapping, rename, datetime.date.min), options)


def _choose_rows(cells: Cells, named: Sequence[str | None], options: ExperienceOptions) -> None:
    cells.set_notes_aside()
    if not len(cells.rows):
        raise InputError(f"{cells.name} has a header but no rows. Give one for each member, or each age and year.")
    for heading, wanted in options.where.items():
        keep_where(cells, named, heading, wanted)


def _is_of_labels(error: BadRows, cells: Cells, renames: Renames) -> bool:
    named = zip(cells.header, grouped.fields_of(cells.header, renames), strict=True)
    return {fault.column for fault in error.faults} <= {"", *(name for name, each in named if each in grouped.LABELS)}


def _as_mortality(source: PortfolioSource, options: ExperienceOptions, reading: Reading) -> Observed:
    name = str(source) if isinstance(source, str | PathLike) else _NAME
    needs = (
        "Give records with the columns sex, birth_date, entry_date and death_date, or grouped data with year, age, "
        "sex, deaths and exposure; --rename names a column."
    )
    table = source if isinstance(source, str | PathLike | pd.DataFrame | xr.Dataset) else pd.DataFrame(source)
    try:
        data = read_mortality(
            table, sheets=reading.sheet or (), rename=reading.rename, decimal=reading.decimal, where=options.where
        )
    except InputError as error:
        others = " or ".join(flag(option) for option in error.options if option not in _OWN_OPTIONS)
        cure = f" Give {others} to `longcast data --out FILE.csv`, and study that file." * bool(others)
        why = quoting(str(error), "it cannot be read either, and `longcast data FILE` says why.")
        message = f"{name} has no header of records. {needs}\nAs grouped data: {why}{cure}"
        raise InputError(message, options=["rename"]) from None
    counts = data[list(grouped.COUNTS)].assign_coords(age=list(map(str, groups_in(data))))
    rows = counts.reset_coords(drop=True).to_dataframe().reset_index().dropna(subset=grouped.COUNTS, how="all")
    is_whole, notices = rows.notna().all(axis=1), notices_of(data)
    if not is_whole.any():
        raise InputError(f"{name} does not have both deaths and exposures. {needs}", options=["rename"])
    if "last_age" in data.coords:
        raise InputError(f"{name} is by age band, in which the reference has no one rate. Give single ages.")
    is_whole &= (rows.exposure > 0) | (rows.deaths == 0)
    notices += _left_out(name, rows[~is_whole])
    cells = one_table(pages_of_rows(rows[is_whole].reset_index(drop=True), name), bool, None)
    assert cells is not None
    cells.notices += notices
    return _grouped(cells, options.model_copy(update={"where": {}}), MemberMapping(), {})


def _left_out(name: str, rows: pd.DataFrame) -> list[Notice]:
    exposure, deaths = rows.exposure.sum(), rows.deaths.sum()
    text = (
        f"{name}: cells that lack their deaths or their exposure are left out, with {exposure:,.1f} years of exposure "
        f"and {deaths:,.10g} deaths."
    )
    return [warning("cells-missing", text)] * bool(exposure or deaths)
