"""Kept results, each at an address that a colleague can open."""

from urllib.parse import urlencode

from fastapi import APIRouter, Response
from markupsafe import Markup

from ...rest.routes.results import download_result
from ...store import bundles
from ..common import downloads
from ..common.lists import Browsing
from ..common.visit import Here
from . import dependents

router = APIRouter()


@router.get("/results")
def results_page(visit: Here, browsing: Browsing) -> Response:
    return dependents.list_page(visit, "result", browsing)


@router.get("/results/{result}")
def result_page(result: str, visit: Here) -> Response:
    item = visit.items.find("result", result)
    is_withheld, shown = item.record.lists_members and not visit.caller.may_read_members, {}
    if bundles.is_bundle(item.record) and not is_withheld:
        manifest, body = bundles.opened(visit.store, item.record)
        # The body is this site's own template, escaped when it was rendered, and its checksum has just been checked.
        shown = {
            "manifest": manifest,
            "body": Markup(body),
            "again": urlencode(manifest.form | {"again": ["yes"]}, doseq=True),
        }
    return visit.page("result", item=item, is_withheld=is_withheld, shown=shown, dependents=dependents.of(visit, item))


@router.get("/results/{result}/files/{name}")
def result_file(result: str, name: str, visit: Here) -> Response:
    item, (stem, _, extension) = visit.items.find("result", result), name.rpartition(".")
    if item.record.lists_members:
        visit.service.check_members_scope()
    answer = Response(bundles.download(visit.store, item.record, name), media_type=downloads.MEDIA_TYPES[extension])
    return downloads.named(answer, stem, extension, visit.items.doubt(item.record.uses))


@router.get("/results/{result}/content")
def whole_result(result: str, visit: Here) -> Response:
    item = visit.items.find("result", result)
    media_type = item.record.headers["content-type"].partition(";")[0]
    extensions = {each: extension for extension, each in downloads.MEDIA_TYPES.items()} | {bundles.MEDIA_TYPE: "zip"}
    return downloads.named(
        download_result(item.key, visit.service),
        item.title,
        extensions.get(media_type, media_type.rpartition(".")[2].rpartition("/")[2]),
        visit.items.doubt(item.record.uses),
    )
