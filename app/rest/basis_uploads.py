"""A basis in a request. Its tables are uploads or stored datasets, and never paths on the server."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ...mortality import Basis, InputError
from ...mortality.basis.reading import basis_from, basis_in
from ..store import datasets
from ..store.errors import NotFound
from .dependencies import Service
from .named_uploads import NamedUploads, shown_name
from .openapi import FILE, FILES

BASIS_FORM: dict[str, Any] = {
    "basis": FILE | {"description": "A basis's JSON, unless the request has it as `basis`"},
    "basis_files": FILES | {"description": "The tables and scales that the basis names, under those names"},
}


def basis_of(service: Service, fields: dict[str, Any], files: Sequence[tuple[str, Path]]) -> Basis | None:
    """From the field `basis`, which leaves `fields`, or from the upload. `files` are the uploads' fields and paths."""
    stated, uploaded = fields.pop("basis", None), dict(files).get("basis")
    if stated is not None and uploaded:
        raise InputError("Give the basis once: in the request, or as a file.")
    tables = NamedUploads("basis_files", files)
    if stated is None and not uploaded:
        if tables.unused:
            raise InputError("There are basis_files, and no basis that names them. Give one.")
        return None
    locate = tables_among(service, tables)
    if uploaded:
        return basis_in(uploaded, locate)
    if not isinstance(stated, dict):
        raise InputError('The basis is not a JSON object, such as {"table": "base.csv"}.')
    return basis_from(stated, "The basis", locate)


def tables_among(service: Service, uploads: NamedUploads) -> Callable[[str], Mapping[str, Path]]:
    """Each of a basis's files is one of the `uploads`, or else a stored dataset."""
    return lambda name: {name: path} if (path := uploads.find(name)) else _stored(service, name, uploads.field)


def _stored(service: Service, reference: str, field: str) -> dict[str, Path]:
    """A dataset's files as they came, since only those have a last q of 1."""
    try:
        with service.store.database.reading() as connection:
            dataset = datasets.resolve(connection, reference)
    except NotFound:
        name = shown_name(reference)
        raise InputError(f"{name} is neither one of the {field} nor a stored dataset. Upload it.") from None
    paths = [datasets.original(service.store, dataset, number + 1) for number in range(len(dataset.files))]
    return {f"{dataset.id}/{number}/{path.name}": path for number, path in enumerate(paths, start=1)}
