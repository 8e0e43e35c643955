"""Names: the present fit, deciding on one that waits, rolling back, and the record."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, Path, Response
from fastapi.concurrency import run_in_threadpool

from ....mortality import InputError
from ...rest.problems import status_of
from ...store import comparisons, home_fits, names
from ...store.decisions import DECISIONS
from ...store.errors import Conflict, NotFound
from ...store.names import NAMES
from ...store.schedules import SCHEDULES
from ...store.schemas.ids import Name
from ...store.schemas.records import FitName
from ...store.sql import sql_tables
from ..common import headlines
from ..common.items import Item
from ..common.lists import Browsing, Place, paged
from ..common.visit import Here, Visit
from ..forms import choices, fit_options
from ..forms.posted import Posted, posted_in
from . import dependents

router = APIRouter()
_Name = Annotated[Name, Path()]
_NO_FIT = "none"  # a form's blank field counts as not given


class Waiting(NamedTuple):
    name: FitName
    fit: Item
    job: Item | None
    options: dict[str, tuple[str, str]]  # those that differ from the present fit's


def waiting_fit(visit: Visit, name: FitName) -> Waiting:
    fit = visit.items.find("fit", name.waiting or "")
    present = visit.items.get(name.fit)
    return Waiting(
        name,
        fit,
        visit.items.get(fit.record.job),
        fit_options.differences(present.record, fit.record) if present else {},
    )


@router.get("/names")
def names_page(visit: Here, browsing: Browsing) -> Response:
    home_fits.follow_all(visit.store)
    return dependents.list_page(visit, "name", browsing)


@router.get("/names/{name}")
def name_page(name: _Name, visit: Here, browsing: Browsing) -> Response:
    home_fits.follow(visit.store, name)
    return _page(visit, name, browsing)


@router.post("/names/{name}")
async def decision_form(name: _Name, visit: Here) -> Response:
    def decide(posted: Posted) -> Response:
        try:
            _decide(visit, name, posted)
        except (Conflict, NotFound) as error:
            return _page(visit, name, Place(), error)
        return visit.go_to(f"/names/{name}")

    async with posted_in(visit.request) as posted:
        return await run_in_threadpool(decide, posted)


def _page(visit: Visit, name: str, place: Place, refusal: InputError | None = None) -> Response:
    """Its record outlasts a name."""
    record, item = paged(visit, sql_tables.decisions, place, sql_tables.decisions.c.name == name), visit.items.get(name)
    if not (item or record.total):
        raise NotFound(NAMES.missing)
    with visit.reading() as connection:
        back, schedule = (
            names.step_back(connection, name),
            SCHEDULES.newest(connection, sql_tables.schedules.c.name == name),
        )
    present = item and visit.items.get(item.record.fit)
    others = choices.stored(
        visit, Posted({}), "fit", "Choose one", label="Give the name to another fit", hint="With no review"
    )
    return visit.page(
        "name",
        status_of(refusal) if refusal else 200,
        name=name,
        item=item,
        problem=str(refusal or ""),
        present=present,
        headlines=present and headlines.if_at_hand(visit, present.record, True),
        waiting=waiting_fit(visit, item.record) if item and item.record.waiting else None,
        back=back and visit.items.get(back.fit),
        schedule=schedule and schedule.id,
        others=replace(others, is_required=True),
        record=record._replace(items=[DECISIONS.of(row) for row in record.items]),
    )


def _decide(visit: Visit, name: str, posted: Posted) -> None:
    """Each decision names the fits that the person saw. A second click finds its own work done, and changes nothing."""
    store, by, fit, decision = visit.store, visit.key, posted.text("fit"), posted.text("decision")
    shown = posted.text("previous_fit")
    seen = names.Seen(None if shown == _NO_FIT else shown) if shown else None
    actions: dict[str, tuple[Callable[[], Any], dict[str, str]]] = {
        "approve": (lambda: names.approve(store, name, fit, by, seen), {"action": "approved", "fit": fit}),
        "reject": (lambda: names.reject(store, name, by, fit), {"action": "rejected", "fit": fit}),
        "roll back": (lambda: names.roll_back(store, name, fit, by), {"action": "rolled back", "previous_fit": fit}),
        "set": (lambda: names.point(store, name, fit, by, seen), {"action": "set", "fit": fit}),
        "compare": (lambda: comparisons.ask_again(store, name), {"action": ""}),
    }
    if not fit or decision not in actions:
        raise InputError("Give the fit, and a decision: approve, reject or compare.")
    act, recorded = actions[decision]
    home_fits.follow(store, name)
    try:
        act()
    except Conflict:
        with visit.reading() as connection:
            last = DECISIONS.newest(connection, sql_tables.decisions.c.name == name)
        if not last or any(getattr(last, field) != each for field, each in (recorded | {"created_by": by}).items()):
            raise
