"""Forecasts, life tables and backtests as tables, and as plain text."""

import numpy as np
import pandas as pd
import xarray as xr

from ....inference import Fit, ForecastOptions, LifeTableOptions, forecast, life_table
from ....mortality import Basis, InputError
from ....mortality.basis.tables import BasisRecord
from ....mortality.common.text import format_runs
from ....mortality.dataset import notices_of, sex_named
from ..listing import Column, Listing
from ..table import Table, about_fit, about_source, aligned, as_records, rows_of
from ..wording import basis_lines


def backtest_table(scores: xr.Dataset) -> Table:
    """Means by model and horizon. `overall` has them over all the horizons."""
    measures = scores.drop_vars("converged")

    def means(*kept: str) -> pd.DataFrame:
        others = [dim for dim in measures.dims if dim not in kept]
        return rows_of(xr.Dataset({"cells": measures.crps.count(others), **measures.mean(others)}), *kept)

    about = {name: scores.attrs[name] for name in ("data_hash", "options", "life_age")}
    about |= {"seed": about["options"]["seed"], "excluded_years": about["options"]["exclude_years"] or []}
    about |= {"converged": bool(scores.converged.all()), "overall": as_records(means("model"))}
    return Table(means("model", "horizon"), about, notices_of(scores))


def forecast_table(fit: Fit, options: ForecastOptions) -> Table:
    rates = forecast(fit, options)
    columns = {"mean": rates.mean_rate}
    for level in options.quantiles:
        columns[f"q{np.format_float_positional(level)}"] = rates.rate.sel(quantile=level, drop=True)
    about = about_fit(fit) | {"forecast": options.model_dump(mode="json")}
    return Table(rows_of(xr.Dataset(columns), "sex", "age", "year"), about, notices_of(rates))


def life_table_of(
    source: Fit | Basis | xr.Dataset, options: LifeTableOptions, sex: str | None = None, fit: Fit | None = None
) -> Table:
    table, basis = life_table(source, options, fit=fit), source if isinstance(source, Basis) else None
    if sex is not None:
        if basis and table.sex.values.tolist() == ["total"] and sex_named(sex):  # it serves every sex
            table = table.assign_coords(sex=[sex_named(sex)])
        if sex_named(sex) not in table.sex:
            raise InputError(
                f"There is no sex {sex!r} here, only {' and '.join(table.sex.values)}. Change --sex.", options=["sex"]
            )
        table = table.sel(sex=[sex_named(sex)])
    rows = rows_of(table, "sex", "age")
    about = about_source(basis, source if isinstance(source, Fit) else fit) | {
        "life_table": options.model_dump(mode="json")
    }
    return Table(rows[["sex", "age", *table.data_vars, "year"]], about, notices_of(table))


def describe_life_table(table: Table, options: LifeTableOptions) -> str:
    return "\n".join([*life_table_heading(table, options), aligned(table)])


def life_table_listing(rows: pd.DataFrame) -> Listing:
    """Of one sex."""
    columns = [Column("age", "year"), Column("year", "year"), Column("q", "probability", "death probability q")]
    for main in (Column("life_expectancy", "years"), Column("annuity_due", "factor", "annuity in advance")):
        columns += [main, *(Column(f"{main.field}_{end}", main.kind, end) for end in ("lower", "upper"))]
    columns.append(Column("fit_life_expectancy", "years", "life expectancy on the fit"))
    return Listing(rows, [each for each in columns if each.field in rows])


def life_table_heading(table: Table, options: LifeTableOptions) -> list[str]:
    kind = f"Cohort table for {options.year}" if options.cohort else f"Period table for {options.year}"
    kind = kind if options.born is None else f"Cohort table for lives born in {options.born}"
    interval = f", and {100 * options.interval:g}% credible intervals" * ("q_lower" in table.rows)
    lines = [f"{kind}, with annuities at {100 * options.rate:g}%{interval}."]
    lines += basis_lines(BasisRecord(**table.about["basis"])) if "basis" in table.about else []
    return lines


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
