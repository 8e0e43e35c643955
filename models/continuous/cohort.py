"""What pricing asks of any model of a cohort."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from .laws import Law

LIKELY = 0.01  # the chance of negative mortality at which a model warns

# From a number of scenarios and a generator, each year's integral of the force: [population, age, year, scenario].
Hazards = Callable[[int, np.random.Generator], np.ndarray]


class Survival(NamedTuple):
    """E S(t) at each time, and an estimate of the largest numerical `error` among them."""

    values: np.ndarray
    error: float = 0.0


class CohortModel(Protocol):
    """S(t) = exp(−∫ force) is the survival index, under the measure for which the model was built. Population 0 is the
    nation, and the last is the portfolio."""

    def survival(self, times: np.ndarray, population: int) -> Survival: ...

    def law(self, expiry: float, maturity: float, population: int) -> Law:
        """Of E[S(maturity) | what is known at `expiry`]."""

    def hazards(self, years: int) -> Hazards: ...

    def doubts(self, horizon: float) -> list[str]: ...
