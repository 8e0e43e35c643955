"""Books: uploading a member file, and what was understood of it."""

from dataclasses import replace
from typing import Any

from fastapi import APIRouter, Response

from ....hedging import Members, members
from ....mortality import InputError
from ...outputs.results.members import column_listing, status_listing
from ...rest.books.named_books import shown, shown_errors
from ...rest.references import find_book
from ...rest.routes.stored_books import keep_book
from ...store.inputs import books
from ...store.inputs.books import StoredBook
from ..common import downloads
from ..common.lists import Browsing
from ..common.visit import Here, Visit
from ..forms import member_file
from ..forms.boxes import Box, Form
from ..forms.handling import FormPage
from ..forms.posted import Posted
from . import dependents

router = APIRouter()


@router.get("/books")
def books_page(visit: Here, browsing: Browsing) -> Response:
    return dependents.list_page(visit, "book", browsing)


@router.get("/books/{book}")
def book_page(book: str, visit: Here) -> Response:
    stored = find_book(visit.service, book)
    item, understood = (
        visit.items.find("book", stored.id),
        _understood(visit, stored) if visit.caller.may_read_members else None,
    )
    listings = understood and (status_listing(understood), column_listing(understood))
    return visit.page("book", item=item, members=understood, listings=listings, dependents=dependents.of(visit, item))


@router.get("/books/{book}/mapping.json")
def mapping_file(book: str, visit: Here) -> Response:
    visit.service.check_members_scope()
    stored = find_book(visit.service, book)
    answer = Response(
        _understood(visit, stored).mapping.model_dump_json(indent=2), media_type=downloads.MEDIA_TYPES["json"]
    )
    return downloads.named(answer, f"mapping {visit.items.find('book', stored.id).title}", "json")


def _understood(visit: Visit, book: StoredBook) -> Members:
    with visit.service.turn(), shown_errors(visit.service, book):
        portfolio, reading = books.opened(visit.store, book)
        understood = members(portfolio, date=book.date, **reading)
    understood.notices = shown(visit.service, book, understood.notices)
    return understood


def _like(visit: Visit, posted: Posted) -> dict[str, Any]:
    """The mapping of the book that the new file follows, unless the user gives another."""
    if not (reference := posted.text("like")) or posted.files("mapping") or not posted.files("portfolio"):
        return {}
    visit.service.check_members_scope()  # a mapping has the book's own codes
    return {"mapping": _understood(visit, find_book(visit.service, reference)).mapping.model_dump(mode="json")}


def _form(visit: Visit, posted: Posted) -> Form:
    earlier = visit.items.find("book", posted.text("like")) if posted.text("like") else None
    if earlier:
        visit.service.check_members_scope()
    words = f"It is read in the same way as {earlier.title}." if earlier else ""
    group = member_file.group(visit, posted, "The members", words, _like(visit, posted))
    group.boxes = [
        replace(group.boxes[0], is_required=True),
        Box(
            "name",
            hint="Without spaces. A newer upload with the same name is what a schedule revalues.",
            example="pensioners",
        ),
        Box("date", "date", "As at", "Blank: the date in the file, if it has one"),
        Box("like", "hidden"),
    ]
    words = (
        "One row for each member, with at least a sex, a date of birth or an age, and a pension. The file is stored "
        "on the server until you delete it."
    )
    return Form("Upload a book", words, [group], "Store the book")


def _submit(visit: Visit, posted: Posted) -> Response:
    if not posted.files("portfolio"):
        raise InputError("Choose the --portfolio.", options=["portfolio"])
    given = member_file.submission(posted, posted.fields(("name", "date")) | _like(visit, posted))
    return visit.go_to(f"/books/{keep_book(visit.service, given, visit.key).id}")


FormPage("book", _form, _submit).add_to(router)
