"""The operator's inbox, in which each folder holds one population's files."""

import time
from contextlib import ExitStack
from pathlib import Path

from ...mortality import InputError
from ...mortality.common.validation import from_json, parse_json
from ...mortality.readers.read import LIMIT
from ...mortality.tabular.decoding import as_text
from ..store.inputs import datasets

_SETTLE_SECONDS = 2
_MOST_WAITS = 30
_OPTIONS = "reading.json"
_LITTER = ("thumbs.db", "desktop.ini")


def folder_in(inbox: Path | None, name: str) -> Path:
    """`name` is one plain word, and links are not followed, so a request cannot reach outside the inbox."""
    if inbox is None:
        raise InputError(
            "No inbox is set up. The operator must give --inbox to the server and to each worker.", options=["inbox"]
        )
    if not (inbox / name).is_dir() or (inbox / name).is_symlink():
        raise InputError(f"The inbox has no folder {name}. Ask the operator to make it.")
    return inbox / name


def read(folder: Path, scratch: Path) -> datasets.Prepared:
    """All the folder's files as one dataset, once none is being written. `reading.json` may say how to read them."""
    try:
        paths = _settled(folder)
        said = {}
        if (options := folder / _OPTIONS) in paths:
            paths.remove(options)
            said = parse_json(as_text(Path(_OPTIONS), options.read_bytes()), _OPTIONS)
        reading = from_json(datasets.ReadingOptions, said, _OPTIONS)
        with ExitStack() as stack:
            uploads = [datasets.Upload("files", path.name, stack.enter_context(path.open("rb"))) for path in paths]
            return datasets.prepare(uploads, scratch, **reading.keywords())
    except (PermissionError, FileNotFoundError) as error:
        raise InputError(f"The inbox folder {folder.name} cannot be read: {error.strerror}. Check it.") from None


def _settled(folder: Path) -> list[Path]:
    before = None
    for _ in range(_MOST_WAITS):
        state = {path: (path.stat().st_size, path.stat().st_mtime_ns) for path in _files(folder)}
        if state == before:
            return list(state)
        before = state
        time.sleep(_SETTLE_SECONDS)
    raise InputError(f"The files in the inbox folder {folder.name} keep changing. They are read at the next run.")


def _files(folder: Path) -> list[Path]:
    found = [path for path in sorted(folder.iterdir()) if path.name[0] not in ".~" and path.name.lower() not in _LITTER]
    paths = [path for path in found if path.is_symlink() or not path.is_dir()]
    for path in paths:
        if path.is_symlink() or not path.is_file() or path.stat().st_size > LIMIT.bytes:
            limit = LIMIT.megabytes
            raise InputError(f"{path.name} in the inbox is not a plain file of at most {limit} MB. Take it out.")
    if not 1 <= len(paths) <= datasets.MAX_FILES:
        raise InputError(f"The inbox folder {folder.name} has {len(paths)} files. Put 1 to {datasets.MAX_FILES} in it.")
    return paths
