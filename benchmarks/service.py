"""The service on loopback: forecast reads beside /healthz while a fit runs, its memory, and how soon it refuses.

    python benchmarks/service.py DEATHS EXPOSURES

It starts its own server on SQLite, with an API key. Each client sends its next request as soon as it has read the last
answer, on a connection that stays open. The clients share the machine with the server and the fit.
"""

import http.client
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.running import Api, Process, Site

CLIENTS, ROUNDS, REQUESTS, FITS, STAGES = 16, 5, 10_000, 50, 5
FORECAST = "/v1/fits/base/forecast"


def hammer(api: Api, paths: list[str]) -> np.ndarray:
    """The milliseconds that each request took."""

    def client(share: list[str]) -> list[float]:
        connection, times = http.client.HTTPConnection(api.base_url.host, api.base_url.port), []
        for path in share:
            start = time.perf_counter()
            connection.request("GET", path, headers={"Authorization": api.headers["Authorization"]})
            answer = connection.getresponse()
            assert answer.read() and answer.status == 200
            times.append(1000 * (time.perf_counter() - start))
        connection.close()
        return times

    with ThreadPoolExecutor(CLIENTS) as pool:
        return np.concatenate(list(pool.map(client, [paths[first::CLIENTS] for first in range(CLIENTS)])))


def latency(api: Api) -> None:
    job = api.start("data", model="lc", ages="30-89", draws=4000)
    api.under_way(job)
    start = time.perf_counter()
    size = len(api.get(FORECAST).content)
    print(f"The first forecast, of {size / 1000:.0f} kB: {time.perf_counter() - start:.1f} s")
    rounds = [[np.quantile(hammer(api, [path] * 1600), 0.95) for path in ("/healthz", FORECAST)] for _ in range(ROUNDS)]
    assert api.read(f"jobs/{job}")["status"] == "running"
    api.delete(f"/v1/jobs/{job}")
    health, forecast = np.transpose(rounds)
    for name, values in (
        ("p95 of /healthz, ms", health),
        ("p95 of a forecast, ms", forecast),
        ("Ratio", forecast / health),
    ):
        print(f"{name}: {np.median(values):.2f} ({values.min():.2f}-{values.max():.2f})")


def memory(server: Process, api: Api) -> None:
    """Each stage has new fits of 12 MB, and reads each of them as well as the first."""
    print("Fits, requests, and the resident MB of the web process and the worker:")
    for stage in range(1, STAGES + 1):
        seeds = range(stage * FITS, stage * FITS + FITS // STAGES)
        jobs = [api.start("data", windows="20-29", weighting="uniform", seed=seed) for seed in seeds]
        fits = ["base", *(api.finished(job)["fit"] for job in jobs)]
        paths = [f"/v1/fits/{fit}/{table}" for fit in fits for table in ("forecast", "weights")]
        hammer(api, (paths * REQUESTS)[: REQUESTS // STAGES])
        sizes = [round(each.memory_info().rss / 1e6) for each in server.family()[:2]]
        print(stage * FITS // STAGES, stage * REQUESTS // STAGES, *sizes, flush=True)


def refusals(api: Api) -> None:
    book, blank = [{"sex": "male", "age": 65, "amount": 1}], bytes(250_000_000)
    for name, method, path, request in (
        ("An upload of 250 MB", "POST", "datasets", {"files": {"files": blank}}),
        ("A file of 60 MB", "POST", "datasets", {"files": {"files": blank[:60_000_000]}}),
        (
            "250 MB of JSON, of no stated length",
            "POST",
            "fits/base/valuations",
            {"content": iter([blank[: 10**6]] * 250)},
        ),
        ("100,000 draws", "POST", "fits", {"json": {"dataset": "data", "model": "average", "draws": 100_000}}),
        ("A billion scenarios", "POST", "fits/base/valuations", {"json": {"portfolio": book, "scenarios": 10**9}}),
        ("A download of 2 billion rates", "GET", "fits/base/scenarios?scenarios=200000&horizon=150", {}),
    ):
        start = time.perf_counter()
        status = api.request(method, f"/v1/{path}", **request).status_code
        print(f"{name}: {status} in {time.perf_counter() - start:.2f} s")

    connection, start = http.client.HTTPConnection(api.base_url.host, api.base_url.port), time.perf_counter()
    headers = {"Authorization": api.headers["Authorization"], "Content-Length": len(blank), "Expect": "100-continue"}
    connection.request("POST", "/v1/datasets", headers=headers)
    print(f"That upload, announced first: {connection.getresponse().status} in {time.perf_counter() - start:.2f} s")
    connection.close()


def main(files: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder, Site(Path(folder)) as site:
        key, server = site.run("keys", "create", "benchmark", "--scope", "write").stdout.strip(), site.serve()
        api = server.api
        api.headers["Authorization"] = f"Bearer {key}"
        api.upload(*(Path(file).read_bytes() for file in files), name="data")
        api.finished(api.start("data", name="base"))
        latency(api)
        refusals(api)
        memory(server, api)


if __name__ == "__main__":
    main(sys.argv[1:])
