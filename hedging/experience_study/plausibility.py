"""Warnings for a study whose deaths or exposures are probably not what they seem."""

import datetime

import numpy as np
import pandas as pd

from ...mortality import InputError
from ...mortality.common.notices import Notice, warning
from ...mortality.common.text import format_runs
from .exposure import Spells
from .factors import AGE_BAND
from .records import Records
from .tabulation import ratio_interval
from .tally import Observed

_UNLIKELY = 1e-4
_LOW_YEARS, _LOW_MONTHS = 0.8, 0.7  # of the neighbours' ratio. Pandemics and winters leave more than that.
_BESIDE_YEARS = 3
_AGEING = 0.1 / 365.25  # a day, in log mortality
_LEAST_RATIO, _MOST_RATIO = 0.2, 4
_MOST_DISPERSION = 10
_NEARLY_ALL = 0.98


def left_out(cells: pd.DataFrame, rates: pd.DataFrame) -> list[Notice]:
    """For the `cells`, by sex, age and year, at which the reference has no rate. It has `rates` at the others."""
    lost = cells[cells.rate.isna()]
    if not len(lost):
        return []
    places = []
    for name, phrase in (("sex", "the sex"), ("year", "the years"), ("age", "the ages")):
        is_new = ~lost[name].isin(rates[name])
        if is_new.any():
            values = lost[name][is_new].unique()
            places.append(f"{phrase} {' and '.join(values) if name == 'sex' else format_runs(values, 5)}")
        lost = lost[~is_new]
    places += [f"the ages {format_runs(lost.age, 5)} in {format_runs(lost.year, 5)}"] * bool(len(lost))
    lost, cause = cells[cells.rate.isna()], f"The reference has no death rates for {', or for '.join(places)}"
    if len(lost) == len(cells):
        raise InputError(f"{cause}, and so for none of the exposure. Use a fit or a basis that covers them.")
    share = lost.exposure.sum() / cells.exposure.sum()
    text = f"{lost.exposure.sum():,.1f} years of exposure ({share:.1%}) and {lost.deaths.sum():,.10g} deaths"
    return [warning("no-reference-rate", f"{cause}. So {text} are left out.")]


def implausible(observed: Observed, cells: pd.DataFrame) -> list[Notice]:
    """`cells` are by sex, age and year, and have rates."""
    name, deaths, expected = observed.fields.cells.name, cells.deaths.sum(), cells.expected.sum()
    if not deaths:
        text = (
            f"{name} has no deaths from {observed.start} to {observed.end}, where {expected:,.1f} are expected. If it "
            "has only the living, add those who died; if a column tells of them, name it with --rename."
        )
        return [warning("no-deaths", text)]
    years = cells.groupby("year")[["deaths", "expected"]].sum()
    by_month = _unreported(_by_month(observed.spells), 12, _LOW_MONTHS) if isinstance(observed, Records) else []
    notices = by_month or _unreported(years, 1, _LOW_YEARS)
    if not notices and observed.end > datetime.date.today():
        text = (
            f"The study runs to {observed.end}, which is yet to come. End it with --to where the deaths are complete."
        )
        notices.append(warning("deaths-unreported", text))
    ratio, lower, upper = ratio_interval(deaths, expected, expected, 1 - _UNLIKELY)
    are_all_dead = isinstance(observed, Records) and observed.spells.dies.mean() > _NEARLY_ALL
    if lower > (1 if are_all_dead else _MOST_RATIO) or upper < _LEAST_RATIO:
        cure = "deaths are counts of lives, and exposures are in years"
        cure = "all the deaths are there, and all the living" if isinstance(observed, Records) else cure
        notices.append(
            warning("ratio-extreme", f"Deaths are {ratio:,.3g} times those expected. Make sure that {cure}.")
        )
    elif not isinstance(observed, Records) and (dispersion := _dispersion(cells)) > _MOST_DISPERSION:
        text = (
            f"From age to age, the deaths vary {dispersion:,.0f} times as much as counts of lives would, so the "
            "intervals are too narrow. If they are amounts, give the lives too, and name the columns amount_deaths "
            "and amount_exposure."
        )
        notices.append(warning("deaths-overdispersed", text))
    return notices


def _by_month(spells: Spells) -> pd.DataFrame:
    """Deaths, and a number in proportion to those expected, on a Gompertz curve."""
    days = np.arange(spells.first.min(), spells.last.max() + np.timedelta64(1, "D"))
    born, first, last = ((each - days[0]).astype(np.int64) for each in (spells.born, spells.first, spells.last))
    weight, count = np.exp(-_AGEING * born), len(days)
    changes = np.bincount(first, weight, count + 1) - np.bincount(last + 1, weight, count + 1)
    expected = changes.cumsum()[:-1].clip(0) * np.exp(_AGEING * np.arange(count))
    daily = pd.DataFrame({"deaths": np.bincount(last[spells.dies], minlength=count), "expected": expected})
    return daily.groupby(days.astype("M8[M]").astype(str)).sum()


def _unreported(periods: pd.DataFrame, in_a_year: int, low: float) -> list[Notice]:
    """The last or the first `periods`, if their ratio is under `low` times that of the three years beside them.

    Given the deaths of both, those of the end are binomial. Of all the ends, the least likely is named.
    """
    from scipy.special import betainc, xlogy

    notices, edge = list[Notice](), np.arange(1, len(periods))
    beyond = np.minimum(edge + _BESIDE_YEARS * in_a_year, len(periods))
    for ordered, cause, option in (
        (periods[::-1], "some are not yet reported, end the study earlier", "--to"),
        (periods, "the file lacks those who died then, begin the study later", "--from"),
    ):
        deaths, expected = (ordered[name].cumsum().to_numpy(float) for name in ("deaths", "expected"))
        own, both, own_expected = deaths[edge - 1], deaths[beyond - 1], expected[edge - 1]
        with np.errstate(divide="ignore", invalid="ignore"):
            share = own_expected / expected[beyond - 1]
            due = (both - own) * share / (1 - share)
            is_low = (own < low * due) & (betainc(both - own, own + 1, 1 - share) < _UNLIKELY)
        if is_low.any() and not notices:
            with np.errstate(divide="ignore", invalid="ignore"):
                deviance = xlogy(own, own / (both * share)) + xlogy(both - own, (both - own) / (both * (1 - share)))
            at = int(np.where(is_low, deviance, -1).argmax())
            span = " to ".join(dict.fromkeys(map(str, sorted(ordered.index[[0, at]]))))
            text = (
                f"There are {own[at]:,.0f} deaths in {span}, where the time beside it suggests {due[at]:,.0f}. If "
                f"{cause} with {option}: the ratio is too low."
            )
            notices.append(warning("deaths-unreported", text))
    return notices


def _dispersion(cells: pd.DataFrame) -> float:
    """Pearson's χ² over its degrees of freedom, about a ratio for each sex, year and band of ages."""
    cells = cells[cells.expected > 0]
    bands = cells.groupby(["sex", "year", cells.age // AGE_BAND])
    fitted = cells.expected * bands.deaths.transform("sum") / bands.expected.transform("sum")
    is_told = fitted >= 1
    freedom = (1 - 1 / bands.deaths.transform("size"))[is_told].sum()
    return float(((cells.deaths - fitted) ** 2 / fitted)[is_told].sum() / freedom) if freedom >= 3 else 1.0
