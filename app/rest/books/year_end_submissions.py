"""Valuations' requests that name their own fits and uploads, for an analysis of change or a pack."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ....hedging import Change, Members, Valuation
from ....inference import Fit
from ....mortality import Basis, InputError
from ....mortality.basis.reading import basis_from, basis_in
from ...operations.valuation_request import OpenRequest, StatedRequest, in_fields
from ...store.inputs import bases, books, folders
from ...store.inputs.bases import StoredBasis
from ...store.inputs.books import StoredBook
from ...store.schemas.records import StoredFit
from ..dependencies import Service
from ..limits import check_runs
from ..openapi import FILES
from ..references import find_basis, find_fit
from ..responses import audit
from .basis_uploads import named_basis, tables_among
from .book_submissions import FORM, Submission, Unpacked, unpacked
from .named_books import date_warnings, shown, shown_errors, take_book
from .named_uploads import NamedUploads, shown_name

YEAR_END_FORM: dict[str, Any] = {
    "request": FORM["request"] | {"description": "The JSON body, in which a file is the name of an upload"},
    "files": FILES | {"description": "Every portfolio, curve, mapping, basis and table that it names, under that name"},
}


class Asked(NamedTuple):
    """A request, and any stored book and basis that it names."""

    stated: StatedRequest
    book: StoredBook | None
    basis: StoredBasis | None


class OnServer:
    """A request's names lead to its uploads and to what is stored, and never to a path."""

    def __init__(self, service: Service, opened: Unpacked, asked: list[Asked]) -> None:
        self._service, self._opened, self._asked = service, opened, asked
        self.uploads = NamedUploads("files", opened.files)

    def file(self, field: str, name: str) -> Path:
        if field == "basis" and not self.uploads.find(name):
            return folders.checked_file(self._service.store, bases.BASES, find_basis(self._service, name), 1)
        if (path := self.uploads.find(name)) is None:
            raise InputError(
                f"its {field} is {shown_name(name)!r}, which is not among the uploads. Send it in the field `files` of "
                "a multipart form."
            )
        return path

    def fit(self, name: str) -> Fit:
        return self._service.fit(self._stored(name))

    def basis(self, stated: str | Mapping[str, Any]) -> Basis:
        locate = tables_among(self._service, self.uploads)
        if isinstance(stated, str) and not self.uploads.find(stated):
            return bases.load(self._service.store, find_basis(self._service, stated))
        if isinstance(stated, str):
            return basis_in(self.file("basis", stated), locate)
        return basis_from(stated, "its basis", locate)

    def about_fit(self, name: str) -> dict[str, Any]:
        return {"sha256": self._stored(name).sha256, "id": self._stored(name).id}

    def facts(self) -> dict[str, Any]:
        """Those of the earlier valuation begin with `before_`."""
        facts: dict[str, Any] = {}
        for prefix, (stated, book, basis) in zip(("", "before_"), self._asked, strict=False):
            own = audit(name, self._stored(name), stated.options.seed) if (name := stated.named.fit) else {}
            own |= {f"{kind}_id": each.id for kind, each in (("book", book), ("basis", basis)) if each}
            facts |= {prefix + fact: value for fact, value in own.items()}
        return facts

    def complete_notices(self, *results: Valuation | Members | Change | None) -> None:
        """They lose the server's folders, and gain any warning about a stored book's date."""
        for result in filter(None, results):
            result.notices = self._opened.shown(result.notices)
            for stated, book, _ in self._asked if isinstance(result, Change) else self._asked[:1]:
                result.notices = shown(self._service, book, result.notices) + date_warnings(book, stated.options.date)

    def _stored(self, name: str) -> StoredFit:
        return find_fit(self._service, name)


def asked_by(service: Service, given: Submission, fields: Any, name: str) -> Asked:
    """The request called `name`. What it names is looked up now, before its turn."""
    if not isinstance(fields, dict):
        raise InputError(
            f"Give `{name}` as a valuation's request: an object with its fit or basis, portfolio and rate."
        )
    book = take_book(service, fields, (), name)
    stated = StatedRequest.of(fields | ({"portfolio": book.id} if book else {}), name)
    with in_fields(name):
        if stated.named.fit:
            find_fit(service, stated.named.fit)
        return Asked(stated, book, named_basis(service, stated.named.basis, given.uploads))


@contextmanager
def in_turn(
    service: Service, given: Submission, asked: list[Asked], runs: int
) -> Iterator[tuple[list[OpenRequest], OnServer]]:
    """The requests, the later first, opened in a turn that lasts until the block ends. It takes so many `runs`."""
    check_runs(runs)
    with service.turn(is_heavy=True), unpacked(given, YEAR_END_FORM) as opened, ExitStack() as stack:
        places, requests = OnServer(service, opened, asked), []
        for stated, book, _ in asked:
            stack.enter_context(shown_errors(service, book))
            with in_fields(stated.name):
                requests.append(OpenRequest(stated, places, books.opened(service.store, book) if book else None))
        if unused := places.uploads.unused:
            raise InputError(f"Nothing names the upload {unused[0]}. Name it in the request, or leave it out.")
        yield requests, places
