"""Reading member records: what is understood, what is refused, and what gets a warning."""

import numpy as np
import pandas as pd
import pytest

from longcast.mortality import InputError
from longcast.mortality.tabular.bad_rows import BadRows

from support.experience import codes, members, studier

HEADER = "id,sex,birth_date,entry_date,exit_date,death_date\n"
PLAIN = HEADER + "A,male,1940-03-24,2005-04-13,,2020-11-22\nB,female,1944-02-29,2020-03-15,2022-06-30,\n"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return studier(tmp_path_factory.mktemp("basis"))


@pytest.fixture(scope="module")
def scheme():
    return members(6000)


@pytest.mark.parametrize(
    "text",
    [
        "Ref;Gender;DOB;Date joined;Date of leaving;Date of death\n"
        "A;M;24/03/1940;13/04/2005;;22/11/2020\nB;F;29/02/1944;15/03/2020;30/06/2022;31/12/9999",
        "Deelnemers\n\nGeslacht,Geboortedatum,Ingangsdatum,Datum uittreding,Overlijdensdatum\n"
        "M,24-03-1940,13-04-2005,,22-11-2020\nV,29-02-1944,15-03-2020,30-06-2022,",
        "Sex,Born,Exposure start,Exposure end,Died\nM,24-Mar-40,13-Apr-05,22-Nov-20,Y\n"
        "F,29-Feb-44,15-Mar-20,30-Jun-22,N",
        "Sex,DOB,Issue Date,Termination Date,Termination Reason\n"
        "M,3/24/1940,4/13/2005,11/22/2020,Death\nF,2/29/1944,3/15/2020,6/30/2022,Lapse",
        "sex,dob,Retirement date,exit,Status\nm,14694,38455,44157,Deceased\nf,16131,43905,44742,Transferred out",
        "sex,dob,entry,exit,dod,Cause of death\nm,19400324,20050413,,20201122,Cancer\nf,19440229,20200315,20220630,,",
    ],
)
def test_the_usual_ways_to_write_records_agree(study, write, text):
    result = study(write(text))
    assert result.total == study(write(PLAIN)).total and result.total.deaths == 1 and not result.warnings


def test_the_order_of_day_and_month_is_not_guessed(study, write):
    file = write("sex,dob,entry_date\nm,01/02/1950,03/04/2023")
    with pytest.raises(BadRows, match="--unit dates=day-first"):
        study(file)
    days = [365 * study(file, unit={"dates": order}).total.exposure for order in ("day-first", "month-first")]
    assert days == pytest.approx([273, 303])


def test_impossible_records_are_reported_by_row(study, write):
    rows = {
        "C,male,1950-01-01,1949-12-31,,": ("entry_date", "before the date of birth"),
        "D,male,1950-01-01,2000-01-01,,1949-01-01": ("death_date", "before the date of birth"),
        "E,male,1950-01-01,2000-01-01,1999-12-31,": ("exit_date", "before the date of entry"),
        "F,male,1950-01-01,2000-01-01,,1999-12-31": ("death_date", "before the date of entry"),
        "G,male,1901-01-02,2000-01-01,,": ("birth_date", "age over 120"),
        "H,,1950-01-01,2000-01-01,,": ("sex", "not a sex"),
        "I,male,,2000-01-01,,": ("birth_date", "no date of birth"),
        "J,male,1950-01-01,,,": ("entry_date", "no date of entry"),
        "K,male,1950-01-01,2000-01-01,,2021-02-29": ("death_date", "not a date"),
        "B,female,1944-02-29,2021-01-01,,": ("id", "count twice"),
        "A,male,1940-03-24,2021-01-01,,": ("id", "has died by another row"),
    }
    with pytest.raises(BadRows) as refusal:
        study(write(PLAIN + "\n".join(rows)))
    table = refusal.value.table()
    assert table.row.tolist() == list(range(4, 4 + len(rows)))
    for (column, cause), fault in zip(rows.values(), table.itertuples(), strict=True):
        assert fault.column == column and cause in fault.cause


@pytest.mark.parametrize(
    ("heading", "cells", "cause"),
    [
        ("Status", ["Deceased", "Pensioner"], "death that has no date"),
        ("Status", ["Transferred out", "Pensioner"], "exit that has no date"),
        ("Status", ["D", "A"], "not a status that is known"),
        ("Deceased", ["Y", "N"], "death that has no date"),
        ("Remarks", ["deceased", ""], "death that has no date"),
        ("Year of death", ["2020", ""], "may tell of deaths"),
        ("Death notified", ["2020-01-01", ""], "may tell of deaths"),
        ("Censored", ["0", "1"], "may tell of exits"),
        ("lives", ["20", "1"], "a record is of one life"),
        ("amount", ["", "100"], "is no amount"),
    ],
)
def test_a_column_that_would_change_the_ratio_is_not_passed_over(study, heading, cells, cause):
    records = pd.DataFrame({"sex": "m", "birth_date": "1950-01-01", "entry_date": "2010-01-01", heading: cells})
    with pytest.raises(InputError, match=cause):
        study(records)
    assert codes(study(records, {heading: "_"}).warnings) == ["no-deaths"]


def test_codes_and_columns_can_be_named(study, write):
    file = write("S,B,In,Out,Why\n1,1940-03-24,2005-04-13,2020-11-22,D\n2,1944-02-29,2020-03-15,2022-06-30,W")
    columns = {"S": "sex", "B": "birth_date", "In": "entry_date", "Out": "exit_date", "Why": "exit_reason"}
    named = study(file, columns | {"1": "male", "2": "female", "D": "dead", "W": "ceased"})
    assert named.total == study(write(PLAIN)).total


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sex,dob,dod\nm,1950-01-01,", "no column for entry_date"),
        ("sex,dob,Date joined,Date hired\nm,1950-01-01,2000-01-01,1990-01-01", "two columns that may be entry_date"),
        ("sex,dob,entry\nm,1950-01-01,2024-01-01", "no life exposed"),
        ("sex,dob,entry\nm,01-Jan-15,2019-01-01", "child's or a centenarian's"),
        ("sex,dob,entry,amount,ccy\nm,1950-01-01,2019-01-01,1,GBP\nm,1950-01-01,2019-01-01,1,JPY", "cannot be added"),
        ("sex,age,amount\nm,70,1", "no header of records"),
    ],
)
def test_a_file_that_cannot_be_studied_says_why(study, write, text, cause):
    with pytest.raises(InputError, match=cause):
        study(write(text))


def test_a_life_in_consecutive_records_counts_once(study, write):
    first, second = "A,male,1940-03-24,2005-04-13,{},2020-11-22\n", "A,male,1940-03-24,2019-07-01,,2020-11-22\n"
    whole = study(write(HEADER + first.format(""))).total
    for exit_date in ("2019-06-30", "2019-07-01"):
        result = study(write(HEADER + second + first.format(exit_date)))
        assert result.total.model_dump() == pytest.approx(whole.model_dump())
        assert "death-after-exit" not in codes(result.notices)


def test_a_death_after_the_exit_does_not_count(study, write):
    result = study(write(PLAIN.replace("2022-06-30,", "2022-06-30,2022-07-01")))
    assert result.total.deaths == 1 and "death-after-exit" in codes(result.notices) and not result.warnings


def test_a_sound_scheme_gets_no_warning(study, scheme):
    assert not any(study(each).warnings for each in (scheme, scheme[:300], members(3000, 1), members(3000, 2)))


def _without_deaths(rows, since, until):
    return rows.assign(death_date=rows.death_date.mask(rows.death_date.between(since, until)))


@pytest.mark.parametrize(
    ("spoil", "code", "words"),
    [
        (lambda rows: rows[rows.death_date.isna()], "no-deaths", "only the living"),
        (lambda rows: _without_deaths(rows, "2023-10-01", "2024"), "deaths-unreported", "2023-10 to 2023-12"),
        (lambda rows: rows[~(rows.death_date < "2020")], "deaths-unreported", "2019-01 to 2019-12"),
        (lambda rows: rows[rows.death_date.notna()], "ratio-extreme", "all the living"),
        (lambda rows: pd.concat([rows, rows[:500]]), "duplicate-rows", "date of death"),
        (lambda rows: pd.concat([rows, rows[rows.death_date.isna()]]), "duplicate-rows", "amount"),
        (lambda rows: rows.assign(amount=rows.amount * rows.death_date.isna()), "amounts-of-the-dead", "cleared"),
        (
            lambda rows: rows.assign(exit_date=(rows.death_date - pd.Timedelta(days=1)).clip("2019")),
            "death-after-exit",
            "",
        ),
        (lambda rows: rows.rename(columns={"death_date": "Kuolinpäivä"}), "column-unexplained", "Kuolinpäivä"),
        (lambda rows: rows.assign(status=np.where(rows.index % 2, "X", "alive")), "status-unknown", "'X'"),
        (
            lambda rows: rows.assign(retirement_date=rows.death_date.fillna("2021-01-01").clip(upper="2021-01-01")),
            "entry-before-retirement",
            "lived to retire",
        ),
    ],
)
def test_a_doubtful_file_gets_a_warning(study, scheme, spoil, code, words):
    assert any(each.code == code and words in each for each in study(spoil(scheme)).warnings)


def test_monthly_amounts_are_made_yearly(study, scheme):
    monthly = scheme[:300].assign(amount=scheme.amount / 12).rename(columns={"amount": "Monthly pension"})
    assert study(monthly).total.amount_exposure == pytest.approx(study(scheme[:300]).total.amount_exposure)
