"""A table or a scale as it was read, extended to every age."""

import numpy as np
import xarray as xr

from ..closure import OLDEST_AGE, Closure, close, closure_notice, closure_of
from ..common.errors import InputError
from ..common.notices import Notice, warning
from ..life_table import death_probability, force_of_mortality
from .projection import AGES, Grid

_SHORTEST = 80  # a year whose rates end sooner, where others go on, has a gap and is not closed


def table_grid(q: xr.DataArray, name: str, closes: bool) -> tuple[Grid, list[Notice]]:
    """From q[age] or q[age, year]. If it `closes`, a q of 1 holds at older ages, and Kannisto's curve extends any
    other. If not, another table takes over where it ends, so a q of 1 only marks that end."""
    grid = _grid(q)
    values = grid.values
    values[np.maximum.accumulate(values >= 1)] = 1 if closes else np.nan
    is_known = ~np.isnan(values[:OLDEST_AGE])
    if not is_known.any():
        raise InputError(f"{name} has no death probabilities below age {OLDEST_AGE}. Give a mortality table.")
    first, last = int(is_known.any(axis=1).argmax()), np.where(is_known, AGES[:-1, None], 0).max(axis=0)
    short = np.flatnonzero((last < OLDEST_AGE - 1) & (last >= min(_SHORTEST, last.max())) & closes)
    values[OLDEST_AGE] = 1
    if not len(short):
        return grid, []
    rate = force_of_mortality(values[first:OLDEST_AGE, short])
    labelled = xr.DataArray(rate[None], {"age": AGES[first:OLDEST_AGE]}, ("sex", "age", "year"))
    closure = closure_of(labelled, last[None, short])
    for index, year in enumerate(short):
        closed = np.empty((len(rate), 1))
        try:
            close(rate[: last[year] - first + 1, [index]], first, closure.slope[0, index], closed)
        except InputError:
            raise InputError(
                f"{name} ends at age {last[year]} with a q below 1, and cannot be extended from there. Give a table "
                "that reaches the oldest ages. One for employees belongs in before_retirement."
            ) from None
        values[last[year] + 1 : OLDEST_AGE, year] = death_probability(closed[last[year] + 1 - first :, 0])
    return grid, [_of_closure(closure, name)]


def scale_grid(rates: xr.DataArray) -> Grid:
    """From f[age] or f[age, year]. Younger and older ages have the first and the last age's rates."""
    grid = _grid(rates)
    return grid._replace(values=grid.values[AGES.clip(int(rates.age[0]), int(rates.age[-1]))])


def _grid(values: xr.DataArray) -> Grid:
    if "year" not in values.dims:
        return Grid(values.reindex(age=AGES).values[:, None].copy())
    return Grid(values.reindex(age=AGES).transpose("age", "year").values.copy(), int(values.year[0]))


def _of_closure(closure: Closure, name: str) -> Notice:
    notice = closure_notice(closure).within(name)
    return warning(notice.code, notice) if closure.last_age.max() <= _SHORTEST else notice
