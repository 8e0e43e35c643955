"""The report on a fit."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse
from pydantic import Field

from ....hedging import Hedge, OfferComparison
from ....mortality import Basis
from ...operations.basis import Mortality
from ...operations.hedges import hedge_operation
from ...operations.report import ReportOptions, backtest_from, with_sweep
from ...store import standing
from ...store.schemas.ids import Reference
from ...store.schemas.records import StoredFit
from .. import schemas
from ..books.book_calculations import calculated
from ..books.book_submissions import FORM, Submission, submission_of
from ..dependencies import Service, Shared
from ..openapi import takes
from ..references import find_fit, find_fit_quickly
from ..responses import FitReference, audit, audit_headers, html
from .books import HEDGE_EXAMPLE
from .jobs import backtest_result

router = APIRouter(prefix="/v1/fits", tags=["Fits"])


class ReportQuery(ReportOptions):
    backtest: Reference | None = Field(default=None, description="The job of a backtest with the fit's options")


@router.get("/{fit}/report", response_class=HTMLResponse)
async def get_report(fit: FitReference, query: Annotated[ReportQuery, Query()], service: Shared) -> Response:
    """One HTML file: the answers, whether they can be trusted, and the plots."""
    stored = await find_fit_quickly(service, fit)
    caution = await service.look_up(lambda: _caution(service, stored))
    make = partial(_report, service, fit, stored, query, None, None, caution)
    content = await service.cached((stored.id, fit, query, caution), make, is_heavy=True)
    return html(content, headers=audit_headers(audit(fit, stored)))


@router.post(
    "/{fit}/report",
    response_class=HTMLResponse,
    openapi_extra=takes(schemas.ReportedHedge, HEDGE_EXAMPLE, FORM),
)
async def report_with_hedge(
    fit: FitReference, query: Annotated[ReportQuery, Query()], request: Request, service: Shared
) -> Response:
    """The report with a book and its hedge too. The body is a hedge's or a comparison's, and may have a basis."""

    def make(given: Submission) -> Response:
        stored, fields = find_fit(service, fit), with_sweep(given.fields())
        with calculated(service, stored, hedge_operation(fields), given, fields, is_slow_to_show=True) as made:
            content = _report(service, fit, stored, query, made.result, made.mortality.basis, _caution(service, stored))
        return html(content, headers=audit_headers(audit(fit, stored) | made.facts))

    async with submission_of(request) as given:
        return await run_in_threadpool(make, given)


def _report(
    service: Service,
    reference: str,
    stored: StoredFit,
    query: ReportQuery,
    hedge: Hedge | OfferComparison | None,
    basis: Basis | None,
    caution: str,
) -> bytes:
    from ...report.document import compose

    backtest = backtest_from(backtest_result(query.backtest, service), "The job") if query.backtest else None
    mortality = Mortality(basis, service.fit(stored))
    return compose(mortality, query, backtest, hedge, audit(reference, stored), caution).encode()


def _caution(service: Service, stored: StoredFit) -> str:
    with service.store.database.reading() as connection:
        return standing.caution(standing.of_fits(connection, stored.id)[stored.id])
