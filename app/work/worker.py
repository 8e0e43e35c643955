"""A worker: it runs one job at a time, fires schedules, renews reviews, and takes over from workers that have died."""

import hashlib
import os
import signal
import socket
import threading
import time
from itertools import count
from typing import NoReturn

import sqlalchemy as sa
from dbos import DBOS
from filelock import BaseFileLock, FileLock, Timeout

from ..runtime.logs import log, log_as_json
from ..runtime.settings import Settings
from ..store import comparisons, jobs, schedules
from ..store.errors import Refusal
from ..store.sql import sql_tables
from ..store.sql.database import now
from ..store.store import Store
from .queue import QUEUE, WORKFLOW, Queue
from .runner import Runner

MAX_INTERRUPTIONS = 25  # a job that kills its whole machine must not do so for ever
_BEAT_SECONDS = 1.0
_STUCK_BEATS = 10


def work(settings: Settings, stop: threading.Event | None = None) -> NoReturn:
    """Until SIGTERM or SIGINT. A job that is running then goes back to the queue."""
    stop = stop or threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    store = Store(settings.home, settings.database).prepare()
    log_as_json()
    worker_id, _lock = _take_id(store)
    queue, runner = Queue(store), Runner(settings, store, stop, worker_id)
    watch = _Watch(store, queue, runner, worker_id, settings.takeover)
    watch.beat()

    step = DBOS.step(name="attempt")(lambda job_id: runner.run(job_id))
    DBOS.workflow(name=WORKFLOW, max_recovery_attempts=MAX_INTERRUPTIONS)(lambda job_id: step(job_id))
    DBOS(config=queue.configuration(worker_id))
    DBOS.launch()
    DBOS.register_queue(QUEUE, worker_concurrency=1, polling_interval_sec=0.25)
    log("worker started", worker=worker_id)
    while not stop.wait(_BEAT_SECONDS):
        watch.look()

    threading.Timer(10, os._exit, [1]).start()  # the database may be away
    runner.wait_until_idle()
    watch.leave()
    log("worker stopped", worker=worker_id)
    os._exit(0)  # DBOS must not see the step end, or it would count the job as done


def _take_id(store: Store) -> tuple[str, BaseFileLock]:
    """The first id of this machine that no live worker holds. A restart gets the same, and so its own job back."""
    machine = hashlib.sha256(socket.gethostname().encode()).hexdigest()[:12]
    for slot in count(1):
        lock = FileLock(store.files.root / "workers" / f"{machine}-{slot}.lock")
        try:
            lock.acquire(blocking=False)
        except Timeout:
            continue
        return f"{machine}-{slot}", lock
    raise AssertionError


class _Watch:
    def __init__(self, store: Store, queue: Queue, runner: Runner, worker_id: str, takeover: float) -> None:
        self._store, self._queue, self._runner, self._id, self._takeover = store, queue, runner, worker_id, takeover
        self._steady_beats = self._idle_beats = 0
        self._last_beat = time.monotonic()

    def look(self) -> None:
        try:
            self._store.files.keep_reserve()
            self._recover(self.beat())
            self._store.settle()
            with self._store.database.writing() as connection:
                fired = schedules.fire_due(connection, self._queue.enqueue)
                comparisons.queue_due(connection, self._queue.enqueue)
            for job in fired:
                log("schedule fired", schedule=job.schedule, job=job.id)
        except Exception as error:
            if self._steady_beats or not isinstance(error, Refusal):  # an outage is logged once
                log("worker cannot do its rounds", error, worker=self._id)
            self._steady_beats = 0

    def beat(self) -> set[str]:
        """Say that this worker lives, and return all those that do."""
        workers = sql_tables.workers
        with self._store.database.writing() as connection:
            at = now(connection)
            connection.execute(workers.delete().where((workers.c.id == self._id) | (workers.c.alive_until < at)))
            connection.execute(workers.insert().values(id=self._id, alive_until=at + self._takeover))
            alive = set(connection.scalars(sa.select(workers.c.id)))
        is_steady = time.monotonic() - self._last_beat < self._takeover
        self._steady_beats, self._last_beat = self._steady_beats * is_steady + 1, time.monotonic()
        return alive

    def leave(self) -> None:
        try:
            with self._store.database.writing() as connection:
                connection.execute(sql_tables.workers.delete().where(sql_tables.workers.c.id == self._id))
        except Refusal as error:
            log("worker cannot sign off", error, worker=self._id)

    def _recover(self, alive: set[str]) -> None:
        holders = self._queue.holders()
        # An error inside DBOS can leave a job in this worker's hands with nothing running it.
        self._idle_beats = (self._idle_beats + 1) * (self._id in holders and self._runner.is_idle)
        dead = holders - alive if self._steady_beats > 2 else set()  # after an outage, all look dead at first
        if gone := sorted(dead | ({self._id} if self._idle_beats >= _STUCK_BEATS else set())):
            self._idle_beats = 0
            for handle in DBOS.recover_workflows(gone):
                log("job taken over", job=handle.get_workflow_id(), workers=gone)
        with self._store.database.reading() as connection:
            unfinished = list(connection.scalars(sa.select(sql_tables.jobs.c.id).where(jobs.UNFINISHED)))
        for job_id in self._queue.ended(unfinished):
            cause = f"Its worker stopped during {MAX_INTERRUPTIONS} attempts, or could not record the outcome"
            jobs.fail(self._store, job_id, None, f"{cause}. See the workers' logs and memory, and submit it again.")


if __name__ == "__main__":
    stopping = threading.Event()
    work(Settings.inherited(orphaned=stopping.set), stopping)
