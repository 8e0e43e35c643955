"""Logs, as one JSON object a line on standard error. No member's data is in them."""

import datetime
import json
import logging
import sys
import threading
import traceback
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...mortality.common.errors import InputError
from ...mortality.common.privacy import withhold_cells

WITHHELD = "(its message is withheld, since it could quote a member's data)"

_logger = logging.getLogger("longcast")
_HARMLESS = (InputError, OSError, MemoryError, ImportError)  # ours quote no cell here, and the system's know of none
_OF_THE_DATABASE = ("sqlalchemy", "psycopg", "sqlite3", "dbos", "alembic")  # which holds no member's data
_FITTING = ("inference", "fitting.py")  # which is given only a population's deaths and exposures


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        time = datetime.datetime.fromtimestamp(record.created, datetime.UTC).isoformat(timespec="milliseconds")
        line = {"time": time, "level": record.levelname.lower(), "process": record.process, "source": record.name}
        event = record.getMessage()
        if record.name == "asyncio":  # whose further lines show a task with its exception's message
            event = event.partition("\n")[0]
        line |= {"event": event, **getattr(record, "fields", {})}
        if record.exc_info and record.exc_info[1]:
            line["traceback"] = traceback_of(record.exc_info[1])
        return json.dumps(line, default=str)


def traceback_of(error: BaseException) -> str:
    """As Python prints it, with its causes. But a library's message often quotes the value that it failed on, so most
    are left out."""
    return "".join(_lines(error, set())).rstrip()


def _lines(error: BaseException, seen: set[int]) -> Iterator[str]:
    seen.add(id(error))
    cause = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
    for earlier in (cause, *(error.exceptions if isinstance(error, BaseExceptionGroup) else ())):
        if earlier is not None and id(earlier) not in seen:
            yield from _lines(earlier, seen)
            yield "\nThat led to this:\n\n"
    frames, kind = traceback.extract_tb(error.__traceback__), type(error)
    yield "Traceback (most recent call last):\n"
    yield from frames.format()
    is_harmless = isinstance(error, _HARMLESS) or kind.__module__.partition(".")[0] in _OF_THE_DATABASE
    is_harmless |= any(Path(frame.filename).parts[-2:] == _FITTING for frame in frames)
    name = f"{kind.__module__}.{kind.__qualname__}".removeprefix("builtins.")
    yield f"{name}: {error if is_harmless else WITHHELD}\n"


def log_as_json() -> None:
    """For each process of a service. From here on its errors and notices quote no cell of a member file either."""
    withhold_cells()
    handler = logging.StreamHandler()
    handler.setFormatter(_Json())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.raiseExceptions = False  # a log on a full disk must not stop the service
    logging.getLogger("dbos").addHandler(logging.NullHandler())  # or it would add a plain one
    _logger.setLevel(logging.INFO)
    warnings.showwarning = _log_warning
    sys.excepthook = lambda _, error, __: log("uncaught error", error)
    threading.excepthook = lambda failure: log("uncaught error", failure.exc_value)
    sys.unraisablehook = lambda failure: log("uncaught error", failure.exc_value)


def _log_warning(message: object, category: type[Warning], filename: str, lineno: int, *_: Any, **__: Any) -> None:
    """Its kind and its place, and not its `message`."""
    logging.getLogger("py.warnings").warning("%s at %s:%s", category.__name__, filename, lineno)


def log(event: str, error: BaseException | None = None, **fields: Any) -> None:
    _logger.log(logging.ERROR if error else logging.INFO, event, exc_info=error, extra={"fields": fields})
