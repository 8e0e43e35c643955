"""The examples on /docs, as a newcomer meets them: in a browser, from the top, with nothing changed."""

import json

import pytest

from support.browsing import browser_at
from support.running import Site

pytestmark = pytest.mark.slow

BOOK = b"sex,birth_date,amount\nmale,1950-06-30,12000\nfemale,1947-02-11,9000\n"
RECORDS = (
    b"sex,birth_date,entry_date,death_date\nmale,1940-03-24,2005-04-01,2018-11-02\nfemale,1944-02-29,2009-03-01,\n"
)
FORM = "multipart/form-data"
OWN_WARNING = "Could not find component: JsonSchema_string_binary"  # Swagger UI's, before it shows a box for a file


class Operation:
    def __init__(self, page, block):
        self._page, self._block = page, block
        self.method = block.locator(".opblock-summary-method").inner_text()
        self.path = block.locator(".opblock-summary-path").get_attribute("data-path")

    def __enter__(self):
        self._block.locator(".opblock-summary-control").dispatch_event("click")
        self._block.locator(".try-out__btn").dispatch_event("click")
        self._block.locator(".execute").wait_for()
        return self

    def __exit__(self, *_):
        """An answer that is kept slows the page."""
        for button in self._block.locator(".btn-clear").all():
            button.dispatch_event("click")
        self._block.locator(".opblock-summary-control").dispatch_event("click")

    @property
    def blanks(self):
        """The boxes of the path that have no example."""
        boxes = self._block.locator("tr[data-param-in=path] input").all()
        return {box.get_attribute("placeholder"): box for box in boxes if not box.input_value()}

    @property
    def media_types(self):
        return self._block.locator(".body-param-content-type option").all_inner_texts() or [None]

    def execute(self, media_type, files):
        if media_type:
            self._block.locator(".body-param-content-type select").select_option(media_type)
        if media_type == FORM:
            self._choose(files)
        with self._page.expect_response(lambda response: response.request.resource_type == "fetch") as answered:
            self._block.locator(".execute").dispatch_event("click")
        answered.value.finished()
        return answered.value

    def _choose(self, files):
        self._block.locator("tr[data-property-name]").first.wait_for()
        for field, content in files.items():
            row = self._block.locator(f"tr[data-property-name={field}]")
            if row.count():
                if not row.locator("input[type=file]").count():
                    row.locator(".json-schema-form-item-add").dispatch_event("click")
                file = {"name": f"{field}.csv", "mimeType": "text/csv", "buffer": content}
                row.locator("input[type=file]").set_input_files(file)
                self._page.wait_for_timeout(500)  # the page takes a change in after a pause


def test_every_example_works_in_order(tmp_path, us_csv):
    with Site(tmp_path) as site:
        api, pressed, passed_over, ids = site.serve().api, set(), set(), {}
        with browser_at(str(api.base_url)) as (page, faults):
            page.goto(f"{api.base_url}/docs")
            page.locator(".opblock").first.wait_for()
            for block in page.locator(".opblock").all():
                with Operation(page, block) as operation:
                    name, blanks = f"{operation.method} {operation.path}", operation.blanks
                    if blanks and (operation.method != "GET" or blanks.keys() - ids.keys()):
                        passed_over.add(name)
                        continue
                    for kind, box in blanks.items():
                        box.fill(ids[kind])
                        page.wait_for_timeout(500)
                    files = {"files": us_csv} if name == "POST /v1/datasets" else {}
                    for media_type in operation.media_types:
                        answer = operation.execute(media_type, files | {"portfolio": BOOK, "records": RECORDS})
                        assert answer.ok, (name, media_type, answer.text())
                    pressed.add(name)
                    if answer.status in (201, 202) and (made := json.loads(answer.text()).get("id")):
                        ids[kind := made.partition("_")[0]] = made
                        assert kind != "job" or api.finished(made)["status"] == "succeeded"
            assert set(faults) <= {OWN_WARNING}
        described = {
            f"{way.upper()} {path}" for path, ways in api.get("/openapi.json").json()["paths"].items() for way in ways
        }
        assert pressed | passed_over == described
        # What has no example deletes, undoes or repeats something, which the user must name.
        undoing = ("/rollback", "/review", "/runs")
        assert all(each.startswith("DELETE") or each.endswith(undoing) for each in passed_over), passed_over
        assert api.read("datasets/example")["sexes"] == ["female", "male"]
