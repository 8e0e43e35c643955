"""The year-end pack, with the analysis of change since a kept valuation."""

from typing import Any

import sqlalchemy as sa

from ....mortality import InputError
from ....mortality.common.notices import Notice, warning
from ...operations.year_end import pack_of
from ...outputs.html import render
from ...outputs.results.pack import pack_json
from ...rest.bodies import decoded
from ...rest.books.book_submissions import NAME, Submission
from ...rest.books.year_end_submissions import asked_by, in_turn
from ...rest.limits import runs_of_pack
from ...rest.tickets import current
from ...store import bundles, standing
from ...store.inputs.datasets import safe_name
from ...store.schemas.records import StoredFit
from ...store.sql import sql_tables
from ..common.visit import Visit
from ..forms import choices
from ..forms.boxes import Form, Group
from ..forms.posted import Posted
from . import inputs, valuation
from .calculation import Calculation, Download, Made, for_a_page

_BEFORE = "The earlier valuation"
_LISTS = ("rename", "unit", "default", "where")


def _form(visit: Visit, posted: Posted) -> Form:
    about = sql_tables.results.c.about
    is_valuation = about["request"].as_string().in_([f"POST /new/{kind}" for kind in ("valuation", "pack")])
    of_a_book = sql_tables.results.c.id.in_(
        sa.select(sql_tables.uses.c.owner).where(sql_tables.uses.c.used.startswith("book_"))
    )
    before = choices.stored(
        visit,
        posted,
        "result",
        "None",
        is_valuation,
        of_a_book,
        name="before",
        label="Earlier valuation",
        hint="A kept valuation or pack of a stored book",
    )
    groups = valuation.groups(visit, posted, [])
    groups.insert(4, Group("change", "Analysis of change", [before], "Why the value has moved since last time."))
    words = (
        "One document for the board: the value by segment, its sensitivities, the capital, a sample of members, and "
        "the record needed to repeat it."
    )
    return Form("Make the year-end pack", words, groups, "Make the pack")


def _calculate(visit: Visit, posted: Posted) -> Made:
    from ...report.pack import pack_contents, pack_workbook

    service, (stored, _) = visit.service, inputs.chosen_fit(visit, posted)
    fields, given = _with_names(posted)
    asked = [asked_by(service, given, fields, NAME)]
    asked += [asked_by(service, given, before, _BEFORE)] if (before := _before(visit, posted)) else []
    service.list_members(is_stored=any(each.book for each in asked))
    with in_turn(service, given, asked, runs_of_pack(*(each.stated.options for each in asked))) as (requests, places):
        pack = pack_of(requests[0], requests[1] if before else None, None)
        year_end = pack.year_end
        places.complete_notices(*year_end)
        for part in filter(None, year_end):
            part.notices = for_a_page(visit, stored if part is year_end.valuation else None, part.notices)
        year_end.valuation.notices += _about_earlier_fit(visit, before, stored)
        fits = {visit.items.find("fit", each["id"]).handle: each for each in pack.record["fits"].values()}
        shown = pack._replace(record=pack.record | {"fits": fits})
        title = inputs.title_of(visit, posted, "Year-end pack", year_end.valuation.date)
        contents = pack_contents(*shown) | {"subtitle": ". ".join(filter(None, (posted.text("title"), title)))}
        downloads = [
            Download(".html", "The pack, as one file to print", render("pack.html", **contents).encode()),
            Download(".xlsx", "Excel workbook", pack_workbook(*shown)),
            *valuation.members_download(year_end.valuation),
            Download(".json", "JSON", pack_json(*pack).encode()),
        ]
    return Made(title, render("sections.html", **contents), downloads, valuation.repeating(posted, year_end.valuation))


def _about_earlier_fit(visit: Visit, before: dict[str, Any] | None, present: StoredFit | None) -> list[Notice]:
    earlier = (before or {}).get("fit")
    if not earlier or (present and present.id == earlier):
        return []
    caution, handle = standing.caution(visit.items.standings[earlier]), visit.items.find("fit", earlier).handle
    return [warning("fit-not-approved", f"The earlier valuation is on {handle}. {caution}")] * bool(caution)


def _with_names(posted: Posted) -> tuple[dict[str, Any], Submission]:
    """A pack's request names its files, and says within itself how they are read."""
    fields, (uploads, texts) = valuation.request_of(posted)
    fields |= posted.fields(["fit"]) | decoded(texts, {name: 2 if name in _LISTS else 1 for name in texts})
    for each in uploads:
        name = safe_name(each.name)
        fields[each.field] = [*fields.get("experience", ()), name] if each.field == "experience" else name
    return fields, Submission([each._replace(field="files") for each in uploads], {})


def _before(visit: Visit, posted: Posted) -> dict[str, Any] | None:
    if not (reference := posted.text("before")):
        return None
    earlier = visit.items.find("result", reference)
    if (request := bundles.opened(visit.store, earlier.record)[0].request) is None:
        raise InputError("--before is not a valuation of a stored book. Choose another.", options=["before"])
    if gone := [kind for kind in ("book", "basis", "fit") if kind in request and not visit.items.get(request[kind])]:
        raise InputError(f"The {gone[0]} of --before has been deleted, so it cannot be repeated.", options=["before"])
    current.get().found["result:before"] = earlier.key
    return request


PACK = Calculation("pack", _form, _calculate)
