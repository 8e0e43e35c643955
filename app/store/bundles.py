"""A result that was made on a web page: a ZIP file of its downloads, its page, and the form that made it."""

import zipfile
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ...mortality.common.atomic_write import replacing
from ..runtime.checksums import sha256
from . import calculations, results
from .errors import Damaged, NotFound
from .results import StoredResult
from .store import Store

FORMAT = 1
MEDIA_TYPE = "application/zip"
_MANIFEST, _BODY = "page/manifest.json", "page/body.html"


class Manifest(BaseModel):
    """`kind` names the form, and `form` is what its boxes held. `files` has each download's name and description. A
    valuation of a stored book has the `request` with which a later analysis of change can start from it."""

    format: int = FORMAT
    kind: str
    title: str
    form: dict[str, list[str]]
    files: dict[str, str]
    request: dict[str, Any] | None = None


def write(path: Path, manifest: Manifest, body: str, files: Mapping[str, bytes]) -> None:
    with replacing(path) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as bundle:
        for name, content in {**files, _MANIFEST: manifest.model_dump_json().encode(), _BODY: body.encode()}.items():
            bundle.writestr(name, content)


def keep(
    store: Store,
    path: Path,
    manifest: Manifest,
    name: str | None,
    used: Collection[str],
    lists_members: bool,
    by: str | None,
) -> str:
    """Store what `write` wrote, and return the result's id."""
    about = {
        "title": manifest.title,
        "request": f"POST /new/{manifest.kind}",
        "uses": sorted(set(used)),
        "lists_members": lists_members,
        "headers": {"content-type": MEDIA_TYPE},
        "bytes": path.stat().st_size,
        "sha256": sha256(path),
    }
    return calculations.keep(store, path, about, name, by)


def is_bundle(result: StoredResult) -> bool:
    return result.headers["content-type"] == MEDIA_TYPE


def opened(store: Store, result: StoredResult) -> tuple[Manifest, str]:
    """Its manifest, and the HTML of its page."""
    if not is_bundle(result):
        raise NotFound("That result was not made on a web page.")
    with zipfile.ZipFile(results.content(store, result)) as bundle:
        manifest = Manifest.model_validate_json(bundle.read(_MANIFEST))
        if manifest.format > FORMAT:
            raise Damaged(
                f"{result.id} has format version {manifest.format}, and this Longcast reads up to {FORMAT}. Upgrade it."
            )
        return manifest, bundle.read(_BODY).decode()


def download(store: Store, result: StoredResult, name: str) -> bytes:
    if name not in opened(store, result)[0].files:
        raise NotFound("The result has no such file.")
    with zipfile.ZipFile(store.files.result(result.id)) as bundle:
        return bundle.read(name)
