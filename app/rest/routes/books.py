"""Valuing and hedging a portfolio on a fit's scenarios."""

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from ...operations.hedges import HEDGE, OFFERS, Operation
from .. import schemas
from ..books.book_answers import book_answer
from ..books.book_calculations import VALUATION, calculated
from ..books.book_submissions import FORM, Submission, submission_of
from ..dependencies import Service, Shared
from ..openapi import table, takes
from ..references import find_fit
from ..responses import Accept, FitReference, audit

router = APIRouter(prefix="/v1/fits", tags=["Valuations and hedges"])
BOOK_EXAMPLE = [{"sex": "male", "age": 65, "amount": 12000, "lives": 500}, {"sex": "female", "age": 70, "amount": 9000}]
_SWAP = {"type": "survivor_swap", "sex": "male", "age": 65, "premium": 0.01}
HEDGE_EXAMPLE = {"portfolio": BOOK_EXAMPLE, "rate": 0.03, "instruments": [_SWAP]}
_OFFERS = [
    {"name": "Index swap", "instruments": [_SWAP]},
    {"name": "Indemnity swap", "instruments": [{"type": "indemnity_swap", "fee": 0.04}]},
]


@router.post(
    "/{fit}/valuations",
    responses=table(schemas.ValuationAnswer),
    openapi_extra=takes(schemas.ValuationRequest, {"portfolio": BOOK_EXAMPLE, "rate": 0.03, "solvency": True}, FORM),
)
async def value_portfolio(fit: FitReference, request: Request, service: Shared, accept: Accept = "") -> Response:
    """The distribution of its present value, its cash flows, and on request its capital, segments, sensitivities and
    members' values. A CSV holds the members' values, the segments, the sensitivities or the cash flows: the first of
    those that there is."""
    return await _answer(service, fit, request, accept, VALUATION)


@router.post(
    "/{fit}/hedges",
    responses=table(schemas.HedgeAnswer),
    openapi_extra=takes(schemas.HedgeRequest, HEDGE_EXAMPLE, FORM),
)
async def hedge_portfolio(fit: FitReference, request: Request, service: Shared, accept: Accept = "") -> Response:
    """The notionals to hold, their cost, and the share of the variance that they remove."""
    return await _answer(service, fit, request, accept, HEDGE)


@router.post(
    "/{fit}/hedge-comparisons",
    responses=table(schemas.OffersAnswer),
    openapi_extra=takes(schemas.OffersRequest, {"portfolio": BOOK_EXAMPLE, "rate": 0.03, "offers": _OFFERS}, FORM),
)
async def compare_hedges(fit: FitReference, request: Request, service: Shared, accept: Accept = "") -> Response:
    """Offers side by side: their legs by year, their cost, the risk that they leave and the capital that they save. A
    CSV has a row for each offer."""
    return await _answer(service, fit, request, accept, OFFERS)


async def _answer(service: Service, reference: str, request: Request, accept: str, operation: Operation) -> Response:
    def answer(given: Submission) -> Response:
        stored = find_fit(service, reference)
        with calculated(service, stored, operation, given, given.fields()) as made:
            return book_answer(made, audit(reference, stored, made.result.options.seed), accept)

    async with submission_of(request) as given:
        return await run_in_threadpool(answer, given)
