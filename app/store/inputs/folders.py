"""The folder of a book or a basis: each file in a numbered folder of its own, with its checksum in the record."""

import json
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import Field

from ....mortality.common.atomic_write import replacing
from ...runtime.checksums import sha256
from ..errors import Damaged, NotFound
from ..files import flush_folder
from ..repository import Rows
from ..schemas.records import Record, UploadedFile
from ..store import Store

FORMAT = 1


class WithFiles(Record):
    id: str
    name: str | None
    files: list[UploadedFile] = Field(
        description="The first is the one that was sent, and the last says how to read it"
    )
    bytes: int = Field(description="Of all its files")
    sha256: str = Field(description="Of the first file")


_Kept = TypeVar("_Kept", bound=WithFiles)


class Prepared(NamedTuple):
    """A folder in `scratch` that has been read and checked, and what the database is to keep about it."""

    folder: Path
    about: dict[str, Any]


class Draft:
    """A folder as it is filled."""

    def __init__(self, scratch: Path) -> None:
        self.folder, self.paths = scratch / "draft", list[Path]()
        self.folder.mkdir()

    def copy(self, source: Path) -> Path:
        with source.open("rb") as original, replacing(self._next(source.name)) as file:
            shutil.copyfileobj(original, file)
        return self.paths[-1]

    def write(self, name: str, value: Any) -> Path:
        with replacing(self._next(name)) as file:
            file.write(json.dumps(value).encode())
        return self.paths[-1]

    def finish(self, reading: Mapping[str, Any]) -> dict[str, Any]:
        """Add the last file, which says how the others are read. Returns the fields of `WithFiles`."""
        self.write("reading.json", {"format": FORMAT, **reading})
        for folder in (*(path.parent for path in self.paths), self.folder):
            flush_folder(folder)
        files: list[dict[str, Any]] = [
            {"name": path.name, "bytes": path.stat().st_size, "sha256": sha256(path)} for path in self.paths
        ]
        return {"files": files, "bytes": sum(each["bytes"] for each in files), "sha256": files[0]["sha256"]}

    def _next(self, name: str) -> Path:
        self.paths.append(self.folder / str(len(self.paths) + 1) / name)
        self.paths[-1].parent.mkdir()
        return self.paths[-1]


def folder_of(store: Store, rows: Rows[_Kept], kept: _Kept) -> Path:
    return store.files.root / rows.table.name / kept.id


def checked_file(store: Store, rows: Rows[_Kept], kept: _Kept, number: int) -> Path:
    """One of its files, counting from 1."""
    if not 1 <= number <= len(kept.files):
        raise NotFound(f"{kept.id} has no file with that number. Choose from 1 to {len(kept.files)}.")
    file = kept.files[number - 1]
    path = folder_of(store, rows, kept) / str(number) / file.name
    return rows.checked(store.database, kept.id, path, file.sha256, "upload it again")


def checked(store: Store, rows: Rows[_Kept], kept: _Kept) -> tuple[list[Path], dict[str, Any]]:
    """Its files but the last, and how that one says to read them."""
    *paths, last = (checked_file(store, rows, kept, number + 1) for number in range(len(kept.files)))
    reading = json.loads(last.read_bytes())
    if (version := reading.pop("format")) > FORMAT:
        raise Damaged(f"{kept.id} has format version {version}, and this Longcast reads up to {FORMAT}. Upgrade it.")
    return paths, reading
