"""What the routes share: the store, the queue, the caches, and the turns at heavy work."""

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Annotated, TypeVar

from anyio import CapacityLimiter, to_thread
from cachetools import LRUCache
from fastapi import Depends, Request

from ...inference import Fit
from ...mortality.common.allocator import return_memory
from ..runtime.settings import Settings
from ..store import fits
from ..store.errors import Busy
from ..store.schemas import StoredFit
from ..store.store import Store
from ..work.queue import Queue

COMPUTING = 2  # each calculation already uses several cores
MAX_WAITING = 64
THREADS = COMPUTING + MAX_WAITING + 32
_CACHED_FITS = 4
_CACHED_BYTES = 32_000_000
_Result = TypeVar("_Result")


class Service:
    """A server that `is_exposed` listens beyond loopback. Fits never change, so nothing cached goes stale."""

    def __init__(self, settings: Settings, store: Store, is_read_only: bool, is_exposed: bool) -> None:
        self.settings, self.store, self.is_read_only, self.is_exposed = settings, store, is_read_only, is_exposed
        self.queue, self._lookups = Queue(store), CapacityLimiter(4)
        self._fits: LRUCache[str, Fit] = LRUCache(_CACHED_FITS)
        self._answers: LRUCache[Hashable, bytes] = LRUCache(_CACHED_BYTES, getsizeof=lambda body: len(body) + 2000)
        self._fits_lock, self._answers_lock = threading.Lock(), threading.Lock()
        self._computing, self._admitted = threading.Semaphore(COMPUTING), threading.Semaphore(COMPUTING + MAX_WAITING)

    def fit(self, stored: StoredFit) -> Fit:
        with self._fits_lock:
            if stored.id not in self._fits:
                self._fits[stored.id] = fits.load(self.store, stored)
            return self._fits[stored.id]

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Heavy work takes turns, which bounds the memory and leaves threads for the quick routes."""
        if not self._admitted.acquire(blocking=False):
            raise Busy(f"{MAX_WAITING} calculations are waiting, which is the limit. Try again shortly.")
        try:
            with self._computing:
                yield
        finally:
            self._admitted.release()
            return_memory()

    async def look_up(self, read: Callable[[], _Result]) -> _Result:
        """A short read of the database. SQLite's never waits, and takes less time than handing it to a thread."""
        return read() if self.store.database.is_sqlite else await to_thread.run_sync(read, limiter=self._lookups)

    async def cached(self, key: Hashable, make: Callable[[], bytes]) -> bytes:
        return self._known(key) or await to_thread.run_sync(self._make, key, make)

    def _make(self, key: Hashable, make: Callable[[], bytes]) -> bytes:
        with self.turn():
            body = self._known(key) or make()
            if len(body) < _CACHED_BYTES / 4:
                with self._answers_lock:
                    self._answers[key] = body
        return body

    def _known(self, key: Hashable) -> bytes | None:
        with self._answers_lock:
            return self._answers.get(key)


async def _service(request: Request) -> Service:
    return request.app.state.service


async def _key_name(request: Request) -> str | None:
    return request.state.key


Shared = Annotated[Service, Depends(_service)]
By = Annotated[str | None, Depends(_key_name)]
