"""A request's portfolio: its rows, its upload, or the stored book that it names as `book`."""

import datetime
from collections.abc import Collection
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from ....hedging import ValuationOptions
from ....mortality import InputError
from ....mortality.common.notices import Notice, warning
from ...operations.book import not_rolled
from ...store.inputs.books import StoredBook
from ...store.inputs.datasets import errors_without_folder, notices_without_folder
from ..dependencies import Service
from ..references import find_book

_OF_A_PORTFOLIO = ("portfolio", "mapping", "sheet", "unit", "default", "where")
_HARMLESS_SEGMENTS = {"sex", "status"}


def take_book(service: Service, fields: dict[str, Any], sent: Collection[str], name: str) -> StoredBook | None:
    """The field `book` leaves the `fields` of the request called `name`, whose date is by default the book's own.
    `sent` has the form's other fields."""
    if (reference := fields.pop("book", None)) is None:
        return None
    if not isinstance(reference, str):
        raise InputError(f"{name}: give book as the id or the name of a stored book, in quotes.")
    if given := [each for each in _OF_A_PORTFOLIO if each in sent or fields.get(each) is not None]:
        raise InputError(f"{name} names a stored book, which is read as it was uploaded. Leave out {given[0]}.")
    book = find_book(service, reference)
    if book.date and fields.get("date") is None:
        fields["date"] = book.date.isoformat()
    return book


def date_warnings(book: StoredBook | None, date: datetime.date | None) -> list[Notice]:
    """The reader sees only a date that is in the file, and not one that came with its upload."""
    if not (book and date and (text := not_rolled(book.date, date))):
        return []
    return [warning("book-date", text)]


def lists_members(options: object) -> bool:
    """A segment of any column but sex and status can be a single member, and bears that member's cell as its name."""
    if not isinstance(options, ValuationOptions):
        return False
    return options.by_member or not {each.strip().lower() for each in options.by} <= _HARMLESS_SEGMENTS


def shown(service: Service, book: StoredBook | None, notices: list[Notice]) -> list[Notice]:
    """Without the server's folders."""
    return notices_without_folder(notices, service.store.files.book(book.id)) if book else notices


def shown_errors(service: Service, book: StoredBook | None) -> AbstractContextManager[None]:
    return errors_without_folder(service.store.files.book(book.id)) if book else nullcontext()
