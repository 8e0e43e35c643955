"""Names on the site: starting fits, deciding on them, and who may."""

import html
import json
import re

import pytest

from support.browsing import (
    HOSTILE,
    browser_at,
    check_layout,
    check_print,
    downloaded,
    file,
    fill,
    follow,
    press,
    shown,
    sign_in,
)
from support.running import QUICK, Site, as_csv, until

pytestmark = pytest.mark.slow
BOOK = b"sex,age,amount\nmale,65,1000\nfemale,70,2000\n"
OWN_PAGE = {"Sec-Fetch-Site": "same-origin"}
QUICKLY = {name: str(each) for name, each in QUICK.items()}


def test_from_a_fit_to_an_approval_a_rollback_and_a_schedule(tmp_path, us):
    with Site(tmp_path) as site:
        key = site.run("keys", "create", "actuary", "--scope", "write").stdout.strip()
        api = site.serve("--no-worker").api
        api.headers["Authorization"], url = f"Bearer {key}", str(api.base_url)
        dataset = api.upload(as_csv(us), name="us")["id"]
        with browser_at(url) as (page, faults):
            page.goto(form := f"{url}/new/fit?dataset={dataset}")
            sign_in(page, key)
            fill(page, name="us", **QUICKLY | {"ages": HOSTILE})
            press(page, "Start the fit")
            assert "“Ages” is not valid" in shown(page, "#problem")
            check_layout(page, "form-fit")
            fill(page, ages="60-89")
            page.get_by_role("button", name="Start the fit").dblclick()
            page.get_by_role("button", name="Cancel").focus()
            check_layout(page, "job-queued")
            with page.expect_response(page.url), page.expect_response(page.url):
                pass
            assert (
                page.evaluate("document.activeElement.textContent") == "Cancel" and len(api.read("jobs")["items"]) == 1
            )
            site.worker()
            follow(page, "Open the report")
            check_layout(page, "report")
            check_print(page, "report")
            first = api.read("names/us")["fit"]

            page.goto(form)
            fill(page, name="us", years="1960-2009", **QUICKLY)
            press(page, "Start the fit")
            page.get_by_role("link", name="the name's page").wait_for()
            check_layout(page, "job-held")
            page.goto(url)
            said = shown(page, ".approval")
            assert all(
                each in said
                for each in ("The new data lacks", "by actuary", "us, 1933-2019 (dataset 1)", "1933-2019 → 1960-2009")
            )
            check_layout(page, "home-waiting")
            follow(page, "Compare with the present fit")
            assert "Waiting for approval for us" in shown(page) and "Men: life expectancy" in shown(page)
            check_layout(page, "compare")
            page.go_back()
            second = api.read("names/us")["waiting"]
            page.get_by_role("button", name="Approve").dblclick()
            page.get_by_text("Roll back", exact=True).click()
            assert api.read("names/us")["fit"] == second and "Earlier fit of us" in shown(page, "details >> nth=0")
            check_layout(page, "name")
            press(page, "Roll back to fit 1")
            assert [each["action"] for each in api.read("names/us/decisions")["items"]] == [
                "rolled back",
                "approved",
                "held",
                "accepted",
            ]

            page.goto(f"{url}/new/valuation")
            assert page.input_value("[name=fit]") == first and "Rolled back from us" in page.inner_text("[name=fit]")
            fill(page, fit=second, portfolio=file("book.csv", BOOK), rate="3%", scenarios="100")
            press(page, "Value it")
            assert "The name us was rolled back from this fit" in shown(page, "#summary")
            name, content = downloaded(page, "CSV")
            assert name.startswith("UNAPPROVED-valuation") and b"rolled back" in content
            page.goto(f"{url}/results")
            assert "Fit 2: Rolled back from us" in shown(page)

            api.post("/v1/books", json={"name": "fund", "portfolio": [{"sex": "male", "age": 65, "amount": 1}]})
            page.goto(f"{url}/names/us")
            follow(page, "Schedule refits")
            fill(
                page,
                dataset="us",
                annuity="1%",
                books__1__book="fund",
                books__1__rate="3%",
                cron="0 0 29 2 *",
                **QUICKLY,
            )
            check_layout(page, "form-schedule")
            press(page, "Make the schedule")
            [schedule] = api.read("schedules")["items"]
            assert schedule["request"]["limits"]["annuity"] == 0.01 and schedule["request"]["books"][0]["rate"] == 0.03
            press(page, "Run it now")
            page.get_by_text("It was skipped").wait_for()
            follow(page, "Refits of us")
            assert "Skipped: no new data" in shown(page, ".items")
            check_layout(page, "schedule")
            assert faults == []


def test_the_approver_sees_money_against_the_present_fit_and_each_decision_has_its_key(tmp_path, us):
    with Site(tmp_path) as site:
        maker, key = (site.run("keys", "create", name, "--scope", "write").stdout.strip() for name in ("maker", "ann"))
        api, worker = site.serve("--no-worker").api, site.worker()
        api.headers["Authorization"], url = f"Bearer {maker}", str(api.base_url)
        api.upload(as_csv(us, 2017), name="us")
        first, other = (api.fit("us", **each)["fit"] for each in ({"name": "us"}, {"years": "1960-2012"}))
        api.upload(as_csv(us), name="us")
        rows = [{"sex": "male", "age": 65, "amount": 12_000, "lives": 500}]
        api.post("/v1/books", json={"name": "pensioners", "portfolio": rows, "date": "2019-12-31"}).raise_for_status()
        book = {"book": "pensioners", "rate": 0.03, "scenarios": 1000, "limit": 0}
        asked = {"name": "us", "dataset": "us", "cron": "0 0 29 2 *", "books": [book], **QUICK}
        assert "from age 70" in api.post("/v1/schedules", json=asked | {"ages": "70-89"}).json()["detail"]
        made = api.post("/v1/schedules", json=asked)
        assert made.status_code == 201
        schedule = made.headers["location"]
        refit = api.finished(api.post(f"{schedule}/runs").json()["id"])
        worker.stop()

        def change(review):
            return f"{abs(review['books'][0]['values']['mean']['change']):,.0f}"

        with browser_at(url) as (page, faults):
            page.goto(url)
            sign_in(page, key)
            assert change(refit["review"]) in page.inner_text(".approval")
            check_layout(page, "home-money")
            api.put("/v1/names/us", json={"fit": other}).raise_for_status()
            assert faults == []
            page.get_by_role("button", name="Approve").click()
            assert "the name now has us, 1960-2012" in shown(page, "#problem")
            for seen in (first, None):
                assert api.put("/v1/names/us", json={"fit": refit["fit"], "previous_fit": seen}).status_code == 409

            page.goto(url)
            assert "pending" in page.inner_text(".approval") and page.locator(".approval table").count() == 0
            check_layout(page, "home-pending")
            page.goto(f"{url}/jobs/{refit['id']}")
            assert all(each in page.inner_text("main") for each in ("has moved since", change(refit["review"])))
            check_layout(page, "job-money")

            worker = site.worker()
            review = until(lambda: api.read("names/us")["review"])
            worker.stop()
            page.goto(url)
            assert change(review) in page.inner_text(".approval") and change(review) != change(refit["review"])
            assert api.read("jobs")["items"][0] == refit
            page.get_by_role("button", name="Renew the figures").click()
            assert "pending" in page.inner_text(".approval")
            assert api.delete("/v1/names/us/waiting", params={"fit": first}).status_code == 409
            page.get_by_role("button", name="Reject").click()
            page.goto(f"{url}/jobs/{api.start('us', name='us', **QUICK)}")
            page.get_by_role("button", name="Cancel").click()
            assert "by ann" in page.inner_text("main")

            api.delete(f"/v1/jobs/{api.post(f'{schedule}/runs').json()['id']}").raise_for_status()
            api.delete(schedule).raise_for_status()
            page.goto(url)
            page.get_by_role("link", name="us", exact=True).first.click()
            history = [
                (row.partition(":")[0], row.rpartition(" by ")[2])
                for row in page.locator(".history li").all_inner_texts()
            ]
            check_layout(page, "name-history")
        assert [by for _, by in history] == [each["created_by"] for each in api.read("names/us/decisions")["items"]]
        assert history[:4] == [
            ("Schedule deleted", "maker"),
            ("Cancelled", "maker"),
            ("Cancelled", "ann"),
            ("Rejected", "ann"),
        ]


@pytest.fixture(scope="module")
def served(tmp_path_factory, us_csv):
    with Site(tmp_path_factory.mktemp("pages")) as site:
        api = site.serve().api
        api.fit(api.upload(us_csv, name="us")["id"], name="us")
        yield site, api


def test_the_report_route_takes_a_hedge_and_a_backtest(served):
    api, asked = served[1], QUICK | {"dataset": "us", "origins": [2009], "horizons": [1, 5], "draws": 100}
    job, other = (api.post("/v1/backtests", json=asked | more).json()["id"] for more in ({}, {"ages": "61-89"}))
    api.finished(job), api.finished(other)
    hedge = {"rate": 0.03, "scenarios": 500, "instruments": [{"type": "survivor_swap", "sex": "male", "age": 65}]}
    answer = api.post(
        f"/v1/fits/us/report?backtest={job}&rate=0.02", files={"portfolio": BOOK}, data={"request": json.dumps(hedge)}
    )
    assert all(words in answer.text for words in ("The backtest", "The hedge against its premium", "2% interest"))
    assert (
        answer.headers["longcast-fit-id"] in answer.text
        and "default-src 'none'" in answer.headers["content-security-policy"]
    )
    assert "differs from the fit in its ages" in api.get(f"/v1/fits/us/report?backtest={other}").json()["detail"]


def test_a_decision_is_about_the_fit_that_was_seen_and_marks_what_came_from_it(served):
    api = served[1]
    first, second = (api.fit("us", name="us", years=f"1960-{end}")["fit"] for end in (2005, 2006))
    rows = [{"sex": "male", "age": 65, "amount": 1}]
    book = api.post("/v1/books", json={"portfolio": rows, "date": "2019-12-31"}).json()["id"]
    asked = {"fit": second, "book": book, "rate": "3%", "scenarios": "100", "level": "99%", "keep": "on"}
    kept = api.post("/new/valuation", data=asked).headers["location"]
    assert api.post("/names/us", data={"fit": first, "decision": "approve"}).status_code == 409
    assert api.post("/names/us", data={"fit": second, "decision": "reject"}).status_code == 303
    assert api.read("names/us")["waiting"] is None and api.read("names/us")["fit"] not in (first, second)

    download = re.search(r'href="([^"]*/files/[^"]*json)"', api.get(kept).text)[1]
    for path in (download, f"{kept}/content", f"/fits/{second}/priors.json"):
        assert 'filename="UNAPPROVED-' in api.get(path).headers["content-disposition"], path
    assert "UNAPPROVED" not in api.get("/fits/us/priors.json").headers["content-disposition"]
    later = asked | {"fit": "us", "date": "2020-12-31", "before": kept.rpartition("/")[2], "keep": ""}
    assert re.search(r"earlier valuation is on fit \d+. This fit was rejected", api.post("/new/pack", data=later).text)

    job = api.read(f"fits/{second}")["job"]
    api.put("/v1/names/other", json={"fit": second}).raise_for_status()
    said = api.get(f"/jobs/{job}").text
    assert all(
        each in said for each in ("waits no longer", "Rejected for us", 'href="/names/us"', 'href="/names/other"')
    )


def test_a_kept_form_names_what_it_did_not_keep(served):
    api, members = served[1], b"sex,age,amount,section\nmale,65,1000,Quarry\nfemale,70,2000,Mill\n"
    asked = {"fit": "us", "rate": "3%", "scenarios": "100", "where": "section=Quarry", "keep": "on"}
    kept = api.post("/new/valuation", data=asked, files={"portfolio": members}, follow_redirects=True).text
    assert "Quarry" not in kept
    again = api.get(html.unescape(re.search(r'href="(/new/valuation\?[^"]*again[^"]*)"', kept)[1])).text
    assert re.search("Give them again.*“Member file”.*“Rows to read”", again)


def test_a_form_that_is_sent_twice_acts_once(served):
    """As by a browser with no script."""
    api = served[1]
    asked = QUICK | {"dataset": "us", "name": "us", "years": "1960-2007", "once": "1"}
    [job] = {api.post("/new/fit", data=asked).headers["location"] for _ in range(2)}
    assert api.post("/new/fit", data=asked | {"name": ""}).headers["location"] != job
    fit, before = api.finished(job.rpartition("/")[2])["fit"], api.read("names/us")["fit"]
    for decision in ("approve", "approve", "roll back", "roll back"):
        assert api.post("/names/us", data={"fit": fit, "decision": decision}).status_code == 303
    assert [each["action"] for each in api.read("names/us/decisions")["items"][:3]] == [
        "rolled back",
        "approved",
        "held",
    ]
    assert api.read("names/us")["fit"] == before


def test_a_fit_that_failed_its_checks_or_has_none_says_so_everywhere(served):
    api = served[1]
    failed, unsampled = api.fit("us", draws=20), api.fit("us", model="lc-svd")
    for job, mark in ((failed, "FAILED its checks"), (unsampled, "Not sampled")):
        for path in (f"/jobs/{job['id']}", f"/fits/{job['fit']}", f"/jobs?q={job['id']}", f"/fits?q={job['fit']}"):
            said = api.get(path).text.partition("<main>")[2]
            assert mark in said and not re.search("succeeded|passed|Finished", said), path
    asked = {"fit": unsampled["fit"], "rate": "3%", "scenarios": "100"}
    assert "It is not sampled" in api.post("/new/valuation", data=asked, files={"portfolio": BOOK}).text
    said = api.post("/new/life-table", data=asked | {"fit": failed["fit"], "year": "1950", "interval": "95%"}).text
    assert "FAILED its checks" in said and 'download="FAILED-CHECKS-life-table' in said


def test_a_cookie_has_its_keys_scope_and_serves_only_the_servers_own_forms(served):
    """It comes last, since keys are needed from the first one on."""
    site, api = served
    assert api.post("/fits", data={"dataset": "us"}, headers={"Origin": "http://elsewhere.invalid"}).status_code == 403
    read, write = (site.run("keys", "create", scope, "--scope", scope).stdout.strip() for scope in ("read", "write"))
    assert api.get("/").headers["location"] == "/sign-in" and api.get("/v1/fits/us/report").status_code == 401
    assert api.post("/sign-in", data={"key": "wrong"}, headers=OWN_PAGE).status_code == 401

    cookie = api.post("/sign-in", data={"key": read}, headers=OWN_PAGE).headers["set-cookie"]
    assert re.search("HttpOnly.*SameSite=strict", cookie) and api.get("/fits/us/forecast.csv").text.startswith("sex,")
    valued = api.post("/fits/us/valuation", files={"portfolio": BOOK}, data={"rate": "3%"}, headers=OWN_PAGE)
    assert valued.is_success and "only read" in api.post("/fits", data={"dataset": "us"}, headers=OWN_PAGE).text

    api.post("/sign-in", data={"key": write}, headers=OWN_PAGE)
    for headers in ({}, {"Sec-Fetch-Site": "same-site"}, {"Origin": "http://127.0.0.1:1"}):
        assert api.post("/fits", data={"dataset": "us"}, headers=headers).status_code == 403
    assert api.delete("/v1/names/us").status_code == 401
    book = api.post("/new/book", files={"portfolio": BOOK}, headers=OWN_PAGE).headers["location"].rpartition("/")[2]
    alike = api.post("/new/book", files={"portfolio": BOOK}, data={"like": book}, headers=OWN_PAGE)
    assert alike.status_code == 403 and "the scope members" in alike.text
    site.run("keys", "revoke", "write")
    assert api.get("/").status_code == 303
