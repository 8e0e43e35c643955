"""Each attempt at a job runs in a process of its own, which can be killed and which gives all its memory back."""

import subprocess
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from ..runtime.logs import log
from ..runtime.settings import Settings
from ..store import jobs
from ..store.errors import DiskFull, Unavailable
from ..store.schemas.records import Job
from ..store.schemas.requests import Calculation
from ..store.store import Store

MAX_CRASHES = 5
_POLL_SECONDS = 0.25
_Result = TypeVar("_Result")


def patiently(action: Callable[[], _Result]) -> _Result:
    """Wait for the database, however long it is away."""
    while True:
        with suppress(Unavailable, DiskFull):
            return action()
        time.sleep(1)


class Runner:
    def __init__(self, settings: Settings, store: Store, stop: threading.Event, worker_id: str) -> None:
        self._settings, self._store, self._stop, self._id = settings, store, stop, worker_id
        with store.database.writing() as connection:
            jobs.disown(connection, worker_id)
        self._busy = threading.Lock()

    @property
    def is_idle(self) -> bool:
        return not self._busy.locked()

    def wait_until_idle(self) -> None:
        self._busy.acquire()

    def run(self, job_id: str) -> None:
        """Returns when the job has finished, and never once the worker is stopping: DBOS would count it as over.

        A worker that was frozen may wake with the same job. Whichever began it last has it, while the other stands by.
        """
        with self._busy:
            while not self._stop.is_set() and self._attempts(job_id):
                while not self._stop.is_set() and patiently(lambda: jobs.is_in_hand(self._store, job_id)):
                    time.sleep(_POLL_SECONDS)
        if self._stop.is_set():
            threading.Event().wait()

    def _attempts(self, job_id: str) -> bool:
        """Returns whether there was anything to do."""
        store = self._store
        for _ in range(MAX_CRASHES):
            if self._stop.is_set() or (attempt := patiently(lambda: jobs.begin(store, job_id, self._id))) is None:
                return False
            log("job started", job=job_id, attempt=attempt)
            store.files.sweep(job_id)
            code = self._watch(job_id, attempt)
            if self._stop.is_set():
                with suppress(Unavailable, DiskFull), store.database.writing() as connection:
                    jobs.change(connection, job_id, attempt, status="queued", progress=0)
            store.files.sweep(f"{job_id}-{attempt}")
            with suppress(Unavailable, DiskFull):
                store.settle()
            if self._stop.is_set() or not patiently(lambda: self._is_current(job_id, attempt)):
                return True
            log("job crashed", job=job_id, attempt=attempt, exit_code=code)
        cause = f"Its process died {MAX_CRASHES} times, last with code {code}"
        patiently(
            lambda: jobs.fail(
                store, job_id, attempt, f"{cause}. It may lack memory: lower draws, windows or scenarios."
            )
        )
        return True

    def _watch(self, job_id: str, attempt: int) -> int:
        request = patiently(lambda: self._job(job_id)).request
        module = "server.calculation_job" if isinstance(request, Calculation) else "work.attempt"
        with self._settings.start(module, job_id, str(attempt)) as process:
            try:
                while not self._stop.is_set():
                    with suppress(subprocess.TimeoutExpired):
                        return process.wait(_POLL_SECONDS)
                    with suppress(Unavailable, DiskFull):
                        if not self._is_current(job_id, attempt):
                            break
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL_SECONDS)  # one that has just published is about to log it
            finally:
                process.kill()
            return process.wait()

    def _job(self, job_id: str) -> Job:
        with self._store.database.reading() as connection:
            return jobs.JOBS.get(connection, job_id)

    def _is_current(self, job_id: str, attempt: int) -> bool:
        with self._store.database.reading() as connection:
            return jobs.is_current(connection, job_id, attempt)
