"""An experience study."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from ....hedging import Experience, ExperienceOptions
from ...operations.book import take_rows
from ...operations.experience import new_basis, study
from ...outputs.results.experience import experience_table, for_workbook
from ..books.basis_uploads import BASIS_FORM, named_basis
from ..books.book_submissions import MEMBER_FORM, NAME, Submission, mortality_of, submission_of, unpacked
from ..dependencies import Shared
from ..openapi import FILE, READING, table, takes
from ..responses import TABLES, XLSX, Accept, answer_with, optional_fit, preferred

router = APIRouter(prefix="/v1", tags=["Bases"])
_Reference = Annotated[
    str | None,
    Query(
        description="A fit's id or name: the reference itself, or the fit that the basis needs",
        openapi_examples={"A name": {"value": "example"}},
    ),
]
_FORM = {
    "records": FILE | {"description": "Members with their dates, or deaths and exposures by age and year"},
    "sheet": {"type": "string", "description": "That of the records, if several would do"},
    **{name: MEMBER_FORM[name] for name in ("request", "unit", "where")},
    **READING,
    **BASIS_FORM,
}
_EXAMPLE = {
    "records": [
        {"sex": "male", "birth_date": "1940-03-24", "entry_date": "2005-04-01", "death_date": "2018-11-02"},
        {"sex": "female", "birth_date": "1944-02-29", "entry_date": "2009-03-01"},
        {"sex": "male", "birth_date": "1951-08-15", "entry_date": "2016-09-01", "exit_date": "2019-06-30"},
    ],
    "from": "2015-01-01",
    "to": "2019-12-31",
    "by": ["year"],
}


class ExperienceRequest(ExperienceOptions):
    """Records, and how to study them: against the `basis`, or else against the fit that the query names."""

    records: list[dict[str, float | str | None]] = Field(min_length=1, description="Rows of members, or grouped data")
    basis: dict[str, Any] | str | None = Field(default=None, description="As for /v1/valuations")


class ExperienceAnswer(Experience):
    """With a fit, it also has the fields that name that fit."""

    basis: dict[str, Any] | None = Field(default=None, description="The reference times any graduated ratio")


@router.post("/experience", responses=table(ExperienceAnswer), openapi_extra=takes(ExperienceRequest, _EXAMPLE, _FORM))
async def study_experience(request: Request, service: Shared, fit: _Reference = None, accept: Accept = "") -> Response:
    """Actual over expected deaths, by lives and by amounts. With `graduate`, the JSON holds a new basis."""

    def answer(given: Submission) -> Response:
        (stored, facts), media_type = optional_fit(service, fit), preferred(accept, TABLES)
        fields = given.fields()
        basis = named_basis(service, fields.get("basis"), given.uploads)
        facts |= {"basis_id": basis.id} if basis else {}
        if fields.get("by"):  # a group can be a single member, and bears that member's cell as its name
            service.list_members(is_stored=False)
        with service.turn(bool(fields.get("graduate"))), unpacked(given, _FORM) as opened:
            records = take_rows(fields, dict(opened.files).get("records"), NAME, "records")
            reference = mortality_of(service, stored, fields, opened)
            result = study(records, reference.source, reference.added_fit, fields, opened.beside, NAME)
            result.notices = opened.shown(result.notices)
            made = experience_table(result, new_basis(result, reference.source, None))
            return answer_with(for_workbook(made) if media_type == XLSX else made, facts, accept, "experience")

    async with submission_of(request, form=_FORM) as given:
        return await run_in_threadpool(answer, given)
