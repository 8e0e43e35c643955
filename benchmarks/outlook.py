"""The default on the latest data: how steady it is after the pandemic, and its shape fifty years ahead.

    python benchmarks/outlook.py FOLDER...

Each folder holds one population's HMD deaths and exposures. The first table is of those that reach 2023.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from longcast.inference import BacktestOptions, ForecastOptions, LifeTableOptions, backtest, fit, forecast, life_table
from longcast.mortality import read_mortality

LIVES = LifeTableOptions(born=1960)  # aged 65 in 2025


def shape(result) -> dict[str, float]:
    """Each is its worst over the sexes, ages and years, in per cent."""
    median = forecast(result, ForecastOptions(horizon=50, quantiles=0.5)).rate.squeeze("quantile")
    improvement = 100 * (1 - median / median.shift(year=1))
    late = improvement.isel(year=slice(29, None)).sel(age=slice(50, None))
    found = {
        "least_rise_with_age": 100 * np.log(median).sel(age=slice(50, None)).diff("age").min(),
        "women_over_men": 100 * (median.sel(sex="female") / median.sel(sex="male") - 1).sel(age=slice(20, None)).max(),
        "least_improvement": late.min(),
        "most_improvement": late.max(),
        "second_difference": abs(improvement.isel(year=slice(15, None)).sel(age=slice(55, None)).diff("age", 2)).max(),
    }
    return {name: float(value) for name, value in found.items()} | {"converged": result.converged}


def after_the_pandemic(data) -> dict[str, float]:
    """What 2023 adds to life expectancy at 65, and the scores of the years after the origins 2022 and 2023."""
    before, after = (life_table(fit(data.sel(year=slice(None, last)), workers=1), LIVES) for last in (2022, 2023))
    moves = (after - before).life_expectancy.sel(age=65)
    origins = [year for year in (2022, 2023) if year < data.year[-1]]
    options = BacktestOptions(origins=origins, horizons=list(range(1, len(origins) + 1)), score_ages="60-89")
    scores = backtest(data, options, workers=1).isel(model=0)
    means = {name: float(scores[name].mean()) for name in ("crps", "coverage")}
    return (
        {f"move_{sex}": float(moves.sel(sex=sex)) for sex in moves.sex.values}
        | means
        | {"cells": int(scores.crps.count())}
    )


def measured(folder: Path) -> tuple[dict[str, float] | None, dict[str, float]]:
    data = read_mortality(*sorted(folder.glob("*.txt")))
    return after_the_pandemic(data) if data.year[-1] >= 2023 else None, shape(fit(data, workers=1))


def main(folders: list[Path]) -> None:
    with ProcessPoolExecutor() as pool:
        found = dict(zip((each.name for each in folders), pool.map(measured, folders), strict=True))
    if len(steady := pd.DataFrame({name: each[0] for name, each in found.items() if each[0]}).T):
        moves, scores = steady.filter(like="move").abs().to_numpy(), steady[["crps", "coverage"]]
        crps, coverage = np.average(scores, axis=0, weights=steady.cells)
        print(steady.to_string(float_format="{:.3f}".format))
        print(f"Moves: mean {moves.mean():.3f}, most {moves.max():.3f}. CRPS {crps:.4f}, coverage {coverage:.1%}.\n")
    print(pd.DataFrame({name: each[1] for name, each in found.items()}).T.to_string(float_format="{:.2f}".format))


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main([Path(each) for each in sys.argv[1:]])
