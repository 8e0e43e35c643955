"""A million members on 10,000 scenarios, beside a plain loop over the members.

    python benchmarks/valuation.py FIT.nc

The fit needs both sexes at all ages. Each book is valued by the whole command, from its CSV to its JSON. The loop is
NumPy over the scenarios for one member at a time, on survival curves made beforehand; it is timed on 500 members and
scaled up. It needs Linux, for peak memory.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from fund import fund
from study import LONGCAST, measure

from longcast.hedging import ValuationOptions, value
from longcast.inference import load_fit
from longcast.inference.forecasting.sources import Outlook, Span

ROUNDS = 3
MEMBERS, FEW, LOOPED, RATE = 1_000_000, 20_000, 500, 0.03


def plain_book(count: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    sex, age = rng.choice(["male", "female"], count), rng.uniform(18, 100, count).round(2)
    return pd.DataFrame({"sex": sex, "age": age, "amount": rng.lognormal(9, 0.8, count).round(2)})


def detailed_book(count: int) -> pd.DataFrame:
    """Monthly pensions from 67, with escalation and guarantees; 60% have a spouse."""
    rng, book = np.random.default_rng(1), plain_book(count)
    is_married = rng.random(count) < 0.6
    return book.assign(
        frequency=12,
        start_age=np.where(book.age < 67, 67, np.nan),
        escalation=rng.choice([0, 0.02, 0.03], count),
        guarantee=rng.choice([0, 5, 10], count),
        reversion=0.5 * is_married,
        spouse_age=np.where(is_married, (book.age + rng.normal(0, 4, count)).clip(18, 105).round(2), np.nan),
    )


def rated_fund(count: int) -> pd.DataFrame:
    """With a mortality factor of its own for each member, which is the most that factors can cost."""
    return fund(count).assign(mortality_factor=np.random.default_rng(3).lognormal(0, 0.2, count).clip(0.5, 2).round(3))


BOOKS = plain_book, detailed_book, fund, rated_fund


def loop_seconds(path: Path) -> float:
    """For each member of the plain book. The loop's answer is checked against Longcast's."""
    fit, book, options = load_fit(path), plain_book(LOOPED), ValuationOptions(rate=RATE)
    outlook = Outlook(fit, options)
    years = 121 - outlook.youngest
    alive = np.zeros((2, years + 1, years + 1, outlook.count))  # sex, age, time, scenario
    alive[:, :, 0] = 1

    def survive(block, probabilities):
        curves = alive[..., block.scenarios]
        for year, q in enumerate(probabilities):
            curves[:, : years - year, year + 1] = curves[:, : years - year, year] * (1 - q)

    outlook.run(Span(outlook.next_year, years, outlook.youngest), survive)
    discount, total = (1 + RATE) ** -np.arange(years + 1.0), np.zeros(outlook.count)
    start = time.perf_counter()
    for sex, age, amount in book.itertuples(index=False):
        curves, index, left = alive[outlook.sexes.index(sex)], int(age) - outlook.youngest, 121 - int(age)
        below, above = discount[:left] @ curves[index : index + 2, :left]
        total += amount * (below + age % 1 * (above - below))
    seconds = time.perf_counter() - start
    np.testing.assert_allclose(total, value(fit, book, options).present_values, rtol=1e-9)
    return seconds / LOOPED


def write(make: Callable[[int], pd.DataFrame], count: int, file: Path) -> None:
    make(count).to_csv(file, index=False, float_format="%.10g")


def main(path: Path, folder: Path) -> None:
    commands = {}
    for make in BOOKS:
        for count in (FEW, MEMBERS):
            file = folder / f"{make.__name__}-{count}.csv"
            with ProcessPoolExecutor(1) as pool:  # a command's peak memory would count what this process held
                pool.submit(write, make, count, file).result()
            commands[make.__name__, count] = [
                *LONGCAST,
                "value",
                str(path),
                str(file),
                f"--rate={RATE}",
                "--format=json",
            ]
    measure(commands["detailed_book", FEW])  # compiles
    runs = {key: [measure(command) for _ in range(ROUNDS)] for key, command in commands.items()}
    seconds = {key: median(run[0] for run in results) for key, results in runs.items()}
    for (name, count), results in runs.items():
        times, memory = zip(*results, strict=True)
        spread = f"({min(times):.1f} to {max(times):.1f})"
        ratio = f"{median(times) / seconds['detailed_book', count]:.2f} of the detailed book's"
        print(f"{name:<14} {count:>9,} members {median(times):5.1f} s {spread}, {max(memory):.0f} MB, {ratio}")
    loop = MEMBERS * loop_seconds(path)
    print(f"The loop on the plain book: {loop:.0f} s, {loop / seconds['plain_book', MEMBERS]:.0f} times the command")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch))
