"""What is decided about a name, who is credited with it, and what the approver sees."""

import shutil

import pytest

from longcast.app.operations.compare_fits import value_changes
from longcast.app.store import calculations, comparisons, fits, home_fits, jobs, names, schedules
from longcast.app.store.errors import Conflict, NotFound
from longcast.app.store.inputs import datasets
from longcast.app.store.schemas.requests import Calculation, LongHedge, Paging
from longcast.inference import load_fit

from support.desk import STRICT, Desk, no_queue
from support.released_home import HEDGE
from support.running import as_csv

pytestmark = pytest.mark.slow
OTHER = {"seed": 1, "limits": {"life_expectancy": 9, "annuity": 1}}  # a fit by hand that takes the name


@pytest.fixture
def desk(site, us):
    """The name has a fit up to 2017, and the data now goes a year further."""
    desk = Desk(site.home, site.database)
    desk.upload(us, 2017)
    desk.fit()
    desk.upload(us, 2018)
    return desk


def told(desk):
    return [(each.action, each.created_by, each.fit) for each in desk.decisions]


def test_every_decision_is_recorded_and_the_history_keeps_to_moves(desk, us):
    store, first, schedule = desk.store, desk.name.fit, desk.schedule(**STRICT).id
    lost = desk.refit()
    desk.upload(us, 2019)
    rejected = desk.refit()
    for _ in range(2):  # a retry is no second decision
        names.reject(store, "us", "bob")
    approved = desk.fit(seed=1, **STRICT)
    names.point(store, "us", approved.fit, "bob")
    names.roll_back(store, "us", None, "cat")
    by_hand = desk.submit()
    for by in ("dan", "eve"):
        assert jobs.cancel(store, by_hand.id, by).cancelled_by == "dan"
    unfinished = desk.fire()
    schedules.delete(store, schedule, "eve")
    last = desk.fit(**STRICT)
    names.delete(store, "us", "fay")
    assert told(desk) == [
        ("accepted", "ann", first),
        ("schedule made", "maker", None),
        ("held", schedule, lost.fit),
        ("held", schedule, rejected.fit),
        ("superseded", schedule, lost.fit),
        ("rejected", "bob", rejected.fit),
        ("held", "ann", approved.fit),
        ("approved", "bob", approved.fit),
        ("rolled back", "cat", first),
        ("cancelled", "dan", None),
        ("cancelled", "eve", None),
        ("schedule deleted", "eve", None),
        ("held", "ann", last.fit),
        ("rejected", "fay", last.fit),
        ("removed", "fay", None),
    ]
    record = desk.decisions
    assert (record[5].review, record[7].review, record[8].previous_fit) == (
        rejected.review,
        approved.review,
        approved.fit,
    )
    assert [(each.job, each.schedule) for each in record[9:11]] == [(by_hand.id, None), (unfinished.id, schedule)]
    assert desk.job(unfinished.id).cancelled_by == "eve"
    with store.database.reading() as connection:
        moves = names.MOVES.page(connection, Paging()).items
    assert [each.reason for each in moves] == ["removed", "rolled back", "approved", "accepted"]


def test_a_scheduled_run_is_the_schedules_and_one_by_hand_the_callers(tmp_path, us):
    (folder := tmp_path / "inbox" / "us").mkdir(parents=True)
    desk = Desk(tmp_path / "home", inbox=folder.parent)
    schedule = desk.schedule(dataset=None, inbox="us").id
    for year, by in ((2017, schedule), (2018, "bob")):
        (folder / "us.csv").write_bytes(as_csv(us, year))
        job = desk.run(desk.fire() if by == schedule else schedules.run_now(desk.store, no_queue, schedule, by))
        with desk.store.database.reading() as connection:
            made = job, fits.FITS.get(connection, job.fit), datasets.DATASETS.resolve(connection, job.dataset)
            move = names.MOVES.page(connection, Paging()).items[0]
        assert move.fit == job.fit and {each.created_by for each in (*made, move)} == {by}


def test_a_waiting_refit_stays_when_a_fit_by_hand_takes_its_name(desk):
    desk.schedule(**STRICT)
    refit, other = desk.refit(), desk.fit(**OTHER)
    assert (desk.name.fit, desk.name.waiting) == (other.fit, refit.fit)
    assert desk.refit().review.outcome == "skipped"


def test_an_accepted_fit_supersedes_a_waiting_one_of_its_own_source(desk):
    held, accepted = desk.fit(**STRICT), desk.fit(**OTHER)
    assert desk.name.waiting is None
    assert told(desk)[-2:] == [("accepted", "ann", accepted.fit), ("superseded", "ann", held.fit)]


@pytest.mark.parametrize("is_overtaken", [False, True])
def test_a_superseded_refit_is_made_again_and_a_rejected_one_is_not(desk, us, is_overtaken):
    schedule, fired = desk.schedule(**STRICT), desk.fire()
    later = desk.submit(seed=1, **STRICT)
    for job in (later, fired) if is_overtaken else (fired, later):
        desk.run(job)
    assert desk.name.waiting == desk.job(later.id).fit
    assert (desk.decisions[-1].action, desk.decisions[-1].job) == ("superseded", fired.id)
    again = desk.refit()
    assert again.fit and desk.name.waiting == again.fit
    names.reject(desk.store, "us", "bob")
    assert desk.refit().review.outcome == "skipped"
    schedules.delete(desk.store, schedule.id, None)
    desk.schedule()
    assert desk.refit().review.outcome == "skipped"
    desk.upload(us, 2019)
    assert desk.refit().fit


def test_a_schedule_does_not_forget_data_that_it_left_to_a_waiting_fit(desk):
    desk.schedule(**STRICT)
    desk.fit(**STRICT)
    assert desk.refit().review.outcome == "skipped"
    desk.fit(seed=1, **STRICT)
    assert desk.refit().fit


def test_fits_by_hand_do_not_make_a_schedule_repeat_an_accepted_fit(desk):
    desk.schedule()
    assert desk.refit().review.outcome == "moved"
    assert desk.fit(windows=15, **STRICT).review.outcome == "waiting"
    other = desk.fit(**OTHER)
    assert desk.refit().review.outcome == "skipped" and desk.name.fit == other.fit


@pytest.mark.parametrize("way", ["put", "rollback", "job", "file"])
def test_the_waiting_fit_is_compared_with_the_present_one_however_the_name_moved(desk, us, way):
    store, first, second = desk.store, desk.name.fit, desk.fit(**OTHER).fit
    desk.upload(us, 2019)
    desk.schedule(**STRICT)
    refit = desk.refit()
    assert (desk.name.review, desk.name.review_pending, desk.comparisons()) == (refit.review, False, [])
    if way == "put":
        names.point(store, "us", first, None)
    elif way == "rollback":
        names.roll_back(store, "us", None, None)
    elif way == "job":
        desk.fit(**OTHER)
    else:
        shutil.copy(store.files.fit(first), store.home / "us.nc")
        home_fits.follow(store, "us")
    present = desk.name.fit
    assert present != second and (desk.name.review, desk.name.review_pending) == (None, True)
    [comparison] = desk.comparisons()
    assert desk.comparisons() == []
    desk.run(comparison)
    review = desk.name.review
    assert (review.outcome, review.previous_fit, desk.name.review_pending) == ("waiting", present, False)
    assert review.values == value_changes(*(load_fit(store.files.fit(each)) for each in (present, refit.fit)))
    assert review.values != refit.review.values and desk.job(refit.id) == refit

    with pytest.raises(Conflict, match=f"judged against {second}, and the name now has {present}"):
        names.point(store, "us", refit.fit, "bob", names.Seen(second))
    for _ in range(2):
        assert names.point(store, "us", refit.fit, "bob", names.Seen(present)).fit == refit.fit
    assert (desk.decisions[-1].action, desk.decisions[-1].review, desk.name.review) == ("approved", review, None)


def test_a_comparison_that_is_overtaken_or_fails_shows_no_old_figures(desk):
    store, others = desk.store, [desk.fit(name=None, seed=seed).fit for seed in (0, 1)]
    held = desk.fit(**STRICT)
    names.point(store, "us", others[1], None)
    [overtaken] = desk.comparisons()
    names.point(store, "us", others[0], None)
    desk.run(overtaken)
    assert desk.name.review_pending
    [failing] = desk.comparisons()
    jobs.fail(store, failing.id, None, "Its process died.")
    assert desk.comparisons() == [] and "Its process died." in desk.name.review.reasons[0]
    assert desk.name.review.values == [] and comparisons.ask_again(store, "us").review_pending
    desk.run(*desk.comparisons())  # against its own twin
    assert desk.name.waiting == held.fit and "still needs approval" in desk.name.review.reasons[0]


def test_what_an_unfinished_job_needs_is_not_deleted_and_cancelling_frees_it(desk, us):
    store, fit, dataset = desk.store, desk.fit(name=None).fit, desk.upload(us, 2016).id
    long_hedge = LongHedge(hedge=HEDGE, fit=fit)
    hedge = jobs.submit(store, no_queue, long_hedge, None, None, 10)
    with pytest.raises(Conflict, match=hedge.id):
        fits.delete(store, fit)
    jobs.cancel(store, hedge.id, None)
    with store.files.scratch("test") as folder:
        asked = Calculation(method="POST", path="/v1/calibrations", query="", accept="", body_sha256="")
        calculation = calculations.submit(store, no_queue, asked, folder, [fit, dataset], None, None, 10)
    for delete, each in ((fits.delete, fit), (datasets.delete, dataset)):
        with pytest.raises(Conflict, match=calculation.id):
            delete(store, each)
    assert store.files.request(calculation.id).exists()
    jobs.cancel(store, calculation.id, None)
    assert not store.files.request(calculation.id).exists()
    fits.delete(store, fit)
    datasets.delete(store, dataset)
    with pytest.raises(NotFound):
        jobs.submit(store, no_queue, long_hedge, None, None, 10)
