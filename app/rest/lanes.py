"""The queues in which calculations wait. They belong to the web process's event loop."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from ..store.errors import Busy

MAX_WAITING = 64


class Lane:
    """So many `places`, first come first served. With `patience`, one that has had its place for so many seconds no
    longer holds up the next, until `most` are running."""

    def __init__(self, name: str, places: int, patience: float | None = None, most: int | None = None) -> None:
        self.name, self.running, self._patience = name, 0, patience
        self._fresh, self._all = asyncio.Semaphore(places), asyncio.Semaphore(most or places)
        self._arrivals: list[float] = []

    @property
    def waiting(self) -> int:
        return len(self._arrivals)

    @property
    def longest_wait(self) -> float:
        return max((time.monotonic() - each for each in tuple(self._arrivals)), default=0.0)

    async def enter(self) -> Callable[[], None]:
        """Wait for a place, and return the function that leaves it."""
        if self.waiting >= MAX_WAITING:
            raise Busy(f"{MAX_WAITING} calculations are waiting, which is the limit. Try again shortly.")
        self._arrivals.append(arrived := time.monotonic())
        try:
            await self._all.acquire()
            try:
                await self._fresh.acquire()
            except BaseException:
                self._all.release()
                raise
        finally:
            self._arrivals.remove(arrived)
        self.running, is_fresh = self.running + 1, True

        def make_way() -> None:
            nonlocal is_fresh
            if is_fresh:
                is_fresh = False
                self._fresh.release()

        def leave() -> None:
            make_way()
            self._all.release()
            self.running -= 1

        if self._patience:
            asyncio.get_running_loop().call_later(self._patience, make_way)
        return leave

    @asynccontextmanager
    async def place(self) -> AsyncIterator[None]:
        leave = await self.enter()
        try:
            yield
        finally:
            leave()


class Lanes:
    """`quick` calculations run on the web process's threads, and `heavy` ones in processes of their own. Each already
    uses several cores, so a second heavy one starts only beside one that is taking long. A `large` book needs much
    memory, so only one at a time goes on to the heavy lane, and only one is `checking` before it becomes a job."""

    def __init__(self) -> None:
        self.quick, self.heavy = Lane("quick", 2, patience=1.5, most=4), Lane("heavy", 1, patience=15, most=2)
        self.large, self.checking = Lane("large", 1), Lane("checking", 1)
        self.every = self.quick, self.heavy, self.large, self.checking
