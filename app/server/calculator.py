"""A process that answers heavy requests for the web process.

A folder's name comes in. A blank line goes out as the work begins, and a line of JSON as it ends.
"""

import asyncio
import json
import os
import queue
import sys
import threading
from pathlib import Path
from typing import BinaryIO

from ..runtime.logs import log_as_json
from ..runtime.settings import Settings, stand_back


def main(root: Path) -> None:
    """`root` is the store's folder, which for a read-only home is not within it."""
    folders: queue.SimpleQueue[Path] = queue.SimpleQueue()

    def listen() -> None:
        for line in open(os.dup(0), "rb"):  # noqa: PTH123, SIM115
            folders.put(Path(json.loads(line)))
        os._exit(0)  # the web process has gone, even by `kill -9`

    threading.Thread(target=listen, daemon=True).start()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints is no answer
    stand_back()
    log_as_json()
    asyncio.run(_answer_each(root, folders, answers))


async def _answer_each(root: Path, folders: queue.SimpleQueue[Path], answers: BinaryIO) -> None:
    """The imports take seconds, and so come once the priority is low."""
    from threadpoolctl import threadpool_limits

    from ...mortality.common.allocator import return_memory, use_one_heap
    from ..rest.dependencies import Service
    from ..store.store import Store
    from .replay import replay
    from .routing import routes_of

    settings = Settings.inherited()
    app = routes_of(Service(settings, Store(settings.home, settings.database, root), False, False))
    use_one_heap()
    threadpool_limits(1, "blas")  # as in the web process, so that the last digits are the same
    while True:
        folder = folders.get()
        answers.write(b"\n")
        answers.flush()
        answers.write((await replay(app, folder)).model_dump_json().encode() + b"\n")
        answers.flush()
        return_memory()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
