"""The routes and the pages as one application, with nothing before them."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from ..pages import site
from ..rest import problems
from ..rest.dependencies import Service
from ..rest.openapi import INTRODUCTION, describe
from ..rest.routes import (
    bases,
    books,
    checking,
    datasets,
    experience,
    fits,
    jobs,
    members,
    names,
    pricing,
    reports,
    results,
    scenarios,
    stored_bases,
    stored_books,
    year_end,
)


def routes_of(service: Service, **options: Any) -> FastAPI:
    app = FastAPIOffline(
        title="Longcast",
        version=version("longcast"),
        description=INTRODUCTION,
        redoc_url=None,
        # Colouring a table of a megabyte would freeze the page for most of a minute.
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0, "syntaxHighlight": False},
        generate_unique_id_function=lambda route: route.name,
        exception_handlers=dict.fromkeys(problems.EXPECTED, problems.handle),
        **options,
    )
    app.state.service = service
    on_fits = datasets, jobs, fits, checking, scenarios, reports
    on_books = members, stored_books, books, stored_bases, bases, year_end, experience
    for module in (*on_fits, *on_books, pricing, results, names, site):
        app.include_router(module.router)
    describe(app)
    return app
