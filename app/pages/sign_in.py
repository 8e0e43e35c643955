"""A browser keeps its API key in a cookie that no script can read and no other site can send."""

import re
from typing import Annotated

from fastapi import APIRouter, Query, Response

from ..rest.access import COOKIE
from ..store import keys
from .common.visit import Here
from .forms.posted import posted_in

router = APIRouter()
_OWN_PAGE = re.compile(r"/(?![/\\])[!-~]*")


@router.get("/sign-in")
def sign_in_page(visit: Here, wanted: Annotated[str, Query(alias="next")] = "/") -> Response:
    if visit.key:
        return visit.go_to(_own(wanted))
    return visit.page("sign_in", wanted=_own(wanted), problem="")


@router.post("/sign-in")
async def sign_in_form(visit: Here) -> Response:
    async with posted_in(visit.request) as posted:
        key, wanted = posted.text("key"), _own(posted.text("next"))

    def is_valid() -> bool:
        with visit.reading() as connection:
            return keys.holder(connection, key) is not None

    if not await visit.service.look_up(is_valid):
        return visit.page("sign_in", 401, wanted=wanted, problem="That key is unknown, or has been revoked.")
    response, is_secure = visit.go_to(wanted), visit.request.headers.get("origin", "").startswith("https:")
    response.set_cookie(COOKIE, key, httponly=True, samesite="strict", secure=is_secure)
    return response


@router.post("/sign-out")
def sign_out_form(visit: Here) -> Response:
    response = visit.go_to("/sign-in")
    response.delete_cookie(COOKIE)
    return response


def _own(path: str) -> str:
    """A link to the sign-in page must not lead on to another site."""
    return path if _OWN_PAGE.fullmatch(path) and not path.startswith("/sign-") else "/"
