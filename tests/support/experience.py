"""A basis with known rates, and members who die at a known multiple of them."""

import json

import numpy as np
import pandas as pd

from longcast.hedging import ExperienceOptions, experience
from longcast.mortality import read_basis

IMPROVEMENT, BASE_YEAR = 0.01, 2010


def rate(sex, age, year):
    """m on the basis."""
    q = np.minimum(np.where(np.equal(sex, "male"), 1.5, 1) * 2e-5 * np.exp(0.1 * np.asarray(age)), 0.6)
    return -np.log1p(-q * (1 - IMPROVEMENT) ** (np.asarray(year) - BASE_YEAR))


def basis_file(folder, youngest=0):
    table = pd.MultiIndex.from_product([["female", "male"], range(youngest, 121)], names=["sex", "age"]).to_frame()
    table["q"] = np.where(table.age == 120, 1, -np.expm1(-rate(table.sex, table.age, BASE_YEAR)))
    table.to_csv(folder / "base.csv", index=False)
    path = folder / "basis.json"
    path.write_text(json.dumps({"table": "base.csv", "base_year": BASE_YEAR, "improvements": IMPROVEMENT}))
    return path


def studier(folder, youngest=0):
    """A function that studies records on the basis, by default over 2019-2023."""
    basis = read_basis(basis_file(folder, youngest))

    def study(records, rename=None, **options):
        options = ExperienceOptions(**{"start": 2019, "end": 2023} | options)
        return experience(records, basis, options, rename=rename)

    return study


def codes(notices):
    return [notice.code for notice in notices]


def members(count, seed=0, ratio=lambda amount: 0.8):
    """Pensioners of 60 to 95 from 2019, each with a date of death if it came by the end of 2023."""
    rng, start = np.random.default_rng(seed), np.datetime64("2019-01-01")
    sex, amount = rng.choice(["female", "male"], count), rng.lognormal(9, 0.8, count).round(2)
    born = start - (365.25 * rng.uniform(60, 95, count)).astype("m8[D]")
    left, died = rng.exponential(size=count) / ratio(amount), np.full(count, "NaT", "M8[D]")
    for day in start + np.arange(0, 1826, 11).astype("m8[D]"):
        left -= 11 / 365.25 * rate(sex, ((day - born).astype(int) + 5) // 365.25, day.item().year)
        is_now = (left < 0) & np.isnat(died)
        died[is_now] = day + rng.integers(11, size=is_now.sum()).astype("m8[D]")
    columns = {"sex": sex, "birth_date": born, "entry_date": start, "death_date": died, "amount": amount}
    return pd.DataFrame(columns).assign(region=rng.choice(["North", "South"], count))


def grouped(lives=2000, seed=0, ratio=0.8):
    rows = pd.MultiIndex.from_product([range(2019, 2024), range(60, 96), ["female", "male"]]).to_frame(index=False)
    rows.columns = ["year", "age", "sex"]
    deaths = np.random.default_rng(seed).poisson(ratio * lives * rate(rows.sex, rows.age, rows.year))
    return rows.assign(deaths=deaths, exposure=float(lives))
