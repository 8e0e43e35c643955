"""The `longcast` command."""

import atexit
import gc
import io
import os
import sys

import typer

from ..runtime.cache_folders import provide_cache_folders
from .commands import (
    books,
    data,
    experience,
    exports,
    fits,
    fitting,
    life_tables,
    members,
    pricing,
    priors,
    service,
    year_end,
)

_INTERRUPTED = 130  # the exit code that Typer gives Ctrl-C

app = typer.Typer(
    help="Bayesian mortality forecasts, life tables, the value of a pension book and its longevity hedge.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for command in (
    data.demo,
    data.data,
    fitting.fit,
    priors.priors,
    fits.weights,
    fits.dic,
    fits.forecast,
    fitting.backtest,
    life_tables.life_table,
    members.members,
    experience.experience,
    books.value,
    year_end.change,
    year_end.pack,
    books.hedge,
    pricing.price,
    pricing.calibrate,
    fits.report,
    exports.export,
    service.serve,
    service.worker,
    service.backup,
):
    app.command()(command)
app.add_typer(service.keys, name="keys")


def _keep_every_character() -> None:
    """Redirected output has the bytes that --out would write. Python would use Windows's code page, which lacks most
    letters, and would change the line endings. A terminal keeps its encoding, and shows what that lacks as escapes."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            if not stream.isatty():
                stream.reconfigure(encoding="utf-8", newline="\n")
            stream.reconfigure(errors="backslashreplace")


def main() -> None:
    # Importing the libraries and reading a file make many objects and almost no garbage. Searching them for it, as
    # they appear and again at exit, would cost a fit about a second in which only one core works.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    _keep_every_character()
    provide_cache_folders()
    # Arrow's allocator would reserve 1 GB of address space at its first use, which counts against `ulimit -v`.
    os.environ.setdefault("MIMALLOC_ARENA_RESERVE", "64MiB")
    try:
        app()
    except SystemExit as stop:
        if stop.code == _INTERRUPTED:  # Python would first wait for every thread to finish its task
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(_INTERRUPTED)
        raise
    except MemoryError:
        sys.exit("Error: There is not enough memory for this. Ask for fewer draws, scenarios or workers, or free some.")
    except ValueError as error:
        from ...mortality import InputError

        if not isinstance(error, InputError):
            raise
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
