"""The demo from a wheel installed outside the checkout, and then a real server on its folder."""

import io
import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import httpx
import numpy as np
import pandas as pd
import pytest

from support.paths import ROOT
from support.running import LONGCAST, Process

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The environment in which the wheel is used."""
    source, site = (tmp_path_factory.mktemp(name) / name for name in ("source", "site"))
    unwanted = shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__", "longcast-home")
    shutil.copytree(ROOT, source, ignore=unwanted)
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", site, source], check=True)
    shutil.rmtree(source)
    assert {path.name.split("-")[0] for path in site.iterdir()} == {"bin", "longcast"}
    environment, script = os.environ | {"PYTHONPATH": str(site)}, "from longcast.app import cli; print(cli.__file__)"
    assert subprocess.check_output([sys.executable, "-c", script], env=environment, text=True).startswith(str(site))
    return environment


@pytest.fixture(scope="module")
def demo(tmp_path_factory, installed):
    folder = tmp_path_factory.mktemp("demo")
    return folder, run_demo(folder, installed)


def run_demo(folder, environment):
    return subprocess.run([*LONGCAST, "demo"], cwd=folder, env=environment, capture_output=True, text=True, check=True)


@pytest.fixture(scope="module")
def client(demo, installed):
    command = [*LONGCAST, "serve", "--port", "0"]
    with Process(command, demo[0] / "server.log", "serving", cwd=demo[0], env=installed) as server:
        url = re.search(r"http://127.0.0.1:\d+", server.log.read_text())[0]
        with httpx.Client(base_url=url, timeout=120, trust_env=False) as connection:
            yield connection


def test_the_demo_prints_weights_a_forecast_a_value_and_a_hedge(demo):
    folder, run = demo
    for expected in ("Human Mortality Database", "Window weights", "q0.95", "Its checks passed"):
        assert expected in run.stdout
    assert "The pandemic of 2020-2022 left an excess" in run.stderr
    ending = run.stdout.partition("pension book")[2]
    assert all(words in ending for words in ("Present value", "Solvency II", "Solver: optimal", "of the variance"))
    assert f"The report is {folder / 'longcast-home' / 'demo.html'}\n" in run.stdout
    assert (folder / "longcast-home" / "demo.nc").stat().st_size <= 50e6
    assert "The hedge against its premium" in (folder / "longcast-home" / "demo.html").read_text()


def test_the_demo_ends_with_a_pack_that_its_command_repeats(demo, installed):
    (folder, run), home = demo, demo[0] / "longcast-home"
    assert run.stdout.endswith(f"The pack is {home / 'demo-pack.html'}\n") and "Warning" not in run.stderr
    assert "Executive" in (home / "demo-pack.html").read_text() and (home / "demo-pack.xlsx").stat().st_size
    words = shlex.split(re.search(r"longcast (pack .*)", run.stdout)[1])
    again = subprocess.check_output([*LONGCAST, *words, "--out", "pack.json"], cwd=folder, env=installed, text=True)
    assert again.partition("The pack is")[0] in run.stdout
    steps = {step["step"]: step for step in json.loads((folder / "pack.json").read_text())["change"]["steps"]}
    assert steps["curve"]["change"] < 0 and len(steps["membership"]["parts"]) > 1


def test_a_second_demo_uses_the_same_fit(demo, installed):
    again = run_demo(demo[0], installed)
    assert again.stdout == demo[1].stdout and "used again" in again.stderr and "used again" not in demo[1].stderr


@pytest.mark.parametrize("table", ["forecast", "weights"])
def test_the_routes_give_the_demos_tables(demo, client, table):
    saved = (demo[0] / "longcast-home" / f"demo-{table}.csv").read_text()
    assert client.get(f"/v1/fits/demo/{table}", headers={"Accept": "text/csv"}).text == saved
    body = client.get(f"/v1/fits/demo/{table}").json()
    assert (body["fit"], body["excluded_years"], body["converged"]) == ("demo", [], True)
    rows = pd.DataFrame(body["rows"]).select_dtypes("number")
    np.testing.assert_allclose(rows, pd.read_csv(io.StringIO(saved))[rows.columns], atol=1e-15)


@pytest.mark.parametrize("quantiles", ["quantiles=0.1,0.9", "quantiles=0.1&quantiles=0.9"])
def test_forecast_parameters(client, quantiles):
    body = client.get(f"/v1/fits/demo/forecast?horizon=2&with_noise=true&{quantiles}").json()
    assert len(body["rows"]) == 2 * 100 * 2 and list(body["rows"][0])[-2:] == ["q0.1", "q0.9"]
    assert body["forecast"]["with_noise"]


@pytest.mark.parametrize(
    ("path", "status", "message"),
    [
        ("/v1/fits/other/forecast", 404, "No fit has that name"),
        ("/v1/fits/..demo/weights", 404, "No fit has that name"),
        ("/v1/nothing", 404, "Not Found"),
        ("/v1/fits/demo/forecast?horizon=0", 422, "horizon"),
        ("/v1/fits/demo/forecast?horizn=5", 422, "no such option"),
        ("/v1/fits/broken/weights", 422, "^broken.nc is not a fit file"),
    ],
)
def test_errors_are_problem_details(demo, client, path, status, message):
    (demo[0] / "longcast-home" / "broken.nc").write_text("not netCDF")
    response = client.get(path)
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    assert response.json()["status"] == status and re.search(message, response.json()["detail"])


def test_the_first_page_lists_the_demo(client):
    assert ">demo, " in client.get("/").text


def test_only_loopback_names_are_answered(client):
    assert client.get("/healthz").json() == {"status": "ok"}
    assert client.get("/healthz", headers={"Host": "elsewhere.invalid"}).status_code == 400


def test_the_docs_page_needs_no_internet(client):
    assert "https://" not in client.get("/docs").text
    assert "/v1/fits/{fit}/forecast" in client.get("/openapi.json").json()["paths"]
