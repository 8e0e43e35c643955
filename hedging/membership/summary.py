"""What was understood of a member file. It needs no fit."""

import datetime
from collections.abc import Mapping

import numpy as np
from pydantic import BaseModel

from ...mortality.common.notices import WithNotices
from ...mortality.dataset import SEXES
from ...mortality.tabular.dates_in_text import stated_date
from ..portfolio import Cover
from .amounts import unit_of
from .fields.field_kinds import PENSIONS
from .fields.mapping import IGNORED, MemberMapping, Reading
from .fields.member_fields import MemberFields
from .fields.other_columns import Role
from .fields.table import PortfolioSource
from .file_date import file_dates
from .portfolio_file import MemberFile, open_members, read_members
from .roster import LABELS, status_of
from .text.codes import DEAD


class MemberColumn(BaseModel):
    """A column, by its `place` from 1. One that is used has a `field`; for others, `holds` says what was seen."""

    place: int
    heading: str
    role: Role
    field: str | None
    unit: str | None
    holds: str | None


class StatusTotal(BaseModel):
    """The members of one status. Pensions are yearly, as at the date, and a spouse's is that for a married member."""

    status: str
    is_valued: bool
    rows: int
    lives: float
    mean_age: float | None
    amount: float
    spouse_amount: float
    lump_sum: float
    sum_assured: float


class RowWithoutValue(BaseModel):
    row: int
    id: str | None
    status: str


class Members(WithNotices):
    """A member file as it was understood at `date`. Its `mapping` reads next year's file in the same way."""

    date: datetime.date
    columns: list[MemberColumn]
    statuses: list[StatusTotal]
    without_value: list[RowWithoutValue]
    mapping: MemberMapping


def members(
    portfolio: PortfolioSource,
    *,
    date: datetime.date | str | None = None,
    mapping: MemberMapping | None = None,
    sheet: str | None = None,
    rename: Mapping[str, str] | None = None,
    decimal: str | None = None,
) -> Members:
    """Read a portfolio as `value` would, and say what was understood. docs/members.md gives its columns.

    `date` is the valuation date: by default the one that the file is as at, or else today.
    """
    return members_and_date(portfolio, date, Reading(sheet, rename, decimal, mapping))[0]


def members_and_date(
    portfolio: PortfolioSource, date: datetime.date | str | None, reading: Reading
) -> tuple[Members, datetime.date | None]:
    """As `members`, with the `date` or else the file's own. That is None where today had to serve."""
    own = chosen = stated_date(date)
    table, today = open_members(portfolio, reading, total_is_a_sex=True), datetime.date.today()
    if chosen is None:
        dated = table.with_only("data_date", "age", "amount")
        stated = file_dates(MemberFields(dated, reading.mapping or MemberMapping(), {}, today))
        own = stated[0] if len(stated) == 1 else None
    return summary_of(read_members(table, Cover(SEXES, 0, own or today, chosen is not None), reading)), own


def summary_of(file: MemberFile) -> Members:
    status = status_of(file)
    return Members(
        notices=file.fields.notices,
        date=file.fields.date,
        columns=_columns(file),
        statuses=[_total(file, code, status == code) for code in np.unique(status).tolist()],
        without_value=[
            RowWithoutValue(
                row=file.fields.cells.rows[row], id=file.fields.shown("id", row) or None, status=LABELS[status[row]]
            )
            for row in np.flatnonzero(status >= DEAD).tolist()
        ],
        mapping=_mapping(file),
    )


def _columns(file: MemberFile) -> list[MemberColumn]:
    fields = file.fields
    units = dict(fields.mapping.units)
    units |= {each.key(field): unit_of(each, field).name for each in fields.tranches for field in PENSIONS}
    return [
        MemberColumn(
            place=place,
            heading=heading,
            role=role,
            field=detail if role == "used" else None,
            unit=units.get(detail) if role == "used" else None,
            holds=None if role == "used" else detail or None,
        )
        for place, (heading, (role, detail)) in enumerate(zip(fields.cells.header, file.meanings, strict=True), start=1)
    ]


def _total(file: MemberFile, status: int, rows: np.ndarray) -> StatusTotal:
    first = np.flatnonzero(rows)[np.unique(file.person[rows], return_index=True)[1]]
    lives, ages = file.lives[first], file.age[first]
    weights = lives * ~np.isnan(ages)
    return StatusTotal(
        status=LABELS[status],
        is_valued=status < DEAD,
        rows=int(rows.sum()),
        lives=lives.sum(),
        mean_age=weights @ np.nan_to_num(ages) / weights.sum() if weights.sum() else None,
        **{name: each[rows] @ file.lives[rows] for name, each in file.benefits.totals.items()},
    )


def _mapping(file: MemberFile) -> MemberMapping:
    """With every column that is used or ignored. The others are judged afresh in each file, so a warning stays.
    So does the question whether a death benefit is for life."""
    fields, header = file.fields, [" ".join(name.casefold().split()) for name in file.fields.cells.header]
    columns = {
        heading if heading and header.count(header[place]) == 1 else f"#{place + 1}": detail or IGNORED
        for place, (heading, (role, detail)) in enumerate(zip(fields.cells.header, file.meanings, strict=True))
        if role in ("used", "ignored") and not (detail == "death_benefit" and detail in fields.inferred)
    }
    codes = {field: fields.mapping.codes.get(field, {}) | mapped for field, mapped in fields.codes_used.items()}
    return fields.mapping.model_copy(update={"columns": columns, "codes": fields.mapping.codes | codes})
