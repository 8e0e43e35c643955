"""A fit's mortality as a trend and a pandemic's excess, and its central forecast under other assumptions."""

from typing import NamedTuple, Protocol

import xarray as xr


class Variant(NamedTuple):
    """What differs from the fit: the last year of data that it may see, or one of its options."""

    data_to: int | None = None
    long_term_rate: float | None = None
    excess_fade: float | None = None
    lasting_share: float | None = None


class Decomposition(Protocol):
    def trend(self, horizon: int = 0) -> xr.DataArray:
        """log m[sex, age, year] with no transitory shock and no excess, over the longest window and so many more
        years."""

    def excess(self, horizon: int) -> xr.Dataset | None:
        """In log m, where it was estimated. `past`[sex, age, year] is the fit above its trend from the pandemic on.
        Ahead, it is `size`[path, sex, age] · `left`[path, future_year]."""

    def assumptions(self) -> dict[str, tuple[float, ...]]:
        """The 5%, 50% and 95% points of `long_term_rate`, and of any `excess_fade` and `lasting_share`."""

    def central(self, horizon: int, variant: Variant) -> xr.DataArray:
        """m[sex, age, year] at the mean of log m, for the years after the fit. The standard deviations and the
        windows' weights stay the fit's own."""
