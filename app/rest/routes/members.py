"""What is understood of a member file."""

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from ....hedging import Members, members
from ....mortality import InputError
from ...operations.book import take_reading, take_rows
from ...outputs.results.members import members_table
from .. import schemas
from ..books.book_submissions import MEMBER_FORM, NAME, Submission, submission_of, unpacked
from ..dependencies import Shared
from ..openapi import table, takes
from ..responses import Accept, answer_with

router = APIRouter(prefix="/v1", tags=["Valuations and hedges"])
_EXAMPLE = {
    "portfolio": [{"ID": "A1", "Gender": "M", "DOB": "1967-06-30", "Status": "Deferred", "Pension": 9000, "NPA": 65}],
    "date": "2025-12-31",
}


@router.post("/members", responses=table(Members), openapi_extra=takes(schemas.MembersRequest, _EXAMPLE, MEMBER_FORM))
async def understand_members(request: Request, service: Shared, accept: Accept = "") -> Response:
    """Each column's meaning, the members and amounts by status, the warnings, and a mapping to use again."""

    def answer(given: Submission) -> Response:
        fields = given.fields()
        service.list_members(is_stored=False)
        with service.turn(), unpacked(given) as opened:
            book, reading = take_rows(fields, opened.portfolio, NAME), take_reading(fields, opened.beside, NAME)
            if others := sorted(fields.keys() - {"date"}):
                raise InputError(f"{NAME}: there is no option {others[0][:40]!r}. Give portfolio, date and mapping.")
            understood = members(book, date=fields.get("date"), **reading)
        understood.notices = opened.shown(understood.notices)
        return answer_with(members_table(understood), {}, accept, "members")

    async with submission_of(request, form=MEMBER_FORM) as given:
        return await run_in_threadpool(answer, given)
