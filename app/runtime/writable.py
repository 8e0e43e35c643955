"""Whether a place can be written to, found by trying.

`os.access` ignores Windows's access lists, and calls every folder there writable. `tempfile` relies on it, and so tries
name after name in a folder that refuses them all.
"""

import errno
import os
import stat
import uuid
from contextlib import suppress
from pathlib import Path


def can_write(path: Path) -> bool:
    """Whether a folder takes a new file, or a file opens for writing. Both are left as they were.

    What is missing cannot be written to. A full disk can, since that passes, and the write itself will name it. A pipe
    or a device is taken on trust, because its reader would see the trial.
    """
    try:
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            trial = path / f".{uuid.uuid4().hex}.trial"
            os.close(os.open(trial, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600))
            with suppress(OSError):
                trial.unlink()
        elif stat.S_ISREG(mode):
            os.close(os.open(path, os.O_WRONLY))
    except OSError as error:
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    return True
