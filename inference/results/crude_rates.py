"""What observing adds to a forecast of log m."""

import numpy as np

from ...mortality.common.notices import Notice
from ...mortality.common.text import format_runs
from ..preparation.selection import FEW_DEATHS
from .jump_off import last_exposure
from .members import Members


class CrudeRates:
    """With counts, a crude rate is log-normal with the mean and variance of the deaths on its age's last exposure.

    q is concave in m, so that noise lowers its mean, by a share of about 1 / (2 · the exposure). An exposure under
    `least_exposure` therefore counts as that.
    """

    def __init__(self, members: Members, least_exposure: float = 0.0) -> None:
        self._ages, self._exposure, self._least = members.data.age.values, None, least_exposure
        if members.options.likelihood != "normal":
            self._exposure = last_exposure(members).clip(least_exposure)

    def noise(self, expected: np.ndarray, noise_sd: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance [..., sex, age] that observing adds to log m, where that is `expected`."""
        if self._exposure is None:
            return np.zeros(noise_sd.shape), noise_sd**2
        variance = np.log1p(noise_sd**2 + np.exp(-expected) / self._exposure)
        return -variance / 2, variance

    def notices(self, lowest: np.ndarray) -> list[Notice]:
        """Where log m[sex, age] goes as low as that."""
        if self._exposure is None:
            return []
        is_few = (self._exposure * np.exp(lowest) < FEW_DEATHS).any(axis=0)
        notice = Notice(
            "few-deaths",
            f"Under {FEW_DEATHS} deaths a year are expected at ages {format_runs(self._ages[is_few], 8)}. Crude rates "
            "there have the right mean and variance, but are smooth and never 0.",
        )
        is_raised = (self._exposure == self._least).any(axis=0)
        raised = Notice(
            "few-lives",
            f"Under {self._least:g} lives were last exposed at ages {format_runs(self._ages[is_raised], 8)}. The noise "
            f"there is that of {self._least:g}, since a crude rate of fewer would bias survival.",
        )
        return [notice] * bool(is_few.any()) + [raised] * bool(is_raised.any())
