"""Making one sequence of ages or age bands from the groups that a file has, which may include subtotals."""

from itertools import pairwise

import numpy as np
import pandas as pd

from ...age_bands import OPEN, AgeGroup, format_groups, has_bands
from ...common.errors import InputError
from ...common.notices import Notice
from ...common.text import format_runs
from ..records import KEY, PROBABILITY, SURVIVORS, place, tables_of

_FEWEST_SUMS = 6  # so many exact sums are no accident


def groups_of(records: pd.DataFrame) -> list[AgeGroup]:
    return [AgeGroup(*divmod(code, 1000)) for code in np.unique(_codes(records)).tolist()]


def with_stated_ends(records: pd.DataFrame, notices: list[Notice], last_width: int | None) -> pd.DataFrame:
    """One table's records, with each band's last age where its labels leave that to be understood.

    Where an age is only the first of its band, the record `is_start`. `last_width` is from a column of widths.
    """
    records = records.assign(is_start=False)
    groups, name = groups_of(records), tables_of(records.iloc[:1])
    closed = [group for group in groups if group.last < OPEN]
    if len(closed) > 1 and all(a.first < a.last == b.first for a, b in pairwise(groups)):
        notices.append(
            Notice(
                "band-ends-inferred",
                f"{name}: each band ends where the next begins, so {groups[1]} stops short of age {groups[1].last}.",
            )
        )
        return records.assign(last=np.where(records["last"] < OPEN, records["last"] - 1, OPEN))
    starts = [group.first for group in groups]
    is_abridged = len(starts) > 2 and starts == [0, 1, *range(5, starts[-1] + 1, 5)]
    steps = np.diff([group.first for group in closed] if len(closed) > 1 else starts)
    is_survivors = (records.quantity == SURVIVORS).all()
    if has_bands(groups) or not len(steps) or (np.median(steps) == 1 and not is_abridged):
        return _with_unmarked_open_age(records, notices)
    if not (is_abridged or is_survivors or (records.span >= 0).any()) or len(set(starts)) < len(starts):
        raise InputError(
            f"{name}: the ages {format_runs(starts, 5)} look like the starts of age bands. If they are, write each "
            "band in full, as in 60-64, or add a column n with its width."
        )
    ends = np.array([*(start - 1 for start in starts[1:]), _last_end(records, groups, last_width)])
    bands = format_groups(list(map(AgeGroup, starts, ends.tolist())))
    if not is_survivors:
        notices.append(
            Notice("abridged-ages", f"{name}: each age is the first of its band, so they are read as {bands}.")
        )
    return records.assign(last=ends[np.searchsorted(starts, records.age)], is_start=True)


def _last_end(records: pd.DataFrame, groups: list[AgeGroup], last_width: int | None) -> int:
    """The last band is open, unless a q below 1 or its width shows it to be like the one before."""
    oldest, step = groups[-1], groups[-1].first - groups[-2].first
    q = records.value[(records.quantity == PROBABILITY) & (records.age == oldest.first)].dropna()
    is_closed = (q < 1).all() if len(q) else last_width == step
    return min(oldest.first + step - 1, OPEN) if is_closed and oldest.last < OPEN else OPEN


def without_subtotals(records: pd.DataFrame, notices: list[Notice]) -> pd.DataFrame:
    """One quantity's records, without the groups that narrower ones cover. Other overlaps are refused."""
    groups, codes = groups_of(records), _codes(records)
    if all(earlier.last < later.first for earlier, later in pairwise(groups)):
        return records
    kept, aside = list[AgeGroup](), list[AgeGroup]()
    for group in sorted(groups, key=lambda group: group.last - group.first):
        within = sorted(other for other in kept if other.first <= group.last and group.first <= other.last)
        if not within:
            kept.append(group)
            continue
        is_own = codes == 1000 * group.first + group.last
        ends = within[0].first == group.first and (within[-1].last == group.last or group.last == OPEN)
        if (
            not ends
            or any(earlier.last + 1 != later.first for earlier, later in pairwise(within))
            or (group.last == OPEN and within[-1].last == group.first)
        ):
            other = place(records[codes == 1000 * within[-1].first + within[-1].last].iloc[0])
            kind = f"the open age {group} is not the last age: it" if group.last == OPEN else f"the band {group}"
            raise InputError(
                f"{place(records[is_own].iloc[0])}: {kind} overlaps age {within[-1]} in {other}. Group the ages alike "
                "throughout."
            )
        if group.last < OPEN:
            _check_repeats(records[is_own], records[codes == 1000 * within[0].first + within[0].last], group)
        aside.append(group)
    names = ", ".join(map(str, sorted(aside)[:8])) + ", ..." * (len(aside) > 8)
    notices.append(
        Notice(
            "subtotals-not-read",
            f"{tables_of(records)}: the age groups {names} are not read, as narrower ones cover them.",
        )
    )
    return records[~np.isin(codes, [1000 * group.first + group.last for group in aside])]


def _codes(records: pd.DataFrame) -> np.ndarray:
    return 1000 * records.age.to_numpy() + records["last"].to_numpy()


def _check_repeats(band: pd.DataFrame, narrower: pd.DataFrame, group: AgeGroup) -> None:
    cells = pd.MultiIndex.from_frame(narrower.dropna()[["sex", "year"]])
    alone = band.dropna()[~pd.MultiIndex.from_frame(band.dropna()[["sex", "year"]]).isin(cells)]
    if len(alone):
        raise InputError(
            f"{place(alone.iloc[0])}: {format_runs(alone.year, 3)} has the band {group}, where other years have "
            "narrower ages. Group the ages alike in every year, or leave those years out."
        )


def _with_unmarked_open_age(records: pd.DataFrame, notices: list[Notice]) -> pd.DataFrame:
    """An age that is listed twice is an open group the first time, if that is the sum of all the rest."""
    if not (is_repeat := records.duplicated(KEY, keep="last")).any():
        return records
    first, others = records[is_repeat], records[~is_repeat]
    age, key = int(first.age.iloc[0]), ["quantity", "sex", "year"]
    if (first.age != age).any() or age == records.age.max() or first.duplicated(key).any():
        return records
    sums = others[others.age >= age].groupby(key).value.sum(min_count=2)
    pairs = pd.concat([first.set_index(key).value, sums], axis=1).dropna().to_numpy()
    if (pairs[:, 0] > 0).sum() < _FEWEST_SUMS or not np.allclose(pairs[:, 0], pairs[:, 1], rtol=1e-9, atol=0):
        return records
    record = first.iloc[0]
    notices.append(
        Notice(
            "age-listed-twice",
            f"{record.origin.table}, row {record.row}: age {age} is listed twice. The first is the sum of all the "
            f"ages from {age} on, so it is read as {age}+.",
        )
    )
    return records.assign(last=np.where(is_repeat, OPEN, records["last"]))
