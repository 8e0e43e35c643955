"""Datasets: the files as they came, and the numbers that were read from them, which no later reader changes."""

import json
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import sqlalchemy as sa
import xarray as xr

from ....inference.options import Sex
from ....inference.results.provenance import data_hash
from ....mortality import InputError, read_mortality
from ....mortality.age_bands import groups_in, is_banded
from ....mortality.common.atomic_write import replacing
from ....mortality.common.notices import Notice, NoticeTexts, as_notices
from ....mortality.common.request import Strict
from ....mortality.dataset import notices_of
from ....mortality.readers.row_filter import parse_where
from ....mortality.tabular.renames import parse_renames
from ...runtime.checksums import sha256
from .. import uses
from ..errors import Conflict, NotFound
from ..files import flush_folder
from ..repository import Rows
from ..schemas.ids import is_id, new_id
from ..schemas.records import Dataset
from ..sql import sql_tables
from ..store import Store

MAX_FILES = 20
DATASETS = Rows(sql_tables.datasets, Dataset, "No dataset has that id or name. GET /v1/datasets lists them.")


class Upload(NamedTuple):
    """`field` says what the file holds: `files` where it says so itself, or else `deaths`, `exposures` and so on."""

    field: str
    name: str
    content: BinaryIO


class ReadingOptions(Strict):
    """How a dataset's files are read, as an upload's fields or an inbox's `reading.json` say it."""

    sex: Sex | None = None
    population_date: str | None = None
    year: int | None = None
    sheet: list[str] = []  # noqa: RUF012
    rename: list[str] = []  # noqa: RUF012
    decimal: str | None = None
    where: list[str] = []  # noqa: RUF012
    shared_years: bool = False

    def keywords(self) -> dict[str, Any]:
        """As `read_mortality` takes them."""
        said = self.model_dump(include={"sex", "population_date", "year", "decimal", "shared_years"})
        return said | {"sheets": self.sheet, "rename": parse_renames(self.rename), "where": parse_where(self.where)}


class Prepared(NamedTuple):
    folder: Path
    data: xr.Dataset
    about: dict[str, Any]


@contextmanager
def saved(uploads: Sequence[Upload], folder: Path) -> Iterator[list[Path]]:
    """The uploads as files, each in a numbered folder under a safe form of its name. Errors show that name alone."""
    paths = []
    for number, upload in enumerate(uploads, start=1):
        paths.append(folder / str(number) / safe_name(upload.name))
        paths[-1].parent.mkdir()
        with replacing(paths[-1]) as file:
            shutil.copyfileobj(upload.content, file)
    with errors_without_folder(folder):
        yield paths


@contextmanager
def errors_without_folder(folder: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (_without_folder(str(error), folder),)
        raise


def safe_name(name: str) -> str:
    return re.sub(r"[^\w .()+-]", "_", re.split(r"[/\\]", name)[-1])[-60:].strip(". ") or "file"


def notices_without_folder(notices: Sequence[Notice], folder: Path) -> list[Notice]:
    return [Notice(notice.code, _without_folder(notice, folder)) for notice in notices]


def _without_folder(text: str, folder: Path) -> str:
    return re.sub(re.escape(str(folder)) + r"[/\\]\d+[/\\]", "", text)


def prepare(uploads: Sequence[Upload], scratch: Path, **reading: Any) -> Prepared:
    """Read the uploads with the keywords of `read_mortality`, and lay them out in `scratch` as a dataset's folder."""
    if len(uploads) > MAX_FILES:
        raise InputError(f"That is {len(uploads)} files, and the limit is {MAX_FILES}. Give one population's.")
    folder = scratch / "dataset"
    folder.mkdir()
    with saved(uploads, folder) as paths:
        declared: dict[str, Any] = {
            upload.field: path for upload, path in zip(uploads, paths, strict=True) if upload.field != "files"
        }
        plain = [path for upload, path in zip(uploads, paths, strict=True) if upload.field == "files"]
        data = read_mortality(*plain, **(reading | declared))
    notices = notices_without_folder(notices_of(data), folder)
    data.attrs["notices"] = NoticeTexts(notices)
    stored = data.copy()
    version = 2 if is_banded(data) else 1  # the oldest format that can hold it
    stored.attrs = {"format": "longcast dataset", "format_version": version, "about": json.dumps(data.attrs)}
    stored.attrs["notice_codes"] = json.dumps([notice.code for notice in notices])
    with replacing(folder / "data.nc") as file:
        file.write(stored.to_netcdf(engine="h5netcdf"))
    for each in (folder, *(path.parent for path in paths)):
        flush_folder(each)
    about = {
        "data_hash": data_hash(data),
        "files": [{"name": path.name, "bytes": path.stat().st_size, "sha256": sha256(path)} for path in paths],
        "holds": [name for name in ("deaths", "exposure", "rate") if data[name].notnull().any()],
        "sexes": data.sex.values.tolist(),
        "ages": data.age.values[[0, -1]].tolist(),
        "age_bands": list(map(str, groups_in(data))) if is_banded(data) else None,
        "years": data.year.values[[0, -1]].tolist(),
    }
    return Prepared(folder, data, {"population": None, "open_age": None} | data.attrs | about)


def add(store: Store, connection: sa.Connection, prepared: Prepared, name: str | None, by: str | None) -> Dataset:
    """Within `Store.changing`."""
    dataset_id = new_id("dataset")
    DATASETS.add(connection, by, id=dataset_id, name=name, about=prepared.about)
    store.files.keep(prepared.folder, store.files.dataset(dataset_id))
    return DATASETS.get(connection, dataset_id)


def load(store: Store, dataset: Dataset) -> xr.Dataset:
    try:
        data = xr.load_dataset(store.files.dataset(dataset.id) / "data.nc", engine="h5netcdf").drop_encoding()
        data.attrs, codes = json.loads(data.attrs["about"]), json.loads(data.attrs.get("notice_codes", "[]"))
        data.attrs["notices"] = NoticeTexts(as_notices(data.attrs["notices"], codes))
        if data_hash(data) == dataset.data_hash:
            return data
    except (OSError, ValueError, KeyError, RuntimeError):
        pass
    raise DATASETS.damaged(store.database, dataset.id, "upload it again")


def original(store: Store, dataset: Dataset, number: int) -> Path:
    """One of its files as it was uploaded, counting from 1."""
    if number > len(dataset.files):
        raise NotFound("The dataset has no file with that number.")
    file = dataset.files[number - 1]
    path = store.files.dataset(dataset.id) / str(number) / file.name
    return DATASETS.checked(store.database, dataset.id, path, file.sha256, "upload it again")


def delete(store: Store, reference: str) -> None:
    with store.changing() as connection:
        dataset = DATASETS.resolve(connection, reference)
        if not is_id(reference):
            raise Conflict(f"The name {reference} uses {dataset.id}. Delete a dataset by its id.")
        check_unused(connection, dataset)
        DATASETS.delete(connection, dataset.id)
        store.files.mark(store.files.dataset(dataset.id))


def check_unused(connection: sa.Connection, dataset: Dataset) -> None:
    names, fits, jobs = sql_tables.names.c, sql_tables.fits.c, sql_tables.jobs.c
    of_its_fits = sa.or_(names.fit == fits.id, names.waiting == fits.id), fits.dataset == dataset.id
    users = [f"the name {name}" for name in connection.scalars(sa.select(names.name).where(*of_its_fits))]
    is_named = sa.exists().where(sa.or_(names.fit == jobs.fit, names.waiting == jobs.fit))
    for job in connection.execute(sql_tables.jobs.select().where(jobs.finished.is_(None) | is_named)):
        users += [job.id] * (dataset.id in (job.peers or ()) or (job.dataset == dataset.id and not job.finished))
    users += uses.unfinished_jobs(connection, dataset.id)
    if dataset.name and DATASETS.resolve(connection, dataset.name).id == dataset.id:
        users += uses.schedules_naming(connection, "dataset", dataset.name)
    if users:
        raise Conflict(f"{dataset.id} is used by {', '.join(dict.fromkeys(users[:10]))}. Move or remove that first.")
