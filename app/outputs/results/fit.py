"""A fit's weights, DIC and diagnostics as tables, and as plain text."""

import numpy as np
import pandas as pd
import xarray as xr

from ....inference import Fit
from ....inference.fit_file import members_of
from ....inference.results.members import Members
from ....mortality.age_bands import format_groups, groups_in
from ....mortality.common.notices import Notice
from ....mortality.common.text import format_runs
from ..table import Table, about_fit, rows_of


def weights_table(fit: Fit) -> Table:
    """Over the models and windows together, the weights of a sex, age and horizon sum to 1."""
    return _of_fit(fit, rows_of(members_of(fit).weights, "model", "sex", "age", "horizon", "window"))


def sensitivity_table(fit: Fit) -> Table:
    table = _of_fit(fit, rows_of(fit.sensitivity, "sex", "age", "horizon"))
    if members_of(fit).weighs_models:
        table.notices.append(
            Notice(
                "one-set-of-weights",
                "This model has one set of weights for all horizons. Those of --model lc can move.",
            )
        )
    return table


def dic_table(fit: Fit) -> Table:
    columns = ["dic", "dic_per_observation", "effective_parameters", "observations", "mc_error"]
    rows = rows_of(members_of(fit).by_model(fit.dic[columns]), "model", "sex", "window")
    return _of_fit(fit, rows[rows.observations.notna()].astype({"observations": int}))


def diagnostics_table(fit: Fit) -> Table:
    """With each window's greatest `weight`. An R-hat that is not finite is left blank."""
    members = members_of(fit)
    rows = rows_of(members.by_model(fit.diagnostics).assign(weight=members.greatest_weight), "model", "window")
    return _of_fit(fit, rows[rows.thinning > 0].replace([np.inf, -np.inf], np.nan))


def _of_fit(fit: Fit, rows: pd.DataFrame) -> Table:
    if "model" not in rows:
        rows.insert(0, "model", fit.options.model)
    return Table(rows, about_fit(fit), fit.notices)


def describe_fit(fit: Fit) -> str:
    options, data, members = fit.options, fit.data, members_of(fit)
    lines = [
        f"{members.title}: {' and '.join(data.sex.values)}, ages {format_groups(groups_in(data))}, "
        f"years {format_runs(data.year.values)}. Excluded years: {format_runs(options.exclude_years or ())}."
    ]
    windows = fit.weights.window.values
    weighting = f"s of {format_runs(windows)} years, {options.weighting} weighting"
    lines.append(f"Window{weighting if len(windows) > 1 else f' of {windows[0]} years'}.")
    if members.is_sampled:
        verdict = "passed" if fit.converged else "FAILED"
        lines[-1] += f" Likelihood: {options.likelihood}."
        each = "each" if len(members.models) > 1 else "a window"
        lines.append(
            f"{options.draws:,} draws {each} ({members.sampler}, seed {options.seed}). {members.checks[0]} {verdict}."
        )
    return "\n".join(lines) + "\n"


def describe_weights(fit: Fit) -> str:
    """The weights as a grid of window by horizon, with the horizon diagnostic below it; or of window by model."""
    if members_of(fit).weighs_models:
        return _describe_members(members_of(fit))
    weights, is_learned = fit.weights, members_of(fit).is_scored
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


def _describe_members(members: Members) -> str:
    weights = members.weights.isel(sex=0, age=0, horizon=0, drop=True)
    grid = weights.weight.to_pandas().T.copy()
    grid["all"] = grid.sum(axis=1)
    grid.loc["all"] = grid.sum()
    titles = [f"{name}: {title}." for name, title in members.models.items() if len(members.models) > 1]
    misplaced = float(weights.mc_error.sum()) * np.sqrt(2 / np.pi) / 2
    lines = [
        "Window weights by model, at every sex, age and horizon. A window is the number of recent years fitted.",
        grid.to_string(float_format="{:.3f}".format),
        *[" ".join(titles)] * bool(titles),
        f"Monte Carlo error is expected to have misplaced {misplaced:.3f} of the weight.",
    ]
    return "\n".join(lines) + "\n"


def _by_column(values: xr.DataArray, style: str) -> pd.Series:
    return values.mean("age").transpose("sex", "horizon").to_series().map(style.format)
