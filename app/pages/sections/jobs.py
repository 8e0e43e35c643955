"""Jobs: their progress, and what came of them."""

from functools import partial
from typing import Any

from fastapi import APIRouter, Response

from ...operations.report import backtest_from
from ...rest.routes.jobs import backtest_result, get_backtest
from ...store import jobs
from ...store.decisions import DECISIONS
from ...store.errors import NotFound
from ...store.schemas.requests import BacktestRequest, Paging
from ...store.sql import sql_tables
from ..common import downloads
from ..common.lists import Browsing
from ..common.visit import Here, Visit
from . import dependents

router = APIRouter()


@router.get("/jobs")
def jobs_page(visit: Here, browsing: Browsing) -> Response:
    return dependents.list_page(visit, "job", browsing)


@router.get("/jobs/{job}")
def job_page(job: str, visit: Here) -> Response:
    item = visit.items.find("job", job)
    found, name = item.record, visit.items.get(getattr(item.record.request, "name", None))
    with visit.reading() as connection:
        decided = DECISIONS.page(connection, Paging(), sql_tables.decisions.c.job == found.id).items
    backtest = _backtest(visit, job) if isinstance(found.request, BacktestRequest) and found.result else None
    return visit.page("job", item=item, job=found, name=name and name.record, decisions=decided, backtest=backtest)


@router.post("/jobs/{job}/cancel")
def cancel_form(job: str, visit: Here) -> Response:
    return visit.go_to(f"/jobs/{jobs.cancel(visit.store, job, visit.key).id}")


@router.get("/jobs/{job}/backtest.{extension}")
def backtest_file(job: str, extension: str, visit: Here) -> Response:
    if extension not in ("csv", "xlsx", "json"):
        raise NotFound("There is no such download.")
    answer = get_backtest(job, visit.service, downloads.MEDIA_TYPES[extension])
    return downloads.named(answer, visit.items.find("job", job).title, extension)


def _backtest(visit: Visit, job: str) -> dict[str, Any]:
    from ...report.findings import backtest_check
    from ...report.plots.book_plots import chart_of_backtest
    from ...report.plots.figures import pictures

    table = backtest_from(backtest_result(job, visit.service), "The job")
    with visit.service.turn():
        shown = pictures(partial(chart_of_backtest, table, each) for each in ("crps", "coverage"))
    return {
        "check": backtest_check(table),
        "pictures": shown,
        "overall": table.about["overall"],
        "notices": table.notices,
    }
