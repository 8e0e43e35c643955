"""Books and bases in the store: what is kept, what is checked, what holds up a deletion, and the backup."""

import json

import pytest

from longcast.app.runtime.checksums import sha256
from longcast.app.store import deletion, jobs, keys, results, uses
from longcast.app.store.backup import back_up
from longcast.app.store.errors import Conflict, Damaged, NotFound
from longcast.app.store.inputs import bases, books
from longcast.app.store.schemas.requests import Calculation
from longcast.app.store.sql import sql_tables
from longcast.app.store.store import Store
from longcast.hedging import MemberMapping, ValuationOptions, members, value
from longcast.mortality import InputError, read_basis
from longcast.mortality.basis.reading import relative_to

from support.bases import basis_file, scale_csv
from support.planted import AMOUNT, as_text, files_with_traces, member_rows, traces

ROWS = member_rows()
OPTIONS = ValuationOptions(rate=0.03, date="2025-12-31")


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "home").prepare()


def add_book(store, portfolio=ROWS, name="fund", date=None, **mapping):
    reading = {"sheet": None, "rename": {}, "decimal": None, "mapping": MemberMapping(**mapping)}
    with store.files.scratch("test") as scratch:
        prepared = books.prepare(portfolio, reading, date, scratch)
        with store.changing() as connection:
            return books.add(store, connection, prepared, name, "tester")


def add_basis(store, path, name="best"):
    with store.files.scratch("test") as scratch:
        prepared = bases.prepare(path, relative_to(path.parent), scratch)
        with store.changing() as connection:
            return bases.add(store, connection, prepared, name, "tester")


def add_result(store, book, lists_members):
    with store.files.scratch("test") as scratch, store.changing() as connection:
        (path := scratch / "content").write_text(as_text(ROWS) if lists_members else "a total")
        about = {"request": "POST /v1/valuations", "uses": [book.id], "lists_members": lists_members, "headers": {}}
        return results.add(store, connection, path, about | {"bytes": 1, "sha256": sha256(path)}, None)


def add_job(store, used):
    request = Calculation(method="POST", path="/v1/valuations", query="", accept="", body_sha256="0")
    with store.changing() as connection:
        job = jobs.add(connection, lambda *_: None, request, None)
        uses.add(connection, job.id, [used])
        store.files.request(job.id).mkdir()
        (store.files.request(job.id) / "body").write_text("{}")
    return job


def test_a_book_is_read_again_as_it_was_uploaded(store, write):
    for portfolio in (ROWS, write(as_text(ROWS))):
        book = add_book(store, portfolio, units={"amount": "month"})
        path, reading = books.opened(store, book)
        (total,) = members(path, **reading).statuses
        assert total.amount == book.totals.amount == pytest.approx(12 * sum(float(row["amount"]) for row in ROWS))
        assert (book.rows, book.statuses, book.sha256) == (12, {"pensioner": 12}, sha256(path))


def test_the_hash_covers_the_file_and_how_it_is_read(store):
    first, again, monthly = add_book(store), add_book(store), add_book(store, units={"amount": "month"})
    assert first.hash == again.hash != monthly.hash and first.sha256 == monthly.sha256
    with store.database.reading() as connection:
        assert (books.BOOKS.resolve(connection, "fund"), books.BOOKS.resolve(connection, first.id)) == (monthly, first)


def test_a_book_has_a_date_only_if_one_is_said(store, write):
    titled = write(f"Members as at 31 December 2024\n{as_text(ROWS)}")
    dates = [add_book(store), add_book(store, titled), add_book(store, titled, date="2025-03-31")]
    assert [each.date and str(each.date) for each in dates] == [None, "2024-12-31", "2025-03-31"]


def test_a_row_of_totals_that_sums_the_ages_is_no_unisex_member(store, write):
    rows = "sex,age,amount\nmale,70,100\nfemale,80,200\n"
    assert [add_book(store, write(f"{rows}Total,{age},300\n")).rows for age in (150, 75)] == [2, 3]


def test_a_few_members_have_no_totals_in_the_database(store):
    book = add_book(store, ROWS[:1], where={"amount": AMOUNT})
    assert book.totals is None and not traces(book.model_dump_json())


def test_a_basis_keeps_its_own_tables(store, tmp_path):
    (folder := tmp_path / "mine").mkdir()
    scale = scale_csv(folder / "scale.csv", lambda age, year: 0.01, range(2020, 2030))
    path = basis_file(folder, base_year=2020, improvements=scale)
    original, stored = read_basis(path), add_basis(store, path)
    for each in folder.iterdir():
        each.unlink()
    loaded = bases.load(store, stored)
    assert loaded.record.hash == original.record.hash == stored.hash and loaded.record.name == "best"
    assert value(loaded, ROWS, OPTIONS).pv.mean == value(original, ROWS, OPTIONS).pv.mean
    assert sorted(each.name for each in stored.files) == ["base.csv", "basis.json", "reading.json", "scale.csv"]


@pytest.mark.parametrize("spoil", [lambda path: path.write_bytes(path.read_bytes() + b" "), lambda path: path.unlink()])
def test_any_file_that_has_changed_is_refused(store, tmp_path, spoil):
    kinds = (lambda: add_book(store), books.opened, 2), (lambda: add_basis(store, basis_file(tmp_path)), bases.load, 3)
    for add, load, count in kinds:
        for number in range(count):
            kept = add()
            spoil(next(store.files.root.glob(f"*/{kept.id}/{number + 1}/*")))
            with pytest.raises(Damaged, match="missing or has changed"):
                load(store, kept)


def test_a_later_format_is_refused(store, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr("longcast.app.store.inputs.folders.FORMAT", 2)
        book = add_book(store)
    with pytest.raises(Damaged, match="format version 2"):
        books.opened(store, book)


def test_a_book_goes_only_with_the_results_that_list_its_members(store):
    book = add_book(store)
    listing, total = add_result(store, book, True), add_result(store, book, False)
    with pytest.raises(Conflict, match=rf"1 stored result: {listing.id}\. .*with_results"):
        deletion.delete_book(store, book.id, False)
    assert books.opened(store, book)[0].exists() and len(files_with_traces(store.home)) == 2
    deletion.delete_book(store, book.id, True)
    assert not files_with_traces(store.home) and results.content(store, total).exists()
    with pytest.raises(NotFound):
        books.opened(store, book)


def test_what_a_job_needs_stays_until_it_ends(store, tmp_path):
    book, basis = add_book(store), add_basis(store, basis_file(tmp_path))
    for kept, delete in ((book, lambda *given: deletion.delete_book(*given, True)), (basis, deletion.delete_basis)):
        job = add_job(store, kept.id)
        with pytest.raises(Conflict, match=job.id):
            delete(store, kept.id)
        with pytest.raises(Conflict, match=f"means {kept.id}"):
            delete(store, kept.name)
        with store.changing() as connection:
            jobs.finish(connection, job.id, None, status="cancelled")
        delete(store, kept.id)
        assert not list(store.files.root.glob(f"*/{kept.id}"))


def test_a_schedule_keeps_only_its_present_book_and_basis(store, tmp_path):
    old, new, basis = add_book(store), add_book(store), add_basis(store, basis_file(tmp_path))
    with store.database.writing() as connection:
        request = {"books": [{"book": "fund", "basis": "best"}]}
        connection.execute(sql_tables.schedules.insert().values(id="schedule_1", name="nl", created=0, request=request))
    with pytest.raises(Conflict, match="present book of schedule_1"):
        deletion.delete_book(store, new.id, True)
    with pytest.raises(Conflict, match="present basis of schedule_1"):
        deletion.delete_basis(store, basis.id)
    deletion.delete_book(store, old.id, False)
    assert [path.name for path in (store.files.root / "books").iterdir()] == [new.id]


def test_files_that_cannot_be_removed_are_not_said_to_be_gone(store, monkeypatch):
    def in_use(path):
        raise PermissionError(13, "It is being read")

    book = add_book(store)
    with monkeypatch.context() as patched, pytest.raises(Damaged, match="cannot be removed yet"):
        patched.setattr("longcast.app.store.store.remove", in_use)
        deletion.delete_book(store, book.id, False)
    store.settle()
    assert not files_with_traces(store.home)


def test_a_backup_has_books_bases_results_and_waiting_requests(store, tmp_path, longcast):
    book, basis = add_book(store), add_basis(store, basis_file(tmp_path))
    result, job = add_result(store, book, True), add_job(store, book.id)
    add_basis(store, basis_file(tmp_path))
    printed = longcast("backup", tmp_path / "copy", "--home", store.home)[1]
    assert "1 book, 2 bases, 1 result and 1 waiting request" in printed
    copy = Store(tmp_path / "copy").prepare()
    assert json.loads(books.opened(copy, book)[0].read_text()) == ROWS and bases.load(copy, basis).record.hash
    assert results.content(copy, result).exists() and (copy.files.request(job.id) / "body").read_text() == "{}"

    for path in (books.opened(store, book)[0], store.files.result(result.id), *store.files.basis(basis.id).glob("2/*")):
        whole = path.read_bytes()
        path.write_bytes(whole[1:])
        with pytest.raises(InputError, match="has changed"):
            back_up(store, tmp_path / "second")
        assert not list(tmp_path.glob("second*"))
        path.write_bytes(whole)


@pytest.mark.parametrize(
    ("scopes", "shown"),
    [([], "read"), (["write"], "write"), (["members"], "read+members"), (["members", "write"], "write+members")],
)
def test_a_key_has_the_scope_members_only_if_it_is_asked_for(store, longcast, scopes, shown):
    flags = [part for scope in scopes for part in ("--scope", scope)]
    key = longcast("keys", "create", "one", *flags, "--home", store.home)[1].strip()
    with store.database.reading() as connection:
        assert tuple(keys.holder(connection, key)) == ("one", shown.partition("+")[0], "members" in scopes)
    assert longcast("keys", "list", "--home", store.home)[1].split()[:2] == ["one", shown]
