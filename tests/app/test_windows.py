"""What differs on Windows, simulated: its code page, its line endings, its access lists and its names of processors."""

import ast
import errno
import io
import json
import os
import platform
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from longcast.app.cli import main
from longcast.app.cli.terminal import check_destination
from longcast.app.runtime.cache_folders import provide_cache_folders
from longcast.app.runtime.writable import can_write
from longcast.inference.execution import dask_cluster
from longcast.mortality import InputError

from support.paths import ROOT, STORED
from support.running import LONGCAST
from support.sources import SOURCES, nodes

BOOK = "sex,age,amount,country\nmale,70,1000,Česko\nfemale,72,900,Malta\n"


class Terminal(io.BytesIO):
    def isatty(self):
        return True


@pytest.fixture
def on_windows(monkeypatch):
    """Run the command line with the streams that Python has there: (exit code, standard output, standard error)."""

    def run(*arguments, kind=io.BytesIO):
        streams = {name: io.TextIOWrapper(kind(), "cp1252", newline="\r\n") for name in ("stdout", "stderr")}
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as stop:
            for name, value in (streams | {"argv": ["longcast", *map(str, arguments)]}).items():
                patch.setattr(sys, name, value)
            main()
        return stop.value.code, *(each.detach().getvalue() for each in streams.values())

    return run


@pytest.mark.parametrize("style", ["table", "csv", "json"])
def test_redirected_output_has_the_bytes_of_a_file(on_windows, old_fit_file, write, tmp_path, style):
    command = "value", old_fit_file, write(BOOK), "--rate", "3%", "--scenarios", 100, "--by", "country"
    code, printed, _ = on_windows(*command, "--format", style)
    assert on_windows(*command, "--format", style, "--out", tmp_path / "out")[0] == code == 0
    assert printed == (tmp_path / "out").read_bytes() and b"\r" not in printed
    assert "Česko" in (repr(json.loads(printed)) if style == "json" else printed.decode())


@pytest.mark.parametrize("style", ["csv", "xtbml"])
def test_a_redirected_export_has_the_bytes_of_a_file(on_windows, old_fit_file, tmp_path, style):
    command = "export", old_fit_file, "--as", "table", "--sex", "male", "--format", style
    assert on_windows(*command, "--out", tmp_path / "out")[0] == 0
    assert on_windows(*command)[1] == (tmp_path / "out").read_bytes()


def test_messages_keep_their_letters_or_show_them_as_escapes(on_windows, tmp_path):
    command = "keys", "create", "ours", "--home", tmp_path / "Česko"
    assert "Česko" in on_windows(*command)[2].decode()
    code, _, shown = on_windows("weights", "Česko.nc", kind=Terminal)
    assert code == 2 and rb"\u010cesko.nc" in shown


@pytest.mark.slow
def test_a_real_process_under_cp1252_opens_no_text_without_an_encoding(tmp_path):
    command = [*LONGCAST, "report", STORED / "format-2-lc.nc", "--out", tmp_path / "Česko.html"]
    settings = {"PYTHONIOENCODING": "cp1252", "PYTHONWARNDEFAULTENCODING": "1"}
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, encoding="utf-8")
    assert done.returncode == 0 and "Česko.html" in done.stdout
    own = tuple(f"{path}:" for path in SOURCES)
    assert not [line for line in done.stderr.splitlines() if "EncodingWarning" in line and line.startswith(own)]


def test_no_source_leaves_an_encoding_to_the_system_or_trusts_os_access():
    ascii_only = "marked.read_text()"  # the store's id, in hexadecimal
    for path in [*SOURCES, *(ROOT / "examples").glob("*.py")]:
        for call in (node for node in nodes(path) if isinstance(node, ast.Call)):
            name, given = ast.unparse(call.func), {each.arg for each in call.keywords}
            assert name != "os.access", path
            if name.rpartition(".")[2] in ("read_text", "write_text", "TextIOWrapper"):
                assert "encoding" in given or ast.unparse(call) == ascii_only, (path, call.lineno)
            if name.rpartition(".")[2] == "open" and name != "os.open" and "encoding" not in given:
                assert re.search(r"'[rwxa]\+?b\+?'", ast.unparse(call)), (path, call.lineno)


@pytest.fixture
def refusing(monkeypatch):
    """Make writes to a place fail, though `os.access` allows them."""
    real = os.open

    def refuse(place, number=errno.EACCES):
        def guarded(path, flags, *rest, **more):
            if flags & os.O_WRONLY and place in (Path(path), Path(path).parent):
                raise OSError(number, os.strerror(number))
            return real(path, flags, *rest, **more)

        monkeypatch.setattr(os, "open", guarded)
        assert os.access(place, os.W_OK)

    return refuse


def test_a_trial_of_writing_leaves_no_trace(write, tmp_path):
    path = write("kept")
    assert can_write(tmp_path) and can_write(path) and not can_write(tmp_path / "missing")
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"kept"


def test_a_full_disk_is_not_read_only(refusing, tmp_path):
    refusing(tmp_path, errno.ENOSPC)
    assert can_write(tmp_path)


def test_a_read_only_folder_or_a_file_in_use_is_refused_before_the_work(refusing, write, tmp_path):
    refusing(path := write("open in Excel"))
    with pytest.raises(InputError, match="Close any program"):
        check_destination(path, [])
    refusing(tmp_path)
    with pytest.raises(InputError, match="permission denied in its folder"):
        check_destination(tmp_path / "new.csv", [])


def test_a_read_only_home_gets_cache_folders_whose_backslashes_pytensor_keeps(refusing, tmp_path, monkeypatch):
    from pytensor.configparser import parse_config_string

    folder = str(tmp_path / r"Users\O'Neill\Temp")
    monkeypatch.setattr(os, "environ", dict.fromkeys(("HOME", "USERPROFILE"), str(tmp_path)))
    monkeypatch.setattr(tempfile, "mkdtemp", lambda prefix: folder)
    refusing(tmp_path)
    provide_cache_folders()
    assert os.environ["XDG_CACHE_HOME"] == folder
    assert parse_config_string(os.environ["PYTENSOR_FLAGS"]) == {"base_compiledir": folder}


def test_dask_takes_each_systems_name_for_a_processor_and_its_line_endings(monkeypatch):
    def kind(machine, ending=b"\n"):
        monkeypatch.setattr(platform, "machine", lambda: machine)
        monkeypatch.setattr(Path, "read_bytes", lambda path: path.name.encode() + ending)
        return dask_cluster._kind.__wrapped__()

    assert kind("AMD64", b"\r\n") == kind("x86_64") != kind("aarch64") == kind("ARM64") == kind("arm64")
