"""Stored books and bases on a real server, and everywhere that a member's data must not be."""

import json
import os
import shutil
from types import SimpleNamespace

import pytest

from support.bases import basis_file
from support.planted import BORN, ID, NAME, as_text, files_with_traces, member_rows, traces
from support.running import Api, Site

pytestmark = pytest.mark.slow

ROWS = member_rows()
TEXT = as_text(ROWS)
LARGE = as_text([*member_rows(8000), ROWS[0]])  # which is read in a process of its own, and has a row twice
ASKED = {"rate": 0.03, "date": "2025-12-31"}
SCOPES = {"reader": [], "writer": ["write"], "auditor": ["members"], "admin": ["write", "members"]}


@pytest.fixture(scope="module")
def served(tmp_path_factory, old_fit_file):
    """A server with a temporary folder of its own, a client for each kind of key, and the basis `best`."""
    folder, own = tmp_path_factory.mktemp("served"), tmp_path_factory.mktemp("own")
    (folder / "tmp").mkdir()
    with Site(folder, wrapper=["env", f"TMPDIR={folder / 'tmp'}"] if os.name == "posix" else ()) as site:
        site.home.mkdir()
        shutil.copy(old_fit_file, site.home / "us.nc")
        flags = {name: [part for each in scopes for part in ("--scope", each)] for name, scopes in SCOPES.items()}
        keys = {name: site.run("keys", "create", name, *flags[name]).stdout.strip() for name in SCOPES}
        url = site.serve().api.base_url
        clients = {
            name: Api(base_url=url, timeout=240, trust_env=False, headers={"Authorization": f"Bearer {key}"})
            for name, key in keys.items()
        }
        files = [
            ("basis", basis_file(own).read_bytes()),
            ("basis_files", ("base.csv", (own / "base.csv").read_bytes())),
        ]
        clients["writer"].post("/v1/bases", files=files, data={"name": "best"}).raise_for_status()
        yield SimpleNamespace(folder=folder, files=files, **clients)
        for client in clients.values():
            client.close()


@pytest.fixture(autouse=True)
def no_books(served):
    yield
    for book in served.admin.read("books")["items"]:
        served.admin.delete(f"/v1/books/{book['id']}?with_results=true").raise_for_status()


def upload(api, text=TEXT, **fields):
    return api.post("/v1/books", files={"portfolio": ("fund.csv", text)}, data={"name": "fund"} | fields)


def valued(api, headers=None, **fields):
    return api.post("/v1/valuations", json=ASKED | {"book": "fund", "basis": "best"} | fields, headers=headers)


def test_a_stored_book_and_basis_give_what_their_files_give(served):
    made = upload(served.writer, unit="amount=month", date="2025-12-31")
    book = made.json()
    assert made.status_code == 201 and served.reader.get(made.headers["location"]).json() == book
    assert (book["name"], book["created_by"], book["date"], book["rows"]) == ("fund", "writer", "2025-12-31", 12)
    sent = {
        "files": [*served.files, ("portfolio", TEXT)],
        "data": {"unit": "amount=month", "request": json.dumps(ASKED)},
    }
    direct, stored = served.reader.post("/v1/valuations", **sent).json(), valued(served.reader).json()
    assert stored["pv"] == direct["pv"] and stored["book_id"] == book["id"]
    assert str(served.folder) not in json.dumps(stored)
    rows = {"name": "fund", "portfolio": ROWS, "mapping": {"units": {"amount": "month"}}}
    later = served.writer.post("/v1/books", json=rows).json()
    assert valued(served.reader).json()["pv"] == direct["pv"]
    page = served.reader.read("books", name="fund", limit=1)
    assert page["items"] == [later] and served.reader.read("books", cursor=page["next"])["items"] == [book]
    assert served.reader.read("books", name="other")["items"] == []


def test_a_basis_outlasts_the_dataset_that_it_was_made_from(served, us_csv):
    dataset = served.writer.upload(us_csv, name="rates")
    stated = {"table": "rates", "base_year": 2019, "improvements": 0.01}
    basis = served.writer.post("/v1/bases", json={"name": "national", "basis": stated}).raise_for_status().json()
    direct = served.reader.post("/v1/life-tables", json={"basis": stated, "born": 1960}).json()
    served.writer.delete(f"/v1/datasets/{dataset['id']}").raise_for_status()
    assert (
        served.reader.post("/v1/life-tables", json={"basis": "national", "born": 1960}).json()["rows"] == direct["rows"]
    )
    assert served.reader.read("bases/national/files/1") == stated
    assert served.reader.get("/v1/bases/national/files/2").content == us_csv
    assert served.reader.delete(f"/v1/bases/{basis['id']}").status_code == 403
    assert served.writer.delete(f"/v1/bases/{basis['id']}").status_code == 204
    assert served.reader.get("/v1/bases/national").status_code == 404


def test_a_bad_upload_says_why_and_leaves_nothing(served):
    post, tables = served.writer.post, [*served.files, ("basis_files", ("other.csv", "1"))]
    for refused, words in (
        (upload(served.writer, name="my fund"), "name is not valid"),
        (upload(served.writer, date="soon"), "date is not valid"),
        (upload(served.writer, request='{"name": "other"}'), "Give the name once"),
        (upload(served.writer, TEXT.replace("male", "x")), "'sex': "),
        (post("/v1/books", json={"portfolio": ROWS, "rate": 0.03}), "no such option"),
        (post("/v1/books", json={"name": "fund"}), "Give the portfolio once"),
        (post("/v1/bases", json={"name": "best"}), "Give the basis once"),
        (post("/v1/bases", json={"basis": {"table": "/etc/passwd"}}), "nor a stored dataset"),
        (post("/v1/bases", files=tables), "does not name other.csv"),
    ):
        assert refused.status_code == 422 and words in refused.json()["detail"]
        assert str(served.folder) not in refused.text
    assert served.reader.read("books")["items"] == [] and len(served.reader.read("bases", name="best")["items"]) == 1
    assert not files_with_traces(served.folder)


def test_only_the_scope_members_reads_members_back(served):
    assert upload(served.auditor).status_code == 403
    upload(served.writer, as_text([ROWS[0] | {"status": "dead"}, *ROWS[1:], ROWS[0] | {"sex": "female"}]))
    pack = ASKED | {"book": "fund", "basis": "best"}
    for read in (
        lambda api: api.get("/v1/books/fund/files/1"),
        lambda api: api.get("/v1/books/fund/members"),
        lambda api: valued(api, by_member=True),
        lambda api: valued(api, by="name"),
        lambda api: api.post("/v1/packs", json=pack),
    ):
        assert [read(api).status_code for api in (served.reader, served.writer)] == [403, 403]
        assert traces(read(served.auditor).raise_for_status().content)
    assert served.auditor.get("/v1/books/fund/files/3").status_code == 404
    totals = valued(served.reader, by="sex").raise_for_status()
    assert "row 2" in totals.text and not traces(totals.text + served.reader.get("/v1/books").text)


@pytest.mark.parametrize("text", [TEXT, LARGE], ids=["in the server", "in a process of its own"])
def test_no_error_echoes_a_cell(served, text):
    bad = text.replace(BORN, f"{NAME} {BORN}")
    sent = {"files": [*served.files, ("portfolio", bad)], "data": {"request": json.dumps(ASKED)}}
    for refused in (upload(served.writer, bad), served.reader.post("/v1/valuations", **sent)):
        assert refused.json()["bad_rows"][0]["rows"][0] == 2 and not traces(refused.text)
    started = served.writer.post("/v1/valuations", headers={"Prefer": "respond-async"}, **sent)
    error = served.writer.finished(started.raise_for_status().json()["id"])["error"]
    assert "'birth_date': a cell is not a date" in error and not traces(error)


def test_deletion_leaves_no_byte(served):
    admin, book = served.admin, upload(served.admin, LARGE, where="sex=male").json()
    assert "duplicate-rows" in book["warning_codes"]
    upload(admin, name="one", where=f"id={ID}").raise_for_status()
    kept = valued(admin, {"Longcast-Keep": "members"}, by_member=True).raise_for_status().headers["location"]
    job = valued(admin, {"Prefer": "respond-async"}).raise_for_status().json()["id"]
    total = admin.finished(job)["result"]["content"]
    found = files_with_traces(served.folder)
    assert {path.relative_to(served.folder).parts[2:3] for path in found} == {("books",), ("results",)}, found

    refused = admin.delete(f"/v1/books/{book['id']}")
    assert refused.status_code == 409 and kept.rpartition("/")[2] in refused.text
    assert admin.delete(f"/v1/books/{book['id']}?with_results=true").status_code == 204
    assert admin.delete(f"/v1/books/{admin.read('books/one')['id']}").status_code == 204
    assert [admin.get(path).status_code for path in ("/v1/books/fund", kept, total)] == [404, 404, 200]
    assert not files_with_traces(served.folder) and not traces(admin.get("/metrics").raise_for_status().text)
