"""Mortality data as a table, and as plain text."""

import xarray as xr

from ....mortality.age_bands import format_groups, groups_in, is_banded
from ....mortality.common.text import counted, format_runs
from ....mortality.dataset import notices_of
from ..table import Table, rows_of


def data_table(data: xr.Dataset) -> Table:
    about = {"population": data.attrs.get("population"), "open_age": data.attrs.get("open_age")}
    rows = rows_of(data[["deaths", "exposure", "rate"]], "sex", "age", "year")
    if "last_age" in rows:
        rows["last_age"] = rows.last_age.astype("Int64").mask(rows.age == data.attrs.get("open_age"))
    return Table(rows, about, notices_of(data))


def describe_data(data: xr.Dataset) -> str:
    listing = "".join(f"{name:<15}{text}\n" for name, text in data_facts(data).items())
    return listing + "\n--format csv lists every cell.\n"


def data_facts(data: xr.Dataset) -> dict[str, str]:
    held = [name for name in ("deaths", "exposure", "rate") if data[name].notnull().any()]
    lines = {
        "Population": "".join(filter(str.isprintable, data.attrs.get("population", "not named"))),
        "Holds": ", ".join(held) or "nothing",
        "Sexes": ", ".join(data.sex.values),
        "Ages": format_groups(groups_in(data), 6) + f" ({data.sizes['age']} bands)" * is_banded(data),
        "Years": format_runs(data.year.values),
    }
    values = data[held[-1] if held else "rate"]
    empty_years = values.isnull().all(("sex", "age"))
    lines["Missing years"] = format_runs(data.year.values[empty_years.values], 8)
    for name, cells in (("Other gaps", values.isnull() & ~empty_years), ("Zeros", values == 0)):
        ages = format_runs(data.age.values[cells.any(("sex", "year")).values], 8)
        lines[name] = f"{counted(int(cells.sum()), 'cell')}, at ages {ages}" if cells.any() else "none"
    return lines
