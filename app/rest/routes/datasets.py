"""Uploading datasets, and looking at them."""

from collections.abc import Callable
from typing import Annotated

import xarray as xr
from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse
from starlette.exceptions import HTTPException

from ....mortality import InputError
from ....mortality.common.validation import from_json
from ....mortality.readers.read import LIMIT
from ....mortality.readers.text.vocabulary import COUNTING_DATES
from ...operations.data_files import SOURCES
from ...outputs.results.data import data_table
from ...outputs.results.forecast import life_table_of
from ...outputs.table import Table
from ...store.inputs import datasets
from ...store.inputs.datasets import DATASETS, MAX_FILES, ReadingOptions, Upload
from ...store.schemas.ids import Title
from ...store.schemas.records import Dataset, Page
from .. import schemas, storing
from ..bodies import MAX_REPEATS, decoded, is_multipart, limited, multipart
from ..dependencies import By, Service, Shared
from ..openapi import FILE, FILES, READING, download, table, takes
from ..references import find_dataset
from ..responses import XLSX, Accept, answer_with

MAX_UPLOAD_BYTES = 2 * LIMIT.bytes

router = APIRouter(prefix="/v1/datasets", tags=["Datasets"])
_Reference = Annotated[
    str, Path(description="A dataset's id, or its name", openapi_examples={"A name": {"value": "example"}})
]
_FORM = {
    "files": FILES | {"description": "HMD, CSV, Excel, Parquet or XTbML files that say what they hold"},
    "name": {"type": "string", "default": "example", "description": "It then means the latest upload with that name"},
    "sex": {"type": "string", "enum": ["female", "male", "total"], "description": "Keep this one, or name the file's"},
    **{field: FILE | {"description": f"A file of {field} that does not say so"} for field in SOURCES},
    "population_date": {"type": "string", "enum": list(COUNTING_DATES), "description": "When the heads were counted"},
    "year": {"type": "string", "description": "The calendar year of a table that names none"},
    "sheet": {"type": "array", "items": {"type": "string"}, "description": "The sheets to read"},
    "where": {"type": "array", "items": {"type": "string"}, "description": "Each COLUMN=VALUE, such as geo=NL"},
    "shared_years": {
        "type": "string",
        "enum": ["true", "false"],
        "description": "Cut deaths and exposures to the years that both have",
    },
} | READING
_TEXTS = dict.fromkeys(("name", "sex", "population_date", "year", "decimal", "shared_years"), 1)
_TEXTS |= dict.fromkeys(("sheet", "rename", "where"), MAX_REPEATS)


class DatasetLabels(ReadingOptions):
    name: Title | None = None


class DatasetPaging(storing.NamePaging):
    name: Title | None = None


@router.post("", status_code=201, openapi_extra=takes(None, form=_FORM))
async def upload_dataset(request: Request, response: Response, service: Shared, by: By) -> Dataset:
    """Read and keep one population's deaths and exposures, or its death rates."""
    request = limited(request, MAX_UPLOAD_BYTES, "Give one population's data at a time.")
    if not is_multipart(request):
        raise InputError("Send the data as multipart/form-data, in the field files. With curl, write -F files=@FILE.")
    async with multipart(request, {"files": MAX_FILES} | dict.fromkeys(SOURCES, 1), _TEXTS) as form:
        uploads, fields = form
        labels = from_json(DatasetLabels, decoded(fields, _TEXTS), "The form")
        dataset = await run_in_threadpool(keep_dataset, service, uploads, labels, by)
    response.headers["Location"] = f"/v1/datasets/{dataset.id}"
    return dataset


def keep_dataset(service: Service, uploads: list[Upload], labels: DatasetLabels, by: str | None) -> Dataset:
    if any(upload.content.seek(0, 2) > LIMIT.bytes or upload.content.seek(0) for upload in uploads):
        raise HTTPException(413, f"A file is over {LIMIT.megabytes} MB. Give one population's data.")
    with service.turn(), service.scratch() as scratch:
        prepared = datasets.prepare(uploads, scratch, **labels.keywords())
        with service.store.changing() as connection:
            return datasets.add(service.store, connection, prepared, labels.name, by)


@router.get("")
def list_datasets(paging: Annotated[DatasetPaging, Query()], service: Shared) -> Page[Dataset]:
    return storing.page(service, DATASETS, paging)


@router.get("/{dataset}")
def get_dataset(dataset: _Reference, service: Shared) -> Dataset:
    """What was understood from its files."""
    with service.store.database.reading() as connection:
        return DATASETS.resolve(connection, dataset)


@router.get("/{dataset}/data", responses=table(schemas.DatasetTable[schemas.DataRow]))
def get_data(dataset: _Reference, service: Shared, accept: Accept = "") -> Response:
    """Every cell: deaths, exposure and the central death rate."""
    return _of_dataset(service, dataset, accept, "data", data_table)


@router.get("/{dataset}/life-table", responses=table(schemas.DatasetTable[schemas.LifeTableRow]))
def get_observed_life_table(
    dataset: _Reference, query: Annotated[schemas.LifeTableQuery, Query()], service: Shared, accept: Accept = ""
) -> Response:
    """A life table of the observed rates."""
    return _of_dataset(
        service, dataset, accept, "life table", lambda data: life_table_of(data, query.options, query.sex)
    )


@router.get("/{dataset}/files/{number}", response_class=Response, responses=download("application/octet-stream"))
def download_original(
    dataset: _Reference, number: Annotated[int, Path(ge=1, openapi_examples={"First": {"value": 1}})], service: Shared
) -> Response:
    """One of its files as it was uploaded, counting from 1."""
    path = datasets.original(service.store, get_dataset(dataset, service), number)
    return FileResponse(path, media_type="application/octet-stream", filename=path.name)


@router.delete("/{dataset}", status_code=204)
def delete_dataset(dataset: Annotated[str, Path(description="A dataset's id")], service: Shared) -> None:
    """Unless a name's fit was made from it, or a job or a schedule needs it."""
    datasets.delete(service.store, dataset)


def _of_dataset(
    service: Service, reference: str, accept: str, what: str, make: Callable[[xr.Dataset], Table]
) -> Response:
    found = find_dataset(service, reference)
    facts = {"dataset_id": found.id, "data_hash": found.data_hash}
    with service.turn(is_heavy=what == "data" and XLSX in accept):
        return answer_with(make(datasets.load(service.store, found)), facts, accept, what)
