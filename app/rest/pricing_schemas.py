"""The bodies and answers of the continuous-time routes, for the OpenAPI page."""

from pydantic import BaseModel, Field, RootModel

from ...hedging import Calibration, DynamicHedge, Hedge, PriceRequest, Prices
from ...hedging.dynamic.requests import Insurer, RiskMinimisation, TradingFrequency
from ...hedging.pricing.requests import CurveCalibration, ForwardCalibration, HistoryCalibration, PriceCalibration
from ...models.continuous.parameters import Model
from ..store.schemas.ids import Reference
from .schemas import HedgeRequest


class _WithFit(BaseModel):
    fit: Reference | None = Field(default=None, description="A fit's id or name, for its cohort or its data")


class Stored(_WithFit):
    dataset: Reference | None = Field(default=None, description="The nation's death rates")
    experience: Reference | None = Field(default=None, description="A dataset of the portfolio's deaths and exposures")


class PriceBody(PriceRequest, _WithFit):
    """A model, interest, and the products to price or the times at which to give the survival."""


class PriceCalibrationBody(PriceCalibration, _WithFit):
    """The loadings that meet market prices."""


class CurveCalibrationBody(CurveCalibration, _WithFit):
    """Phase-type ageing, fitted to a survival curve or to a fit's cohort."""


class ForwardCalibrationBody(ForwardCalibration, _WithFit):
    """A forward model with the mean and the spread of a fit's cohort."""


class HistoryCalibrationBody(HistoryCalibration, Stored):
    """A Volterra or cointegrated model, estimated from observed rates."""


class CalibrationBody(
    RootModel[PriceCalibrationBody | CurveCalibrationBody | ForwardCalibrationBody | HistoryCalibrationBody]
):
    pass


class ModelHedgeBody(HedgeRequest, _WithFit):
    """A model, a portfolio of its cohorts, and the instruments to hold."""

    model: Model


class TradingFrequencyBody(TradingFrequency, _WithFit):
    """The minimum-variance hedge of a deferred annuity, with limited trading."""


class InsurerBody(Insurer, _WithFit):
    """The mean-variance or the equilibrium hedge of an annuity and claims."""


class RiskMinimisationBody(RiskMinimisation, _WithFit):
    """The risk-minimising hedge of unit-linked contracts."""


class AnyHedgeBody(RootModel[TradingFrequencyBody | InsurerBody | RiskMinimisationBody | ModelHedgeBody]):
    pass


class _Behind(BaseModel):
    fit: str | None = None
    fit_id: str | None = None


class PricesAnswer(Prices, _Behind):
    pass


class CalibrationAnswer(Calibration, _Behind):
    dataset_id: str | None = None
    experience_id: str | None = None


class ModelHedgeAnswer(Hedge, _Behind):
    scenario_seed: int


class DynamicHedgeAnswer(DynamicHedge, _Behind):
    pass


class AnyHedgeAnswer(RootModel[DynamicHedgeAnswer | ModelHedgeAnswer]):
    pass
