"""What the default model is fitted to: its windows, its pandemic years, its peers, and where it is scored."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from ....models.gapc.likelihood import Observations
from ....models.structural.defaults import system_with
from ....models.structural.observation import Window, window_of
from ....models.structural.priors import FADE, LASTING, PANDEMIC_YEARS
from ....models.structural.system import StateSpace
from ....mortality import InputError
from ....mortality.age_bands import age_span, is_banded
from ....mortality.common.errors import within
from ....mortality.common.notices import Notice
from ...options import MIN_WINDOW, FitOptions
from ...preparation.footprint import Footprint, check_memory
from ...preparation.likelihood import settle_likelihood
from ...preparation.peers import select_peers
from ...preparation.selection import within_reach
from ...preparation.validation import plan_validation
from ...preparation.windows import check_years, with_enough_observed
from .approximation.laplace import Mode, find_mode

DEFAULT_WINDOWS = (15, 50)
MOST_WINDOWS = 8
PEER_WINDOW = 35
# The default windows begin no earlier, if that leaves so many years: the wars say little about today's volatility.
FIRST_YEAR, _YEARS_SINCE = 1950, 20


class Population(NamedTuple):
    """`reach` has every year that some window sees."""

    observed: xr.Dataset
    system: StateSpace
    reach: Window


@dataclass(frozen=True)
class KalmanDesign:
    """`options` has every default filled in. `targets[last year]` lists the horizons at which the fits ending then are
    scored. The state spaces are built only when they are needed, so that checking a request is quick."""

    options: FitOptions
    observed: xr.Dataset
    observations: Observations
    peers: list[xr.Dataset]
    peer_observations: list[Observations]
    windows: list[int]
    targets: dict[int, list[int]]
    notices: list[Notice]

    @property
    def last_year(self) -> int:
        return int(self.observed.year[-1])

    @property
    def reported(self) -> int:
        """The most numbers in a stored draw."""
        return self.observed.sizes["sex"] * self.observed.sizes["age"] + 20

    @property
    def footprint(self) -> Footprint:
        return self.footprint_of(self.options.draws)

    def footprint_of(self, draws: int) -> Footprint:
        """A window filters its years, and then makes its draws of the state. At the end, the windows' are copied."""
        windows, (youngest, oldest) = self.windows, age_span(self.observed)
        states = 30 + (oldest - youngest + 1) * (1 + self.observed.sizes["sex"]) // 3  # at most
        years = max(windows[-1] + self.last_year - min([*self.targets, self.last_year]), PEER_WINDOW)
        stored, of_nuts = 4 * self.reported * len(windows), states * windows[-1] * (self.options.engine == "nuts")
        return Footprint(
            self.options.engine,
            kept=draws * (stored + 8 * of_nuts * len(windows) // windows[-1]),
            each=draws * (24 * states + 16 * self.reported + 16 * of_nuts) + 150 * years * states**2,
            end=draws * (stored + 8 * self.reported),
            trace=draws * 24 * of_nuts,
        )

    @cached_property
    def own(self) -> Population:
        return population_of(self.observed, self.observations, self.options, self.windows[-1])

    @cached_property
    def pilot(self) -> Mode:
        """The mode on all the years in reach. Each window's search starts there, and the scoring stays there."""
        return find_mode(self.own.system, self.own.reach)

    def window(self, length: int) -> Window:
        return self.own.reach.part(self.last_year - length + 1, self.last_year)


def design_default(
    observed: xr.Dataset, options: FitOptions, peers: Sequence[xr.Dataset], notices: list[Notice]
) -> KalmanDesign:
    windows, last = _windows(observed.used, options, notices), int(observed.year[-1])
    asked = max(options.learn_years or 0, *(options.horizons or [0])) + MIN_WINDOW
    scored = observed.used.sel(year=slice(min(FIRST_YEAR, last + 1 - max(windows[-1], asked)), None))
    scored = scored & ~scored.year.isin(PANDEMIC_YEARS)
    filled, targets = plan_validation(scored, scored.values, options, windows[0], len(windows), notices)
    own = within_reach(observed, max(min([*targets, last]) - windows[-1] + 1, int(scored.year[0])), options, notices)
    is_unseen = last >= PANDEMIC_YEARS[0] and not own.used.sel(year=slice(PANDEMIC_YEARS[0], None)).any()
    if is_unseen and "excess" not in own:
        text = (
            f"No year from {PANDEMIC_YEARS[0]} on is observed, so the forecast has no pandemic excess, and follows the "
            "trend from before."
        )
        notices.append(Notice("pandemic-unobserved", text))
    settled, observations = settle_likelihood([own], options, notices)

    others, of_others = [], []
    for number, peer in enumerate(select_peers(peers, observed, options, DEFAULT_WINDOWS[0], notices), start=1):
        recent = within_reach(peer, max(last - PEER_WINDOW + 1, int(scored.year[0])), options, [])
        others.append(recent)
        try:
            of_others.append(settle_likelihood([recent], FitOptions(), [])[1])
        except InputError as error:
            raise within(f"Peer {number}", error) from None

    filled |= settled | {"windows": (windows[0], windows[-1])}
    design = KalmanDesign(
        options.model_copy(update=filled), own, observations, others, of_others, windows, targets, notices
    )
    check_memory(design.footprint_of, (len(windows) + 2) * design.reported, options.draws)
    return design


def population_of(observed: xr.Dataset, seen: Observations, options: FitOptions, longest: int) -> Population:
    """The irregularities come from the `longest` window."""
    years, known = observed.year.values, {}
    pandemic = [year for year in PANDEMIC_YEARS if year in years]
    if "excess" in observed:  # it was measured in the last excluded year, and is out of the data
        pandemic = [year for year in pandemic if year > max(options.exclude_years or ())]
    if not observed.used.sel(year=slice(min(pandemic, default=None), None)).any():  # it could only be its prior
        pandemic = []
    if options.excess_fade is not None:
        known = {FADE: options.excess_fade, LASTING: 0.0}
    if options.lasting_share is not None:
        known[LASTING] = options.lasting_share
    system = system_with(options.priors, seen.likelihood, observed, tuple(pandemic), known)
    recent = window_of(
        seen.years(max(len(years) - longest, 0), len(years)), years[-1], system.basis, is_banded(observed)
    )
    first = min(int(seen.used.any(axis=(0, 1)).argmax()), max(len(years) - longest, 0))
    return Population(observed, system, Window(seen.years(first, len(years)), int(years[-1]), recent.irregularities))


def _windows(used: xr.DataArray, options: FitOptions, notices: list[Notice]) -> list[int]:
    """In even steps from the shortest to the longest."""
    years = used.year.values
    check_years(years, options.windows[1] if options.windows else 0)
    since = int((years >= FIRST_YEAR).sum())
    count = since if since >= _YEARS_SINCE else len(years)
    shortest, longest = options.windows or (min(DEFAULT_WINDOWS[0], count), min(DEFAULT_WINDOWS[1], count))
    if options.windows is None and longest < DEFAULT_WINDOWS[1]:
        which = "of data" if count == len(years) else f"since {FIRST_YEAR}"
        notices.append(Notice("defaults-shrunk", f"With {count} years {which}, the longest window shrinks to that."))
    shortest = with_enough_observed(used, range(shortest, longest + 1), (), options.windows is None, notices)[0]
    return np.unique(np.linspace(shortest, longest, MOST_WINDOWS).round().astype(int)).tolist()
