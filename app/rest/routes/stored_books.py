"""Stored books: uploaded once, and then used by id or name."""

import datetime
from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from ....hedging import Members, members
from ....mortality.common.validation import from_json
from ...operations.book import take_reading, take_rows
from ...outputs.results.members import members_table
from ...store import deletion
from ...store.inputs import books
from ...store.inputs.books import BOOKS, StoredBook
from ...store.schemas.records import Page
from .. import schemas, storing
from ..books.book_submissions import MEMBER_FORM, NAME, Submission, submission_of, unpacked
from ..books.named_books import shown, shown_errors
from ..dependencies import By, Service, Shared
from ..openapi import download, table, takes
from ..references import find_book
from ..responses import Accept, answer_with
from ..storing import NAME_FORM, FileNumber, Named, NamePaging

router = APIRouter(prefix="/v1/books", tags=["Stored books and bases"])
_Reference = Annotated[
    str, Path(description="A book's id, or its name", openapi_examples={"A name": {"value": "example"}})
]
_FORM = NAME_FORM | {"date": {"type": "string", "description": "The day that it is as at, such as 2025-12-31"}}
_FORM |= MEMBER_FORM
_EXAMPLE = {
    "name": "example",
    "portfolio": [
        {"id": "A1", "sex": "male", "birth_date": "1950-06-30", "amount": 12000},
        {"id": "A2", "sex": "female", "birth_date": "1947-02-11", "amount": 9000},
    ],
}


class _Labels(Named):
    date: datetime.date | None = None


class BookRequest(schemas.MembersRequest, Named):
    """A portfolio to keep under a `name`, and the `date` that it is as at: by default the file's own, if it has one."""


@router.post("", status_code=201, openapi_extra=takes(BookRequest, _EXAMPLE, _FORM))
async def store_book(request: Request, response: Response, service: Shared, by: By) -> StoredBook:
    """Read and keep a member file, or rows, with how to read it. A calculation then takes it as `book`."""
    async with submission_of(request, form=_FORM) as given:
        book = await run_in_threadpool(keep_book, service, given, by)
    response.headers["Location"] = f"/v1/books/{book.id}"
    return book


def keep_book(service: Service, given: Submission, by: str | None) -> StoredBook:
    with service.turn(), unpacked(given, _FORM) as opened, service.scratch() as scratch:
        fields = storing.with_form(given.fields(), opened.texts, _Labels)
        rows, reading = take_rows(fields, opened.portfolio, NAME), take_reading(fields, opened.beside, NAME)
        labels = from_json(_Labels, fields, NAME)
        prepared = books.prepare(rows, reading, labels.date, scratch)
        with service.store.changing() as connection:
            return books.add(service.store, connection, prepared, labels.name, by)


@router.get("")
def list_books(paging: Annotated[NamePaging, Query()], service: Shared) -> Page[StoredBook]:
    return storing.page(service, BOOKS, paging)


@router.get("/{book}")
def get_book(book: _Reference, service: Shared) -> StoredBook:
    """Who stored it and when, with its counts and totals. A name means the latest book with that name."""
    with service.store.database.reading() as connection:
        return BOOKS.resolve(connection, book)


@router.get("/{book}/members", responses=table(Members))
def get_book_members(book: _Reference, service: Shared, accept: Accept = "") -> Response:
    """What is understood of it, as POST /v1/members says. That needs the scope `members`."""
    service.list_members(is_stored=True)
    found = find_book(service, book)
    with service.turn(), shown_errors(service, found):
        portfolio, reading = books.opened(service.store, found)
        understood = members(portfolio, date=found.date, **reading)
        understood.notices = shown(service, found, understood.notices)
        answer = answer_with(members_table(understood), {"book_id": found.id}, accept, "members")
    answer.headers.update(storing.NOT_CACHED)
    return answer


@router.get("/{book}/files/{number}", response_class=Response, responses=download(storing.MEDIA_TYPE))
def download_book(book: _Reference, number: FileNumber, service: Shared) -> Response:
    """File 1 is the members as they were sent, and 2 says how they are read. Both need the scope `members`."""
    service.check_members_scope()
    return storing.download(service, BOOKS, get_book(book, service), number)


@router.delete("/{book}", status_code=204)
def delete_book(
    book: Annotated[str, Path(description="A book's id")],
    service: Shared,
    with_results: Annotated[bool, Query(description="Also delete the stored results that list its members")] = False,
) -> None:
    """Remove every byte of it, unless a job or a schedule needs it."""
    deletion.delete_book(service.store, book, with_results)
