"""The heaviest allowed request of each kind, one at a time: its status, its time and the server's peak memory.

    python benchmarks/heaviest.py DEATHS EXPOSURES [KIND ...]

The data needs both sexes at all ages, and 60 years up to 2023. It starts its own server on SQLite, each of whose
processes has 4 GB of address space. The peak is the sum of their resident memory, which counts shared libraries more
than once. A job that would take far longer than a minute is stopped once its memory has levelled. It needs Linux.
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import psutil
from experience import records
from fund import AS_AT, fund
from valuation import plain_book

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.running import Api, Process, Site

CAP = 4_000_000_000
LEVEL_SECONDS, LEVEL_GROWTH = 30, 1.03  # a job has levelled once so long has added less than this to its peak
FILE_BYTES, JSON_BYTES = 199_000_000, 49_500_000
ARVIZ_DRAWS = 3000  # of 200 cells in 50 years
XLSX = {"Accept": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}
BOOK = [{"sex": sex, "age": age, "amount": 1000} for sex, age in product(("female", "male"), range(20, 100))]
MODEL = {
    "type": "volterra",
    "age": 65,
    "baseline": {"type": "gompertz", "level": 0.012, "slope": 0.1},
    "proportional": True,
    "kernel": {"type": "fractional", "hurst": 0.83},
    "reversion": 0.02,
    "volatility": 0.01,
}


class Request(NamedTuple):
    """Send it with `api.request(method, path, **keywords)`."""

    method: str
    path: str
    keywords: dict[str, Any]


def requests(fit: str = "base", dataset: str = "data", kinds: list[str] | None = None) -> dict[str, Request]:
    """By kind, on a default fit and its dataset. `export-arviz` needs the fit FIT-long, with `ARVIZ_DRAWS`. The large
    files take a minute to make, so name the `kinds` that are needed."""
    makers = _forecasts(fit) | _books(fit) | _hedges(fit) | _models(fit, dataset) | _fits(dataset)
    if unknown := set(kinds or ()) - set(makers):
        sys.exit(f"There is no kind {', '.join(sorted(unknown))}. Choose from {', '.join(makers)}.")
    return {kind: makers[kind]() for kind in kinds or makers}


_Makers = dict[str, Callable[[], Request]]


def _get(path: str, headers: dict[str, str] | None = None, **query: Any) -> Callable[[], Request]:
    return lambda: Request("GET", f"/v1/{path}", {"params": query, "headers": headers})


def _post(path: str, body: dict[str, Any], **files: Callable[[], list[tuple[str, bytes]]]) -> Callable[[], Request]:
    def make() -> Request:
        uploads = [(field, each) for field, made in files.items() for each in made()]
        keywords = {"files": uploads, "data": {"request": json.dumps(body)}} if files else {"json": body}
        return Request("POST", f"/v1/{path}", keywords)

    return make


def _forecasts(fit: str) -> _Makers:
    levels, own = ",".join(str(each / 100) for each in range(1, 100)), f"fits/{fit}"
    rates = {"netcdf": 3333, "parquet": 3333, "csv": 666}  # scenarios, of 200 cells in 150 years
    q = 1 - np.exp(-0.0004 - 0.012 * np.exp(0.095 * (np.arange(121) - 65)))
    table = pd.DataFrame({"age": range(121), "male": q, "female": 0.7 * q}).to_csv(index=False).encode()
    on_basis = {"basis": {"table": "base.csv"}, "year": 2024, "cohort": True, "scenarios": 200_000, "interval": 0.01}
    return {
        "forecast": _get(f"{own}/forecast", horizon=150, quantiles=levels, with_noise=True),
        "forecast-workbook": _get(f"{own}/forecast", XLSX, horizon=150, quantiles=levels, with_noise=True),
        **{
            f"scenarios-{style}": _get(f"{own}/scenarios", horizon=150, scenarios=count, format=style)
            for style, count in rates.items()
        },
        "life-table": _get(f"{own}/life-table", year=2024, cohort=True, scenarios=200_000, interval=0.01),
        "life-table-basis": _post(
            f"life-tables?fit={fit}", on_basis | {"cohort": False}, basis_files=lambda: [("base.csv", table)]
        ),
        "export-table": _get(f"{own}/export", **{"as": "table"}, quantile=0.95, scenarios=50_000, years="2024-2173"),
        "export-arviz": _get(f"{own}-long/export", **{"as": "arviz"}, window=50, draws=ARVIZ_DRAWS),
        "report": _get(f"{own}/report", horizon=150),
    }


@cache
def _filled(make: Callable[[int], pd.DataFrame], size: int, most_rows: int = 4_999_000) -> bytes:
    """A CSV of as many rows as there is room for."""
    each = len(make(20_000).to_csv(index=False).encode()) / 20_000
    content = make(min(int(size / each), most_rows)).to_csv(index=False).encode()
    return content[: content.rindex(b"\n", 0, size) + 1]


def _books(fit: str) -> _Makers:
    path, dated = f"fits/{fit}/valuations", {"rate": 0.03, "date": str(AS_AT)}
    most = {"scenarios": 200_000, "solvency": True, "finite_lives": True}

    def as_json() -> Request:
        rows = plain_book(JSON_BYTES // 49).to_json(orient="records").encode()
        content = b'{"rate":0.03,"portfolio":' + rows[: rows.rindex(b"},", 0, JSON_BYTES) + 1] + b"]}"
        return Request("POST", f"/v1/{path}", {"content": content, "headers": {"Content-Type": "application/json"}})

    def two_years() -> list[tuple[str, bytes]]:
        return [(f"{name}.csv", _filled(fund, FILE_BYTES // 2)) for name in ("before", "after")]

    def year_end(scenarios: int) -> tuple[dict[str, Any], ...]:
        before = dated | {"fit": fit, "portfolio": "before.csv", "scenarios": scenarios}
        return before, before | {"portfolio": "after.csv", "date": "2024-12-31"}

    (before, after), (earlier, later) = year_end(83_000), year_end(31_000)
    study = {"from": 2014, "to": 2023, "by": ["employer=each", "year"], "graduate": True}
    return {
        "valuation-json": as_json,
        "valuation": _post(path, dated | most, portfolio=lambda: [("fund.csv", _filled(fund, FILE_BYTES))]),
        "valuation-rows": _post(path, dated, portfolio=lambda: [("book.csv", _filled(plain_book, FILE_BYTES))]),
        "change": _post("changes", {"before": before, "after": after}, files=two_years),
        "pack": _post("packs", later | {"before": earlier}, files=two_years),
        "experience": _post(
            f"experience?fit={fit}", study, records=lambda: [("records.csv", _filled(records, FILE_BYTES))]
        ),
    }


def _hedges(fit: str) -> _Makers:
    lives = product(("female", "male"), range(40, 90))
    swaps = [{"type": "survivor_swap", "sex": sex, "age": age, "premium": 0.01} for sex, age in lives]
    offers = [{"name": f"Offer {number}", "instruments": swaps[number::10]} for number in range(10)]
    book = {"portfolio": BOOK, "rate": 0.03, "scenarios": 200_000}
    return {
        "hedge": _post(f"fits/{fit}/hedges", book | {"instruments": swaps, "premiums": [0, 0.01, 0.02, 0.03]}),
        "offers": _post(f"fits/{fit}/hedge-comparisons", book | {"offers": offers}),
    }


def _models(fit: str, dataset: str) -> _Makers:
    caps = [{"type": "cap", "term": 50, "strike": (1 + number) / 200} for number in range(200)]
    times, levels = [(1 + number) / 4 for number in range(200)], [(1 + number) / 21 for number in range(20)]
    insurer = {"strategy": "equilibrium", "model": MODEL, "rate": 0.03, "horizon": 10, "annuity": 1000}
    history = {"type": "history", "sex": "male", "draws": 4000, "dataset": dataset, "fit": fit}
    return {
        "prices": _post(
            "prices", {"model": MODEL, "rate": 0.03, "products": caps, "times": times, "quantiles": levels}
        ),
        "calibration": _post("calibrations", history),
        "dynamic-hedge": _post("hedges", insurer | {"simulation": {"paths": 1_000_000, "steps_a_year": 260}}),
    }


def _fits(dataset: str) -> _Makers:
    """With no windows to score, a fit reaches its peak soonest."""
    most = {"dataset": dataset, "draws": 100_000, "weighting": "uniform"}
    return {
        "fit": _post("fits", most | {"model": "auto"}),
        "fit-windows": _post("fits", most | {"model": "lc", "windows": "15-32"}),
        "backtest": _post("backtests", most | {"model": "auto"}),
    }


def resident(server: Process) -> int:
    total = 0
    for each in server.family():
        with suppress(psutil.NoSuchProcess):
            total += each.memory_info().rss
    return total


def send(api: Api, request: Request, peaks: list[tuple[float, int]]) -> str:
    """Its status, or that of the job which it starts. A download is read and dropped."""
    with api.stream(request.method, request.path, timeout=None, **request.keywords) as answer:
        if answer.status_code == 200:
            return f"200, {sum(map(len, answer.iter_raw())) / 1e6:,.1f} MB"
        if answer.status_code != 202:
            return f"{answer.status_code}, {answer.read().decode()[:300]}"
    while not (job := api.get(answer.headers["Location"]).json())["finished"]:
        earlier = [peak for at, peak in peaks if at < time.perf_counter() - LEVEL_SECONDS]
        if earlier and peaks[-1][1] < LEVEL_GROWTH * earlier[-1]:
            api.delete(answer.headers["Location"])
            api.finished(job["id"])
            return f"202, stopped at {job['progress']:.0%}"
        time.sleep(0.5)
    return f"202, {job['status']}" + (f": {job['error']}" if job["status"] == "failed" else "")


def measure(server: Process, request: Request) -> tuple[str, float, int]:
    """Its status, its seconds and the peak in bytes."""
    start = time.perf_counter()
    peaks = [(start, resident(server))]
    with ThreadPoolExecutor(1) as client:
        sent = client.submit(send, server.api, request, peaks)
        while not sent.done():
            time.sleep(0.05)
            peaks.append((time.perf_counter(), max(peaks[-1][1], resident(server))))
    return sent.result(), time.perf_counter() - start, peaks[-1][1]


def default_valuations() -> Iterator[Request]:
    """Each has its own seed, so that none is answered from another."""
    for seed in range(4):
        yield _post("fits/base/valuations", {"portfolio": BOOK, "rate": 0.03, "seed": seed})()


def main(files: list[str], kinds: list[str]) -> None:
    heaviest, capped = requests(kinds=kinds), ("sh", "-c", f'ulimit -v {CAP // 1024} && exec "$@"', "sh")
    with tempfile.TemporaryDirectory() as folder, Site(Path(folder), wrapper=capped) as site:
        server = site.serve()
        server.api.upload(*(Path(file).read_bytes() for file in files), name="data")
        server.api.finished(server.api.start("data", name="base"))
        if "export-arviz" in heaviest:
            server.api.finished(server.api.start("data", name="base-long", draws=ARVIZ_DRAWS))
        _, *warm = (measure(server, each) for each in default_valuations())
        status, unit, peak = sorted(warm, key=lambda each: each[1])[1]
        print(f"A default valuation: {unit:.2f} s, {peak / 1e6:,.0f} MB at most ({status})", flush=True)
        for kind, request in heaviest.items():
            idle, (status, seconds, peak) = resident(server), measure(server, request)
            memory = f"{peak / 1e6:,.0f} MB, from {idle / 1e6:,.0f}"
            print(f"{kind}: {seconds:.1f} s, or {seconds / unit:.1f} valuations; {memory} ({status})", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(sys.argv[1:3], sys.argv[3:])
