"""Spreading work over a Dask cluster."""

import platform
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from ...mortality import InputError

WAIT_SECONDS = 30
_BATCHES = 200  # enough to keep a large cluster busy, and few enough that each outweighs its trip
_ARCHITECTURES = {"amd64": "x86_64", "arm64": "aarch64"}  # as Windows and macOS name them, and as Linux does
_Shared = TypeVar("_Shared")
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client

    def map(
        self, work: Callable[[_Shared, _Task], _Result], shared: _Shared, tasks: Sequence[_Task]
    ) -> Generator[_Result, None, None]:
        """work(shared, task) for each task, in order. Dask repeats whatever a lost worker had done."""
        size = len(tasks) // _BATCHES + 1
        held = self._client.submit(_first, _Opaque(shared), pure=False)
        batches = [_Opaque(tasks[start : start + size]) for start in range(0, len(tasks), size)]
        futures = deque(self._client.map(_run, batches, work=work, shared=held, expected=_kind(), pure=False))
        try:
            while futures:
                yield from self._result(futures[0])
                futures.popleft()
        finally:
            self._client.cancel(list(futures))

    def _result(self, future: Any) -> Any:
        while True:
            with suppress(TimeoutError):
                return future.result(timeout=WAIT_SECONDS / 10)
            self.wait_for_workers()

    def wait_for_workers(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=WAIT_SECONDS)
        except TimeoutError:
            raise InputError("The Dask cluster has no workers. Start some with `dask worker`.") from None


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client, KilledWorker
        from distributed.client import FutureCancelledError
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install Longcast with its `dask` extra.", options=["scheduler"]
        ) from None
    try:
        client = Client(address, timeout=WAIT_SECONDS / 3, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Check --scheduler, such as tcp://host:8786.",
            options=["scheduler"],
        ) from error
    with client:
        try:
            cluster = Cluster(client)
            cluster.wait_for_workers()
            yield cluster
        except (KilledWorker, FutureCancelledError) as error:
            raise InputError("The Dask cluster lost the work. See its logs, and fit again.") from error


class _Opaque:
    """Dask would look inside a list or a dataclass for tasks of its own."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _first(shared: _Opaque) -> _Opaque:
    return shared


def _run(batch: _Opaque, work: Callable[[Any, Any], Any], shared: _Opaque, expected: dict[str, str]) -> list[Any]:
    if differences := [name for name, value in _kind().items() if value != expected[name]]:
        raise InputError(
            f"A Dask worker differs from this machine in its {' and '.join(differences)}, so the fit could not be "
            "repeated. Install the same on each."
        )
    return [work(shared.value, task) for task in batch.value]


@cache
def _kind() -> dict[str, str]:
    """What decides the digits of a result, apart from the model of processor."""
    root = Path(__file__).parents[2]
    sources = sorted(path for folder in ("inference", "models", "mortality") for path in (root / folder).rglob("*.py"))
    code = b"".join(
        path.read_bytes().replace(b"\r\n", b"\n") for path in sources
    )  # Git on Windows changes line endings
    machine = platform.machine().lower()
    own = {"Longcast": sha256(code).hexdigest(), "architecture": _ARCHITECTURES.get(machine, machine)}
    return own | {name: version(name) for name in ("numpy", "numba")}
