"""Scheduled refits, and the names that they keep fresh."""

import datetime
import time
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from longcast.app.store.schemas.requests import Limits, ScheduleRequest
from longcast.app.store.sql import sql_tables
from longcast.app.store.store import Store
from longcast.app.work.review import review
from longcast.inference import FitOptions, LifeTableOptions, fit, life_table

from support.running import QUICK, Site, as_csv, in_ci_on, until

LEAP_DAYS = "0 0 29 2 *"


def refits(api, schedule):
    return api.read("jobs", schedule=schedule)["items"]


def run(api, schedule):
    return api.finished(api.post(f"/v1/schedules/{schedule}/runs").raise_for_status().json()["id"])


def test_a_review_lists_a_change_of_priors(us):
    priors = {"improvement": {"mean": 0.01, "sd": 0.01}}
    usual, changed = (fit(us, FitOptions(priors=each, **QUICK)) for each in (None, priors))
    assert review(changed, ("old", usual), Limits()).options == {"priors": (None, priors)}
    assert review(usual, ("old", changed), Limits()).options == {"priors": (priors, None)}


def scaled(data, factor, **cells):
    data = data.copy(deep=True)
    data.rate.loc[cells] *= factor
    return data


@pytest.mark.slow
@in_ci_on("postgresql")
def test_a_schedule_survives_a_restart_fires_once_and_catches_up_once(site, us_csv):
    server = site.serve("--no-worker")
    server.api.upload(us_csv, name="us")
    yearly = {"name": "us", "dataset": "us", "cron": "0 3 1 1 *", "timezone": "Asia/Tokyo", **QUICK}
    missed = server.api.post("/v1/schedules", json=yearly).json()
    assert missed["next_run"].endswith("-12-31T18:00:00Z")
    server.kill()
    with Store(site.home, site.database).database.writing() as connection:  # as if it had been down for five years
        connection.execute(sql_tables.schedules.update().values(next_run=time.time() - 5 * 365 * 86400))

    api = site.serve().api
    site.worker()
    [caught_up] = until(lambda: refits(api, missed["id"]))
    assert api.finished(caught_up["id"])["review"]["outcome"] == "moved"
    assert api.read(f"schedules/{missed['id']}") == missed and caught_up["created_by"] == missed["id"]

    at = datetime.datetime.now(ZoneInfo("Asia/Kolkata")) + datetime.timedelta(seconds=65)
    daily = yearly | {"name": "other", "cron": f"{at.minute} {at.hour} * * *", "timezone": "Asia/Kolkata"}
    schedule = api.post("/v1/schedules", json=daily).json()
    fired = api.finished(until(lambda: refits(api, schedule["id"]))[0]["id"])
    assert datetime.datetime.fromisoformat(fired["created"]) >= datetime.datetime.fromisoformat(schedule["next_run"])
    time.sleep(3)  # three more rounds of each worker
    assert [len(refits(api, each["id"])) for each in (missed, schedule)] == [1, 1]
    assert "longcast_workers 2.0" in api.get("/metrics").text


@pytest.mark.slow
@in_ci_on("sqlite")
def test_a_name_follows_good_data_and_waits_on_bad(site, us):
    api = site.serve().api
    api.upload(as_csv(us, 2017), name="us")
    impossible = {"name": "us", "dataset": "us", "cron": LEAP_DAYS, "ages": "20-30"}
    assert "not in the data" in api.post("/v1/schedules", json=impossible).json()["detail"]
    schedule = api.post("/v1/schedules", json={"name": "us", "dataset": "us", "cron": LEAP_DAYS, **QUICK}).json()["id"]
    first = run(api, schedule)["fit"]

    api.upload(as_csv(us, 2017).replace(b"\n", b"\r\n"), name="us")
    skipped = run(api, schedule)
    assert (skipped["status"], skipped["fit"], skipped["review"]["outcome"]) == ("succeeded", None, "skipped")

    api.upload(as_csv(us, 2018), name="us")
    second = run(api, schedule)
    changed = second["review"]
    assert (changed["outcome"], changed["previous_fit"], changed["data"]["added_years"]) == ("moved", first, [2018])
    assert changed["options"] == {"years": [[1933, 2017], [1933, 2018]]} and len(changed["values"]) == 2

    api.upload(as_csv(scaled(us, 1000)), name="us")
    assert "per thousand" in run(api, schedule)["error"]
    api.upload(as_csv(scaled(us, 1.3, year=2019)), name="us")
    doubtful = run(api, schedule)
    assert doubtful["review"]["outcome"] == "waiting" and "Life expectancy" in " ".join(doubtful["review"]["reasons"])
    assert (
        api.read("fits/us/forecast")["fit_id"] == second["fit"] and api.read("names/us")["waiting"] == doubtful["fit"]
    )

    approved = api.put("/v1/names/us", json={"fit": doubtful["fit"]}).json()
    assert (approved["fit"], approved["waiting"]) == (doubtful["fit"], None)
    retried = [api.post("/v1/names/us/rollback", json={"fit": doubtful["fit"]}) for _ in range(2)]
    assert [answer.status_code for answer in retried] == [200, 409] and retried[0].json()["fit"] == second["fit"]
    assert run(api, schedule)["review"]["outcome"] == "skipped"
    assert api.post("/v1/names/us/rollback").json()["fit"] == first
    record = api.read("names/us/decisions")["items"]
    assert [each["action"] for each in record][2:] == ["approved", "held", "accepted", "accepted", "schedule made"]
    reasons = [move["reason"] for move in api.read("names/us/history")["items"]]
    assert reasons == ["rolled back", "rolled back", "approved", "accepted", "accepted"]


@pytest.mark.slow
def test_a_schedule_reads_the_inbox(tmp_path, us):
    folder = tmp_path / "inbox" / "us"
    folder.mkdir(parents=True)
    (tmp_path / "inbox" / "link").symlink_to(folder)
    with Site(tmp_path) as site:
        api, request = site.serve("--inbox", folder.parent).api, {"name": "us", "cron": LEAP_DAYS, **QUICK}
        assert "no folder link" in api.post("/v1/schedules", json=request | {"inbox": "link"}).json()["detail"]
        schedule = api.post("/v1/schedules", json=request | {"inbox": "us"}).json()["id"]
        (folder / "rates.csv").write_bytes(as_csv(us))
        (folder / ".rates.csv.part").write_text("half a copy")
        first = run(api, schedule)
        assert [file["name"] for file in api.read(f"datasets/{first['dataset']}")["files"]] == ["rates.csv"]
        assert run(api, schedule)["review"]["outcome"] == "skipped" and len(api.read("datasets")["items"]) == 1
        (folder / "rates.csv").write_bytes(as_csv(us)[:-30] + b"\0" * 30)
        failed = run(api, schedule)
        assert failed["error"].startswith("rates.csv, row") and api.read("names/us")["fit"] == first["fit"]


@pytest.fixture(scope="module")
def accepted(us):
    return fit(us.sel(year=slice(None, 2018)), FitOptions(**QUICK))


def reviewed(data, accepted, limits=None, last_year=2019, **options):
    new = fit(data.sel(year=slice(None, last_year)), FitOptions(**QUICK | options))
    return review(new, ("before", accepted), Limits(**limits or {})), new


def test_a_review_compares_the_same_lives_on_the_same_day(us, accepted):
    result, new = reviewed(us, accepted)
    assert result.outcome == "moved" and (result.data.added_cells, result.data.revised_cells) == (60, 0)
    options = LifeTableOptions(year=2020, cohort=True, scenarios=5000)
    before, after = (life_table(each, options).sel(sex="male", age=65) for each in (accepted, new))
    assert result.values[1].life_expectancy == (before.life_expectancy, after.life_expectancy)
    assert result.values[1].annuity_due == (before.annuity_due, after.annuity_due)


def test_the_pandemic_is_no_reason_to_wait(us, accepted):
    assert reviewed(us, accepted, last_year=2022)[0].reasons == []


@pytest.mark.parametrize(
    ("change", "settings", "reason"),
    [
        (lambda us: us.assign_coords(sex=["male", "female", "total"][: us.sizes["sex"]]), {}, "Life expectancy"),
        (lambda us: scaled(us, 1.15), {"limits": {"life_expectancy": 9}}, "The annuity for men"),
        (lambda us: scaled(us, 10, age=70, year=2019), {}, "far outside the name's forecast. See 2 cells"),
        (lambda us: scaled(us, 2, age=70, year=2010, sex="male"), {}, "revised by up to 100%"),
        (lambda us: scaled(us, 2, age=70, year=1950), {}, "revised by up to 100%"),
        (lambda us: scaled(us, float("nan"), year=2019), {}, "lacks 60 cells"),
        (lambda us: scaled(us, 10, year=2020), {"last_year": 2020}, "3 times off those of the years nearby"),
        (lambda us: us, {"last_year": 2017}, "lacks 60 cells"),
        (lambda us: us, {"sex": "male"}, "cells: female"),
        (lambda us: us, {"draws": 40}, "Convergence FAILED"),
        (lambda us: us, {"ages": "50-60"}, "cannot be compared"),
    ],
)
def test_a_doubtful_fit_waits_with_its_reason(us, accepted, change, settings, reason):
    result, _ = reviewed(change(us), accepted, **settings)
    assert result.outcome == "waiting" and any(reason in each for each in result.reasons), result.reasons


@given(
    st.sampled_from(["Europe/Amsterdam", "America/New_York", "Australia/Lord_Howe"]),
    st.integers(0, 3),
    st.integers(2026, 2040),
)
def test_a_daily_schedule_runs_once_a_day_through_changes_of_the_clock(zone, hour, year):
    request = ScheduleRequest(name="a", dataset="a", cron=f"15 {hour} * * *", timezone=zone)
    at, days = datetime.datetime(year, 1, 1, tzinfo=ZoneInfo(zone)).timestamp(), []
    for _ in range(365):
        at = request.run_after(at + 0.5)
        days.append(datetime.datetime.fromtimestamp(at, ZoneInfo(zone)).timetuple().tm_yday)
    assert days == list(range(1, 366))


@pytest.mark.slow
@in_ci_on("sqlite")
def test_a_schedule_follows_its_peers(site, us):
    api = site.serve().api
    api.upload(as_csv(us, 2017), name="us")
    asked = {"name": "us", "dataset": "us", "cron": LEAP_DAYS, "peers": ["other"], "ages": "70-89", "windows": 15}
    assert api.post("/v1/schedules", json=asked).status_code == 404
    peer = api.upload(as_csv(scaled(us, 0.9), 2017), name="other")
    assert "take peers" in api.post("/v1/schedules", json=asked | {"model": "lc"}).json()["detail"]
    schedule = api.post("/v1/schedules", json=asked).json()["id"]
    assert api.delete(f"/v1/datasets/{peer['id']}").status_code == 409
    assert run(api, schedule)["peers"] == [peer["id"]]
    assert run(api, schedule)["review"]["outcome"] == "skipped"

    revised = api.upload(as_csv(scaled(us, 0.8), 2017), name="other")
    refit = run(api, schedule)
    assert (refit["peers"], refit["review"]["outcome"]) == ([revised["id"]], "moved")
    assert all(each["life_expectancy"][1] > each["life_expectancy"][0] for each in refit["review"]["values"])
