"""Death probabilities year by year from some date: as observed while there is data, then in each scenario."""

import calendar
import datetime
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from itertools import chain, pairwise
from typing import NamedTuple, TypeVar

import numpy as np
import xarray as xr

from ...mortality import InputError
from ...mortality.age_bands import is_banded
from ...mortality.closure import FITTED_AGES, OLDEST_AGE, Closure, close, closure_notice, closure_of, usable_last_age
from ...mortality.common.notices import Notice, NoticeTexts
from ...mortality.common.text import format_runs
from ...mortality.dataset import DIMS, notices_of
from ...mortality.life_table import death_probability, to_probabilities
from ...mortality.ungrouping import NOTICE, by_single_age, ungrouping_of, usable_bands
from ..execution.scenario_blocks import Block, in_blocks
from ..fit_file import Fit
from ..options import MAX_HORIZON, ScenarioOptions
from .fit_closure import fit_closure
from .future import Future

MAX_HELD_OUT = 20_000  # enough to measure a variance to 1%

_Result = TypeVar("_Result")


class Span(NamedTuple):
    """So many `years` from `start`, a calendar year with its fraction, for lives then aged `youngest` or more, and
    until they are `oldest`."""

    start: float
    years: int
    youngest: int
    oldest: int = OLDEST_AGE


class Outlook:
    """The mortality of a fit, of given scenarios m[scenario, sex, age, year], or of observed data alone.

    It knows the years from `first_year` to `last_year`, and those from `next_year` on differ between its `count`
    scenarios. `notices` grows as they are used.
    """

    def __init__(self, source: Fit | xr.DataArray | xr.Dataset, options: ScenarioOptions) -> None:
        self._source, self._options = source, options
        self.notices: list[Notice] = []
        self._ahead: Future | None = None
        if isinstance(source, Fit):
            rate, self.count = by_single_age(source.data.rate), options.scenarios
            self._closure = fit_closure(source)
            self.next_year = int(rate.year[-1]) + 1
            self.last_year = self.next_year + MAX_HORIZON - 1
            self.notices += source.notices
        elif isinstance(source, xr.DataArray):
            self._source = source = checked_scenarios(source)
            rate, self.count = by_single_age(source.isel(year=[0]).mean("scenario")), source.sizes["scenario"]
            self._closure = closure_of(rate, int(rate.age[-1]))
            self.next_year, self.last_year = int(source.year[0]), int(source.year[-1])
            self.notices += notices_of(source)
        else:
            source = _checked_data(source)
            rate, self.count = source.rate, 1
            self._closure = closure_of(rate, usable_last_age(source))
            self.next_year, self.last_year = int(rate.year[-1]) + 1, int(rate.year[-1])
            self.notices += notices_of(source)
        self._observed = rate.values
        self._ungroup = ungrouping_of(source.data if isinstance(source, Fit) else source)
        self.notices += [NOTICE] * bool(self._ungroup)
        self.sexes = [str(sex) for sex in rate.sex.values]
        self.youngest, self.first_year = int(rate.age[0]), int(rate.year[0])

    def run(
        self,
        span: Span,
        work: Callable[[Block, Iterator[np.ndarray]], _Result],
        *,
        held_out: bool = False,
        revised: bool = False,
        with_gaps: bool = False,
    ) -> list[_Result]:
        """What `work` makes of each block of scenarios, given q[sex, age, scenario] for each year of `span` in turn.

        The ages are those at the start of a year. They end at `span.oldest`, and begin with the youngest life's, so
        each year has one fewer: index them from the end. A year that starts within a calendar year takes the two
        calendar years' rates in proportion. `held_out` gives other scenarios of a fit, and `revised` its central
        forecasts after one more year of data. A missing rate is refused, or NaN if the work is `with_gaps`.
        """
        first, part = int(span.start), span.start % 1
        last = first + span.years - 1 + (part > 0)
        if first < self.first_year or last > self.last_year:
            cure = "" if isinstance(self._source, Fit) else ", or use a fit for the years after the last"
            raise InputError(
                f"This needs death rates for {format_runs(range(first, last + 1))}, and there are rates for "
                f"{self.first_year}-{self.last_year} only. Choose another year{cure}."
            )
        oldest, count = min(span.oldest, OLDEST_AGE - 1), min(self.count, MAX_HELD_OUT) if held_out else self.count
        youngest = {year: span.youngest + max(year - first - (part > 0), 0) for year in range(first, last + 1)}
        past = [self._past(year, oldest) for year in youngest if year < self.next_year]
        for (year, age), rate in zip(youngest.items(), [] if with_gaps else past, strict=False):
            ages = self.youngest + np.flatnonzero(np.isnan(rate).any(axis=(0, 2)))
            if (ages >= age).any():
                missing = format_runs(ages[ages >= age], 5)
                raise InputError(f"The data has no rate at age {missing} in {year}. Choose a later date.")
        future = self._future(
            {year: age for year, age in youngest.items() if year >= self.next_year}, held_out, revised
        )
        self._describe(first, last, oldest)

        def of_year(size: int, year: int, *pair: np.ndarray) -> np.ndarray:
            ages = max(oldest + 1 - max(span.youngest + year, self.youngest), 0)
            rate, *later = (each[:, each.shape[1] - ages :] for each in pair)
            q = np.empty((len(self.sexes), ages + span.oldest - oldest, size))
            q[:, :ages] = (1 - part) * rate + part * later[0] if later else rate
            to_probabilities(q.reshape(-1))
            q[:, ages:] = 1
            return q

        def probabilities(block: Block) -> Iterator[np.ndarray]:
            """Unlike a loop, `map` holds nothing between years, while every other block has its turn."""
            rates = chain(past, map(partial(self._closed, index=-1, oldest=oldest), future(block)))
            if part:
                return (of_year(block.size, year, *pair) for year, pair in enumerate(pairwise(rates)))
            return map(partial(of_year, block.size), range(len(youngest)), rates)

        return in_blocks(lambda block: work(block, probabilities(block)), count)

    def observed(self, years: np.ndarray) -> xr.DataArray:
        """q[sex, age, year] in years of data, closed to 120, with NaN where a rate is missing."""
        rate = np.full((len(self.sexes), OLDEST_AGE - self.youngest, len(years)), np.nan)
        for column, year in enumerate(years.tolist()):
            with suppress(InputError):
                rate[..., [column]] = self._past(year, OLDEST_AGE - 1)
        return self._as_table(rate, years)

    def closed(self, rate: xr.DataArray) -> xr.DataArray:
        """q[sex, age, year] from m at the fit's single ages, closed to 120 as its forecast is."""
        return self._as_table(self._closed(rate.values, -1, OLDEST_AGE - 1), rate.year.values)

    def _as_table(self, rate: np.ndarray, years: np.ndarray) -> xr.DataArray:
        labels = {"sex": self.sexes, "age": np.arange(self.youngest, OLDEST_AGE + 1), "year": years}
        q = np.pad(death_probability(rate), ((0, 0), (0, 1), (0, 0)), constant_values=1)
        return xr.DataArray(q, labels, DIMS, name="q")

    def _past(self, year: int, oldest: int) -> np.ndarray:
        """m[sex, age, 1] in an observed year, with NaN where a rate is missing."""
        index = year - self.first_year
        if year in self.missing_years:
            raise InputError(f"The data has no rates for {year}. Choose a year that does not need them.")
        return self._closed(self._observed[..., [index]], index, oldest)

    def _closed(self, rate: np.ndarray, index: int, oldest: int) -> np.ndarray:
        """Close m[sex, age, scenario], which may lack its youngest ages, as in the year `index`; −1 is the future."""
        first = self.youngest + self._observed.shape[1] - rate.shape[1]
        closed = np.empty((len(rate), max(oldest - first + 1, 0), rate.shape[2]))
        for sex, last in enumerate(self._closure.last_age[:, index].tolist()):
            close(rate[sex, : last - first + 1], first, self._closure.slope[sex, index], closed[sex])
        return closed

    def _future(
        self, youngest: dict[int, int], held_out: bool, revised: bool
    ) -> Callable[[Block], Iterator[np.ndarray]]:
        """For a block, m[sex, age, scenario] in each of those years, from the age given for it or a younger one."""
        most = max(self._observed.shape[1] - FITTED_AGES, 0)
        skips = {year - self.next_year + 1: min(max(age - self.youngest, 0), most) for year, age in youngest.items()}
        if not skips:
            return lambda block: iter(())
        if (ungroup := self._ungroup) is None:
            return self._simulated(skips, held_out, revised)
        by_band = self._simulated(dict.fromkeys(skips, 0), held_out, revised)
        return lambda block: map(ungroup, by_band(block))

    def _simulated(
        self, skips: dict[int, int], held_out: bool, revised: bool
    ) -> Callable[[Block], Iterator[np.ndarray]]:
        """The source's own rates at each horizon in `skips`, without that many of its youngest ages."""
        source, given = self._source, self._options
        if isinstance(source, Fit):
            if self._ahead is None or self._ahead.horizon != max(skips):
                self._ahead = Future(source, given.jump_off, max(skips), given.with_noise)
                self.notify(*self._ahead.notices)
            simulate = self._ahead.scenarios(self.count, [given.seed, 1] if held_out else [given.seed], revised)
            return lambda block: simulate(block, skips)
        rates = np.asarray(source, float).transpose(3, 1, 2, 0)
        return lambda block: (rates[horizon - 1, :, skip:, block.scenarios] for horizon, skip in skips.items())

    def _describe(self, first: int, last: int, oldest: int) -> None:
        columns = np.minimum(np.arange(first, last + 1) - self.first_year, self._closure.slope.shape[1] - 1)
        closure = Closure(*(part[:, columns] for part in self._closure))
        if (is_closed := closure.last_age < oldest).any():
            self.notify(closure_notice(Closure(*(part[is_closed] for part in closure))))
        if isinstance(self._source, Fit) and first < self.next_year:
            years = format_runs(range(first, min(last + 1, self.next_year)))
            self.notify(
                Notice(
                    "observed-years",
                    f"The rates of {years} are the observed ones, excluded years too, and have no interval.",
                )
            )

    @cached_property
    def missing_years(self) -> np.ndarray:
        """The observed years in which some sex has no rate at all."""
        return self.first_year + np.flatnonzero(np.isnan(self._observed).all(axis=1).any(axis=0))

    def notify(self, *notices: Notice) -> None:
        self.notices += [notice for notice in dict.fromkeys(notices) if notice not in self.notices]


def decimal_year(date: datetime.date) -> float:
    """The year and the share of it that has passed as `date` begins."""
    return date.year + (date.timetuple().tm_yday - 1) / (365 + calendar.isleap(date.year))


def checked_scenarios(rate: xr.DataArray) -> xr.DataArray:
    dims = ("scenario", *DIMS)
    if set(rate.dims) != set(dims) or not set(DIMS) <= set(rate.coords) or not rate.size:
        raise InputError(f"Scenarios need the labelled dimensions {', '.join(dims)}, as `scenarios` gives them.")
    if rate.sizes["scenario"] < 2:
        raise InputError("A distribution needs at least 2 scenarios. To value on one table, give it twice.")
    if not (rate.values >= 0).all():
        raise InputError("The scenarios hold missing or negative rates. Give a central death rate in every cell.")
    return _in_order(rate).transpose(*dims)


def _checked_data(data: xr.Dataset) -> xr.Dataset:
    if "rate" not in data or set(data.rate.dims) != set(DIMS) or not data.rate.notnull().any():
        raise InputError("The data has no death rates by sex, age and year. Give rates, or deaths with exposures.")
    if (data.rate < 0).any() or data.rate.sel(age=slice(None, 80)).median() > 1:
        raise InputError("These are not central death rates. Look for figures per thousand, or swapped columns.")
    if is_banded(_in_order(data.rate)):
        notices = [*notices_of(data), NOTICE]
        return xr.Dataset({"rate": by_single_age(usable_bands(data.rate))}, attrs={"notices": NoticeTexts(notices)})
    return data.transpose(*DIMS, ...)


def _in_order(rate: xr.DataArray) -> xr.DataArray:
    if any((np.diff(rate[dim]) != 1).any() for dim in ("age", "year")[is_banded(rate) :]):
        raise InputError("Ages and years must each rise in steps of one. Sort them, and fill any gap.")
    return rate
