"""What observing adds to a forecast of log m."""

import numpy as np

from ...mortality.common.notices import Notice
from ...mortality.common.text import format_runs
from ..preparation.selection import FEW_DEATHS
from .jump_off import last_observed
from .members import Members


class CrudeRates:
    """With counts, a crude rate is log-normal with the mean and variance of the deaths on its age's last exposure."""

    def __init__(self, members: Members) -> None:
        self._ages, self._exposure = members.data.age.values, None
        if members.options.likelihood != "normal":
            back, _ = last_observed(members)
            self._exposure = np.take_along_axis(members.data.exposure.values, -1 - back[..., None], axis=2)[..., 0]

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
        return [notice] if is_few.any() else []
