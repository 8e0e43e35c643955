"""A process that is killed between a file's change and its record's leaves no orphan, and loses nothing."""

import os
import signal
import subprocess
import sys

import pytest

from longcast.app.store import files, fits, home_fits, store
from longcast.app.store.inputs import datasets
from longcast.app.store.schemas.requests import Paging

from support.desk import Desk
from support.paths import ROOT
from support.running import as_csv, in_ci_on

_VICTIM = """
import os, signal, sys
from pathlib import Path
from longcast.app.store import files, fits, home_fits
from longcast.app.store.inputs import datasets
from support.desk import Desk

def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)

home, database, step, which = Path(sys.argv[1]), *sys.argv[2:]
desk, publish = Desk(home, database or None, home.parent / "inbox"), files.publish
files.publish = lambda *paths: (publish(*paths), die())
type(desk.store).settle = die
{
    "job": lambda: desk.run(desk.job(which)),
    "home file": lambda: home_fits.follow(desk.store, which),
    "delete fit": lambda: fits.delete(desk.store, which),
    "delete dataset": lambda: datasets.delete(desk.store, which),
}[step]()
"""


def differences(desk):
    """The files that have no record, and the records that have no file."""
    with desk.store.database.reading() as connection:
        ids = {each.id for rows in (fits.FITS, datasets.DATASETS) for each in rows.page(connection, Paging()).items}
    paths = {path.stem for kind in ("fits", "datasets") for path in (desk.store.files.root / kind).iterdir()}
    return len(paths - ids), len(ids - paths)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
@in_ci_on("sqlite")
def test_a_kill_while_publishing_or_deleting_is_made_good_at_the_next_start(site, us):
    (inbox := site.folder / "inbox" / "us").mkdir(parents=True)
    (inbox / "us.csv").write_bytes(as_csv(us))
    desk = Desk(site.home, site.database, inbox.parent)

    def kill_in(step, which):
        command = [sys.executable, "-c", _VICTIM, site.home, site.database or "", step, which]
        assert subprocess.run(command, cwd=ROOT / "tests").returncode == -signal.SIGKILL
        assert differences(desk) == (1, 0), step
        store.Store(site.home, site.database).prepare()
        assert differences(desk) == (0, 0) and not desk.store.files.marked()

    dataset, job = desk.upload(us, 2018), desk.submit(name=None)
    kill_in("job", job.id)
    fit = desk.run(job).fit
    desk.schedule(dataset=None, inbox="us")
    kill_in("job", desk.fire().id)
    (site.home / "filed.nc").write_bytes(desk.store.files.fit(fit).read_bytes())
    kill_in("home file", "filed")
    assert fits.load(desk.store, home_fits.find(desk.store, "filed"))
    kill_in("delete fit", fit)
    kill_in("delete dataset", dataset.id)


def test_a_write_that_fails_after_the_rename_leaves_nothing_even_if_its_mark_was_settled(tmp_path, us, monkeypatch):
    """As when PostgreSQL takes the lock from a frozen process."""
    desk, publish, add = Desk(tmp_path), files.publish, datasets.add

    def frozen(*paths):
        for mark, _ in desk.store.files.marked():
            mark.unlink()
        publish(*paths)

    monkeypatch.setattr(files, "publish", frozen)
    monkeypatch.setattr(datasets, "add", lambda *given: (add(*given), 1 / 0))
    with pytest.raises(ZeroDivisionError):
        desk.upload(us, 2018)
    assert differences(desk) == (0, 0)


def test_a_file_that_cannot_be_removed_yet_holds_up_no_other(tmp_path, us, monkeypatch, caplog):
    desk = Desk(tmp_path)
    held, *others = (desk.upload(us, 2018).id for _ in range(4))

    def remove(path):
        if path.name == held:
            raise PermissionError
        files.remove(path)

    with monkeypatch.context() as patch:
        patch.setattr(store, "remove", remove)
        for each in (held, *others):
            datasets.delete(desk.store, each)
    assert differences(desk) == (1, 0) and caplog.messages == ["a deleted file remains"]
    desk.store.settle()
    assert differences(desk) == (0, 0)
