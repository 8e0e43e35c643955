"""Where cells are withheld, as in the service, no error or notice quotes a member's; elsewhere they still do."""

import io
import json

import pandas as pd
import pytest

from longcast.hedging import ExperienceOptions, MemberMapping, ValuationOptions, experience, members, read_curve, value
from longcast.hedging.experience_study.record_columns import FIELDS as RECORD_FIELDS
from longcast.hedging.membership.fields.field_kinds import FIELDS
from longcast.mortality import InputError
from longcast.mortality.common.privacy import VARIABLE
from longcast.mortality.common.validation import parse_json

from support.bases import basis
from support.planted import AMOUNT, BORN, ID, NAME, PLANTED, POSTCODE, as_text, member_rows, traces

ROWS = member_rows()
FIRST, TEXT = ROWS[0], as_text(ROWS)
RECORDS = [row | {"entry_date": "2012-01-01"} for row in ROWS[:-1]]
RECORDS += [ROWS[-1] | {"entry_date": "2012-01-01", "death_date": "2018-05-01"}]
STUDY = {"from": "2015-01-01", "to": "2019-12-31"}


def first_with(rows=ROWS, others=None, **cells):
    return [rows[0] | cells, *(row | (others or {}) for row in rows[1:])]


def said(read):
    try:
        result = read()
    except InputError as error:
        return " ".join([str(error), *(fault.cause + fault.column for fault in getattr(error, "faults", ()))])
    return " ".join([*result.notices, *(each.holds or "" for each in getattr(result, "columns", ()))])


def both_ways(monkeypatch, read):
    """What is said with cells quoted, and with cells withheld."""
    monkeypatch.delenv(VARIABLE, raising=False)
    quoted = said(read)
    monkeypatch.setenv(VARIABLE, "1")
    return quoted, said(read)


def with_formula():
    frame, file = pd.DataFrame(first_with(amount=f"={AMOUNT}*1")), io.BytesIO()
    frame.to_excel(file, index=False, engine="openpyxl")
    return file.getvalue()


FILES = {
    "a duplicate": as_text([*ROWS, FIRST]),
    "a shared ID": as_text([*ROWS, FIRST | {"sex": "female"}]),
    "a dead member": as_text(first_with(status="dead", others={"status": "pensioner"})),
    "a name as a status": as_text(first_with(status=NAME, others={"status": "pensioner"})),
    "shifted cells": TEXT.replace(f"{ID},{NAME},male,{BORN}", f"{ID},male,{NAME},{BORN}"),
    "a year of two digits": as_text(first_with(birth_date="23-Aug-47")),
    "the day first": as_text(first_with(birth_date="23/08/1947", others={"birth_date": "01/02/1950"})),
    "a serial date": as_text(first_with(birth_date="17402")),
    "an age that disagrees": as_text(first_with(age=AMOUNT)),
    "a negative amount": as_text(first_with(amount=f"-{AMOUNT}")),
    "an unclear decimal mark": as_text(first_with(amount="48.613")).replace(",", ";"),
    "an inferred decimal mark": as_text(first_with(reversion="x", spouse_amount="y", lump_sum="z"))
    .replace(",", ";")
    .replace(f"{AMOUNT};x;y;z", "100,50;;;48,613"),
    "a last row of only an amount": as_text([*ROWS[1:], {"amount": AMOUNT}]),
    "a wrong total": as_text([FIRST, {"id": "Total", "amount": "5"}, *ROWS[1:]]),
    "a total with a name": as_text([*ROWS, {"id": f"{NAME} total", "amount": AMOUNT}]),
    "a footnote": f"{TEXT}\nNote: {NAME} has moved\n",
    "a cut in quotation marks": f'{TEXT}M99,"{NAME}',
    "a note of a death": as_text(first_with(remarks=f"{NAME} deceased")),
    "unexplained amounts": as_text(first_with(Salary=AMOUNT)),
    "unexplained dates": as_text(first_with(Reviewed=BORN)),
    "a column that matters": as_text(first_with(**{"Guarantee years (orig.)": AMOUNT})),
    "a grouping": as_text(first_with(Section=NAME, others={"Section": "North"})),
    "a name as a currency": as_text(first_with(currency=NAME, others={"currency": "GBP"})),
    "a name as the only currency": as_text(first_with(currency=NAME)),
    "a formula": with_formula(),
}


@pytest.mark.parametrize("kind", FILES)
def test_no_fault_of_a_file_shows_a_members_cell(kind, write, monkeypatch):
    path = write(FILES[kind])
    quoted, withheld = both_ways(monkeypatch, lambda: members(path, date="2025-12-31"))
    assert traces(quoted) and not traces(withheld)


@pytest.mark.parametrize("field", FIELDS)
def test_no_planted_cell_shows_from_any_column(field, monkeypatch):
    for cell in PLANTED:
        _, withheld = both_ways(monkeypatch, lambda: members(first_with(**{field: cell}), date="2025-12-31"))  # noqa: B023
        assert not traces(withheld)


@pytest.mark.parametrize("field", [*RECORD_FIELDS, "Outcome", "Decrement date"])
def test_nor_from_any_column_of_records(field, monkeypatch, tmp_path):
    against, options = basis(tmp_path), ExperienceOptions(**STUDY)
    for cell in PLANTED:
        rows = first_with(RECORDS, **{field: cell})
        assert not traces(both_ways(monkeypatch, lambda: experience(rows, against, options))[1])  # noqa: B023


@pytest.mark.parametrize(
    "rows",
    [
        [*RECORDS, RECORDS[0]],
        first_with(RECORDS, birth_date="23-Aug-47"),
        [FIRST | {"birth_date": "1920-01-01", "entry_date": BORN, "exit_date": "1950-01-01"}],
        [{"year": NAME, "age": "70", "deaths": AMOUNT}],
        [dict(zip([*FIRST.values(), "dob", "entry_date"], [*RECORDS[1].values(), "2013-01-01"], strict=True))],
    ],
    ids=["an overlap", "a short year", "nobody exposed", "no records", "a member as the header"],
)
def test_no_fault_of_records_shows_a_cell(rows, monkeypatch, tmp_path):
    against = basis(tmp_path)
    quoted, withheld = both_ways(monkeypatch, lambda: experience(rows, against, ExperienceOptions(**STUDY)))
    assert traces(quoted) and not traces(withheld)


@pytest.mark.parametrize("where", [{"id": ID}, {"name": "Nobody"}, {"sex": NAME}, {"postcode": POSTCODE}])
def test_a_choice_of_rows_shows_no_cell(where, monkeypatch):
    quoted, withheld = both_ways(monkeypatch, lambda: members(ROWS, mapping=MemberMapping(where=where)))
    assert traces(quoted) and not traces(withheld) and repr(next(iter(where))) in withheld


@pytest.mark.parametrize("mapping", [{}, {"where": {"Section": "North"}}, {"columns": {"#3": "sex", "#6": "amount"}}])
def test_a_header_that_is_a_member_is_not_shown(mapping, monkeypatch):
    frame = pd.read_csv(io.StringIO(TEXT), skiprows=1)
    quoted, withheld = both_ways(monkeypatch, lambda: members(frame, mapping=MemberMapping(**mapping)))
    assert traces(quoted) and not traces(withheld) and "may be a member" in withheld


def test_a_row_with_a_date_in_words_is_not_lost_as_a_header(write):
    path = write("male,Aug 23 1947,500\nfemale,Aug 24 1950,600\n")
    with pytest.raises(InputError, match="has no header"):
        members(path, rename={"#1": "sex", "#2": "birth_date", "#3": "amount"})


def test_a_level_that_the_basis_lacks_is_not_shown(monkeypatch, tmp_path):
    records = [
        row | {"id": f"{row['id']}-{n}", "postcode": "AB"[n % 2], "death_date": "2018-05-01" * (n % 5 == 0)}
        for row in RECORDS[1:]
        for n in range(20)
    ]
    study = experience(records, basis(tmp_path), ExperienceOptions(**STUDY, graduate=True, rating=["postcode"]))
    rated = basis(tmp_path, experience=study.graduation.ratio.model_dump(mode="json"))
    quoted, withheld = both_ways(
        monkeypatch, lambda: value(rated, ROWS[:1], ValuationOptions(rate=0, date="2025-12-31"))
    )
    assert traces(quoted) and not traces(withheld) and "no such level of 'postcode'" in withheld


def test_the_row_and_the_column_are_named_and_a_short_code_is_quoted(monkeypatch):
    monkeypatch.setenv(VARIABLE, "1")
    text = said(lambda: members(first_with(sex="X", birth_date=NAME)))
    assert "'sex': 'X' is not known" in text and "'birth_date': a cell is not a date" in text and "In row 1." in text
    assert "not known, in 1 row: row 1." in said(lambda: members(first_with(status=NAME)))
    assert "in GBP, EUR" in said(lambda: members(first_with(currency="GBP", others={"currency": "EUR"})))


def test_a_curve_and_a_default_are_still_quoted(write, monkeypatch):
    monkeypatch.setenv(VARIABLE, "1")
    assert "'three'" in said(lambda: read_curve(write("maturity,rate\n1,0.02\n2,three\n")))
    assert "'sixty'" in said(lambda: members(ROWS, mapping=MemberMapping(defaults={"start_age": "sixty"})))


@pytest.mark.parametrize("text", [f'{{"{ID}": 1, "{ID}": 2}}', f'{{"a": [{{"id": "{ID}", {NAME}}}]}}', f'{{"a": "{ID}'])
def test_bad_json_is_not_echoed(text, monkeypatch):
    withheld = both_ways(monkeypatch, lambda: parse_json(text, "The request"))[1]
    assert "not valid JSON" in withheld and not traces(withheld)


def test_rows_saved_as_json_are_read_as_the_rows_are(write):
    assert members(write(json.dumps(ROWS), "rows.json")).statuses == members(ROWS).statuses
    with pytest.raises(InputError, match="not a list of rows"):
        members(write("[1, 2]", "rows.json"))
