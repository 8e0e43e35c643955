"""The sex, age and mortality of each member and spouse."""

from typing import NamedTuple

import numpy as np

from ...mortality.closure import OLDEST_AGE
from ...mortality.common.privacy import quoting
from ...mortality.dataset import SEXES
from ...mortality.tabular.column_names import plain_name
from ...mortality.tabular.dates import lacks_century, with_century
from ..portfolio import Cover
from .exact_ages import exact_age
from .fields.member_fields import MemberFields
from .status import event_day
from .text.codes import ALIVE, MARRIED, NO_SPOUSE, ORPHAN, SINGLE

AGE_GAP = 3  # by which a man is older than his wife, unless the user says otherwise

_ADULT = 16  # a year of two digits that gives a younger age may be of the century before


class Life(NamedTuple):
    """`sex` is a place in `SEXES`, and `age` is exact at the valuation date. `born` is NaT where an age is given."""

    sex: np.ndarray
    age: np.ndarray
    born: np.ndarray


def member_life(fields: MemberFields, status: np.ndarray) -> Life:
    everyone = np.ones(fields.rows, bool)
    is_child = (status == ORPHAN) | ((status == ALIVE) & fields.has("end_age"))
    born = _born(fields, "birth_date", is_child, is_adult=~is_child & (status != ALIVE))
    return Life(read_sex(fields, "sex", everyone), _age(fields, "", born, everyone), born)


def proportion_married(fields: MemberFields, has_pension: np.ndarray) -> np.ndarray:
    """The chance that there is a spouse: as given, or by the marital status, or 1 for a spouse whose age is known."""
    has_age, marital = fields.has("spouse_age") | fields.has("spouse_birth_date"), fields.word("marital_status")
    fields.needs("marital_status", has_pension & ~has_age)
    for field in ("spouse_age", "spouse_birth_date", "spouse_death_date", "proportion_married", "age_gap"):
        fields.needs(field, has_pension)
    has_none = (marital == NO_SPOUSE) | ((marital == SINGLE) & ~has_age)
    has_none |= event_day(fields, "spouse_death_date") <= np.datetime64(fields.date)
    known = np.where(has_age | (marital == MARRIED), 1.0, np.nan)
    married = np.where(fields.has("proportion_married"), fields.number("proportion_married"), known)
    married = fields.filled("proportion_married", np.where(has_none, 0, married), has_pension, np.nan)
    fields.fault(
        _blank_age(fields, "spouse_"),
        has_pension & np.isnan(married) & ~fields.has("proportion_married"),
        "gives no age for a spouse who has a pension. Fill in spouse_age or spouse_birth_date, or assume spouses, as "
        "in --default proportion_married=80%",
        "default",
    )
    text = "No spouse's pension is valued where the member has no spouse or the spouse has died ({rows})."
    fields.note("no-spouse", has_pension & has_none, text)
    text = "These have a spouse's age and pension, which is not valued as they are widowed or divorced: {named}."
    fields.warn("no-spouse", has_pension & has_age & (marital == NO_SPOUSE), text)
    return np.where(has_pension, np.nan_to_num(married), 0)


def spouse_life(fields: MemberFields, member: Life, is_joint: np.ndarray) -> Life:
    """The other sex, and the age gap from the member, where the file does not say."""
    female, male, total = range(len(SEXES))
    has_sex, has_age = fields.has("spouse_sex"), fields.has("spouse_age") | fields.has("spouse_birth_date")
    sex = np.where(
        has_sex, read_sex(fields, "spouse_sex", is_joint & has_sex), np.array([male, female, total])[member.sex]
    )
    text = "With no spouse_sex, the spouse is taken to be of the other sex ({rows})."
    fields.note("spouse-sex-assumed", is_joint & ~has_sex & (member.sex != total), text)
    born = _born(fields, "spouse_birth_date", np.zeros(fields.rows, bool), np.ones(fields.rows, bool))
    gap = fields.filled("age_gap", fields.number("age_gap"), is_joint & ~has_age, AGE_GAP)
    assumed = (member.age - gap * np.array([-1, 1, 0])[member.sex]).clip(0, OLDEST_AGE)
    years = "age_gap" if "age_gap" in fields or fields.default("age_gap") is not None else AGE_GAP
    text = f"With no age, a man's spouse is taken to be {years} years younger, and a woman's as much older ({{rows}})."
    fields.note("spouse-age-assumed", is_joint & ~has_age, text)
    return Life(sex, np.where(has_age, _age(fields, "spouse_", born, is_joint & has_age), assumed), born)


def rated_age(fields: MemberFields, member: Life) -> np.ndarray:
    rated = member.age + fields.filled("age_rating", fields.number("age_rating"), True, 0)
    is_outside = ((rated < 0) | (rated > OLDEST_AGE)) & (rated != member.age)
    fields.fault("age_rating", is_outside, f"gives a rated age that is not from 0 to {OLDEST_AGE}")
    return rated


def covered_sex(fields: MemberFields, cover: Cover, whose: str, life: Life, is_needed: np.ndarray) -> np.ndarray:
    """Each sex's place in the cover's. A life for which there are no death rates is a fault."""
    sex = np.array([*(cover.sexes.index(name) if name in cover.sexes else -1 for name in SEXES), -1])[life.sex]
    is_missing, has_sex = is_needed & (sex < 0), fields.has(f"{whose}sex")
    only = f"has no death rates: they are for {' and '.join(cover.sexes)} only"
    fields.fault(f"{whose}sex", is_missing & has_sex, only)
    both = "Give the basis a table for each" if cover.is_of_basis else "Fit both"
    fields.fault(f"{whose}sex", is_missing & ~has_sex, f"means the other sex, which has no death rates. {both}")
    youngest = cover.youngest_spouse if whose and cover.youngest_spouse is not None else cover.youngest
    is_young = is_needed & (life.age < youngest)
    if is_young.any():
        needed = f"from {np.min(life.age, where=is_young & (life.age >= 0), initial=OLDEST_AGE) // 1:.0f}"
        cure = f"Give the basis a table {needed}, as younger_ages" if cover.is_of_basis else f"Fit --ages {needed}"
        reason = f"is younger at {cover.date} than the first age with death rates, {youngest}. {cure}"
        has_date = fields.has(f"{whose}birth_date")
        fields.fault(f"{whose}birth_date", is_young & has_date, reason, "ages")
        fields.fault(f"{whose}age", is_young & ~has_date, reason, "ages")
    return sex


def read_sex(fields: MemberFields, field: str, is_needed: np.ndarray) -> np.ndarray:
    sex = fields.word(field)
    fields.fault(field, is_needed & (sex < 0), "is not a sex. Write male or female")
    is_f, is_h, is_m, is_v = (fields.is_written(field, letter) for letter in "fhmv")
    is_spanish = "sexo" in plain_name(fields.heading(field))  # in which M is mujer or masculino, and V is varón
    reason = "may mean a woman, as it does in Spanish. Say which, as in --rename M=female"
    fields.fault(field, is_m & (is_h.any() or (is_spanish and not is_f.any())), reason, "rename")
    fields.fault(field, is_v & is_spanish, "may mean a man, as in Spanish. Say which, as in --rename V=male", "rename")
    return sex


def _born(fields: MemberFields, field: str, is_child: np.ndarray, is_adult: np.ndarray) -> np.ndarray:
    """A year of two digits gives an age under 100, or from 100 for an adult who would otherwise be a child."""
    written, today = fields.day(field), np.datetime64(fields.date)
    if not (is_short := lacks_century(written)).any():
        return written
    as_adult = with_century(written, today - np.timedelta64(int(365.25 * _ADULT), "D"))
    born = np.where(is_adult, as_adult, with_century(written, today))
    reason = "may be a child's or a centenarian's. Write the year in four digits, or give the member's status"
    fields.fault(field, (born > as_adult) & ~is_child, reason)
    fields.note("date-century", is_short, f"{century_given(fields, field, born, is_short)} ({{rows}}).")
    return born


def century_given(fields: MemberFields, field: str, born: np.ndarray, is_short: np.ndarray) -> str:
    first = int(is_short.argmax())
    example = quoting(f", so {fields.shown(field, first)[:30]!r} is {born[first]}")
    return f"Years of two digits are given a century{example}"


def _age(fields: MemberFields, whose: str, born: np.ndarray, is_needed: np.ndarray) -> np.ndarray:
    age_field, date_field = f"{whose}age", f"{whose}birth_date"
    stated, exact, has_date = fields.number(age_field), exact_age(born, fields.date), fields.has(date_field)
    lacks_both = is_needed & ~has_date & ~fields.has(age_field)
    fields.fault(_blank_age(fields, whose), lacks_both, f"gives no age. Fill in {age_field} or {date_field}")
    cure = "If the ages are at another date, rename their column to _"
    reason = f"disagrees with the date of birth at {fields.date}. {cure}"
    fields.fault(age_field, is_needed & (np.abs(stated - exact) > 1), reason)
    is_outside = (exact < 0) | (exact > OLDEST_AGE)
    fields.fault(date_field, is_needed & is_outside, f"is not an age from 0 to {OLDEST_AGE} at {fields.date}")
    return np.where(has_date, exact, stated)


def _blank_age(fields: MemberFields, whose: str) -> str:
    """The column in which a missing age is reported."""
    return f"{whose}birth_date" if f"{whose}birth_date" in fields and f"{whose}age" not in fields else f"{whose}age"
