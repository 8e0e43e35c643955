"""Where a fit's members are sampled: on this machine's threads, or on a Dask cluster."""

from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, nullcontext
from functools import partial
from typing import TypeVar

from ...mortality import InputError
from .dask_cluster import Cluster, connect
from .scenario_blocks import ahead, cores

MAX_WORKERS = 256

Progress = Callable[[int, int], None]
_Shared = TypeVar("_Shared")
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


class Pool:
    """Results come in a fixed order, so neither the workers nor a cluster change anything. On this machine, no more
    than `at_once` tasks are running or waiting to be collected."""

    def __init__(
        self, workers: int, threads: int, at_once: int, progress: Progress | None, cluster: Cluster | None
    ) -> None:
        self.workers, self._threads, self._progress, self._cluster = workers, threads, progress, cluster
        self._at_once = at_once
        self._done = self._total = 0

    def expect(self, tasks: int) -> None:
        """How many more there will be, for the progress."""
        self._total = self._done + tasks

    def map(
        self, work: Callable[[_Shared, _Task], _Result], shared: _Shared, tasks: Sequence[_Task]
    ) -> Iterator[_Result]:
        """work(shared, task) for each task."""
        run = self._cluster.map if self._cluster else self._on_threads
        with closing(run(work, shared, tasks)) as results:
            for result in results:
                self._done += 1
                if self._progress:
                    self._progress(self._done, self._total)
                yield result
                del result  # before the next task needs its room

    def _on_threads(
        self, work: Callable[[_Shared, _Task], _Result], shared: _Shared, tasks: Sequence[_Task]
    ) -> Generator[_Result, None, None]:
        """Even one worker has a thread of its own, so that Ctrl-C does not wait for the task in hand."""
        threads, should_wait = ThreadPoolExecutor(self._threads), True
        try:
            yield from ahead(threads, partial(work, shared), tasks, self._at_once)
        except KeyboardInterrupt:
            should_wait = False
            raise
        finally:
            threads.shutdown(should_wait, cancel_futures=True)


@contextmanager
def open_pool(
    workers: int | None, progress: Progress | None, scheduler: str | None, engine: str, at_once: int
) -> Iterator[Pool]:
    """Fits run side by side, except under NUTS, which spreads the chains of one."""
    if workers is None:
        workers = cores()
    elif not 1 <= workers <= MAX_WORKERS:
        raise InputError(
            f"--workers {workers} is not possible. Give 1 to {MAX_WORKERS}, or leave it out for all cores.",
            options=["workers"],
        )
    if scheduler and engine == "nuts":
        raise InputError(
            "NUTS runs on one machine. Drop --scheduler, or use --engine gibbs.", options=["scheduler", "engine"]
        )
    with connect(scheduler) if scheduler else nullcontext() as cluster:
        yield Pool(workers, 1 if engine == "nuts" else workers, at_once, progress, cluster)
