"""A valuation, a hedge or a comparison of offers: checked, and then calculated in its turn."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ....hedging import ValuationOptions, value
from ....mortality.common.validation import from_json
from ...operations.basis import Mortality
from ...operations.book import ANY_CURVE, add_from_files, before_fitting, take_reading, take_rows
from ...operations.hedges import Operation
from ...store.inputs import books
from ...store.schemas.records import StoredFit
from ..dependencies import Service
from ..limits import QUICK_LISTED_BYTES, check_size, is_heavy
from ..tickets import current
from .basis_uploads import named_basis
from .book_submissions import NAME, Submission, mortality_of, unpacked
from .named_books import date_warnings, lists_members, shown, shown_errors, take_book

VALUATION = Operation(ValuationOptions, value)


class Calculated(NamedTuple):
    """`facts` has the ids of any stored book and basis."""

    result: Any
    mortality: Mortality
    facts: dict[str, str]


@contextmanager
def calculated(
    service: Service,
    stored: StoredFit | None,
    operation: Operation,
    given: Submission,
    fields: dict[str, Any],
    is_slow_to_show: bool = False,
) -> Iterator[Calculated]:
    """The turn lasts until the block ends, since writing out the answer can be as much work."""
    sent, book = given.sent, take_book(service, fields, given.sent, NAME)
    rows = None if book else take_rows(fields, Path() if "portfolio" in sent else None, NAME)
    of_basis, of_reading = {"basis": fields.pop("basis", None)}, {"mapping": fields.pop("mapping", None)}
    basis = named_basis(service, of_basis["basis"], given.uploads)
    stated = before_fitting(fields, [each for each in given.uploads if each.field == "experience"])
    options = from_json(operation.options, stated | (ANY_CURVE if "curve" in sent else {}), NAME)
    check_size(options)
    if lists_members(options):
        service.list_members(is_stored=book is not None)
    is_slow = is_slow_to_show or is_heavy(options) or "experience" in sent
    with service.turn(is_slow or (lists_members(options) and current.get().text_bytes > QUICK_LISTED_BYTES)):
        with unpacked(given) as opened, shown_errors(service, book):
            beside = opened.beside
            portfolio, reading = opened.portfolio or rows, take_reading(of_reading, beside, NAME)
            if book:
                portfolio, reading = books.opened(service.store, book)
            mortality = mortality_of(service, stored, of_basis, opened)
            is_hedge = operation is not VALUATION
            notices = add_from_files(fields, mortality.fit, beside, mortality.basis, for_hedge=is_hedge)
            options = from_json(operation.options, fields, NAME)
            result = operation.calculate(mortality.source, portfolio, options, fit=mortality.added_fit, **reading)
        notices = shown(service, book, opened.shown(result.notices + notices))
        result.notices = notices + date_warnings(book, options.date)
        used = {"book_id": book, "basis_id": basis}
        yield Calculated(result, mortality, {name: each.id for name, each in used.items() if each})
