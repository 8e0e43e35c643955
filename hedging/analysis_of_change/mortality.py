"""Which part of a change of mortality is in the base table, and which in the improvements.

Between the two stands the new base table with the old improvements:

    q(x, Y) = new q(x, Y*) · old q(x, Y) / old q(x, Y*).

Y* is the new table's base year if both are bases and the old one reaches it, and otherwise the first projection year.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...inference import Fit
from ...inference.fit_file import fingerprint
from ...inference.forecasting.basis_outlook import BasisOutlook
from ...mortality import Basis
from ...mortality.basis.projection import Grid
from ...mortality.basis.tables import OF_A_FIT, Lives, tables_of
from ..liabilities.liability import Liability
from ..liabilities.run_off import RunOff
from ..valuation.inputs import ValuationInputs


class OnMortality(NamedTuple):
    """The closing members on one of the two mortalities, whose `best` estimate is q[table, age] in each year."""

    liability: Liability
    best: list[np.ndarray]


def differences(before: ValuationInputs, after: ValuationInputs) -> tuple[bool, bool]:
    """Whether anything differs that the base table depends on, and anything that the improvements do."""
    (old_base, old_trend), (new_base, new_trend) = _identity(before), _identity(after)
    return old_base != new_base, old_trend != new_trend


def base_table_change(old: OnMortality, new: OnMortality) -> float:
    """On the best estimates, and on the new curve, which both liabilities must have."""
    rows = [_nearest(lives, old.liability.tables) for lives in new.liability.tables]
    year = _base_year(new.liability)
    old_base, new_base = (_rates_in(each.liability, year) for each in (old, new))
    if old_base is None or new_base is None:
        old_base, new_base = old.best[0], new.best[0]
    between = []
    for old_q, new_q in zip(old.best, new.best, strict=True):
        count = new_q.shape[1]
        with np.errstate(divide="ignore", invalid="ignore"):
            q = _oldest(new_base, count) * old_q[rows] / _oldest(old_base, count)[rows]
        between.append(np.where(np.isfinite(q) & (new_q < 1), np.minimum(q, 1), new_q))
    return _value(new.liability, between) - _value(*old)


def _oldest(q: np.ndarray, count: int) -> np.ndarray:
    return q[:, q.shape[1] - count :]


def _nearest(lives: Lives, tables: Sequence[Lives]) -> int:
    return next(
        tables.index(each)
        for each in (lives, Lives(lives.sex, lives.role), Lives(lives.sex), tables[0])
        if each in tables
    )


def _base_year(liability: Liability) -> int | None:
    own = tables_of(liability.basis).projections.values() if liability.basis else ()
    return max(filter(None, (each.base_year for each in own)), default=None)


def _rates_in(liability: Liability, year: int | None) -> np.ndarray | None:
    """q[table, age] in that calendar year, if the mortality is a basis's own and reaches it."""
    if year is None or not isinstance(liability.outlook, BasisOutlook) or liability.options.basis_risk:
        return None
    tables = liability.outlook.tables_until(year)
    q = np.array([tables.probabilities(lives, np.array([year]))[:, 0] for lives in liability.tables])
    return None if np.isnan(q[:, :-1]).all(axis=1).any() else q[:, : liability.span.oldest + 1]


def _value(liability: Liability, each_year: Sequence[np.ndarray]) -> float:
    run_off = RunOff(liability.book, liability.weights, liability.span.oldest, 1)
    for q in each_year:
        run_off.advance(q[..., None])
    return float(run_off.present_values[0])


def _identity(inputs: ValuationInputs) -> tuple[Hashable, Hashable]:
    """Of the base table, and of the improvements. A fit and a table by year are both."""
    source, options = inputs.source, inputs.options
    risk = options.basis_risk and options.basis_risk.model_dump_json()
    if isinstance(source, xr.DataArray):
        return (source.values.tobytes(), risk), source.values.tobytes()
    level, trend = _of_fit(source if isinstance(source, Fit) else inputs.fit, options.jump_off)
    if not isinstance(source, Basis):
        return (level, risk), trend
    tables, bases, scales = tables_of(source), set[Hashable](), set[Hashable]()
    for (role, sex), own in tables.projections.items():
        table = level if own.table is OF_A_FIT else _of_grid(own.table)
        bases.add((role, sex, table, own.scale and own.base_year, own.factor.tobytes(), own.age_shift.tobytes()))
        scale = own.scale or (own.table if own.table.values.shape[1] != 1 else None)
        rate = None if own.long_term_rate is None else (own.long_term_rate.tobytes(), own.converge_from)
        scales.add((sex, trend if scale is OF_A_FIT else scale and _of_grid(scale), rate))
    return (frozenset(bases), tables.experience and tables.experience.model_dump_json(), risk), frozenset(scales)


def _of_fit(fit: Fit | None, jump_off: str) -> tuple[Hashable, Hashable]:
    """A long-term rate leaves the fitted past as it is, and the jump-off leaves the trend."""
    if fit is None:
        return None, None
    return (fit.data_hash, fit.options.model_dump_json(exclude={"long_term_rate"}), jump_off), fingerprint(fit)


def _of_grid(grid: Grid) -> Hashable:
    return grid.values.tobytes(), grid.first_year
