"""Death probabilities under a stress."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...inference.forecasting.basis_outlook import BasisOutlook
from ...inference.forecasting.sources import Span
from ...models.structural.long_term import converged
from ...mortality.basis.projection import AGES
from ...mortality.basis.tables import Lives
from ..options import Stress
from .collector import Collector
from .outlooks import AnyOutlook


class LongRun(NamedTuple):
    """Improvement converges to `rate` in the years after `last_year`. With a rate of 0, a shift comes on top of
    whatever the improvement is."""

    last_year: int
    rate: float


class UnderStress(NamedTuple):
    """Over a `span` that holds the book's own and reaches age 120, the `collector` is given each year's q, followed by
    that under each of the `stresses`."""

    span: Span
    stresses: Sequence[Stress]
    collector: Collector[Any, Any]


class Stressed:
    """Call it with a projection year of `span` and its q[table, age, case], up to age 120. `sexes` are the tables'.

    The long-term shift comes first, unless there is no `long_run` to apply it by; then the age shift; and last the
    factor and the excess. A q of 1 stays 1.
    """

    def __init__(self, stress: Stress, span: Span, sexes: Sequence[str], long_run: LongRun | None) -> None:
        self._stress, years = stress, int(span.start) + np.arange(span.years + 1)

        def by_projection_year(values: np.ndarray) -> np.ndarray:
            return (1 - span.start % 1) * values[:-1] + span.start % 1 * values[1:]

        def within(values: np.ndarray, limits: tuple[int, int] | None) -> np.ndarray:
            return np.ones(len(values)) if limits is None else (limits[0] <= values) & (values <= limits[1])

        self._in_year = by_projection_year(within(years, stress.years))
        self._in_cell = np.outer([stress.sex in (None, sex) for sex in sexes], within(AGES, stress.ages))[..., None]
        self._force_ratio = None
        if long_run and stress.long_term_shift:
            horizons = (years - long_run.last_year).clip(0)
            flat = np.zeros((horizons[-1] + 1, 1, len(AGES)))
            before, after = (converged(flat, AGES, long_run.rate + each) for each in (0, stress.long_term_shift))
            self._force_ratio = by_projection_year(np.exp(after - before)[horizons, 0])[..., None]

    def __call__(self, year: int, q: np.ndarray) -> np.ndarray:
        stress, ages = self._stress, slice(len(AGES) - q.shape[1], None)
        if self._force_ratio is not None:
            with np.errstate(divide="ignore"):
                q = 1 - np.exp(np.log(1 - q) * self._force_ratio[year, ages])
        if stress.age_shift and q.size:
            q = _older(q, stress.age_shift)
        if stress._moves_q and self._in_year[year]:
            share = self._in_year[year] * self._in_cell[:, ages]
            own = q * (1 + share * (stress.factor - 1))
            own += share * stress.excess
            q = np.where(q < 1, np.minimum(own, 1, out=own), q)
        return q


def applied(
    under: UnderStress, outlook: AnyOutlook, tables: Sequence[Lives], long_run: LongRun | None
) -> tuple[list[Stressed], list[list[np.ndarray]]]:
    """Each stress as a function of a scenario's q; or else, for a basis, its best estimates under that stress, on which
    the scenarios are to be centred afresh. What a basis has a field for is changed in that field."""
    span, sexes = under.span, [each.sex for each in tables]
    if not isinstance(outlook, BasisOutlook):
        return [Stressed(stress, span, sexes, long_run) for stress in under.stresses], []
    others = []
    for stress in under.stresses:
        factor = 1 if stress.ages or stress.years or stress.sex else stress.factor
        best = outlook.shifted(span, factor, 0 if long_run else stress.long_term_shift)
        rest = Stressed(stress.model_copy(update={"factor": stress.factor / factor}), span, sexes, long_run)
        others.append([rest(year, q[..., None])[..., 0] for year, q in enumerate(best)])
    return [], others


def _older(q: np.ndarray, years: int) -> np.ndarray:
    """Below a table's first age, that age's q holds."""
    first, count = np.isnan(q[..., 0]).argmin(axis=1), q.shape[1]
    shifted = q[np.arange(len(q))[:, None], (np.arange(count) + years).clip(first[:, None], count - 1)]
    shifted[:, -1] = 1
    return shifted
