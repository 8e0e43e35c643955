"""Calculations as jobs, answers that are kept, and calculations on stored books and bases."""

import json
import shutil

import pytest

from longcast.app.rest.responses import XLSX

from support.bases import table_csv
from support.running import Site, in_ci_on, until

pytestmark = pytest.mark.slow

BOOK = b"id;sex;birth_date;pension\r\nQX71;1;1950-06-30;1000,5\r\nQX72;2;1947-02-11;750\r\n"
READING = {"rename": ["1=male", "2=female"], "unit": "amount=month"}
ROWS = [{"id": "QX71", "sex": "male", "age": 70, "amount": 1000}]
OPTIONS = {"rate": 0.03, "scenarios": 200}
DATED = OPTIONS | {"date": "2020-12-31"}
VALUATIONS = "/v1/fits/fit/valuations"
ASYNC = {"Prefer": "wait=1, respond-async"}


def with_fit(site, fit_file):
    site.home.mkdir(exist_ok=True)
    shutil.copy(fit_file, site.home / "fit.nc")
    return site.serve("--no-worker").api


@pytest.fixture(scope="module")
def served(tmp_path_factory, old_fit_file):
    """The client has a write key, and `keys` has the headers of the others."""
    with Site(tmp_path_factory.mktemp("results")) as site:
        scopes = {"writer": ["write"], "reader": ["read"], "trusted": ["write", "--scope", "members"]}
        made = {name: site.run("keys", "create", name, "--scope", *scope).stdout for name, scope in scopes.items()}
        keys, api = (
            {name: {"Authorization": f"Bearer {made[name].strip()}"} for name in made},
            with_fit(site, old_fit_file),
        )
        api.headers.update(keys["writer"])
        fields = READING | {"name": "fund", "date": DATED["date"]}
        api.post("/v1/books", files={"portfolio": ("fund.csv", BOOK)}, data=fields).raise_for_status()
        yield site, api, keys


def holding(site, text):
    return [path for path in site.home.rglob("*") if path.is_file() and text in path.read_bytes()]


@in_ci_on("postgresql")
def test_a_job_gives_the_routes_own_answer_from_what_was_named_when_it_was_sent(site, old_fit_file):
    api, body = with_fit(site, old_fit_file), OPTIONS | {"portfolio": ROWS}
    fit = api.put("/v1/names/us", json={"fit": "fit"}).json()["fit"]
    book = api.post("/v1/books", json={"name": "fund", "portfolio": [ROWS[0] | {"id": "kept"}]}).json()["id"]
    requests = [
        ("POST", "/v1/fits/us/valuations", {"json": body}),
        ("POST", "/v1/fits/us/valuations", {"json": OPTIONS | {"book": "fund"}}),
        ("GET", "/v1/fits/us/scenarios?scenarios=3&format=csv", {}),
    ]
    direct = [api.request(method, path, **more) for method, path, more in requests]
    queued = [api.request(method, path, headers=ASYNC, **more) for method, path, more in requests]
    assert {(each.status_code, each.headers["Preference-Applied"]) for each in queued} == {(202, "respond-async")}
    bad, cancelled = (
        api.post(VALUATIONS, json=body | {"portfolio": [ROWS[0] | {"age": age}]}, headers=ASYNC).json()["id"]
        for age in (-4, 71)
    )
    api.delete(f"/v1/jobs/{cancelled}").raise_for_status()
    assert not (site.home / "store" / "requests" / cancelled).exists()

    api.post("/v1/books", json={"name": "fund", "portfolio": [ROWS[0] | {"id": "new", "age": 80}]}).raise_for_status()
    (site.home / "fit.nc").unlink()
    for name in ("us", "fit"):
        api.delete(f"/v1/names/{name}").raise_for_status()
    for path in (f"/v1/fits/{fit}", f"/v1/books/{book}"):
        assert (refusal := api.delete(path)).status_code == 409 and queued[1].json()["id"] in refusal.text

    site.worker()
    for answer, sent in zip(direct, queued, strict=True):
        job = api.finished(sent.json()["id"])
        content, result = api.get(job["result"]["content"]), api.read(f"results/{job['result']['id']}")
        assert content.content == answer.content and result["job"] == job["id"] and fit in result["uses"]
        for header in ("content-type", "content-disposition", "longcast-fit-id", "longcast-book-id"):
            assert content.headers.get(header) == answer.headers.get(header)
    job = api.finished(bad)
    assert job["status"] == "failed" and "row 1" in job["error"]
    until(lambda: not holding(site, b"QX71"))
    assert [each["uses"] for each in api.read("results", uses=book)["items"]] == [[book, fit]]
    assert api.delete(f"/v1/fits/{fit}").is_success and api.get(f"/v1/results/{result['id']}/content").is_success


def test_a_job_is_checked_before_it_is_queued_and_queued_once(served):
    _, api, keys = served
    body, once = json.dumps(OPTIONS | {"portfolio": ROWS}), ASYNC | {"Idempotency-Key": "a"}
    for content in (body.replace("200", "1"), body.replace("200", "1") + " " * 1_100_000):
        assert api.post(VALUATIONS, content=content, headers=ASYNC).status_code == 422
    assert api.post("/v1/fits/none/valuations", content=body, headers=ASYNC).status_code == 404
    first, second = (api.post(VALUATIONS, content=body, headers=once).json() for _ in range(2))
    assert first == second and "QX71" not in json.dumps(first)
    assert "another body" in api.post(VALUATIONS, content=body + " ", headers=once).json()["detail"]
    api.delete(f"/v1/jobs/{first['id']}").raise_for_status()
    for answer in (
        api.post(VALUATIONS, content=body, headers=ASYNC | keys["reader"]),
        api.get("/v1/fits", headers=ASYNC),
    ):
        assert answer.status_code == 200 and "Preference-Applied" not in answer.headers


def test_an_answer_is_kept_only_when_asked_and_can_be_deleted(served):
    site, api, keys = served
    path, keep = "/v1/fits/fit/forecast?horizon=2", {"Longcast-Keep": "outlook", "Accept": XLSX}
    assert api.get(path).is_success and api.read("results", name="outlook")["items"] == []
    answer = api.get(path, headers=keep)
    result = api.get(answer.headers["Location"]).json()
    assert (result["name"], result["created_by"], result["request"]) == ("outlook", "writer", f"GET {path}")
    stored = api.get("/v1/results/outlook/content", headers=keys["reader"])
    assert stored.content == answer.content and "forecast.xlsx" in stored.headers["Content-Disposition"]

    assert api.get(path, headers=keep | keys["reader"]).status_code == 403
    assert api.get(path, headers={"Longcast-Keep": "two words"}).status_code == 422
    assert "calculates nothing" in api.get("/v1/fits", headers=keep).json()["detail"]
    file = site.home / "store" / "results" / result["id"]
    file.write_bytes(b"changed")
    assert "has changed" in api.get("/v1/results/outlook/content").json()["detail"]
    assert api.delete("/v1/results/outlook").status_code == 409
    assert api.delete(f"/v1/results/{result['id']}").status_code == 204 and not file.exists()


def test_a_stored_book_and_basis_give_what_their_files_give(served, tmp_path):
    site, api, keys = served
    basis, table = {"table": "base.csv", "base_year": 2019, "improvements": 0.01}, tmp_path / "base.csv"
    table = table_csv(table), table.read_bytes()
    own = {"name": "own", "request": json.dumps({"basis": basis})}
    ids = api.post("/v1/bases", files={"basis_files": table}, data=own).json()["id"], api.read("books/fund")["id"]
    files = {"portfolio": ("fund.csv", BOOK), "basis_files": table}
    sent = api.post(
        "/v1/valuations?fit=fit", files=files, data=READING | {"request": json.dumps(DATED | {"basis": basis})}
    )
    named = OPTIONS | {"book": "fund", "basis": "own"}
    stored = api.post("/v1/valuations?fit=fit", json=named, headers=keys["reader"]).json()
    assert (stored["basis_id"], stored["book_id"]) == ids and stored["pv"] == sent.json()["pv"]

    later = api.post("/v1/valuations?fit=fit", json=named | {"date": "2022-12-31"}).json()
    assert [sum("not rolled to 2022-12-31" in each for each in answer["warnings"]) for answer in (stored, later)] == [
        0,
        1,
    ]

    before = named | {"fit": "fit"}
    change = api.post("/v1/changes", json={"before": before, "after": before | {"rate": 0.02}}).json()
    assert change["opening"] == pytest.approx(stored["pv"]["mean"]) and change["before_book_id"] == ids[1]
    pack = api.post("/v1/packs", json=before, headers=keys["trusted"] | {"Accept": "application/json"}).json()
    assert pack["valuation"]["pv"] == stored["pv"] and ids[1] in pack["record"]["files"]
    assert str(site.home) not in json.dumps([stored, change, pack])
    for extra in ({"portfolio": ROWS}, {"mapping": {"where": {"id": "QX71"}}}):
        assert "read as it was uploaded" in api.post(VALUATIONS, json=named | extra).json()["detail"]


def test_reading_members_back_needs_the_scope(served):
    _, api, keys = served
    for path, more in ((VALUATIONS, {"by_member": True}), (VALUATIONS, {"by": "id"}), ("/v1/packs", {"fit": "fit"})):
        assert api.post(path, json=OPTIONS | {"book": "fund"} | more).status_code == 403
    assert api.post(VALUATIONS, json=OPTIONS | {"book": "fund", "by": "sex"}).is_success
    own, keep = OPTIONS | {"portfolio": ROWS, "by_member": True}, {"Longcast-Keep": "members"}
    assert "QX71" in api.post(VALUATIONS, json=own).text
    assert [api.post(VALUATIONS, json=own, headers=each).status_code for each in (keep, ASYNC)] == [403, 403]
    api.post(VALUATIONS, json=own, headers=keep | keys["trusted"]).raise_for_status()
    assert api.read("results/members")["lists_members"] and api.get("/v1/results/members/content").status_code == 403
    assert "QX71" in api.get("/v1/results/members/content", headers=keys["trusted"]).text
