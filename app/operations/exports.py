"""Writing a fit or a basis as a generational table or an improvement scale."""

from collections.abc import Mapping
from typing import Any, Literal

from ...inference import TableOptions, generational_table, improvement_scale
from ...mortality import InputError
from ...mortality.common.notices import Notice
from ...mortality.dataset import notices_of
from ..outputs.files.grids import grid_file
from ..outputs.table import Table, about_source, aligned, rows_of
from .basis import Mortality


def exported_table(
    mortality: Mortality,
    kind: Literal["table", "scale"],
    options: TableOptions,
    style: str,
    wide: bool,
    facts: Mapping[str, Any] | None = None,
) -> tuple[bytes, list[Notice]]:
    """In the `style` csv, xlsx, xtbml, json or table. `facts` name the fit on a server."""
    if wide and style not in ("csv", "xlsx"):
        raise InputError("--wide lays out a CSV or a workbook. Drop it, or choose one of those.", options=["wide"])
    make = generational_table if kind == "table" else improvement_scale
    values = make(mortality.source, options, fit=mortality.added_fit)
    about = {**(facts or {}), **about_source(*mortality), "export": options.model_dump(mode="json")}
    if style in ("json", "table"):
        table = Table(rows_of(values.to_dataset(), "sex", "age", "year"), about, notices_of(values))
        return (table.json() if style == "json" else aligned(table)).encode(), table.notices
    return grid_file(values, style, wide=wide, about=about, notices=notices_of(values)), notices_of(values)  # type: ignore[arg-type]
