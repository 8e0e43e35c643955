"""The ways to get mortality data."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

import xarray as xr

from ..age_bands import groups_in
from ..common.errors import InputError
from ..common.notices import NoticeTexts
from ..dataset import notices_of, sex_named
from ..tabular.decoding import Limit
from ..tabular.numbers import mark_named
from ..tabular.renames import Renames
from ..tabular.sources import Source, pages_of
from .given import Given
from .grid.assemble import assemble
from .grid.plausibility import plausibility_warnings
from .row_filter import check_filtered
from .sheet_choice import read_tables, sheets_asked
from .text.vocabulary import COUNTING_DATES, PLURALS

LIMIT = Limit(50_000_000, "Give one population's data at a time.")
US_RATES = Path(__file__).parents[1] / "data" / "us-death-rates.csv"


def read_mortality(
    *files: Source,
    deaths: Source | None = None,
    exposures: Source | None = None,
    rates: Source | None = None,
    probabilities: Source | None = None,
    population: Source | None = None,
    population_date: str | None = None,
    sex: str | None = None,
    year: int | None = None,
    sheets: str | Sequence[str] = (),
    rename: Mapping[str, str] | None = None,
    decimal: str | None = None,
    where: Mapping[str, str | int] | None = None,
    shared_years: bool = False,
) -> xr.Dataset:
    """Read one population from files, data frames or xarray objects, each a long table or an age-by-year matrix.

    `files` say what they hold, by title or column names; `deaths` to `population` are for those that do not. Head
    counts are those of the `population_date`: `1-january`, `mid-year` or `31-december`. `sex` picks one sex, or names
    it for a table that has none, as `year` names the year. `sheets` picks a workbook's. `rename` gives the meaning of
    names and codes that are not known, such as {"Sterfte": "deaths", "1": "male"}; `#3` is the third column.
    `decimal` is `point` or `comma`. `where` keeps the rows with a value in a column, such as {"geo": "NL"}. With
    `shared_years`, deaths and exposures are cut to the years that both have.

    The result has `deaths`, `exposure` (central, in person-years) and `rate` (the central death rate m = deaths /
    exposure) over `sex`, `age` and `year`, with NaN for whatever is missing. In data by age band, `age` is each band's
    first age, beside the coordinate `last_age`. Its attributes are `notices` (a list of what the user should know) and,
    where known, `population` and `open_age` (the last age, if it is an open group).
    """
    declared = zip((deaths, exposures, rates, probabilities, population), PLURALS, strict=False)
    sources = [*((file, None) for file in files), *((file, held) for file, held in declared if file is not None)]
    if not sources:
        raise InputError("No data was given. Name a file of deaths and exposures, one of each, or a file of rates.")
    if sex is not None and sex_named(sex) is None:
        raise InputError(f"{sex!r} is not a sex. Use --sex male, female or total.", options=["sex"])
    if population_date not in (None, *COUNTING_DATES):
        raise InputError(
            f"{population_date!r} is not a --population-date. Use {' or '.join(COUNTING_DATES)}.",
            options=["population_date"],
        )
    if year is not None and not 0 <= year <= 9999:
        raise InputError(f"{year} is not a calendar year. Correct --year.", options=["year"])
    conditions = {str(column): str(value) for column, value in (where or {}).items()}
    given = Given(sex and sex_named(sex), year, population_date, mark_named(decimal), Renames(rename), conditions)

    unique = {(Path(s) if isinstance(s, str | PathLike) else id(s), held): (s, held) for s, held in sources}
    opened = [
        (pages_of(with_age_groups(source), LIMIT, f"The table of {PLURALS[held]}" if held else f"Table {number}"), held)
        for number, (source, held) in enumerate(unique.values(), start=1)
    ]
    chosen = sheets_asked([pages for pages, _ in opened], sheets)
    tables = [
        table
        for (pages, held), own in zip(opened, chosen, strict=True)
        for table in read_tables(pages, own, held, given)
    ]
    unfiltered = check_filtered(tables, conditions)
    data = assemble(tables, given.sex, shared_years)
    warnings = plausibility_warnings(data, any(table.title.is_projection for table in tables))
    data.attrs["notices"] = NoticeTexts([*notices_of(data), *unfiltered, *given.renames.notices(), *warnings])
    return data


def us_death_rates() -> xr.Dataset:
    """US death rates by sex, 1933-2022, from the Human Mortality Database (CC BY 4.0), as `read_mortality` gives."""
    return read_mortality(US_RATES)


def with_age_groups(source: Source) -> Source:
    """A dataset that was read before keeps its bands and its open age."""
    if isinstance(source, xr.Dataset) and "age" in source.dims and "open_age" in source.attrs:
        return source.assign_coords(age=list(map(str, groups_in(source)))).drop_vars("last_age", errors="ignore")
    return source
