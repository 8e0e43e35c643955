"""The web pages, in a browser and against a real server."""

import json
import re

import pytest

from support.browsing import browser_at, check_layout
from support.running import QUICK, Site, as_csv, until

pytestmark = pytest.mark.slow
HOSTILE = "<script>alert(1)</script>"
BOOK = b"sex,age,amount\nmale,65,1000\nfemale,70,2000\n"
OWN_PAGE = {"Sec-Fetch-Site": "same-origin"}


def file(name, content):
    return {"name": name, "mimeType": "text/csv", "buffer": content}


def start_fit(page, **fields):
    page.get_by_label("Name for the fit").fill("us")
    page.get_by_label("Model").select_option("lc")
    page.get_by_text("More options").click()
    for name, text in ({"ages": "60-89", "windows": "20"} | fields).items():
        page.locator(f"[name={name}]").fill(text)
    page.get_by_role("button", name="Start the fit").click()


def test_from_an_upload_to_a_report_a_value_and_an_approval(tmp_path, us):
    with Site(tmp_path) as site:
        key = site.run("keys", "create", "actuary", "--scope", "write").stdout.strip()
        api = site.serve("--no-worker").api
        api.headers["Authorization"], url = f"Bearer {key}", str(api.base_url)
        with browser_at(url) as (page, faults):
            page.goto(url)
            check_layout(page, "sign-in")
            page.get_by_label("API key").fill(key)
            page.get_by_role("button", name="Sign in").click()

            page.get_by_label("Files", exact=True).set_input_files(file(f"{HOSTILE[:8]}.csv", as_csv(us)))
            page.get_by_label("Name", exact=True).fill(HOSTILE)
            page.get_by_role("button", name="Upload").click()
            assert page.locator("h1").inner_text() == HOSTILE and "40-95" in page.inner_text("dl")
            check_layout(page, "dataset")
            dataset = page.url

            start_fit(page)
            assert "queued" in page.locator("h1").inner_text() and page.locator("progress").count() == 1
            site.worker()
            page.get_by_role("link", name="Open the report").wait_for()
            check_layout(page, "job")
            page.get_by_role("link", name="Open the report").click()
            page.get_by_text("Data, options and seed").wait_for()
            table = api.read("fits/us/life-table", born=1955, sex="male")["rows"]
            assert f"{next(row for row in table if row['age'] == 65)['life_expectancy']:.1f} years" in page.inner_text(
                "main"
            )
            check_layout(page, "report")

            page.go_back()
            page.get_by_role("link", name="Value a book").click()
            check_layout(page, "fit")
            page.get_by_label("Book", exact=True).set_input_files(file("book.csv", BOOK))
            page.get_by_label("Interest rate").fill("3%")
            page.get_by_role("button", name="Value it").click()
            valued = api.post("/v1/fits/us/valuations", files={"portfolio": BOOK}, data={"request": '{"rate": 0.03}'})
            assert page.locator(".figure").inner_text() == f"{valued.json()['pv']['mean']:,.1f}"
            check_layout(page, "valuation")

            page.goto(dataset)
            start_fit(page, years="1960-2009")
            page.get_by_role("link", name="the first page").click()
            assert HOSTILE in page.inner_text("main") and "The new data lacks" in page.inner_text(".card")
            check_layout(page, "home")
            page.get_by_role("link", name="Compare with the present fit").click()
            assert "1960-2009" in page.inner_text("main") and "Men: life expectancy" in page.inner_text("main")
            check_layout(page, "compare")
            page.go_back()
            waiting = api.read("names/us")["waiting"]
            page.get_by_role("button", name="Approve").click()
            assert page.locator(".card").count() == 0 and api.read("names/us")["fit"] == waiting
            assert api.read("names/us/history")["items"][0]["created_by"] == "actuary"
            assert faults == []

            page.goto(dataset)
            start_fit(page, ages=HOSTILE)
            assert "ages is not valid" in page.inner_text("main")
            check_layout(page, "problem")
            page.goto(url)
            page.get_by_role("button", name="Sign out").click()
            page.goto(dataset)
            assert page.locator("h1").inner_text() == "Sign in"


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
            page.get_by_label("API key").fill(key)
            page.get_by_role("button", name="Sign in").click()
            assert change(refit["review"]) in page.inner_text(".card")
            check_layout(page, "home-money")
            api.put("/v1/names/us", json={"fit": other}).raise_for_status()
            assert faults == []
            page.get_by_role("button", name="Approve").click()
            assert f"the name now has {other}" in page.inner_text("main")
            for seen in (first, None):
                assert api.put("/v1/names/us", json={"fit": refit["fit"], "previous_fit": seen}).status_code == 409

            page.goto(url)
            assert "pending" in page.inner_text(".card") and page.locator(".card table").count() == 0
            check_layout(page, "home-pending")
            page.goto(f"{url}/jobs/{refit['id']}")
            assert all(each in page.inner_text("main") for each in ("has moved since", change(refit["review"])))
            check_layout(page, "job-money")

            worker = site.worker()
            review = until(lambda: api.read("names/us")["review"])
            worker.stop()
            page.goto(url)
            assert change(review) in page.inner_text(".card") and change(review) != change(refit["review"])
            assert api.read("jobs")["items"][0] == refit
            page.get_by_role("button", name="Renew the figures").click()
            assert "pending" in page.inner_text(".card")
            assert api.delete("/v1/names/us/waiting", params={"fit": first}).status_code == 409
            page.get_by_role("button", name="Reject").click()
            page.goto(f"{url}/jobs/{api.start('us', name='us', **QUICK)}")
            page.get_by_role("button", name="Cancel").click()
            assert "by ann" in page.inner_text("main")

            api.delete(f"/v1/jobs/{api.post(f'{schedule}/runs').json()['id']}").raise_for_status()
            api.delete(schedule).raise_for_status()
            page.goto(url)
            page.get_by_role("link", name="us", exact=True).first.click()
            shown = [row.split("\t")[1:3] for row in page.locator("tbody tr").all_inner_texts()]
            check_layout(page, "name")
        assert shown == [[each["action"], each["created_by"]] for each in api.read("names/us/decisions")["items"]]
        assert shown[:4] == [
            ["schedule deleted", "maker"],
            ["cancelled", "maker"],
            ["cancelled", "ann"],
            ["rejected", "ann"],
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


def test_a_decision_is_about_the_fit_that_was_seen(served):
    api = served[1]
    first, second = (api.fit("us", name="us", years=f"1960-{end}")["fit"] for end in (2005, 2006))
    assert api.post("/names/us", data={"fit": first, "decision": "approve"}).status_code == 409
    assert api.post("/names/us", data={"fit": second, "decision": "reject"}).status_code == 303
    assert api.read("names/us")["waiting"] is None and api.read("names/us")["fit"] not in (first, second)
    job = api.read(f"fits/{second}")["job"]
    api.put("/v1/names/other", json={"fit": second}).raise_for_status()
    shown = api.get(f"/jobs/{job}").text
    assert all(each in shown for each in ("waits no longer", "rejected", 'href="/names/us"', 'href="/names/other"'))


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
    site.run("keys", "revoke", "write")
    assert api.get("/").status_code == 303
