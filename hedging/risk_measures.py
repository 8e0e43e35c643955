"""Measures of a present value over equally likely scenarios. A larger value is a worse one."""

import math

import numpy as np
from pydantic import BaseModel

from ..mortality.common.notices import Notice
from ..mortality.common.text import counted

QUANTILES = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995)


class Distribution(BaseModel):
    """`value_at_risk` is the quantile at `level`, and `cvar` the mean of the worst 1 − `level` of the outcomes. Both
    are present values, not excesses over the mean. `mc_error` is the Monte Carlo standard error of the mean."""

    mean: float
    sd: float
    mc_error: float
    level: float
    value_at_risk: float
    cvar: float
    quantiles: dict[str, float]


def distribution(values: np.ndarray, level: float) -> Distribution:
    var, sd = value_at_risk(values, level), standard_deviation(values)
    return Distribution(
        mean=float(values.mean()),
        sd=sd,
        mc_error=sd / len(values) ** 0.5,
        level=level,
        value_at_risk=var,
        cvar=var + float(np.maximum(values - var, 0).mean()) / (1 - level),
        quantiles={str(each): value_at_risk(values, each) for each in QUANTILES},
    )


def standard_deviation(values: np.ndarray) -> float:
    """A single value is a certain one."""
    return float(values.std(ddof=1)) if len(values) > 1 else 0.0


def value_at_risk(values: np.ndarray, level: float) -> float:
    """Equation (3.8): the least value that is not exceeded with probability `level`."""
    return float(np.quantile(values, level, method="inverted_cdf"))


def tail_weights(values: np.ndarray, level: float) -> np.ndarray:
    """Of each scenario in the CVaR. They add to 1, and those at the VaR share what the worse ones leave."""
    var = value_at_risk(values, level)
    worse = (values > var) / (len(values) * (1 - level))
    return worse + (values == var) * (1 - worse.sum()) / (values == var).sum()


def quantile_error(values: np.ndarray, level: float) -> float:
    """The standard error of `value_at_risk`, from the order statistics two binomial deviations either side."""
    reach = 2 * (level * (1 - level) / len(values)) ** 0.5
    low, high = np.quantile(values, np.clip([level - reach, level + reach], 0, 1))
    return float(high - low) / 4


def tail_notices(count: int, level: float) -> list[Notice]:
    beyond = math.ceil(count * (1 - level) - 1e-6)
    text = Notice(
        "few-tail-scenarios",
        f"The {100 * level:g}% level rests on {counted(beyond, 'scenario')}, so it is rough. Use more.",
    )
    return [text] if count > 1 and beyond < 20 else []
