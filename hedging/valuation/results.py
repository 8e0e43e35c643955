"""What a valuation gives. Money is in the unit of the portfolio's amounts."""

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field

from ..liabilities.liability import Answer
from ..options import RegimeName, ValuationOptions
from ..risk_measures import Distribution


class CashFlow(BaseModel):
    """One projection year, named for the calendar year that holds most of it: its payments over the scenarios, with
    their central 90% interval, and the present value of their mean."""

    year: int
    mean: float
    sd: float
    lower: float
    upper: float
    present_value: float


class Segment(BaseModel):
    """The members who have one level of each column in `by`, with their yearly pensions as `amount`.

    `share_of_risk` is Cov(segment, total) / Var(total), and `cvar_contribution` the segment's mean over the scenarios
    that make the total's CVaR. Each adds up to the total's. With one scenario there is no risk to share.
    """

    segment: str
    by: dict[str, str]
    rows: int
    lives: float
    amount: float
    pv: Distribution
    share_of_value: float
    share_of_risk: float | None
    cvar_contribution: float


class Shift(BaseModel):
    """The mean present value under one change of assumptions, and its `change` in money and in `percent` (2.5 is 2.5%).

    `life_expectancy_change` is in years, by sex. It is empty where mortality stays as it is.
    """

    name: str
    description: str
    present_value: float
    change: float
    percent: float
    life_expectancy_change: dict[str, float]


class Sensitivities(BaseModel):
    """`duration` is Macaulay's, Σ t v(t) c(t) / PV, in years. `modified_duration` is −(dPV / dr) / PV, for a shift of
    every spot rate. `life_expectancy` is a cohort's, by sex, at `life_expectancy_age` on the valuation date."""

    duration: float
    modified_duration: float
    life_expectancy_age: int
    life_expectancy: dict[str, float]
    shifts: list[Shift]


class Regime(BaseModel):
    """risk margin = cost_of_capital · Σₜ max(taperᵗ, taper_floor) · SCR(t) · v(t + 1). `name` is `own` where the user
    has set any of the three."""

    name: str
    cost_of_capital: float
    taper: float
    taper_floor: float


class CapitalYear(BaseModel):
    """The standard formula's SCR(t) at the start of projection year `time`, in the money of that day. `discount` is
    v(t + 1), and `risk_margin` this year's part of it."""

    time: int
    year: int
    standard_formula: float
    discount: float
    risk_margin: float


class Capital(BaseModel):
    """Two measures of the same capital, each an amount above the best estimate. The one-year VaR needs a fit, and
    simulates the deaths of `one_year_var_year`.

    `risk_margin` is that of `regime`, for longevity risk alone. `risk_margins` has it under each of the three.
    """

    standard_formula: float
    one_year_var: float | None
    one_year_var_mc_error: float | None
    one_year_var_year: int | None
    risk_margin: float
    regime: Regime
    risk_margins: dict[RegimeName, float]
    run_off: list[CapitalYear]


class Valuation(Answer):
    """`pv` is the present value over the scenarios; `present_values` has each scenario's. `pv_finite_lives` adds
    idiosyncratic mortality risk, and `capital` is Solvency II's.

    `member_values` has every row of the portfolio, in its order: `row`, the book's own ID under its own heading,
    `status`, `sex`, `age`, `lives`, `amount`, any `segment`, and the mean `present_value`.
    """

    model_config = ConfigDict(arbitrary_types_allowed=True)

    options: ValuationOptions
    pv: Distribution
    pv_finite_lives: Distribution | None
    capital: Capital | None
    segments: list[Segment] | None = None
    sensitivities: Sensitivities | None = None
    cash_flows: list[CashFlow]
    present_values: np.ndarray = Field(exclude=True, repr=False)
    member_values: pd.DataFrame | None = Field(default=None, exclude=True, repr=False)
