"""What a service's process logs of a failure."""

import json
import subprocess
import sys

from longcast.app.runtime.logs import WITHHELD, traceback_of
from longcast.mortality import InputError

from support.planted import NAME, PLANTED, traces

SCRIPT = """
import logging, sys, threading, warnings
from longcast.app.runtime.logs import log, log_as_json

log_as_json()
cell = sys.argv[1]
warnings.warn(f"odd value {cell}")
thread = threading.Thread(target=float, args=[cell])
thread.start()
thread.join()
try:
    {}[cell]
except KeyError as error:
    log("request failed", error)
    logging.getLogger("uvicorn.error").exception("Exception in ASGI application")
int(cell)
"""


def failure(cell):
    try:
        try:
            raise ExceptionGroup(cell, [KeyError(cell), OSError(28, "No space left on device")])
        except ExceptionGroup:
            float(cell)
    except ValueError as error:
        error.add_note(cell)
        raise InputError("The file is damaged.") from error


def test_a_traceback_has_every_place_and_kind_but_no_librarys_message():
    try:
        failure(NAME)
    except InputError as error:
        text = traceback_of(error)
    assert not traces(text)
    for part in (f"KeyError: {WITHHELD}", "No space left", "float(cell)", "InputError: The file is damaged."):
        assert part in text


def test_warnings_and_uncaught_errors_are_logged_without_their_messages():
    logged = subprocess.run([sys.executable, "-c", SCRIPT, NAME], capture_output=True, text=True).stderr
    events = [json.loads(line)["event"].partition(" at ")[0] for line in logged.splitlines()]
    assert events == [
        "UserWarning",
        "uncaught error",
        "request failed",
        "Exception in ASGI application",
        "uncaught error",
    ]
    assert not traces(logged)


def test_the_search_for_a_member_finds_cells_and_not_the_numbers_that_a_log_makes_itself():
    written = ("23/08/1947", "23.08.47", "23 Aug", "'17402'", "£48,613.", '"amount":48613}', "x48613.27")
    assert all(traces(each) for each in (*PLANTED, *written))
    own = ("T12:46:48.613+00:00", "T23:08:47.100", '"process": 17402,', '"process": 48613,', "127.0.0.1:48613/")
    assert not traces(" ".join((*own, '"id": "48613f0c"', "job_0a17402", "0.1486130", "48.6134")))
