"""From the records of several tables to one sex × age × year grid, refusing tables that do not belong together."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
import xarray as xr

from ...age_bands import MAX_AGE, OPEN, AgeGroup, has_bands
from ...common.errors import InputError
from ...common.notices import Notice, NoticeTexts, warning
from ...common.text import counted, format_runs
from ...dataset import DIMS, SEXES
from ..records import DEATHS, EXPOSURE, POPULATION, RATE, Table, cell_of, place, tables_of
from ..text.vocabulary import PLURALS, QUANTITIES, plain
from .age_subtotals import groups_of, without_subtotals
from .matching_counts import Parts, check_counts_match, cut_to_shared_years
from .population_to_exposure import exposures_from
from .repeats import without_repeats

MAX_YEARS = 1000


def assemble(tables: Sequence[Table], sex: str | None, shared_years: bool) -> xr.Dataset:
    """The grid of deaths, exposure and rate. With `sex`, only that one is kept; and with `shared_years`, only the
    years that have both deaths and exposures."""
    population = _one_population(tables)
    notices = [notice for table in tables for notice in table.notices]
    frames = [table.records.assign(table=number) for number, table in enumerate(tables)]
    parts = _parts(_of_sex(pd.concat(frames, ignore_index=True), sex, notices), notices)
    is_converted = _convert_head_counts(parts, notices)
    if shared_years:
        cut_to_shared_years(parts, notices)
    check_counts_match(parts, is_converted)
    groups, coords = _coordinates(pd.concat(parts.values()))

    deaths, exposure, given = (_spread(parts.get(quantity), coords) for quantity in (DEATHS, EXPOSURE, RATE))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        crude = deaths / exposure
    crude[np.isinf(crude)] = np.nan
    has_counts = ~np.isnan(deaths) & ~np.isnan(exposure)
    if (has_counts & ~np.isnan(given)).any():
        _check_rates_match(crude, given, parts)
        notices.append(
            Notice("counts-before-rates", "The data has both counts and rates. Deaths divided by exposure are used.")
        )
    rate = np.where(has_counts, crude, given)
    if unexposed := int(np.sum((deaths > 0) & (exposure == 0))):
        notices.append(
            Notice(
                "deaths-without-exposure",
                f"Deaths without exposure give no rate, which leaves {counted(unexposed, 'cell')} missing.",
            )
        )
    if not is_converted:
        _notice_lone_cells(parts, coords, notices)

    attrs: dict[str, object] = {"notices": NoticeTexts(notices)}
    if population is not None:
        attrs["population"] = population
    if groups[-1].last == OPEN:
        attrs["open_age"] = groups[-1].first
    variables = {"deaths": (DIMS, deaths), "exposure": (DIMS, exposure), "rate": (DIMS, rate)}
    bands = {"last_age": ("age", [min(group.last, MAX_AGE) for group in groups])} if has_bands(groups) else {}
    return xr.Dataset(variables, coords={**coords, **bands}, attrs=attrs)


def _one_population(tables: Sequence[Table]) -> str | None:
    titled = [(table.name, table.title.population) for table in tables if table.title.population]
    for name, population in titled[1:]:
        if plain(population) != plain(titled[0][1]):
            raise InputError(
                f"The files are of different populations: {titled[0][0]} is {titled[0][1]!r} and {name} is "
                f"{population!r}. Give one population's files."
            )
    return titled[0][1] if titled else None


def _of_sex(records: pd.DataFrame, sex: str | None, notices: list[Notice]) -> pd.DataFrame:
    if sex is None:
        return records
    if not (is_chosen := records.sex == SEXES.index(sex)).any():
        present = " and ".join(SEXES[code] for code in records.sex.unique())
        raise InputError(f"The data has no sex {sex!r}, only {present}. Change --sex.", options=["sex"])
    for quantity in sorted(set(records.quantity.unique()) - set(records.quantity[is_chosen].unique())):
        name, plural = tables_of(records[records.quantity == quantity]), PLURALS[QUANTITIES[quantity]]
        notices.append(warning("quantity-of-other-sex", f"{name} has no {plural} for the sex {sex}, so none are read."))
    return records[is_chosen]


def _parts(records: pd.DataFrame, notices: list[Notice]) -> Parts:
    """The records of each quantity. One that has no values at all, as in an export of rates, is left out."""
    parts = {int(quantity): part for quantity, part in records.groupby("quantity")}
    parts = {quantity: part for quantity, part in parts.items() if part.value.notna().any()} or parts
    return {quantity: without_repeats(without_subtotals(part, notices), notices) for quantity, part in parts.items()}


def _convert_head_counts(parts: Parts, notices: list[Notice]) -> bool:
    if (counts := parts.pop(POPULATION, None)) is None:
        return False
    if EXPOSURE in parts or RATE in parts:
        better = "exposures" if EXPOSURE in parts else "rates"
        notices.append(
            Notice("head-counts-unused", f"{tables_of(counts)}: the head counts are not used, as there are {better}.")
        )
        return False
    parts[EXPOSURE] = exposures_from(counts, parts.get(DEATHS), notices)
    return True


def _notice_lone_cells(parts: Parts, coords: dict[str, np.ndarray], notices: list[Notice]) -> None:
    cells = math.prod(map(len, coords.values()))
    if DEATHS not in parts or EXPOSURE not in parts or len(parts[DEATHS]) == len(parts[EXPOSURE]) == cells:
        return
    for own, other, lacking in ((DEATHS, EXPOSURE, "exposure"), (EXPOSURE, DEATHS, "deaths")):
        is_absent = np.isnan(_spread(parts[other].assign(value=0.0), coords))
        if len(lone := parts[own][is_absent[_indices(parts[own], coords)]].dropna()):
            notices.append(
                Notice(
                    "unmatched-rows",
                    f"There is no row of {lacking}, and so no rate, for {counted(len(lone), 'cell')}. The first is "
                    f"{cell_of(lone.iloc[0])}, in {place(lone.iloc[0])}.",
                )
            )


def _check_rates_match(crude: np.ndarray, given: np.ndarray, parts: Parts) -> None:
    """Rounding, smoothing at the oldest ages and conversion from q move the typical cell by far less than 5%."""
    both = (crude > 0) & (given > 0)
    if both.any() and (gap := np.median(np.abs(given[both] / crude[both] - 1))) > 0.05:
        raise InputError(
            f"The rates in {tables_of(parts[RATE])} differ from deaths divided by exposure, typically by {gap:.0%}. "
            "Give either the counts or the rates."
        )


def _coordinates(records: pd.DataFrame) -> tuple[list[AgeGroup], dict[str, np.ndarray]]:
    """The ages and years run without a break: what the records lack between two of them is missing."""
    groups, years = groups_of(records), np.unique(records.year)
    for earlier, later in pairwise(groups):
        if earlier.last >= later.first:
            one, other = (
                records[(records.age == g.first) & (records["last"] == g.last)].iloc[0] for g in (earlier, later)
            )
            raise InputError(
                f"Age {earlier} in {place(one)} overlaps age {later} in {place(other)}. Group the ages alike in both."
            )
    if years[-1] - years[0] >= MAX_YEARS:
        raise InputError(
            f"{tables_of(records)}: the years {format_runs(years, 5)} span more than {MAX_YEARS}. "
            "Look for a mistyped year."
        )
    gaps = [AgeGroup(a.last + 1, b.first - 1) for a, b in pairwise(groups) if a.last + 1 < b.first]
    if not has_bands(groups):
        gaps = [AgeGroup(age, age) for gap in gaps for age in range(gap.first, gap.last + 1)]
    groups = sorted(groups + gaps)
    return groups, {
        "sex": np.array([SEXES[code] for code in np.unique(records.sex)]),
        "age": np.array([group.first for group in groups]),
        "year": np.arange(years[0], years[-1] + 1),
    }


def _indices(records: pd.DataFrame, coords: dict[str, np.ndarray]) -> tuple[np.ndarray, ...]:
    labels = np.array([SEXES.index(sex) for sex in coords["sex"]]), coords["age"], coords["year"]
    return tuple(np.searchsorted(each, records[dim]) for each, dim in zip(labels, DIMS, strict=True))


def _spread(records: pd.DataFrame | None, coords: dict[str, np.ndarray]) -> np.ndarray:
    grid = np.full([len(coords[dim]) for dim in DIMS], np.nan)
    if records is not None:
        grid[_indices(records, coords)] = records.value
    return grid
