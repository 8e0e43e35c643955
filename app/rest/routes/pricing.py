"""Prices, calibrations and hedges under the continuous-time models. A long simulation is always a job."""

from collections.abc import Callable

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from ....hedging import HedgeOptions, PriceRequest, calibrate, dynamic_hedge, hedge, price
from ....hedging.dynamic.effort import effort
from ....hedging.dynamic.requests import DynamicHedgeRequest
from ....inference import Fit
from ....mortality import InputError
from ....mortality.common.validation import from_json
from ...operations.book import take_rows
from ...operations.pricing import calibration_request, dynamic_request, hedge_scenarios, posterior_file
from ...outputs.results.dynamic_hedge import dynamic_table
from ...outputs.results.hedge import hedge_table
from ...outputs.results.pricing import calibration_table, prices_table
from ...outputs.table import Table
from ...store import jobs
from ...store.inputs import books, datasets
from ...store.schemas.records import Dataset, Job
from ...store.schemas.requests import LongHedge
from .. import pricing_schemas
from ..access import Caller
from ..bodies import MAX_JSON_BYTES, calculation_body, json_fields
from ..books.book_submissions import MAX_ROWS_BYTES
from ..books.named_books import date_warnings, shown, shown_errors, take_book
from ..dependencies import Service, Shared
from ..keeping import IdempotencyKey
from ..limits import check_size
from ..openapi import FILE, table, takes
from ..references import find_dataset
from ..responses import JSON, NETCDF, TABLES, Accept, answer_with, attachment, audit_headers, optional_fit, preferred
from ..tickets import current

router = APIRouter(prefix="/v1", tags=["Continuous-time models"])
MOST_EFFORT_AT_ONCE = 1.2
_QUICK_EFFORT = 0.05
_QUICK_PRICES = 10
_NAME = "The request"
_MODEL = {
    "type": "volterra",
    "sex": "male",
    "age": 65,
    "baseline": {"type": "gompertz", "level": 0.012, "slope": 0.1},
    "proportional": True,
    "kernel": {"type": "fractional", "hurst": 0.83},
    "reversion": 0.02,
    "volatility": 0.01,
}
_BOND = {"type": "zero_longevity_bond", "maturity": 20}
_PRICES = {"model": _MODEL, "rate": 0.03, "products": [_BOND, {"type": "annuity"}], "times": [10, 20]}
_CALIBRATION = {
    "type": "prices",
    "model": _MODEL,
    "rate": 0.03,
    "solve": ["price_of_risk"],
    "quotes": [{"product": _BOND, "price": 0.262}],
}
_HEDGE = {
    "strategy": "equilibrium",
    "model": _MODEL,
    "rate": 0.03,
    "horizon": 10,
    "annuity": 1000,
    "simulation": {"paths": 500, "steps_a_year": 12},
}
_HEDGED = table(pricing_schemas.AnyHedgeAnswer) | {202: {"model": Job, "description": "The job, which gets a `result`"}}
_CALIBRATED = table(pricing_schemas.CalibrationAnswer)
_CALIBRATED[200]["content"][NETCDF] = {"schema": FILE}


class _Asked:
    """A request's `fields`, without the names of what is stored; and the `facts` about those, for the answer."""

    def __init__(self, service: Service, raw: bytes, accept: str) -> None:
        self._service, self.accept = service, accept
        self.fields = json_fields(raw or b"{}", _NAME)
        self._stored, self.facts = optional_fit(service, self._reference("fit"))

    def fit(self) -> Fit | None:
        return self._service.fit(self._stored) if self._stored else None

    def dataset(self, field: str) -> Dataset | None:
        if (reference := self._reference(field)) is None:
            return None
        found = find_dataset(self._service, reference)
        self.facts[f"{field}_id"] = found.id
        return found

    def answer(self, made: Table, what: str) -> Response:
        return answer_with(made, self.facts, self.accept, what)

    def _reference(self, field: str) -> str | None:
        return getattr(from_json(pricing_schemas.Stored, {field: self.fields.pop(field, None)}, _NAME), field)


@router.post(
    "/prices", responses=table(pricing_schemas.PricesAnswer), openapi_extra=takes(pricing_schemas.PriceBody, _PRICES)
)
async def price_products(request: Request, service: Shared, accept: Accept = "") -> Response:
    """Bonds, contracts, swaps and options on a cohort's survival, and its survival curve."""

    def work(asked: _Asked) -> Response:
        stated = from_json(PriceRequest, asked.fields, _NAME)
        with service.turn(len(stated.products) + len(stated.times) * (1 + len(stated.quantiles)) > _QUICK_PRICES):
            return asked.answer(prices_table(price(stated, asked.fit())), "prices")

    return await _answer(service, request, MAX_JSON_BYTES, accept, work)


@router.post("/calibrations", responses=_CALIBRATED, openapi_extra=takes(pricing_schemas.CalibrationBody, _CALIBRATION))
async def calibrate_model(request: Request, service: Shared, accept: Accept = "") -> Response:
    """A model fitted to prices, a survival curve, a fit or history. For history, netCDF gives the posterior."""

    def work(asked: _Asked) -> Response:
        stored = asked.dataset("dataset"), asked.dataset("experience")
        stated, is_netcdf = calibration_request(asked.fields, _NAME), preferred(accept, (*TABLES, NETCDF)) == NETCDF
        if is_netcdf and stated.type != "history":
            raise InputError("Only a calibration to history has a posterior. Accept JSON instead.")
        with service.turn(is_heavy=True):
            data, experience = (datasets.load(service.store, each) if each else None for each in stored)
            result = calibrate(stated, fit=asked.fit(), data=data, experience=experience)
            if is_netcdf:
                headers = audit_headers(asked.facts) | attachment("calibration.nc")
                return Response(posterior_file(result), 200, headers, NETCDF)
            return asked.answer(calibration_table(result), "calibration")

    return await _answer(service, request, MAX_JSON_BYTES, accept, work)


@router.post("/hedges", responses=_HEDGED, openapi_extra=takes(pricing_schemas.AnyHedgeBody, _HEDGE))
async def hedge_on_model(
    request: Request, service: Shared, accept: Accept = "", idempotency_key: IdempotencyKey = None
) -> Response:
    """With a `strategy`, a dynamic hedge; a long simulation of one becomes a job. Otherwise a static hedge, sized on
    the model's scenarios."""

    def dynamic(asked: _Asked) -> Response:
        stated, ticket = dynamic_request(asked.fields, _NAME), current.get()
        if (work := effort(stated)) > MOST_EFFORT_AT_ONCE and not ticket.is_kept:
            return queued(asked, stated)
        ticket.is_job |= work > MOST_EFFORT_AT_ONCE
        with service.turn(work > _QUICK_EFFORT):
            return asked.answer(dynamic_table(dynamic_hedge(stated, asked.fit())), "hedge")

    def queued(asked: _Asked, stated: DynamicHedgeRequest) -> Response:
        caller: Caller = request.state.caller
        if caller.cannot_store:
            raise HTTPException(403, f"So long a simulation must be a job. {caller.cannot_store} Or lower paths.")
        brief = stated.simulation.model_copy(update={"paths": 8, "steps_a_year": 1})
        with service.turn():
            dynamic_hedge(stated.model_copy(update={"simulation": brief}), asked.fit())  # what it refuses is not queued
        long, most = LongHedge(hedge=stated, fit=asked.facts.get("fit_id")), service.settings.max_queued
        job = jobs.submit(service.store, service.queue.enqueue, long, idempotency_key, caller.key, most)
        return Response(job.model_dump_json(), 202, {"Location": f"/v1/jobs/{job.id}"}, JSON)

    def work(asked: _Asked) -> Response:
        if "strategy" in asked.fields:
            return dynamic(asked)
        model, book = asked.fields.pop("model", None), take_book(service, asked.fields, (), _NAME)
        rows = None if book else take_rows(asked.fields, None, _NAME)
        options = from_json(HedgeOptions, asked.fields, _NAME)
        check_size(options)
        asked.facts |= {"scenario_seed": options.seed} | ({"book_id": book.id} if book else {})
        with service.turn(is_heavy=True), shown_errors(service, book):
            portfolio, reading = books.opened(service.store, book) if book else (rows or [], {})
            sized = hedge(hedge_scenarios(model, options, asked.fit(), _NAME), portfolio, options, **reading)
            sized.notices = shown(service, book, sized.notices) + date_warnings(book, options.date)
            return asked.answer(hedge_table(sized), "hedge")

    return await _answer(service, request, MAX_ROWS_BYTES, accept, work)


async def _answer(
    service: Service, request: Request, most: int, accept: str, work: Callable[[_Asked], Response]
) -> Response:
    async with calculation_body(request, most, "") as raw:
        return await run_in_threadpool(lambda: work(_Asked(service, raw, accept)))
