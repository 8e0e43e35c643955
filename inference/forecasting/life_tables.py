"""Period and cohort life tables, from a fit or from observed rates."""

from collections.abc import Callable, Iterator

import numpy as np
import xarray as xr

from ...mortality import InputError
from ...mortality.closure import OLDEST_AGE
from ...mortality.common.notices import Notice, NoticeTexts
from ...mortality.common.text import format_runs
from ...mortality.life_table import COLUMNS, cohort_tables, single_table
from ..fit_file import Fit
from ..options import LifeTableOptions
from ..preparation.default_ages import PENSION_AGES
from .sources import Outlook, Span


def life_table(source: Fit | xr.Dataset, options: LifeTableOptions) -> xr.Dataset:
    """`q`, the complete `life_expectancy` in years, and `annuity_due` of 1 a year, by `sex` and `age` up to 120.

    `source` is a fit, or data as `read_mortality` gives it. From a fit each is the mean over scenarios, and the same
    name with `_lower` and `_upper` gives its central credible interval. The coordinate `year` is the calendar year in
    which each age is reached, and the attribute `notices` lists what a reader should know.
    """
    return _life_table(source, options, 0)


def from_next_year(fit: Fit, age: int, rate: float) -> xr.Dataset:
    """The table of the lives aged `age` on 1 January after the fit's last year, without their past."""
    return _life_table(fit, LifeTableOptions(born=int(fit.data.year[-1]) + 1 - age, rate=rate), age)


def _life_table(source: Fit | xr.Dataset, options: LifeTableOptions, from_age: int) -> xr.Dataset:
    outlook = Outlook(source, options)
    ages = np.arange(outlook.youngest, OLDEST_AGE + 1)
    if options.born is not None:
        years, table = options.born + ages, _birth_cohort(outlook, options.born, from_age, options.rate)
    else:
        assert options.year is not None
        years = np.full(len(ages), options.year)
        table = (_cohorts if options.cohort else _period)(outlook, options.year, options.rate)

    is_whole = ~np.isnan(table).any(axis=(0, 1, 3))
    if not is_whole.any():
        raise InputError("A rate is missing at the oldest ages of this table. Check the data with `longcast data`.")
    first = len(ages) - table.shape[2] + int(is_whole.argmax())
    if is_whole.argmax():
        outlook.notify(
            Notice(
                "table-starts-later",
                f"The table starts at age {ages[first]}, as younger lives meet a rate that is missing.",
            )
        )
    table = table[:, :, is_whole]
    columns = dict(zip(COLUMNS, table.mean(axis=-1), strict=True))
    if isinstance(source, Fit):
        bounds = np.quantile(table, [(1 - options.interval) / 2, (1 + options.interval) / 2], axis=-1)
        for name, (lower, upper) in zip(COLUMNS, bounds.swapaxes(0, 1), strict=True):
            columns |= {f"{name}_lower": lower, f"{name}_upper": upper}
    coords = {"sex": outlook.sexes, "age": ages[first:], "year": ("age", years[first:])}
    variables = {name: (("sex", "age"), values) for name, values in columns.items()}
    return xr.Dataset(variables, coords, {"notices": NoticeTexts(outlook.notices)})


def _period(outlook: Outlook, year: int, interest: float) -> np.ndarray:
    return _tabulate(outlook, Span(year, 1, outlook.youngest), lambda years: single_table(next(years), interest))


def _cohorts(outlook: Outlook, year: int, interest: float) -> np.ndarray:
    """The lives of each age on 1 January of `year`, as far as the rates follow them to 120."""
    ages = OLDEST_AGE - outlook.youngest + 1
    years = max(min(ages - 1, outlook.last_year - year + 1), 1)
    table = _tabulate(outlook, Span(year, years, outlook.youngest), lambda each: cohort_tables(each, interest))
    outlook.notify(
        Notice(
            "cohort-rows",
            f"Each row follows the lives of that age on 1 January {year}. For a year of birth, use --born.",
        )
    )
    if years < ages - 1:
        if OLDEST_AGE - years > 100:
            raise InputError(_too_few_years(outlook))
        outlook.notify(
            Notice(
                "cohorts-cut-short",
                f"The rates end in {outlook.last_year}, so only ages from {OLDEST_AGE - years} can be followed.",
            )
        )
    return table[:, :, -years - 1 :]


def _birth_cohort(outlook: Outlook, born: int, from_age: int, interest: float) -> np.ndarray:
    """The lives born on 1 January of `born`, from the first age from `from_age` on that there are rates for."""
    first = max(from_age, outlook.youngest, outlook.first_year - born)
    if young := [age for age in (outlook.missing_years - born).tolist() if first <= age < PENSION_AGES[0]]:
        first = young[-1] + 1
        outlook.notify(
            Notice("table-starts-later", f"The table starts at age {first}, as {born + young[-1]} is missing.")
        )
    if first >= OLDEST_AGE:
        raise InputError(f"Lives born in {born} had died before the rates begin in {outlook.first_year}.")
    if born + OLDEST_AGE - 1 > outlook.last_year:
        raise InputError(_too_few_years(outlook))

    def table(years: Iterator[np.ndarray]) -> np.ndarray:
        diagonal = [q[:, 0].copy() for q in years]
        return single_table(np.stack([*diagonal, np.ones_like(diagonal[0])], axis=1), interest)

    return _tabulate(outlook, Span(born + first, OLDEST_AGE - first, first), table)


def _tabulate(outlook: Outlook, span: Span, table: Callable[[Iterator[np.ndarray]], np.ndarray]) -> np.ndarray:
    """[column, sex, age, scenario]."""
    return np.concatenate(outlook.run(span, lambda _, years: table(years), with_gaps=True), axis=-1)


def _too_few_years(outlook: Outlook) -> str:
    years = format_runs(range(outlook.first_year, outlook.last_year + 1))
    cure = "Make a fit with `longcast fit` and give that" if outlook.count == 1 else "Choose an earlier year"
    return f"A cohort needs rates until it is {OLDEST_AGE}, and there are rates for {years} only. {cure}."
