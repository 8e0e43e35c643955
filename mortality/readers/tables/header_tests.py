"""Whether a line may be the header of a table of mortality data."""

import re
from collections.abc import Sequence
from itertools import pairwise

from ..text.vocabulary import PLURALS, facets_of, role_of, usual_role_of


def is_header(names: Sequence[str]) -> bool:
    """Whether the cells name a year and an age column, or run across years or ages as a matrix's do."""
    roles = {role_of(name) for name in names}
    numbered = [name for name in names if name[:1].isdigit()]
    if "age" in roles and roles & {"year", "cohort"}:
        has_numbers = any(not re.search(r"[^\d.,]", name) for name in numbered)  # as a row `Age not known` has
        return not {"by", "and"} & set(names) and ("age" in map(usual_role_of, names) or not has_numbers)
    if not all(map(facets_of, numbered)):
        return False
    facets = [each for name in names if name and (each := facets_of(name))]
    years = [int(each.period[:4]) if each.period else each.year.number for each in facets if each.period or each.year]  # type: ignore[union-attr]
    ages = [each.age.first for each in facets if each.age]
    across, other = (years, "age") if years else (ages, "year")
    if (years and ages) or any(later - earlier > 25 for earlier, later in pairwise(sorted(across))):
        return False
    if other in roles or "cohort" in roles:
        return bool(across)
    groups = [each.age for each in facets if each.age]
    has_words = any(re.search(r"[^\W\d]{4}", name) and (each := facets_of(name)) and each.age for name in names)
    if has_words and any(map(str.isdigit, names)) and groups[1:] and groups[1].first != groups[0].last + 1:
        return False  # an age, and then small counts
    fewest = 2 if years or not names[:1] or not names[0] else 5 if names[0] in numbered else 3
    return (
        len(set(across)) >= max(fewest, len(across) / 9)
        and 2 * len(across) >= sum(map(bool, names))
        and "to" not in names
    )


def is_header_of_one_year(names: Sequence[str]) -> bool:
    return sum(map(bool, names)) > 1 and is_header(["year", *names]) and "age" in map(role_of, names)


def is_header_without_ages(names: Sequence[str]) -> bool:
    """Whether the cells name columns of numbers, after labels that must be known by their contents: those have blank
    names, as at Destatis, or stand beside a column of years."""
    facets = [each for name in names[1:] if (each := facets_of(name, True))]
    if any(name[:1].isdigit() and "_" not in name for name in names) or any(each.age for each in facets):
        return False
    roles = set(map(role_of, names))
    names_values = any(each.sex or each.quantity in PLURALS for each in facets)
    return (names_values and not names[0]) or ("year" in roles and (names_values or "value" in roles))
