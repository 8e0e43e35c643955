"""Names, each of which points to its latest accepted fit, and the record of their moves."""

from typing import NamedTuple

import sqlalchemy as sa

from . import decisions
from .errors import Conflict, NotFound
from .fits import FITS
from .repository import Rows
from .schemas.ids import is_id
from .schemas.records import FitName, Move, MoveReason, Review, StoredFit
from .sql import sql_tables
from .store import Store

NAMES = Rows(sql_tables.names, FitName, "There is no such name. GET /v1/names lists them.", key="name")
MOVES = Rows(sql_tables.moves, Move, "", key="number")


class Seen(NamedTuple):
    """The fit that a name had when someone judged another against it; None if it had none."""

    fit: str | None


def resolve(connection: sa.Connection, reference: str) -> StoredFit:
    """The fit with that id, or the one that a name points to."""
    if is_id(reference) or (name := NAMES.find(connection, reference)) is None:
        return FITS.get(connection, reference)
    if name.fit is None:
        cure = f" {name.waiting} waits for approval." if name.waiting else ""
        raise NotFound(f"No fit has that name at present.{cure}")
    return FITS.get(connection, name.fit)


def ensure(connection: sa.Connection, name: str, by: str | None) -> sa.Row:
    if NAMES.find(connection, name) is None:
        NAMES.add(connection, by, name=name)
    return connection.execute(sql_tables.names.select().where(sql_tables.names.c.name == name)).one()


def move(
    connection: sa.Connection,
    name: str,
    fit: str | None,
    reason: MoveReason,
    by: str | None,
    job: str | None = None,
    review: Review | None = None,
) -> None:
    earlier = ensure(connection, name, by).move
    decisions.record(connection, name, reason, by, review, fit=fit, job=job)
    number = MOVES.add(connection, by, name=name, fit=fit, reason=reason, job=job, earlier=earlier)
    NAMES.change(connection, name, fit=fit, move=number)


def offer(connection: sa.Connection, name: str, fit: str, review: Review, job: str, by: str | None) -> Review:
    """Carry out a review. A name is left alone if it has moved since the review began, or to a later job's fit.

    Of two fits that are held, the later job's waits. A fit that is accepted ends the wait only of an earlier one from
    the same source: the same schedule, or none.
    """
    current, jobs = ensure(connection, name, by), sql_tables.jobs.c
    is_later = jobs.number > sa.select(jobs.number).where(jobs.id == job).correlate(None).scalar_subquery()
    later = set(connection.scalars(sa.select(jobs.fit).where(is_later, jobs.fit.is_not(None))))
    if is_stale := current.fit != review.previous_fit:
        review = review.held("The name moved while this fit was being compared with it.")
    elif current.fit in later:
        review = review.held("The name already has a fit that was asked for after this one.")
    if review.outcome == "moved":
        move(connection, name, fit, "accepted", by, job, review)
        waiting = current.waiting
        if waiting and waiting not in later and _source(connection, waiting) == _source(connection, fit):
            _supersede(connection, name, waiting, by)
            _wait(connection, name, None)
        return review
    decisions.record(connection, name, "held", by, None if is_stale else review, fit=fit, job=job)
    if current.waiting in later:
        _supersede(connection, name, fit, by)
    else:
        if current.waiting:
            _supersede(connection, name, current.waiting, by)
        _wait(connection, name, fit, review)
    return review


def _wait(connection: sa.Connection, name: str, fit: str | None, review: Review | None = None) -> None:
    NAMES.change(connection, name, waiting=fit, review=review and review.model_dump(mode="json"), comparison=None)


def _source(connection: sa.Connection, fit_id: str) -> str | None:
    """The schedule that made a fit."""
    jobs, fits = sql_tables.jobs.c, sql_tables.fits.c
    return connection.scalar(sa.select(jobs.schedule).where(jobs.id == fits.job, fits.id == fit_id))


def _supersede(connection: sa.Connection, name: str, fit_id: str, by: str | None) -> None:
    """Nobody has decided on the fit, so its schedule forgets having fitted that data."""
    fit, schedules = FITS.get(connection, fit_id), sql_tables.schedules
    decisions.record(connection, name, "superseded", by, fit=fit.id, job=fit.job)
    its_own = schedules.c.id == _source(connection, fit.id), schedules.c.data_hash == fit.data_hash
    connection.execute(schedules.update().where(*its_own).values(data_hash=None))


def point(store: Store, name: str, reference: str, by: str | None, seen: Seen | None = None) -> FitName:
    """Move a name with no review, which is how a waiting fit is approved."""
    with store.database.writing() as connection:
        return _point(connection, name, reference, by, seen)


def approve(store: Store, name: str, fit: str, by: str | None, seen: Seen | None) -> FitName:
    """The fit that someone has looked at, and only while it waits."""
    with store.database.writing() as connection:
        _check_waiting(connection, name, fit)
        return _point(connection, name, fit, by, seen)


def _point(connection: sa.Connection, name: str, reference: str, by: str | None, seen: Seen | None) -> FitName:
    fit, current = resolve(connection, reference), NAMES.of(ensure(connection, name, by))
    if seen and current.fit not in (seen.fit, fit.id):  # a retry finds its own work done
        raise Conflict(
            f"The fit was judged against {seen.fit or 'no fit'}, and the name now has {current.fit or 'none'}. "
            "Read the name's review again, and then decide."
        )
    if current.waiting == fit.id:
        move(connection, name, fit.id, "approved", by, fit.job, current.review)
        _wait(connection, name, None)
    elif current.fit != fit.id:
        move(connection, name, fit.id, "set", by, fit.job)
    return NAMES.get(connection, name)


def reject(store: Store, name: str, by: str | None, fit: str | None = None) -> FitName:
    """With a `fit`, no other that has come to wait since someone looked."""
    with store.database.writing() as connection:
        if fit:
            _check_waiting(connection, name, fit)
        _reject(connection, name, by)
        return NAMES.get(connection, name)


def _reject(connection: sa.Connection, name: str, by: str | None) -> None:
    current = NAMES.get(connection, name)
    if current.waiting:
        fit = FITS.get(connection, current.waiting)
        decisions.record(connection, name, "rejected", by, current.review, fit=fit.id, job=fit.job)
        _wait(connection, name, None)


def _check_waiting(connection: sa.Connection, name: str, fit: str) -> None:
    if NAMES.get(connection, name).waiting != fit:
        raise Conflict("That fit no longer waits for this name. See what does now.")


def roll_back(store: Store, name: str, leaving: str | None, by: str | None) -> FitName:
    """Return to the fit before the present one, passing over any that were deleted. Each call goes one further."""
    with store.database.writing() as connection:
        if leaving not in (None, NAMES.get(connection, name).fit):
            raise Conflict(f"The name does not point to {leaving}. See where it points now.")
        if (step := step_back(connection, name)) is None:
            raise Conflict("The name has no earlier fit to return to. PUT a fit to it instead.")
        decisions.record(connection, name, "rolled back", by, fit=step.fit, job=step.job)
        back = {"name": name, "fit": step.fit, "reason": "rolled back", "job": step.job, "earlier": step.earlier}
        NAMES.change(connection, name, fit=step.fit, move=MOVES.add(connection, by, **back))
        return NAMES.get(connection, name)


def step_back(connection: sa.Connection, name: str) -> sa.Row | None:
    """The move to which a rollback would return."""
    moves, current = sql_tables.moves.c, NAMES.find(connection, name)
    step = current and MOVES.newest(connection, moves.number == current.move)
    while current and step and (step.fit in (None, current.fit) or not FITS.find(connection, step.fit)):
        step = MOVES.newest(connection, moves.number == step.earlier)
    return step


def delete(store: Store, name: str, by: str | None) -> None:
    """Its fits and its record stay. A fit that waits for it is rejected."""
    with store.database.writing() as connection:
        check_unused(connection, NAMES.get(connection, name))
        _reject(connection, name, by)
        move(connection, name, None, "removed", by)
        NAMES.delete(connection, name)


def check_unused(connection: sa.Connection, known: FitName) -> None:
    schedules = sql_tables.schedules.c
    if getattr(NAMES.find(connection, known.name), "file_hash", None):
        raise Conflict(f"The name comes from the file {known.name}.nc in the home folder. Remove that file first.")
    if schedule := connection.scalar(sa.select(schedules.id).where(schedules.name == known.name)):
        raise Conflict(f"{schedule} keeps this name fresh. Delete it first.")
