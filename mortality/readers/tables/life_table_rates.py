"""Central death rates m from a life table's probabilities q or survivors l.

Within a year of age the force of mortality is constant, so m = −log(1 − q), and q(x) = 1 − l(x + 1) / l(x). Over a
band of n years the mean force is −log(1 − ₙq) / n, from which `Ungrouping.band_rates` gives the band's m.
"""

import numpy as np
import pandas as pd

from ...age_bands import OPEN, AgeGroup
from ...common.errors import InputError
from ...common.notices import Notice, warning
from ...common.text import counted
from ...ungrouping import Ungrouping
from ..grid.age_subtotals import groups_of, without_subtotals
from ..grid.repeats import refuse_repeats
from ..layout import Unclear, argument, reference
from ..records import PROBABILITY, RATE, SURVIVORS, place, tables_of
from .value_columns import has_capital_l

UNSAID = -1  # the span of a q whose name does not give one

_LIFE = ["sex", "year"]


def as_rates(records: pd.DataFrame, notices: list[Notice]) -> pd.DataFrame:
    """One table's records, with rates in place of q and l. Where m is given too, q only checks it.

    The records have a `span`, which is the years that a q is for, and `is_start` where an age is only a band's first.
    """
    is_q, is_m, is_l = (records.quantity == each for each in (PROBABILITY, RATE, SURVIVORS))
    if is_l.all():
        return _from_survivors(records, notices)
    if not is_q.any():
        return records[~is_l] if is_l.any() else records
    if records.value[is_m].notna().any():
        _check_agreement(records[is_m], records[is_q])
        return records[~is_q & ~is_l]
    return pd.concat([records[~is_q & ~is_m & ~is_l], _from_probabilities(records[is_q], notices)])


def as_table_rates(records: pd.DataFrame, notices: list[Notice]) -> pd.DataFrame:
    """Likewise for a table that is used as it stands. Its q at single ages come before all else, and where death
    within a year is certain the rate is infinite."""
    q = records[records.quantity == PROBABILITY]
    if q.value.notna().any() and (_widths(q) == 1).all():
        if len(m := records[(records.quantity == RATE) & records.value.notna()]):
            _check_agreement(m, q)
        refuse_repeats(records := q)
    rates = as_rates(records, notices)
    if "is_certain" not in rates:
        return rates
    is_certain = rates.pop("is_certain").eq(True) & (rates.age == rates["last"])
    return rates.assign(value=rates.value.mask(is_certain, np.inf))


def _widths(records: pd.DataFrame) -> pd.Series:
    """An open group counts as one year."""
    return (records["last"] - records.age + 1).where(records["last"] < OPEN, 1)


def _hazard(q: pd.Series) -> pd.Series:
    """−log(1 − q); missing where death is certain."""
    return -np.log1p(-q.where(q < 1))


def _check_agreement(rates: pd.DataFrame, probabilities: pd.DataFrame) -> None:
    """A life table's m and q differ by a few percent. A band's q may be for a year or for the band."""
    cell = [*_LIFE, "age"]
    m = rates[rates.value > 0].groupby(cell).value.first()
    q = probabilities.assign(n=_widths(probabilities))[probabilities.value > 0].groupby(cell)[["value", "n"]].first()
    ratio = np.log(m / _hazard(q.value))
    if np.minimum(ratio.abs(), (ratio + np.log(q.n)).abs()).median() > 0.25:
        one, other = rates.origin.iloc[0], probabilities.origin.iloc[0]
        names = f"{one.column} and {other.column}" if one.index != other.index else "its rates and its probabilities"
        raise InputError(
            f"{one.table}: {names} are not the m and q of one table. If one is per 1,000, write that in its name; or "
            "drop the wrong one, with --rename NAME=_.",
            options=["rename"],
        )


def _from_probabilities(records: pd.DataFrame, notices: list[Notice]) -> pd.DataFrame:
    name, widths, records = tables_of(records), _widths(records), records.assign(is_certain=records.value == 1)
    if (is_odd := (records.span > 1) & (records.span != widths[records["last"] < OPEN].median())).any():
        record = records[is_odd].iloc[0]
        raise InputError(
            f"{name}, {record.origin.column}: its q are for {record.span} years, but its ages are not so far apart. "
            "Give the q of each age or band."
        )
    if (widths > 1).any() and _is_for_whole_bands(records, notices):
        notices.append(
            Notice(
                "band-probabilities-converted",
                f"{name}: each q is read as the probability of dying within its whole band, and is converted to the "
                "band's yearly rate m.",
            )
        )
        rates = _from_band_hazards(records.assign(value=_hazard(records.value)), notices)
    else:
        notices.append(
            Notice("probabilities-converted", f"{name}: probabilities q are converted to rates by m = -log(1 - q).")
        )
        rates = records.assign(value=_hazard(records.value), quantity=RATE)
    _notice_certain_deaths(name, int((records.value == 1).sum()), notices)
    return rates


def _is_for_whole_bands(records: pd.DataFrame, notices: list[Notice]) -> bool:
    """By the name of the q, or else by their size. From age 80 on, yearly rates lie within a factor of 3 of a Gompertz
    curve through 0.135 at 87½, in any nation and century; so a q above that is not for one year."""
    bands = records[_widths(records) > 1]
    old = bands[bands.age.between(80, 99) & (bands.value > 0) & (bands.value < 1)]
    old = old[old.age == old.age.max()]
    size = (_hazard(old.value) / (0.135 * np.exp(0.09 * ((old.age + old["last"] + 1) / 2 - 87.5)))).median()
    record = bands.iloc[0]
    origin, group = record.origin, AgeGroup(record.age, record["last"])
    is_stated = (bands.span != UNSAID).all()
    is_for_bands = bool((bands.span != 1).all() if is_stated else size > 3)
    if is_stated and (size < 1.3 if is_for_bands else size > 3):
        kind = "low to be for whole bands" if is_for_bands else "high to be for one year"
        notices.append(
            warning("band-probabilities-doubtful", f"the q of {origin.table} at the oldest ages look too {kind}.")
        )
    if is_for_bands or (is_stated and not record.is_start):
        return is_for_bands
    if is_stated:
        raise InputError(
            f"{origin.table} has yearly q at some ages only, which do not stand for the ages between. Give every age."
        )
    is_own_name = origin.layout.values[origin.index].quantity == "probability" and len(origin.layout.values) == 1
    subject = reference(origin.cells, origin.index) if is_own_name else "FILE"
    yearly = "" if record.is_start else f"; or if it is for a year, with --rename {argument(subject, '1qx')}"
    raise InputError(
        f"{place(record)}: {record.value:.6g} is the q of the ages {group}, and may be for a year or for the band. "
        f"If it is for the band, say so with --rename {argument(subject, 'nqx')}{yearly}."
        + " FILE is the file's or the sheet's name."
        * (not is_own_name),
        options=["rename"],
    )


def _from_band_hazards(records: pd.DataFrame, notices: list[Notice]) -> pd.DataFrame:
    """Rates from each band's −log(1 − ₙq). An open band has none."""
    records = without_subtotals(records, notices)
    refuse_repeats(records)
    force = (records.value / _widths(records)).where(records["last"] < OPEN).to_numpy(copy=True)
    groups = [group for group in groups_of(records) if group.last < OPEN]
    first = np.array([group.first for group in groups])
    first = np.union1d(first, [group.last + 1 for group in groups[:-1]]).astype(int)  # an absent band is a gap
    if len(first) > 1 and (_widths(records) > 1).any():
        is_closed = (records["last"] < OPEN).to_numpy()
        band = np.searchsorted(first, records.age[is_closed])
        life = records[is_closed].groupby(_LIFE).ngroup().to_numpy()
        grid = np.full((1, len(first), life.max() + 1), np.nan)
        grid[0, band, life] = force[is_closed]
        ungrouping = Ungrouping(first, np.r_[first[1:] - 1, groups[-1].last])
        force[is_closed] = ungrouping.band_rates(grid)[0, band, life]
    return records.assign(value=force, quantity=RATE)


def _from_survivors(records: pd.DataFrame, notices: list[Notice]) -> pd.DataFrame:
    refuse_repeats(records)
    _check_not_years_lived(records)
    name, alive = tables_of(records), records.set_index([*_LIFE, "age"]).value
    if alive.index.has_duplicates:
        raise InputError(f"{name} has survivors for age groups that overlap. Give them once at each exact age.")
    later = alive.reindex(pd.MultiIndex.from_arrays([records.sex, records.year, records["last"] + 1])).to_numpy()
    if (is_rising := later > records.value).any():
        record = records[is_rising].iloc[0]
        others = f" Likewise {counted(int(is_rising.sum()) - 1, 'other cell')}." * (int(is_rising.sum()) > 1)
        raise Unclear(
            f"{place(record)}: the survivors rise after age {record.age}, from {record.value:.10g} to "
            f"{later[is_rising][0]:.10g}.{others} Give a life table's l(x), which never rises."
        )
    q = 1 - later / records.value.where(records.value > 0)
    is_last = records.age == records.age.max()
    if is_last.all():
        raise InputError(f"{name} has survivors at one age only, which give no rate. Give two ages or more.")
    notices.append(
        Notice(
            "survivors-converted",
            f"{name}: the rates come from the survivors, by q(x) = 1 - l(x + n) / l(x), where x + n is the next age. "
            f"So the last age, {records.age.max()}, has none.",
        )
    )
    _notice_certain_deaths(name, int((q == 1).sum()), notices)
    return _from_band_hazards(records.assign(value=_hazard(q), is_certain=q == 1)[~is_last], notices)


def _check_not_years_lived(records: pd.DataFrame) -> None:
    """L(x) is the years lived, but some write it for l(x). Only survivors start from a round number."""
    for record in records[records.age == records.age.min()].drop_duplicates("origin").itertuples():
        origin = record.origin
        is_round = record.value > 0 and np.log10(record.value) % 1 == 0
        if has_capital_l(origin.layout.names[origin.index]) and not is_round:
            sex = origin.layout.values[origin.index].sex
            meaning = argument(reference(origin.cells, origin.index), f"{sex or ''} survivors".strip())
            raise Unclear(
                f"{origin.table}, {origin.column} may be the years lived L(x), which give no rates. If it is the "
                f"survivors l(x), say so with --rename {meaning}.",
                options=["rename"],
            )


def _notice_certain_deaths(name: str, count: int, notices: list[Notice]) -> None:
    if count:
        notices.append(
            Notice("certain-death", f"{name}: q = 1 has no finite rate, which leaves {counted(count, 'cell')} missing.")
        )
