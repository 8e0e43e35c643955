"""A model's priors as a table, and in words. Its JSON is a file that `--priors` reads."""

import json
import textwrap
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....inference import Fit, FitOptions
from ....inference.fit_file import members_of
from ....inference.options import FIXED_BY, default_priors_of
from ....models import PriorOptions
from ....models.priors.defaults import Default, Defaults, completed
from ....models.priors.distributions import Distribution, Parts
from ....models.state_space.defaults import PROPER
from ....mortality import InputError
from ....mortality.common.errors import flag
from ....mortality.common.notices import Notice
from ..table import Table
from ..wording import PEOPLE

LEVELS = np.array([0.5, 0.05, 0.95])
_POINTS = "median", "lower", "upper"
_POSTERIOR = tuple(f"posterior_{point}" for point in _POINTS)
_WIDTH = 100


def default_priors_table(options: FitOptions) -> Table:
    defaults = _bayesian(options)
    return _table(defaults, completed(defaults, None), [])


def priors_table(fit: Fit) -> Table:
    """With the posterior of those that move a liability most, in a row for each sex that has its own. The `source` of
    each is `default`, `set`, or says which option overrides it."""
    members, options, found = members_of(fit), fit.options, []
    table = _table(_bayesian(members.current_options), fit.priors, fit.notices)
    for name, draws in members.draws_by_prior().items():
        for sex in draws.sex.values.tolist() if "sex" in draws.dims else [None]:
            found.append([name, sex, *np.quantile(draws.sel(sex=sex) if sex else draws, LEVELS)])
    sources = dict.fromkeys(options.priors.given if options.priors else (), "set")
    for name, option in (("long_term_rate", "long_term_rate"), *FIXED_BY[::-1]):
        if (value := getattr(options, option)) is not None and members.decomposition:
            sources[name] = f"overridden by {flag(option)} {100 * value:g}%"
    rows = table.rows.assign(source=[sources.get(name, "default") for name in table.rows.prior])
    posterior = pd.DataFrame(found, columns=["prior", "sex", *_POSTERIOR])
    return replace(table, rows=rows.merge(posterior, "left", "prior"))


def _bayesian(options: FitOptions) -> Defaults:
    if not (defaults := default_priors_of(options)):
        raise InputError(f"{options.model} is not Bayesian, and has no priors. See --model lc.", options=["model"])
    return defaults


def _table(defaults: Defaults, priors: PriorOptions, notices: list[Notice]) -> Table:
    rows = pd.DataFrame(_row(name, default, priors.given.get(name)) for name, default in defaults.items())
    return Table(rows, priors.model_dump(mode="json"), notices, whole=True)


def _row(name: str, default: Default, prior: Any) -> dict[str, Any]:
    points, parts = [np.nan] * 3, ""
    kind = default.unset if prior is None else "fixed"
    if isinstance(prior, Parts):
        parts = ", ".join(f"{part} {value:.4g}" for part, value in prior.model_dump().items())
    if isinstance(prior, Distribution):
        kind, points = prior.title, prior.quantiles(LEVELS).tolist()
    elif isinstance(prior, float):
        points[0] = prior
    row = {"prior": name, "meaning": default.meaning, "distribution": kind, "parts": parts, "unit": default.unit}
    return row | dict(zip(_POINTS, points, strict=True))


class Worded(NamedTuple):
    """A prior as a person reads it. `written` is how a file gives it, and `remark` says if it is not the default."""

    name: str
    meaning: str
    prior: str
    written: str
    posteriors: list[str]
    remark: str


def in_words(table: Table) -> list[Worded]:
    return [_worded(rows, table.about.get(str(name))) for name, rows in table.rows.groupby("prior", sort=False)]


def _worded(rows: pd.DataFrame, prior: Any) -> Worded:
    first, source = rows.iloc[0], rows.iloc[0].get("source", "default")
    known = rows.dropna(subset=_POSTERIOR[0]) if _POSTERIOR[0] in rows else rows[:0]
    posteriors = [
        (f"{PEOPLE[each.sex]}: " if each.sex in PEOPLE else "") + _interval(each[list(_POSTERIOR)], first.unit)
        for _, each in known.iterrows()
    ]
    stated = _interval(first[list(_POINTS)], first.unit) or first.parts or first.distribution
    written = json.dumps({first.prior: _rounded(PROPER[first.prior] if prior is None else prior)})[1:-1]
    written = f"To set it, write for instance {written}" if prior is None else f"{first.distribution}: {written}"
    remark = {"default": "", "set": "Not the default"}.get(source, source.capitalize())
    return Worded(first.prior, first.meaning, stated, written, posteriors, remark)


def _rounded(prior: Any) -> Any:
    return {part: _rounded(each) for part, each in prior.items()} if isinstance(prior, dict) else float(f"{prior:.4g}")


def describe_priors(table: Table) -> str:
    lines = ["Each prior's median, with its 90% interval. A size is a standard deviation of a relative change.", ""]
    for each in in_words(table):
        lines.append(f"{each.name}: {each.prior}" + f". {each.remark}." * bool(each.remark))
        said = [f"{each.meaning}.", each.written, *(f"Posterior. {text}" for text in each.posteriors)]
        lines += [textwrap.fill(text, _WIDTH, initial_indent="    ", subsequent_indent="    ") for text in said]
    lines += ["", "To change some, write them with --out priors.json, edit that, and fit with --priors priors.json."]
    return "\n".join(lines) + "\n"


def _interval(points: pd.Series, unit: str) -> str:
    """Such as `1.5% a year (1.01% to 1.99%)`. It is empty where there is no median."""
    sign, words = ("%", unit[1:]) if unit.startswith("%") else ("", f" {unit}")
    median, low, high = (
        np.format_float_positional(each * (100 if sign else 1), 3, fractional=False, trim="-") + sign for each in points
    )
    if np.isnan(points.iloc[0]):
        return ""
    return median + words + f" ({low} to {high})" * (not np.isnan(points.iloc[1]))
