"""Whether a fit can be trusted, in plain words."""

from typing import NamedTuple

import numpy as np

from ...inference import Fit
from ...inference.checking.residuals import cohort_correlation, standardised_residuals
from ...inference.fit_file import NOT_CONVERGED, members_of
from ...inference.options import DEFAULT_MODEL
from ...mortality.common.text import format_runs
from ..outputs.table import Table
from ..outputs.wording import model_name

_STRIPED = 0.3  # a correlation along cohorts that shows as stripes
_COVERAGE_SLACK = 0.1


class Check(NamedTuple):
    """`passed` is None where nothing was tested."""

    name: str
    passed: bool | None
    words: str


def checks(fit: Fit, backtest: Table | None) -> list[Check]:
    return [_sampling(fit), _residuals(fit), backtest_check(backtest)]


def verdict(checked: list[Check]) -> str:
    if checked[0].passed is False:
        return "Do not rely on this fit: its sampling failed."
    if failed := [each.name.lower() for each in checked if each.passed is False]:
        return f"Use this fit with care: see its {' and '.join(failed)}."
    untested = ", but its forecasts have not been backtested" * (checked[-1].passed is None)
    if checked[0].passed is None:
        return f"This fit is not sampled, so its intervals are too narrow. Its other checks found no fault{untested}."
    return f"This fit passed its checks{untested}."


def _sampling(fit: Fit) -> Check:
    if not members_of(fit).is_sampled:
        return Check(
            "Sampling",
            None,
            "The classical fit is not sampled. Its intervals leave out the uncertainty about its trend.",
        )
    if failures := [notice for notice in fit.notices if notice.code == NOT_CONVERGED]:
        return Check("Sampling", False, " ".join(failures))
    _, limits = members_of(fit).checks
    return Check("Sampling", True, f"{limits}, for every model and window that carries weight.")


def _residuals(fit: Fit) -> Check:
    residuals = standardised_residuals(fit)
    share, along = float((abs(residuals) > 2).sum() / residuals.count()), cohort_correlation(residuals)
    words = f"{share:.1%} lie beyond two standard deviations, where chance gives up to 5%."
    if along > _STRIPED:
        cure = " Try the default model." * (members_of(fit).current_options.model != DEFAULT_MODEL)
        return Check(
            "Residuals",
            False,
            f"They follow years of birth, with a correlation of {along:.2f}, so the leading model misses a "
            f"cohort effect.{cure}",
        )
    if share > 0.1 + 2 * np.sqrt(0.05 / int(residuals.count())):
        return Check(
            "Residuals", False, f"{words} The model allows for too little noise, so its intervals may be too narrow."
        )
    cohorts = f" Their correlation along years of birth is {along:.2f}, against a limit of {_STRIPED}."
    return Check("Residuals", True, words + cohorts * (not np.isnan(along)))


def backtest_check(table: Table | None) -> Check:
    if table is None:
        return Check(
            "Backtest", None, "None was given. Only a backtest shows whether the intervals have held on your data."
        )
    options, (tested, *others) = table.about["options"], table.about["overall"]
    words = f"From {format_runs(options['origins'])}, its {options['interval']:.0%} intervals "
    words += f"covered {tested['coverage']:.1%} of what followed."
    if others:
        ratio = tested["crps"] / others[0]["crps"]
        words += f" Its error was {ratio:.2f} times that of {model_name(others[0]['model'])}."
    return Check("Backtest", tested["coverage"] >= options["interval"] - _COVERAGE_SLACK, words)
