"""What a calculation's names lead to. Each is looked up once, so it cannot move while the request waits or runs."""

from collections.abc import Callable
from typing import TypeVar

from anyio import to_thread

from ..store import bases, books, datasets, home_fits
from ..store.bases import StoredBasis
from ..store.books import StoredBook
from ..store.schemas import Dataset, StoredFit
from .dependencies import Service
from .tickets import current

_Stored = TypeVar("_Stored", StoredFit, Dataset, StoredBook, StoredBasis)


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
        return _once("dataset", reference, lambda known: datasets.resolve(connection, known))


def find_book(service: Service, reference: str) -> StoredBook:
    with service.store.database.reading() as connection:
        return _once("book", reference, lambda known: books.resolve(connection, known))


def find_basis(service: Service, reference: str) -> StoredBasis:
    with service.store.database.reading() as connection:
        return _once("basis", reference, lambda known: bases.resolve(connection, known))


def _once(kind: str, reference: str, find: Callable[[str], _Stored]) -> _Stored:
    found, name = current.get().found, f"{kind}:{reference}"
    stored = find(found.get(name, reference))
    found[name] = stored.id
    return stored
