"""What a fit gives: its page, a book's value, and a comparison with another."""

from functools import partial

import pandas as pd
from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from ...inference import ForecastOptions
from ...inference.forecasting.rates import forecast_at
from ...mortality import InputError
from ...mortality.age_bands import groups_in
from ...mortality.common.errors import with_field_names
from ..operations.compare_fits import value_changes
from ..outputs.book import distribution_rows, heading
from ..outputs.fit import describe_fit
from ..outputs.wording import plain_options
from ..rest.bodies import decoded
from ..rest.book_calculations import VALUATION, calculated
from ..rest.book_submissions import Submission, submission_of
from ..rest.dependencies import Shared
from ..rest.references import find_fit
from ..rest.responses import CSV
from ..rest.routes import fits
from .rendering import labels_of, page

router = APIRouter(include_in_schema=False)
_OPTIONS = dict.fromkeys(("rate", "date", "solvency", "finite_lives"), 1)


@router.get("/fits/{fit}")
def fit_page(fit: str, request: Request, service: Shared) -> Response:
    stored = find_fit(service, fit)
    label, summary = labels_of(service.store, [stored])[stored.id], describe_fit(service.fit(stored))
    return page(request, "fit.html", fit=stored, label=label, summary=summary)


@router.get("/fits/{fit}/forecast.csv")
async def forecast_file(fit: str, service: Shared) -> Response:
    return await fits.get_forecast(fit, ForecastOptions(horizon=30), service, CSV)


@router.post("/fits/{fit}/valuation")
async def valuation_form(fit: str, request: Request, service: Shared) -> Response:
    def show(asked: Submission) -> Response:
        from ..report import cash_flow_chart
        from ..report.figures import pictures

        stored = find_fit(service, fit)
        fields = asked.fields() | decoded(
            {name: asked.texts.pop(name) for name in _OPTIONS if name in asked.texts}, _OPTIONS
        )
        with calculated(service, stored, VALUATION, asked, fields) as (valuation, _, _):
            shown = pictures([partial(cash_flow_chart, valuation)])
        return page(
            request,
            "valuation.html",
            fit=stored,
            label=labels_of(service.store, [stored])[stored.id],
            valuation=valuation,
            heading=heading(valuation, valuation.options),
            risk=distribution_rows(
                {"Present value": valuation.pv, "With idiosyncratic risk": valuation.pv_finite_lives}
            ),
            pictures=shown,
        )

    async with submission_of(request, _OPTIONS) as asked:
        return await run_in_threadpool(show, asked)


@router.get("/compare")
def comparison_page(first: str, second: str, request: Request, service: Shared) -> Response:
    from ..report.data_plots import comparison_chart
    from ..report.figures import pictures
    from ..report.forecast_plots import shown_ages

    stored = [find_fit(service, each) for each in (first, second)]
    with service.turn(is_heavy=True):
        old, new = both = [service.fit(each) for each in stored]
        try:
            values, problem = value_changes(old, new), "They share no sex."
        except InputError as error:
            values, problem = [], with_field_names(error)
        shared = new.data.isel(age=[each in groups_in(old.data) for each in groups_in(new.data)])
        sexes = [sex for sex in new.data.sex.values.tolist() if sex in old.data.sex and shared.sizes["age"]]
        forecasts = [forecast_at(each, ForecastOptions(horizon=30), shown_ages(shared)) for each in both if sexes]
        shown = pictures(partial(comparison_chart, forecasts, shared, sex) for sex in sexes)
    options = pd.DataFrame({"First": plain_options(old.options), "Second": plain_options(new.options)}).fillna("none")
    return page(
        request,
        "compare.html",
        fits=stored,
        labels=labels_of(service.store, stored),
        values=values,
        problem=problem,
        pictures=shown,
        options=options[options.First != options.Second].reset_index(names="Option"),
    )
