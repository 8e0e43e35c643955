"""The default model's trend and excess, and its central forecast with less data or other assumptions."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import xarray as xr

from ....models.structural.long_term import converged
from ....models.structural.observation import Window
from ....models.structural.priors import FADE, LASTING, NOISE, Hyperprior
from ....mortality.age_bands import middle_ages
from ....mortality.dataset import DIMS
from ...options import FitOptions
from ...preparation.likelihood import observations_of
from ...preparation.pandemic_excess import excess_ahead
from ...results.decomposition import Variant
from .approximation.filtering import Dynamics, updates
from .approximation.laplace import surface_at
from .approximation.linearisation import Surface, collapsed, quadratic
from .forecast_state import ForecastState, projected
from .notices import assumptions


def central_trend(start: ForecastState, ages: np.ndarray, horizon: int, rate: float | None) -> np.ndarray:
    """The mean of log m[horizon, sex, age] from horizon 0 on, with any peers and long-term `rate`, and no excess."""
    shift = 0 if start.peer_shift is None else start.peer_shift[: horizon + 1]
    return converged(start.trend(horizon) + shift, middle_ages(ages), rate)


class KalmanDecomposition:
    def __init__(
        self, start: ForecastState, fitted: xr.Dataset, weights: np.ndarray, data: xr.Dataset, options: FitOptions
    ) -> None:
        self._start, self._fitted, self._weights, self._data, self._options = start, fitted, weights, data, options
        self._ages = data.age.values
        self._last_states: dict[Variant, np.ndarray] = {}

    def trend(self, horizon: int = 0) -> xr.DataArray:
        """The past is the longest window's, and the changes ahead are the forecast's."""
        past = self._fitted.trend.isel(window=-1, drop=True).transpose("year", ...).values
        ahead = central_trend(self._start, self._ages, horizon, self._options.long_term_rate)
        return self._labelled(np.concatenate([past, past[-1] + ahead[1:] - ahead[0]]), int(self._fitted.year[0]))

    def excess(self, horizon: int) -> xr.Dataset | None:
        start, system = self._start, self._start.system
        if not system.pandemic_years:
            return None
        recent = self._fitted.sel(year=slice(system.pandemic_years[0], None))
        births = xr.DataArray(start.irregularities.of_births(self._ages, recent.year.values), dims=("year", "age"))
        past = (
            (recent.log_rate - recent.trend - births)
            .weighted(xr.DataArray(self._weights, dims="window"))
            .mean("window")
        )
        size = ("path", "sex", "age"), system.curves(start.paths.state @ system.excess.T)
        left = ("future_year", "path"), np.array([start.excess_left(each) for each in range(1, horizon + 1)])
        years = start.last_year + np.arange(1, horizon + 1)
        return xr.Dataset({"past": past, "size": size, "left": left}, {"future_year": years})

    def assumptions(self) -> dict[str, tuple[float, ...]]:
        return assumptions(self._start, self._options)

    def central(self, horizon: int, variant: Variant) -> xr.DataArray:
        """The fit's own, moved by the difference between two runs of the filter: with the variant, and without."""
        start, options, system = self._start, self._options, self._start.system
        trend = central_trend(start, self._ages, horizon, None)
        lefts = np.array([start.excess_left(each) for each in range(horizon + 1)])
        excess = system.curves(lefts @ start.paths.state @ system.excess.T / lefts.shape[1])
        if (refitted := variant._replace(long_term_rate=None)) != Variant():
            for sign, each in ((1, refitted), (-1, Variant())):
                other_trend, other_excess = self._filtered(each, horizon)
                trend, excess = trend + sign * other_trend, excess + sign * other_excess
        rate = options.long_term_rate if variant.long_term_rate is None else variant.long_term_rate
        measured = [excess_ahead(self._data, options.excess_fade, each) for each in range(horizon + 1)]
        central = np.exp(converged(trend, middle_ages(self._ages), rate) + excess) * measured
        return self._labelled(central[1:], start.last_year + 1)

    def _filtered(self, variant: Variant, horizon: int) -> tuple[np.ndarray, np.ndarray]:
        """The trend and the excess, from the fit's last year on."""
        start, last = self._start, variant.data_to or self._start.last_year
        median, spread = (part.copy() for part in start.system.hyperprior)
        known = {FADE: variant.excess_fade, LASTING: variant.lasting_share}
        if variant.excess_fade is not None and variant.lasting_share is None:
            known[LASTING] = self._options.lasting_share or 0.0
        for at, value in known.items():
            if value is not None:
                median[at], spread[at] = value, 0
        pandemic = tuple(year for year in start.system.pandemic_years if year <= last)
        system = replace(start.system, hyperprior=Hyperprior(median, spread), pandemic_years=pandemic)

        if variant not in self._last_states:
            states = [self._last_state(Dynamics(system, z), length, last) for length, z in self._members]
            self._last_states[variant] = self._weights @ np.array(states)
        state, moved = self._last_states[variant], start._replace(system=system)
        lefts = np.array([moved.excess_left(each).mean() for each in range(horizon + 1)])
        trend = projected(system, state, start.last_year - last + horizon)[-horizon - 1 :]
        return trend, lefts[:, None, None] * system.curves(system.excess @ state)

    def _last_state(self, dynamics: Dynamics, length: int, last_year: int) -> np.ndarray:
        reach, surface = self._linearised
        window = reach.part(last_year - length + 1, last_year)
        skipped, noise = window.years[0] - reach.years[0], dynamics.system.hyperprior.values(dynamics.z)[NOISE]
        cells = quadratic(window, surface.years(slice(skipped, skipped + len(window.years))), noise)
        *_, (_, _, state) = updates(dynamics, collapsed(cells, dynamics.system.basis), int(window.years[0]))
        return state.mean[:, 0]

    @property
    def _members(self) -> list[tuple[int, np.ndarray]]:
        return list(zip(self._fitted.window.values.tolist(), self._fitted.z.values, strict=True))

    @cached_property
    def _linearised(self) -> tuple[Window, Surface]:
        start, seen = self._start, observations_of([self._data], self._options.likelihood or "normal")
        first = int(seen.used.any(axis=(0, 1)).argmax())
        reach = Window(seen.years(first, seen.used.shape[2]), start.last_year, start.irregularities)
        return reach, surface_at(start.system, reach, self._fitted.z.values[-1])

    def _labelled(self, values: np.ndarray, first_year: int) -> xr.DataArray:
        labels = {name: each for name, each in self._data.coords.items() if name != "year"}
        return xr.DataArray(np.moveaxis(values, 0, -1), labels | {"year": first_year + np.arange(len(values))}, DIMS)
