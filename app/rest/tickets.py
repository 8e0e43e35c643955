"""What is known of the request in hand, on whichever thread and in whichever process it is being answered.

Every request begins in the web process, where its route checks it. A route that finds the calculation heavy, or whose
answer is to be kept, raises `Deferred`. The same request is then put to the same route in another process.
"""

import secrets
import shutil
import tempfile
from collections.abc import Awaitable, Callable, Coroutine, Hashable
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

from ..store.files import remove_stale

_FOLDER_PREFIX = "longcast-request-"
_WORKBOOK_SLOWNESS = 20
_HELD_BYTES = 1_000_000  # of a body that stays in memory while it waits
QUICK_BYTES = 5_000_000  # of text: about a second's reading
LARGE_BYTES = 10_000_000  # of text or JSON: hundreds of megabytes once it is read


class Deferred(Exception):
    """The request has passed its checks, and is not to be calculated in the web process."""


class Abandoned(Exception):
    """The client has gone."""


@dataclass
class Ticket:
    """`found` has the id that each name of something stored led to, so that it leads there again in another process.

    In the web process, `wait` awaits something for as long as the client stays. In any other it is None.
    """

    may_read_members: bool
    wait: Callable[[Awaitable[Any]], Coroutine[Any, Any, Any]] | None = None
    is_kept: bool = False
    is_job: bool = False
    found: dict[str, str] = field(default_factory=dict)
    id: str = field(default_factory=lambda: f"request_{secrets.token_hex(10)}")
    is_read: bool = True  # whether the route has seen the body, and so the names in it
    text_bytes: int = 0  # the size of a text that would take as long to read as its uploads, books and bases
    lists_members: bool = False
    cache_key: Hashable | None = None
    size: int = 0
    place: Path | None = None
    _start: bytearray = field(default_factory=bytearray)

    @property
    def is_on_disk(self) -> bool:
        return self.size > _HELD_BYTES

    @property
    def folder(self) -> Path:
        """For the body and a download. It is made when first needed, and lasts until the answer has been sent."""
        self.place = self.place or Path(tempfile.mkdtemp(prefix=_FOLDER_PREFIX))
        return self.place

    def will_read(self, file: BinaryIO) -> None:
        """Parquet can pack millions of rows into a few kilobytes, so any such file counts as a large one."""
        start, size = file.read(4), file.seek(0, 2)
        file.seek(0)
        is_workbook = start.startswith((b"PK", b"\xd0\xcf"))
        self.text_bytes += size * (_WORKBOOK_SLOWNESS if is_workbook else 1) + LARGE_BYTES * (start == b"PAR1")

    def note(self, chunk: bytes) -> None:
        """The next part of the body. A large one is held on disk."""
        self.size += len(chunk)
        self._start += chunk
        if self.is_on_disk:
            self.body_file()

    def body_file(self) -> Path:
        with (path := self.folder / "body").open("ab") as file:
            file.write(self._start)
        self._start.clear()
        return path

    def body(self) -> bytes:
        return self.body_file().read_bytes() if self.place else bytes(self._start)

    def close(self) -> None:
        if self.place:
            shutil.rmtree(self.place, ignore_errors=True)


def sweep_folders(temporary: Path) -> None:
    """Remove what a server that was killed has left. Another may be running, so only what is a day old."""
    remove_stale(temporary.glob(f"{_FOLDER_PREFIX}*"))


current: ContextVar[Ticket] = ContextVar("ticket")
