"""The OpenAPI description, against the server."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from support.running import Site

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def described(tmp_path_factory, us_csv):
    """A server on which the first two examples have been followed, with a quicker model."""
    with Site(tmp_path_factory.mktemp("openapi")) as site:
        api, worker = site.serve("--no-worker").api, site.worker()
        paths = api.get("/openapi.json").json()["paths"]
        api.upload(us_csv, name="example")
        example = paths["/v1/fits"]["post"]["requestBody"]["content"]["application/json"]["example"]
        small = api.fit(**example | {"model": "lc", "windows": "20-21", "horizons": "1,2", "learn_years": 2})["fit"]
        api.put("/v1/names/small", json={"fit": small}).raise_for_status()
        worker.stop()
        yield site, api, paths


def test_the_page_loads_nothing_from_elsewhere(described):
    api = described[1]
    links = re.findall(r'(?:href|src)="([^"]+)"', api.get("/docs").text)
    assert len(links) >= 2 and all(link.startswith("/") and api.get(link).is_success for link in links)


def test_each_example_works(described):
    _, api, paths = described
    tried = 0
    for path, method, operation in ((path, *item) for path, methods in paths.items() for item in methods.items()):
        given = {"path": {}, "query": {}, "header": {}}
        for each in operation.get("parameters", []):
            for example in [
                *(e["value"] for e in each.get("examples", {}).values()),
                *([each["example"]] if "example" in each else []),
            ]:
                given[each["in"]][each["name"]] = example
        body = operation.get("requestBody", {}).get("content", {}).get("application/json", {}).get("example")
        if len(given["path"]) == path.count("{") and not path.endswith("/datasets"):
            answer = api.request(
                method, path.format(**given["path"]), params=given["query"], headers=given["header"], json=body
            )
            assert answer.is_success, (path, answer.text)
            tried += 1
    assert tried >= 25


@pytest.mark.parametrize(
    ("examples", "phases"),
    [(4, "examples,fuzzing"), pytest.param(25, "examples,coverage,fuzzing,stateful", marks=pytest.mark.study)],
)
def test_schemathesis_finds_no_server_error_and_no_answer_outside_the_schema(described, examples, phases):
    site, api, _ = described
    (site.folder / "schemathesis.toml").write_text(
        '[[operations]]\ninclude-path-regex = "^/v1/fits/.fit./"\nparameters = { "path.fit" = "small" }\n'
        '[[operations]]\ninclude-path-regex = "^/v1/datasets/.dataset./"\nparameters = { "path.dataset" = "example" }\n'
        # Every boundary of every model's every field would be over 20,000 requests.
        '[[operations]]\ninclude-path-regex = "^/v1/(prices|calibrations|hedges)"\nphases.coverage.enabled = false\n'
    )
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    options = ["--checks", checks, "--max-examples", str(examples), "--seed", "1", "--request-timeout", "240"]
    options += ["--generation-database", "none", "--suppress-health-check", "all", "--phases", phases]
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{api.base_url}/openapi.json", *options]
    run = subprocess.run(command, cwd=site.folder, capture_output=True, text=True)
    print(run.stdout)
    assert run.returncode == 0, run.stderr
    assert not re.search(r'longcast_requests_total.*status="5', api.get("/metrics").text)
