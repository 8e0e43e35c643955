"""The commands that run the service."""

from __future__ import annotations

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...runtime.settings import Settings
from ..flags import DEFAULT_HOME

if TYPE_CHECKING:
    from ...store.store import Store

keys = typer.Typer(help="Make, list and revoke API keys.", no_args_is_help=True, rich_markup_mode=None)


class Scope(StrEnum):
    read = "read"
    write = "write"
    members = "members"


def _setting(name: str, metavar: str, text: str, **more: Any) -> Any:
    return typer.Option(metavar=metavar, help=text, envvar=f"LONGCAST_{name}", **more)


Home = Annotated[Path, _setting("HOME", "DIR", "The folder for datasets and fits.")]
Database = Annotated[str | None, _setting("DATABASE", "URL", "PostgreSQL. Default: SQLite in the home folder.")]
Inbox = Annotated[
    Path | None, _setting("INBOX", "DIR", "Folders that schedules may read.", exists=True, file_okay=False)
]
Scheduler = Annotated[str | None, _setting("SCHEDULER", "ADDRESS", "A Dask cluster to fit on.")]
Takeover = Annotated[int, _setting("TAKEOVER", "SECONDS", "The silence after which a worker's job moves on.", min=3)]
KeyName = Annotated[str, typer.Argument(metavar="NAME", help="Who or what uses the key.")]


def serve(
    port: Annotated[int, _setting("PORT", "N", "0 picks a free one.", min=0, max=65535)] = 8000,
    host: Annotated[str, _setting("HOST", "ADDRESS", "Any but loopback needs an API key.")] = "127.0.0.1",
    home: Home = DEFAULT_HOME,
    database: Database = None,
    inbox: Inbox = None,
    with_worker: Annotated[bool, typer.Option("--worker/--no-worker", help="Also start a worker.")] = True,
    max_queued: Annotated[int, _setting("MAX_QUEUED", "N", "Jobs that may wait.", min=1)] = Settings.max_queued,
    scheduler: Scheduler = None,
    takeover: Takeover = Settings.takeover,
) -> None:
    """Run the REST service, with a worker for its fits and schedules."""
    from ...server import process

    process.serve(Settings(home, database, inbox, scheduler, takeover, max_queued), host, port, with_worker)


def worker(
    home: Home = DEFAULT_HOME,
    database: Database = None,
    inbox: Inbox = None,
    scheduler: Scheduler = None,
    takeover: Takeover = Settings.takeover,
) -> None:
    """Run fits and schedules for a service."""
    from ...work.worker import work

    work(Settings(home, database, inbox, scheduler, takeover))


def backup(
    destination: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder.")], home: Home = DEFAULT_HOME
) -> None:
    """Copy a service's SQLite database, and all that it stores."""
    from ....mortality.common.text import counted
    from ...store.backup import back_up
    from ...store.store import Store

    counts = back_up(Store(home), destination)
    *first, last = (
        counted(count, kind, "bases" if kind == "basis" else "")
        for kind, count in counts.items()
        if count or kind in ("dataset", "fit")
    )
    print(f"Copied and checked {', '.join(first)} and {last}. Serve them with --home.")


@keys.command("create")
def create_key(
    name: KeyName,
    scope: Annotated[
        list[Scope] | None,
        typer.Option(
            help="read, the default, can also value and hedge. write can also store and delete. Add members, to read "
            "stored members' data back. Repeat it for each."
        ),
    ] = None,
    home: Home = DEFAULT_HOME,
    database: Database = None,
) -> None:
    """Print a new key. From the first one on, requests need a key."""
    from ...store.keys import create

    writes, members = (each in (scope or ()) for each in (Scope.write, Scope.members))
    print(create(_store(home, database, may_be_new=True), name, "write" if writes else "read", members))
    kind = _scopes("write" if writes else "read", members)
    print(f"This {kind} key for {home} is shown once. Send it as `Authorization: Bearer KEY`.", file=sys.stderr)


@keys.command("list")
def list_keys(home: Home = DEFAULT_HOME, database: Database = None) -> None:
    """Show each key's name and scopes."""
    from ...store.keys import every

    for key in every(_store(home, database)):
        state = f"revoked {key.revoked:%Y-%m-%d}" if key.revoked else "valid"
        print(f"{key.name:<24} {_scopes(key.scope, key.members):<14} made {key.created:%Y-%m-%d}  {state}")


@keys.command("revoke")
def revoke_key(name: KeyName, home: Home = DEFAULT_HOME, database: Database = None) -> None:
    """Refuse a key from now on."""
    from ...store.keys import revoke

    revoke(_store(home, database), name)
    print(f"The key {name} is revoked.")


def _scopes(scope: str, members: bool | None) -> str:
    return scope + "+members" * bool(members)


def _store(home: Path, database: str | None, may_be_new: bool = False) -> Store:
    from ....mortality import InputError
    from ...store.store import Store

    store = Store(home, database)
    if not (may_be_new or store.files.root.is_dir()):
        raise InputError(
            f"No service has used the folder {home}. Give the --home of `longcast serve`.", options=["home"]
        )
    return store.prepare()
