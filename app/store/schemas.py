"""What is asked of the service, and what it keeps. These are also the bodies of its routes."""

import datetime
import re
import secrets
from typing import Annotated, Any, Generic, Literal, Self, TypeVar
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, BaseModel, Field, model_validator

from ...hedging.dynamic.requests import DynamicHedgeRequest
from ...hedging.options import BookOptions, ValuationOptions
from ...inference import BacktestOptions, FitOptions
from ...inference.options import MAX_PEERS, dump_as_given
from ...mortality.common.request import Level, Share, Strict
from ..operations.compare_fits import ValueChange
from ..operations.revalue_book import BookValues

MAX_BOOKS = 10
LABEL = re.compile(r"\w[\w.-]{0,99}", re.ASCII)
ID = re.compile(r"(dataset|fit|job|schedule|book|basis|result)_[0-9a-f]{20}")
_Item = TypeVar("_Item")
_Options = TypeVar("_Options", bound=FitOptions)


def new_id(kind: str) -> str:
    return f"{kind}_{secrets.token_hex(10)}"


def is_id(text: str) -> bool:
    return bool(ID.fullmatch(text))


def _label(text: str) -> str:
    if not LABEL.fullmatch(text):
        raise ValueError("use up to 100 letters, digits, dots, dashes and underscores, with no dot or dash first")
    return text


def _printable(text: str) -> str:
    if not text.isprintable() or not text.strip():
        raise ValueError("use characters that can be seen")
    return text


def _not_an_id(text: str) -> str:
    if is_id(text):
        raise ValueError("that is an id. Give a name")
    return text


Reference = Annotated[str, AfterValidator(_label), Field(json_schema_extra={"pattern": f"^{LABEL.pattern}$"})]
Name = Annotated[Reference, AfterValidator(_not_an_id)]
# A dataset may be called anything, but only a Name can stand for it in a request.
Title = Annotated[str, Field(min_length=1, max_length=100), AfterValidator(_printable), AfterValidator(_not_an_id)]
Peers = Annotated[
    tuple[Reference, ...], Field(max_length=MAX_PEERS, description="Further datasets, for auto or li-lee")
]
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
MoveReason = Literal["accepted", "approved", "set", "rolled back", "file", "removed"]
Scope = Literal["read", "write"]


class Limits(Strict):
    """How far a new fit may be from a name's fit, and still take the name without approval."""

    life_expectancy: float = Field(
        default=0.5, ge=0, le=120, description="The change in cohort life expectancy, in years"
    )
    annuity: float = Field(default=0.02, ge=0, le=1, description="The relative change in the reference annuity")
    revision: float = Field(default=0.2, ge=0, le=1000, description="The relative change in any past death rate")


class Revaluation(BookOptions):
    """A stored book to value on the name's fit and on the new one, with a valuation's options. `book` and `basis`
    mean the latest uploads with those names. `date` is by default the book's own, or else 1 January after the later
    fit."""

    book: Name
    basis: Name | None = None
    level: Level = ValuationOptions.model_fields["level"].default
    limit: Share | None = Field(default=None, description="The relative change in its mean that needs approval")

    @property
    def options(self) -> ValuationOptions:
        return ValuationOptions(**{name: each for name, each in self if name in ValuationOptions.model_fields})

    @property
    def label(self) -> str:
        return f"{self.book} on the basis {self.basis}" if self.basis else self.book


Revaluations = Annotated[
    tuple[Revaluation, ...], Field(max_length=MAX_BOOKS, description="Stored books, whose change the review shows")
]


class FitRequest(FitOptions):
    """A dataset's id or name, and the options of a fit. With a `name`, the fit is offered to that name."""

    dataset: Reference
    name: Name | None = None
    limits: Limits = Limits()
    peers: Peers = ()
    books: Revaluations = ()

    @model_validator(mode="after")
    def _has_a_review(self) -> Self:
        if self.books and self.name is None:
            raise ValueError("Books are revalued in the review for a name. Give a name, or leave books out")
        return self


class BacktestRequest(BacktestOptions):
    """A dataset's id or name, and the options of a backtest."""

    dataset: Reference
    peers: Peers = ()


class ScheduleRequest(FitOptions):
    """Refit at the times of `cron`, and offer each fit to `name`. The data is the latest upload with the name
    `dataset`, or else the files in the folder `inbox` within the operator's inbox. Each of `peers` is the
    latest upload with that name."""

    name: Name
    cron: str = Field(max_length=200, pattern=r"^[ -~]*$", description="Minute, hour, day, month and weekday")
    timezone: str = Field(default="UTC", max_length=60, pattern=r"^[A-Za-z0-9_+/-]+$", description="An IANA time zone")
    dataset: Name | None = None
    inbox: Name | None = None
    limits: Limits = Limits()
    peers: Annotated[tuple[Name, ...], Field(max_length=MAX_PEERS, description="The names of further datasets")] = ()
    books: Revaluations = ()

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        if (self.dataset is None) == (self.inbox is None):
            raise ValueError("Give one source: the name of a dataset, or of a folder in the inbox")
        if len(self.cron.split()) != 5:
            raise ValueError("Write cron as five fields, such as '0 3 * * 1' for Mondays at 03:00")
        try:
            ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError):
            raise ValueError("There is no such timezone. Write one such as Europe/Amsterdam or UTC") from None
        self.run_after(datetime.datetime.now(datetime.UTC).timestamp())
        return self

    def run_after(self, time: float) -> float:
        """The first time of the schedule after `time`, in seconds since 1970."""
        try:
            times = CronSim(self.cron, datetime.datetime.fromtimestamp(time, ZoneInfo(self.timezone)))
            return next(each.timestamp() for each in times if each.timestamp() > time)
        except (CronSimError, StopIteration, TypeError) as error:
            reason = str(error).lower() if isinstance(error, CronSimError) else "no date matches"
            raise ValueError(f"The cron expression would never run: {reason}") from None


class LongHedge(Strict):
    """A dynamic hedge whose simulation is too long to wait for, and the id of any fit that it rests on."""

    hedge: DynamicHedgeRequest
    fit: str | None


class Calculation(Strict):
    """A request that was sent with `Prefer: respond-async`. Its body is kept apart, until its job ends."""

    method: str
    path: str
    query: str
    accept: str
    name: str | None = None
    body_sha256: str


class Comparison(Strict):
    """The service's own job, which is not listed: compare a name's waiting fit with the fit that it has now."""

    name: str
    waiting: str
    previous_fit: str | None


JobRequest = FitRequest | ScheduleRequest | BacktestRequest | LongHedge | Calculation | Comparison


class Record(BaseModel):
    created: datetime.datetime
    created_by: str | None = Field(description="The name of the API key, if one was used, or the id of a schedule")


class UploadedFile(BaseModel):
    name: str
    bytes: int
    sha256: str


class Dataset(Record):
    id: str
    name: str | None
    data_hash: str = Field(description="Of all its numbers. A fit's covers only the fit's sexes, ages and years.")
    files: list[UploadedFile]
    population: str | None
    holds: list[str]
    sexes: list[str]
    ages: tuple[int, int]
    age_bands: list[str] | None = Field(default=None, description="Null for single ages")
    open_age: int | None
    years: tuple[int, int]
    notices: list[str]


class StoredFit(Record):
    id: str
    dataset: str | None = Field(description="None for a fit file that was put in the home folder")
    job: str | None
    data_hash: str
    seed: int
    options: dict[str, Any]
    converged: bool
    notices: list[str]
    bytes: int
    sha256: str


class DataChange(BaseModel):
    """Among the cells that the two fits used or could have."""

    added_cells: int
    removed_cells: int
    revised_cells: int
    added_years: list[int]
    largest_revision: float = Field(description="The relative change in a death rate")


class BookChange(BaseModel):
    """One of the request's `books`, with its `values` or else an `error`."""

    book: str
    book_id: str | None = None
    basis: str | None
    basis_id: str | None = None
    values: BookValues | None = None
    error: str | None = None


class Review(BaseModel):
    """Whether the name `moved` to the new fit, the fit is `waiting` for approval, or unchanged data was `skipped`."""

    outcome: Literal["moved", "waiting", "skipped"]
    previous_fit: str | None
    reasons: list[str] = []
    options: dict[str, tuple[Any, Any]] = Field(default={}, description="Those that changed: before and after")
    data: DataChange | None = None
    values: list[ValueChange] = []
    books: list[BookChange] = []

    def held(self, reason: str) -> Self:
        return self.model_copy(update={"outcome": "waiting", "reasons": [*self.reasons, reason]})


class Job(Record):
    id: str
    status: Status
    progress: float = Field(description="From 0 to 1")
    attempts: int
    request: JobRequest
    schedule: str | None
    dataset: str | None
    peers: list[str] | None
    fit: str | None
    review: Review | None
    result: dict[str, Any] | None = Field(description="A backtest's table, a dynamic hedge, or the stored result")
    error: str | None
    started: datetime.datetime | None
    finished: datetime.datetime | None
    cancelled_by: str | None = Field(description="The name of the API key that cancelled it, if one did")


def options_of(request: FitOptions, kind: type[_Options]) -> _Options:
    return kind(**dump_as_given(request, include=set(kind.model_fields)))


class FitName(Record):
    name: str
    fit: str | None = Field(description="The accepted fit")
    waiting: str | None = Field(description="A fit that waits for approval")
    review: Review | None = Field(description="The waiting fit against `fit`, and never against an earlier one")
    review_pending: bool = Field(default=False, description="Whether a worker has yet to make that comparison")

    @model_validator(mode="after")
    def _up_to_date(self) -> Self:
        if self.review and (self.waiting is None or self.review.previous_fit != self.fit):
            self.review = None
        self.review_pending = self.waiting is not None and self.review is None
        return self


class Move(Record):
    fit: str | None
    reason: MoveReason
    job: str | None


class Schedule(Record):
    id: str
    name: str
    request: ScheduleRequest
    next_run: datetime.datetime


class ApiKey(Record):
    name: str
    scope: Scope
    members: bool | None
    revoked: datetime.datetime | None


class Paging(Strict):
    limit: int = Field(default=50, ge=1, le=500)
    cursor: int | None = Field(default=None, ge=0, lt=2**31, description="The `next` of the page before")


class Page(BaseModel, Generic[_Item]):
    """The newest first."""

    items: list[_Item]
    next: int | None = Field(description="Give it as `cursor` for the next page")
