"""Starting fits, now or on a schedule, and backtests, and following their jobs."""

from contextlib import nullcontext
from typing import Annotated, Any

import pandas as pd
from fastapi import APIRouter, Query, Response

from ....mortality.common.notices import as_notices
from ...outputs.table import Table
from ...store import jobs, schedules
from ...store.errors import Conflict, NotFound
from ...store.jobs import JOBS
from ...store.schedules import SCHEDULES
from ...store.schemas.ids import Reference
from ...store.schemas.records import Job, Page, Schedule, Status
from ...store.schemas.requests import BacktestRequest, FitRequest, Paging, ScheduleRequest
from ...store.sql import sql_tables
from ...work.inbox import folder_in
from .. import schemas
from ..bodies import body
from ..dependencies import By, Shared
from ..keeping import IdempotencyKey
from ..openapi import table, takes
from ..responses import Accept, answer_with

router = APIRouter(prefix="/v1")
_FIT = {"dataset": "example", "name": "example", "model": "auto", "ages": "55-89"}
_BACKTEST = {"dataset": "example", "origins": [1999, 2009], "horizons": [1, 5, 10], "score_ages": "60-89"}
_WEEKLY = _FIT | {"cron": "0 3 * * 1", "timezone": "Europe/Amsterdam", "limits": {"life_expectancy": 0.3}}


class JobPaging(Paging):
    status: Status | None = None
    schedule: Reference | None = None


@router.post("/fits", status_code=202, tags=["Jobs"], openapi_extra=takes(FitRequest, _FIT))
def start_fit(
    request: Annotated[FitRequest, body(FitRequest)],
    response: Response,
    service: Shared,
    by: By,
    idempotency_key: IdempotencyKey = None,
) -> Job:
    """Check the options against the data, and queue the fit. Its job is at `Location`."""
    return _submit(request, response, service, by, idempotency_key)


@router.post("/backtests", status_code=202, tags=["Jobs"], openapi_extra=takes(BacktestRequest, _BACKTEST))
def start_backtest(
    request: Annotated[BacktestRequest, body(BacktestRequest)],
    response: Response,
    service: Shared,
    by: By,
    idempotency_key: IdempotencyKey = None,
) -> Job:
    """Queue a fit from each origin, to be scored on the later years. Its job is at `Location`, and gets a `result`."""
    return _submit(request, response, service, by, idempotency_key)


def _submit(request: FitRequest | BacktestRequest, response: Response, service: Shared, by: By, key: str | None) -> Job:
    job = jobs.submit(service.store, service.queue.enqueue, request, key, by, service.settings.max_queued)
    response.headers["Location"] = f"/v1/jobs/{job.id}"
    return job


@router.get("/backtests/{job}", tags=["Jobs"], responses=table(schemas.Backtest))
def get_backtest(job: str, service: Shared, accept: Accept = "") -> Response:
    """The `result` of a backtest's job: each model's mean scores by horizon."""
    about = dict(backtest_result(job, service))
    scores = Table(pd.DataFrame(about.pop("rows")), about, as_notices(about.pop("notices")))
    facts = {name: about[name] for name in ("dataset_id", "data_hash", "seed")}
    return answer_with(scores, facts, accept, "backtest")


def backtest_result(job: str, service: Shared) -> dict[str, Any]:
    found = get_job(job, service)
    if not isinstance(found.request, BacktestRequest):
        raise NotFound("That job is not a backtest.")
    if found.result is None:
        raise Conflict(f"The backtest has no result, since its status is {found.status}. See /v1/jobs/{found.id}.")
    return found.result


@router.get("/jobs", tags=["Jobs"])
def list_jobs(paging: Annotated[JobPaging, Query()], service: Shared) -> Page[Job]:
    """With `schedule`, these are its refits, each with what it changed."""
    chosen = paging.model_dump(include={"status", "schedule"}, exclude_none=True)
    conditions = (sql_tables.jobs.c[name] == wanted for name, wanted in chosen.items())
    with service.store.database.reading() as connection:
        return JOBS.page(connection, paging, jobs.LISTED, *conditions)


@router.get("/jobs/{job}", tags=["Jobs"])
def get_job(job: str, service: Shared) -> Job:
    with service.store.database.reading() as connection:
        return JOBS.get(connection, job)


@router.delete("/jobs/{job}", tags=["Jobs"])
def cancel_job(job: str, service: Shared, by: By) -> Job:
    """A job that is queued or running. It then publishes nothing."""
    return jobs.cancel(service.store, job, by)


@router.post("/schedules", status_code=201, tags=["Schedules"], openapi_extra=takes(ScheduleRequest, _WEEKLY))
def create_schedule(
    request: Annotated[ScheduleRequest, body(ScheduleRequest)], response: Response, service: Shared, by: By
) -> Schedule:
    """Keep a name fresh. Unchanged data is skipped, and a doubtful fit waits for approval. Each review shows what the
    new fit does to the value of any stored `books`."""
    if request.inbox:
        folder_in(service.settings.inbox, request.inbox)
    with service.turn(is_heavy=True) if request.books else nullcontext():  # every member is checked
        schedule = schedules.create(service.store, request, by)
    response.headers["Location"] = f"/v1/schedules/{schedule.id}"
    return schedule


@router.get("/schedules", tags=["Schedules"])
def list_schedules(paging: Annotated[Paging, Query()], service: Shared) -> Page[Schedule]:
    with service.store.database.reading() as connection:
        return SCHEDULES.page(connection, paging)


@router.get("/schedules/{schedule}", tags=["Schedules"])
def get_schedule(schedule: str, service: Shared) -> Schedule:
    with service.store.database.reading() as connection:
        return SCHEDULES.get(connection, schedule)


@router.post("/schedules/{schedule}/runs", status_code=202, tags=["Schedules"])
def run_schedule_now(schedule: str, response: Response, service: Shared, by: By) -> Job:
    """Start a refit at once. If one is unfinished, that is the answer."""
    job = schedules.run_now(service.store, service.queue.enqueue, schedule, by)
    response.headers["Location"] = f"/v1/jobs/{job.id}"
    return job


@router.delete("/schedules/{schedule}", status_code=204, tags=["Schedules"])
def delete_schedule(schedule: str, service: Shared, by: By) -> None:
    """Its unfinished refit is cancelled. Its name and its fits stay."""
    schedules.delete(service.store, schedule, by)
