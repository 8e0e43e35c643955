"""One person's benefits, month by month, for every month in which the member and the spouse can die.

It follows docs/benefits.md and shares no code with the valuation. Every age and term is a whole number of months.
"""

import math

import numpy as np

IN_PAYMENT = ("pensioner", "partner", "orphan")


def deaths(rates, sex, age, months, factor=1.0):
    """The chance of dying in each month, in one scenario m[sex, age, year]."""
    m, youngest = rates.sel(sex=sex).values, int(rates.age[0])

    def of_cohort(whole):
        chances, alive = np.zeros(months), 1.0
        for year in range(121 - whole):
            q = 1 if whole + year == 120 else min(factor * (1 - math.exp(-m[whole + year - youngest, year])), 1)
            chances[12 * year : 12 * year + 12], alive = alive * q / 12, alive * (1 - q)
        return chances

    return (1 - age % 1) * of_cohort(math.floor(age)) + age % 1 * of_cohort(math.ceil(age))


def paid(row, discount, months):
    """Present values: the member's by month of death, and the spouse's by the member's month and the spouse's."""
    died, own, widowed = np.arange(months), np.zeros(months), np.zeros((months, months))
    on_death = discount(died // 12 + 1.0)
    own += row.get("death_benefit", 0) * on_death
    if row.get("contract") == "whole_life":
        return own + row["amount"] * on_death, widowed
    is_waiting = row.get("status") not in IN_PAYMENT
    start = max(round(12 * (row.get("start_age", 0) - row["age"])), 0) * is_waiting
    end = round(12 * (row["end_age"] - row["age"])) if "end_age" in row else 2 * months
    step, late = 12 // row.get("frequency", 1), row.get("timing") == "arrears"
    growth, rise = 1 + row.get("revaluation", 0), 1 + row.get("escalation", 0)
    if start or row.get("status") in ("active", "deferred"):
        own += row.get("lump_sum", 0) * growth ** (start / 12) * discount(start / 12) * (died >= start)
    own += row.get("death_in_deferment", 0) * discount(np.minimum(died // 12 + 1, start / 12)) * (died < start)
    spouse_amount = row.get("spouse_amount", row.get("reversion", 0) * row["amount"])
    for month in range(start % step, months, step):
        since = month - start - late * step  # from the start to the beginning of the period that is paid for
        if month > end - (not late) or (late and month == 0):
            continue
        if since < 0:
            size, is_members = growth ** (month / 12) * (row.get("spouse_start") == "death"), died >= month
        else:
            size = growth ** (start / 12) * rise ** (since // 12)
            is_certain = month - start <= 12 * row.get("guarantee", 0) - (not late)
            is_members = died >= (start if is_certain else month)
            own += row["amount"] * step / 12 * size * discount(month / 12) * is_members
        widowed[:, month] = spouse_amount * step / 12 * size * discount(month / 12) * ~is_members
    return own, widowed.cumsum(axis=1)


def moments(rates, rows, discount):
    """The mean, the variance and the fourth central moment of one person's present value. Each row is a tranche."""
    person, months = rows[0], 12 * (121 - int(rates.age[0]))
    own, widowed = (sum(each) for each in zip(*(paid(row, discount, months) for row in rows), strict=True))
    rated = person["age"] + person.get("age_rating", 0)
    member = deaths(rates, person["sex"], rated, months, person.get("mortality_factor", 1))
    outcomes = [(own, member)]
    if widowed.any():
        is_male, married = person["sex"] == "male", person.get("proportion_married", 1)
        age = person.get("spouse_age", person["age"] + (-3 if is_male else 3))
        spouse = deaths(rates, "female" if is_male else "male", age, months)
        outcomes = [(own, (1 - married) * member), (own[:, None] + widowed, married * np.outer(member, spouse))]
    mean = sum((values * chances).sum() for values, chances in outcomes)
    return mean, *(sum(((values - mean) ** power * chances).sum() for values, chances in outcomes) for power in (2, 4))
