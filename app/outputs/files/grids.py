"""A generational table or an improvement scale as a file, which the readers of a basis's files read back."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import pandas as pd
import xarray as xr

from ....mortality.dataset import DIMS
from .grids_xtbml import as_xtbml
from .spreadsheets import as_csv, workbook_of


def grid_file(
    values: xr.DataArray,
    style: Literal["csv", "xlsx", "xtbml"],
    *,
    wide: bool,
    about: Mapping[str, Any],
    notices: Sequence[str],
) -> bytes:
    """`values`[sex, age, year] is named `q` or `improvement`, and has the attribute `title`. A `wide` file has ages
    down and years across; XTbML has one layout only. A CSV has no room for the title, `about` or the `notices`."""
    values = values.transpose(*DIMS).reset_coords(drop=True).astype(float)
    if style == "xtbml":
        return as_xtbml(values, about, notices)
    if style == "csv":
        return as_csv(_wide(values).rename(columns=str) if wide else _long(values)).encode()
    sheets = {"Table": _long(values)}
    if wide:
        by_sex = _wide(values).groupby("sex", sort=False)
        sheets = {f"{sex} {values.name}": rows.drop(columns="sex") for sex, rows in by_sex}
    return workbook_of(sheets, {"title": values.attrs["title"], **about}, notices)


def _long(values: xr.DataArray) -> pd.DataFrame:
    return values.to_dataframe().reset_index()


def _wide(values: xr.DataArray) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([values.sex.values, values.age.values], names=DIMS[:2])
    return pd.DataFrame(values.values.reshape(len(index), -1), index, values.year.values.tolist()).reset_index()
