"""Stored bases: a basis's JSON with its own copies of the tables and scales that it names, so that it never changes."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from pydantic import Field

from ....mortality import Basis
from ....mortality.basis.files import Locate
from ....mortality.basis.reading import basis_from, basis_in
from ....mortality.basis.tables import tables_of
from ..repository import Rows
from ..schemas.ids import new_id
from ..sql import sql_tables
from ..store import Store
from . import folders
from .datasets import notices_without_folder
from .folders import Draft, Prepared, WithFiles


class StoredBasis(WithFiles):
    hash: str = Field(description="Of the whole definition with its tables and scales, as a result's `basis` has it")
    description: list[str]
    sexes: list[str]
    needs_fit: bool = Field(description="Whether it takes a table or improvements from a fit")
    notices: list[str]


BASES = Rows(sql_tables.bases, StoredBasis, "No basis has that id or name. GET /v1/bases lists them.")


def prepare(stated: Path | Mapping[str, Any], locate: Locate, scratch: Path) -> Prepared:
    """Read a basis's file or its fields, and lay it out in `scratch` with a copy of each file that it names."""
    located: dict[str, Mapping[str, Path]] = {}

    def noting(name: str) -> Mapping[str, Path]:
        if name not in located:  # so that a dataset's name means one upload throughout
            located[name] = locate(name)
        return located[name]

    draft, is_file = Draft(scratch), isinstance(stated, Path)
    if isinstance(stated, Path):
        basis_in(stated, noting)
        draft.copy(stated)
    else:
        basis_from(stated, "The basis", noting)
        draft.write("basis.json", stated)
    sources = dict.fromkeys(path for files in located.values() for path in files.values())
    numbers = {path: int(draft.copy(path).parent.name) for path in sources}
    names = {name: {each: numbers[path] for each, path in files.items()} for name, files in located.items()}
    reading = {"is_file": is_file, "names": names}
    basis = _read(draft.paths, reading)
    summary = {
        "hash": basis.record.hash,
        "description": basis.record.description,
        "sexes": tables_of(basis).sexes,
        "needs_fit": tables_of(basis).needs_fit,
        "notices": basis.notices,
    }
    return Prepared(draft.folder, draft.finish(reading) | summary)


def add(store: Store, connection: sa.Connection, prepared: Prepared, name: str | None, by: str | None) -> StoredBasis:
    """Within `Store.changing`."""
    basis_id = new_id("basis")
    BASES.add(connection, by, id=basis_id, name=name, about=prepared.about)
    store.files.keep(prepared.folder, store.files.basis(basis_id))
    return BASES.get(connection, basis_id)


def load(store: Store, stored: StoredBasis) -> Basis:
    """Unless it names itself, it is called by its stored name."""
    basis = _read(*folders.checked(store, BASES, stored))
    basis.record.name = basis.record.defined.get("name") or stored.name or stored.id
    return basis


def tables_of_stored(store: Store, stored: StoredBasis) -> Locate:
    """For a new basis that names the same tables and scales."""
    return _locator(*folders.checked(store, BASES, stored))


def _locator(paths: list[Path], reading: Mapping[str, Any]) -> Locate:
    return lambda name: {each: paths[number - 1] for each, number in reading["names"][name].items()}


def _read(paths: list[Path], reading: Mapping[str, Any]) -> Basis:
    first, locate = paths[0], _locator(paths, reading)
    if reading["is_file"]:
        basis = basis_in(first, locate)
    else:
        basis = basis_from(json.loads(first.read_bytes()), "The basis", locate)
    basis.notices[:] = notices_without_folder(basis.notices, first.parent.parent)
    return basis
