"""One request for a page: who asks, what they may do, and how they are answered."""

import re
from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import Depends, Request, Response
from fastapi.responses import JSONResponse, RedirectResponse
from markupsafe import Markup, escape

from ...outputs.html import render
from ...outputs.page_wording import in_page_words, quoted_label
from ...rest.access import Caller
from ...rest.dependencies import Service
from ...rest.responses import JSON, html
from ...store.schemas.ids import ID
from .items import Items

_BOX = re.compile("\0(\\w+)\0")


class Visit:
    """The page's script asks for JSON first. It is told where to go next, and a refused form is no failure to it."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.service: Service = request.app.state.service
        self.caller: Caller = request.state.caller
        self.store, self.key, self.can_write = self.service.store, self.caller.key, not self.caller.cannot_store
        self.items = Items(self.store)
        self._is_script = request.headers.get("accept", "").startswith(JSON)

    def reading(self) -> AbstractContextManager[sa.Connection]:
        return self.store.database.reading()

    def page(self, template: str, status: int = 200, /, **values: Any) -> Response:
        shared = {"key": self.key, "can_write": self.can_write, "may_read_members": self.caller.may_read_members}
        shared |= {"path": self.request.scope["path"], "item_of": self.items.get, "said": self.said}
        return html(
            render(f"site/{template}.html", **shared, **values), 200 if self._is_script else status, has_script=True
        )

    def go_to(self, path: str) -> Response:
        return JSONResponse({"location": path}) if self._is_script else RedirectResponse(path, 303)

    def said(self, message: str, boxes: Mapping[str, tuple[str, str]] | None = None) -> Markup:
        """A message with a link for each stored thing, and for each option that has one of the page's `boxes`. Those
        give the box's name and its label."""
        known = boxes or {}

        def box(found: re.Match[str]) -> str:
            if found[1] not in known:
                return escape(quoted_label(found[1]))
            return Markup('<a href="#box-{}">“{}”</a>').format(*known[found[1]])

        def stored(found: re.Match[str]) -> str:
            item = self.items.get(found[0])
            return Markup('<a href="{}">{}</a>').format(item.href, item.title) if item else found[0]

        marked = in_page_words(message.replace("\0", ""), "\0{}\0".format, known)
        return Markup(_BOX.sub(box, ID.sub(stored, str(escape(marked)))))


async def _visit(request: Request) -> Visit:
    return Visit(request)


Here = Annotated[Visit, Depends(_visit)]
