"""Damaged and oversized files are read or refused. They never crash a reader."""

import datetime
import io
import random
import zipfile

import numpy as np
import pandas as pd
import pytest

from longcast.hedging import read_curve
from longcast.hedging.membership.portfolio_file import read_portfolio
from longcast.hedging.portfolio import Cover
from longcast.mortality import InputError, read_mortality

from support.saved import as_parquet, as_text, as_xls, as_xlsx, as_xtbml
from support.shapes import SHAPES

ENTITIES = '<!DOCTYPE XTbML [<!ENTITY a0 "ha">{}]>'.format(
    "".join(f'<!ENTITY a{n + 1} "{f"&a{n};" * 10}">' for n in range(12))
)
BOOK = [["sex", "birth_date", "amount", "escalation"], ["m", "1950-03-24", 1200.5, "2%"], ["f", "24/03/1955", 9, 0.01]]
CURVE = [["maturity", "rate"], ["6M", 0.02], [2, "2.5%"], [30, 0.03]]
BANDS = [["age", 2000, 2001], ["0", 1.5, 2], ["1-4", 3, 4], ["5-9", 5, 6], ["10+", 7, 8]]
CELLS = [
    None,
    "",
    "-",
    "NA",
    "Total",
    "Males",
    "age",
    "2000",
    "1-4",
    "95+",
    "1,234",
    "q",
    "=1",
    "#",
    '"',
    "1e999",
    -1,
    0,
]
CELLS += ["population", "last_age", "cohort", "2000-2004", "<0", "٣", "²", "9" * 400, 131, 1e308, "per 1000", "M", "_"]


def read_book(path):
    return read_portfolio(path, Cover(["female", "male"], 55, datetime.date(2025, 1, 1)))


def read_counts(path):
    data = read_mortality(deaths=path, year=2000) if len(path.read_bytes()) % 2 else read_mortality(path)
    assert not any(((data[name] < 0) | np.isinf(data[name])).any() for name in data)


TABLES = [*((read_counts, rows) for rows in (*SHAPES.values(), BANDS)), (read_book, BOOK), (read_curve, CURVE)]


def with_other_cells(rng, rows):
    rows = [list(row) for row in rows[: rng.choice([1, 2, 3, 99, 99])]]
    for _ in range(rng.randint(1, 4)):
        row = rng.choice(rows[: rng.choice([2, 99])])
        at = rng.randint(0, len(row))
        row[at : at + rng.choice([0, 1, 1, 1, 9])] = rng.choices(CELLS, k=rng.choice([0, 1, 1, 1]))
    return rows


def with_other_bytes(rng, content):
    for _ in range(rng.randint(1, 3)):
        at, size = rng.randrange(len(content) + 1), rng.choice([1, 1, 2, 8])
        content = content[:at] + rng.randbytes(size) + content[at + rng.choice([0, size, size, 10**6]) :]
    return content


def repacked(workbook, change):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
    return file.getvalue()


def damaged(seed):
    """A reader, and a file for it."""
    rng = random.Random(seed)
    read, rows = rng.choice(TABLES)
    ways = [
        *[lambda: as_text(with_other_cells(rng, rows), rng.choice(",;\t "))] * 6,
        *[lambda: with_other_bytes(rng, as_text(rows, encoding=rng.choice(["utf-8", "utf-16"])))] * 3,
        lambda: as_xls(A=with_other_cells(rng, rows), B=with_other_cells(rng, rows)),
        lambda: with_other_bytes(rng, as_xls(A=rows)),
        lambda: repacked(as_xlsx(A=rows), lambda xml: with_other_bytes(rng, xml)),
        lambda: with_other_bytes(rng, as_parquet(SHAPES["long"])),
        lambda: with_other_bytes(rng, as_xtbml([(60, 2000, 0.01), (61, 2000, 0.02)])),
    ]
    return read, rng.choice(ways)()


@pytest.mark.parametrize("files", [600, pytest.param(5000, marks=pytest.mark.study)])
def test_a_damaged_file_is_read_or_refused(write, files):
    refused = 0
    for seed in range(files):
        read, content = damaged(seed)
        try:
            read(write(content))
        except InputError:
            refused += 1
    assert 0.3 * files < refused < 0.95 * files


@pytest.mark.parametrize("read", [read_mortality, read_book, read_curve])
def test_what_would_expand_without_limit_is_refused(write, read):
    workbook = as_xlsx(A=BOOK)
    for content, cause in (
        (repacked(workbook, lambda xml: xml.replace(b"<sheetData>", b"<sheetData>" + b" " * 30_000_000)), "unpacks"),
        (repacked(workbook, lambda xml: ENTITIES.encode() + xml.replace(b"<v>9", b"<v>&a12;")), "entities"),
        (as_xtbml([(60, 2000, "&a12;")]).replace(b"<XTbML>", ENTITIES.encode() + b"<XTbML>"), "entities"),
        (pd.DataFrame({"age": np.zeros(5_000_001, np.int8)}).to_parquet(), "more than 5,000,000 rows"),
    ):
        with pytest.raises(InputError, match=cause):
            read(write(content))
