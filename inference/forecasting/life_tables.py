"""Period and cohort life tables, from a fit, a basis or observed rates."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import xarray as xr

from ...mortality import Basis, InputError
from ...mortality.closure import OLDEST_AGE
from ...mortality.common.notices import Notice, NoticeTexts
from ...mortality.common.text import format_runs
from ...mortality.dataset import notices_of
from ...mortality.life_table import COLUMNS, cohort_tables, single_table
from ..execution.scenario_blocks import Block
from ..fit_file import Fit
from ..options import LifeTableOptions
from ..preparation.default_ages import PENSION_AGES
from .basis_outlook import BasisOutlook, Pairs, check_pair
from .position import percentile
from .sources import Outlook, Span
from .summaries import Maker, Values

_Outlook = Outlook | BasisOutlook


def life_table(source: Fit | Basis | xr.Dataset, options: LifeTableOptions, *, fit: Fit | None = None) -> xr.Dataset:
    """`q`, the complete `life_expectancy` in years, and `annuity_due` of 1 a year, by `sex` and `age` up to 120.

    `source` is a fit, a basis, or data as `read_mortality` gives it. Where there are scenarios, each is their mean, and
    the same name with `_lower` and `_upper` gives its central credible interval. A basis has those of a `fit`, if
    one is given. Then `fit_life_expectancy` is the fit's own, and `fit_percentile` the basis's place in its scenarios.
    The coordinate `year` is the calendar year in which each age is reached, and the attribute `notices` lists what a
    reader should know.
    """
    check_pair(source, fit)
    outlook = BasisOutlook(source, fit, options) if isinstance(source, Basis) else Outlook(source, options)
    table = _life_table(outlook, options, 0)
    return table.assign_attrs(notices=NoticeTexts([*notices_of(table), *_on_columns(options, outlook.count > 1)]))


def from_next_year(fit: Fit, age: int, rate: float) -> xr.Dataset:
    """The table of the lives aged `age` on 1 January after the fit's last year, without their past."""
    options = LifeTableOptions(born=int(fit.data.year[-1]) + 1 - age, rate=rate)
    return _life_table(Outlook(fit, options), options, age)


def from_year(basis: Basis, fit: Fit | None, year: int, age: int, rate: float) -> xr.Dataset:
    """Likewise on a basis, for the lives aged `age` on 1 January of `year`."""
    options = LifeTableOptions(born=year - age, rate=rate)
    return _life_table(BasisOutlook(basis, fit, options), options, age)


def _life_table(outlook: _Outlook, options: LifeTableOptions, from_age: int) -> xr.Dataset:
    ages = np.arange(outlook.youngest, OLDEST_AGE + 1)
    if options.born is not None:
        years, table = options.born + ages, _birth_cohort(outlook, options.born, from_age, options.rate)
    else:
        assert options.year is not None
        years = np.full(len(ages), options.year)
        table = (_cohorts if options.cohort else _period)(outlook, options.year, options.rate)

    own, on_fit = slice(len(outlook.sexes)), slice(len(outlook.sexes), None)
    means, bounds = table.summary([(1 - options.interval) / 2, (1 + options.interval) / 2])
    is_whole = ~np.isnan(means[:, own]).any(axis=(0, 1))
    if not is_whole.any():
        raise InputError("A rate is missing at the oldest ages of this table. Check the data with `longcast data`.")
    first = len(ages) - len(is_whole) + int(is_whole.argmax())
    if is_whole.argmax():
        outlook.notify(
            Notice(
                "table-starts-later",
                f"The table starts at age {ages[first]}, as younger lives meet a rate that is missing.",
            )
        )
    columns = dict(zip(COLUMNS, means[:, own], strict=True))
    if outlook.count > 1:
        for name, (lower, upper) in zip(COLUMNS, bounds[:, :, own].swapaxes(0, 1), strict=True):
            columns |= {f"{name}_lower": lower, f"{name}_upper": upper}
    if means[:, on_fit].size:
        at = COLUMNS.index("life_expectancy")
        place = table.mean_of(lambda block: percentile(means[at, own], block[at, on_fit]))
        columns["fit_life_expectancy"] = means[at, on_fit]
        columns["fit_percentile"] = np.where(np.isnan(means[at, on_fit]), np.nan, place)
    coords = {"sex": outlook.sexes, "age": ages[first:], "year": ("age", years[first:])}
    variables = {name: (("sex", "age"), values[:, is_whole]) for name, values in columns.items()}
    made = xr.Dataset(variables, coords, {"notices": NoticeTexts(outlook.notices)})
    return made.sel(sex=["total"]) if isinstance(outlook, BasisOutlook) and outlook.is_unisex else made


def _on_columns(options: LifeTableOptions, has_scenarios: bool) -> list[Notice]:
    """Why chaining the column q does not give the others."""
    if options.born is not None and has_scenarios:
        text = (
            "Each column is its own mean over the scenarios. The lives who grow old are mostly those of the light "
            "ones, so chaining the mean q gives less than life_expectancy."
        )
    elif options.born is None and options.cohort:
        text = (
            f"q is the rate in {options.year} alone, while life_expectancy and annuity_due follow the lives through "
            "the later years."
        )
    else:
        return []
    return [Notice("q-does-not-chain", f"{text} For rates to value on, use `longcast export --as table`.")]


def _period(outlook: _Outlook, year: int, interest: float) -> Values:
    return _tabulate(outlook, Span(year, 1, outlook.youngest), lambda years: single_table(next(years), interest))


def _cohorts(outlook: _Outlook, year: int, interest: float) -> Values:
    """The lives of each age on 1 January of `year`, as far as the rates follow them to 120."""
    ages = OLDEST_AGE - outlook.youngest + 1
    years = max(min(ages - 1, outlook.last_year - year + 1), 1)
    span = Span(year, years, outlook.youngest)
    table = _tabulate(outlook, span, lambda each: cohort_tables(each, interest)[:, :, -years - 1 :])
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
    return table


def _birth_cohort(outlook: _Outlook, born: int, from_age: int, interest: float) -> Values:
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


def _tabulate(outlook: _Outlook, span: Span, table: Callable[[Iterator[np.ndarray]], np.ndarray]) -> Values:
    """[column, sex, age, scenario]. A basis's sexes are followed by its fit's own."""
    if isinstance(outlook, Outlook):
        return Values(lambda: outlook.run(span, lambda _, years: partial(table, years), with_gaps=True))

    def of_both(_: Block, pairs: Pairs) -> Maker:
        return partial(table, (np.concatenate([own, national]) if outlook.national else own for national, own in pairs))

    return Values(lambda: outlook.run_pairs(span, of_both, with_gaps=True))


def _too_few_years(outlook: _Outlook) -> str:
    years = format_runs(range(outlook.first_year, outlook.last_year + 1))
    cure = "Make a fit with `longcast fit` and give that" if outlook.count == 1 else "Choose an earlier year"
    return f"A cohort needs rates until it is {OLDEST_AGE}, and there are rates for {years} only. {cure}."
