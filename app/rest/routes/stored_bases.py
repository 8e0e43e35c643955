"""Stored bases: uploaded once with their tables, and then used by id or name."""

import pathlib
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from ....mortality import InputError
from ....mortality.common.validation import from_json
from ...store import deletion
from ...store.inputs import bases
from ...store.inputs.bases import BASES, StoredBasis
from ...store.schemas.records import Page
from .. import storing
from ..books.basis_uploads import BASIS_FORM, tables_among
from ..books.book_submissions import FORM, NAME, Submission, submission_of, unpacked
from ..books.named_uploads import NamedUploads
from ..dependencies import By, Service, Shared
from ..openapi import download, takes
from ..storing import NAME_FORM, FileNumber, Named, NamePaging

router = APIRouter(prefix="/v1/bases", tags=["Stored books and bases"])
_Reference = Annotated[
    str, Path(description="A basis's id, or its name", openapi_examples={"A name": {"value": "example"}})
]
_FORM = NAME_FORM | {"request": FORM["request"]} | BASIS_FORM
_EXAMPLE = {"name": "example", "basis": {"table": "example", "base_year": 2019, "improvements": 0.015, "factor": 0.9}}


class StoredBasisRequest(Named):
    """A basis to keep under a `name`."""

    basis: dict[str, Any] = Field(description="As for /v1/valuations")


@router.post("", status_code=201, openapi_extra=takes(StoredBasisRequest, _EXAMPLE, _FORM))
async def store_basis(request: Request, response: Response, service: Shared, by: By) -> StoredBasis:
    """Read and keep a basis, with a copy of each table and scale. A calculation then takes its name as `basis`."""
    async with submission_of(request, form=_FORM) as given:
        basis = await run_in_threadpool(keep_basis, service, given, by)
    response.headers["Location"] = f"/v1/bases/{basis.id}"
    return basis


def keep_basis(service: Service, given: Submission, by: str | None) -> StoredBasis:
    with service.turn(), unpacked(given, _FORM) as opened, service.scratch() as scratch:
        fields, tables = (
            storing.with_form(given.fields(), opened.texts, Named),
            NamedUploads("basis_files", opened.files),
        )
        stated, labels = _take_basis(fields, dict(opened.files).get("basis")), from_json(Named, fields, NAME)
        prepared = bases.prepare(stated, tables_among(service, tables), scratch)
        if tables.unused:
            raise InputError(f"The basis does not name {tables.unused[0]}. Name it there, or leave that file out.")
        with service.store.changing() as connection:
            return bases.add(service.store, connection, prepared, labels.name, by)


def _take_basis(fields: dict[str, Any], file: pathlib.Path | None) -> pathlib.Path | dict[str, Any]:
    stated = fields.pop("basis", None)
    if (stated is None) == (file is None):
        raise InputError("Give the basis once: as the object `basis` in the request, or as the file `basis`.")
    if file is None and not isinstance(stated, dict):
        raise InputError('The basis is not a JSON object, such as {"table": "base.csv"}.')
    return file or stated


@router.get("")
def list_bases(paging: Annotated[NamePaging, Query()], service: Shared) -> Page[StoredBasis]:
    return storing.page(service, BASES, paging)


@router.get("/{basis}")
def get_basis(basis: _Reference, service: Shared) -> StoredBasis:
    """Who stored it and when, and what it is in words. A name means the latest basis with that name."""
    with service.store.database.reading() as connection:
        return BASES.resolve(connection, basis)


@router.get("/{basis}/files/{number}", response_class=Response, responses=download(storing.MEDIA_TYPE))
def download_basis(basis: _Reference, number: FileNumber, service: Shared) -> Response:
    """File 1 is its JSON, and its tables and scales follow as they were sent."""
    return storing.download(service, BASES, get_basis(basis, service), number)


@router.delete("/{basis}", status_code=204)
def delete_basis(basis: Annotated[str, Path(description="A basis's id")], service: Shared) -> None:
    """Unless a job or a schedule needs it."""
    deletion.delete_basis(service.store, basis)
