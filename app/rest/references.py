"""What a calculation's names lead to. Each is looked up once, so it cannot move while the request waits or runs."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from anyio import to_thread

from ..store import home_fits
from ..store.inputs import bases, books, datasets
from ..store.inputs.bases import StoredBasis
from ..store.inputs.books import StoredBook
from ..store.inputs.folders import folder_of
from ..store.repository import Rows
from ..store.schemas.records import Dataset, StoredFit
from .dependencies import Service
from .tickets import current

_Stored = TypeVar("_Stored", StoredFit, Dataset, StoredBook, StoredBasis)
_WithFiles = TypeVar("_WithFiles", StoredBook, StoredBasis)


def find_fit(service: Service, reference: str) -> StoredFit:
    return _once("fit", reference, lambda known: home_fits.find(service.store, known))


async def find_fit_quickly(service: Service, reference: str) -> StoredFit:
    """Without a thread, where one query settles it."""
    found, name = current.get().found, f"fit:{reference}"
    stored = await service.look_up(lambda: home_fits.find_at_once(service.store, found.get(name, reference)))
    stored = stored or await to_thread.run_sync(find_fit, service, reference)
    found[name] = stored.id
    return stored


def find_dataset(service: Service, reference: str) -> Dataset:
    with service.store.database.reading() as connection:
        return _once("dataset", reference, lambda known: datasets.DATASETS.resolve(connection, known))


def find_book(service: Service, reference: str) -> StoredBook:
    return _to_read(service, "book", reference, books.BOOKS)


def find_basis(service: Service, reference: str) -> StoredBasis:
    return _to_read(service, "basis", reference, bases.BASES)


def _to_read(service: Service, kind: str, reference: str, rows: Rows[_WithFiles]) -> _WithFiles:
    """Its files count towards the request's work, as uploads do."""
    ticket = current.get()
    is_new = f"{kind}:{reference}" not in ticket.found
    with service.store.database.reading() as connection:
        stored = _once(kind, reference, lambda known: rows.resolve(connection, known))
    for path in folder_of(service.store, rows, stored).glob("*/*") if is_new else ():
        with suppress(OSError), path.open("rb") as file:  # a missing file is reported when it is needed
            ticket.will_read(file)
    return stored


def _once(kind: str, reference: str, find: Callable[[str], _Stored]) -> _Stored:
    found, name = current.get().found, f"{kind}:{reference}"
    stored = find(found.get(name, reference))
    found[name] = stored.id
    return stored
