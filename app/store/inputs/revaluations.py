"""The stored books and bases that a request for a fit or a schedule asks to have revalued."""

from collections.abc import Sequence
from typing import NamedTuple

import sqlalchemy as sa
import xarray as xr

from ...operations.revalue_book import Book, check_book, placed
from ..schemas.requests import Revaluation
from ..store import Store
from . import bases, books
from .bases import StoredBasis
from .books import StoredBook


class Sources(NamedTuple):
    book: StoredBook
    basis: StoredBasis | None


def resolve(connection: sa.Connection, asked: Revaluation) -> Sources:
    """The latest uploads with those names."""
    book = books.BOOKS.resolve(connection, asked.book)
    return Sources(book, bases.BASES.resolve(connection, asked.basis) if asked.basis else None)


def ids(connection: sa.Connection, asked: Sequence[Revaluation]) -> list[str]:
    """Of all their books and bases. It says which is missing, if one is."""
    found: list[str] = []
    for each in asked:
        with placed(f"The book {each.label}"):
            found += (stored.id for stored in resolve(connection, each) if stored)
    return found


def opened(store: Store, sources: Sources) -> Book:
    book, basis = sources
    return Book(*books.opened(store, book), book.date, bases.load(store, basis) if basis else None)


def check(store: Store, asked: Sequence[Revaluation], observed: xr.Dataset) -> None:
    """That a fit of the `observed` data could value each. It reads every member."""
    for each in asked:
        with placed(f"The book {each.label}"):
            with store.database.reading() as connection:
                sources = resolve(connection, each)
            check_book(opened(store, sources), each.options, observed)
