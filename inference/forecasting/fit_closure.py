"""How a fit's rates are extended to age 120."""

import numpy as np

from ...mortality.closure import CRUDE_LAST_AGE, Closure, closure_of
from ...mortality.ungrouping import by_single_age
from ..fit_file import Fit, members_of
from ..preparation.default_ages import PENSION_AGES


def fit_closure(fit: Fit) -> Closure:
    """For each observed year. The last one's serves the future too, unless the future has its own after it.

    A model of all ages reaches those whose crude rates are noisy or missing. Its observed years therefore end sooner,
    and every year takes the slope of its trend. That slope is the same for both sexes, so that they do not cross.
    """
    crude, parts = by_single_age(fit.data.rate.where(fit.data.used)), members_of(fit).decomposition
    last_age = int(crude.age[-1])
    if parts is None:
        return closure_of(crude, last_age)
    is_gap = ~(by_single_age(fit.data.rate) > 0) & (crude.age > PENSION_AGES[1])
    observed_to = (crude.age - 1).where(is_gap, last_age).min("age").clip(max=CRUDE_LAST_AGE).transpose("sex", "year")
    last_ages = np.pad(observed_to.values, ((0, 0), (0, 1)), constant_values=last_age)
    trend = parts.trend()
    slope = closure_of(by_single_age(trend.copy(data=np.exp(trend.values))), last_age).slope.mean(axis=0)
    return Closure(last_ages, np.pad(slope, (last_ages.shape[1] - len(slope) - 1, 1), "edge") + 0 * last_ages)
