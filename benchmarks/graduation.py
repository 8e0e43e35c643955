"""How often the graduated ratio's 90% interval for a pensioner liability holds the truth, on simulated schemes.

    python benchmarks/graduation.py [RUNS [SHAPE...]]

A scheme has a steady number of pensioners of 60-100, with the bundled US rates, which are known, times its true ratio.
The liability is their annuities at 2.5%, with the ratio held at the study's last year. `varied` draws a new truth for
each run, with differences by sex, ill health at 60, a trend, yearly shocks, and pensions of unequal size.
"""

import sys
from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

from longcast.hedging.graduation.fitting import graduate
from longcast.mortality import us_death_rates

SEXES, AGES, LAST_YEAR, STUDIED = ("female", "male"), np.arange(60, 120), 2019, 41
LIVES, LENGTHS = (500, 2000, 10_000, 100_000), (5, 10)
Truth = Callable[[int], np.ndarray]  # the ratio[sex, age], so many years before the last


def varied(rng: np.random.Generator) -> Truth:
    at_60 = rng.uniform(0.6, 1.3) * np.exp(rng.normal(0, 0.07, (2, 1)))
    level = at_60 ** np.interp(AGES, [60, rng.uniform(90, 130)], [1, 0])
    level *= 1 + rng.uniform(0, 0.6) * np.exp(-(AGES - 60) / 4)
    trend = rng.uniform(-0.02, 0.01)
    return lambda before: level * np.exp(-trend * before)


SHAPES: dict[str, Callable[[np.random.Generator], Truth]] = {
    "flat": lambda _: lambda _: np.full((2, len(AGES)), 0.8),
    "converging": lambda _: lambda _: np.tile(np.interp(AGES, [60, 95], [0.6, 1]), (2, 1)),
    "trending": lambda _: lambda before: np.full((2, len(AGES)), 0.8 / 0.985**before),
    "varied": varied,
}


@cache
def national() -> tuple[np.ndarray, np.ndarray]:
    """m[sex, age], by Gompertz's law after 99, and the share of a stationary population at each age studied."""
    rate = us_death_rates().rate.sel(sex=list(SEXES), age=slice(60, 99), year=LAST_YEAR).transpose("sex", "age").values
    rate = np.hstack([rate, np.minimum(rate[:, -1:] * 1.08 ** np.arange(1, 21), 1)])
    alive = np.exp(rate - rate.cumsum(axis=1))[:, :STUDIED]
    return rate, alive / alive.sum()


def liability(ratio: np.ndarray) -> np.ndarray:
    """The mean annuity-due of the scheme's lives, for ratio[..., sex, age]."""
    rate, share = national()
    discounted = np.exp(-rate * ratio) / 1.025
    annuity = np.ones(discounted.shape)
    for age in range(len(AGES) - 2, -1, -1):
        annuity[..., age] += discounted[..., age] * annuity[..., age + 1]
    return (annuity[..., :STUDIED] * share).sum(axis=(-2, -1))


def experience(truth: Truth, lives: int, length: int, rng: np.random.Generator, is_rough: bool = False) -> pd.DataFrame:
    """A study's cells. If `is_rough`, each year has a shock of sd 2%, and log pensions have an sd of 1."""
    rate, share = national()
    years = LAST_YEAR - np.arange(length)
    cells = pd.MultiIndex.from_product([years, SEXES, AGES[:STUDIED]], names=["year", "sex", "age"]).to_frame(False)
    cells["expected"] = np.tile((lives * share * rate[:, :STUDIED]).ravel(), length)
    ratio = np.array([truth(before)[:, :STUDIED] * np.exp(rng.normal(0, 0.02 * is_rough)) for before in range(length)])
    cells["deaths"] = rng.poisson(cells["expected"] * ratio.ravel())
    if is_rough:
        died = np.repeat(cells.index, cells["deaths"])
        cells["amount_deaths"] = np.bincount(died, rng.lognormal(0, 1, len(died)), len(cells))
        cells["amount_expected"], cells["amount_squared_expected"] = (cells["expected"] * np.e**n for n in (0.5, 2))
    return cells


def trial(shape: str, lives: int, length: int, rng: np.random.Generator) -> tuple[bool, float, float]:
    """Whether the interval holds the truth; and the best estimate's error and the interval's half-width, over it."""
    truth = SHAPES[shape](rng)
    ratio = graduate(experience(truth, lives, length, rng, shape == "varied"))[0]
    mean, loadings = map(np.array, zip(*(ratio.log_ratio(sex, AGES, LAST_YEAR + 1) for sex in SEXES), strict=True))
    shocks = rng.standard_normal((500, ratio.shocks))
    values = liability(np.exp(mean + np.moveaxis(loadings @ np.vstack([shocks, -shocks]).T, -1, 0)))
    best, true = liability(np.exp(mean)), liability(truth(0))
    lower, upper = np.quantile(values - values.mean() + best, [0.05, 0.95])
    return lower <= true <= upper, best / true - 1, (upper - lower) / 2 / true


def main(runs: int, shapes: list[str]) -> None:
    print("| Ratio | Years | Lives | Held | Its error | Bias | RMS error | Half-width |\n" + "|---" * 8 + "|")
    for shape in shapes:
        for length in LENGTHS:
            for lives in LIVES:
                rng = np.random.default_rng([list(SHAPES).index(shape), length, lives])
                held, error, width = np.array([trial(shape, lives, length, rng) for _ in range(runs)]).T
                print(
                    f"| {shape} | {length} | {lives:,} | {held.mean():.1%} | {held.std() / runs**0.5:.1%} | "
                    f"{error.mean():+.2%} | {np.mean(error**2) ** 0.5:.2%} | {width.mean():.2%} |",
                    flush=True,
                )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400, sys.argv[2:] or list(SHAPES))
