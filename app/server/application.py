"""The web process's application: the routes, behind the gate that admits, times and logs each request."""

import asyncio
import secrets
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Literal

from anyio import to_thread
from fastapi import FastAPI, Response
from prometheus_client import generate_latest
from pydantic import BaseModel
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ..rest import problems
from ..rest.access import admit
from ..rest.dependencies import THREADS, Service
from ..rest.metrics import Metrics
from ..rest.tickets import Abandoned
from ..runtime.logs import log
from .dispatch import Dispatch, unless_stalled
from .routing import routes_of

ABANDONED = 499  # the status that is logged, as nginx has it


class Health(BaseModel):
    status: Literal["ok"]


def create_app(service: Service, stopping: asyncio.Event | None = None) -> ASGIApp:
    """Set `stopping` to end the calculations that are still unanswered."""
    app, metrics = routes_of(service, lifespan=_lifespan), Metrics(service)

    @app.get("/healthz", tags=["Operations"], openapi_extra={"security": []})
    async def health() -> Health:
        """Whether the server is up and reaches its database."""
        return Health(status="ok")

    @app.get("/metrics", tags=["Operations"], response_class=Response, responses={200: {"content": {"text/plain": {}}}})
    def prometheus_metrics() -> Response:
        """Requests, calculations, jobs, workers, memory and disk, for Prometheus."""
        return Response(generate_latest(metrics.registry), media_type="text/plain; version=0.0.4")

    app.add_middleware(Dispatch, service=service, metrics=metrics, stopping=stopping or asyncio.Event())
    app.add_middleware(_Gate, service=service, metrics=metrics)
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
            await unless_stalled(send(message))

        try:
            caller = await self._service.look_up(lambda: admit(self._service, method, path, Headers(scope=scope)))
            scope.setdefault("state", {}).update(key=(key := caller.key), caller=caller)
            await self._app(scope, receive, marked)
        except Abandoned:
            status = ABANDONED
        except Exception as error:
            if status:
                raise
            await problems.problem(error, scope)(scope, receive, marked)
        finally:
            seconds, route = time.perf_counter() - start, scope.get("route")
            is_known = method in getattr(route, "methods", ())
            self._metrics.record(f"{method} {route.path}" if route and is_known else "other", status, seconds)
            took = round(1000 * seconds, 1)
            log("request", id=request_id, method=method, path=path[:200], status=status, ms=took, key=key)
