"""`longcast serve`: the web process, and the worker that it keeps running."""

import ipaddress
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import uvicorn
from threadpoolctl import threadpool_limits

from ...mortality import InputError
from ...mortality.common.allocator import use_one_heap
from ..rest.dependencies import Service
from ..runtime.logs import log, log_as_json
from ..runtime.settings import Settings
from ..store import keys
from ..store.files import stand_in
from ..store.store import FOLDER, Store
from .application import create_app

_DRAIN_SECONDS = 20
_RESTART_SECONDS = 1


def serve(settings: Settings, host: str, port: int, with_worker: bool) -> None:
    home = settings.home
    is_read_only = home.is_dir() and not any(os.access(each, os.W_OK) for each in (home, home / FOLDER))
    is_read_only &= not settings.database
    with ExitStack() as stack:
        root = stack.enter_context(stand_in(home / FOLDER)) if is_read_only else None
        store = Store(home, settings.database, root).prepare()
        listener = _listen(store, host, port)
        address, port = listener.getsockname()[:2]
        service = Service(settings, store, is_read_only, is_exposed=not ipaddress.ip_address(address).is_loopback)
        log_as_json()
        url = f"http://{f'[{address}]' if ':' in address else address}:{port}/docs"
        if sys.stderr.isatty():
            print(f"Serving {home} at {url.removesuffix('docs')}, with its routes at {url}", file=sys.stderr)
        log("serving", url=url, home=home, read_only=is_read_only)
        for number in (signal.SIGTERM, signal.SIGINT):  # Uvicorn raises them again once it has stopped
            signal.signal(number, lambda *_: sys.exit(0))
        if with_worker and not is_read_only:
            stack.enter_context(_worker(settings))
        # Requests that overlap would otherwise change each other's number of threads, and so the last digits.
        stack.enter_context(threadpool_limits(1, "blas"))
        use_one_heap()
        app = create_app(service)
        config = uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=_DRAIN_SECONDS)
        uvicorn.Server(config).run([listener])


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
def _worker(settings: Settings) -> Iterator[None]:
    """A worker, started again whenever it dies. It stops when its input closes."""
    stop = threading.Event()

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
