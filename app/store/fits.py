"""Stored fits."""

from pathlib import Path
from typing import Any

import sqlalchemy as sa

from ...inference import Fit, load_fit
from ..runtime.checksums import sha256
from . import uses
from .errors import Conflict
from .repository import Rows
from .schemas.records import StoredFit
from .sql import sql_tables
from .store import Store

FITS = Rows(sql_tables.fits, StoredFit, "No fit has that name or id. GET /v1/names and /v1/fits list them.")


def describe(fit: Fit, path: Path) -> dict[str, Any]:
    """What the database keeps about a fit, which is saved at `path`."""
    return {
        "data_hash": fit.data_hash,
        "seed": fit.options.seed,
        "options": fit.options.model_dump(mode="json"),
        "converged": fit.converged,
        "notices": fit.notices,
        "bytes": path.stat().st_size,
        "sha256": sha256(path),
    }


def add(store: Store, connection: sa.Connection, path: Path, by: str | None, **columns: Any) -> None:
    """Within `Store.changing`. The file is named before the commit, so a record always has its file."""
    FITS.add(connection, by, **columns)
    store.files.keep(path, store.files.fit(columns["id"]))


def checked_file(store: Store, fit: StoredFit) -> Path:
    return FITS.checked(store.database, fit.id, store.files.fit(fit.id), fit.sha256, "fit again")


def load(store: Store, fit: StoredFit) -> Fit:
    return load_fit(checked_file(store, fit))


def delete(store: Store, fit_id: str) -> None:
    with store.changing() as connection:
        check_unused(connection, FITS.get(connection, fit_id))
        FITS.delete(connection, fit_id)
        store.files.mark(store.files.fit(fit_id))


def check_unused(connection: sa.Connection, fit: StoredFit) -> None:
    names, jobs = sql_tables.names.c, sql_tables.jobs.c
    if users := connection.scalars(
        sa.select(names.name).where((names.fit == fit.id) | (names.waiting == fit.id))
    ).all():
        raise Conflict(f"{fit.id} is used by the name {', '.join(users[:10])}. Move or remove that first.")
    hedges = sa.select(jobs.id).where(jobs.finished.is_(None), jobs.request["fit"].as_string() == fit.id)
    if users := [*connection.scalars(hedges), *uses.unfinished_jobs(connection, fit.id)]:
        raise Conflict(f"{fit.id} is used by {', '.join(users[:10])}. Wait for that to end, or cancel it.")
