"""A request and its answer as files in one folder, so that another process can put the request to the routes."""

import hashlib
import re
import shutil
import tempfile
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Scope

from ...mortality.common.atomic_write import replacing
from ..rest import problems
from ..rest.access import Caller
from ..rest.tickets import Ticket, current
from ..runtime.checksums import sha256
from ..store.files import disk_space

BODY, CONTENT = "body", "content"
_CHUNK = 1 << 20


class Question(BaseModel):
    """A queued job's is stored, so every later release reads this format. It holds no API key, only the key's name."""

    format_version: Literal[1] = 1
    id: str
    method: str
    path: str
    query: str
    accept: str
    content_type: str
    idempotency_key: str | None
    caller: Caller
    found: dict[str, str]
    is_kept: bool
    name: str | None

    @classmethod
    def of(cls, scope: Scope, ticket: Ticket, name: str | None) -> Self:
        headers = Headers(scope=scope)
        return cls(
            method=scope["method"],
            path=scope["path"],
            query=scope["query_string"].decode("latin-1"),
            accept=headers.get("accept", ""),
            content_type=headers.get("content-type", ""),
            idempotency_key=headers.get("idempotency-key"),
            caller=scope["state"]["caller"],
            name=name,
            **{field: getattr(ticket, field) for field in ("id", "found", "is_kept")},
        )

    @classmethod
    def load(cls, folder: Path) -> Self:
        return cls.model_validate_json((folder / "question.json").read_bytes())

    def save(self, folder: Path) -> None:
        with replacing(folder / "question.json") as file:
            file.write(self.model_dump_json().encode())

    def digest(self, body: Path) -> str:
        """SHA-256 of the body, less the boundaries of a multipart one, which a client draws anew each time."""
        boundary = re.search(r'boundary="?([^";]+)', self.content_type)
        if boundary is None:
            return sha256(body)
        digest, mark = hashlib.sha256(), f"--{boundary[1]}".encode("latin-1")
        with body.open("rb") as file:
            while chunk := file.read(_CHUNK) + file.readline(_CHUNK):  # a boundary lies within one line
                digest.update(chunk.replace(mark, b"--"))
        return digest.hexdigest()


class Answer(BaseModel):
    """A response. Its content is in a file; but that of an error is its `problem`, since the disk may be full."""

    status: int
    headers: dict[str, str]
    found: dict[str, str]
    lists_members: bool
    problem: str

    def about(self, question: Question, content: Path) -> dict[str, Any]:
        """What the database keeps of it as a result."""
        return {
            "request": f"{question.method} {question.path}?{question.query}".removesuffix("?"),
            "uses": sorted(set(self.found.values())),
            "lists_members": self.lists_members,
            "headers": self.headers,
            "bytes": content.stat().st_size,
            "sha256": sha256(content),
        }


async def replay(app: ASGIApp, folder: Path) -> Answer:
    """Put the folder's question to the routes. The answer's content, and every temporary file, goes in that folder."""
    question, content, start = Question.load(folder), folder / CONTENT, dict[str, Any]()
    size, problem = (folder / BODY).stat().st_size, bytearray()
    ticket = Ticket(question.caller.may_read_members, is_kept=question.is_kept, found=question.found, id=question.id)
    ticket.size, ticket.place, tempfile.tempdir = size, folder, str(folder)
    current.set(ticket)

    async def receive() -> Message:
        return {"type": "http.request", "body": body.read(_CHUNK), "more_body": body.tell() < size}

    async def send(message: Message) -> None:
        if message["type"] == "http.response.start":
            start.update(message)
            problem.clear()  # Starlette answers an unexpected error in its own words before it raises it
        elif start["status"] >= 400:
            problem.extend(message.get("body", b""))
        elif message["type"] == "http.response.pathsend":
            (shutil.move if Path(message["path"]).parent == folder else shutil.copyfile)(message["path"], content)
        else:
            with content.open("ab") as file:
                file.write(message.get("body", b""))

    scope = _scope(question)
    with (folder / BODY).open("rb") as body:
        try:
            with disk_space():
                await app(scope, receive, send)
        except Exception as error:
            await problems.problem(error, scope)(scope, receive, send)
    headers = dict(Headers(raw=start["headers"]))
    for name in ("content-length", "etag", "last-modified", "accept-ranges"):
        headers.pop(name, None)
    return Answer(
        status=start["status"],
        headers=headers,
        found=ticket.found,
        lists_members=ticket.lists_members,
        problem=problem.decode(),
    )


def _scope(question: Question) -> Scope:
    headers = {"accept": question.accept, "content-type": question.content_type}
    headers |= {"idempotency-key": question.idempotency_key} if question.idempotency_key else {}
    return {
        "type": "http",
        "asgi": {"version": "3.0", "spec_version": "2.4"},
        "method": question.method,
        "path": question.path,
        "query_string": question.query.encode("latin-1"),
        "headers": Headers(headers).raw,
        "state": {"key": question.caller.key, "caller": question.caller},
        "extensions": {"http.response.pathsend": {}},
    }
