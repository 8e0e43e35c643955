"""What each stored thing is called, and the marks that it carries wherever it is shown."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, Literal, NamedTuple

import sqlalchemy as sa

from ....inference.options import CLASSICAL, as_read_now
from ....mortality.common.text import counted
from ...outputs.wording import PEOPLE, model_name
from ...store import standing
from ...store.fits import FITS
from ...store.inputs.bases import BASES, StoredBasis
from ...store.inputs.books import BOOKS, StoredBook
from ...store.inputs.datasets import DATASETS
from ...store.jobs import JOBS
from ...store.names import NAMES
from ...store.repository import Rows
from ...store.results import RESULTS, StoredResult
from ...store.schedules import SCHEDULES
from ...store.schemas.ids import is_id
from ...store.schemas.records import Dataset, FitName, Job, Schedule, StoredFit
from ...store.schemas.requests import BacktestRequest, Calculation, Comparison, LongHedge
from ...store.store import Store
from .timetable import in_words

KINDS: dict[str, Rows[Any]] = {
    "dataset": DATASETS,
    "fit": FITS,
    "name": NAMES,
    "basis": BASES,
    "book": BOOKS,
    "result": RESULTS,
    "schedule": SCHEDULES,
    "job": JOBS,
}


class Mark(NamedTuple):
    text: str
    tone: Literal["plain", "good", "wait", "bad"] = "plain"


class Item(NamedTuple):
    """The `title` ends in the `handle`, such as `fit 12`, which nothing else has or will have."""

    kind: str
    key: str
    handle: str
    title: str
    about: str
    marks: list[Mark]
    record: Any

    @property
    def href(self) -> str:
        return f"/{KINDS[self.kind].table.name}/{self.key}"

    @property
    def with_marks(self) -> str:
        """For where there can be only text, whose end may be cut off. So a bad mark comes first."""
        bad = [mark.text for mark in self.marks if mark.tone == "bad"]
        return " – ".join([*bad, self.title, *(mark.text for mark in self.marks if mark.tone != "bad")])


_Description = tuple[str, str, list[Mark]]  # the start of the title, more about it, and its marks
_STANDINGS = {
    "present": Mark("Present fit of {}", "good"),
    "waiting": Mark("Waiting for approval for {}", "wait"),
    "earlier": Mark("Earlier fit of {}"),
    "rolled back": Mark("Rolled back from {}", "bad"),
    "rejected": Mark("Rejected for {}", "bad"),
    "superseded": Mark("Never approved for {}", "bad"),
}
_FAILED_CHECKS = Mark("FAILED its checks", "bad")
_STATUSES = {
    "queued": Mark("Queued", "wait"),
    "running": Mark("Running", "wait"),
    "succeeded": Mark("Finished"),
    "failed": Mark("Failed", "bad"),
    "cancelled": Mark("Cancelled"),
}


class Items:
    """For one request, since it remembers what it has looked up."""

    def __init__(self, store: Store) -> None:
        self._store, self._known = store, dict[str, Item | None]()

    @cached_property
    def standings(self) -> dict[str, dict[str, standing.Standing]]:
        with self._store.database.reading() as connection:
            return standing.of_fits(connection)

    def get(self, key: str | None) -> Item | None:
        """By id, or a name by itself. None if it is gone."""
        if key and key not in self._known:
            kind = key.partition("_")[0] if is_id(key) else "name"
            with self._store.database.reading() as connection:
                row = KINDS[kind].find(connection, key)
            self._known[key] = self.of(kind, row) if row else None
        return self._known[key] if key else None

    def find(self, kind: str, reference: str) -> Item:
        """By id, or the latest with that name. It must be there."""
        rows = KINDS[kind]
        with self._store.database.reading() as connection:
            record = (rows.resolve if "name" in rows.table.c and kind != "name" else rows.get)(connection, reference)
            row = connection.execute(
                rows.table.select().where(rows.table.c[rows.key] == getattr(record, rows.key))
            ).one()
        return self.of(kind, row)

    def doubt(self, keys: Iterable[str]) -> str:
        """What the name of a download must begin with, if it comes from a fit among those with these ids. A table for
        another system has nowhere else to say so, and a kept result may be older than the decision."""
        fits = [item for each in keys if (item := self.get(each)) and item.kind == "fit"]
        is_unapproved = any(standing.caution(self.standings[each.key]) for each in fits)
        return "UNAPPROVED-" * is_unapproved + "FAILED-CHECKS-" * any(not each.record.converged for each in fits)

    def of(self, kind: str, row: sa.Row) -> Item:
        record, describe = KINDS[kind].of(row), getattr(self, f"_{kind}")
        start, about, marks = describe(record)
        if kind == "name":
            return Item(kind, record.name, record.name, start, about, marks, record)
        handle = f"{kind} {row.number}"
        return Item(kind, record.id, handle, f"{start} ({handle})", about, marks, record)

    def _dataset(self, dataset: Dataset) -> _Description:
        about = f"{_people(dataset.sexes)}, ages {_span(dataset.ages)}: {', '.join(dataset.holds)}"
        marks = [Mark("Half is missing", "wait")] * (missing_half(dataset) is not None)
        return (
            f"{_called(dataset)}, {_span(dataset.years)}",
            f"{dataset.population}. {about}" if dataset.population else about,
            marks,
        )

    def _fit(self, fit: StoredFit) -> _Description:
        options, standings, source = as_read_now(fit.options), self.standings[fit.id], self.get(fit.dataset)
        called = next(iter(standings), None) or (_called(source.record) if source else "Unnamed")
        marks = [_STANDINGS[each]._replace(text=_STANDINGS[each].text.format(name)) for name, each in standings.items()]
        marks += [_FAILED_CHECKS] * (not fit.converged) + [Mark("Not sampled", "wait")] * (
            options["model"] == CLASSICAL
        )
        about = f"{PEOPLE[options['sex']]}, ages" if options.get("sex") else "Ages"
        about += f" {_span(options['ages'])}" + (f", from {source.handle}" if source else "")
        return f"{called}, {_span(options['years'])}, {model_name(options['model'])}", about, marks

    def _name(self, name: FitName) -> _Description:
        fit = self.get(name.fit)
        marks = [Mark("A fit waits for approval", "wait")] * bool(name.waiting)
        marks += [Mark("Its fit FAILED its checks", "bad")] * bool(fit and not fit.record.converged)
        return name.name, fit.title if fit else "It has no fit at present", marks

    def _basis(self, basis: StoredBasis) -> _Description:
        file = next((each.name for each in basis.files if each.name != "basis.json"), "Unnamed")
        return basis.name or file, " ".join(basis.description)[:160], self._replaced("basis", basis)

    def _book(self, book: StoredBook) -> _Description:
        start = (book.name or book.files[0].name) + f" at {book.date}" * bool(book.date)
        marks = [Mark(counted(len(book.warning_codes), "warning"), "wait")] * bool(book.warning_codes)
        return start, f"{counted(book.rows, 'row')} from {book.files[0].name}", self._replaced("book", book) + marks

    def _replaced(self, kind: str, kept: StoredBook | StoredBasis) -> list[Mark]:
        with self._store.database.reading() as connection:
            latest = kept.name and KINDS[kind].newest(connection, KINDS[kind].table.c.name == kept.name)
        return [Mark(f"Earlier upload of {kept.name}")] if latest and latest.id != kept.id else []

    def _result(self, result: StoredResult) -> _Description:
        sources = [item for each in result.uses if (item := self.get(each))]
        doubts = [
            Mark(f"{item.handle.capitalize()}: {mark.text}", mark.tone)
            for item in sources
            if item.kind == "fit"
            for mark in item.marks
            if mark.tone in ("bad", "wait")
        ]
        what = result.title or f"Answer to {result.request}"
        about = [what] * bool(result.name) + [f"From {', '.join(item.handle for item in sources)}"] * bool(sources)
        return result.name or what, ". ".join(about), doubts

    def _schedule(self, schedule: Schedule) -> _Description:
        with self._store.database.reading() as connection:
            last = JOBS.newest(connection, JOBS.table.c.schedule == schedule.id)
        marks = [
            each._replace(text=f"Last run: {each.text}") for each in (self.of("job", last).marks[:1] if last else ())
        ]
        return f"Refits of {schedule.name}", in_words(schedule.request.cron, schedule.request.timezone), marks

    def _job(self, job: Job) -> _Description:
        source, request = self.get(job.dataset), job.request
        if isinstance(request, Calculation):
            start = f"Calculation {request.name or request.path}"
        elif isinstance(request, Comparison | LongHedge):
            start = f"Comparison for {request.name}" if isinstance(request, Comparison) else "Dynamic hedge"
        else:
            work = "Backtest" if isinstance(request, BacktestRequest) else "Refit" if job.schedule else "Fit"
            called = getattr(request, "name", None) or (source and _called(source.record))
            start = f"{work}{f' of {called}' if called else ''}, {model_name(request.model)}"
        return start, f"From {source.title}" if source else "", self._outcome(job)

    def _outcome(self, job: Job) -> list[Mark]:
        """That a job ended well says nothing of its fit."""
        if job.review and job.review.outcome == "skipped":
            return [Mark("Skipped: no new data")]
        if fit := self.get(job.fit):
            return sorted(fit.marks, key=lambda mark: mark.tone != "bad") or [_STATUSES[job.status]]
        if job.fit:
            return [Mark("Its fit has been deleted")]
        return [
            Mark("A fit FAILED its checks", "bad")
            if (job.result or {}).get("converged") is False
            else _STATUSES[job.status]
        ]


def missing_half(dataset: Dataset) -> str | None:
    """What it lacks, if it has only deaths or only exposures."""
    return None if "rate" in dataset.holds else "exposures" if "deaths" in dataset.holds else "deaths"


def _called(dataset: Dataset) -> str:
    return dataset.name or dataset.population or dataset.files[0].name


def _people(sexes: list[str]) -> str:
    return " and ".join(PEOPLE[sex] for sex in sexes if sex != "total" or len(sexes) == 1).capitalize()


def _span(ends: Any) -> str:
    return "-".join(map(str, dict.fromkeys(ends)))
