"""A file NAME.nc in the home folder is the fit NAME.

It is copied into the store when it is first asked for, so that answers can cite a fit that never changes.
"""

import shutil
import stat
from contextlib import suppress
from pathlib import Path

import sqlalchemy as sa

from ...inference import load_fit
from ...mortality import InputError
from ...mortality.common.atomic_write import replacing
from ..runtime.checksums import sha256
from . import fits, names
from .errors import Refusal
from .fits import FITS
from .names import NAMES
from .schemas.ids import LABEL, is_id
from .schemas.records import StoredFit
from .sql import sql_tables
from .store import Store

_BY_ID = sa.select(sql_tables.fits).where(sql_tables.fits.c.id == sa.bindparam("reference"))
_BY_NAME = (
    sa.select(sql_tables.fits, sql_tables.names.c.file_hash)
    .join_from(sql_tables.names, sql_tables.fits, sql_tables.names.c.fit == sql_tables.fits.c.id)
    .where(sql_tables.names.c.name == sa.bindparam("reference"))
)
_hashes: dict[Path, tuple[tuple[int, int, int], str]] = {}


def find(store: Store, reference: str) -> StoredFit:
    """The fit with that id or name."""
    follow(store, reference)
    with store.database.reading() as connection:
        return names.resolve(connection, reference)


def find_at_once(store: Store, reference: str) -> StoredFit | None:
    """What `find` gives, if one query settles it and no file need be read."""
    if not LABEL.fullmatch(reference):
        return None
    with store.database.reading() as connection:
        row = connection.execute(_BY_ID if is_id(reference) else _BY_NAME, {"reference": reference}).first()
    if row and not is_id(reference):
        path = store.home / f"{reference}.nc"
        if (stamp := _stamp(path), row.file_hash) != (_hashes.get(path) if stamp else (None, None)):
            return None
    return FITS.of(row) if row else None


def follow(store: Store, name: str) -> None:
    """Move the name if its file has appeared, changed or gone."""
    if is_id(name) or not LABEL.fullmatch(name):
        return
    path, digest = store.home / f"{name}.nc", None
    if stamp := _stamp(path):
        try:
            known = _hashes.get(path)
            _, digest = _hashes[path] = known if known and known[0] == stamp else (stamp, sha256(path))
        except OSError as error:
            raise InputError(f"{path.name} cannot be read: {error.strerror}. Check it in the home folder.") from None
    with store.database.reading() as connection:
        if digest == getattr(NAMES.find(connection, name), "file_hash", None):
            return
    if digest:
        _take_in(store, name, path)
        return
    with store.database.writing() as connection:
        if (row := NAMES.find(connection, name)) and row.file_hash:
            if row.fit == _id(row.file_hash):
                names.move(connection, name, None, "removed", None)
            NAMES.change(connection, name, file_hash=None)


def follow_all(store: Store) -> None:
    """A file that is not a fit is passed over here, and reported when it is asked for."""
    with store.database.reading() as connection:
        rows = connection.execute(sql_tables.names.select().where(sql_tables.names.c.file_hash.is_not(None))).all()
    for name in sorted({row.name for row in rows} | {path.stem for path in store.home.glob("*.nc")}):
        with suppress(InputError):
            follow(store, name)


def _take_in(store: Store, name: str, path: Path) -> None:
    with store.files.scratch("home") as scratch:
        copy = scratch / path.name
        with path.open("rb") as original, replacing(copy) as file:
            shutil.copyfileobj(original, file)
        try:
            about = fits.describe(load_fit(copy), copy)
        except InputError as error:
            raise Refusal(str(error).replace(str(copy), path.name), options=error.options) from None
        fit_id = _id(about["sha256"])
        with store.changing() as connection:
            if not FITS.find(connection, fit_id):
                fits.add(store, connection, copy, None, id=fit_id, about=about)
            if names.ensure(connection, name, None).file_hash != about["sha256"]:
                names.move(connection, name, fit_id, "file", None)
                NAMES.change(connection, name, file_hash=about["sha256"])


def _id(digest: str) -> str:
    return f"fit_{digest[:20]}"


def _stamp(path: Path) -> tuple[int, int, int] | None:
    """What changes when the file does; None where there is no file."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return (status.st_mtime_ns, status.st_size, status.st_ino) if stat.S_ISREG(status.st_mode) else None
