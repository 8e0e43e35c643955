"""Whether deaths and exposures are of the same sexes, ages and years."""

import numpy as np
import pandas as pd

from ...age_bands import format_groups, has_bands
from ...common.errors import InputError
from ...common.notices import Notice
from ...common.text import format_runs
from ...dataset import DIMS, SEXES
from ..records import DEATHS, EXPOSURE, place, tables_of
from .age_subtotals import groups_of

Parts = dict[int, pd.DataFrame]  # the records of each quantity


def cut_to_shared_years(parts: Parts, notices: list[Notice]) -> None:
    """Leave the deaths and the exposures only in the years that both have, if there are any."""
    if DEATHS not in parts or EXPOSURE not in parts or not (shared := _shared(parts, "year")):
        return
    left = {
        plural: lone
        for quantity, plural in ((DEATHS, "deaths"), (EXPOSURE, "exposures"))
        if (lone := set(parts[quantity].year.unique()) - shared)
    }
    if left:
        parts |= {quantity: parts[quantity][parts[quantity].year.isin(shared)] for quantity in (DEATHS, EXPOSURE)}
        listed = " and ".join(f"the {plural} of {format_runs(years, 5)}" for plural, years in left.items())
        text = f"Only the years with both deaths and exposures are read, {format_runs(shared, 5)}, and not {listed}."
        notices.append(Notice("shared-years", text))


def check_counts_match(parts: Parts, is_converted: bool) -> None:
    """Head counts may lack some of the years."""
    if DEATHS not in parts or EXPOSURE not in parts:
        return
    pair = parts[DEATHS], parts[EXPOSURE]
    for dim, plural in zip(DIMS[: 2 if is_converted else 3], ("sexes", "ages", "years"), strict=False):
        labels = [part[dim] * 1000 + (part["last"] if dim == "age" else 0) for part in pair]
        lone = [part[~own.isin(other.unique())] for part, own, other in zip(pair, labels, labels[::-1], strict=True)]
        if not any(map(len, lone)):
            continue
        if (
            dim == "age"
            and set(pair[0].age.unique()) == set(pair[1].age.unique())
            and not has_bands(groups_of(pd.concat(pair)))
        ):
            age = pair[0].age.max()
            raise InputError(
                f"The last age is an open group in only one of {tables_of(pair[0])} and {tables_of(pair[1])}. Group "
                f"the oldest ages alike in both, and mark the group with +; --rename {age}={age}+ does that.",
                options=["rename"],
            )
        shown = [_listed(part, dim) for part in pair]
        example = next(part for part in lone if len(part)).iloc[0]
        raise InputError(
            f"The deaths and exposures do not match: {tables_of(pair[0])} has the {plural} {shown[0]} and "
            f"{tables_of(pair[1])} has {shown[1]}. The first cell with no counterpart is {place(example)}. Give files "
            f"of one population and edition, with the same {plural}{_otherwise(parts, dim)}.",
            options=["sex", "shared_years"],
        )


def _listed(records: pd.DataFrame, dim: str) -> str:
    if dim == "age":
        return format_groups(groups_of(records))
    labels = np.unique(records[dim])
    return ", ".join(SEXES[code] for code in labels) if dim == "sex" else format_runs(labels, 5)


def _shared(parts: Parts, dim: str) -> set[int]:
    return set(parts[DEATHS][dim].unique().tolist()) & set(parts[EXPOSURE][dim].unique().tolist())


def _otherwise(parts: Parts, dim: str) -> str:
    """The option that keeps what the two have in common, if they have anything."""
    if dim == "age" or not (shared := _shared(parts, dim)):
        return ""
    if dim == "year":
        return f"; or read only {format_runs(shared, 5)}, with --shared-years"
    return f"; or keep one that both have, with --sex {' or '.join(SEXES[code] for code in sorted(shared))}"
