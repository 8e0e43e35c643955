"""All that a forecast of the default model needs. A fit stores its matrices, so later priors cannot change it."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ....models.structural.observation import Irregularities
from ....models.structural.priors import FADE, LASTING, Hyperprior
from ....models.structural.system import Shocks, StateSpace
from .draws import Draws

STORED_GROUP = "state_space"

_MATRICES = {
    "basis": ("age", "spline"),
    "transition": ("state", "other_state"),
    "observation": ("coefficient", "state"),
    "start_mean": ("state",),
    "excess": ("coefficient", "state"),
}
_SHOCKS = {"start": "state", "steps": "state", "transitory": "coefficient"}


class ForecastState(NamedTuple):
    """`paths` are equally likely, and each comes from the window that `members` numbers. `noise_sd`[window, sex, age]
    is for a noise parameter of 1, and `peer_shift`[horizon, sex, age] is what any peers add to log m."""

    system: StateSpace
    irregularities: Irregularities
    last_year: int
    paths: Draws
    members: np.ndarray
    noise_sd: np.ndarray
    peer_shift: np.ndarray | None

    def excess_left(self, horizon: int) -> np.ndarray:
        """By path."""
        values = self.system.hyperprior.values(self.paths.z)
        return np.asarray(self.system.excess_left(self.last_year + horizon, values[:, FADE], values[:, LASTING]))

    def trend(self, horizon: int) -> np.ndarray:
        """The mean of log m[horizon, sex, age] from horizon 0 on, with no excess and no peers."""
        return projected(self.system, self.paths.state.mean(axis=0), horizon) + self.irregularities.by_age


def projected(system: StateSpace, state: np.ndarray, horizon: int) -> np.ndarray:
    """The smooth trend of log m[horizon, sex, age] that a state leads to, from horizon 0 on."""
    states = [state]
    for _ in range(horizon):
        states.append(system.transition @ states[-1])
    return system.curves(np.array(states) @ system.observation.T)


def as_dataset(start: ForecastState) -> xr.Dataset:
    system, (by_age, by_birth_year, first_born) = start.system, start.irregularities
    variables = {name: (dims, getattr(system, name)) for name, dims in _MATRICES.items()}
    for name, dim in _SHOCKS.items():
        loading, scale = getattr(system, name)
        variables |= {
            f"{name}_loading": ((dim, f"{name}_shock"), loading),
            f"{name}_scale": ((f"{name}_shock",), scale),
        }
    variables |= {
        "median": (("parameter",), system.hyperprior.median),
        "spread": (("parameter",), system.hyperprior.spread),
        "age_effect": (("sex", "age"), by_age),
        "birth_year_effect": (("cohort",), by_birth_year),
        "z": (("path", "parameter"), start.paths.z),
        "last_state": (("path", "state"), start.paths.state),
        "member": (("path",), start.members),
        "noise_sd": (("window", "sex", "age"), start.noise_sd),
    }
    if start.peer_shift is not None:
        variables["peer_shift"] = ("horizon", "sex", "age"), start.peer_shift
    attrs = {"first_drift": system.first_drift, "long_term": system.long_term, "last_year": start.last_year}
    return xr.Dataset(
        variables,
        {"cohort": first_born + np.arange(len(by_birth_year))},
        attrs
        | {"excess_transitory": system.excess_transitory, "pandemic_years": ",".join(map(str, system.pandemic_years))},
    )


def from_dataset(stored: xr.Dataset) -> ForecastState:
    held, attrs = {str(name): each.values for name, each in stored.variables.items()}, stored.attrs
    size, fade = map(float, attrs["excess_transitory"])
    system = StateSpace(
        **{name: held[name] for name in _MATRICES},  # type: ignore[arg-type]
        **{name: Shocks(held[f"{name}_loading"], held[f"{name}_scale"]) for name in _SHOCKS},  # type: ignore[arg-type]
        excess_transitory=(size, fade),
        pandemic_years=tuple(int(year) for year in attrs["pandemic_years"].split(",") if year),
        first_drift=int(attrs["first_drift"]),
        long_term=int(attrs["long_term"]),
        hyperprior=Hyperprior(held["median"], held["spread"]),
    )
    irregularities = Irregularities(held["age_effect"], held["birth_year_effect"], int(held["cohort"][0]))
    paths, last_year = Draws(held["z"], held["last_state"]), int(attrs["last_year"])
    return ForecastState(
        system, irregularities, last_year, paths, held["member"], held["noise_sd"], held.get("peer_shift")
    )
