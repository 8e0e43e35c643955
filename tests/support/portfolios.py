"""Reading a portfolio as plain numbers, and writing one as a workbook."""

import datetime

import numpy as np
import openpyxl

from longcast.hedging.membership.mapping import Reading
from longcast.hedging.membership.portfolio_file import read_portfolio
from longcast.hedging.portfolio import Cover

COVER = Cover(["female", "male"], 55, datetime.date(2025, 1, 1))


def read(source, **options):
    """A line for each benefit."""
    portfolio = read_portfolio(source, COVER, Reading(**options))
    rows, amount, spouse_amount, terms = portfolio.benefits
    return np.column_stack([*portfolio.sex[:, rows], *portfolio.age[:, rows], amount, spouse_amount, terms])


def excel(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book
