"""A process that answers heavy requests for the web process: a folder's name comes in, and a line of JSON goes out."""

import asyncio
import json
import os
import queue
import sys
import threading
from pathlib import Path

from threadpoolctl import threadpool_limits

from ...mortality.common.allocator import return_memory, use_one_heap
from ..rest.dependencies import Service
from ..runtime.logs import log_as_json
from ..runtime.settings import Settings, stand_back
from ..store.store import Store
from .replay import replay


def main(root: Path) -> None:
    """`root` is the store's folder, which for a read-only home is not within it."""
    folders: queue.SimpleQueue[Path] = queue.SimpleQueue()

    def listen() -> None:
        for line in open(os.dup(0), "rb"):  # noqa: PTH123, SIM115
            folders.put(Path(json.loads(line)))
        os._exit(0)  # the web process has gone, even by `kill -9`

    threading.Thread(target=listen, daemon=True).start()
    answers = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(2, 1)  # what a library prints is no answer
    stand_back()
    log_as_json()
    from .routing import routes_of  # slow, and the process may be stopped before it ends

    settings = Settings.inherited()
    app = routes_of(Service(settings, Store(settings.home, settings.database, root), False, False))
    use_one_heap()
    threadpool_limits(1, "blas")  # as in the web process, so that the last digits are the same

    async def answer_each() -> None:
        while True:
            answers.write((await replay(app, folders.get())).model_dump_json().encode() + b"\n")
            return_memory()

    asyncio.run(answer_each())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
