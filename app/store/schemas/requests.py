"""What is asked of the service."""

import datetime
from typing import Annotated, Self, TypeVar
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError
from pydantic import Field, model_validator

from ....hedging.dynamic.requests import DynamicHedgeRequest
from ....hedging.options import BookOptions, ValuationOptions
from ....inference import BacktestOptions, FitOptions
from ....inference.options import MAX_PEERS, dump_as_given
from ....mortality.common.request import Level, Share, Strict
from .ids import Name, Reference

MAX_BOOKS = 10
_Options = TypeVar("_Options", bound=FitOptions)
Peers = Annotated[
    tuple[Reference, ...], Field(max_length=MAX_PEERS, description="Further datasets, for auto or li-lee")
]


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


def options_of(request: FitOptions, kind: type[_Options]) -> _Options:
    return kind(**dump_as_given(request, include=set(kind.model_fields)))


class Paging(Strict):
    limit: int = Field(default=50, ge=1, le=500)
    cursor: int | None = Field(default=None, ge=0, lt=2**31, description="The `next` of the page before")
