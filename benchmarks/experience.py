"""An experience study of a million records over ten years, beside splitting each record by year in pandas.

    python benchmarks/experience.py FIT.nc [RECORDS]

The fit needs both sexes at ages 55 and up. Each study is the whole command, from its CSV to its CSV. The pandas one
reads the same file, gives each record a row for each year, and splits that at the birthday. It is given its rates, and
checks nothing; its answer is checked against Longcast's. It needs Linux, for peak memory.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from study import LONGCAST, measure

ROUNDS = 3
FIRST, LAST = 2014, 2023
STUDIES = {
    "by year": ["--by=year"],
    "by 5,000 employers": ["--by=employer=each"],
    "by 5,000 employers and year": ["--by=employer=each", "--by=year"],
}


def records(count: int) -> pd.DataFrame:
    """Pensioners who retire at 55 to 67 and die by Gompertz's law. One in twenty leaves alive."""
    rng, start, end = np.random.default_rng(0), np.datetime64(f"{FIRST}-01-01"), np.datetime64(f"{LAST}-12-31")

    def days(years: np.ndarray) -> np.ndarray:
        return (365.25 * years).astype("m8[D]")

    age, retires = rng.triangular(50, 62, 95, count), rng.uniform(55, 67, count)
    born, since = start - days(age), np.maximum(age, retires)
    died = born + days(np.log(np.exp(0.11 * since) + rng.exponential(size=count) * 0.11 / 7e-6) / 0.11)
    left = np.where(
        rng.random(count) < 0.05, born + days(since + rng.uniform(0, 10, count)), np.datetime64("2200-01-01")
    )
    columns = {
        "id": [f"M{number:07}" for number in range(count)],
        "sex": rng.choice(["male", "female"], count),
        "birth_date": born,
        "entry_date": born + days(retires),
        "exit_date": pd.Series(left).where((left < died) & (left <= end)),
        "death_date": pd.Series(died).where((died <= left) & (died <= end)),
        "amount": rng.lognormal(9, 0.8, count).round(2),
        "employer": rng.integers(1, 5001, count),
    }
    return pd.DataFrame(columns)


def in_pandas(folder: Path) -> None:
    dates = ["birth_date", "entry_date", "exit_date", "death_date"]
    lives, rates = pd.read_csv(folder / "records.csv", parse_dates=dates), pd.read_csv(folder / "rates.csv")
    rows = lives.merge(pd.DataFrame({"year": range(FIRST, LAST + 1)}), how="cross")
    a_day, new_year = pd.Timedelta(days=1), pd.to_datetime({"year": rows.year, "month": 1, "day": 1})
    length = 365 + new_year.dt.is_leap_year
    rows["begin"] = np.maximum(rows.entry_date, new_year)
    rows["end"] = np.fmin(np.fmin(rows.exit_date, rows.death_date) + a_day, new_year + length * a_day)
    rows = rows.assign(length=length)[rows.begin < rows.end]
    born = rows.birth_date.dt
    birthday = pd.to_datetime({"year": rows.year, "month": born.month, "day": 1}) + (born.day - 1) * a_day
    before = rows.assign(age=rows.year - born.year - 1, end=np.minimum(rows.end, birthday))
    after = rows.assign(age=rows.year - born.year, begin=np.maximum(rows.begin, birthday))
    rows = pd.concat(part[part.begin < part.end] for part in (before, after)).merge(rates)
    rows["exposure"], rows["deaths"] = (
        (rows.end - rows.begin).dt.days / rows.length,
        rows.death_date + a_day == rows.end,
    )
    rows["expected"] = rows.exposure * rows.rate
    rows = rows.assign(amount_deaths=rows.amount * rows.deaths, amount_expected=rows.amount * rows.expected)
    sums = ["exposure", "deaths", "expected", "amount_deaths", "amount_expected"]
    rows.groupby("year")[sums].sum().to_csv(folder / "pandas.csv")


def prepare(fit: str, count: int, folder: Path) -> None:
    from longcast.inference import load_fit
    from longcast.inference.forecasting.reference import reference_rates

    records(count).to_csv(folder / "records.csv", index=False)
    reference_rates(load_fit(fit), FIRST, LAST).to_series().dropna().to_csv(folder / "rates.csv")


def main(fit: str, count: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with ProcessPoolExecutor(1) as pool:  # or each command's peak would include this process's
            pool.submit(prepare, fit, count, folder).result()
        study = [
            *LONGCAST,
            "experience",
            str(folder / "records.csv"),
            f"--against={fit}",
            f"--from={FIRST}",
            f"--to={LAST}",
        ]
        commands = {name: [*study, *by, f"--out={folder / name}.csv"] for name, by in STUDIES.items()}
        measure(commands["by year"])  # compiles
        commands["pandas, by year"] = [sys.executable, __file__, "--pandas", str(folder)]
        rounds = [{name: measure(command) for name, command in commands.items()} for _ in range(ROUNDS)]
        ours, theirs = pd.read_csv(folder / "by year.csv"), pd.read_csv(folder / "pandas.csv")
        np.testing.assert_allclose(ours[list(theirs)], theirs, rtol=1e-9)
    seconds = {name: median(each[name][0] for each in rounds) for name in commands}
    for name in commands:
        print(f"{count:,} records, {name}: {seconds[name]:.1f} s, {max(each[name][1] for each in rounds):,.0f} MB")
    print(f"pandas takes {seconds['pandas, by year'] / seconds['by year']:.1f} times as long")


if __name__ == "__main__":
    if sys.argv[1] == "--pandas":
        in_pandas(Path(sys.argv[2]))
    else:
        main(sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 1_000_000)
