"""Schedules: making one, and every run's outcome."""

from dataclasses import replace

from fastapi import APIRouter, Response

from ....inference.options import as_read_now
from ....mortality.common.request import Premium, Rate, Strict
from ....mortality.common.validation import from_json
from ...rest.routes.jobs import create_schedule, run_schedule_now
from ...store.errors import Conflict
from ...store.schedules import SCHEDULES
from ...store.schemas.requests import MAX_BOOKS, Limits, Revaluation, ScheduleRequest
from ...store.sql import sql_tables
from ..common.lists import Browsing, listed
from ..common.timetable import USUAL
from ..common.visit import Here, Visit
from ..forms import choices, fit_options
from ..forms.boxes import Box, Form, Group, choice
from ..forms.handling import FormPage
from ..forms.posted import Posted
from ..forms.rows import Repeated
from . import dependents

router = APIRouter()


class _Shares(Strict):
    """The limits that are typed as percentages. A plain 1 is questioned, since as 100% it would let every fit pass."""

    annuity: Rate | None = None
    revision: Premium | None = None  # which is read like a rate, and may be over 100%
    limit: Rate | None = None


@router.get("/schedules")
def schedules_page(visit: Here, browsing: Browsing) -> Response:
    return dependents.list_page(visit, "schedule", browsing)


@router.get("/schedules/{schedule}")
def schedule_page(schedule: str, visit: Here, browsing: Browsing) -> Response:
    item = visit.items.find("schedule", schedule)
    options = fit_options.in_words(as_read_now(item.record.request.model_dump(mode="json")))
    return visit.page(
        "schedule",
        item=item,
        options=options,
        runs=listed(visit, "job", browsing, sql_tables.jobs.c.schedule == item.key),
    )


@router.post("/schedules/{schedule}/runs")
def run_form(schedule: str, visit: Here) -> Response:
    return visit.go_to(f"/jobs/{run_schedule_now(schedule, Response(), visit.service, visit.key).id}")


def _books(visit: Visit) -> Repeated:
    boxes = [
        choice("book", {"": "None", **choices.names_of(visit, "book")}),
        choice("basis", {"": "The fit alone", **choices.names_of(visit, "basis")}),
        Box("rate", example="3%"),
        Box("limit", label="Change that needs approval", hint="Blank: none does", example="1%"),
    ]
    return Repeated("books", "Book", boxes, 1, MAX_BOOKS)


def _form(visit: Visit, posted: Posted) -> Form:
    dataset = choice(
        "dataset",
        {"": "Choose one", **choices.names_of(visit, "dataset")},
        hint="Each run takes the latest upload with this name",
    )
    inbox = [Box("inbox", label="Or a folder in the server's inbox")] * bool(visit.service.settings.inbox)
    what = [
        Box("name", label="Name to keep fresh", example="nl", is_required=True),
        replace(dataset, is_required=not inbox),
        *inbox,
    ]
    when = [
        choice("usual", USUAL, "How often"),
        Box("timezone", label="Time zone", hint="Blank: UTC", example="Europe/Amsterdam"),
    ]
    cron = Box(
        "cron",
        label="Cron expression",
        hint="In place of that: minute, hour, day, month and weekday",
        example="0 3 * * 1",
    )
    usual = Limits()
    limits = [
        Box("life_expectancy", hint=f"The change in years at 65. Blank: {usual.life_expectancy:g}"),
        Box("annuity", hint=f"The change in its value. Blank: {usual.annuity:.0%}"),
        Box("revision", label="Revision of past rates", hint=f"The largest. Blank: {usual.revision:.0%}"),
    ]
    groups = [
        Group("what", "What to refit", what),
        Group("when", "When", when, rarely=[cron]),
        Group("limits", "Changes that need approval", limits),
        _books(visit).group(posted, "Books to revalue", "The approver then sees what the new fit does to their value."),
        fit_options.group(),
    ]
    words = (
        "Unchanged data is skipped. A refit takes the name by itself only if it passes its checks and stays within "
        "the limits."
    )
    return Form("Schedule refits", words, groups, "Make the schedule")


def _submit(visit: Visit, posted: Posted) -> Response:
    shares = from_json(_Shares, posted.fields(("annuity", "revision")), "The form").model_dump(exclude_none=True)
    (books := _books(visit)).checked(posted, _Shares)
    limits = posted.fields(["life_expectancy"]) | shares
    fields = {"cron": posted.text("usual")} | fit_options.fields_of(posted, ScheduleRequest)
    fields |= {
        "limits": from_json(Limits, limits, "The form"),
        "books": list(books.checked(posted, Revaluation).values()),
    }
    asked = from_json(ScheduleRequest, fields, "The form")
    try:
        return visit.go_to(f"/schedules/{create_schedule(asked, Response(), visit.service, visit.key).id}")
    except Conflict:
        with visit.reading() as connection:
            row = SCHEDULES.newest(connection, sql_tables.schedules.c.name == asked.name)
        if row is None or SCHEDULES.of(row).request.model_dump() != asked.model_dump():
            raise
        return visit.go_to(f"/schedules/{row.id}")  # a second click


FormPage("schedule", _form, _submit).add_to(router)
