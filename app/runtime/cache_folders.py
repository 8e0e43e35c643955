"""ArviZ 0.23 and PyTensor cannot be imported unless they can write to a folder within the user's home."""

import atexit
import os
import shlex
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from .writable import can_write


def provide_cache_folders() -> None:
    """Where they could not, point them at a temporary folder, for this process and those that it starts."""
    home, flags = Path(os.path.expanduser("~")), os.environ.get("PYTENSOR_FLAGS", "")  # noqa: PTH111
    lacks_cache = not _can_write(Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache"))
    lacks_compiledir = "compiledir" not in flags and not _can_write(home / ".pytensor")
    if lacks_cache or lacks_compiledir:
        with suppress(OSError):  # with no temporary folder either, all that needs neither library still works
            folder = tempfile.mkdtemp(prefix="longcast-")
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
            if lacks_cache:
                os.environ["XDG_CACHE_HOME"] = folder
            if lacks_compiledir:  # PyTensor reads its flags as a POSIX shell does, and would drop Windows's backslashes
                os.environ["PYTENSOR_FLAGS"] = f"base_compiledir={shlex.quote(folder)},{flags}".removesuffix(",")


def _can_write(folder: Path) -> bool:
    """To the folder, or to the nearest above it that exists. `Path` would raise where one is unreadable."""
    nearest = next((each for each in (folder, *folder.parents) if os.path.exists(each)), None)  # noqa: PTH110
    return nearest is not None and os.path.isdir(nearest) and can_write(nearest)  # noqa: PTH112
