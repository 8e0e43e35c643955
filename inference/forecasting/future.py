"""The years after a fit, with any pandemic excess: each cell's distribution, and whole scenarios."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..execution.scenario_blocks import Block
from ..fit_file import Fit, members_of
from ..methods.choice import method_of
from ..methods.interface import Simulate
from ..preparation.pandemic_excess import excess_ahead
from ..results.jump_off import jump_off_notices
from ..results.normal_mixture import Normals


class Future:
    """Up to `horizon` years ahead. `with_noise` gives the crude rates that would be observed."""

    def __init__(self, fit: Fit, jump_off: str, horizon: int, with_noise: bool) -> None:
        members = members_of(fit)
        self.horizon, self._data, self._fade = horizon, fit.data, fit.options.excess_fade
        self._forecaster = forecaster = method_of(members.groups).forecaster(members, jump_off, horizon, with_noise)
        self.notices = jump_off_notices(members, jump_off, forecaster.family.rate(forecaster.last_fitted()))
        self.notices += forecaster.notices()

    def normals(self, horizon: int) -> Normals:
        """The cells run through each sex's ages."""
        mean, variance = self._forecaster.moments(horizon)
        if (mean[..., -1] == mean[..., 0]).all() and not (
            np.ptp(mean, axis=-1).any() or np.ptp(variance, axis=-1).any()
        ):
            mean, variance = mean[..., :1], variance[..., :1]  # a classical estimate repeats one normal
        centre, sd = (np.ascontiguousarray(part.reshape(-1, part.shape[-1])) for part in (mean, np.sqrt(variance)))
        return Normals(self._forecaster.family, centre, sd, excess_ahead(self._data, self._fade, horizon).ravel())

    def scenarios(self, count: int, seed: Sequence[int], revised: bool = False) -> Simulate:
        """The rates that come to pass, or the central forecast as it would stand `revised` after the first year."""
        simulate = (self._forecaster.revised_paths if revised else self._forecaster.paths)(count, seed)

        def with_excess(block: Block, skips: Mapping[int, int]) -> Iterator[np.ndarray]:
            for (horizon, skip), rate in zip(skips.items(), simulate(block, skips), strict=True):
                yield rate * excess_ahead(self._data, self._fade, horizon)[:, skip:, None]

        return simulate if self._fade is None else with_excess
