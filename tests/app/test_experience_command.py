"""`longcast experience`, its page, and its route."""

import io
import json

import openpyxl
import pandas as pd
import pytest

from longcast.app.rest.responses import XLSX

from support.experience import basis_file, grouped, members
from support.running import Site

PERIOD = ["--from=2019-01-01", "--to=2023-12-31"]
BY_LIVES = ["exposure", "deaths", "expected", "ratio", "lower", "upper"]
HOSTILE = "=<script>$x^$"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("experience")
    basis_file(folder)
    members(4000).replace("North", HOSTILE).to_csv(folder / "records.csv", index=False)
    grouped().to_csv(folder / "grouped.csv", index=False)
    return folder


@pytest.fixture
def run(longcast, folder):
    def study(*arguments, records="records.csv", against="basis.json"):
        return longcast("experience", folder / records, "--against", folder / against, *arguments)

    return study


def test_the_csv_has_the_groups_and_no_total(run):
    whole, by_year = (pd.read_csv(io.StringIO(run(*PERIOD, *by, "--format=csv")[1])) for by in ([], ["--by=year"]))
    assert list(by_year) == ["year", *BY_LIVES, *(f"amount_{name}" for name in BY_LIVES)]
    assert len(whole) == 1 and by_year.year.tolist() == list(range(2019, 2024))
    assert by_year.deaths.sum() == whole.deaths[0]
    assert run("--format=csv", records="grouped.csv")[1].splitlines()[0] == ",".join(BY_LIVES)


def test_the_text_and_the_json_have_the_total(run):
    answer = json.loads(run(*PERIOD, "--by=sex", "--format=json")[1])
    assert (
        len(answer["rows"]) == 2 and answer["options"]["from"] == "2019-01-01" and answer["against"]["basis"]["files"]
    )
    totals = [line.split() for line in run(*PERIOD, "--by=sex")[1].splitlines() if "Total" in line]
    assert [line[4] for line in totals] == [f"{answer['total'][name]:.1%}" for name in ("ratio", "amount_ratio")]


def test_a_saved_basis_explains_the_experience_and_is_not_compounded(run, tmp_path):
    first, second = tmp_path / "first.json", tmp_path / "second.json"
    code, printed, _ = run("--save-basis", first, records="grouped.csv")
    assert code == 0 and "Graduated ratio in 2023" in printed
    again = json.loads(run("--save-basis", second, "--format=json", records="grouped.csv", against=first)[1])
    assert again["total"]["lower"] < 1 < again["total"]["upper"]
    assert json.loads(first.read_text()) == json.loads(second.read_text())


def test_the_users_text_stays_text_in_the_page_and_the_workbook(run, tmp_path):
    page, book = tmp_path / "study.html", tmp_path / "study.xlsx"
    assert run(*PERIOD, "--by=region", "--rating=region", "--report", page, "--out", book)[0] == 0
    html, sheets = page.read_text(), openpyxl.load_workbook(book)
    assert html.count("<img") == 5 and "<script" not in html and "=&lt;script&gt;$x^$" in html and "http" not in html
    assert (sheets["Table"]["A2"].value, sheets["Table"]["A2"].data_type) == (HOSTILE, "s")
    assert sheets["About"].max_row < 100


def test_bad_rows_are_listed(run, write, tmp_path):
    records = write("sex,birth_date,entry_date\n" + "m,1950-01-01,1940-01-01\n" * 7)
    code, _, said = run(*PERIOD, "--bad-rows", tmp_path / "bad.csv", records=records)
    assert code == 2 and "7 bad rows" in said and pd.read_csv(tmp_path / "bad.csv").row.tolist() == list(range(2, 9))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--from=1/1/2019", "write a date such as"),
        ("--interval=90", "interval"),
        ("--unit=dates=backwards", "no unit"),
        ("--save-basis={folder}/basis.json", "would overwrite the input"),
        ("--out={folder}/base.csv", "would overwrite the input"),
        ("--out={folder}/a --report={folder}/a", "the same file"),
    ],
)
def test_a_bad_option_is_refused_by_name(run, folder, options, cause):
    code, _, said = run(*PERIOD, *(each.format(folder=folder) for each in options.split()))
    assert code == 2 and cause in said


def test_the_case_of_the_pandemic_years_is_studied(longcast, shared, dutch, tmp_path):
    """Its deaths were drawn at 80% of the national rates."""
    rates = dutch.rate.sel(sex=["female", "male"], age=slice(55, 100), year=slice(2020, 2023))
    rates.to_dataframe().to_csv(tmp_path / "national.csv")
    (tmp_path / "basis.json").write_text('{"table": "national.csv"}')
    case = shared / "cases" / "books" / "experience-2020-2024.csv"
    printed = longcast("experience", case, "--against", tmp_path / "basis.json", "--to=2023", "--format=json")[1]
    total = json.loads(printed)["total"]
    assert abs(total["ratio"] / 0.8 - 1) < 3 / total["deaths"] ** 0.5


@pytest.mark.slow
def test_the_route_answers_as_the_command_does(run, folder, tmp_path):
    request = {"from": "2019-01-01", "to": "2023-12-31", "by": ["year"]}
    uploads = {"records": "records.csv", "basis": "basis.json", "basis_files": "base.csv"}
    with Site(tmp_path) as site:
        api = site.serve("--no-worker").api

        def post(accept="", leaving=None, **more):
            files = {field: (name, (folder / name).read_bytes()) for field, name in uploads.items() if field != leaving}
            data = {"request": json.dumps(request | more), "where": "region=South"}
            return api.post("/v1/experience", files=files, data=data, headers={"Accept": accept})

        assert post("text/csv").text == run(*PERIOD, "--by=year", "--where=region=South", "--format=csv")[1]
        assert openpyxl.load_workbook(io.BytesIO(post(XLSX).content))["Table"].max_row == 6
        answer = post(graduate=True).json()
        assert answer["basis"]["table"] == "base.csv" and answer["basis"]["experience"] == answer["graduation"]["ratio"]
        assert answer["notices"][0].startswith("records.csv: ")
        assert "records once" in post(leaving="records").json()["detail"]
        assert "no single column" in post(by=["branch"]).json()["detail"]
        rows = post(leaving="records", records=grouped().assign(region="South").to_dict("records")).json()["rows"]
        assert sum(row["deaths"] for row in rows) == grouped().deaths.sum()
