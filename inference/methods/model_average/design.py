"""Which members of the age-period-cohort family are fitted, to what, and where in the past they are scored."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import xarray as xr

from ....models.gapc.catalogue import structures_of
from ....models.gapc.defaults import structures_with
from ....models.gapc.likelihood import Observations
from ....models.gapc.parameter_index import Layout
from ....models.gapc.specification import Structure
from ....mortality import InputError
from ....mortality.common.errors import within
from ....mortality.common.notices import Notice
from ...options import FitOptions, changed_priors
from ...preparation.footprint import Footprint, check_memory
from ...preparation.likelihood import settle_likelihood
from ...preparation.peers import select_peers
from ...preparation.selection import within_reach
from ...preparation.validation import plan_validation
from ...preparation.windows import (
    check_years,
    with_enough_observed,
)
from ..interface import MAX_MIXTURE

DEFAULT_WINDOWS = (15, 40)
MOST_WINDOWS = 4
MAX_PARAMETERS = 2500  # each sweep factorises a matrix of this order

_WINDOW_RATIO = 1.25  # windows closer than this forecast much alike
_MATRICES = 10  # of that order, which a member holds at once
_MEMBER_BYTES = 1_000_000  # an allowance for what does not grow with the draws: labels, diagnostics and small objects


@dataclass(frozen=True)
class AverageDesign:
    """`options` has every default filled in. `observations` holds the sexes of `observed`, and then those of each of
    `peers`. `targets[last year]` lists the horizons at which the fits ending then are scored."""

    options: FitOptions
    observed: xr.Dataset
    peers: list[xr.Dataset]
    observations: Observations
    windows: list[int]
    targets: dict[int, list[int]]
    notices: list[Notice]

    @cached_property
    def structures(self) -> dict[str, Structure]:
        return structures_with(self.options.model, self.options.priors)

    @property
    def series(self) -> list[str]:
        return series_of(self.observed, self.peers)

    @property
    def last_year(self) -> int:
        return int(self.observed.year[-1])

    @cached_property
    def footprint(self) -> Footprint:
        return self.footprint_of(self.options.draws)

    def footprint_of(self, draws: int) -> Footprint:
        """A member has its matrices, and its draws as sampled, as a forecast's start and as reported."""
        seen, kept, each, trace = self.observations, 0, 0, 0
        cells, own = len(seen.used) * len(seen.ages), self.observed.sizes["sex"] / len(seen.used)
        for structure, window in product(self.structures.values(), self.windows):
            layout = Layout(structure, seen.likelihood, len(seen.used), seen.ages, window)
            factors = sum(len(block.loading) for block in layout.period)
            betas = sum(block.term.loading == "free" for block in layout.period)
            states, sampled = layout.series * factors, layout.size + betas * cells
            start = (4 + factors) * cells + 8 * (states + factors)
            reported = layout.size + (1 + factors * bool(betas)) * cells + states * (states + window * bool(betas))
            kept += _MEMBER_BYTES + 4 * draws * reported + int(8 * min(draws, MAX_MIXTURE) * start * own)
            of_draws = draws * (1000 + 16 * sampled + 8 * (start + factors * cells) + 24 * reported)
            each = max(each, of_draws + _MATRICES * 8 * sampled**2)
            trace = max(trace, 24 * draws * sampled * (self.options.engine == "nuts"))
        return Footprint(self.options.engine, kept, each, trace=trace)

    def available(self, last_year: int, window: int) -> int:
        """The window, cut to the years that there are up to `last_year`."""
        return min(window, last_year - int(self.observed.year[0]) + 1)

    def window(self, last_year: int, length: int) -> Observations:
        end = last_year - int(self.observed.year[0]) + 1
        return self.observations.years(end - length, end)


def series_of(observed: xr.Dataset, peers: Sequence[xr.Dataset]) -> list[str]:
    others = [f"peer {number} {sex}" for number, peer in enumerate(peers, 1) for sex in peer.sex.values]
    return observed.sex.values.tolist() + others


def design_average(
    observed: xr.Dataset, options: FitOptions, peers: Sequence[xr.Dataset], notices: list[Notice]
) -> AverageDesign:
    windows = _windows(observed.used, options, notices)
    populations = [observed, *select_peers(peers, observed, options, windows[0], notices)]
    if options.model == "li-lee" and sum(each.sizes["sex"] for each in populations) < 2:
        raise InputError("Li-Lee needs several populations. Fit both sexes, or add a peer.")
    used = np.concatenate([each.used.values for each in populations])
    members = len(structures_of(options.model)) * len(windows)
    filled, targets = plan_validation(observed.used, used, options, windows[0], members, notices)

    first_year = min([*targets, int(observed.year[-1])]) - windows[-1] + 1
    populations = [within_reach(each, first_year, options, notices if each is observed else []) for each in populations]
    settled, observations = settle_likelihood(populations, options, notices)
    filled |= settled | {"windows": (windows[0], windows[-1])}
    design = AverageDesign(
        options.model_copy(update=filled), populations[0], populations[1:], observations, windows, targets, notices
    )
    _check_priors(design.options)
    _check_size(design)
    return design


def _windows(used: xr.DataArray, options: FitOptions, notices: list[Notice]) -> list[int]:
    """A few, in geometric steps from the shortest to the longest."""
    count = used.sizes["year"]
    check_years(used.year.values, options.windows[1] if options.windows else 0)
    shortest, longest = options.windows or (min(DEFAULT_WINDOWS[0], count), min(DEFAULT_WINDOWS[1], count))
    if options.windows is None and longest < DEFAULT_WINDOWS[1]:
        notices.append(Notice("defaults-shrunk", f"With {count} years of data, the longest window shrinks to that."))
    shortest = with_enough_observed(used, range(shortest, longest + 1), (), options.windows is None, notices)[0]
    number = min(MOST_WINDOWS, max(2, 1 + int(np.log(longest / shortest) / np.log(_WINDOW_RATIO))))
    return np.unique(np.geomspace(shortest, longest, number).round().astype(int)).tolist()


def _check_priors(options: FitOptions) -> None:
    """The options' own check took `lc` and `cbd` for the window method's."""
    try:
        changed_priors(options)
    except InputError as error:
        raise within(f"Some cells have no deaths, so {options.model} takes a likelihood of counts", error) from None


def _check_size(design: AverageDesign) -> None:
    seen, numbers = design.observations, 0
    for structure in design.structures.values():
        sizes = [Layout(structure, seen.likelihood, len(seen.used), seen.ages, each).size for each in design.windows]
        if sizes[-1] > MAX_PARAMETERS:
            raise InputError(
                f"The {structure.title} model would have {sizes[-1]:,} parameters, and the limit is "
                f"{MAX_PARAMETERS:,}. Narrow --windows or --ages, or use fewer peers.",
                options=["windows", "ages"],
            )
        numbers += sum(sizes) + 3 * len(sizes) * len(seen.used) * len(seen.ages)
    check_memory(design.footprint_of, numbers, design.options.draws)
