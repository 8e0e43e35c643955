"""Showing a form and taking it back. A refusal is shown on the form itself, with all that the user gave."""

import secrets
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from ....mortality import InputError
from ....mortality.common.errors import flag
from ...rest.books.book_submissions import MAX_FILES_BYTES
from ...rest.problems import status_of
from ...store.errors import Damaged, DiskFull
from ..common.visit import Here, Visit
from .boxes import Form
from .posted import NOT_KEPT, Posted, posted_in, queried

Compose = Callable[[Visit, Posted], Form]
# Its answer is a response, or else values for the template that show a result above the form.
Submit = Callable[[Visit, Posted], Response | Mapping[str, Any]]


def _reminder(posted: Posted) -> str:
    """Without its files, a kept result's form may still be accepted, and would then give other figures."""
    boxes = ", ".join(flag(name) for name in posted.lines(NOT_KEPT) if name.isidentifier())
    return boxes and f"The result did not keep these. Give them again, and check how each file is read: {boxes}."


class FormPage(NamedTuple):
    """At /new/`kind`. Unless it only calculates, it needs a key that can write."""

    kind: str
    compose: Compose
    submit: Submit
    only_calculates: bool = False

    def add_to(self, router: APIRouter, *other_paths: str) -> None:
        """A form may also be posted to `other_paths`, whose parameters then fill boxes."""

        def show_form(visit: Here) -> Response:
            if not (self.only_calculates or visit.can_write):
                raise HTTPException(403, visit.caller.cannot_store)
            posted = queried(visit.request)
            return self._shown(visit, posted, problem=_reminder(posted))

        async def take_form(visit: Here) -> Response:
            async with posted_in(visit.request, MAX_FILES_BYTES) as posted:
                posted.values |= {name: [each] for name, each in visit.request.path_params.items()}
                return await run_in_threadpool(self._taken, visit, posted)

        router.get(f"/new/{self.kind}")(show_form)
        for path in (f"/new/{self.kind}", *other_paths):
            router.post(path)(take_form)

    def _taken(self, visit: Visit, posted: Posted) -> Response:
        if posted.looks_at:
            return self._shown(visit, posted)
        try:
            answer = self.submit(visit, posted)
        except (Damaged, DiskFull):
            raise
        except (InputError, HTTPException) as error:
            return self._shown(visit, posted, status_of(error), getattr(error, "detail", str(error)))
        return answer if isinstance(answer, Response) else self._shown(visit, posted, answer=answer)

    def _shown(
        self,
        visit: Visit,
        posted: Posted,
        status: int = 200,
        problem: str = "",
        answer: Mapping[str, Any] | None = None,
    ) -> Response:
        form = self.compose(visit, posted)
        shown = {"form": form, "posted": posted, "boxes": form.boxes_by_option(), "problem": problem, "answer": answer}
        return visit.page("form", status, action=f"/new/{self.kind}", once=secrets.token_hex(8), **shown)
