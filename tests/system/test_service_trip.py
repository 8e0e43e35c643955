"""From the Dutch files to a hedge, over HTTP, on each database."""

import io
import json
import shutil
import subprocess

import arviz as az
import numpy as np
import pandas as pd
import pytest

from longcast.app.outputs.results.forecast import backtest_table
from longcast.hedging import HedgeOptions, ValuationOptions, hedge, value
from longcast.inference import BacktestOptions, FitOptions, backtest, fit, forecast

from support.running import Site, as_csv, in_ci_on, postgresql_programs

OPTIONS = {"model": "lc", "ages": "60-89", "windows": "20-24", "horizons": "1,5", "learn_years": 5, "seed": 3}
BOOK = [{"sex": "male", "age": 65, "amount": 1000}, {"sex": "female", "age": 70.5, "amount": 2000}]
VALUE = {"rate": 0.03, "scenarios": 2000, "seed": 5}
HEDGE = VALUE | {"robust": True, "instruments": [{"type": "survivor_swap", "sex": "male", "age": 65}]}


def answers(api):
    return [
        api.get("/v1/fits/nl/forecast").raise_for_status(),
        api.post("/v1/fits/nl/valuations", json=VALUE | {"portfolio": BOOK}).raise_for_status(),
        api.post("/v1/fits/nl/hedges", json=HEDGE | {"portfolio": BOOK}).raise_for_status(),
        api.get("/v1/fits/nl/life-table?year=2030&scenarios=500").raise_for_status(),
        api.get("/v1/fits/nl/scenarios?scenarios=5&with_noise=true").raise_for_status(),
    ]


@pytest.mark.slow
@in_ci_on("postgresql")
def test_from_the_dutch_files_to_a_hedge(site, hmd_files, dutch, tmp_path):
    server = site.serve()
    api = server.api
    dataset = api.upload(*(path.read_bytes() for path in hmd_files("NLD")))
    assert (dataset["years"], dataset["open_age"], dataset["holds"]) == (
        [1850, 2023],
        110,
        ["deaths", "exposure", "rate"],
    )
    started = api.post("/v1/fits", json={"dataset": dataset["id"], "name": "nl", **OPTIONS})
    assert started.status_code == 202
    job = api.finished(api.get(started.headers["location"]).json()["id"])
    assert (job["status"], job["progress"], job["review"]["outcome"]) == ("succeeded", 1, "moved")

    direct, first = fit(dutch, FitOptions(**OPTIONS)), answers(api)
    rates, valued, hedged, _ = (answer.json() for answer in first[:4])
    np.testing.assert_array_equal(pd.DataFrame(rates["rows"])["mean"], forecast(direct).mean_rate.values.ravel())
    assert valued["pv"]["mean"] == pytest.approx(value(direct, BOOK, ValuationOptions(**VALUE)).pv.mean, rel=1e-12)
    assert hedged["notionals"] == pytest.approx(hedge(direct, BOOK, HedgeOptions(**HEDGE)).notionals, rel=1e-6)
    behind = {"fit": "nl", "fit_id": job["fit"], "data_hash": direct.data_hash, "seed": 3}
    assert all(behind.items() <= answer.json().items() for answer in first[:4]) and valued["scenario_seed"] == 5
    for answer in first:
        shown = [answer.headers[f"longcast-{name}"] for name in ("fit-id", "data-hash", "seed")]
        assert shown == [job["fit"], direct.data_hash, "3"]

    (tmp_path / "posterior.nc").write_bytes(api.get("/v1/fits/nl/posterior.nc").content)
    summary = az.summary(az.from_netcdf(tmp_path / "posterior.nc"), var_names=["drift"])
    assert list(summary.index) == ["drift[female]", "drift[male]"] and (summary["mean"].astype(float) < 0).all()

    family = server.family()
    assert server.stop() == 0 and not any(each.is_running() for each in family)
    assert all(json.loads(line)["level"] == "info" for line in server.log.read_text().splitlines())
    again = answers(site.serve("--no-worker").api)
    assert [answer.content for answer in again] == [answer.content for answer in first]


@pytest.mark.slow
def test_a_backup_is_restored_whole(site, us_csv, tmp_path, request):
    api = site.serve().api
    api.fit(api.upload(us_csv, name="us")["id"], name="nl")
    api.post("/v1/schedules", json={"name": "nl", "dataset": "us", "cron": "0 0 29 2 *"}).raise_for_status()
    (tmp_path / "restored").mkdir()
    home, database = tmp_path / "restored" / "home", None
    if site.database:  # the steps of docs/operations.md
        database, programs, dump = (
            request.getfixturevalue("postgres").new_database(),
            postgresql_programs(),
            tmp_path / "dump",
        )
        subprocess.run([programs / "pg_dump", "--format=custom", "--file", dump, site.database], check=True)
        shutil.copytree(site.home, home)
        subprocess.run([programs / "pg_restore", "--no-owner", "--dbname", database, dump], check=True)
    else:
        assert "1 dataset and 1 fit" in site.run("backup", str(home)).stdout
        assert "exists already" in site.run("backup", str(home)).stderr
    with Site(tmp_path / "restored", database) as restored:
        copy = restored.serve().api
        for path in ("datasets", "fits", "jobs", "names", "schedules", "names/nl/history", "fits/nl/forecast"):
            assert copy.read(path) == api.read(path)
        assert copy.fit("us", name="nl")["review"]["outcome"] == "moved"


@pytest.mark.slow
@in_ci_on("sqlite")
def test_a_backtest_and_a_fit_with_a_peer_are_jobs(site, us):
    api, asked = site.serve().api, {"model": "apc", "ages": "70-79", "windows": 15, "draws": 40, "origins": [2004]}
    api.upload(as_csv(us), name="us")
    assert "nothing to score" in api.post("/v1/backtests", json=asked | {"dataset": "us", "origins": 2019}).text
    started = api.post("/v1/backtests", json=asked | {"dataset": "us"})
    job = api.finished(started.headers["Location"].rpartition("/")[2])
    direct = backtest_table(backtest(us.sel(year=slice(None, 2019)), BacktestOptions(**asked)))
    assert api.read(f"backtests/{job['id']}") == job["result"]
    as_text = api.get(f"/v1/backtests/{job['id']}", headers={"Accept": "text/csv"}).text
    pd.testing.assert_frame_equal(*(pd.read_csv(io.StringIO(each)) for each in (as_text, direct.csv())))

    peer = api.upload(as_csv(us * 1.1, 2017))["id"]
    fitted = api.fit("us", model="li-lee", ages="70-79", draws=40, peers=[peer], name="both")
    assert fitted["peers"] == [peer] and api.get(f"/v1/backtests/{fitted['id']}").status_code == 404
    assert api.delete(f"/v1/datasets/{peer}").status_code == 409
    for table in ("forecast", "weights", "dic", "diagnostics"):
        assert api.read(f"fits/{fitted['fit']}/{table}")["rows"]
