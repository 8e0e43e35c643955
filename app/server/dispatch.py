"""Where a request is calculated: on the spot, in a process of its own, or as a job. Also whether its answer is kept."""

import asyncio
import shutil
from collections.abc import Awaitable, Hashable
from pathlib import Path
from typing import Any

from anyio import to_thread
from fastapi import Response
from fastapi.responses import FileResponse
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ...mortality.common.atomic_write import replacing
from ..rest.access import PAGES, Caller
from ..rest.dependencies import MAX_CACHED_ANSWER, Service
from ..rest.keeping import Keeping, keeping_of, not_a_calculation
from ..rest.metrics import Metrics
from ..rest.responses import JSON
from ..rest.tickets import Abandoned, Deferred, Ticket, current
from ..store import calculations
from ..store.errors import Unavailable
from ..store.files import disk_space, flush_folder
from ..store.schemas.requests import Calculation
from .calculators import Calculators
from .replay import BODY, CONTENT, Answer, Question

STALLED_SECONDS = 120


class _NothingToKeep(Exception):
    """A route has begun to answer without a calculation. Its own handlers must let this pass."""


class Dispatch:
    """Once `stopping` is set, whatever still waits is answered with 503."""

    def __init__(self, app: ASGIApp, service: Service, metrics: Metrics, stopping: asyncio.Event) -> None:
        self._app, self._service, self._stopping = app, service, stopping
        self._calculators = Calculators(service, metrics)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, lambda: self._lifespan_event(receive), send)
        caller: Caller = scope["state"]["caller"]
        asked = keeping_of(Headers(scope=scope), scope["path"], caller)
        ticket = Ticket(caller.may_read_members, lambda work: self._while_wanted(work, receive))
        ticket.is_job, ticket.is_kept = asked.is_job, asked.is_job or asked.name is not None
        current.set(ticket)
        has_body = True

        async def noted() -> Message:
            """Once the body is in, a download listens here for its client to go, however long that takes."""
            nonlocal has_body
            message = await (unless_stalled(receive()) if has_body else receive())
            has_body = message.get("more_body", False)
            ticket.note(message.get("body", b""))
            return message

        async def not_kept(message: Message) -> None:
            if asked.name and message.get("status", 400) < 400:
                raise _NothingToKeep
            await send(message)

        try:
            with disk_space():
                try:
                    return await self._app(scope, noted, not_kept)
                except _NothingToKeep:
                    raise not_a_calculation() from None
                except Deferred:
                    pass  # outside this block, the route's frames and all that they parsed are freed
                question = Question.of(scope, ticket, asked.name)
                digest = await to_thread.run_sync(question.digest, ticket.body_file())
                if ticket.is_job:
                    accepted = await to_thread.run_sync(self._queue, ticket, question, digest, asked)
                    return await accepted(scope, receive, send)
                await to_thread.run_sync(question.save, ticket.folder)
                async with self._calculators.answer(ticket, _identity(question, digest)) as (answer, content):
                    response = await self._response(ticket, question, answer, content)
                    await response(scope, receive, send)
        finally:
            if ticket.place:
                await asyncio.to_thread(ticket.close)

    async def _lifespan_event(self, receive: Receive) -> Message:
        if (message := await receive())["type"] == "lifespan.shutdown":
            self._calculators.retire_all()
        return message

    async def _while_wanted(self, work: Awaitable[Any], receive: Receive) -> Any:
        """What `work` gives. It is cancelled if the client goes first, or the server stops."""

        async def gone() -> None:
            while (await receive())["type"] != "http.disconnect":
                pass

        done, *ends = map(asyncio.ensure_future, (work, gone(), self._stopping.wait()))
        try:
            await asyncio.wait([done, *ends], return_when=asyncio.FIRST_COMPLETED)
        finally:
            for each in (done, *ends):
                each.cancel()
        if done.done() and not done.cancelled():
            return done.result()
        raise Unavailable("The server is stopping. Send the request again.") if self._stopping.is_set() else Abandoned

    def _queue(self, ticket: Ticket, question: Question, digest: str, asked: Keeping) -> Response:
        service, used = self._service, set(ticket.found.values())
        request = Calculation(
            **question.model_dump(include={"method", "path", "query", "accept", "name"}), body_sha256=digest
        )
        with service.scratch() as scratch:
            _copy(ticket.body_file(), scratch / BODY)
            question.save(scratch)
            flush_folder(scratch)
            job = calculations.submit(
                service.store,
                service.queue.enqueue,
                request,
                scratch,
                used,
                asked.idempotency_key,
                question.caller.key,
                service.settings.max_queued,
            )
        applied = {"Preference-Applied": "respond-async"} if asked.is_job else {}
        return Response(job.model_dump_json(), 202, {"Location": f"/v1/jobs/{job.id}"} | applied, JSON)

    async def _response(self, ticket: Ticket, question: Question, answer: Answer, content: Path) -> Response:
        headers = dict(answer.headers)
        if answer.problem:
            return Response(answer.problem, answer.status, headers)
        if question.name and answer.status == 200:
            result_id = await to_thread.run_sync(self._keep, question, answer, content)
            headers["Location"] = f"/v1/results/{result_id}"
        if content.stat().st_size > MAX_CACHED_ANSWER:
            return FileResponse(content, answer.status, headers, headers["content-type"])
        body = content.read_bytes()
        if ticket.cache_key:
            self._service.remember(ticket.cache_key, body)
        return Response(body, answer.status, headers)

    def _keep(self, question: Question, answer: Answer, content: Path) -> str:
        with self._service.scratch() as scratch:
            _copy(content, copy := scratch / CONTENT)
            about = answer.about(question, copy)
            return calculations.keep(self._service.store, copy, about, question.name, question.caller.key)


async def unless_stalled(step: Awaitable[Any]) -> Any:
    """A client that stops sending or reading would otherwise keep its temporary files for ever."""
    try:
        async with asyncio.timeout(STALLED_SECONDS):
            return await step
    except TimeoutError:
        raise Abandoned from None


def _identity(question: Question, digest: str) -> Hashable:
    """The same for requests that must get the same answer. An upload is like no other, and a page names its key."""
    caller, asked = question.caller, question.model_dump_json(include={"method", "path", "query", "accept", "found"})
    own = question.id if caller.is_writing else caller.key if PAGES.fullmatch(question.path) else None
    rights = caller.may_read_members, caller.cannot_store
    return asked, question.content_type.partition(";")[0], digest, question.is_kept, rights, own


def _copy(source: Path, target: Path) -> None:
    with source.open("rb") as original, replacing(target) as file:
        shutil.copyfileobj(original, file)
