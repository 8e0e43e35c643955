"""Where a forecast starts, and what a reader should know about that."""

import numpy as np

from ...mortality.common.notices import Notice
from ...mortality.common.text import format_runs
from ..preparation.pandemic_excess import without_excess
from .members import Members

MISFIT = 0.10  # in log m; a gap must also be three times an age's year-to-year noise


def last_observed(members: Members) -> tuple[np.ndarray, np.ndarray]:
    """[sex, age]: how many years before the fit's last year each age was last observed, and its rate then, without any
    fading excess."""
    back = members.data.used.values[..., ::-1].argmax(axis=2)
    return back, np.take_along_axis(without_excess(members.data).rate.values, -1 - back[..., None], axis=2)[..., 0]


def last_exposure(members: Members) -> np.ndarray:
    """[sex, age], when each age was last observed."""
    back, _ = last_observed(members)
    return np.take_along_axis(members.data.exposure.values, -1 - back[..., None], axis=2)[..., 0]


def jump_off_notices(members: Members, jump_off: str, fitted: np.ndarray) -> list[Notice]:
    """The year of actual rates, if it is not the last; or the ages at which `fitted`[sex, age] is far from them.

    A model counts a steady misfit at some age as noise, so the intervals for the underlying rate do not show it.
    """
    back, actual = last_observed(members)
    if jump_off == "actual":
        years = format_runs(members.data.year.values[-1] - back.ravel())
        return (
            [Notice("earlier-jump-off", f"The actual jump-off rates are each age's last observed ones, from {years}.")]
            if back.any()
            else []
        )

    gap = np.log(fitted / np.where(actual > 0, actual, fitted))
    noise, has_deaths = np.empty_like(gap), (members.data.used & (members.data.rate > 0)).values
    for cell in np.ndindex(gap.shape):
        recent = np.log(members.data.rate.values[cell][has_deaths[cell]][-15:])
        noise[cell] = np.diff(recent).std(ddof=1) / np.sqrt(2) if len(recent) > 2 else np.inf
    if members.options.likelihood != "normal":  # a few deaths can be far off by chance alone
        exposure = last_exposure(members)
        noise = np.maximum(noise, (np.minimum(fitted, np.where(actual > 0, actual, np.inf)) * exposure) ** -0.5)
    is_off = np.abs(gap) > np.maximum(MISFIT, 3 * noise)
    if members.decomposition:  # among so many noisy ages one is often far off by chance, but not two years running
        before = (members.data.rate / np.exp(members.fitted())).isel(year=-2).values
        is_off &= np.sign(gap) * -np.log(np.where(before > 0, before, 1)) > np.maximum(MISFIT, 3 * noise)
    if not is_off.any():
        return []
    sex, age = np.unravel_index(np.argmax(np.abs(gap) * is_off), gap.shape)
    return [
        Notice(
            "jump-off-misfit",
            f"The fitted rates that this forecast starts from are far from the last observed ones at ages "
            f"{format_runs(members.data.age.values[is_off.any(axis=0)], 8)} ({np.expm1(gap[sex, age]):+.0%} for "
            f"{members.data.sex.values[sex]}, age {members.data.age.values[age]}). Use --jump-off actual, or fit fewer "
            "ages.",
        )
    ]
