"""What the operator chose. A process hands it to those that it starts."""

import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path

_VARIABLE = "LONGCAST_SETTINGS"  # not an argument, since those are public and the database's URL may hold a password


@dataclass(frozen=True)
class Settings:
    home: Path
    database: str | None = None
    inbox: Path | None = None
    scheduler: str | None = None
    takeover: int = 30
    max_queued: int = 1000

    def start(self, module: str, *arguments: str, is_heard: bool = False) -> "subprocess.Popen[bytes]":
        """Run a module of `longcast.app`, which calls `inherited`. The output of one that `is_heard` is a pipe."""
        command = [sys.executable, "-P", "-m", f"longcast.app.{module}", *arguments]
        environment = os.environ | {_VARIABLE: json.dumps(asdict(self), default=str)}
        return subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE if is_heard else None, env=environment
        )

    @classmethod
    def inherited(cls, orphaned: Callable[[], object] | None = None) -> "Settings":
        """The parent's settings. `orphaned` is called when the parent has gone, even by `kill -9`."""

        def watch(then: Callable[[], object]) -> None:
            os.read(0, 1)
            then()

        if orphaned:
            threading.Thread(target=watch, args=[orphaned], daemon=True).start()
        given = json.loads(os.environ[_VARIABLE])
        return cls(**given | {name: Path(given[name]) for name in ("home", "inbox") if given[name]})


def stand_back() -> None:
    """For a process that does heavy work for its parent. It leaves the signals that reach a whole group to the parent,
    and the processor to the routes."""
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(10)
