"""The change in money that a review shows, for stored books."""

import datetime
import json
import logging

import pytest

from longcast.app.store import comparisons, deletion, names, uses
from longcast.app.store.errors import Conflict, NotFound
from longcast.app.store.inputs import bases, books
from longcast.app.store.schemas.requests import FitRequest, Revaluation
from longcast.app.work import judging
from longcast.app.work.attempt import MAX_REVALUATIONS
from longcast.hedging import MemberMapping, ValuationOptions, value
from longcast.inference import load_fit
from longcast.mortality import InputError

from support.bases import basis_file
from support.desk import STRICT, Desk

ROWS = [{"sex": "male", "age": 65, "amount": 12_000, "lives": 500}, {"sex": "female", "age": 70, "amount": 9000}]
ASKED = {"book": "pensioners", "rate": 0.03, "scenarios": 500}
PRIVATE = "Zebedee"
TOO_YOUNG = [*ROWS, {"id": PRIVATE, "sex": "male", "age": 43.21, "amount": 76_543}]


def keep_book(desk, rows, date=None):
    with desk.store.files.scratch("test") as scratch:
        prepared = books.prepare(rows, {"mapping": MemberMapping()}, date, scratch)
        with desk.store.changing() as connection:
            return books.add(desk.store, connection, prepared, "pensioners", None)


def keep_basis(desk, folder, **fields):
    with desk.store.files.scratch("test") as scratch:
        prepared = bases.prepare(basis_file(folder, **fields), lambda name: {name: folder / name}, scratch)
        with desk.store.changing() as connection:
            return bases.add(desk.store, connection, prepared, "own", None)


@pytest.fixture
def desk(tmp_path, us):
    desk = Desk(tmp_path / "home")
    desk.upload(us, 2017)
    desk.fit()
    desk.upload(us, 2018)
    keep_book(desk, ROWS)
    return desk


def valued(desk, fit_id, date, **options):
    options = ValuationOptions(**{"rate": 0.03, "scenarios": 500, "date": date} | options)
    return value(load_fit(desk.store.files.fit(fit_id)), ROWS, options)


def test_a_refit_shows_what_two_valuations_on_the_same_day_would(desk):
    options = {"rate": None, "curve": {1: 0.02, 30: 0.035}, "seed": 7, "level": 0.9}
    desk.schedule(books=[ASKED | options])
    book, job = keep_book(desk, ROWS), desk.refit()
    [change] = job.review.books
    values, date = change.values, datetime.date(2019, 1, 1)
    before, after = (valued(desk, each, date, **options).pv for each in (job.review.previous_fit, job.fit))
    assert (job.review.outcome, change.book_id, values.date, values.level) == ("moved", book.id, date, 0.9)
    assert (values.mean.before, values.mean.after) == (before.mean, after.mean)
    assert (values.value_at_risk.before, values.value_at_risk.after) == (before.value_at_risk, after.value_at_risk)
    assert values.mean.change == after.mean - before.mean != 0
    assert values.mean.percent == pytest.approx(100 * (after.mean - before.mean) / before.mean)
    assert 0 < values.mc_error < before.mc_error + after.mc_error and "has no date" in values.notices[0]


def test_the_same_fit_changes_nothing_and_a_first_fit_has_only_its_own_value(desk):
    first, twin = (desk.fit(name="new", books=[ASKED]).review.books[0].values for _ in range(2))
    assert (first.mean.before, first.mean.change, first.mean.after) == (None, None, twin.mean.after)
    assert (twin.mean.change, twin.value_at_risk.change, twin.mc_error) == (0, 0, 0)


def test_a_book_is_valued_on_its_own_day_and_another_day_is_pointed_out(desk):
    keep_book(desk, ROWS, "2016-12-31")
    job = desk.fit(books=[ASKED, ASKED | {"date": "2018-12-31"}])
    own, chosen = (each.values for each in job.review.books)
    assert own.mean.after == valued(desk, job.fit, "2016-12-31").pv.mean
    assert ["observed the rates of 2017-2018" in each for each in own.notices] == [True]
    assert ["as at 2016-12-31" in each and "not rolled to 2018-12-31" in each for each in chosen.notices] == [True]


@pytest.mark.parametrize("improvements", [0.01, "fit"])
def test_a_basis_moves_only_as_far_as_it_rests_on_the_fit(desk, tmp_path, improvements):
    basis = keep_basis(desk, tmp_path, base_year=2015, improvements=improvements)
    schedule = desk.schedule(books=[ASKED | {"basis": "own"}, ASKED])
    on_basis, alone = desk.refit().review.books
    values, is_fixed = on_basis.values, improvements != "fit"
    assert (abs(values.mean.percent) < 1e-6) == is_fixed == ("no rates from a fit" in " ".join(values.notices))
    assert on_basis.basis_id == basis.id and values.value_at_risk.change != 0
    assert values.on_fit.change == pytest.approx(alone.values.mean.change)
    with desk.store.database.reading() as connection:
        found = [
            uses.schedules_naming(connection, *each)
            for each in (("basis", "own"), ("book", "pensioners"), ("book", "own"))
        ]
    assert found == [[schedule.id], [schedule.id], []]


def test_a_limit_holds_the_fit_and_the_money_follows_the_name(desk):
    other = desk.fit(name=None, years="1960-2012").fit
    job = desk.fit(books=[ASKED | {"limit": "0.001%"}])
    assert [each.startswith("The book pensioners moved") for each in job.review.reasons] == [True]
    names.point(desk.store, "us", other, None)
    desk.run(*desk.comparisons())
    assert desk.name.review.books[0].values.mean.before == valued(desk, other, "2019-01-01").pv.mean


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"book": "other"}, NotFound, "The book other: No book has"),
        ({"basis": "own"}, NotFound, "on the basis own: No basis has"),
        ({"date": "1900-01-01"}, InputError, "Give a later date"),
        (
            {},
            InputError,
            "1 row of the book cannot be valued at 2019-01-01, with rates for female and male from age 60",
        ),
    ],
)
def test_a_schedule_whose_book_could_never_be_valued_is_refused(desk, change, error, words):
    keep_book(desk, TOO_YOUNG)
    with pytest.raises(error, match=words) as refusal:
        desk.schedule(books=[ASKED | change])
    assert PRIVATE not in str(refusal.value) and "43.2" not in str(refusal.value)


def test_a_request_takes_a_discount_a_name_and_nothing_by_member():
    for fields, words in (({"book": "a"}, "either a rate"), (ASKED | {"by_member": True}, "by_member")):
        with pytest.raises(ValueError, match=words):
            Revaluation(**fields)
    with pytest.raises(ValueError, match="Give a name"):
        FitRequest(dataset="us", books=[ASKED])


def test_a_queued_fit_keeps_its_book(desk):
    book, job = keep_book(desk, ROWS), desk.submit(books=[ASKED])
    with pytest.raises(Conflict, match=job.id):
        deletion.delete_book(desk.store, book.id, False)


@pytest.mark.parametrize("fault", ["rows", "file", "bug"])
def test_a_failed_revaluation_holds_the_fit_and_says_nothing_of_a_member(desk, monkeypatch, caplog, fault):
    caplog.set_level(logging.INFO, "longcast")
    desk.schedule(books=[ASKED])
    book = keep_book(desk, TOO_YOUNG)
    if fault == "file":
        books.opened(desk.store, book)[0].write_text("[]")
    with monkeypatch.context() as patch:
        if fault == "bug":
            patch.setattr(judging, "revalue", lambda *_: float(PRIVATE))
        job = desk.refit()
    assert (job.status, job.review.outcome, desk.name.waiting) == ("succeeded", "waiting", job.fit)
    assert {"rows": "1 row of the book", "file": "has changed", "bug": "unexpectedly"}[fault] in job.review.reasons[0]
    assert job.review.values and ("revaluation broke" in caplog.text) == (fault == "bug")
    said = job.review.reasons[0] + job.review.books[0].model_dump_json() + caplog.text
    said += json.dumps([each.fields for each in caplog.records if each.name == "longcast"])
    assert PRIVATE not in said and "43.2" not in said

    mended = keep_book(desk, ROWS)
    comparisons.ask_again(desk.store, "us")
    desk.run(*desk.comparisons())
    assert [(each.book_id, each.error) for each in desk.name.review.books] == [(mended.id, None)]


def test_a_warning_is_named_and_not_quoted(desk):
    keep_book(desk, [row | {f"{PRIVATE} code": code} for row, code in zip(ROWS, (3.7, 11.2), strict=True)])
    [change] = desk.fit(books=[ASKED]).review.books
    assert "may be wrong (columns-unexplained)" in change.values.notices[-1] and PRIVATE not in change.model_dump_json()


def test_a_book_that_ends_the_process_does_not_lose_the_fit(desk, monkeypatch):
    def die(*_):
        raise SystemExit

    monkeypatch.setattr(judging, "revalue", die)
    job = desk.submit(books=[ASKED], **STRICT)
    for _ in range(MAX_REVALUATIONS):
        with pytest.raises(SystemExit):
            desk.run(job)
    done = desk.run(job)
    assert desk.name.waiting == done.fit and "stopped each time" in done.review.reasons[-1]
