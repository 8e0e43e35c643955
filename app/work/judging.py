"""A whole review of stored fits and books. Whatever part of it fails holds the new fit for approval, with a reason."""

import traceback
from collections.abc import Sequence

from ...inference import Fit
from ...mortality import InputError
from ..operations.revalue_book import revalue
from ..runtime.logs import log
from ..store import fits, home_fits, uses
from ..store.errors import DiskFull, NotFound, Unavailable
from ..store.inputs import revaluations
from ..store.schemas.records import BookChange, Review, StoredFit
from ..store.schemas.requests import Limits, Revaluation
from ..store.store import Store
from .failures import explain
from .review import review


def present_fit(store: Store, name: str) -> StoredFit | None:
    try:
        return home_fits.find(store, name)
    except NotFound:
        return None


def judge(
    store: Store, job_id: str, new: Fit, present: StoredFit | None, limits: Limits, books: Sequence[Revaluation]
) -> Review:
    try:
        old = (present.id, fits.load(store, present)) if present else None
        verdict = review(new, old, limits)
    except (Unavailable, DiskFull):
        raise
    except Exception as error:
        return not_compared(store, job_id, present, error)
    changes = [_change(store, job_id, each, old[1] if old else None, new) for each in books]
    for each, change in zip(books, changes, strict=True):
        percent = change.values.mean.percent if change.values else None
        if change.error:
            verdict = verdict.held(f"The book {each.label} could not be revalued. {change.error}")
        elif each.limit is not None and percent is not None and not abs(percent) <= 100 * each.limit:
            verdict = verdict.held(f"The book {each.label} moved {percent:+.2f}%; the limit is {each.limit:.2%}.")
    return verdict.model_copy(update={"books": changes})


def not_compared(store: Store, job_id: str, present: StoredFit | None, error: Exception) -> Review:
    log("review failed", error, job=job_id)
    why = f"It could not be compared with the name's fit. {explain(error, store)}"
    return Review(outcome="waiting", previous_fit=present.id if present else None, reasons=[why])


def _change(store: Store, job_id: str, asked: Revaluation, old: Fit | None, new: Fit) -> BookChange:
    change = BookChange(book=asked.book, basis=asked.basis)
    try:
        with store.database.writing() as connection:
            sources = revaluations.resolve(connection, asked)
            uses.add(connection, job_id, (each.id for each in sources if each))
        change.book_id, change.basis_id = sources.book.id, sources.basis.id if sources.basis else None
        change.values = revalue(revaluations.opened(store, sources), asked.options, old, new)
    except (Unavailable, DiskFull):
        raise
    except Exception as error:
        if not isinstance(error, InputError):  # its message may quote a member's cell, so only its place is logged
            place = "".join(traceback.format_tb(error.__traceback__))
            log("revaluation broke", job=job_id, book=change.book_id, kind=type(error).__name__, traceback=place)
        is_memory = isinstance(error, MemoryError)
        change.error = "The worker ran out of memory. Lower its scenarios." if is_memory else explain(error, store)
    return change
