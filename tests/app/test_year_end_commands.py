"""Segments, members' values and saved requests on the command line, and the change and the pack made from them."""

import hashlib
import io
import json
import shlex
import shutil

import pandas as pd
import pytest

from longcast.app.cli import valuation_requests

from support.bases import BASE, annuity, basis_file, survival

BOOK = "id,section,sex,birth_date,amount\nA1,Works,male,1960-01-01,1000\nA2,Staff,female,1950-01-01,2000\n"
CURE = {"name": "Cure", "factor": 0.8}
FIELDS = {"basis": "basis.json", "portfolio": "book.csv", "rate": 0.03, "date": "2025-01-01"}
VALUE = "value", "basis.json", "book.csv", "--date", "2025-01-01"
AT_3 = *VALUE, "--rate", "3%"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, write):
    monkeypatch.chdir(tmp_path)
    basis_file(tmp_path)
    write(BOOK, "book.csv")
    return tmp_path


@pytest.fixture
def asked(write):
    """Write a request, which is `FIELDS` but for those given."""
    return lambda name, **fields: write(json.dumps(FIELDS | fields), name).name


@pytest.fixture
def answer(longcast):
    def run(*command):
        code, printed, said = longcast(*command, "--format", "json")
        assert code == 0, said
        return json.loads(printed)

    return run


@pytest.fixture
def refusal(longcast):
    def run(*command):
        code, printed, said = longcast(*command)
        assert (code, printed) == (2, ""), said
        return said

    return run


def by_hand(rate=0.03):
    lives = ("male", 65, 1000), ("female", 75, 2000)
    return [amount * annuity(survival(lambda x, _, q=BASE[sex]: q[x], age, 2025), rate) for sex, age, amount in lives]


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("values.txt", pd.read_csv),
        ("values.XLSX", pd.read_excel),
        ("values.json", lambda path: pd.DataFrame(json.loads(path.read_text())["rows"])),
    ],
)
def test_members_values_go_to_their_own_file(longcast, folder, name, read):
    _, printed, said = longcast(*AT_3, "--by", "section", "--members-out", name, "--format", "csv")
    members = read(folder / name)
    assert members.id.tolist() == ["A1", "A2"] and members.present_value.tolist() == pytest.approx(by_hand())
    assert set(pd.read_csv(io.StringIO(printed)).segment) >= {"Works", "Staff"} and "CSV holds the segments" in said


def test_stresses_come_inline_and_in_files(answer, write):
    def named(name):
        return CURE | {"name": name}

    files = [named("One"), [named("Two"), named("Three")], {"stresses": [named("Four")]}]
    given = [json.dumps(CURE), *(write(json.dumps(each), f"{at}.json") for at, each in enumerate(files))]
    shifts = answer(*AT_3, *(word for each in given for word in ("--stress", each)))["sensitivities"]["shifts"]
    assert [each["name"] for each in shifts[-5:]] == ["Cure", "One", "Two", "Three", "Four"]
    assert shifts[-5]["change"] == shifts[-1]["change"] > 0


@pytest.mark.parametrize(("style", "shown"), [("csv", "Café"), ("table", r"Caf\xe9")])
def test_a_name_reaches_a_terminal_that_lacks_its_letters(longcast, write, monkeypatch, style, shown):
    write(BOOK.replace("Works", "Café"), "book.csv")
    monkeypatch.setattr("sys.stdout", terminal := io.TextIOWrapper(io.BytesIO(), "ascii"))
    terminal.isatty = lambda: True  # redirected output is always UTF-8
    assert longcast(*AT_3, "--by", "section", "--format", style)[0] == 0
    assert shown in terminal.buffer.getvalue().decode()


def test_the_risk_margin_takes_the_users_numbers(answer):
    own = answer(*AT_3, "--cost-of-capital", "4%", "--taper", "0.9", "--taper-floor", "25%")["capital"]
    assert own["risk_margin"] == pytest.approx(answer(*AT_3, "--risk-margin", "uk")["capital"]["risk_margin"])
    assert own["risk_margin"] < own["risk_margins"]["eu"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--members-out", "book.csv"], "--members-out book.csv would overwrite the input"),
        (["--members-out", "base.csv"], "would overwrite the input"),
        (["--save-request", "basis.json"], "--save-request basis.json would overwrite the input"),
        (["--members-out", "a.csv", "--out", "./a.csv"], "is given for --out already"),
        (["--members-out", "a.parquet"], "cannot write .parquet files"),
        (["--stress", "cure.json"], "neither a file nor JSON"),
        (["--stress", '{"name": "A", "facter": 2}'], "--stress: facter is not valid"),
        (["--stress", '[{"name": "A", "factor": 2}, {"name": "B"}]'], "--stress, stress 2: give a factor"),
        (["--stress", json.dumps({"stresses": [CURE], "rate": 0.02})], "'rate' beside its stresses"),
        (["--stress", "[]"], "no list of stresses"),
        (["--stress", json.dumps([CURE] * 21)], "the limit is 20"),
        (["--risk-margin", "us"], "--risk-margin us is not valid"),
        (["--cost-of-capital", "6"], "Did you mean 6%?"),
    ],
)
def test_a_bad_flag_is_refused(refusal, folder, flags, words):
    assert words in refusal(*AT_3, *flags) and (folder / "book.csv").read_text() == BOOK


def test_a_saved_request_repeats_its_valuation_after_its_folder_moves(answer, folder, write, old_fit_file, monkeypatch):
    (folder / "fund" / "requests").mkdir(parents=True)
    shutil.copy(old_fit_file, "fund/fit.nc")
    write("Sx,age,Pen,section\nmale,65,100,A\nfemale,70,200,A\nmale,80,50,B\n", "fund/book.csv")
    write("maturity,rate\n1,2\n30,3\n", "fund/curve.csv")
    write('{"columns": {"Sx": "sex"}}', "fund/mapping.json")
    flags = (
        "--curve fund/curve.csv --curve-unit percent --mapping fund/mapping.json --rename Pen=amount --unit "
        "amount=month --default escalation=2% --where section=A --scenarios 200 --seed 3 --jump-off actual"
    )
    command = "value", "fund/fit.nc", "fund/book.csv", *flags.split(), "--basis-risk", '{"mean": -0.1}'
    valued = answer(*command, "--save-request", "fund/requests/saved.json")
    saved = json.loads((folder / "fund/requests/saved.json").read_text())
    assert (saved["fit"], saved["curve"], saved["date"]) == ("../fit.nc", "../curve.csv", "2020-01-01")

    (folder / "fund").rename(folder / "moved")
    loaded, load = [], valuation_requests.load_fit
    monkeypatch.setattr(valuation_requests, "load_fit", lambda path: loaded.append(path) or load(path))
    change = answer("change", "moved/requests/saved.json", folder / "moved/requests/saved.json")
    assert change["opening"] == change["closing"] == pytest.approx(valued["pv"]["mean"], rel=1e-12)
    assert len(loaded) == 1


def test_a_change_of_rate_falls_in_its_step(longcast, asked):
    printed = longcast("change", asked("a.json"), asked("b.json", rate="4%"), "--format", "csv")[1]
    steps = pd.read_csv(io.StringIO(printed))
    assert list(steps)[:3] == ["step", "present_value", "change"]
    assert steps.set_index("step").change["curve"] == pytest.approx(sum(by_hand(0.04)) - sum(by_hand()))


@pytest.mark.parametrize(
    "fields",
    [
        {"basis": {"table": "base.csv"}},
        {"basis": ".\\basis.json", "fit": None},
        {"portfolio": pd.read_csv(io.StringIO(BOOK)).to_dict("records")},
        {"rate": None, "curve": {"1": 0.03, "50": "3%"}},
        {"mapping": {"units": {"amount": "year"}}, "default": {"escalation": 0}, "rename": ["section=_"]},
    ],
)
def test_each_form_of_a_field_gives_the_same_value(answer, asked, fields):
    assert answer("change", asked("a.json"), asked("b.json", **fields))["closing"] == pytest.approx(sum(by_hand()))


def test_a_curves_warning_says_which_request_it_is_from(answer, asked, write):
    write("Curve at 2020-06-30\nmaturity,rate\n1,0.03\n50,0.03\n", "curve.csv")
    change = answer("change", asked("a.json", rate=None, curve="curve.csv"), asked("b.json"))
    assert [each.partition(":")[0] for each in change["warnings"] if "2020-06-30" in each] == ["a.json"]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"rates": 0.03}, "b.json: rates is not valid: there is no such option"),
        ({"portfolio": "lost.csv"}, "b.json: its portfolio is 'lost.csv', and there is no file"),
        ({"portfolio": ["book.csv"]}, "b.json: portfolio is not valid: give one file's name, or rows"),
        ({"portfolio": None}, "b.json has no portfolio"),
        ({"basis": None}, "b.json has neither a fit nor a basis"),
        ({"basis": 3}, "b.json: basis is not valid: give a file's name, or its fields"),
        ({"basis": {"table": "lost.csv"}}, "b.json: its basis: Cannot read lost.csv"),
        ({"unit": {"amount": ["month"]}}, "b.json: unit is not valid: write"),
        ({"unit": "month"}, "b.json: unit has 'month'. Write a pair"),
        ({"currency": "EUR"}, "b.json: There is no curve's file for currency. Give one with curve."),
        ({"fit": "nl"}, "If that is its name on a server, give its file here with --fit"),
    ],
)
def test_a_bad_request_is_refused_by_its_file_and_field(refusal, asked, fields, words):
    assert words in refusal("change", asked("a.json"), asked("b.json", **fields))


def test_an_answer_is_not_taken_for_a_request(longcast, refusal, asked):
    longcast(*AT_3, "--out", "answer.json")
    for name, kind in (("answer.json", "a valuation's answer"), ("basis.json", "a basis"), ("fit.nc", "a fit")):
        said = refusal("change", name, asked("b.json"))
        assert f"{name} is {kind}" in said and "--save-request" in said


def test_bad_members_are_listed_and_the_cure_is_a_field(refusal, asked, write, folder):
    write(BOOK.replace("female", "X"), "bad.csv")
    said = refusal("pack", asked("a.json", portfolio="bad.csv"), "--out", "pack.html", "--bad-rows", "rows.csv")
    assert "rename" in said and "--rename" not in said and pd.read_csv(folder / "rows.csv").cell.tolist() == ["X"]


def test_flags_stand_in_only_for_what_a_request_lacks(answer, refusal, asked, write, old_fit_file):
    write(BOOK.replace("000\n", "500\n"), "more.csv")
    change = answer("change", asked("a.json"), asked("b.json", portfolio=None), "--portfolio", "more.csv")
    assert change["opening"] == pytest.approx(sum(by_hand())) and change["closing"] > change["opening"]
    assert "b.json takes its portfolio from --portfolio more.csv." in change["notices"]
    assert "drop --basis" in refusal("change", "a.json", "a.json", "--basis", "basis.json")

    named = asked("named.json", fit="nl", scenarios=100)
    assert answer("change", named, named, "--fit", old_fit_file)["converged"] is not None
    assert "two fits" in refusal("change", asked("old.json", fit="nl-2024"), named, "--fit", old_fit_file)
    assert "no file nll.nc" in refusal("change", asked("typo.json", fit="nll.nc"), named, "--fit", old_fit_file)


def test_a_pack_records_what_repeats_it(longcast, asked, folder, write, old_fit_file, old_fit):
    (folder / "last year").mkdir()
    write(BOOK + "A3,Staff,male,1940-01-01,500\n", "last year/book.csv")
    asked("last year/request.json", basis="../basis.json", date="2024-01-01")
    shutil.copy(old_fit_file, "fit.nc")
    outputs = ["--out", "pack.html", "--out", "pack.xlsx", "--out", "pack.json", "--members-out", "values.csv"]
    request = asked("request.json", fit="fit.nc", scenarios=200)
    code, printed, said = longcast("pack", request, "--before", "last year/request.json", *outputs)
    assert code == 0 and f"Present value: {sum(by_hand()):,.1f}" in printed, said
    assert pd.read_csv("values.csv").present_value.tolist() == pytest.approx(by_hand())

    first = (folder / "pack.json").read_text()
    record = json.loads(first)["record"]
    names = "book.csv", "basis.json", "base.csv", "fit.nc", "../basis.json"
    expected = {name: sha256(folder / name.removeprefix("../")) for name in names}
    assert record["files"] == expected | {"book.csv (before)": sha256(folder / "last year" / "book.csv")}
    assert (record["request"]["seed"], record["before"]["date"]) == (0, "2024-01-01") and "numpy" in record["versions"]
    assert record["fits"]["fit.nc"]["data_hash"] == old_fit.data_hash
    assert expected["book.csv"] in (folder / "pack.html").read_text() and len(pd.ExcelFile("pack.xlsx").sheet_names) > 3
    (folder / "pack.json").unlink()
    longcast(*shlex.split(record["command"])[1:])
    assert (folder / "pack.json").read_text() == first


def test_a_record_does_not_list_the_members(longcast, asked, folder):
    longcast("pack", asked("a.json", portfolio=[{"sex": "male", "age": 65, "amount": 1}]), "--out", "pack.json")
    pack = json.loads((folder / "pack.json").read_text())
    assert set(pack["record"]["request"]["portfolio"]) == {"rows", "sha256"} and pack["change"] is None


@pytest.mark.parametrize(
    ("out", "words"),
    [("pack.pdf", "End its name with .html"), ("a.json", "would overwrite"), ("no/p.html", "no folder")],
)
def test_a_packs_destination_is_checked_first(refusal, asked, folder, out, words):
    assert words in refusal("pack", asked("a.json"), "--out", "pack.html", "--out", out)
    assert not (folder / "pack.html").exists()
