"""Heavy calculations. Each runs in a process of its own, which is killed once no client waits for its answer."""

import asyncio
import json
import shutil
import subprocess
import time
from collections.abc import AsyncIterator, Hashable
from contextlib import asynccontextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

from ..rest.dependencies import Service
from ..rest.metrics import Metrics
from ..rest.tickets import LARGE_BYTES, Ticket
from ..runtime.logs import log
from ..store.errors import Unavailable
from .replay import CONTENT, Answer

_BRIEF_SECONDS = 15
_IDLE_SECONDS = 60  # a new process takes some seconds to start, and an idle one holds 400 MB
_Process = subprocess.Popen[bytes]


@dataclass
class _Shared:
    task: asyncio.Task[Answer]
    folder: Path
    clients: int = 0


class Calculators:
    def __init__(self, service: Service, metrics: Metrics) -> None:
        self._service, self._metrics = service, metrics
        self._shared: dict[Hashable, _Shared] = {}
        self._idle: dict[_Process, asyncio.TimerHandle] = {}

    @asynccontextmanager
    async def answer(self, ticket: Ticket, key: Hashable) -> AsyncIterator[tuple[Answer, Path]]:
        """The answer to the question in the ticket's folder, and its content. Requests with one `key` share them."""
        assert ticket.wait
        if shared := self._shared.get(key):
            self._metrics.shared.inc()
            ticket.close()
        else:
            task = asyncio.create_task(self._calculate(ticket, ticket.folder, key))
            shared = self._shared[key] = _Shared(task, ticket.folder)
        ticket.place = None  # the folder now lasts until its last client has the answer
        shared.clients += 1
        try:
            yield await ticket.wait(asyncio.shield(shared.task)), shared.folder / CONTENT
        finally:
            shared.clients -= 1
            if not shared.clients:
                self._forget(key, shared.task)
                shared.task.cancel()
                await asyncio.gather(shared.task, return_exceptions=True)
                await asyncio.to_thread(shutil.rmtree, shared.folder, ignore_errors=True)

    async def _calculate(self, ticket: Ticket, folder: Path, key: Hashable) -> Answer:
        lanes, is_large = self._service.lanes, ticket.text_bytes > LARGE_BYTES
        try:
            async with lanes.large.place() if is_large else nullcontext(), lanes.heavy.place():
                if not ticket.is_read:  # the names in its body are looked up now, and may then move
                    self._forget(key, asyncio.current_task())
                return await self._in_process(folder, ticket.id, is_large)
        finally:
            self._forget(key, asyncio.current_task())

    def _forget(self, key: Hashable, task: asyncio.Task[Answer] | None) -> None:
        if key in self._shared and self._shared[key].task is task:
            del self._shared[key]

    async def _in_process(self, folder: Path, request_id: str, is_large: bool) -> Answer:
        """A process never gives back all that a big calculation took, so it is reused only between small ones."""
        start = time.monotonic()
        if is_large:
            self.retire_all()
        while True:
            process = self._idle_process() if (was_idle := bool(self._idle)) else self._new_process()
            has_begun, line = await self._ask(process, folder, request_id)
            if line:
                self._rest(process)
                answer = Answer.model_validate_json(line)
                if is_large or answer.status >= 500 or time.monotonic() - start > _BRIEF_SECONDS:
                    self._retire(process)
                return answer
            if has_begun or not was_idle:  # one that died while idle is merely replaced
                log("calculation died", exit_code=process.returncode)
                raise Unavailable("The calculation's process died. The server may lack memory for it.")

    async def _ask(self, process: _Process, folder: Path, request_id: str) -> tuple[bool, bytes]:
        """Whether it began, and its answer. Without one, the process is gone."""
        assert process.stdin and process.stdout
        begun = line = b""
        try:
            with suppress(OSError):
                process.stdin.write(json.dumps(str(folder)).encode() + b"\n")
                process.stdin.flush()
                begun = await asyncio.to_thread(process.stdout.readline)
                line = await asyncio.to_thread(process.stdout.readline)
        finally:
            if not line.endswith(b"\n"):
                process.kill()
                line = b""
                await asyncio.to_thread(self._clear_up, process, request_id)
        return bool(begun), line

    def _new_process(self) -> _Process:
        return self._service.settings.start("server.calculator", str(self._service.store.files.root), is_heard=True)

    def _idle_process(self) -> _Process:
        process, timer = self._idle.popitem()
        timer.cancel()
        return process

    def _rest(self, process: _Process) -> None:
        """One is kept for a while, and more only for work that is waiting."""
        if not self._service.lanes.heavy.waiting:
            self.retire_all()
        self._idle[process] = asyncio.get_running_loop().call_later(_IDLE_SECONDS, self._retire, process)

    def retire_all(self) -> None:
        """End the idle ones. The event loop waits for them before it closes."""
        for process in list(self._idle):
            self._retire(process)

    def _retire(self, process: _Process) -> None:
        self._idle.pop(process).cancel()
        process.kill()
        asyncio.get_running_loop().run_in_executor(None, self._clear_up, process)

    def _clear_up(self, process: _Process, request_id: str | None = None) -> None:
        with suppress(OSError), process:  # which closes its pipes, and waits for it
            pass
        if request_id:
            self._service.store.files.sweep(request_id)
            with suppress(Unavailable):
                self._service.store.settle()
