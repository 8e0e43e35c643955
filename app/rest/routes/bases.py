"""Working on a basis, alone or with a fit's uncertainty."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse

from ....mortality.common.validation import from_json
from ...operations.basis import Mortality
from ...operations.report import ReportOptions
from ...outputs.results.forecast import life_table_of
from .. import schemas
from ..books.basis_uploads import BASIS_FORM, named_basis
from ..books.book_answers import book_answer
from ..books.book_calculations import VALUATION, calculated
from ..books.book_submissions import FORM, NAME, Submission, mortality_of, submission_of, unpacked
from ..dependencies import Service, Shared
from ..limits import is_heavy
from ..openapi import download, table, takes
from ..responses import EXPORTS, Accept, answer_with, audit_headers, html, optional_fit
from .books import BOOK_EXAMPLE
from .checking import table_download

router = APIRouter(prefix="/v1", tags=["Bases"])
AddedFit = Annotated[
    str | None,
    Query(description="A fit's id or name, for its uncertainty", openapi_examples={"A name": {"value": "example"}}),
]
_Options = TypeVar("_Options", schemas.LifeTableQuery, schemas.TableExport, ReportOptions)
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
        with calculated(service, stored, VALUATION, given, given.fields()) as made:
            facts |= {"scenario_seed": made.result.options.seed} if made.result.scenarios > 1 else {}
            return book_answer(made, facts, accept)

    async with submission_of(request) as given:
        return await run_in_threadpool(answer, given)


@router.post(
    "/life-tables",
    responses=table(schemas.BasisLifeTable),
    openapi_extra=takes(schemas.BasisLifeTableRequest, {"basis": _BASIS, "born": 1960}, _FORM),
)
async def life_table_on_basis(request: Request, service: Shared, fit: AddedFit = None, accept: Accept = "") -> Response:
    """A period or cohort life table to age 120. With a fit it has credible intervals."""

    def answer(mortality: Mortality, query: schemas.LifeTableQuery, facts: dict[str, Any]) -> Response:
        made = life_table_of(mortality.source, query.options, query.sex, mortality.added_fit)
        return answer_with(made, facts, accept, "life table")

    return await _on_basis(service, request, fit, schemas.LifeTableQuery, answer)


@router.post(
    "/exports",
    response_class=Response,
    responses=download(*EXPORTS),
    openapi_extra=takes(schemas.BasisExportRequest, {"basis": _BASIS, "as": "table", "years": "2025-2030"}, _FORM),
)
async def export_basis(request: Request, service: Shared, fit: AddedFit = None, accept: Accept = "") -> Response:
    """Its generational table or its improvement scale: CSV, Excel, XTbML or JSON, by `Accept`."""

    def answer(mortality: Mortality, asked: schemas.TableExport, facts: dict[str, Any]) -> Response:
        return table_download(mortality, asked, accept, "basis", facts)

    return await _on_basis(service, request, fit, schemas.TableExport, answer)


@router.post(
    "/reports",
    response_class=HTMLResponse,
    openapi_extra=takes(schemas.BasisReportRequest, {"basis": _BASIS, "no_backtest": True}, _FORM),
)
async def report_on_basis(request: Request, service: Shared, fit: AddedFit = None) -> Response:
    """One HTML file. With a fit it is that fit's report, with the basis beside its forecast."""

    def answer(mortality: Mortality, options: ReportOptions, facts: dict[str, Any]) -> Response:
        from ...report.document import compose

        return html(compose(mortality, options, None, None, facts), headers=audit_headers(facts))

    return await _on_basis(service, request, fit, ReportOptions, answer)


async def _on_basis(
    service: Service,
    request: Request,
    fit: str | None,
    kind: type[_Options],
    work: Callable[[Mortality, _Options, dict[str, Any]], Response],
) -> Response:
    """`work` is given the request's other fields as a `kind` of options, and the facts that name the fit."""

    def answer(given: Submission) -> Response:
        (stored, facts), fields = optional_fit(service, fit), given.fields()
        of_basis = {"basis": fields.pop("basis", None)}
        options, basis = from_json(kind, fields, NAME), named_basis(service, of_basis["basis"], given.uploads)
        is_slow = isinstance(options, ReportOptions) or (stored is not None and is_heavy(options))
        with service.turn(is_slow), unpacked(given, _FORM) as opened:
            facts |= {"basis_id": basis.id} if basis else {}
            return work(mortality_of(service, stored, of_basis, opened), options, facts)

    async with submission_of(request, form=_FORM) as given:
        return await run_in_threadpool(answer, given)
