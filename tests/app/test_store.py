"""The database's format, and what opening a store refuses."""

import hashlib

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from longcast.app.store import decisions, jobs, names
from longcast.app.store.fits import FITS
from longcast.app.store.schemas.records import Review
from longcast.app.store.schemas.requests import BacktestRequest, FitRequest, options_of
from longcast.app.store.sql import sql_tables
from longcast.app.store.store import Store
from longcast.inference import BacktestOptions
from longcast.inference.options import is_model_implied
from longcast.mortality import InputError

from support.paths import STORED
from support.released_home import LATER_LISTS, LISTS, VALUATION, restore, token
from support.running import Site, in_ci_on, until


def test_the_migrations_make_the_tables(site):
    with Store(site.home, site.database).prepare().database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), sql_tables.metadata) == []


@pytest.mark.slow
@pytest.mark.parametrize("home", ["home-1", "home-2"])
def test_a_released_home_opens_whole_and_runs_its_queued_job(tmp_path, home):
    with Site(tmp_path) as site:
        saved = restore(STORED / home, site)
        api = site.serve("--no-worker").api
        assert api.get("/v1/fits").status_code == 401
        api.headers["Authorization"] = "Bearer not-a-secret"
        for path, items in saved.items():
            for now, then in zip(api.read(path)["items"], items, strict=True):
                assert holds(now, then), path
        assert api.read("datasets/old/data")["rows"] and api.read("fits/old/forecast")["rows"]
        site.worker()
        assert api.finished(saved["jobs"][0]["id"])["status"] == "succeeded"


@pytest.fixture
def released(site):
    """The answers of the home that commit 6eac7f7 wrote on that kind of database, which `site` now is."""
    return restore(STORED / f"home-3-{'postgresql' if site.database else 'sqlite'}", site)


@pytest.mark.slow
def test_a_home_of_database_format_1_carries_over_on_each_database(site, released):
    api = site.serve("--no-worker").api
    for key, statuses in (("revoked", [401, 401]), ("reader", [200, 403]), ("writer", [200, 404])):
        api.headers["Authorization"] = f"Bearer {token(key)}"
        assert [api.get("/v1/fits").status_code, api.delete("/v1/names/none").status_code] == statuses
    check_answers(api, released)

    hedge, queued, _, refit, other, first = released["jobs"]
    name = api.read("names/old")
    assert (name["waiting"], name["review_pending"]) == (refit["fit"], False) and holds(name["review"], refit["review"])
    record = api.read("names/old/decisions")["items"][::-1]
    assert [(each["action"], each["fit"], each["previous_fit"]) for each in record] == [
        ("accepted", first["fit"], None),
        ("set", other["fit"], first["fit"]),
        ("rolled back", first["fit"], other["fit"]),
        ("schedule made", None, first["fit"]),
        ("held", refit["fit"], first["fit"]),
        ("cancelled", None, first["fit"]),
    ]
    assert hedge["id"] in api.delete(f"/v1/fits/{other['fit']}").json()["detail"]

    site.worker()
    assert [api.finished(job["id"])["status"] for job in (queued, hedge)] == ["succeeded"] * 2
    again = api.post(f"/v1/schedules/{refit['schedule']}/runs").json()["id"]
    assert api.finished(again)["review"]["outcome"] == "skipped"
    api.put("/v1/names/old", json={"fit": other["fit"]}).raise_for_status()
    review = until(lambda: api.read("names/old")["review"])
    assert review["previous_fit"] == other["fit"] and review["values"]
    approval = {"fit": refit["fit"], "previous_fit": other["fit"]}
    assert api.put("/v1/names/old", json=approval).json()["fit"] == refit["fit"]


@pytest.mark.slow
@in_ci_on("postgresql")
def test_a_home_with_a_year_end_carries_over(site):
    saved = restore(STORED / f"home-4-{'postgresql' if site.database else 'sqlite'}", site)
    valued, api = saved.pop("valued"), site.serve("--no-worker").api
    api.headers["Authorization"] = f"Bearer {token('writer')}"
    assert api.get("/v1/books/fund/files/1").status_code == 403
    api.headers["Authorization"] = f"Bearer {token('trusted')}"
    check_answers(api, saved)
    for result in saved["results"]:
        assert hashlib.sha256(api.get(f"/v1/results/{result['id']}/content").content).hexdigest() == result["sha256"]
    assert api.post("/v1/valuations?fit=old", json=VALUATION).json()["pv"]["mean"] == pytest.approx(valued["mean"])

    from_site = saved["results"][0]["id"]
    assert f"{valued['mean']:,.0f}" in api.get(f"/results/{from_site}").text
    pack = VALUATION | {"fit": "old", "rate": "4%", "before": from_site}
    assert "Analysis of change" in api.post("/new/pack", data=pack).raise_for_status().text

    site.worker()
    queued = api.finished(saved["jobs"][0]["id"])
    assert api.get(queued["result"]["content"]).json()["pv"]["mean"] == pytest.approx(valued["mean"])


def test_a_migration_that_fails_at_its_last_step_leaves_the_database_as_it_was(site, released):
    store = Store(site.home, site.database)

    def contents():
        with store.database.reading() as connection:
            tables = sa.inspect(connection).get_table_names()
            read = {table: connection.exec_driver_sql(f'SELECT * FROM "{table}"') for table in tables}
            return {table: (list(rows.keys()), rows.all()) for table, rows in read.items()}

    def spoil(_connection, _cursor, statement, parameters, *_):
        return statement.replace("UPDATE alembic_version", "UPDATE nothing_there"), parameters

    before = contents()
    sa.event.listen(store.database.engine, "before_cursor_execute", spoil, retval=True)
    with pytest.raises(InputError, match="nothing_there"):
        store.prepare()
    assert contents() == before and len(before["jobs"][1]) == len(released["jobs"])
    with Store(site.home, site.database).prepare().database.reading() as connection:
        own = {"include_name": lambda name, kind, _: kind != "table" or name in sql_tables.metadata.tables}
        assert compare_metadata(MigrationContext.configure(connection, opts=own), sql_tables.metadata) == []


def check_answers(api, saved):
    """Each list and each forecast is what its release gave, and each dataset opens."""
    for path, items in saved.items():
        is_list = path in (*LISTS, *LATER_LISTS)
        found = api.get(f"/v1/{path}").json()["items" if is_list else "rows"]
        for now, then in zip(found, items, strict=True):
            assert holds(now, then) if is_list else {name: now[name] for name in then} == pytest.approx(then)
    assert all(api.read(f"datasets/{each['id']}/data")["rows"] for each in saved["datasets"])


def holds(now, then):
    """Later releases may add fields."""
    return all(holds(now[name], then[name]) for name in then) if isinstance(then, dict) else now == then


def test_a_newer_database_is_refused(site):
    with Store(site.home, site.database).prepare().database.writing() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '99'")
    with pytest.raises(InputError, match=r"format version 99.*Upgrade"):
        Store(site.home, site.database).prepare()


def test_a_folder_and_a_database_stay_together(tmp_path, postgres):
    first, second = postgres.new_database(), postgres.new_database()
    (Store(tmp_path / "a", first).prepare().files.root / "fits" / "one.nc").touch()
    for home, url in (("b", first), ("a", second)):
        with pytest.raises(InputError, match="do not belong together"):
            Store(tmp_path / home, url).prepare()
    with pytest.raises(InputError, match="Give the --database"):
        Store(tmp_path / "a").prepare()
    Store(tmp_path / "a", first).prepare()


def test_what_cannot_be_opened_is_explained_without_the_password(tmp_path, postgres):
    missing = postgres.new_database().replace("longcast@", "longcast:hunter2@") + "x"
    with pytest.raises(InputError, match="does not exist") as refusal:
        Store(tmp_path, missing).prepare()
    assert "hunter2" not in str(refusal.value)
    (tmp_path / "store" / "longcast.db").write_bytes(b"not a database" * 100)
    with pytest.raises(InputError, match="not a database"):
        Store(tmp_path).prepare()


def test_a_name_that_moved_during_a_review_is_left_alone(tmp_path):
    store = Store(tmp_path / "50% of a home?").prepare()
    with store.database.writing() as connection:
        for each in "abc":
            FITS.add(connection, None, id=each, about={})
        verdicts = [
            names.offer(connection, "nl", each, Review(outcome="moved", previous_fit=previous), "job", None).outcome
            for each, previous in (("a", None), ("b", "a"), ("c", "a"))
        ]
        name = names.NAMES.get(connection, "nl")
    assert (verdicts, name.fit, name.waiting) == (["moved", "moved", "waiting"], "b", "c")


def test_an_overtaken_job_leaves_the_name_alone_and_a_rollback_is_remembered(tmp_path):
    store, about = Store(tmp_path).prepare(), {"data_hash": "", "seed": 0, "options": {}, "converged": True}
    about |= {"notices": [], "bytes": 0, "sha256": ""}
    with store.database.writing() as connection:
        asked = {each: jobs.add(connection, lambda *_: None, FitRequest(dataset="nl"), None).id for each in "abc"}
        for each, previous, outcome in (("a", None, "moved"), ("c", "a", "moved"), ("b", "c", "waiting")):
            FITS.add(connection, None, id=each, about=about)
            verdict = Review(outcome="moved", previous_fit=previous)
            assert names.offer(connection, "nl", each, verdict, asked[each], None).outcome == outcome
            jobs.finish(connection, asked[each], None, status="succeeded", fit=each)
    assert names.roll_back(store, "nl", "c", None).fit == "a"
    with store.database.reading() as connection:
        assert decisions.turned_down(connection, "nl") == ["c"]


def test_a_stored_request_comes_back_as_it_was_given(tmp_path):
    """With a model that was only implied, and a rate that had its percent sign."""
    store, asked = Store(tmp_path).prepare(), BacktestRequest(dataset="nl", weighting="uniform", rate="30%")
    with store.database.writing() as connection:
        job = jobs.add(connection, lambda *_: None, asked, None)
    options = options_of(job.request, BacktestOptions)
    assert job.request == asked and (options.model, options.rate) == ("lc", 0.3) and is_model_implied(options)
