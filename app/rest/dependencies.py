"""What the routes share: the store, the queue, the caches, and the turns at calculating."""

import asyncio
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Annotated, TypeVar
from weakref import WeakValueDictionary

from anyio import CapacityLimiter, from_thread, to_thread
from cachetools import LRUCache
from fastapi import Depends, Request
from starlette.exceptions import HTTPException

from ...inference import Fit
from ...inference.execution.scenario_blocks import stoppable
from ...mortality.common.allocator import return_memory
from ..runtime.settings import Settings
from ..store import fits
from ..store.schemas.records import StoredFit
from ..store.store import Store
from ..work.queue import Queue
from .lanes import MAX_WAITING, Lanes
from .tickets import QUICK_BYTES, Deferred, current

THREADS = MAX_WAITING + 36  # so that the routes which calculate nothing always find one
MAX_CACHED_ANSWER = 8_000_000
_CACHED_BYTES = 4 * MAX_CACHED_ANSWER
_CACHED_FIT_BYTES = 100_000_000
_CACHED_FITS = 4
_Result = TypeVar("_Result")


class Service:
    """A server that `is_exposed` listens beyond loopback. Fits never change, so nothing cached goes stale."""

    def __init__(self, settings: Settings, store: Store, is_read_only: bool, is_exposed: bool) -> None:
        self.settings, self.store, self.is_read_only, self.is_exposed = settings, store, is_read_only, is_exposed
        self.lanes, self._lookups = Lanes(), CapacityLimiter(4)
        self._fits: LRUCache[str, tuple[Fit, int]] = LRUCache(_CACHED_FIT_BYTES, getsizeof=lambda kept: kept[1])
        self._fits_lock = threading.Lock()
        self._answers: LRUCache[Hashable, bytes] = LRUCache(_CACHED_BYTES, getsizeof=lambda body: len(body) + 2000)
        self._making: WeakValueDictionary[Hashable, asyncio.Lock] = WeakValueDictionary()

    @cached_property
    def queue(self) -> Queue:
        return Queue(self.store)

    def fit(self, stored: StoredFit) -> Fit:
        """The web process never holds a large one."""
        if stored.bytes > _CACHED_FIT_BYTES and current.get().wait:
            raise Deferred
        share = min(max(stored.bytes, _CACHED_FIT_BYTES // _CACHED_FITS), _CACHED_FIT_BYTES)
        with self._fits_lock:
            if stored.id not in self._fits:
                while self._fits.currsize + share > _CACHED_FIT_BYTES:  # before the next is loaded, and not after
                    self._fits.popitem()
                self._fits[stored.id] = fits.load(self.store, stored), share
            return self._fits[stored.id][0]

    @contextmanager
    def turn(self, is_heavy: bool = False) -> Iterator[None]:
        """The calculation within the block. Only a quick one is done in the web process, where it can be stopped only
        between blocks of scenarios. For any other the route is run again elsewhere, so it changes nothing earlier."""
        ticket = current.get()
        if ticket.wait is None:
            yield
            return
        if is_heavy or ticket.text_bytes > QUICK_BYTES or ticket.is_kept:
            raise Deferred
        wait = ticket.wait
        leave = from_thread.run(wait, self.lanes.quick.enter())
        gone = from_thread.run_sync(lambda: asyncio.create_task(wait(asyncio.Future())))  # it can only raise

        def end() -> None:
            leave()
            if not gone.cancel():
                gone.exception()  # or asyncio would log that nobody saw it

        try:
            with stoppable(lambda: gone.done() and gone.result()):
                yield
        finally:
            from_thread.run_sync(end)
            return_memory()

    def scratch(self) -> AbstractContextManager[Path]:
        """A folder within the store, which is removed even if the calculation is stopped."""
        return self.store.files.scratch(current.get().id)

    def check_members_scope(self) -> None:
        if not current.get().may_read_members:
            raise HTTPException(403, "Reading stored members' data needs a key with the scope members.")

    def list_members(self, is_stored: bool) -> None:
        """Say that the answer holds members' data: from a book that `is_stored`, or else from the caller's own."""
        ticket = current.get()
        ticket.lists_members = True
        if is_stored or ticket.is_kept:
            self.check_members_scope()

    async def look_up(self, read: Callable[[], _Result]) -> _Result:
        """A short read of the database. SQLite's never waits, and takes less time than handing it to a thread."""
        return read() if self.store.database.is_sqlite else await to_thread.run_sync(read, limiter=self._lookups)

    async def cached(self, key: Hashable, make: Callable[[], bytes], is_heavy: bool = False) -> bytes:
        """What `make` gives in a turn. Those who ask for it meanwhile wait for the same."""

        def in_turn() -> bytes:
            with self.turn(is_heavy):
                return make()

        ticket = current.get()
        if ticket.wait is None or ticket.is_kept:
            return await to_thread.run_sync(in_turn)
        if known := self._answers.get(key):
            return known
        ticket.cache_key = key
        async with self._making.setdefault(key, asyncio.Lock()):
            body = self._answers.get(key) or await to_thread.run_sync(in_turn)
            self.remember(key, body)
        return body

    def remember(self, key: Hashable, body: bytes) -> None:
        if len(body) <= MAX_CACHED_ANSWER:
            self._answers[key] = body


async def _service(request: Request) -> Service:
    return request.app.state.service


async def _key_name(request: Request) -> str | None:
    return request.state.key


Shared = Annotated[Service, Depends(_service)]
By = Annotated[str | None, Depends(_key_name)]
