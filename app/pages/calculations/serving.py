"""Running a calculation, and then keeping its result or showing it above its form."""

import base64
from collections.abc import Mapping
from functools import partial
from typing import Any

from fastapi import APIRouter, Response
from markupsafe import Markup
from starlette.exceptions import HTTPException

from ....mortality.common.request import Strict
from ....mortality.common.validation import from_json
from ...outputs.html import render
from ...rest.tickets import current
from ...store import bundles
from ...store.bundles import Manifest
from ...store.schemas.ids import Title
from ..common.downloads import MEDIA_TYPES, stem_of
from ..common.visit import Visit
from ..forms.boxes import Box, Form, Group
from ..forms.handling import FormPage
from ..forms.posted import Posted
from . import experience, hedge, pack, tables, valuation
from .calculation import Calculation, Download

router = APIRouter()
_CALCULATIONS = (valuation.VALUATION, pack.PACK, hedge.HEDGE, experience.STUDY, *tables.TABLES)


class _Keeping(Strict):
    title: Title | None = None
    keep: bool = False


def _form(calculation: Calculation, visit: Visit, posted: Posted) -> Form:
    form = calculation.compose(visit, posted)
    boxes = [
        Box("title", hint="Optional", example="Board meeting, March"),
        Box("keep", "check", "Keep the result, at an address of its own", preset="on"),
    ]
    return form._replace(groups=form.groups + [Group("keeping", "The result", boxes)] * visit.can_write)


def _submit(calculation: Calculation, visit: Visit, posted: Posted) -> Response | Mapping[str, Any]:
    asked, ticket = from_json(_Keeping, posted.fields(_Keeping.model_fields), "The form"), current.get()
    made = calculation.calculate(visit, posted)
    sources = [item for each in dict.fromkeys(ticket.found.values()) if (item := visit.items.get(each))]
    whole = render("site/standalone.html", title=asked.title or made.title, body=Markup(made.body), sources=sources)
    downloads = (
        made.downloads
        if any(each.ending == ".html" for each in made.downloads)
        else [*made.downloads, Download(".html", "This page, as one file", whole.encode())]
    )
    files = {stem_of(made.title) + each.ending: each for each in downloads}
    if not (asked.keep and visit.can_write):
        doubt = visit.items.doubt(ticket.found.values())
        return {
            "title": made.title,
            "body": Markup(made.body),
            "sources": sources,
            "files": {doubt + name: (each.words, _address(name, each)) for name, each in files.items()},
        }
    if ticket.lists_members and not visit.caller.may_read_members:
        raise HTTPException(
            403, "Keeping a result that lists members needs a key with the scope members. Untick “Keep the result”."
        )
    manifest = Manifest(
        kind=calculation.kind,
        title=made.title,
        form=posted.to_keep(),
        files={name: each.words for name, each in files.items()},
        request=made.request,
    )
    with visit.service.scratch() as scratch:
        bundles.write(
            path := scratch / "result", manifest, made.body, {name: each.content for name, each in files.items()}
        )
        result = bundles.keep(
            visit.store, path, manifest, asked.title, ticket.found.values(), ticket.lists_members, visit.key
        )
    return visit.go_to(f"/results/{result}")


def _address(name: str, download: Download) -> str:
    """A result that is not kept has its downloads within its page."""
    return f"data:{MEDIA_TYPES[name.rpartition('.')[2]]};base64,{base64.b64encode(download.content).decode()}"


for each in _CALCULATIONS:
    page = FormPage(each.kind, partial(_form, each), partial(_submit, each), only_calculates=True)
    page.add_to(router, *["/fits/{fit}/valuation"] * (each is valuation.VALUATION))
