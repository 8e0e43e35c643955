"""Every page, as one router."""

from fastapi import APIRouter, Response

from ..outputs.html import render
from . import overview, sign_in
from .calculations import serving
from .sections import bases, books, comparing, datasets, deletion, fits, jobs, names, results, schedules

router = APIRouter(include_in_schema=False)
for module in (
    overview,
    sign_in,
    datasets,
    fits,
    comparing,
    names,
    bases,
    books,
    results,
    schedules,
    jobs,
    deletion,
    serving,
):
    router.include_router(module.router)


@router.get("/site.js")
async def script() -> Response:
    return Response(render("site/site.js"), headers={"Cache-Control": "no-cache"}, media_type="text/javascript")
