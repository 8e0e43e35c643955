"""A fund on a basis, alone and with a fit, beside the same fund on that fit; and how well an export reconciles.

    python benchmarks/basis.py FIT.nc

The fit needs both sexes at all ages. Each valuation is the whole command, from its CSV to its JSON. The basis is the
fit's own table for its first year with its own scale, as files. It needs Linux, for peak memory.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from fund import AS_AT, fund
from study import LONGCAST, measure

from longcast.hedging import ValuationOptions, value
from longcast.inference import Fit, TableOptions, generational_table, load_fit
from longcast.mortality import Basis, read_basis

ROUNDS, MEMBERS, RATE = 3, 20_000, 0.03
AGES = (0, 20, 40, 55, 65, 75, 85, 95, 100, 105, 110, 115)


def speed(path: Path, folder: Path, year: int) -> None:
    for kind, years in (("table", f"{year}"), ("scale", f"{year + 1}-{year + 120}")):
        export = [*LONGCAST, "export", str(path), f"--as={kind}", f"--years={years}", f"--out={folder / kind}.csv"]
        subprocess.run(export, check=True, capture_output=True)
    (basis := folder / "basis.json").write_text(json.dumps({"table": "table.csv", "improvements": "scale.csv"}))
    fund(MEMBERS).to_csv(book := folder / "fund.csv", index=False)
    sources = {"the fit": [path], "the basis": [basis], "the basis with the fit": [basis, f"--fit={path}"]}
    seconds = {}
    for name, (source, *more) in sources.items():
        command = [
            *LONGCAST,
            "value",
            str(source),
            str(book),
            *more,
            f"--rate={RATE}",
            f"--date={AS_AT}",
            "--format=json",
        ]
        times, memory = zip(*[measure(command) for _ in range(ROUNDS + 1)][1:], strict=True)  # the first compiles
        seconds[name] = median(times)
        ratio = seconds[name] / seconds["the fit"]
        print(f"{MEMBERS:,} members on {name}: {seconds[name]:.1f} s, {max(memory):.0f} MB, {ratio:.2f} of the fit's")


def pension(age: int, **terms: float) -> list[dict[str, object]]:
    return [{"sex": "male", "age": age, "amount": 1, "start_age": 65, "spouse_age": age, "reversion": 0} | terms]


def exported(fit: Fit, path: Path, quantile: float | None = None) -> Basis:
    generational_table(fit, TableOptions(quantile=quantile)).to_series().to_csv(path)
    return read_basis({"table": path})


def reconciliation(path: Path, folder: Path, year: int) -> None:
    """Of a pension from 65, with and without a spouse's. Another seed shows the Monte Carlo error too."""
    fit = load_fit(path)
    table = exported(fit, folder / "whole.csv")
    for date, seed in ((f"{year}-01-01", 0), (f"{year}-01-01", 1), (f"{year + 2}-12-31", 0)):
        options, gaps = ValuationOptions(rate=RATE, date=date, seed=seed), {}
        for age in AGES:
            for share in (0, 0.6) if age else (0,):
                on_table, on_fit = (value(each, pension(age, reversion=share), options).pv for each in (table, fit))
                gaps[f"{age}, with a reversion of {share:.0%}"] = on_table.mean / on_fit.mean - 1
        worst = max(gaps, key=lambda key: abs(gaps[key]))
        print(f"At {date}, seed {seed}: the largest gap is {gaps[worst]:+.3%}, at {worst}")

    options = ValuationOptions(rate=RATE, date=f"{year}-01-01")
    for age in (25, 65):
        for terms in ({}, {"reversion": 0.6}, {"mortality_factor": 2}):
            alone, centred = (value(table, pension(age, **terms), options, fit=each).pv.mean for each in (None, fit))
            print(f"A basis with the fit, against the basis alone, at {age} with {terms}: {centred / alone - 1:+.3%}")

    high, pv = (value(each, pension(65), options).pv for each in (exported(fit, folder / "high.csv", 0.995), fit))
    on_table, own = high.mean / pv.mean - 1, pv.value_at_risk / pv.mean - 1
    print(f"An annuity at 65, above its mean: {on_table:.2%} on the 99.5% table, and {own:.2%} at its own quantile")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    first = int(load_fit(sys.argv[1]).data.year[-1]) + 1
    with tempfile.TemporaryDirectory() as scratch:
        for part in (speed, reconciliation):
            part(Path(sys.argv[1]), Path(scratch), first)
