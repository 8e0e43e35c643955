"""Eight of the heaviest requests at once, which are then abandoned: what they cost everyone else.

    python benchmarks/overload.py DEATHS EXPOSURES [SECONDS]

The clients wait so many seconds after the last is sent, 10 by default. A cheap request is a default forecast that is in
no cache. The peak is the sum of the resident memory of the server, its worker and its calculators. It needs Linux.
"""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from itertools import count, cycle, islice
from pathlib import Path

from heaviest import Request, requests, resident

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.running import Api, Process, Site, until

AT_ONCE = 8
KINDS = ["forecast", "life-table", "scenarios-netcdf", "valuation-json", "valuation", "hedge", "offers", "pack"]


def send(api: Api, heavy: list[Request]) -> list[HTTPConnection]:
    """Each has an `Accept` of its own, so that none shares another's calculation."""

    def one(number: int, request: Request) -> HTTPConnection:
        headers = (request.keywords.get("headers") or {}) | {"Accept": f"*/*;number={number}"}
        return api.unread(request.method, request.path, **request.keywords | {"headers": headers})

    with ThreadPoolExecutor(AT_ONCE) as clients:
        return list(clients.map(one, range(AT_ONCE), islice(cycle(heavy), AT_ONCE)))


def cheap(api: Api) -> Iterator[float]:
    """The seconds of one cheap request after another."""
    for number in count(1):
        start = time.perf_counter()
        api.read("fits/base/forecast", quantiles=f"{0.05 + number / 1e6},0.5,0.95")
        yield time.perf_counter() - start


def abandon(server: Process, heavy: list[Request], wait: float, times: Iterator[float], temporary: Path) -> str:
    def clients() -> tuple[float, float, float]:
        sent = send(server.api, heavy)
        time.sleep(wait)
        beside = next(times)
        for each in sent:
            each.close()
        start, after = time.perf_counter(), next(times)
        until(lambda: not list(temporary.iterdir()) and not server.api.metric('calculations_running{lane="heavy"}'))
        return beside, after, time.perf_counter() - start

    with ThreadPoolExecutor(1) as pool:
        outcome, peak = pool.submit(clients), 0
        while not outcome.done():
            peak = max(peak, resident(server))
            time.sleep(0.05)
    return "{:.2f} s beside them, {:.2f} s once they have left, all cleared by {:.1f} s, ".format(*outcome.result()) + (
        f"{peak / 1e6:,.0f} MB"
    )


def stop(server: Process, heavy: list[Request], is_abandoned: bool, temporary: Path) -> str:
    sent = send(server.api, heavy)
    time.sleep(5)
    for each in sent * is_abandoned:
        each.close()
    start, code = time.perf_counter(), server.stop()
    return f"{time.perf_counter() - start:.1f} s, exit code {code}, {len(list(temporary.iterdir()))} files left"


def main(files: list[str], wait: float) -> None:
    heaviest = requests(kinds=KINDS)
    with tempfile.TemporaryDirectory() as folder, Site(Path(folder)) as site:
        (temporary := site.folder / "temporary").mkdir()
        os.environ["TMPDIR"] = str(temporary)
        server = site.serve()
        server.api.upload(*(Path(file).read_bytes() for file in files), name="data")
        server.api.finished(server.api.start("data", name="base"))
        times, mixed = cheap(server.api), list(heaviest.values())
        first, *later = islice(times, 4)
        print(f"A cheap request alone: {sorted(later)[1]:.2f} s, and {first:.2f} s the first time", flush=True)
        for kind, heavy in {"one of each": mixed, **{kind: [each] for kind, each in heaviest.items()}}.items():
            print(f"{kind}: {abandon(server, heavy, wait, times, temporary)}", flush=True)
        print(f"SIGTERM once they have left: {stop(server, mixed, True, temporary)}")
        print(f"SIGTERM while they wait: {stop(site.serve(), mixed, False, temporary)}")


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(sys.argv[1:3], float(sys.argv[3]) if sys.argv[3:] else 10)
