"""Fits: starting one or a backtest, and a fit's page and downloads."""

from dataclasses import replace
from urllib.parse import urlencode

from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool

from ....inference import ForecastOptions
from ....inference.options import CLASSICAL, as_read_now
from ....mortality.common.validation import from_json
from ...rest.references import find_fit
from ...rest.routes import checking, fits, reports
from ...rest.routes.jobs import start_backtest, start_fit
from ...store import home_fits, standing
from ...store.errors import NotFound
from ...store.schemas.requests import BacktestRequest, FitRequest
from ..common import downloads, headlines
from ..common.items import Item
from ..common.lists import Browsing
from ..common.visit import Here, Visit
from ..forms import choices, fit_options
from ..forms.boxes import Box, Form, Group
from ..forms.handling import FormPage
from ..forms.posted import Posted
from . import dependents

router = APIRouter()
_HORIZON = 30


@router.get("/fits")
def fits_page(visit: Here, browsing: Browsing) -> Response:
    home_fits.follow_all(visit.store)
    return dependents.list_page(visit, "fit", browsing)


@router.get("/fits/{fit}")
def fit_page(fit: str, visit: Here) -> Response:
    item = _item(visit, fit)
    stored, job = item.record, visit.items.get(item.record.job)
    return visit.page(
        "fit",
        item=item,
        caution=standing.caution(visit.items.standings[item.key]),
        names=visit.items.standings[item.key],
        headlines=headlines.if_at_hand(visit, stored, True),
        is_sampled=stored.options["model"] != CLASSICAL,
        sources=[*filter(None, [stored.dataset]), *((job.record.peers or ()) if job else ())],
        options=fit_options.in_words(as_read_now(stored.options)),
        again=urlencode(fit_options.like(stored)),
        others=choices.stored(visit, Posted({}), "fit", None, name="first", label="Compare with"),
        dependents=dependents.of(visit, item),
    )


@router.get("/fits/{fit}/headlines")
def headlines_part(fit: str, visit: Here) -> Response:
    item = _item(visit, fit)
    return visit.page("headlines", item=item, headlines=headlines.of_fit(visit, item.record))


@router.get("/fits/{fit}/{what}.{extension}")
async def fit_file(fit: str, what: str, extension: str, visit: Here) -> Response:
    item, service = await run_in_threadpool(_item, visit, fit), visit.service
    accept = downloads.MEDIA_TYPES.get(extension, "")
    match what, extension:
        case "forecast", "csv" | "xlsx":
            answer = await fits.get_forecast(fit, ForecastOptions(horizon=_HORIZON), service, accept)
        case "weights", "xlsx":
            answer = await fits.get_weights(fit, service, accept)
        case "diagnostics", "xlsx":
            answer = await fits.get_diagnostics(fit, service, accept)
        case "report", "html":
            answer = await reports.get_report(item.key, reports.ReportQuery(), service)
        case "priors", "json":
            answer = await run_in_threadpool(checking.get_priors, fit, service, accept)
        case "fit", "nc":
            answer = await run_in_threadpool(fits.download_posterior, fit, service)
        case "arviz", "nc":
            answer = await run_in_threadpool(
                checking.export_fit, fit, checking.ExportQuery.model_validate({"as": "arviz"}), service
            )
        case _:
            raise NotFound("There is no such download.")
    return downloads.named(answer, f"{what} {item.title}", extension, visit.items.doubt([item.key]))


def _item(visit: Visit, reference: str) -> Item:
    return visit.items.find("fit", find_fit(visit.service, reference).id)


def _data_group(visit: Visit, posted: Posted, *more: Box) -> Group:
    dataset = replace(choices.stored(visit, posted, "dataset", "Choose one"), is_required=True)
    peers = choices.stored(
        visit, posted, "dataset", None, name="peers", hint="Other populations whose trend it should share"
    )
    few = dict(list(peers.choices.items())[:30])
    return Group(
        "data", "The data", [dataset, *more], rarely=[replace(peers, kind="checks", choices=few)] * (len(few) > 1)
    )


def _fit_form(visit: Visit, posted: Posted) -> Form:
    hint = "Optional. A fit that takes a name is first compared with the name's present fit, and may wait for approval."
    name = Box("name", label="Name for the fit", hint=hint, example="nl")
    words = "With the defaults this takes about a minute. The work goes on if you leave."
    return Form("Start a fit", words, [_data_group(visit, posted, name), fit_options.group()], "Start the fit")


def _start_fit(visit: Visit, posted: Posted) -> Response:
    asked = from_json(FitRequest, fit_options.fields_of(posted, FitRequest), "The form")
    return visit.go_to(f"/jobs/{start_fit(asked, Response(), visit.service, visit.key, posted.idempotency_key).id}")


def _backtest_form(visit: Visit, posted: Posted) -> Form:
    boxes = [
        Box("origins", hint="The last year of each trial fit. Blank: five, spread over the data", example="1999, 2009"),
        Box("horizons", hint="The years ahead to score", example="1, 5, 10"),
        Box("score_ages", label="Ages to score", hint="Blank: the fit's ages, or else 55-89"),
    ]
    words = (
        "It fits to the data up to some earlier years, and scores those forecasts on what followed, beside classical "
        "Lee-Carter's."
    )
    groups = [_data_group(visit, posted), Group("test", "The test", boxes), fit_options.group()]
    return Form("Start a backtest", words, groups, "Start the backtest")


def _start_backtest(visit: Visit, posted: Posted) -> Response:
    asked = from_json(BacktestRequest, fit_options.fields_of(posted, BacktestRequest), "The form")
    return visit.go_to(
        f"/jobs/{start_backtest(asked, Response(), visit.service, visit.key, posted.idempotency_key).id}"
    )


FormPage("fit", _fit_form, _start_fit).add_to(router, "/fits")
FormPage("backtest", _backtest_form, _start_backtest).add_to(router)
