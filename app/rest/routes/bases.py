"""Working on a basis, alone or with a fit's uncertainty. Nothing of it is kept."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse

from ....mortality.common.validation import from_json
from ...operations.basis import Mortality
from ...operations.report import ReportOptions
from ...outputs.forecast import life_table_of
from .. import schemas
from ..basis_uploads import BASIS_FORM
from ..book_answers import book_answer
from ..book_submissions import FORM, NAME, VALUATION, Submission, calculate, mortality_of, submission_of, unpacked
from ..dependencies import Service, Shared
from ..openapi import download, table, takes
from ..responses import EXPORTS, TABLES, Accept, audit_headers, encoded, html, optional_fit, preferred
from .books import BOOK_EXAMPLE
from .checking import table_download

router = APIRouter(prefix="/v1", tags=["Bases"])
AddedFit = Annotated[
    str | None,
    Query(description="A fit's id or name, for its uncertainty", openapi_examples={"A name": {"value": "example"}}),
]
_FORM = {"request": FORM["request"]} | BASIS_FORM
_BASIS = {"table": "example", "base_year": 2019, "improvements": 0.015, "factor": 0.9}


@router.post(
    "/valuations",
    responses=table(schemas.BasisValuationAnswer),
    openapi_extra=takes(
        schemas.ValuationRequest, {"basis": _BASIS, "portfolio": BOOK_EXAMPLE, "rate": 0.03, "date": "2025-12-31"}, FORM
    ),
)
async def value_on_basis(request: Request, service: Shared, fit: AddedFit = None, accept: Accept = "") -> Response:
    """A portfolio's value on a basis. With a fit it has a distribution, and the basis's place in the fit's own."""

    def answer(given: Submission) -> Response:
        stored, facts = optional_fit(service, fit)
        result = calculate(service, stored, VALUATION, given, given.fields())
        facts |= {"scenario_seed": result.options.seed} if result.scenarios > 1 else {}
        return book_answer(service, result, facts, accept)

    async with submission_of(request) as given:
        return await run_in_threadpool(answer, given)


@router.post(
    "/life-tables",
    responses=table(schemas.BasisLifeTable),
    openapi_extra=takes(schemas.BasisLifeTableRequest, {"basis": _BASIS, "born": 1960}, _FORM),
)
async def life_table_on_basis(request: Request, service: Shared, fit: AddedFit = None, accept: Accept = "") -> Response:
    """A period or cohort life table to age 120. With a fit it has credible intervals."""

    def answer(mortality: Mortality, fields: dict[str, Any], facts: dict[str, Any]) -> Response:
        query, media_type = from_json(schemas.LifeTableQuery, fields, NAME), preferred(accept, TABLES)
        made = life_table_of(mortality.source, query.options, query.sex, mortality.added_fit)
        return Response(encoded(made, facts, media_type), 200, audit_headers(facts), media_type)

    return await _on_basis(service, request, fit, answer)


@router.post(
    "/exports",
    response_class=Response,
    responses=download(*EXPORTS),
    openapi_extra=takes(schemas.BasisExportRequest, {"basis": _BASIS, "as": "table", "years": "2025-2030"}, _FORM),
)
async def export_basis(request: Request, service: Shared, fit: AddedFit = None, accept: Accept = "") -> Response:
    """Its generational table or its improvement scale: CSV, Excel, XTbML or JSON, by `Accept`."""

    def answer(mortality: Mortality, fields: dict[str, Any], facts: dict[str, Any]) -> Response:
        return table_download(mortality, from_json(schemas.TableExport, fields, NAME), accept, "basis", facts)

    return await _on_basis(service, request, fit, answer)


@router.post(
    "/reports",
    response_class=HTMLResponse,
    openapi_extra=takes(schemas.BasisReportRequest, {"basis": _BASIS, "no_backtest": True}, _FORM),
)
async def report_on_basis(request: Request, service: Shared, fit: AddedFit = None) -> Response:
    """One HTML file. With a fit it is that fit's report, with the basis beside its forecast."""

    def answer(mortality: Mortality, fields: dict[str, Any], facts: dict[str, Any]) -> Response:
        from ...report.document import compose

        options = from_json(ReportOptions, fields, NAME)
        return html(compose(mortality, options, None, None, facts), headers=audit_headers(facts))

    return await _on_basis(service, request, fit, answer)


async def _on_basis(
    service: Service,
    request: Request,
    fit: str | None,
    work: Callable[[Mortality, dict[str, Any], dict[str, Any]], Response],
) -> Response:
    """`work` is given the request's other fields, and the facts that name the fit."""

    def answer(given: Submission) -> Response:
        (stored, facts), fields = optional_fit(service, fit), given.fields()
        with unpacked(given, _FORM) as opened, service.turn():
            return work(mortality_of(service, stored, fields, opened), fields, facts)

    async with submission_of(request, form=_FORM) as given:
        return await run_in_threadpool(answer, given)
