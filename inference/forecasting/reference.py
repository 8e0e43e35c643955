"""The death rates that a book's experience is measured against."""

from typing import Any

import numpy as np
import xarray as xr

from ...mortality import Basis
from ...mortality.basis.tables import tables_of
from ...mortality.closure import OLDEST_AGE
from ...mortality.common.notices import Notice, NoticeTexts
from ...mortality.common.text import format_runs
from ...mortality.life_table import death_probability, force_of_mortality
from ...mortality.ungrouping import by_single_age
from ..fit_file import Fit
from ..options import ScenarioOptions
from .basis_outlook import BasisOutlook, check_pair
from .fit_tables import FitTables


def reference_rates(source: Fit | Basis, first_year: int, last_year: int, fit: Fit | None = None) -> xr.DataArray:
    """m[sex, age, year] below age 120, with NaN where there is none, or where death is certain.

    A fit has the nation's observed rates, those of a pandemic and of excluded years too, and then its best estimate. A
    basis has its main table.
    """
    check_pair(source, fit)
    years = np.arange(first_year, last_year + 1)
    if isinstance(source, Fit):
        tables = FitTables(source, ScenarioOptions())
        known, notices = tables.outlook, list[Notice]()
        q = tables.table(max(first_year, known.first_year), min(max(last_year, known.first_year), known.last_year))
        crude = by_single_age(source.data.rate).reindex_like(q)  # which a valuation replaces at the oldest ages
        q = q.where(crude.isnull(), death_probability(crude.values))
        if last_year >= known.next_year:
            ahead = format_runs(years[years >= known.next_year])
            text = f"The fit's data ends in {known.next_year - 1}, so the expected deaths of {ahead} are its forecast."
            notices.append(Notice("expected-from-forecast", text))
    else:
        outlook = BasisOutlook(source, fit if tables_of(source).needs_fit else None, ScenarioOptions())
        q, notices = outlook.table(years), outlook.notices
        if outlook.tables.has_other_lives:
            text = "The expected deaths are those of the basis's main table, for partners and before retirement too."
            notices.append(Notice("main-table-only", text))
    q = q.reindex(year=years).sel(age=slice(None, OLDEST_AGE - 1))
    rate = q.copy(data=force_of_mortality(q.where(q < 1).values))
    return rate.rename("rate").assign_attrs(notices=NoticeTexts(notices))


def reference_record(source: Fit | Basis, fit: Fit | None = None) -> dict[str, Any]:
    """What a result records of them."""
    basis, fit = (source, fit) if isinstance(source, Basis) else (None, source)
    return {"basis": basis and basis.record.model_dump(mode="json"), "data_hash": fit and fit.data_hash}
