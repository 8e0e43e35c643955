"""Each of a valuation's tables, with the columns of its CSV. One that was not asked for has no rows."""

import pandas as pd

from ....hedging import Valuation
from ....hedging.risk_measures import Distribution


def cash_flows(valuation: Valuation) -> pd.DataFrame:
    return pd.DataFrame(map(dict, valuation.cash_flows))


def segments(valuation: Valuation) -> pd.DataFrame:
    """The user's own columns have a prefix, since one may be called `amount`."""
    return pd.DataFrame(
        {"segment": each.segment}
        | {f"by_{name}": level for name, level in each.by.items()}
        | each.model_dump(include={"rows", "lives", "amount"})
        | measures(each.pv)
        | each.model_dump(include={"share_of_value", "share_of_risk", "cvar_contribution"})
        for each in valuation.segments or ()
    )


def measures(pv: Distribution) -> dict[str, float]:
    """`lower` and `upper` are the central 90% interval, as in the cash flows."""
    ends = {"lower": pv.quantiles["0.05"], "upper": pv.quantiles["0.95"]}
    return {"present_value": pv.mean, "sd": pv.sd, **ends, "value_at_risk": pv.value_at_risk, "cvar": pv.cvar}


def shifts(valuation: Valuation) -> pd.DataFrame:
    if (found := valuation.sensitivities) is None:
        return pd.DataFrame()
    return pd.DataFrame(
        each.model_dump(include={"name", "present_value", "change", "percent"})
        | {f"life_expectancy_change_{sex}": each.life_expectancy_change.get(sex) for sex in found.life_expectancy}
        | {"description": each.description}
        for each in found.shifts
    )


def run_off(valuation: Valuation) -> pd.DataFrame:
    return pd.DataFrame(map(dict, valuation.capital.run_off if valuation.capital else ()))
