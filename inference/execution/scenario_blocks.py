"""Working through scenarios in blocks, small enough to stay in a processor's cache, on every core."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import repeat
from typing import NamedTuple, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

# Each block has its own random numbers for noise, so this size is part of what a seed means.
BLOCK_SIZE = 1000
MAX_THREADS = 4  # NumPy's small operations share Python's lock, so more gain nothing

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_check: ContextVar[Callable[[], object]] = ContextVar("check", default=lambda: None)


class Block(NamedTuple):
    number: int
    scenarios: slice
    size: int

    def noise(self, seed: Sequence[int], horizon: int, shape: tuple[int, ...]) -> np.ndarray:
        """Standard normals [sex, age, scenario], drawn from the oldest age down, so that fewer ages change no other."""
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[1, self.number, horizon]))
        return rng.standard_normal((shape[1], shape[0], shape[2]))[::-1].swapaxes(0, 1)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def stoppable(check: Callable[[], object]) -> Iterator[None]:
    """Within it, `check` is called before each piece of work that is spread over threads. It raises to stop them."""
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)


def _checked(work: Callable[..., _Result]) -> Callable[..., _Result]:
    check = _check.get()

    def checked(*arguments: object) -> _Result:
        check()
        return work(*arguments)

    return checked


def blocks_of(count: int) -> list[Block]:
    starts = enumerate(range(0, count, BLOCK_SIZE))
    return [Block(number, slice(at, at + BLOCK_SIZE), min(BLOCK_SIZE, count - at)) for number, at in starts]


def in_blocks(work: Callable[[Block], _Result], count: int) -> list[_Result]:
    """What `work` makes of each block of `count` scenarios, in order. The threads do not change the result."""
    blocks = blocks_of(count)
    if len(blocks) == 1:
        return [work(blocks[0])]
    with threadpool_limits(1, "blas"):
        return in_threads(work, blocks)


def in_threads(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """What `work` makes of each item, in order."""
    with ThreadPoolExecutor(min(cores(), MAX_THREADS)) as pool:
        return list(pool.map(_checked(work), items))


def in_turn(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> Iterator[_Result]:
    """As `in_threads`, but it works no further ahead than it has threads, so that only a few results are held."""
    threads = min(cores(), MAX_THREADS)
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(threads) as pool:
        yield from ahead(pool, work, items, threads + 1)


def ahead(pool: Executor, work: Callable[[_Item], _Result], items: Iterable[_Item], most: int) -> Iterator[_Result]:
    """As `pool.map`, with at `most` so many items begun whose results have not been used."""
    waiting = deque[Future[_Result]]()
    for item in items:
        waiting.append(pool.submit(_checked(work), item))
        if len(waiting) >= most:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()


def in_step(blocks: Sequence[Iterator[np.ndarray]]) -> Iterator[np.ndarray]:
    """Each year of every block side by side, for work that needs all the scenarios of one year before the next."""
    with ThreadPoolExecutor(min(cores(), MAX_THREADS)) as pool:
        while True:
            with threadpool_limits(1, "blas"):
                parts = [part for part in pool.map(_checked(next), blocks, repeat(None)) if part is not None]
            if not parts:
                return
            parts = [np.concatenate(parts, axis=-1)]
            yield parts.pop()  # so that neither the year nor its parts are held here
