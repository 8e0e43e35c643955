"""The analysis of change and the year-end pack."""

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from ....mortality import InputError
from ...operations.year_end import Pack, change_between, pack_of
from ...outputs.results.change import change_table
from ...outputs.results.pack import pack_json
from .. import schemas
from ..books.book_submissions import NAME, Submission, submission_of
from ..books.year_end_submissions import YEAR_END_FORM, asked_by, in_turn
from ..dependencies import Shared
from ..limits import check_members, runs_of_change, runs_of_pack
from ..openapi import FILE, table, takes
from ..responses import JSON, XLSX, Accept, answer_with, attachment, audit_headers, html, preferred

router = APIRouter(prefix="/v1", tags=["Year-end"])
_HTML = "text/html"
_MEMBERS = [
    {"id": "A1", "sex": "male", "birth_date": "1955-03-14", "amount": 12000},
    {"id": "A2", "sex": "female", "birth_date": "1950-09-02", "amount": 9000},
    {"id": "A3", "sex": "male", "birth_date": "1938-06-20", "amount": 7000},
]
_BEFORE = {"fit": "example", "portfolio": _MEMBERS, "date": "2023-12-31", "rate": 0.03, "scenarios": 1000}
_AFTER = _BEFORE | {"portfolio": _MEMBERS[:2], "date": "2024-12-31", "rate": 0.035}
_PACKS = {_HTML: {"schema": {"type": "string"}}, XLSX: {"schema": FILE}, JSON: {"schema": {"type": "object"}}}


@router.post(
    "/changes",
    responses=table(schemas.ChangeAnswer),
    openapi_extra=takes(schemas.ChangeRequest, {"before": _BEFORE, "after": _AFTER}, YEAR_END_FORM),
)
async def analyse_change(request: Request, service: Shared, accept: Accept = "") -> Response:
    """Why one valuation differs from an earlier one, step by step. The steps add up."""

    def answer(given: Submission) -> Response:
        fields = given.fields()
        earlier, later = (asked_by(service, given, fields.pop(field, None), field) for field in ("before", "after"))
        if fields:
            raise InputError(f"{NAME} has {next(iter(fields))[:40]!r}. Give each option within before and after.")
        runs = runs_of_change(earlier.stated.options, later.stated.options)
        with in_turn(service, given, [later, earlier], runs) as ((after, before), places):
            change = change_between(before, after)
            places.complete_notices(change)
            return answer_with(change_table(change), places.facts(), accept, "change")

    async with submission_of(request, form=YEAR_END_FORM) as given:
        return await run_in_threadpool(answer, given)


@router.post(
    "/packs",
    response_class=Response,
    responses={200: {"description": "One HTML file, a workbook or JSON", "content": _PACKS}},
    openapi_extra=takes(schemas.PackRequest, _AFTER | {"before": _BEFORE}, YEAR_END_FORM),
)
async def make_pack(request: Request, service: Shared, accept: Accept = "") -> Response:
    """The value by segment and by member, its sensitivities, the capital, any change since `before`, and the record
    needed to repeat it. It is HTML, unless `Accept` prefers a workbook or JSON."""

    def answer(given: Submission) -> Response:
        fields, media_type = given.fields(), preferred(accept, tuple(_PACKS))
        stated_before = fields.pop("before", None)
        earlier = [] if stated_before is None else [asked_by(service, given, stated_before, "before")]
        asked = [asked_by(service, given, fields, NAME), *earlier]
        service.list_members(is_stored=any(each.book for each in asked))
        runs = runs_of_pack(*(each.stated.options for each in asked))
        with in_turn(service, given, asked, runs) as (requests, places):
            pack, headers = pack_of(requests[0], requests[1] if earlier else None, None), audit_headers(places.facts())
            places.complete_notices(*pack.year_end)
            return _response(pack, media_type, headers)

    async with submission_of(request, form=YEAR_END_FORM) as given:
        return await run_in_threadpool(answer, given)


def _response(pack: Pack, media_type: str, headers: dict[str, str]) -> Response:
    from ...report import pack_page, pack_workbook

    if media_type == _HTML:
        return html(pack_page(*pack), headers=headers)
    if media_type == JSON:
        return Response(pack_json(*pack), 200, headers, JSON)
    check_members(pack.year_end.valuation)
    name = f"pack-{pack.year_end.valuation.date}.xlsx"
    return Response(pack_workbook(*pack), 200, headers | attachment(name), XLSX)
