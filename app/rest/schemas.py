"""The shapes of the answers that are tables, and of the requests that carry a portfolio, for the OpenAPI page."""

import datetime
from typing import Any, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, RootModel

from ...hedging import (
    Change,
    Hedge,
    HedgeOptions,
    MemberMapping,
    OfferComparison,
    OfferOptions,
    Valuation,
    ValuationOptions,
)
from ...hedging.discounting import Curve
from ...inference import ForecastOptions, LifeTableOptions, TableOptions
from ...inference.options import Sex
from ...mortality.basis.tables import BasisRecord
from ...mortality.common.request import Strict
from ..operations.report import ReportOptions
from ..operations.valuation_request import RequestFiles
from ..store.schemas.ids import Reference

_Row = TypeVar("_Row")
_ROWS = "Rows with sex, age and amount"


class Audit(BaseModel):
    fit: str = Field(description="As it was asked for")
    fit_id: str
    seed: int = Field(description="The fit's")


class FitTable(Audit, Generic[_Row]):
    data_hash: str
    options: dict[str, Any] = Field(description="The fit's, with every default filled in")
    sampler: str = Field(description="How the posterior was found. The option `engine` says only if that was NUTS.")
    excluded_years: list[int]
    converged: bool
    notices: list[str]
    rows: list[_Row]


class DatasetTable(BaseModel, Generic[_Row]):
    dataset_id: str
    data_hash: str
    notices: list[str]
    rows: list[_Row]


class _Cell(BaseModel):
    sex: str
    age: int


class _Band(_Cell):
    last_age: int | None = Field(default=None, description="Only for age bands, which start at `age`; null if open")


class DataRow(_Band):
    year: int
    deaths: float | None
    exposure: float | None
    rate: float | None


class ForecastRow(_Band):
    """With a field such as `q0.05` for each quantile."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, float]

    year: int
    mean: float


class WeightRow(_Cell):
    model: str
    horizon: int
    window: int
    weight: float
    mc_error: float | None
    deviance_ratio: float | None = None


class SensitivityRow(_Cell):
    model: str
    horizon: int
    mean_window: float
    mean_first_year: float
    window_shift: float
    first_year_shift: float


class DicRow(BaseModel):
    model: str
    sex: str
    window: int
    dic: float
    dic_per_observation: float
    effective_parameters: float
    observations: float
    mc_error: float | None


class DiagnosticsRow(BaseModel):
    model: str
    window: int
    r_hat: float | None
    ess_bulk: float | None
    ess_tail: float | None
    divergences: int
    thinning: int
    passed: bool
    weight: float = Field(description="Its greatest, over sexes, ages and horizons")


class LifeTableRow(_Cell):
    """From a fit, each of the three also has bounds: `q_lower`, `q_upper` and so on."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, float]

    year: int
    q: float
    life_expectancy: float
    annuity_due: float


class Accuracy(BaseModel):
    """Means over the cells scored, on the scale of log m."""

    model: str
    cells: int
    absolute_error: float | None
    bias: float | None
    crps: float | None
    log_score: float | None
    coverage: float | None
    life_expectancy_error: float | None = Field(description="In years")
    annuity_error: float | None = Field(description="Relative")


class AccuracyRow(Accuracy):
    horizon: int


class Backtest(DatasetTable[AccuracyRow]):
    job: str
    seed: int
    options: dict[str, Any]
    excluded_years: list[int]
    converged: bool
    life_age: int = Field(description="Where the life expectancy and the annuity start")
    overall: list[Accuracy]


class Forecast(FitTable[ForecastRow]):
    forecast: ForecastOptions


class LifeTable(FitTable[LifeTableRow]):
    scenario_seed: int
    life_table: dict[str, Any] = Field(description="The options")


class _WithMembers(BaseModel):
    members: list[dict[str, Any]] | None = Field(
        default=None,
        alias="member_values",
        description="With `by_member`: each row of the portfolio, in its order, with its ID and its `present_value`",
    )


class ValuationAnswer(Valuation, _WithMembers, Audit):
    scenario_seed: int


class HedgeAnswer(Hedge, Audit):
    scenario_seed: int


class OffersAnswer(OfferComparison, Audit):
    scenario_seed: int


class LifeTableQuery(LifeTableOptions):
    year: int | None = Field(default=None, ge=0, le=9999, examples=[2019], description="Or else `born`")
    sex: Sex | None = None

    @property
    def options(self) -> LifeTableOptions:
        return LifeTableOptions.model_construct(**self.model_dump(exclude={"sex"}))


class TableExport(TableOptions):
    """Which table or scale to write. `wide` has ages down and years across."""

    as_: Literal["table", "scale"] = Field(alias="as")
    wide: bool = False

    @property
    def options(self) -> TableOptions:
        return TableOptions.model_construct(**self.model_dump(exclude={"as_", "wide"}))


class BasisValuationAnswer(Valuation, _WithMembers):
    """With a fit, it also has the fields that name that fit."""


class BasisLifeTable(BaseModel):
    """With a fit, it also has the fields that name that fit, and its rows have `fit_percentile`."""

    basis: BasisRecord | None = Field(default=None, description="Absent where only a fit was named")
    life_table: dict[str, Any] = Field(description="The options")
    notices: list[str]
    rows: list[LifeTableRow]


class _WithBasis(BaseModel):
    basis: dict[str, Any] | Reference | None = Field(
        default=None,
        description="A stored basis's id or name, or a basis's fields. Each file in those is an upload's name, or a "
        "stored dataset's id or name.",
    )


class BasisLifeTableRequest(LifeTableQuery, _WithBasis):
    """A basis, and which life table to make of it."""


class BasisExportRequest(TableExport, _WithBasis):
    """A basis, and which table or scale to write of it."""


class BasisReportRequest(ReportOptions, _WithBasis):
    """A basis, and the options of its report."""


class _WithPortfolio(BaseModel):
    portfolio: list[dict[str, float | str | None]] = Field(min_length=1, description=_ROWS)
    mapping: MemberMapping | None = None


class _WithBook(BaseModel):
    book: Reference | None = Field(default=None, description="A stored book's id or name, in place of `portfolio`")


class _WithPortfolioOrBook(_WithBook, _WithPortfolio):
    portfolio: list[dict[str, float | str | None]] = Field(default_factory=list, description=_ROWS, min_length=1)


class MembersRequest(_WithPortfolio):
    """A portfolio, and the valuation `date` at which to read it: by default the file's own, or today."""

    date: datetime.date | None = None


class ValuationRequest(ValuationOptions, _WithPortfolioOrBook, _WithBasis):
    """A portfolio, and how to value it: at a flat annual `rate`, or on a `curve` of spot rates by maturity."""


class HedgeRequest(HedgeOptions, _WithPortfolioOrBook, _WithBasis):
    """A portfolio, its discounting, the instruments to hold, and the objective."""


class OffersRequest(OfferOptions, _WithPortfolioOrBook, _WithBasis):
    """A portfolio, its discounting, and the offers to hedge it."""


class ReportedHedge(RootModel[HedgeRequest | OffersRequest]):
    pass


class YearEndRequest(RequestFiles, ValuationOptions, _WithBook):
    """A valuation that names its own `fit`, by id or name, or its `basis`, or both. In a multipart form, `portfolio`,
    `curve`, `mapping`, `experience`, `basis` and the basis's tables may each be the name of an upload."""

    curve: Curve | str | None = None  # type: ignore[assignment]


class ChangeRequest(Strict):
    """Two valuations, the earlier first."""

    before: YearEndRequest
    after: YearEndRequest


class PackRequest(YearEndRequest):
    """A valuation, and optionally the one `before` it, for the analysis of change."""

    before: YearEndRequest | None = None


class ChangeAnswer(Change):
    """It also has the fields that name the later valuation's fit, and with `before_` those of the earlier one's."""
