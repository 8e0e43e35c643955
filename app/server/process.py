"""`longcast serve`: the web process, and the worker that it keeps running."""

import asyncio
import ipaddress
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import uvicorn
from threadpoolctl import threadpool_limits

from ...mortality import InputError
from ...mortality.common.allocator import use_one_heap
from ..rest.dependencies import Service
from ..rest.tickets import sweep_folders
from ..runtime.logs import log, log_as_json
from ..runtime.settings import Settings
from ..runtime.writable import can_write
from ..store import keys
from ..store.files import stand_in
from ..store.store import FOLDER, Store
from .application import create_app

DRAIN_SECONDS = 20
STOP_SECONDS = 30
_RESTART_SECONDS = 1


def serve(settings: Settings, host: str, port: int, with_worker: bool) -> None:
    home = settings.home
    is_read_only = home.is_dir() and not any(can_write(each) for each in (home, home / FOLDER))
    is_read_only &= not settings.database
    with ExitStack() as stack:
        root = stack.enter_context(stand_in(home / FOLDER)) if is_read_only else None
        store = Store(home, settings.database, root).prepare()
        listener = _listen(store, host, port)
        address, port = listener.getsockname()[:2]
        service = Service(settings, store, is_read_only, is_exposed=not ipaddress.ip_address(address).is_loopback)
        service.queue  # noqa: B018 - it sets up its tables, which the database may refuse
        sweep_folders(Path(tempfile.gettempdir()))
        log_as_json()
        url = f"http://{f'[{address}]' if ':' in address else address}:{port}/docs"
        if sys.stderr.isatty():
            print(f"Serving {home} at {url.removesuffix('docs')}, with its routes at {url}", file=sys.stderr)
        log("serving", url=url, home=home, read_only=is_read_only)
        for number in (signal.SIGTERM, signal.SIGINT):  # Uvicorn raises them again once it has stopped
            signal.signal(number, lambda *_: sys.exit(0))
        stop = threading.Event()
        if with_worker and not is_read_only:
            stack.enter_context(_worker(settings, stop))
        # Requests that overlap would otherwise change each other's number of threads, and so the last digits.
        stack.enter_context(threadpool_limits(1, "blas"))
        use_one_heap()
        _Server(service, stop).run([listener])


class _Server(uvicorn.Server):
    """On SIGTERM it sets `stop`, gives requests `DRAIN_SECONDS`, and is gone within `STOP_SECONDS`."""

    def __init__(self, service: Service, stop: threading.Event) -> None:
        self._stop, self._drained = stop, asyncio.Event()
        app = create_app(service, self._drained)
        super().__init__(
            uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=DRAIN_SECONDS + 2)
        )

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._stop.set()
        asyncio.get_running_loop().call_later(DRAIN_SECONDS, self._drained.set)
        last_resort = threading.Timer(STOP_SECONDS - 2, os._exit, [1])  # a thread that is calculating cannot be stopped
        last_resort.daemon = True
        last_resort.start()
        await super().shutdown(sockets)


def _listen(store: Store, host: str, port: int) -> socket.socket:
    try:
        address = ipaddress.ip_address("127.0.0.1" if host == "localhost" else host)
    except ValueError:
        raise InputError(
            f"--host {host} is not an IP address. Give 127.0.0.1, or 0.0.0.0 for all.", options=["host"]
        ) from None
    with store.database.reading() as connection:
        if not address.is_loopback and not keys.are_required(connection):
            raise InputError(f"Listening on {host} needs an API key. Make one with `longcast keys create NAME`.")
    family = socket.AF_INET6 if address.version == 6 else socket.AF_INET
    try:
        listener = socket.create_server((str(address), port), family=family)
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Choose another --port.", options=["port"]
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or a small answer waits 40 ms behind its headers
    return listener


@contextmanager
def _worker(settings: Settings, stop: threading.Event) -> Iterator[None]:
    """A worker, started again whenever it dies until `stop` is set. It stops when its input closes."""

    def keep() -> None:
        while not stop.is_set():
            with settings.start("work.worker") as process:
                while process.poll() is None and not stop.is_set():
                    with suppress(subprocess.TimeoutExpired):
                        process.wait(0.2)
            if not stop.wait(_RESTART_SECONDS):
                log("worker died", exit_code=process.returncode)

    keeper = threading.Thread(target=keep)
    keeper.start()
    try:
        yield
    finally:
        stop.set()
        keeper.join()
        log("stopped")
