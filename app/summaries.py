"""Results as plain text, for a person at a terminal."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import BaseModel

from ..inference import Fit, LifeTableOptions
from ..inference.fit_file import is_ensemble
from ..models.structures import MEMBERS, STRUCTURES
from ..mortality.bands import format_groups, groups_in, is_banded
from ..mortality.labels import counted, format_runs
from .tables import Table

PEOPLE = {"female": "Women", "male": "Men", "total": "Both sexes"}
_MODELS = {name: structure.title for name, structure in STRUCTURES.items()} | {
    "auto": f"The average of {len(MEMBERS)} models",
    "lc-svd": "Classical Lee-Carter (SVD)",
}


def aligned(table: Table) -> str:
    """Every row of a table, below the years that its fit left out."""
    excluded = table.about.get("excluded_years")
    heading = f"Excluded years: {format_runs(excluded)}\n" if excluded else ""
    return heading + table.rows.to_string(index=False, float_format="{:.6f}".format) + "\n"


def describe_life_table(table: Table, options: LifeTableOptions) -> str:
    kind = f"Cohort table for {options.year}" if options.cohort else f"Period table for {options.year}"
    kind = kind if options.born is None else f"Cohort table for lives born in {options.born}"
    interval = f", and {100 * options.interval:g}% credible intervals" * ("q_lower" in table.rows)
    return f"{kind}, with annuities at {100 * options.rate:g}%{interval}.\n{aligned(table)}"


def describe_data(data: xr.Dataset) -> str:
    listing = "".join(f"{name:<15}{text}\n" for name, text in data_facts(data).items())
    return listing + "\n--format csv lists every cell.\n"


def data_facts(data: xr.Dataset) -> dict[str, str]:
    held = [name for name in ("deaths", "exposure", "rate") if data[name].notnull().any()]
    lines = {
        "Population": "".join(filter(str.isprintable, data.attrs.get("population", "not named"))),
        "Holds": ", ".join(held) or "nothing",
        "Sexes": ", ".join(data.sex.values),
        "Ages": format_groups(groups_in(data), 6) + f" ({data.sizes['age']} bands)" * is_banded(data),
        "Years": format_runs(data.year.values),
    }
    values = data[held[-1] if held else "rate"]
    empty_years = values.isnull().all(("sex", "age"))
    lines["Missing years"] = format_runs(data.year.values[empty_years.values], 8)
    for name, cells in (("Other gaps", values.isnull() & ~empty_years), ("Zeros", values == 0)):
        ages = format_runs(data.age.values[cells.any(("sex", "year")).values], 8)
        lines[name] = f"{counted(int(cells.sum()), 'cell')}, at ages {ages}" if cells.any() else "none"
    return lines


def plain_options(options: BaseModel) -> dict[str, str]:
    """Those that are set, as a user would write them. A hedge's instruments and curve are too long."""

    def written(name: str, value: Any) -> str:
        if name in ("ages", "years", "windows"):
            return format_runs(range(value[0], value[1] + 1))
        if isinstance(value, list):
            return format_runs(value) if name == "exclude_years" else ", ".join(f"{each:g}" for each in value)
        return str(value).lower()

    given = options.model_dump(mode="json", exclude_none=True, exclude={"instruments", "curve"})
    return {name: written(name, value) or "none" for name, value in given.items()}


def describe_fit(fit: Fit) -> str:
    options, data = fit.options, fit.data
    lines = [
        f"{_MODELS[options.model]}: {' and '.join(data.sex.values)}, ages {format_groups(groups_in(data))}, "
        f"years {format_runs(data.year.values)}. Excluded years: {format_runs(options.exclude_years or ())}."
    ]
    windows = fit.weights.window.values
    weighting = f"s of {format_runs(windows)} years, {options.weighting} weighting"
    lines.append(f"Window{weighting if len(windows) > 1 else f' of {windows[0]} years'}.")
    if options.model != "lc-svd":
        verdict = "passed" if fit.converged else "FAILED"
        lines[-1] += f" Likelihood: {options.likelihood}."
        each = "each" if options.model == "auto" else "a window"
        lines.append(
            f"{options.draws:,} draws {each} ({options.engine}, seed {options.seed}). R-hat and ESS {verdict}."
        )
    return "\n".join(lines) + "\n"


def describe_weights(fit: Fit) -> str:
    """The weights as a grid of window by horizon, with the horizon diagnostic below it; or of window by model."""
    if is_ensemble(fit):
        return _describe_members(fit)
    weights, is_learned = fit.weights, "log_score" in fit.weights
    if not is_learned:
        weights = weights.isel(horizon=[0])
    rows = {str(window): _by_column(weights.weight.sel(window=window), "{:.3f}") for window in weights.window.values}
    rows["MC error"] = _by_column(weights.mc_error.sum("window") * np.sqrt(2 / np.pi) / 2, "{:.3f}")
    notes = ["MC error: the share of the weight that Monte Carlo error is expected to have misplaced."]
    if is_learned:
        sensitivity = fit.sensitivity
        rows["mean window"] = _by_column(sensitivity.mean_window, "{:.1f}")
        rows["shift"] = _by_column(sensitivity.window_shift, "{:.3f}")
        notes.append("shift: the share of the weight that has moved since the shortest horizon.")
    grid = pd.DataFrame(rows).T.rename_axis("window")
    if not is_learned:
        grid = grid.droplevel("horizon", axis=1)
    if "deviance_ratio" in weights:
        for sex in weights.sex.values:
            grid[f"{sex} ratio"] = [*(f"{ratio:.3f}" for ratio in weights.deviance_ratio.sel(sex=sex).values), ""]
    averaged = ", averaged over ages" * (fit.options.weighting == "by-age")
    title = f"Window weights{averaged}. A window is the number of recent years fitted."
    return "\n".join([title, grid.to_string(), *notes, ""])


def _describe_members(fit: Fit) -> str:
    grid = fit.weights.member_weight.to_pandas().T
    grid["all"] = grid.sum(axis=1)
    grid.loc["all"] = grid.sum()
    titles = [f"{name}: {MEMBERS[name].title}." for name in grid.columns[:-1] if fit.options.model == "auto"]
    misplaced = float(fit.weights.member_error.sum()) * np.sqrt(2 / np.pi) / 2
    lines = [
        "Window weights by model, at every sex, age and horizon. A window is the number of recent years fitted.",
        grid.to_string(float_format="{:.3f}".format),
        *[" ".join(titles)] * bool(titles),
        f"Monte Carlo error is expected to have misplaced {misplaced:.3f} of the weight.",
    ]
    return "\n".join(lines) + "\n"


def describe_backtest(table: Table) -> str:
    options, overall = table.about["options"], pd.DataFrame(table.about["overall"]).assign(horizon="all")
    rows = pd.concat([table.rows, overall]).set_index(["horizon", "model"]).loc[[*options["horizons"], "all"]]
    ages, tested, baseline = options["score_ages"], overall.iloc[0], overall.iloc[min(1, len(overall) - 1)]
    styles = {"absolute_error": "{:.4f}", "bias": "{:+.4f}", "crps": "{:.4f}", "log_score": "{:.2f}"}
    styles |= {"coverage": "{:.1%}", "life_expectancy_error": "{:.3f}", "annuity_error": "{:.2%}"}
    lines = [
        f"Forecasts from {format_runs(options['origins'])}, scored on crude log m at ages {ages[0]}-{ages[1]}.",
        rows.to_string(formatters={name: style.format for name, style in styles.items()}),
        f"Lower is better, but for log_score; coverage should be {options['interval']:.0%}. Life expectancy, in years, "
        f"and the annuity run from age {table.about['life_age']} to {ages[1] + 1}.",
    ]
    if len(overall) > 1:
        lines.append(
            f"{tested.model} has {tested.crps / baseline.crps:.2f} of {baseline.model}'s CRPS, and "
            f"{tested.absolute_error / baseline.absolute_error:.2f} of its absolute error."
        )
    return "\n".join(lines) + "\n"


def _by_column(values: xr.DataArray, style: str) -> pd.Series:
    return values.mean("age").transpose("sex", "horizon").to_series().map(style.format)
