"""The routes as one application, behind the gate that admits, times and logs each request."""

import secrets
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from typing import Literal

from anyio import to_thread
from fastapi import FastAPI, Response
from fastapi_offline import FastAPIOffline
from prometheus_client import generate_latest
from pydantic import BaseModel
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ..pages import results, sign_in, start_fit
from ..rest import problems
from ..rest.access import admit
from ..rest.dependencies import THREADS, Service
from ..rest.metrics import Metrics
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
    scenarios,
    year_end,
)
from ..runtime.logs import log


class Health(BaseModel):
    status: Literal["ok"]


def create_app(service: Service) -> ASGIApp:
    app = FastAPIOffline(
        title="Longcast",
        version=version("longcast"),
        description=INTRODUCTION,
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0},
        generate_unique_id_function=lambda route: route.name,
        lifespan=_lifespan,
        exception_handlers=dict.fromkeys(problems.EXPECTED, problems.handle),
    )
    app.state.service, metrics = service, Metrics(service.store)
    routes = datasets, jobs, fits, checking, scenarios, reports, members, books, bases, year_end, experience, pricing
    for module in (*routes, names, start_fit, results, sign_in):
        app.include_router(module.router)

    @app.get("/healthz", tags=["Operations"], openapi_extra={"security": []})
    async def health() -> Health:
        """Whether the server is up and reaches its database."""
        return Health(status="ok")

    @app.get("/metrics", tags=["Operations"], response_class=Response, responses={200: {"content": {"text/plain": {}}}})
    def prometheus_metrics() -> Response:
        """Requests, jobs, workers, memory and disk, for Prometheus."""
        return Response(generate_latest(metrics.registry), media_type="text/plain; version=0.0.4")

    app.add_middleware(_Gate, service=service, metrics=metrics)
    describe(app)
    return app


@asynccontextmanager
async def _lifespan(_: FastAPI) -> AsyncIterator[None]:
    to_thread.current_default_thread_limiter().total_tokens = THREADS
    yield


class _Gate:
    def __init__(self, app: ASGIApp, service: Service, metrics: Metrics) -> None:
        self._app, self._service, self._metrics = app, service, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        start, request_id, status, key = time.perf_counter(), secrets.token_hex(8), 0, None
        method, path = scope["method"], scope["path"]

        async def marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                marks = (b"x-request-id", request_id.encode()), (b"x-content-type-options", b"nosniff")
                message["headers"] = [*message["headers"], *marks]
            await send(message)

        try:
            key = await self._service.look_up(lambda: admit(self._service, method, path, Headers(scope=scope)))
            scope.setdefault("state", {})["key"] = key
            await self._app(scope, receive, marked)
        except Exception as error:
            if status:
                raise
            await problems.problem(error, path)(scope, receive, marked)
        finally:
            seconds, route = time.perf_counter() - start, scope.get("route")
            is_known = method in getattr(route, "methods", ())
            self._metrics.record(f"{method} {route.path}" if route and is_known else "other", status, seconds)
            took = round(1000 * seconds, 1)
            log("request", id=request_id, method=method, path=path[:200], status=status, ms=took, key=key)
