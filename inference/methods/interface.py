"""What a way of fitting provides: a `Method` to make a fit, `Members` to show it, and a `Forecaster` to carry it on."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Protocol, TypeVar

import numpy as np
import xarray as xr

from ...models.state_space.specification import Family
from ...mortality.common.notices import Notice
from ..execution.pool import Pool
from ..execution.scenario_blocks import Block
from ..options import FitOptions
from ..preparation.footprint import Footprint
from ..results.members import Members

# A forecast mixes at least so many of a fit's draws, with repeats if need be, and at most so many.
MIN_MIXTURE, MAX_MIXTURE = 1000, 4000

# For a block, m[sex, age, scenario] at each horizon that is a key, without that many of the youngest ages.
Simulate = Callable[[Block, Mapping[int, int]], Iterator[np.ndarray]]


class Design(Protocol):
    """What will be fitted, checked before any sampling starts."""

    @property
    def options(self) -> FitOptions:
        """With every default filled in, so that they repeat the fit."""

    @property
    def observed(self) -> xr.Dataset:
        """The data, with `used` for the cells that some member sees."""

    @property
    def peers(self) -> Sequence[xr.Dataset]:
        """As the fit will hold them."""

    @property
    def notices(self) -> list[Notice]: ...

    @property
    def footprint(self) -> Footprint: ...


class Forecaster(Protocol):
    """A fit's future up to some horizon, with or without noise, and with no pandemic excess."""

    @property
    def family(self) -> Family:
        """Its `link` and `rate` lead between m and the scale y, on which a year's forecast is a mixture of normals."""

    def moments(self, horizon: int) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of y[sex, age, component], for equally likely components."""

    def last_fitted(self) -> np.ndarray:
        """The mean of y[sex, age] in the year in which each age was last observed."""

    def notices(self) -> list[Notice]: ...

    def paths(self, count: int, seed: Sequence[int]) -> Simulate:
        """The rates that come to pass, in `count` scenarios."""

    def revised_paths(self, count: int, seed: Sequence[int]) -> Simulate:
        """In each of those scenarios, the central forecast as it would stand once the first year was known."""


_Design = TypeVar("_Design", bound=Design)
_Scores = TypeVar("_Scores")
_Members = TypeVar("_Members", bound=Members)


class Method(Protocol[_Design, _Scores, _Members]):
    """A fit goes through `design`, `score`, `weigh` and `estimate`, in that order."""

    group: str
    """A group that only this method's fits have, by which a stored one is known."""

    def design(
        self, observed: xr.Dataset, options: FitOptions, peers: Sequence[xr.Dataset], notices: list[Notice]
    ) -> _Design | None:
        """None where these options or this data are for another method. It may add to `notices` even then."""

    def score(self, design: _Design, pool: Pool) -> _Scores:
        """How well each member forecast the validation period."""

    def weigh(self, design: _Design, scores: _Scores) -> xr.Dataset:
        """The members' weights, before any that rest on their DIC."""

    def estimate(self, design: _Design, weights: xr.Dataset, pool: Pool, population: str | None) -> _Members:
        """Fit the members up to the last year."""

    def members(self, groups: Mapping[str, xr.Dataset], attrs: Mapping[str, Any]) -> _Members:
        """The view of a stored fit."""

    def forecaster(self, members: _Members, jump_off: str, horizon: int, with_noise: bool) -> Forecaster:
        """`with_noise` gives the crude rates that would be observed."""
