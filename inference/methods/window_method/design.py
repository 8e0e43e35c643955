"""A fit's data and schedule, checked before any sampling starts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from ....models.checks import check_rates
from ....models.state_space.defaults import window_priors
from ....models.state_space.priors import Priors
from ....models.state_space.specification import FAMILIES, Family
from ....mortality import InputError
from ....mortality.common.notices import Notice
from ...options import FitOptions, has_normal_errors
from ...preparation.footprint import Footprint, check_memory
from ...preparation.pandemic_excess import without_excess
from ...preparation.selection import lacks_counts, within_reach
from .schedule import Schedule, make_schedule

MAX_FITS = 50_000


@dataclass(frozen=True)
class WindowDesign:
    """`options` has every default filled in, so that it repeats the fit. y[sex, age, year] is NaN where unobserved."""

    options: FitOptions
    schedule: Schedule
    family: Family
    observed: xr.Dataset
    sexes: list[str]
    ages: np.ndarray
    years: np.ndarray
    y: np.ndarray
    notices: list[Notice]
    peers: tuple[xr.Dataset, ...] = ()

    @property
    def last_year(self) -> int:
        return int(self.years[-1])

    @cached_property
    def priors(self) -> Priors:
        return window_priors(self.family, self.ages, self.options.priors)

    @property
    def footprint(self) -> Footprint:
        return self.footprint_of(self.options.draws)

    def footprint_of(self, draws: int) -> Footprint:
        """A window has its draws as sampled, in double precision and as reported, and then its deviances."""
        options, windows, cells = self.options, self.schedule.windows, len(self.sexes) * len(self.ages)
        draws, states = 1 if options.model == "lc-svd" else draws, len(self.sexes) * len(self.family.factors)
        by_state = states * (windows[-1] + 1 + states)
        sampled = (2 + len(self.family.factors)) * cells + by_state
        reported = (3 if self.family.has_age_terms else 1) * cells + by_state
        each = 12 * sampled + 4 * reported + 32 * cells + 8 * by_state
        kept, trace = 4 * reported * len(windows), 24 * reported * (options.engine == "nuts")
        return Footprint(options.engine, *(draws * size for size in (kept, each, 16 * reported, trace)))

    def window(self, last_year: int, length: int) -> np.ndarray:
        """y over the `length` years that end at `last_year`."""
        end = last_year - int(self.years[0]) + 1
        return self.y[..., end - length : end]


def design_windows(observed: xr.Dataset, options: FitOptions, notices: list[Notice]) -> WindowDesign | None:
    """None for other models, and where cells with no deaths call for a count likelihood."""
    if not has_normal_errors(options):
        return None
    said = list(notices)
    schedule = make_schedule(observed.used, options, said)
    first_year = min([*schedule.targets, int(observed.year[-1])]) - schedule.windows[-1] + 1
    reached = within_reach(observed, first_year, options, said)
    if _needs_counts(reached, options):
        notices.append(
            Notice("counts-needed", "Some cells have no deaths, which a model with normal errors cannot take.")
        )
        return None
    return _filled_in(reached, options, schedule, said)


def _needs_counts(observed: xr.Dataset, options: FitOptions) -> bool:
    if options.likelihood or options.zero_deaths or options.model == "lc-svd" or options.weighting in ("by-age", "bms"):
        return False
    return bool((observed.used & (observed.rate == 0)).any() and not lacks_counts(observed).any())


def _filled_in(observed: xr.Dataset, options: FitOptions, schedule: Schedule, notices: list[Notice]) -> WindowDesign:
    rate, family = without_excess(observed).rate.where(observed.used), FAMILIES[options.model]
    check_rates(rate)
    filled = {
        "windows": (schedule.windows[0], schedule.windows[-1]),
        "horizons": schedule.horizons,
        "learn_years": schedule.learn_years,
        "weighting": schedule.weighting,
        "likelihood": "normal",
        "zero_deaths": options.zero_deaths or "refuse",
    }
    labels = observed.sex.values.tolist(), observed.age.values, observed.year.values
    design = WindowDesign(
        options.model_copy(update=filled), schedule, family, observed, *labels, family.link(rate.values), notices
    )
    _check_size(design)
    return design


def _check_size(design: WindowDesign) -> None:
    windows = design.schedule.windows
    if (fits := len(windows) * len(design.schedule.targets)) > MAX_FITS:
        raise InputError(
            f"That is {fits:,} fits, and the limit is {MAX_FITS:,}. Narrow --windows or --learn-years.",
            options=["windows", "learn_years"],
        )
    per_draw = len(design.sexes) * (3 * len(design.ages) + len(design.family.factors) * windows[-1])
    if design.options.model != "lc-svd":
        check_memory(design.footprint_of, per_draw * len(windows), design.options.draws)
