"""A name's record, and deciding on the fit that waits for it."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from ...mortality import InputError
from ..rest.dependencies import By, Shared
from ..rest.routes.names import list_decisions
from ..store import comparisons, home_fits, names
from ..store.schemas import Name, Paging
from ..store.store import Store
from .rendering import form_of, go_to, page

router = APIRouter(include_in_schema=False)
_NO_FIT = "none"  # a form's blank field counts as not given


@router.get("/names/{name}")
def name_page(
    name: Annotated[Name, Path()], paging: Annotated[Paging, Query()], request: Request, service: Shared
) -> Response:
    return page(request, "name.html", name=name, decisions=list_decisions(name, paging, service))


@router.post("/names/{name}")
async def decision_form(name: str, request: Request, service: Shared, by: By) -> Response:
    form = await form_of(request, ("fit", "previous_fit", "decision"))
    if "fit" not in form or form.get("decision") not in ("approve", "reject", "compare"):
        raise InputError("Give the fit, and a decision: approve, reject or compare.")
    await run_in_threadpool(_decide, service.store, name, form, by)
    return go_to("/")


def _decide(store: Store, name: str, form: dict[str, str], by: str | None) -> None:
    if form["decision"] == "approve":
        home_fits.follow(store, name)
        shown = form.get("previous_fit")
        names.approve(store, name, form["fit"], by, names.Seen(None if shown == _NO_FIT else shown) if shown else None)
    elif form["decision"] == "reject":
        names.reject(store, name, by, form["fit"])
    else:
        comparisons.ask_again(store, name)
