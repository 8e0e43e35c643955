"""Names: where they point, approving a fit for one, and rolling it back."""

from typing import Annotated

from fastapi import APIRouter, Path, Query
from pydantic import Field

from ....mortality.common.request import Strict
from ...store import comparisons, home_fits, names
from ...store.decisions import DECISIONS, Decision
from ...store.errors import NotFound
from ...store.names import MOVES, NAMES
from ...store.schemas.ids import Name, Reference
from ...store.schemas.records import FitName, Move, Page
from ...store.schemas.requests import Paging
from ...store.sql import sql_tables
from ..bodies import body
from ..dependencies import By, Shared
from ..openapi import takes

router = APIRouter(prefix="/v1/names", tags=["Names"])
_Name = Annotated[Name, Path(openapi_examples={"A name": {"value": "example"}})]
_Typed = Annotated[Name, Path()]  # with no example, since it is for a decision that the user must mean


class Target(Strict):
    fit: Reference = Field(description="A fit's id, or another name's present fit")
    previous_fit: Reference | None = Field(
        default=None,
        description="The id of the fit that it was judged against, or null for none. If this is given and the name has "
        "moved since, the answer is 409.",
    )


class Rollback(Strict):
    fit: Reference | None = Field(
        default=None, description="The id of the fit to leave, so that a retry goes back no further"
    )


@router.get("")
def list_names(paging: Annotated[Paging, Query()], service: Shared) -> Page[FitName]:
    home_fits.follow_all(service.store)
    with service.store.database.reading() as connection:
        return NAMES.page(connection, paging)


@router.get("/{name}")
def get_name(name: _Name, service: Shared) -> FitName:
    home_fits.follow(service.store, name)
    with service.store.database.reading() as connection:
        return NAMES.get(connection, name)


@router.put("/{name}", openapi_extra=takes(Target, {"fit": "example"}))
def approve_or_set_fit(name: _Name, target: Annotated[Target, body(Target)], service: Shared, by: By) -> FitName:
    """Point the name at a fit, with no review. To approve the fit that is `waiting`, give its id."""
    home_fits.follow(service.store, name)
    seen = names.Seen(target.previous_fit) if "previous_fit" in target.model_fields_set else None
    return names.point(service.store, name, home_fits.find(service.store, target.fit).id, by, seen)


@router.delete("/{name}/waiting")
def reject_waiting_fit(
    name: _Typed,
    service: Shared,
    by: By,
    fit: Annotated[Reference | None, Query(description="Its id, so that no other fit is rejected unseen")] = None,
) -> FitName:
    """The fit stays, under its id."""
    return names.reject(service.store, name, by, fit)


@router.post("/{name}/review", status_code=202)
def review_waiting_fit_again(name: _Typed, service: Shared) -> FitName:
    """Have a worker renew the name's `review`, with the latest books. One does so by itself when the name moves."""
    home_fits.follow(service.store, name)
    return comparisons.ask_again(service.store, name)


@router.post("/{name}/rollback", openapi_extra=takes(Rollback, {}, required=False))
def roll_back(name: _Typed, rollback: Annotated[Rollback, body(Rollback)], service: Shared, by: By) -> FitName:
    """Return to the fit before the present one. Each call goes one further back."""
    home_fits.follow(service.store, name)
    return names.roll_back(service.store, name, rollback.fit, by)


@router.get("/{name}/history")
def list_moves(name: _Name, paging: Annotated[Paging, Query()], service: Shared) -> Page[Move]:
    """Every move of the name: when, to which fit, why and by whom. It outlasts the name."""
    with service.store.database.reading() as connection:
        if not (NAMES.find(connection, name) or MOVES.count(connection, sql_tables.moves.c.name == name)):
            raise NotFound(NAMES.missing)
        return MOVES.page(connection, paging, sql_tables.moves.c.name == name)


@router.get("/{name}/decisions")
def list_decisions(name: _Name, paging: Annotated[Paging, Query()], service: Shared) -> Page[Decision]:
    """The name's full record: its moves, the fits that were held, superseded or rejected, the jobs that were
    cancelled, and the schedules that were made or deleted. It outlasts the name."""
    with service.store.database.reading() as connection:
        if not (NAMES.find(connection, name) or DECISIONS.count(connection, sql_tables.decisions.c.name == name)):
            raise NotFound(NAMES.missing)
        return DECISIONS.page(connection, paging, sql_tables.decisions.c.name == name)


@router.delete("/{name}", status_code=204)
def delete_name(name: _Typed, service: Shared, by: By) -> None:
    """Unless a schedule keeps it fresh. Its fits stay."""
    home_fits.follow(service.store, name)
    names.delete(service.store, name, by)
