"""A copy of a home folder on SQLite, made while the service runs. The copy is itself a home folder."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import TypeVar

import sqlalchemy as sa

from ...mortality import InputError
from ..runtime.checksums import sha256
from . import fits, results
from .files import disk_space
from .fits import FITS
from .inputs import datasets, folders
from .inputs.bases import BASES
from .inputs.books import BOOKS
from .inputs.datasets import DATASETS
from .inputs.folders import WithFiles
from .repository import Rows
from .results import RESULTS
from .schemas.records import Record
from .sql import sql_tables
from .store import SQLITE_FILE, Store

_Record = TypeVar("_Record", bound=Record)
_Kept = TypeVar("_Kept", bound=WithFiles)


def back_up(store: Store, destination: Path) -> dict[str, int]:
    """Returns how many of each kind were copied and checked. `destination` appears only when it is whole."""
    if not (store.files.root / SQLITE_FILE).is_file():
        raise InputError(f"{store.home} has no SQLite database. For PostgreSQL, see docs/operations.md.")
    partial = destination.with_name(f"{destination.name}.partial")
    for path in (destination, partial):
        if path.exists():
            raise InputError(f"{path} exists already. Name a new folder.")
    copy = Store(partial)
    try:
        with disk_space():
            counts = _copy(store, copy)
        copy.database.engine.dispose()
        partial.rename(destination)
    except (OSError, sqlite3.Error) as error:
        raise InputError(
            f"The backup failed: {error}. If something was deleted meanwhile, or a job ended, run it again."
        ) from None
    finally:
        shutil.rmtree(partial, ignore_errors=True)
    return counts


def _copy(store: Store, copy: Store) -> dict[str, int]:
    copy.files.make_folders()
    source, target = (closing(sqlite3.connect(each.files.root / SQLITE_FILE)) for each in (store, copy))
    with source as live, target as snapshot:
        live.backup(snapshot)
    shutil.copy2(store.files.root / "id", copy.files.root)
    requests = _copy_requests(store, copy)  # first, since they go as their jobs end
    for path in store.home.glob("*.nc"):
        shutil.copy2(path, copy.home)
    kept_data, kept_fits, kept_results = _every(copy, DATASETS), _every(copy, FITS), _every(copy, RESULTS)
    for dataset in kept_data:
        shutil.copytree(store.files.dataset(dataset.id), copy.files.dataset(dataset.id))
        datasets.load(copy, dataset)
        for number in range(len(dataset.files)):
            datasets.original(copy, dataset, number + 1)
    for fit in kept_fits:
        shutil.copy2(store.files.fit(fit.id), copy.files.fit(fit.id))
        fits.checked_file(copy, fit)
    for result in kept_results:
        shutil.copy2(store.files.result(result.id), copy.files.result(result.id))
        results.content(copy, result)
    return {
        "dataset": len(kept_data),
        "fit": len(kept_fits),
        "book": _copy_folders(store, copy, BOOKS),
        "basis": _copy_folders(store, copy, BASES),
        "result": len(kept_results),
        "waiting request": requests,
    }


def _every(store: Store, rows: Rows[_Record]) -> list[_Record]:
    """A home that no later release has served lacks the newer tables, and is left as it is."""
    with store.database.reading() as connection:
        has_table = sa.inspect(connection).has_table(rows.table.name)
        return list(map(rows.of, connection.execute(rows.table.select()))) if has_table else []


def _copy_folders(store: Store, copy: Store, rows: Rows[_Kept]) -> int:
    for kept in (every := _every(copy, rows)):
        shutil.copytree(folders.folder_of(store, rows, kept), folders.folder_of(copy, rows, kept))
        folders.checked(copy, rows, kept)
    return len(every)


def _copy_requests(store: Store, copy: Store) -> int:
    """Those of the calculations that the copy has as unfinished."""
    jobs = sql_tables.jobs.c
    with copy.database.reading() as connection:
        unfinished = connection.execute(sa.select(jobs.id, jobs.request).where(jobs.finished.is_(None))).all()
    waiting = [job for job in unfinished if "body_sha256" in job.request]
    for job in waiting:
        source, target = store.files.request(job.id), copy.files.request(job.id)
        shutil.copytree(source, target)
        if any(sha256(path) != sha256(source / path.name) for path in target.iterdir()):
            raise OSError(f"the copy of the request of {job.id} differs from it")
    return len(waiting)
