"""Fitting every window up to the last year, and gathering those fits into the groups of a fit file."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np
import xarray as xr

from ...execution.pool import Pool
from ...options import CHAINS
from ...results.convergence import Convergence, convergence, diagnostics_row, is_worth_longer
from ...results.members import MIN_WEIGHT
from ...results.provenance import provenance
from ...results.sample_stats import Stats, stats_groups
from ...results.weights import WEIGHT_DIMS
from .classical import svd_estimate
from .design import WindowDesign
from .deviance import dic
from .draws import reported
from .members import WindowMembers, one_window
from .sampling import WindowSampler
from .weighting import by_dic

# Iterations to a kept draw of a final fit. The next is tried while the diagnostics fail and the last could mend that.
THINNINGS = {"gibbs": (3, 12, 48, 192), "nuts": (1, 4, 16)}


@dataclass(frozen=True)
class FinalFit:
    """One window that ends at the last year. A classical estimate has only its parameters."""

    parameters: dict[str, np.ndarray]
    dic: dict[str, np.ndarray] | None = None
    convergence: Convergence | None = None
    divergences: int = 0
    thin: int = 1
    stats: Stats = field(default_factory=dict)


def estimate_windows(design: WindowDesign, weights: xr.Dataset, pool: Pool, population: str | None) -> WindowMembers:
    """A window that carries weight runs longer if it fails its diagnostics."""
    windows, builder = design.schedule.windows, _Builder(design, population)
    matters = weights.weight.max(WEIGHT_DIMS[:3]).values >= MIN_WEIGHT
    tasks = list(zip(windows, matters.tolist(), strict=True))
    builder.collect(pool.map(_final_fit, WindowSampler(design, pool.workers), tasks))
    if design.schedule.weighting == "dic" and len(windows) > 1:
        weights = by_dic(design, builder.dic())
    return builder.finish(weights)


def _final_fit(sampler: WindowSampler, task: tuple[int, bool]) -> FinalFit:
    (window, matters), design = task, sampler.design
    y = design.window(design.last_year, window)
    if design.options.model == "lc-svd":
        estimate = svd_estimate(y, unbiased=design.options.shock_variance == "unbiased")
        return FinalFit(reported(design.family, estimate, chains=1))
    thinnings = design.footprint.affordable(THINNINGS[design.options.engine])

    def run(thin: int) -> FinalFit | None:
        """None if it should run longer. Its draws then make room for those of the next run."""
        draws, divergences, stats = sampler.sample(design.last_year, window, thin)
        draws = draws.in_double_precision()
        parameters = reported(design.family, draws, CHAINS)
        checked, room = convergence(parameters), thinnings[-1] / thin
        if matters and room > 1 and is_worth_longer(checked, design.options.draws, room):
            return None
        parameters = {name: values.astype(np.float32) for name, values in parameters.items()}
        return FinalFit(parameters, dic(y, draws), checked, divergences, thin, stats)

    return next(filter(None, map(run, thinnings)))


class _Builder:
    """Draws are kept in single precision, far finer than their Monte Carlo error; classical estimates in double."""

    def __init__(self, design: WindowDesign, population: str | None) -> None:
        self._design, self._population = design, population
        self._windows = np.array(design.schedule.windows)
        self._draws: dict[str, np.ndarray] = {}
        self._fits: list[FinalFit] = []

    def collect(self, fits: Iterable[FinalFit]) -> None:
        self._fits = list(map(self._stored, count(), fits))

    def _stored(self, index: int, fit: FinalFit) -> FinalFit:
        """The fit without its draws, once they are in their place."""
        for name, values in fit.parameters.items():
            if name not in self._draws:
                shape = (*values.shape[:-1], self._windows[-1]) if name == "kappa" else values.shape
                self._draws[name] = np.full((len(self._windows), *shape), np.nan, values.dtype)
            self._draws[name][index, ..., -values.shape[-1] :] = values
        return replace(fit, parameters={})

    def dic(self) -> xr.Dataset:
        rows = [fit.dic for fit in self._fits if fit.dic]
        columns = {name: (("sex", "window"), np.stack([row[name] for row in rows], axis=1)) for name in rows[0]}
        return xr.Dataset(columns, coords={"sex": self._design.sexes, "window": self._windows})

    def finish(self, weights: xr.Dataset) -> WindowMembers:
        design = self._design
        chains, draws = self._draws["drift"].shape[1:3]
        coords = design.family.coords(design.sexes, design.ages, design.years[-self._windows[-1] :])
        windows = xr.Dataset(
            {
                name: (("window", "chain", "draw", *dims), self._draws[name])
                for name, dims in design.family.dims.items()
            },
            coords={"window": self._windows, "chain": np.arange(chains), "draw": np.arange(draws), **coords},
        )
        leading = int(weights.weight.mean(("sex", "age", "horizon")).idxmax())
        attrs = provenance(design.options, [design.observed], design.notices, self._population, oldest_format=1)
        groups = {
            "posterior": one_window(windows, leading).assign_attrs(attrs, window=leading),
            "observed_data": design.observed,
            "windows": windows,
            "weights": weights,
        }
        if design.options.model != "lc-svd":
            groups |= {"dic": self.dic(), "diagnostics": self._diagnostics()}
        model = design.options.model
        stats = {
            (str(model), window): fit.stats for window, fit in zip(design.schedule.windows, self._fits, strict=True)
        }
        return WindowMembers(groups | stats_groups(stats, (model, leading)), attrs)

    def _diagnostics(self) -> xr.Dataset:
        rows = [diagnostics_row(fit.convergence, fit.divergences, fit.thin) for fit in self._fits if fit.convergence]
        return xr.Dataset(
            {name: ("window", [row[name] for row in rows]) for name in rows[0]}, {"window": self._windows}
        )
