"""What a form's boxes hold. A blank box is not given."""

import hashlib
import json
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from typing import Any

from fastapi import Request

from ....mortality import InputError
from ...rest.bodies import MAX_JSON_BYTES, limited, parsed_form
from ...rest.tickets import current
from ...store.inputs.datasets import Upload

_MOST_FIELDS = 3000
_OWN = ("do", "once")  # which say how the form was sent, and nothing of what it asks
_QUOTING = ("rename", "where")
NOT_KEPT = "not_kept"


@dataclass
class Posted:
    """Until it `is_sent`, the values are those of a link's query."""

    values: dict[str, list[str]]
    uploads: list[Upload] = field(default_factory=list)
    is_sent: bool = False

    @property
    def looks_at(self) -> str:
        """The group to be read again, where the form is not yet being submitted."""
        return self.text("do")

    @property
    def idempotency_key(self) -> str | None:
        """The same for a second click on the same form, and not once a box has changed."""
        digest = hashlib.sha256(json.dumps(self.values, sort_keys=True).encode()).hexdigest()
        return f"form {digest}" if self.text("once") else None

    def to_keep(self) -> dict[str, list[str]]:
        """What fills the form again. That cannot include files, nor the boxes that quote a member file's cells, since
        every key may see it. `NOT_KEPT` names those."""
        left_out = [*dict.fromkeys(each.field for each in self.uploads), *filter(self.text, _QUOTING)]
        kept = {name: each for name, each in self.values.items() if name not in (*_OWN, *_QUOTING)}
        return kept | ({NOT_KEPT: left_out} if left_out else {})

    def text(self, name: str) -> str:
        return next(iter(self.values.get(name, ())), "")

    def lines(self, name: str) -> list[str]:
        """Each line of a large box, or each ticked one of several."""
        return [line.strip() for text in self.values.get(name, ()) for line in text.splitlines() if line.strip()]

    def fields(self, names: Iterable[str], prefix: str = "") -> dict[str, Any]:
        return {name: text for name in names if (text := self.text(prefix + name))}

    def starting(self, prefix: str) -> dict[str, str]:
        """The boxes whose names begin so, by the rest of their names."""
        return {name.removeprefix(prefix): each[0] for name, each in self.values.items() if name.startswith(prefix)}

    def files(self, *names: str) -> list[Upload]:
        """Ready to be read from their start."""
        found = [each for each in self.uploads if each.field in names]
        for each in found:
            each.content.seek(0)
        return found

    def texts(self, *names: str, lists: Iterable[str] = ()) -> dict[str, list[bytes]]:
        """As a route's form would have them."""
        given = {name: [self.text(name)] for name in names if self.text(name)} | {
            name: self.lines(name) for name in lists
        }
        return {name: [each.encode() for each in texts] for name, texts in given.items() if texts}


def queried(request: Request) -> Posted:
    return Posted({name: request.query_params.getlist(name) for name in request.query_params})


@asynccontextmanager
async def posted_in(request: Request, most_bytes: int = MAX_JSON_BYTES) -> AsyncIterator[Posted]:
    posted = Posted({}, is_sent=True)
    async with parsed_form(limited(request, most_bytes, ""), _MOST_FIELDS) as form:
        for name, value in form.multi_items():
            if isinstance(value, str):
                if text := value.encode(errors="replace").decode().strip():
                    posted.values.setdefault(name, []).append(text)
            elif value.filename or value.size:
                posted.uploads.append(Upload(name, value.filename or name, value.file))
                current.get().will_read(value.file)
        if sum(len(each) for texts in posted.values.values() for each in texts) > MAX_JSON_BYTES:
            raise InputError(f"The boxes hold over {MAX_JSON_BYTES // 10**6} MB of text, which is the limit.")
        yield posted
