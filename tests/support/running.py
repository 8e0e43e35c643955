"""Real servers, workers and databases on loopback, for the tests and the load benchmark."""

import http.client
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil
import pytest

DATABASES = "sqlite", "postgresql"
LONGCAST = sys.executable, "-c", "from longcast.app.cli import main; main()"
QUICK = {"model": "lc", "ages": "60-89", "windows": 20}  # one window, which passes its diagnostics
LONG = {"model": "lc", "ages": "40-89", "draws": 4000}  # a minute or more


def until(condition, seconds=240):
    """What `condition` gives once that is true. The limit only ends a test that hangs."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result


def as_csv(data, last_year=2019):
    """The adult ages of some death rates, as a user's file."""
    rate = data.rate.sel(sex=["female", "male"], age=slice(40, 95), year=slice(None, last_year))
    return rate.to_dataframe().to_csv().encode()


class Process:
    """`longcast serve` or `longcast worker`, once it has said that it started."""

    def __init__(self, command, log, started, **options):
        self.log = log
        with log.open("w") as file:
            self.process = subprocess.Popen(command, stdout=file, stderr=file, **options)
        until(lambda: self.events(started) or self.process.poll() is not None)
        assert self.process.poll() is None, log.read_text()

    def events(self, name):
        lines = self.log.read_text().split("\n")[:-1]
        return [event for event in (json.loads(line) for line in lines if line[:1] == "{") if event["event"] == name]

    def family(self):
        with suppress(psutil.NoSuchProcess):
            if self.process.poll() is None:
                own = psutil.Process(self.process.pid)
                return [own, *own.children(recursive=True)]
        return []

    def kill(self):
        for each in self.family():
            with suppress(psutil.NoSuchProcess):
                each.kill()
        self.process.wait()

    def stop(self):
        self.process.terminate()
        return self.process.wait(120)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()


class Api(httpx.Client):
    def upload(self, *contents, **fields):
        files = [("files", (f"data-{number}.csv", content)) for number, content in enumerate(contents)]
        return self.post("/v1/datasets", files=files, data=fields).raise_for_status().json()

    def read(self, path, **query):
        return self.get(f"/v1/{path}", params=query).raise_for_status().json()

    def start(self, dataset, **options):
        return self.post("/v1/fits", json={"dataset": dataset, **options}).raise_for_status().json()["id"]

    def finished(self, job):
        until(lambda: self.read(f"jobs/{job}")["finished"])
        return self.read(f"jobs/{job}")

    def fit(self, dataset, **options):
        job = self.finished(self.start(dataset, **QUICK | options))
        assert job["status"] == "succeeded", job
        return job

    def metric(self, name):
        """Such as `calculations_waiting{lane="heavy"}`."""
        lines = self.get("/metrics").text.splitlines()
        return next((float(line.rpartition(" ")[2]) for line in lines if line.startswith(f"longcast_{name} ")), 0)

    def unread(self, method, path, **request):
        """Send a request on a connection of its own, and return that. To close it is to abandon the request."""
        built = self.build_request(method, path, **request)
        connection = http.client.HTTPConnection(self.base_url.host, self.base_url.port, timeout=240)
        connection.request(method, built.url.raw_path.decode(), built.read() or None, dict(built.headers))
        return connection

    def under_way(self, job):
        until(lambda: self.read(f"jobs/{job}")["progress"] > 0)


class Site:
    """One home folder and database, and the processes on them. Each is started through the command `wrapper`."""

    def __init__(self, folder, database=None, wrapper=()):
        self.folder, self.database, self.home, self._wrapper, self._started = (
            folder,
            database,
            folder / "home",
            wrapper,
            [],
        )
        self.flags = ["--home", str(self.home), *(["--database", database] if database else [])]

    def serve(self, *flags):
        server = self._start("serving", "serve", "--port", "0", *flags)
        url = server.events("serving")[0]["url"].removesuffix("/docs")
        server.api = Api(base_url=url, timeout=240, trust_env=False)
        return server

    def worker(self, *flags):
        return self._start("worker started", "worker", *flags)

    def run(self, *arguments):
        return subprocess.run([*LONGCAST, *arguments, *self.flags], capture_output=True, text=True)

    def _start(self, started, *arguments):
        log = self.folder / f"{arguments[0]}-{len(self._started)}.log"
        self._started.append(Process([*self._wrapper, *LONGCAST, *map(str, arguments), *self.flags], log, started))
        return self._started[-1]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for each in self._started:
            each.kill()
            if hasattr(each, "api"):
                each.api.close()


def mounting(arguments, folder):
    """A wrapper that mounts something on `folder` for its command alone; None where that is not allowed."""
    folder.mkdir(exist_ok=True)
    wrapper = ["unshare", "-rm", "sh", "-c", f'mount {arguments} "$0" && exec "$@"', str(folder)]
    is_allowed = shutil.which("unshare") and subprocess.run([*wrapper, "true"], capture_output=True).returncode == 0
    return wrapper if is_allowed else None


def postgresql_programs():
    folders = [*sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True), *map(Path, os.get_exec_path())]
    return next((folder for folder in folders if (folder / "initdb").exists()), None)


class PostgreSQL:
    """A server of its own in a temporary folder. It refuses to run as root, so root runs it as `nobody`."""

    def __init__(self, folder):
        self._folder, self._programs, self._databases = folder, postgresql_programs(), 0
        self._user = {"user": "nobody"} if os.geteuid() == 0 else {}
        if self._user:
            shutil.chown(folder, "nobody")
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self._port = probe.getsockname()[1]
        self._run("initdb", "-D", "data", "-U", "longcast", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")

    def start(self):
        options = f"-h 127.0.0.1 -p {self._port} -k {self._folder} -F"
        self._run("pg_ctl", "start", "-D", "data", "-w", "-l", "log", "-o", options)

    def stop(self):
        self._run("pg_ctl", "stop", "-D", "data", "-w", "-m", "immediate")

    def new_database(self):
        self._databases += 1
        self._run("createdb", "-h", "127.0.0.1", "-p", str(self._port), "-U", "longcast", f"test{self._databases}")
        return f"postgresql://longcast@127.0.0.1:{self._port}/test{self._databases}"

    def _run(self, program, *arguments):
        command = [self._programs / program, *arguments]
        subprocess.run(command, cwd=self._folder, check=True, stdout=subprocess.DEVNULL, **self._user)


@contextmanager
def postgresql():
    with tempfile.TemporaryDirectory() as folder:
        server = PostgreSQL(Path(folder))
        server.start()
        try:
            yield server
        finally:
            server.stop()


def in_ci_on(database):
    """For a test of `site` that CI runs on one database, and `make test-all` on the other too."""
    each = [pytest.param(name, marks=[] if name == database else pytest.mark.study) for name in DATABASES]
    return pytest.mark.parametrize("site", each, indirect=True)
