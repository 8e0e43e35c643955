"""What the service keeps."""

import datetime
from typing import Any, Generic, Literal, Self, TypeVar

from pydantic import BaseModel, Field, model_validator

from ...operations.compare_fits import ValueChange
from ...operations.revalue_book import BookValues
from .requests import JobRequest, ScheduleRequest

_Item = TypeVar("_Item")
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
MoveReason = Literal["accepted", "approved", "set", "rolled back", "file", "removed"]
Scope = Literal["read", "write"]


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


class Page(BaseModel, Generic[_Item]):
    """The newest first."""

    items: list[_Item]
    next: int | None = Field(description="Give it as `cursor` for the next page")
