"""Made-up tables, and a basis's formula worked one year at a time."""

import json
from pathlib import Path

import numpy as np
import pymort

from longcast.mortality import read_basis

AGES = np.arange(121)
SOA = Path(pymort.__file__).parent / "table_xml"


def makeham(level=1.0):
    """q at every age, with 1 at 120."""
    return np.append(-np.expm1(-level * (0.0004 + 0.012 * np.exp(0.095 * (AGES[:-1] - 65))).clip(max=0.9)), 1)


BASE = {"male": makeham(), "female": makeham(0.65)}


def table_csv(path, by_sex=BASE, ages=AGES):
    rows = [f"{age},{','.join(repr(float(q[age])) for q in by_sex.values())}" for age in ages]
    path.write_text("\n".join([f"age,{','.join(by_sex)}", *rows, ""]), "utf-8")
    return path.name


def scale_csv(path, rate, years, ages=AGES):
    rows = [f"{age},{year},{rate(age, year)!r}" for age in map(int, ages) for year in years]
    path.write_text("\n".join(["age,year,improvement", *rows, ""]))
    return path.name


def basis_file(folder, **fields):
    """On `BASE`, unless the fields have a table."""
    (folder / "basis.json").write_text(json.dumps({"table": table_csv(folder / "base.csv")} | fields))
    return folder / "basis.json"


def basis(folder, **fields):
    return read_basis(basis_file(folder, **fields))


def survival(q, age, year):
    """After 0, 1, ... years, where q(age, year) is a function."""
    return np.cumprod([1, *(1 - q(age + k, year + k) for k in range(120 - age)), 0])


def annuity(alive, rate=0.03, deferral=0):
    return sum(each / (1 + rate) ** k for k, each in enumerate(alive) if k >= deferral)
