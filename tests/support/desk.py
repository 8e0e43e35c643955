"""A store whose jobs run in the test's own process, when the test says so."""

import io

from longcast.app.runtime.settings import Settings
from longcast.app.store import comparisons, jobs, schedules
from longcast.app.store.decisions import DECISIONS
from longcast.app.store.inputs import datasets
from longcast.app.store.names import NAMES
from longcast.app.store.schemas.requests import FitRequest, Paging, ScheduleRequest
from longcast.app.store.sql import sql_tables
from longcast.app.store.store import Store
from longcast.app.work.attempt import Attempt

from .running import as_csv

AT_ONCE = {"model": "lc-svd", "ages": "60-89", "windows": 20}
STRICT = {"limits": {"life_expectancy": 0}}  # under which any change waits


def no_queue(*_):
    pass


class Desk:
    """Its datasets, fits and schedule are all called `us`."""

    def __init__(self, home, database=None, inbox=None):
        self.settings, self.store = Settings(home, database, inbox), Store(home, database).prepare()

    def upload(self, data, last_year):
        with self.store.files.scratch("test") as scratch:
            upload = datasets.Upload("files", "us.csv", io.BytesIO(as_csv(data, last_year)))
            prepared = datasets.prepare([upload], scratch)
            with self.store.changing() as connection:
                return datasets.add(self.store, connection, prepared, "us", None)

    def submit(self, by="ann", **fields):
        request = FitRequest(**{"dataset": "us", "name": "us"} | AT_ONCE | fields)
        return jobs.submit(self.store, no_queue, request, None, by, 10)

    def fit(self, **fields):
        return self.run(self.submit(**fields))

    def schedule(self, **fields):
        request = ScheduleRequest(**{"dataset": "us", "name": "us", "cron": "0 0 29 2 *"} | AT_ONCE | fields)
        return schedules.create(self.store, request, "maker")

    def fire(self):
        with self.store.database.writing() as connection:
            connection.execute(sql_tables.schedules.update().values(next_run=0))
            [job] = schedules.fire_due(connection, no_queue)
        return job

    def refit(self):
        return self.run(self.fire())

    def run(self, job):
        number = jobs.begin(self.store, job.id, "worker")
        Attempt(self.settings, self.store, self.job(job.id), number).run()
        return self.job(job.id)

    def comparisons(self):
        """The jobs that a worker's round queues."""
        queued = []
        with self.store.database.writing() as connection:
            comparisons.queue_due(connection, lambda _, job_id: queued.append(job_id))
        return list(map(self.job, queued))

    def job(self, job_id):
        with self.store.database.reading() as connection:
            return jobs.JOBS.get(connection, job_id)

    @property
    def name(self):
        with self.store.database.reading() as connection:
            return NAMES.get(connection, "us")

    @property
    def decisions(self):
        """The oldest first."""
        with self.store.database.reading() as connection:
            return DECISIONS.page(connection, Paging()).items[::-1]
