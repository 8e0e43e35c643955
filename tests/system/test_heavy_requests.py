"""Heavy requests hold up nothing else, and leave nothing behind. A calculation is frozen to make it last."""

import json
import shutil
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil
import pytest

from longcast.inference import FitOptions
from longcast.inference import fit as fit_of

from support.running import Site, mounting, until

pytestmark = pytest.mark.slow

ROWS = [{"sex": "male", "age": 65, "amount": 1000}]
VALUATIONS = "/v1/fits/fit/valuations"
HEAVY = {"portfolio": ROWS, "rate": 0.03, "scenarios": 11_000}
RUNNING, WAITING = (f'calculations_{state}{{lane="heavy"}}' for state in ("running", "waiting"))


def serving(site, fit_file, temporary):
    site.home.mkdir()
    temporary.mkdir(exist_ok=True)
    shutil.copy(fit_file, site.home / "fit.nc")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TMPDIR", str(temporary))
        server = site.serve("--no-worker")
    server.temporary, server.home = temporary, site.home
    return server


@pytest.fixture(scope="module")
def server(tmp_path_factory, old_fit_file):
    with Site(tmp_path_factory.mktemp("heavy")) as site:
        yield serving(site, old_fit_file, site.folder / "temporary")


def calculators(server):
    found = []
    for each in server.family()[1:]:
        with suppress(psutil.Error):
            found += [each] * ("longcast.app.server.calculator" in each.cmdline())
    return found


def frozen(server, count):
    """A second starts only beside a first that lasts."""
    for least in range(1, count + 1):
        until(lambda least=least: min(server.api.metric(RUNNING), len(calculators(server))) >= least)
        for each in (found := calculators(server)):
            each.suspend()
    return found


def without_calculators(server):
    """So that the next has still to start when it is frozen."""
    for each in calculators(server):
        each.kill()
    until(lambda: not calculators(server))


def is_clear(server):
    """No file is left, whether it has a name or is only held open."""
    held = [each.path for each in server.family()[0].open_files() if str(server.temporary) in each.path]
    return not (held or [*server.temporary.iterdir(), *(server.home / "store" / "scratch").iterdir()])


def test_abandoned_work_stops_and_a_cheap_request_never_waits_for_it(server):
    api, large = server.api, [ROWS[0] | {"id": "x" * 1000}] * 11_000
    without_calculators(server)
    sent = [api.unread("GET", f"/v1/fits/fit/life-table?born=1960&scenarios=200000&seed={seed}") for seed in range(5)]
    stopped = frozen(server, 2)
    sent += [api.unread("POST", VALUATIONS, json=HEAVY | {"portfolio": large, "seed": seed}) for seed in range(3)]
    until(lambda: (api.metric(WAITING), api.metric('calculations_waiting{lane="large"}')) == (4, 2))
    assert api.read("fits/fit/forecast", horizon=2)["rows"]
    assert api.post(VALUATIONS, json=HEAVY | {"scenarios": 100}).json()["scenarios"] == 100
    assert api.post(VALUATIONS, json=HEAVY | {"scenarios": 10**9}).status_code == 422
    assert len(list(server.temporary.glob("*/body"))) == 8

    for each in sent:
        each.close()
    until(lambda: not (api.metric(RUNNING) or api.metric(WAITING) or calculators(server)) and is_clear(server))
    assert not any(each.is_running() for each in stopped)
    until(lambda: [each["status"] for each in server.events("request")].count(499) == 8)


def test_quick_work_stops_too_once_its_client_has_gone(server):
    api, quick, before = server.api, 'calculations_running{lane="quick"}', len(server.events("request"))
    sent = api.unread("GET", "/v1/fits/fit/life-table?year=2050&cohort=true")
    until(lambda: api.metric(quick) == 1)
    sent.close()
    (ended,) = until(lambda: [each for each in server.events("request")[before:] if "life-table" in each["path"]])
    assert (ended["status"], api.metric(quick)) == (499, 0)


def test_a_small_file_of_many_rows_is_large_whether_it_is_sent_or_stored(server):
    api, content = server.api, pd.DataFrame(ROWS).to_parquet()
    api.post("/v1/books", files={"portfolio": ("a.parquet", content)}, data={"name": "packed"}).raise_for_status()
    without_calculators(server)
    options = {"rate": 0.03, "scenarios": 100}
    first = api.unread("POST", VALUATIONS, json=options | {"book": "packed"})
    (process,) = frozen(server, 1)
    second = api.unread("POST", VALUATIONS, files={"portfolio": content}, data={"request": json.dumps(options)})
    until(lambda: api.metric('calculations_waiting{lane="large"}') == 1)
    process.resume()
    assert json.load(first.getresponse())["pv"] == json.load(second.getresponse())["pv"]


def test_identical_requests_share_one_calculation_which_outlasts_the_first_client(server):
    api = server.api
    without_calculators(server)
    form = {"files": {"portfolio": ("a.csv", b"sex,age,amount\nmale,65,1000\n")}}
    form["data"] = {"request": json.dumps({"rate": 0.03, "scenarios": 11_000})}
    first, before = api.unread("POST", VALUATIONS, **form), api.metric("calculations_shared_total")
    (process,) = frozen(server, 1)
    others = [api.unread("POST", VALUATIONS, **form) for _ in range(2)]
    until(lambda: api.metric("calculations_shared_total") == before + 2)
    first.close()
    until(lambda: server.events("request")[-1]["status"] == 499)
    assert (api.metric(RUNNING), api.metric(WAITING)) == (1, 0)
    process.resume()
    answers = [json.load(each.getresponse()) for each in others]
    assert answers[0] == answers[1] and answers[0]["pv"] == api.post(VALUATIONS, json=HEAVY).json()["pv"]
    until(lambda: is_clear(server))


def test_a_request_after_the_name_has_moved_is_not_shared(server, us):
    api, path = server.api, "/v1/fits/moving/scenarios?scenarios=9000&horizon=10&format=parquet"
    fit_of(us, FitOptions(model="lc-svd", ages="60-89", windows=20)).save(server.home / "other.nc")
    without_calculators(server)
    sent, ids = [], []
    for count, fit in enumerate(("fit", "other"), start=1):
        ids.append(api.put("/v1/names/moving", json={"fit": fit}).json()["fit"])
        sent.append(api.unread("GET", path))
        processes = frozen(server, count)
    for each in processes:
        each.resume()
    assert [each.getresponse().headers["Longcast-Fit-Id"] for each in sent] == ids


def test_a_large_body_gives_what_a_small_one_does_and_so_do_its_errors(server):
    for body, status in (
        (HEAVY | {"scenarios": 500}, 200),
        (HEAVY | {"scenarios": 500, "portfolio": [{"age": 1}]}, 422),
    ):
        small, large = (server.api.post(VALUATIONS, content=json.dumps(body) + " " * pad) for pad in (0, 1_100_000))
        assert (small.status_code, small.content) == (status, large.content)
        assert small.headers.keys() == large.headers.keys()


def test_an_abandoned_download_leaves_no_file(server):
    sent = server.api.unread("GET", "/v1/fits/fit/scenarios?scenarios=5000&format=netcdf")
    answer = sent.getresponse()
    assert answer.read(4) and int(answer.headers["Content-Length"]) > 20_000_000 and not is_clear(server)
    answer.close()
    sent.close()
    until(lambda: is_clear(server))


def test_a_calculation_that_dies_is_reported_and_the_next_runs(server):
    without_calculators(server)
    sent = server.api.unread("POST", VALUATIONS, json=HEAVY)
    frozen(server, 1)[0].kill()
    answer = sent.getresponse()
    assert answer.status == 503 and "may lack memory" in json.load(answer)["detail"]
    assert server.api.post(VALUATIONS, json=HEAVY).is_success
    until(lambda: is_clear(server))


def test_sigterm_ends_the_server_whatever_is_running(tmp_path, old_fit_file):
    with Site(tmp_path) as site:
        server = serving(site, old_fit_file, tmp_path / "temporary")
        sent = [server.api.unread("POST", VALUATIONS, json=HEAVY | {"seed": seed}) for seed in range(3)]
        stopped = frozen(server, 2)
        until(lambda: server.api.metric(WAITING) == 1)
        server.process.terminate()
        for answer in (each.getresponse() for each in sent):
            assert answer.status == 503 and answer.headers["Retry-After"] and b"is stopping" in answer.read()
        assert server.process.wait(120) == 0  # it is 1 if the stated time ran out
        assert not any(each.is_running() for each in stopped) and not list(server.temporary.iterdir())


def test_a_full_temporary_folder_gives_507(tmp_path, old_fit_file, us_csv):
    if not (wrapper := mounting("-t tmpfs -o size=3m none", tmp_path / "temporary")):
        pytest.skip("needs to mount a small disk")
    with Site(tmp_path, wrapper=wrapper) as site:
        server = serving(site, old_fit_file, tmp_path / "temporary")
        api, padding = server.api, b"\n" * 4_000_000
        answers = [
            api.post("/v1/datasets", files={"files": ("a.csv", us_csv + padding)}),
            api.post(VALUATIONS, content=json.dumps(HEAVY).encode() + padding),
            *(api.get(f"/v1/fits/fit/scenarios?format={style}") for style in ("csv", "parquet", "netcdf")),
        ]
        assert [(each.status_code, "disk is full" in each.text) for each in answers] == [(507, True)] * 5
        until(lambda: not list(Path(f"/proc/{server.process.pid}/root{server.temporary}").iterdir()))
        assert api.upload(us_csv)["id"]
