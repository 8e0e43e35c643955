"""Every section empty and with a hundred things in it: searching, paging, marks, links and deletion."""

import re

import pytest

from longcast.app.store.schemas.ids import new_id
from longcast.app.store.sql import sql_tables

from support.browsing import HOSTILE, browser_at, check_layout, follow, press, shown, sign_in
from support.desk import Desk
from support.running import Site

pytestmark = pytest.mark.slow
SECTIONS = "datasets", "fits", "names", "bases", "books", "results", "schedules", "jobs"
ROWS = [{"sex": "male", "age": 65, "amount": 1000}]
LONG = "W" * 97


def copy_rows(store, table, **own):
    """99 more like its first, with `own` functions of their number. A list reads no file."""
    with store.database.writing() as connection:
        first = connection.execute(table.select()).first()._asdict()
        for number in range(99):
            ids = {"id": new_id(first["id"].partition("_")[0])} if "id" in first else {}
            row = first | ids | {name: make(number) for name, make in own.items()}
            connection.execute(
                table.insert().values(
                    {name: each for name, each in row.items() if name != "number" and each is not None}
                )
            )


def test_each_section_empty_and_with_a_hundred_items(site_of_sqlite, us):
    site = site_of_sqlite
    api = site.serve("--no-worker").api
    with browser_at(url := str(api.base_url)) as (page, faults):
        for section in SECTIONS:
            page.goto(f"{url}/{section}")
            assert "There are none yet" in shown(page)
            check_layout(page, f"{section}-empty")

        desk = Desk(site.home)
        desk.upload(us, 2019), desk.fit(), desk.schedule()
        api.post("/v1/books", json={"name": "fund", "portfolio": ROWS}).raise_for_status()
        api.post("/v1/bases", json={"name": "own", "basis": {"table": "fit"}}).raise_for_status()
        api.get("/v1/fits/us/forecast", headers={"Longcast-Keep": "kept"}).raise_for_status()
        for section in SECTIONS:
            table, is_free = sql_tables.metadata.tables[section], section in ("datasets", "results")
            names = {"name": lambda number, is_free=is_free: HOSTILE if is_free and number % 2 else f"{LONG}{number}"}
            copy_rows(
                desk.store, table, created_by=lambda number: f"person{number}x", **(names if "name" in table.c else {})
            )

        for section in SECTIONS:
            page.goto(f"{url}/{section}")
            check_layout(page, f"{section}-hundred")
            seen = [page.locator(".items li > div > a").all_inner_texts()]
            while page.get_by_role("link", name="Older").count():
                follow(page, "Older")
                seen.append(page.locator(".items li > div > a").all_inner_texts())
            assert len({title for titles in seen for title in titles}) == 100 and "81-100 of 100" in shown(page)
            follow(page, "Newer")
            assert page.locator(".items li > div > a").all_inner_texts() == seen[-2]
            for words, count in (("PERSON7X", 1), ("person7 x", 11), ("%", 0), (HOSTILE + '"', 0)):
                page.get_by_role("searchbox").fill(words)
                press(page, "Search")
                page.wait_for_url(re.compile(r"\?q="))
                assert (
                    page.locator(".items li").count() == count and page.get_by_role("searchbox").input_value() == words
                )
                page.goto(f"{url}/{section}")
        for path in (
            "",
            "names/us",
            "datasets/us",
            "fits/us",
            "results/kept",
            "new/valuation",
            "new/schedule",
            "new/fit",
        ):
            page.goto(f"{url}/{path}")
            check_layout(page, f"hundred-{path.replace('/', '-')}")
        assert faults == []


@pytest.fixture
def site_of_sqlite(tmp_path):
    with Site(tmp_path) as site:
        yield site


def test_everything_is_deleted_in_turn_with_its_consequences_stated(site, us):
    api, desk = site.serve("--no-worker").api, Desk(site.home, site.database)
    dataset, fit, schedule = desk.upload(us, 2019).id, desk.fit().fit, desk.schedule().id
    books = [api.post("/v1/books", json={"name": "fund", "portfolio": ROWS}).json()["id"] for _ in range(2)]
    basis = api.post("/v1/bases", json={"name": "own", "basis": {"table": "fit"}}).json()["id"]
    asked = {"fit": "us", "book": "fund", "basis": "own", "rate": "3%", "scenarios": "100", "keep": "on"}
    total, listing = (
        api.post("/new/valuation", data=asked | more).headers["location"] for more in ({}, {"by_member": "on"})
    )
    assert total.rpartition("/")[2] in api.get("/new/pack").text
    with browser_at(url := str(api.base_url)) as (page, faults):

        def deleting(path):
            page.goto(f"{url}{path}")
            follow(page, "Delete this")
            return shown(page)

        assert "is used by the name us, Refits of us (schedule 1)" in deleting(f"/datasets/{dataset}")
        assert "Refits of us (schedule 1) keeps this name fresh" in deleting("/names/us")
        assert (
            "cannot be deleted yet" in deleting(f"/fits/{fit}")
            and not page.get_by_role("button", name="Delete").count()
        )
        check_layout(page, "delete-refused")
        assert "will then mean the earlier upload, fund (book 1)" in deleting(f"/books/{books[1]}")
        for path in (
            f"/books/{books[1]}",
            f"/schedules/{schedule}",
            "/names/us",
            f"/fits/{fit}",
            f"/datasets/{dataset}",
            f"/bases/{basis}",
        ):
            assert "This cannot be undone" in deleting(path)
            page.get_by_role("button", name="Delete it").dblclick()
            page.wait_for_url(f"{url}{path.rpartition('/')[0]}")
            assert api.get(f"/v1{path}").status_code == 404
        page.goto(f"{url}{total}")
        assert "A deleted fit" in shown(page) and "The liabilities are valued at" in shown(page)
        deleting(total)
        press(page, "Delete it")
        assert not api.read("results")["items"] and "There is no such page" in api.get(listing).text and faults == []


def test_signing_in_and_out_and_what_a_read_key_is_offered(site_of_sqlite, us):
    site = site_of_sqlite
    key = site.run("keys", "create", "board", "--scope", "read").stdout.strip()
    api, desk = site.serve("--no-worker").api, Desk(site.home)
    desk.upload(us, 2018), desk.fit(), desk.upload(us, 2019)
    schedule, waiting, queued = desk.schedule().id, desk.fit(limits={"life_expectancy": 0}), desk.submit()
    with browser_at(url := str(api.base_url)) as (page, faults):
        page.goto(report := f"{url}/v1/fits/{waiting.fit}/report?rate=0.02")
        check_layout(page, "sign-in")
        sign_in(page, key)
        assert page.url == report and "This fit waits for approval" in shown(page) and "2% interest" in shown(page)
        assert "passed its checks" not in shown(page)

        paths = (
            "",
            *SECTIONS,
            "names/us",
            "datasets/us",
            "fits/us",
            f"schedules/{schedule}",
            f"jobs/{queued.id}",
            "new/valuation",
        )
        for path in paths:
            page.goto(f"{url}/{path}")
            buttons = set(page.locator("main button:not([hidden])").all_text_contents())
            assert buttons <= {"Search", "Compare", "Value it", "Add another stress"}, path
            writes = "a[href^='/delete'], a[href^='/new/pack'], [name=keep], [name=by_member]"
            assert not page.locator(
                writes
                + "".join(
                    f", a[href^='/new/{each}']:not([href*=report])"
                    for each in ("dataset", "fit", "backtest", "basis", "book", "schedule")
                )
            ).count(), path

        page.goto("data:text/html," + f"<a href='{url}/names/us'>From an email</a>")
        follow(page, "From an email")
        page.wait_for_url(f"{url}/names/us")
        page.goto(f"{url}/fits")
        follow(page, "us, 1933-2018")
        press(page, "Sign out")
        page.wait_for_url(f"{url}/sign-in")
        for earlier in ("/fits/fit_", "/fits$"):
            page.go_back()
            page.wait_for_url(re.compile(rf"/sign-in\?next={earlier}"))
        assert faults == []
    own = {"Sec-Fetch-Site": "same-origin"}
    for elsewhere in (
        "//elsewhere.invalid",
        "/\\elsewhere.invalid",
        "https://elsewhere.invalid",
        "/\t/elsewhere.invalid",
    ):
        assert api.post("/sign-in", data={"key": key, "next": elsewhere}, headers=own).headers["location"] == "/"
