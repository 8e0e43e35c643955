"""The first page: what needs attention, and each name's present fit. An empty home offers the bundled example."""

import time
from pathlib import Path

import sqlalchemy as sa
from fastapi import APIRouter, Response

from ...mortality.basis.reading import relative_to
from ...mortality.readers.read import US_RATES
from ..operations.book import BookFiles, take_reading
from ..rest.routes.jobs import start_fit
from ..store import home_fits, jobs
from ..store.fits import FITS
from ..store.inputs import bases, books, datasets
from ..store.inputs.datasets import DATASETS, Upload
from ..store.names import NAMES
from ..store.schemas.requests import FitRequest, Paging
from ..store.sql import sql_tables
from .common import headlines
from .common.items import Item
from .common.lists import Browsing, listed
from .common.visit import Here, Visit
from .sections.names import waiting_fit

router = APIRouter()
_NAMES_A_PAGE = 6
_MOST_SHOWN = 5  # of each thing that needs attention
_FIGURE_SECONDS = 0.5  # after which the page's script asks for the other names' figures
_RECENT_SECONDS = 7 * 86_400
_SAMPLES = Path(__file__).parents[1] / "samples"
_EXAMPLE = "example"


@router.get("/")
def home_page(visit: Here, browsing: Browsing) -> Response:
    home_fits.follow_all(visit.store)
    names, items = sql_tables.names.c, visit.items
    with visit.reading() as connection:
        waiting = NAMES.page(connection, Paging(limit=_MOST_SHOWN), names.waiting.is_not(None)).items
        waiting_count = NAMES.count(connection, names.waiting.is_not(None))
        is_empty = not any(rows.count(connection) for rows in (DATASETS, FITS))
        present = sql_tables.fits.select().where(sql_tables.fits.c.id.in_(sa.select(names.fit)))
        unsound = [row for row in connection.execute(present) if not row.about["converged"]]
    named, end = (
        listed(visit, "name", browsing, names.fit.is_not(None), size=_NAMES_A_PAGE),
        time.monotonic() + _FIGURE_SECONDS,
    )
    cards = []
    for item in named.items:
        fit = items.get(item.record.fit)
        cards.append((item, fit, fit and headlines.if_at_hand(visit, fit.record, time.monotonic() < end)))
    return visit.page(
        "home",
        is_empty=is_empty,
        waiting=[waiting_fit(visit, each) for each in waiting],
        more_waiting=waiting_count - len(waiting),
        unsound=[items.of("fit", row) for row in unsound[:_MOST_SHOWN]],
        failed=_failed_jobs(visit),
        unfinished=listed(visit, "job", None, jobs.LISTED, jobs.UNFINISHED, size=_MOST_SHOWN),
        names=named,
        cards=cards,
        fits=None if named.total else listed(visit, "fit", None, size=_MOST_SHOWN),
        results=listed(visit, "result", None, size=_MOST_SHOWN),
    )


def _failed_jobs(visit: Visit) -> list[Item]:
    """Those of the last week, and any schedule's latest run."""
    columns = sql_tables.jobs.c
    of_schedules = columns.schedule.in_(sa.select(sql_tables.schedules.c.id))
    latest_runs = sa.select(sa.func.max(columns.number)).where(of_schedules).group_by(columns.schedule)
    is_recent = columns.schedule.is_(None) & (columns.finished > time.time() - _RECENT_SECONDS)
    has_failed = columns.status == "failed", is_recent | columns.number.in_(latest_runs)
    return listed(visit, "job", None, jobs.LISTED, *has_failed, size=_MOST_SHOWN).items


@router.post("/example")
def example_form(visit: Here) -> Response:
    """Store the US rates, a made-up fund at two year-ends and a basis, and fit. A second click finds them there."""
    store, service = visit.store, visit.service
    with service.turn(), service.scratch() as scratch:
        for name in ("dataset", "basis", "2021", "2022"):
            (scratch / name).mkdir()
        with US_RATES.open("rb") as file:
            rates = datasets.prepare([Upload("files", US_RATES.name, file)], scratch / "dataset")
        basis = bases.prepare(_SAMPLES / "basis.json", relative_to(_SAMPLES), scratch / "basis")
        reading = take_reading({}, BookFiles(), "")
        funds = {
            f"{_EXAMPLE}-{year}": books.prepare(
                _SAMPLES / f"members-{year}.csv", reading, f"{year}-12-31", scratch / year
            )
            for year in ("2021", "2022")
        }
        with store.changing() as connection:
            if (row := DATASETS.newest(connection, sql_tables.datasets.c.name == _EXAMPLE)) is None:
                dataset = datasets.add(store, connection, rates, _EXAMPLE, visit.key).id
                bases.add(store, connection, basis, _EXAMPLE, visit.key)
                for name, prepared in funds.items():
                    books.add(store, connection, prepared, name, visit.key)
            else:
                dataset = row.id
    job = start_fit(FitRequest(dataset=dataset, name=_EXAMPLE), Response(), service, visit.key, f"example {dataset}")
    return visit.go_to(f"/jobs/{job.id}")
