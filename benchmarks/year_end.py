"""Segments, members' values and the whole pack for a million members, beside the plain valuation.

    python benchmarks/year_end.py FIT.nc

The fit needs both sexes at all ages. Each figure is for the whole command, from its CSV to its files. The pack's
change is from a year before, with 2% of the members gone since and another rate. It needs Linux, for peak memory.
"""

import json
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median

import numpy as np
from fund import AS_AT, fund
from study import LONGCAST, measure
from valuation import MEMBERS, RATE, plain_book, rated_fund

SEGMENTS = 3, 20
BOOKS = {"plain": plain_book, "fund": fund, "rated fund": rated_fund}
ROUNDS = {"plain": 3, "fund": 3, "rated fund": 1}


def write_books(name: str, folder: Path) -> None:
    rng, book = np.random.default_rng(4), BOOKS[name](MEMBERS)
    book = book.assign(
        **{f"Region {count}": np.char.add("R", rng.integers(count, size=MEMBERS).astype(str)) for count in SEGMENTS}
    )
    book.to_csv(folder / "before.csv", index=False)
    book[rng.random(MEMBERS) > 0.02].to_csv(folder / "after.csv", index=False)


def commands(fit: Path, folder: Path) -> dict[str, list[str]]:
    dates = {"before": str(AS_AT), "after": f"{AS_AT.item().year + 1}-12-31"}
    for (name, date), rate in zip(dates.items(), (RATE + 0.005, RATE), strict=True):
        request = {"fit": str(fit.resolve()), "portfolio": f"{name}.csv", "date": date, "rate": rate, "by": "Region 3"}
        (folder / f"{name}.json").write_text(json.dumps(request))
    value = [
        *LONGCAST,
        "value",
        str(fit),
        f"{folder}/after.csv",
        f"--rate={RATE}",
        f"--date={dates['after']}",
        "--format=json",
    ]
    members = f"--members-out={folder}/members.csv"
    pack = [
        *LONGCAST,
        "pack",
        f"{folder}/after.json",
        f"--out={folder}/pack.html",
        f"--out={folder}/pack.xlsx",
        members,
    ]
    return {
        "value": value,
        **{f"{count} segments and members' values": [*value, f"--by=Region {count}", members] for count in SEGMENTS},
        "pack": pack,
        "pack with the change": [*pack, f"--before={folder}/before.json"],
    }


def main(fit: Path, folder: Path) -> None:
    for book in BOOKS:
        with ProcessPoolExecutor(1) as pool:  # a child's peak memory starts from this process's
            pool.submit(write_books, book, folder).result()
        each = commands(fit, folder)
        if book == "plain":
            measure(each["pack with the change"])  # it compiles
        runs = [{name: measure(command) for name, command in each.items()} for _ in range(ROUNDS[book])]
        seconds = {name: median(run[name][0] for run in runs) for name in each}
        for name in each:
            memory, ratio = max(run[name][1] for run in runs), seconds[name] / seconds["value"]
            print(
                f"{book}, {name}: {seconds[name]:.1f} s, {memory:,.0f} MB, {ratio:.2f} of the plain valuation",
                flush=True,
            )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch))
