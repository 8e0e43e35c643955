"""One attempt at a job: get the data, fit, review and publish; or other work. Only the latest can write."""

import json
import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import sqlalchemy as sa
import xarray as xr

from ...inference import BacktestOptions, Fit, FitOptions, backtest, fit
from ...inference.methods.choice import design_fit
from ...inference.options import ONLY_FOR_DEFAULT, as_read_now
from ...inference.results.provenance import data_hash
from ...mortality import InputError
from ..outputs.results.forecast import backtest_table
from ..runtime.logs import log, log_as_json
from ..runtime.settings import Settings, stand_back
from ..store import comparisons, decisions, fits, home_fits, jobs, names
from ..store.errors import DiskFull, Refusal, Unavailable
from ..store.files import RESERVE_BYTES
from ..store.inputs import datasets
from ..store.schedules import SCHEDULES
from ..store.schemas.ids import new_id
from ..store.schemas.records import Job, Review
from ..store.schemas.requests import (
    BacktestRequest,
    Calculation,
    Comparison,
    FitRequest,
    LongHedge,
    ScheduleRequest,
    options_of,
)
from ..store.sql import sql_tables
from ..store.store import Store
from . import inbox
from .failures import explain
from .judging import judge, not_compared, present_fit
from .runner import patiently

MAX_REVALUATIONS = 2  # attempts that may die in a book, before the fit is kept without its values
_REPORT_SECONDS = 0.5
_UNSET = dict.fromkeys(ONLY_FOR_DEFAULT)  # the record of an earlier release's fit lacks them


class Attempt:
    def __init__(self, settings: Settings, store: Store, job: Job, number: int) -> None:
        self._settings, self._store, self._job, self._number = settings, store, job, number
        self._dataset, self._reported = job.dataset, 0.0
        self._peers = job.peers or []

    def run(self) -> None:
        store, job = self._store, self._job
        assert not isinstance(job.request, Calculation)  # `server.calculation_job` runs those
        if store.files.free_bytes <= RESERVE_BYTES:
            raise DiskFull
        with store.files.scratch(f"{job.id}-{self._number}") as scratch:
            if isinstance(job.request, BacktestRequest):
                self._backtest(options_of(job.request, BacktestOptions))
            elif isinstance(job.request, LongHedge):
                self._hedge(job.request)
            elif isinstance(job.request, Comparison):
                self._compare(job.request)
            elif (data := self._load(self._dataset) if self._dataset else self._changed_data(scratch)) is not None:
                self._fit(data, job.request, scratch)

    def _load(self, dataset_id: str) -> xr.Dataset:
        with self._store.database.reading() as connection:
            dataset = datasets.DATASETS.resolve(connection, dataset_id)
        return datasets.load(self._store, dataset)

    @property
    def _how(self) -> dict[str, Any]:
        peers = [self._load(each) for each in self._peers]
        return {"progress": self._report, "scheduler": self._settings.scheduler, "peers": peers}

    def _backtest(self, options: BacktestOptions) -> None:
        table = backtest_table(backtest(self._load(self._dataset or ""), options, **self._how))
        self._answer({"job": self._job.id, "dataset_id": self._dataset} | json.loads(table.json()))

    def _hedge(self, request: LongHedge) -> None:
        from ...hedging import dynamic_hedge  # slow to import, and a fit has no use for it

        baseline = fits.load(self._store, home_fits.find(self._store, request.fit)) if request.fit else None
        answer = dynamic_hedge(request.hedge, baseline, progress=self._report)
        self._answer({"fit_id": request.fit} | answer.model_dump(mode="json"))

    def _compare(self, asked: Comparison) -> None:
        store, verdict = self._store, None
        with store.database.writing() as connection:  # so that a wanted fit is still there
            if is_wanted := comparisons.is_wanted(connection, asked):
                waiting = fits.FITS.get(connection, asked.waiting)
                present = fits.FITS.get(connection, asked.previous_fit) if asked.previous_fit else None
                request = jobs.JOBS.get(connection, waiting.job or "").request
        if is_wanted:
            assert isinstance(request, FitRequest | ScheduleRequest)
            verdict = judge(store, self._job.id, fits.load(store, waiting), present, request.limits, request.books)
        with store.database.writing() as connection:
            if jobs.finish(connection, self._job.id, self._number, status="succeeded", progress=1) and verdict:
                comparisons.publish(connection, asked, verdict)

    def _answer(self, result: dict[str, Any]) -> None:
        with self._store.database.writing() as connection:
            jobs.finish(connection, self._job.id, self._number, status="succeeded", progress=1, result=result)

    def _changed_data(self, scratch: Path) -> xr.Dataset | None:
        """A schedule's data, which becomes the job's dataset. If there is nothing new, the job ends here."""
        store, job, request = self._store, self._job, self._job.request
        assert isinstance(request, ScheduleRequest)
        prepared = None
        if request.dataset:
            with store.database.reading() as connection:
                dataset = datasets.DATASETS.resolve(connection, request.dataset)
            data, self._dataset = datasets.load(store, dataset), dataset.id
        else:
            prepared = inbox.read(inbox.folder_in(self._settings.inbox, request.inbox or ""), scratch)
            data = prepared.data
        with store.database.reading() as connection:
            peers = [datasets.DATASETS.resolve(connection, name) for name in request.peers]
        self._peers = [peer.id for peer in peers]
        design = design_fit(data, options_of(request, FitOptions), [datasets.load(store, peer) for peer in peers])
        current = present_fit(store, request.name)
        digest, options = data_hash(design.observed, *design.peers), design.options.model_dump(mode="json")

        def is_among(connection: sa.Connection, *ids: str | None) -> bool:
            known = (fits.FITS.of(row) for each in ids if (row := fits.FITS.find(connection, each or "")))
            return any((each.data_hash, _UNSET | as_read_now(each.options)) == (digest, options) for each in known)

        with store.changing() as connection:
            if not jobs.is_current(connection, job.id, self._number):
                return None
            was_last = SCHEDULES.count(connection, self._is_schedule, sql_tables.schedules.c.data_hash == digest)
            turned_down = decisions.turned_down(connection, request.name)
            if is_settled := was_last or is_among(connection, current.id if current else None, *turned_down):
                SCHEDULES.change(connection, job.schedule or "", data_hash=digest)
            if is_settled or is_among(connection, getattr(names.NAMES.find(connection, request.name), "waiting", None)):
                why = ["The data at these ages and years is what was fitted before."]
                skipped = Review(outcome="skipped", previous_fit=current.id if current else None, reasons=why)
                self._succeed(connection, None, skipped)
                return None
            if not all(
                datasets.DATASETS.find(connection, each) for each in self._peers + ([] if prepared else [dataset.id])
            ):
                raise Unavailable("A dataset was replaced and deleted meanwhile.")  # the attempt begins again
            if prepared:
                self._dataset = datasets.add(store, connection, prepared, None, job.created_by).id
            jobs.change(connection, job.id, self._number, dataset=self._dataset, peers=self._peers)
        return data

    def _fit(self, data: xr.Dataset, request: FitRequest | ScheduleRequest, scratch: Path) -> None:
        store, job, name = self._store, self._job, request.name
        result, path = fit(data, options_of(request, FitOptions), **self._how), scratch / "fit.nc"
        result.save(path)
        about, fit_id = fits.describe(result, path), new_id("fit")
        verdict = self._review(result, name, request) if name else None
        with store.changing() as connection:
            if jobs.is_current(connection, job.id, self._number):
                fits.add(
                    store, connection, path, job.created_by, id=fit_id, dataset=self._dataset, job=job.id, about=about
                )
                if job.schedule:  # before the offer, which may supersede this very fit
                    SCHEDULES.change(connection, job.schedule, data_hash=result.data_hash)
                if name and verdict:
                    verdict = names.offer(connection, name, fit_id, verdict, job.id, job.created_by)
                self._succeed(connection, fit_id, verdict)

    def _review(self, result: Fit, name: str, request: FitRequest | ScheduleRequest) -> Review:
        """Whatever stops the comparison, the new fit is kept: even a book that kills this process."""
        store, job_id = self._store, self._job.id
        try:
            present = present_fit(store, name)
        except (Unavailable, DiskFull):
            raise
        except Exception as error:
            return not_compared(store, job_id, None, error)
        if request.books and self._revaluations_begun() >= MAX_REVALUATIONS:
            why = "The worker stopped each time that it revalued the books. It may lack memory: lower their scenarios."
            return judge(store, job_id, result, present, request.limits, ()).held(why)
        return judge(store, job_id, result, present, request.limits, request.books)

    def _revaluations_begun(self) -> int:
        """By earlier attempts. This one is counted from now on."""
        jobs_table = sql_tables.jobs.c
        with self._store.database.writing() as connection:
            count = connection.scalar(sa.select(jobs_table.revaluations).where(jobs_table.id == self._job.id)) or 0
            jobs.change(connection, self._job.id, self._number, revaluations=count + 1)
        return count

    @property
    def _is_schedule(self) -> sa.ColumnElement[bool]:
        return sql_tables.schedules.c.id == self._job.schedule

    def _succeed(self, connection: sa.Connection, fit_id: str | None, verdict: Review | None) -> None:
        outcome = {"fit": fit_id, "dataset": self._dataset, "review": verdict and verdict.model_dump(mode="json")}
        jobs.finish(connection, self._job.id, self._number, status="succeeded", progress=1, **outcome)

    def _report(self, done: int, total: int) -> None:
        if time.monotonic() - self._reported > _REPORT_SECONDS:
            self._reported = time.monotonic()
            with suppress(Refusal), self._store.database.writing() as connection:
                jobs.change(connection, self._job.id, self._number, progress=round(0.95 * done / total, 4))


def main(job_id: str, number: int, work: Callable[[Settings, Store, Job, int], None]) -> None:
    settings = Settings.inherited(orphaned=lambda: os._exit(1))
    stand_back()
    log_as_json()
    store = Store(settings.home, settings.database)

    def job() -> Job:
        with store.database.reading() as connection:
            return jobs.JOBS.get(connection, job_id)

    while (before := patiently(job)).status == "running" and before.attempts == number:
        try:
            work(settings, store, before, number)
        except Unavailable:
            continue
        except Exception as error:
            if not isinstance(error, InputError):
                log("job broke", error, job=job_id)
            patiently(lambda: jobs.fail(store, job_id, number, explain(error, store)))  # noqa: F821
        break
    after = patiently(job)
    log("job ended", job=job_id, status=after.status, fit=after.fit, outcome=after.review and after.review.outcome)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), lambda *given: Attempt(*given).run())
    os._exit(0)
