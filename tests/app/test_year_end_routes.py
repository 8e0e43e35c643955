"""Members' values, changes and packs over REST, on one server with one fit."""

import hashlib
import io
import json
import shutil
import tempfile

import pandas as pd
import pytest

from longcast.app.rest import limits
from longcast.app.rest.responses import XLSX
from longcast.hedging import ValuationOptions, value
from longcast.mortality import InputError

from support.bases import basis_file
from support.running import Site

pytestmark = pytest.mark.slow

ROWS = [
    {"id": "A1", "sex": "male", "birth_date": "1955-01-01", "amount": 1000},
    {"id": "A2", "sex": "female", "birth_date": "1945-01-01", "amount": 2000},
]
BEFORE = {"fit": "us", "portfolio": ROWS, "date": "2020-01-01", "rate": 0.03, "scenarios": 200}
AFTER = BEFORE | {"portfolio": ROWS[:1], "date": "2021-01-01", "rate": 0.04}


@pytest.fixture(scope="module")
def api(tmp_path_factory, old_fit_file):
    """With a key that can only read."""
    with Site(tmp_path_factory.mktemp("year-end")) as site:
        site.home.mkdir()
        shutil.copy(old_fit_file, site.home / "us.nc")
        key = site.run("keys", "create", "auditor", "--scope", "read").stdout.split()[-1]
        client = site.serve("--no-worker").api
        client.headers["Authorization"] = f"Bearer {key}"
        yield client


def post(api, route, body, accept="application/json", files=None):
    uploads = [("files", each) for each in files or ()]
    sent = {"files": uploads, "data": {"request": json.dumps(body)}} if files else {"json": body}
    return api.post(f"/v1/{route}", headers={"Accept": accept}, **sent)


def test_members_values_come_in_each_format(api):
    body = {name: each for name, each in BEFORE.items() if name != "fit"} | {"by": "sex", "by_member": True}
    answer = post(api, "fits/us/valuations", body).json()
    members = pd.DataFrame(answer["member_values"])
    assert members.id.tolist() == ["A1", "A2"] and members.present_value.sum() == pytest.approx(answer["pv"]["mean"])
    assert len(answer["segments"]) == 2
    csv = pd.read_csv(io.BytesIO(post(api, "valuations?fit=us", body, "text/csv").content))
    sheet = pd.read_excel(io.BytesIO(post(api, "fits/us/valuations", body, XLSX).content), "Members")
    for table in (csv, sheet):
        assert table.present_value.tolist() == pytest.approx(members.present_value.tolist())


def test_only_so_many_members_are_listed(old_fit, monkeypatch):
    monkeypatch.setattr(limits, "MAX_LISTED_MEMBERS", 1)
    with pytest.raises(InputError, match=r"2 rows.*text/csv"):
        limits.check_members(value(old_fit, ROWS, ValuationOptions(rate=0, scenarios=100, by_member=True)))


def test_a_change_is_the_commands_and_names_both_fits(api, longcast, write, old_fit_file):
    paths = write(json.dumps(BEFORE), "before.json"), write(json.dumps(AFTER), "after.json")
    printed = longcast("change", *paths, "--fit", old_fit_file, "--format", "csv")[1]
    body = {"before": BEFORE, "after": AFTER}
    csv, answer = post(api, "changes", body, "text/csv"), post(api, "changes", body).json()
    assert csv.text == printed
    assert answer["fit_id"] == answer["before_fit_id"] == csv.headers["longcast-before-fit-id"]


def test_a_pack_finds_its_uploads_by_name_and_shows_no_path(api, tmp_path):
    basis_file(tmp_path)
    files = {name: (tmp_path / name).read_bytes() for name in ("basis.json", "base.csv")} | {
        "old.csv": b"ID,Sex,Born,amount,Extra\nA1,M,1955-01-01,1000,17.5\nA2,F,1945-01-01,2000,3.25\n",
        "new.csv": b"ID,Sex,Born,amount,Extra\nA1,M,1955-01-01,1000,17.5\n",
        "curve.csv": b"Curve at 2015-06-30\nmaturity,rate\n1,0.03\n50,0.03\n",
    }
    before = BEFORE | {"portfolio": "2020/old.csv", "rate": None, "curve": "curve.csv"}
    body = AFTER | {"basis": "basis.json", "portfolio": "new.csv", "before": before}
    page, book, answer = (
        post(api, "packs", body, accept, files.items()) for accept in ("*/*", XLSX, "application/json")
    )
    assert page.headers["content-type"].startswith("text/html") and "content-security-policy" in page.headers
    assert book.headers["content-disposition"] == 'attachment; filename="pack-2021-01-01.xlsx"'
    sheets = "".join(each.to_csv() for each in pd.read_excel(io.BytesIO(book.content), None).values())
    for text in (page.text, sheets, answer.text):
        assert "2015-06-30" in text and f"{tempfile.gettempdir()}/" not in text
    record = answer.json()["record"]
    assert set(record["files"]) == {"us", "basis.json", "base.csv", "2020/old.csv", "new.csv", "curve.csv"}
    assert record["files"]["new.csv"] == hashlib.sha256(files["new.csv"]).hexdigest() and record["command"] is None
    assert record["fits"]["us"]["id"] == page.headers["longcast-fit-id"]


def test_a_request_cannot_name_a_file_on_the_server(api, write):
    path = str(write("sex,age,amount\nmale,65,1000\n"))
    for field in ("portfolio", "mapping", "basis", "experience"):
        answer = post(api, "packs", AFTER | {field: path})
        assert answer.status_code == 422 and "not among the uploads" in answer.text
    assert "nor a stored dataset" in post(api, "packs", AFTER | {"basis": {"table": path}}).text


@pytest.mark.parametrize(
    ("route", "body", "names", "status", "words"),
    [
        ("changes", {"after": AFTER}, [], 422, "Give `before`"),
        ("changes", {"before": BEFORE, "after": AFTER, "rate": 0.02}, [], 422, "within before and after"),
        ("changes", {"before": BEFORE | {"rte": 1}, "after": AFTER}, [], 422, "before: rte is not valid"),
        ("changes", {"before": BEFORE | {"fit": "other"}, "after": AFTER}, [], 404, "before: No fit has that name"),
        ("packs", AFTER, ["a.csv"], 422, "Nothing names the upload a.csv"),
        ("packs", AFTER | {"portfolio": "a.csv"}, ["a.csv", "a.csv"], 422, "have the same name"),
        (
            "packs",
            AFTER | {"portfolio": "1/a.csv", "before": BEFORE | {"portfolio": "2/a.csv"}},
            ["a.csv"],
            422,
            "same",
        ),
        ("packs", AFTER | {"scenarios": 200_000}, [], 422, "the limit is 500,000"),
        ("changes", {"before": BEFORE | {"scenarios": 200_000}, "after": AFTER}, [], 422, "the limit is"),
        (
            "valuations",
            {"portfolio": ROWS, "rate": 0, "scenarios": 200_000, "sensitivities": True},
            [],
            422,
            "limit is",
        ),
    ],
)
def test_a_bad_request_is_refused(api, route, body, names, status, words):
    answer = post(api, route, body, files=[(name, b"sex,age,amount\nmale,65,1000\n") for name in names])
    assert answer.status_code == status and words in answer.json()["detail"], answer.text
