"""The folder of what is stored. A file is made in `scratch`, and gets its lasting name only when it is whole.

A file and its record cannot change in one step. So a file is first marked in `pending`, and `Store.settle` later
removes it if it has no record. A file that was never marked is never removed, even beside an older database.
"""

import errno
import os
import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...mortality.common.atomic_write import CannotWrite
from .errors import Damaged, DiskFull

RESERVE_BYTES = 8_000_000
_STALE_SECONDS = 86_400
KEPT = ("datasets", "fits", "books", "bases", "results")  # each is also the name of its table


class Files:
    def __init__(self, root: Path) -> None:
        self.root = root

    def make_folders(self) -> None:
        for name in (*KEPT, "requests", "pending", "scratch", "workers"):
            (self.root / name).mkdir(parents=True, exist_ok=True)

    def fit(self, fit_id: str) -> Path:
        return self.root / "fits" / f"{fit_id}.nc"

    def dataset(self, dataset_id: str) -> Path:
        return self.root / "datasets" / dataset_id

    def book(self, book_id: str) -> Path:
        return self.root / "books" / book_id

    def basis(self, basis_id: str) -> Path:
        return self.root / "bases" / basis_id

    def result(self, result_id: str) -> Path:
        return self.root / "results" / result_id

    def request(self, job_id: str) -> Path:
        """The body of a calculation, which is kept until its job ends."""
        return self.root / "requests" / job_id

    def keep(self, made: Path, lasting: Path) -> None:
        """Within `Store.changing`, give a new record its file or folder."""
        self.mark(lasting)
        publish(made, lasting)
        self.mark(lasting)  # PostgreSQL takes the lock from a frozen process, and another may then have settled

    def mark(self, lasting: Path) -> None:
        """Within `Store.changing`, have a file or folder removed if it then has no record."""
        with disk_space():
            (self.root / "pending" / f"{lasting.parent.name}-{lasting.name}").touch()
        flush_folder(self.root / "pending")

    def marked(self) -> list[tuple[Path, Path]]:
        """Each mark, and what it marks."""
        marks = [each for each in (self.root / "pending").iterdir() if each.name.partition("-")[0] in KEPT]
        return [(each, self.root.joinpath(*each.name.split("-", 1))) for each in marks]

    @contextmanager
    def scratch(self, owner: str) -> Iterator[Path]:
        with disk_space():
            folder = Path(tempfile.mkdtemp(prefix=f"{owner}-", dir=self.root / "scratch"))
            try:
                folder.chmod(self.root.stat().st_mode)
                yield folder
            finally:
                shutil.rmtree(folder, ignore_errors=True)

    def sweep(self, owner: str | None = None) -> None:
        """Remove what killed processes left in `scratch`: all of `owner`'s, and whatever is a day old."""
        folders = list((self.root / "scratch").iterdir())
        for folder in folders:
            if folder.name.startswith(f"{owner}-"):
                shutil.rmtree(folder, ignore_errors=True)
        remove_stale(folders)

    @property
    def free_bytes(self) -> int:
        return shutil.disk_usage(self.root).free

    def keep_reserve(self) -> bool:
        """Hold some space while there is plenty, and give it up when the disk fills, so that SQLite can still record
        a failure. Returns whether the disk was full."""
        reserve, free = self.root / "reserve", self.free_bytes
        with suppress(OSError):
            if free < RESERVE_BYTES / 8:
                reserve.unlink()
            elif free > 3 * RESERVE_BYTES and not reserve.exists():
                reserve.write_bytes(os.urandom(RESERVE_BYTES))  # zeros could be compressed away
        return free < RESERVE_BYTES / 8


@contextmanager
def stand_in(root: Path) -> Iterator[Path]:
    """A writable root for a read-only one, which need not exist: its own files copied and what it keeps linked."""
    with tempfile.TemporaryDirectory() as folder:
        files = Files(Path(folder))
        files.make_folders()
        for path in (*root.glob("id"), *root.glob("*.db"), *root.glob("*.db-wal")):
            shutil.copyfile(path, files.root / path.name)
        for path in (each for name in KEPT for each in root.glob(f"{name}/*")):
            try:
                (files.root / path.relative_to(root)).symlink_to(path.absolute())
            except OSError:  # on Windows a link needs a privilege
                (shutil.copytree if path.is_dir() else shutil.copyfile)(path, files.root / path.relative_to(root))
        yield files.root


def publish(made: Path, lasting: Path) -> None:
    """Rename a file or folder that is already on disk, and make the new name survive a power cut."""
    made.replace(lasting)
    flush_folder(lasting.parent)


def remove(path: Path) -> None:
    """A file or a folder, if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def remove_stale(folders: Iterable[Path]) -> None:
    """Those that have not changed for a day."""
    for folder in folders:
        with suppress(OSError):
            if time.time() - folder.stat().st_mtime > _STALE_SECONDS:
                shutil.rmtree(folder)


def flush_folder(folder: Path) -> None:
    if os.name == "posix":
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


@contextmanager
def disk_space() -> Iterator[None]:
    """Raise `DiskFull` for an error that a full disk caused. Any other failure to write is not the client's either."""
    try:
        yield
    except (OSError, ValueError) as error:
        if any(getattr(each, "errno", None) in (errno.ENOSPC, errno.EDQUOT) for each in (error, error.__cause__)):
            raise DiskFull from error
        if isinstance(error, CannotWrite):
            raise Damaged("The server cannot write to its folder. Its log has the cause.") from error
        raise
