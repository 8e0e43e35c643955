"""`longcast members`, and the options for member files that it shares with `value`, `hedge` and `report`."""

import json

import openpyxl
import pandas as pd
import pytest

EXPORT = "Ref,Sex,Age,Pension,St,Bonus,Ccy\nA,M,62,100,D,5.5,GBP\nB,F,70,200,X,6.5,GBP\nC,F,70,900,P,0,EUR\n"
SAID = ["--unit=amount=month", "--default=start_age=65", "--where=Ccy=GBP"]
SAID += [f"--rename={each}" for each in ("St=status", "D=deferred", "X=dead")]
QUICK = ["--rate=3%", "--scenarios=200"]


def test_it_shows_the_columns_the_statuses_and_the_warnings(longcast, write):
    code, printed, said = longcast("members", write(EXPORT), *SAID, "--date=2025-01-01")
    lines = [" ".join(line.split()) for line in printed.splitlines()]
    assert code == 0 and "Pension amount, for each month" in lines and "all valued 1 1 1,200.00" in lines
    assert "dead (no value) 1 1 70.0 2,400.00" in lines and lines[-2] == "Warnings" and "'Bonus'" in lines[-1]
    *notices, warning = said.splitlines()
    assert warning.startswith("Warning: ") and all(each.startswith("Notice: ") for each in notices)


def test_a_saved_mapping_gives_the_value_of_the_plain_book(longcast, write, old_fit_file, tmp_path):
    def value(*arguments):
        return json.loads(longcast("value", old_fit_file, *arguments, *QUICK, "--format=json")[1])

    export, mapping = write(EXPORT), tmp_path / "fund.json"
    plain = value(write("sex,age,amount,frequency,deferral\nm,62,1200,12,3", "plain.csv"))
    assert longcast("members", export, *SAID, "--save-mapping", mapping)[0] == 0
    mapped, answered = value(export, "--mapping", mapping), value(export, "--mapping", mapping, "--rename=Bonus=_")
    assert mapped["pv"] == answered["pv"] == plain["pv"] == value(export, *SAID)["pv"]
    assert len(mapped["warnings"]) == 1 and answered["warnings"] == plain["warnings"] == []
    swap = {"rate": 0.03, "scenarios": 200, "instruments": [{"type": "survivor_swap", "sex": "male", "age": 62}]}
    request = write(json.dumps(swap | {"mapping": json.loads(mapping.read_text())}), "hedge.json")
    assert json.loads(longcast("hedge", request, "--fit", old_fit_file, "--portfolio", export)[1])["lives"] == 1


def test_a_warning_stays_with_the_result_in_every_format(longcast, write, old_fit_file, tmp_path):
    book = write("sex,age,amount,=Bonus\nm,70,1,2.5")
    for name in ("v.txt", "v.csv", "v.xlsx"):
        assert longcast("value", old_fit_file, book, *QUICK, "--out", tmp_path / name)[0] == 0
    about = list(openpyxl.load_workbook(tmp_path / "v.xlsx")["About"].values)
    assert about[1][0] == "warning" and about[1][1] == pd.read_csv(tmp_path / "v.csv").warnings[0]
    assert about[1][1] in (tmp_path / "v.txt").read_text() and "'=Bonus'" in about[1][1]


def test_an_error_is_short_and_its_full_list_goes_to_a_file(longcast, write, old_fit_file, tmp_path):
    book = write("sex,age,amount\n" + "m,30,1\nm,70,1\n" * 10_000 + "=cmd,70,1")
    code, _, said = longcast("value", old_fit_file, book, *QUICK)
    assert code == 2 and len(said) < 700 and "younger" in said.splitlines()[0] and "--bad-rows" in said
    code, _, said = longcast("value", old_fit_file, book, *QUICK, "--bad-rows", tmp_path / "bad.csv")
    listed = pd.read_csv(tmp_path / "bad.csv")
    assert code == 2 and "--bad-rows" not in said
    assert listed.row.tolist() == list(range(2, 20_003, 2)) and listed.cell.iloc[-1] == "'=cmd"


def test_an_option_that_was_given_is_not_advised(longcast, write):
    book = write("sex,dob,amount\nm,1950-03-24,1")
    assert (
        "--date" in longcast("members", book)[2] and "--date" not in longcast("members", book, "--date=2025-01-01")[2]
    )


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("--unit=amount=decade", "'decade' is no unit of amount"),
        ("--unit=month", "Write a pair, such as amount=month"),
        ("--default=salary=1", "'salary' is no field for defaults"),
        ("--date=yesterday", "is not a date"),
        ("--save-mapping={book}", "would overwrite the input"),
        ("--bad-rows={book}", "would overwrite the input"),
        ("--mapping={book}", "is not valid JSON"),
        ("--mapping={later}", "format is not valid"),
    ],
)
def test_a_bad_option_is_refused_by_name(longcast, write, option, cause):
    book, later = write("sex,age,amount\nm,70,1"), write('{"format": 2}', "later.json")
    code, _, said = longcast("members", book, option.format(book=book, later=later))
    assert code == 2 and cause in said and book.read_text() == "sex,age,amount\nm,70,1"
