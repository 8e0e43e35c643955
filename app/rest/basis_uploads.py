"""A basis in a request. Its tables are uploads or stored datasets, and never paths on the server."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...mortality import Basis, InputError
from ...mortality.basis.reading import basis_from, basis_in
from ..store import datasets
from ..store.errors import NotFound
from .dependencies import Service
from .openapi import FILE, FILES

BASIS_FORM: dict[str, Any] = {
    "basis": FILE | {"description": "A basis's JSON, unless the request has it as `basis`"},
    "basis_files": FILES | {"description": "The tables and scales that the basis names, under those names"},
}


def basis_of(service: Service, fields: dict[str, Any], files: Sequence[tuple[str, Path]]) -> Basis | None:
    """From the field `basis`, which leaves `fields`, or from the upload. `files` are the uploads' fields and paths."""
    stated, uploaded = fields.pop("basis", None), dict(files).get("basis")
    tables = [path for field, path in files if field == "basis_files"]
    if stated is not None and uploaded:
        raise InputError("Give the basis once: in the request, or as a file.")
    if stated is None and not uploaded:
        if tables:
            raise InputError("There are basis_files, and no basis that names them. Give one.")
        return None
    if len({path.name for path in tables}) < len(tables):
        raise InputError("Two of the basis_files have the same name. Rename one, in the basis too.")
    meant = dict[str, str]()

    def locate(name: str) -> Mapping[str, Path]:
        """An upload has lost its folder, so two names in different folders cannot be told apart."""
        for path in tables:
            if path.name == datasets.safe_name(name):
                if meant.setdefault(path.name, name) != name:
                    raise InputError(f"{meant[path.name]} and {name} have the same name as uploads. Rename one.")
                return {name: path}
        return _stored(service, name)

    if uploaded:
        return basis_in(uploaded, locate)
    if not isinstance(stated, dict):
        raise InputError('The basis is not a JSON object, such as {"table": "base.csv"}.')
    return basis_from(stated, "The basis", locate)


def _stored(service: Service, reference: str) -> dict[str, Path]:
    """A dataset's files as they came, since only those have a last q of 1."""
    try:
        with service.store.database.reading() as connection:
            dataset = datasets.resolve(connection, reference)
    except NotFound:
        name = re.sub(r"[^\w ./\\()+-]", "_", reference[:80])
        raise InputError(f"{name} is neither one of the basis_files nor a stored dataset. Upload it.") from None
    paths = [datasets.original(service.store, dataset, number + 1) for number in range(len(dataset.files))]
    return {f"{dataset.id}/{number}/{path.name}": path for number, path in enumerate(paths, start=1)}
