"""A result as the rows that the command line prints and the routes return."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import xarray as xr

from ...inference import Fit
from ...inference.fit_file import members_of
from ...mortality import Basis
from ...mortality.common.notices import Notice
from ...mortality.common.text import format_runs
from .files.spreadsheets import as_csv, as_workbook

_AS_ROWS = ("cash_flows", "statuses", "warnings")  # a workbook has these already
_CELLS_AT_A_TIME = 200_000  # as records, cells take several times the room of their JSON


@dataclass(frozen=True)
class Table:
    """`about` says where the rows came from. `notices` is what their reader should know.

    Where `about` is a `whole` answer, the rows are just the part of it that suits a CSV. A workbook has its other
    tables as more `sheets`, and About omits the lists that are `tabled`, each named by a path such as
    `capital.run_off`. The CSV of a `bare` table has nothing but the rows.
    """

    rows: pd.DataFrame
    about: dict[str, Any]
    notices: list[Notice]
    whole: bool = False
    sheets: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    tabled: tuple[str, ...] = ()
    bare: bool = False

    def csv(self) -> str:
        """A CSV has no room for notices, so those that qualify every row are columns."""
        rows = self.rows
        if self.bare:
            return as_csv(rows)
        if self.about.get("excluded_years") is not None:
            excluded = format_runs(self.about["excluded_years"]).replace(",", "")
            rows = rows.assign(excluded_years=excluded, converged="yes" if self.about["converged"] else "no")
        if warnings := self.about.get("warnings"):
            rows = rows.assign(warnings=" ".join(warnings))
        return as_csv(rows)

    def xlsx(self) -> bytes:
        return as_workbook(self.rows, _without(self.about, {*_AS_ROWS, *self.tabled}), self.notices, **self.sheets)

    def json(self) -> str:
        if self.whole:
            return json.dumps(self.about, allow_nan=False, indent=2) + "\n"
        head = json.dumps({**self.about, "notices": self.notices}, allow_nan=False).removesuffix("}")
        step = _CELLS_AT_A_TIME // max(self.rows.shape[1], 1) + 1
        parts = (as_records(self.rows.iloc[start : start + step]) for start in range(0, len(self.rows), step))
        rows = ", ".join(json.dumps(part, allow_nan=False)[1:-1] for part in parts)
        return f'{head}, "rows": [{rows}]}}\n'


def _without(about: dict[str, Any], paths: set[str], within: str = "") -> dict[str, Any]:
    return {
        name: _without(part, paths, f"{within}{name}.") if isinstance(part, dict) else part
        for name, part in about.items()
        if f"{within}{name}" not in paths
    }


def as_records(rows: pd.DataFrame) -> list[dict[str, Any]]:
    return rows.astype(object).where(rows.notna(), None).to_dict("records")


def rows_of(columns: xr.Dataset, *dims: str) -> pd.DataFrame:
    """A band is two numbers, `age` and `last_age`, since a spreadsheet would make a date of `1-4`."""
    rows = columns.to_dataframe(dims).reset_index()
    if "last_age" in rows:
        rows.insert(list(rows).index("age") + 1, "last_age", rows.pop("last_age"))
    return rows


def about_fit(fit: Fit) -> dict[str, Any]:
    return {
        "data_hash": fit.data_hash,
        "options": fit.options.model_dump(mode="json"),
        "sampler": members_of(fit).sampler,
        "excluded_years": list(fit.options.exclude_years or ()),
        "converged": fit.converged,
    }


def about_source(basis: Basis | None, fit: Fit | None) -> dict[str, Any]:
    return (about_fit(fit) if fit else {}) | ({"basis": basis.record.model_dump(mode="json")} if basis else {})


def aligned(table: Table) -> str:
    """Every row of a table, below the years that its fit left out."""
    excluded = table.about.get("excluded_years")
    heading = f"Excluded years: {format_runs(excluded)}\n" if excluded else ""
    return heading + table.rows.to_string(index=False, float_format="{:.6f}".format) + "\n"


def in_columns(rows: pd.DataFrame, digits: int = 9) -> str:
    cells = rows.dropna(axis=1, how="all").astype(object)
    shown = cells.map(
        lambda cell: "" if pd.isna(cell) else f"{cell:.{digits}g}" if isinstance(cell, float) else str(cell)
    )
    return shown.to_string(index=False) + "\n"
