"""A basis in a request. It is a stored one, or its tables are uploads or stored datasets: never paths."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from ....mortality import Basis, InputError
from ....mortality.basis.reading import basis_from, basis_in
from ...store.errors import NotFound
from ...store.inputs import bases, datasets
from ...store.inputs.bases import StoredBasis
from ...store.inputs.datasets import MAX_FILES, Upload, safe_name
from ..bodies import MAX_JSON_BYTES, json_fields
from ..dependencies import Service
from ..openapi import FILE, FILES
from ..references import find_basis, find_dataset
from .named_uploads import NamedUploads, shown_name

BASIS_FORM: dict[str, Any] = {
    "basis": FILE | {"description": "A basis's JSON, unless the request has it as `basis`"},
    "basis_files": FILES | {"description": "The tables and scales that the basis names, under those names"},
}


def named_basis(service: Service, stated: Any, uploads: Sequence[Upload]) -> StoredBasis | None:
    """The stored basis that a request's field names. Call it before the turn: it also looks up any datasets that a
    basis takes as tables, so that a job keeps them."""
    names = {safe_name(each.name) for each in uploads}
    if isinstance(stated, str) and safe_name(stated) not in names:
        try:
            return find_basis(service, stated)
        except NotFound:
            name = shown_name(stated)
            raise InputError(f"The basis {name!r} is not among the uploads, nor a stored basis. Send it.") from None
    for upload in uploads:
        if upload.field == "basis" or (isinstance(stated, str) and safe_name(upload.name) == safe_name(stated)):
            with suppress(InputError):  # its faults are reported when it is read
                stated = json_fields(upload.content.read(MAX_JSON_BYTES), "")
            upload.content.seek(0)
    for text in {*_texts(stated)} - names:
        with suppress(NotFound):
            find_dataset(service, text)
    return None


def _texts(value: Any, depth: int = 4) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif depth and isinstance(value, dict | list):
        for each in islice(value.values() if isinstance(value, dict) else value, MAX_FILES):
            yield from _texts(each, depth - 1)


def basis_of(service: Service, fields: dict[str, Any], files: Sequence[tuple[str, Path]]) -> Basis | None:
    """From the field `basis`, which leaves `fields`, or from the upload. `files` are the uploads' fields and paths."""
    stated, uploaded = fields.pop("basis", None), dict(files).get("basis")
    if stated is not None and uploaded:
        raise InputError("Give the basis once: in the request, or as a file.")
    tables = NamedUploads("basis_files", files)
    if not uploaded and (stated is None or isinstance(stated, str)):
        if tables.unused:
            raise InputError("There are basis_files, and no basis that names them. Give one.")
        return None if stated is None else bases.load(service.store, find_basis(service, stated))
    locate = tables_among(service, tables)
    if uploaded:
        return basis_in(uploaded, locate)
    if not isinstance(stated, dict):
        raise InputError('The basis is neither a stored one\'s name nor a JSON object, such as {"table": "base.csv"}.')
    return basis_from(stated, "The basis", locate)


def tables_among(service: Service, uploads: NamedUploads) -> Callable[[str], Mapping[str, Path]]:
    """Each of a basis's files is one of the `uploads`, or else a stored dataset."""
    return lambda name: {name: path} if (path := uploads.find(name)) else _stored(service, name, uploads.field)


def _stored(service: Service, reference: str, field: str) -> dict[str, Path]:
    """A dataset's files as they came, since only those have a last q of 1."""
    try:
        dataset = find_dataset(service, reference)
    except NotFound:
        name = shown_name(reference)
        raise InputError(f"{name} is neither one of the {field} nor a stored dataset. Upload it.") from None
    paths = [datasets.original(service.store, dataset, number + 1) for number in range(len(dataset.files))]
    return {f"{dataset.id}/{number}/{path.name}": path for number, path in enumerate(paths, start=1)}
