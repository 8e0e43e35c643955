"""The accuracy tables: the default's CRPS as a share of classical Lee-Carter's, and its coverage, in three eras.

    python benchmarks/accuracy.py FOLDER... [peers] [model=average ...]

Each folder holds one population's HMD deaths and exposures. With `peers`, each has all the others as its peers. Other
arguments change the options. The baseline is fitted to ages 55-89, widened to the ages scored.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd

from longcast.inference import BacktestOptions, backtest
from longcast.inference.backtesting.origins import plan_backtest
from longcast.mortality import InputError, read_mortality

ERAS = {
    "1974-1984": ((1974, 1979, 1984), (1, 5, 10, 15, 20)),
    "1989-2009": ((1989, 1994, 1999, 2004, 2009), (1, 5, 10, 15, 20)),
    "2011-2014": ((2011, 2014), (1, 3, 5, 8)),
}
AGES = {(60, 89): (55, 89), (20, 59): (20, 89), (90, 99): (55, 99)}  # scored, and fitted by the baseline
LAST_YEAR = 2019
BASELINE = "lc-svd-20"


def read(folder: Path):
    return read_mortality(*sorted(folder.glob("*.txt"))).sel(year=slice(None, LAST_YEAR))


def scored(folder: Path, others: list[Path], changes: dict[str, str]) -> list[dict]:
    data, peers, rows = read(folder), [read(each) for each in others if each != folder], []
    for era, (origins, horizons) in ERAS.items():
        when = {"origins": origins, "horizons": horizons}
        asked = BacktestOptions(**when | changes)
        everywhere = asked.model_copy(update={"score_ages": plan_backtest(data, asked).options.ages})
        tested = backtest(data, everywhere, peers=peers, workers=1).isel(model=0)
        if not tested.converged.all():
            print(f"{folder.name}: a fit failed its checks in {era}", file=sys.stderr)
        for ages, fitted in AGES.items():
            if ages[0] in tested.age and ages[1] in tested.age:
                options = BacktestOptions(
                    model="lc-svd", ages=fitted, score_ages=ages, zero_deaths="unobserved", **when
                )
                try:
                    baseline, own = backtest(data, options).sel(model=BASELINE), tested.sel(age=slice(*ages))
                except (InputError, KeyError):
                    print(f"{folder.name}: the baseline cannot be fitted for ages {ages} in {era}", file=sys.stderr)
                    continue
                row = {"ages": f"{ages[0]}-{ages[1]}", "population": folder.name, "era": era}
                means = {"crps": own.crps, "baseline": baseline.crps, "coverage": own.coverage}
                rows.append(row | {name: float(each.mean()) for name, each in means.items()})
    return rows


def main(arguments: list[str]) -> None:
    folders = [Path(each) for each in arguments if "=" not in each and each != "peers"]
    changes = dict(each.split("=") for each in arguments if "=" in each)
    with ProcessPoolExecutor() as pool:
        found = pool.map(partial(scored, others=folders * ("peers" in arguments), changes=changes), folders)
        rows = pd.DataFrame([row for each in found for row in each])
    table = pd.concat([rows, rows.assign(population="all")]).groupby(["ages", "population", "era"], sort=False).mean()
    table = table.assign(ratio=table.crps / table.baseline)[["ratio", "coverage", "crps"]]
    print(table.unstack("era").to_string(float_format="{:.4f}".format))


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(sys.argv[1:])
