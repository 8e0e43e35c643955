"""From the first page to a finished fit: uploading, starting a fit and following its job."""

from contextlib import suppress
from functools import partial
from typing import Annotated, get_args

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from ...inference.options import DEFAULT_MODEL, ModelName
from ...models.checks import modelled_sexes
from ...mortality import InputError
from ...mortality.common.validation import from_json
from ...mortality.readers.vocabulary import COUNTING_DATES
from ..outputs.data import data_facts
from ..rest.dependencies import By, Shared
from ..rest.routes.datasets import get_dataset, upload_dataset
from ..rest.routes.jobs import get_job, start_fit
from ..rest.routes.names import get_name
from ..store import datasets, home_fits, jobs, names, sql_tables
from ..store.datasets import DATASETS
from ..store.decisions import DECISIONS
from ..store.fits import FITS
from ..store.jobs import JOBS
from ..store.schemas import FitRequest, Paging, ScheduleRequest
from . import deciding
from .rendering import form_of, go_to, labels_of, page

router = APIRouter(include_in_schema=False)
router.include_router(deciding.router)
_Cursor = Annotated[int | None, Query(ge=0, lt=2**31)]


@router.get("/")
def home_page(
    request: Request, service: Shared, fits: _Cursor = None, datasets: _Cursor = None, name_cursor: _Cursor = None
) -> Response:
    home_fits.follow_all(service.store)
    with service.store.database.reading() as connection:
        waiting = names.NAMES.page(connection, Paging(limit=500), sql_tables.names.c.waiting.is_not(None)).items
        named = names.NAMES.page(connection, Paging(limit=20, cursor=name_cursor))
        listed = FITS.page(connection, Paging(limit=20, cursor=fits))
        uploads = DATASETS.page(connection, Paging(limit=20, cursor=datasets))
        latest = JOBS.page(connection, Paging(limit=10), sql_tables.jobs.c.status != "succeeded", jobs.LISTED)
    return page(
        request,
        "home.html",
        waiting=waiting,
        names=named,
        fits=listed,
        labels=labels_of(service.store, listed.items),
        datasets=uploads,
        jobs=latest.items,
        counting_dates=COUNTING_DATES,
    )


@router.post("/datasets")
async def upload_form(request: Request, service: Shared, by: By) -> Response:
    return go_to(f"/datasets/{(await upload_dataset(request, Response(), service, by)).id}")


@router.get("/datasets/{dataset}")
def dataset_page(dataset: str, request: Request, service: Shared) -> Response:
    from ..report.data_plots import history_chart
    from ..report.figures import pictures

    found = get_dataset(dataset, service)
    with service.turn():
        data = datasets.load(service.store, found)
        sexes = [sex for sex in modelled_sexes(found.sexes) if (data.rate.sel(sex=sex) > 0).any()]
        shown = pictures(partial(history_chart, data, sex) for sex in sexes)
    models = [name for name in get_args(ModelName) if name != DEFAULT_MODEL]
    return page(request, "dataset.html", dataset=found, data=data_facts(data), pictures=shown, models=models)


@router.post("/fits")
async def fit_form(request: Request, service: Shared, by: By) -> Response:
    asked = from_json(FitRequest, await form_of(request, FitRequest.model_fields), "The form")
    return go_to(f"/jobs/{(await run_in_threadpool(start_fit, asked, Response(), service, by)).id}")


@router.get("/jobs/{job}")
def job_page(job: str, request: Request, service: Shared) -> Response:
    found, name = get_job(job, service), None
    if found.review and isinstance(found.request, FitRequest | ScheduleRequest) and found.request.name:
        with suppress(InputError):  # the name may be gone, or its file unreadable
            name = get_name(found.request.name, service)
    with service.store.database.reading() as connection:
        decided = DECISIONS.page(connection, Paging(), sql_tables.decisions.c.job == found.id).items
    return page(request, "job.html", job=found, name=name, decisions=decided)


@router.post("/jobs/{job}/cancel")
def cancel_form(job: str, service: Shared, by: By) -> Response:
    return go_to(f"/jobs/{jobs.cancel(service.store, job, by).id}")
