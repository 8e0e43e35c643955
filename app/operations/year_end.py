"""An analysis of change, and a year-end pack, from their requests."""

from typing import Any, NamedTuple

from ... import hedging
from ...hedging import Change, ValuationInputs, YearEnd
from ...mortality.common.notices import Notice
from .pack_record import record_of
from .valuation_request import OpenRequest, in_fields


class Pack(NamedTuple):
    """The results, and the record from which they can be repeated."""

    year_end: YearEnd
    record: dict[str, Any]


def change_between(before: OpenRequest, after: OpenRequest) -> Change:
    (opening, earlier), (closing, later) = _inputs(before), _inputs(after)
    with in_fields():
        change = hedging.change(opening, closing)
    change.notices += _from(before, earlier) + _from(after, later)
    return change


def pack_of(request: OpenRequest, before: OpenRequest | None, command: str | None) -> Pack:
    """`command` is the one that repeats it."""
    opening, earlier = _inputs(before) if before else (None, [])
    closing, notices = _inputs(request)
    with in_fields():
        year_end = hedging.year_end(closing, opening)
    year_end.valuation.notices += notices
    if before and year_end.change:
        year_end.change.notices += _from(before, earlier)
    return Pack(year_end, record_of(year_end, request, before, command))


def _inputs(request: OpenRequest) -> tuple[ValuationInputs, list[Notice]]:
    with in_fields(request.stated.name):
        return request.inputs()


def _from(request: OpenRequest, notices: list[Notice]) -> list[Notice]:
    return [notice.within(request.stated.name) for notice in notices]
