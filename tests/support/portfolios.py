"""Made-up members, reading a portfolio as plain numbers, and writing one as a workbook."""

import datetime

import numpy as np
import openpyxl

from longcast.hedging.membership.fields.mapping import Reading
from longcast.hedging.membership.portfolio_file import read_portfolio
from longcast.hedging.portfolio import Cover

from .by_hand import SEXES

COVER = Cover(["female", "male"], 55, datetime.date(2025, 1, 1))


def read(source, **options):
    """A line for each benefit."""
    portfolio = read_portfolio(source, COVER, Reading(**options))
    rows, amount, spouse_amount, terms = portfolio.benefits
    return np.column_stack([*portfolio.sex[:, rows], *portfolio.age[:, rows], amount, spouse_amount, terms])


def random_person(rng, name="A"):
    """Any mix of the benefits, in one to three tranches."""

    def maybe(**choices):
        return {field: each[rng.integers(len(each))] for field, each in choices.items() if rng.random() < 0.5}

    age = int(rng.integers(12 * 46, 12 * rng.choice([66, 66, 112]))) / 12
    person = {"id": name, "sex": SEXES[rng.integers(2)], "age": age}
    person |= maybe(mortality_factor=[0.6, 1.25, 3], age_rating=[-3, 0.5, 8], proportion_married=[0.3, 0.85])
    if "proportion_married" not in person or rng.random() < 0.5:
        person["spouse_age"] = int(rng.integers(12 * 40, 12 * 100)) / 12
    person |= maybe(status=["active", "deferred"] if age < 66 else ["pensioner"])
    rows = []
    for _ in range(rng.integers(1, 4)):
        row = person | {"amount": int(rng.integers(1, 999)), "reversion": [0, 0.5, 1][rng.integers(3)]}
        if rng.random() < 0.15:
            rows.append(row | {"contract": "whole_life", "reversion": 0})
            continue
        row |= {"start_age": [66, 67.25, 70][rng.integers(3)]} if age < 66 else {}
        row |= maybe(frequency=[2, 4, 12], timing=["arrears"], escalation=[0.03, -0.01], revaluation=[0.025, 0.05])
        row |= maybe(guarantee=[1, 5, 7.5], spouse_start=["death"], end_age=[max(age, 70) + 8])
        row |= maybe(lump_sum=[2000], death_benefit=[900], death_in_deferment=[4000])
        rows.append(row | maybe(spouse_amount=[150, 2500]))
    return rows


def random_book(seed, count):
    rng = np.random.default_rng(seed)
    return [row for number in range(count) for row in random_person(rng, f"P{number}")]


def excel(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book
