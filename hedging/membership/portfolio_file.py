"""Reading a file of members into a portfolio."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...mortality import InputError
from ...mortality.tabular.numbers import MARK_NAMES, mark_named
from ..portfolio import Benefit, Cover, Portfolio
from .amounts import check_currency, unit_of
from .benefits import Benefits, benefits_of
from .fields.field_kinds import PAYMENTS_A_YEAR
from .fields.mapping import MemberMapping, Reading
from .fields.member_fields import MemberFields
from .fields.other_columns import Meaning, column_notices, meanings_of
from .fields.table import MemberTable, PortfolioSource, member_table
from .fields.totals import check_totals
from .file_date import date_notices
from .lives import covered_sex, member_life, proportion_married, rated_age, spouse_life
from .people import note_repeats, people_of
from .ratings import rating_levels, with_rating_columns
from .start import with_actives_resolved
from .status import note_the_gone, stated_status, status_at_date
from .text.codes import CEASED, DEAD, PARTNER


class MemberFile(NamedTuple):
    """The `portfolio` has the rows that have a value. The other arrays have every row."""

    portfolio: Portfolio
    fields: MemberFields
    meanings: list[Meaning]
    status: np.ndarray
    sex: np.ndarray
    age: np.ndarray
    lives: np.ndarray
    person: np.ndarray
    benefits: Benefits


def read_portfolio(source: PortfolioSource, cover: Cover, reading: Reading | None = None) -> Portfolio:
    return read_file(source, cover, reading or Reading()).portfolio


def read_file(source: PortfolioSource, cover: Cover, reading: Reading) -> MemberFile:
    """Read a file, a data frame or a list of rows. Every bad row is reported in one error."""
    file = read_members(open_members(source, reading, "total" in cover.sexes), cover, reading)
    if not len(file.portfolio.benefits.rows):
        said = " ".join(each for each in file.fields.notices if each.code in ("no-value", "benefit-ended"))
        raise InputError(f"{file.fields.cells.name} has no member with a benefit left at {cover.date}. {said}".strip())
    return file


def open_members(source: PortfolioSource, reading: Reading, total_is_a_sex: bool) -> MemberTable:
    return member_table(source, _mapping(reading), reading.rename or {}, total_is_a_sex)


def read_members(table: MemberTable, cover: Cover, reading: Reading) -> MemberFile:
    fields = MemberFields(table, _mapping(reading), reading.rename or {}, cover.date)
    first_amount = next(tranche for tranche in fields.tranches if tranche.key("amount") in fields)
    written = first_amount.number("amount")
    used = with_rating_columns(table.cells, table.columns, cover.ratings)
    meanings = meanings_of(table.cells, used, written * PAYMENTS_A_YEAR.get(unit_of(first_amount, "amount").name, 1))
    fields.notices += column_notices(table.cells, used, meanings)

    stated, lives = stated_status(fields), fields.filled("lives", fields.number("lives"), False, 1)
    member = member_life(fields, stated)
    person = people_of(fields, member, lives)
    status = with_actives_resolved(fields, status_at_date(fields, stated, member.born, person), member.age)
    note_the_gone(fields, status)
    benefits = benefits_of(fields, status, member)
    fields.warn("benefit-ended", benefits.has_ended, "These are past their end, and so of no value: {named}.")
    status[benefits.has_ended] = CEASED
    is_valued, has_spouse = status < DEAD, np.zeros(fields.rows, bool)
    for benefit in benefits.each:
        has_spouse[benefit.rows[benefit.spouse_amount > 0]] = True

    married = proportion_married(fields, has_spouse)
    is_joint, rated = married > 0, member._replace(age=rated_age(fields, member))
    spouse = spouse_life(fields, member, is_joint)
    sex = covered_sex(fields, cover, "", rated, is_valued)
    spouse_sex = covered_sex(fields, cover, "spouse_", spouse, is_joint)
    factor = fields.filled("mortality_factor", fields.number("mortality_factor"), True, 1)
    levels = rating_levels(fields, cover.ratings, benefits.totals["amount"], person, is_valued)
    fields.finish_with(is_valued)

    check_currency(fields, is_valued)
    note_repeats(fields, meanings, person, status, is_valued)
    is_blank = is_valued & ~fields.has("lives") & ("lives" in fields)
    fields.note("lives-assumed", is_blank, "Where lives is blank, it is taken to be 1 ({rows}).")
    fields.note_defaults(is_valued)
    sums = [] if table.is_filtered else [written, written * lives, written * is_valued]
    fields.notices += check_totals(table.totals, fields, first_amount.key("amount"), sums) + date_notices(fields, cover)
    portfolio = Portfolio(
        sex=np.where(is_joint, [sex, spouse_sex], sex).compress(is_valued, axis=1),
        age=np.where(is_joint, [rated.age, spouse.age], rated.age).compress(is_valued, axis=1),
        born=np.where(is_joint, [member.born, spouse.born], member.born).compress(is_valued, axis=1),
        factor=factor[is_valued],
        married=married[is_valued],
        lives=lives[is_valued],
        person=person[is_valued],
        is_partner=(status == PARTNER)[is_valued],
        levels=levels[is_valued],
        benefits=_joined(benefits.each, is_valued, is_joint),
        notices=fields.notices,
    )
    return MemberFile(portfolio, fields, meanings, status, member.sex, member.age, lives, person, benefits)


def _mapping(reading: Reading) -> MemberMapping:
    mapping, mark = reading.mapping or MemberMapping(), mark_named(reading.decimal)
    if isinstance(mapping, Mapping):
        raise InputError("The mapping is a plain dictionary. Give a MemberMapping.")
    given = {"sheet": reading.sheet, "decimal": mark and MARK_NAMES[mark]}
    return mapping.model_copy(update={name: each for name, each in given.items() if each is not None})


def _joined(benefits: list[Benefit], is_valued: np.ndarray, is_joint: np.ndarray) -> Benefit:
    """With each row as its place among those that are valued."""
    rows, amount, spouse_amount = (np.concatenate([each[part] for each in benefits]) for part in range(3))
    tables = [each.terms for each in benefits if len(each.rows)] or [benefits[0].terms]
    terms = tables[0] if len(tables) == 1 else np.concatenate([each.T for each in tables], axis=1).T  # a copy is large
    return Benefit((is_valued.cumsum() - 1)[rows], amount, spouse_amount * is_joint[rows], terms)
