"""The tables that the command line prints and the routes return."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..hedging import Hedge, Valuation
from ..inference import Fit, ForecastOptions, LifeTableOptions, forecast, life_table
from ..inference.fit_file import greatest_weight, is_ensemble
from ..mortality import InputError
from ..mortality.labels import format_runs, sex_named
from .exports import as_csv, as_workbook


@dataclass(frozen=True)
class Table:
    """`about` says where the rows came from. `notices` is what their reader should know.

    Where `about` is a `whole` answer, the rows are just the part of it that suits a CSV.
    """

    rows: pd.DataFrame
    about: dict[str, Any]
    notices: list[str]
    whole: bool = False

    def csv(self) -> str:
        """A CSV has no room for notices, so those that qualify every row are columns."""
        rows = self.rows
        if self.about.get("excluded_years") is not None:
            excluded = format_runs(self.about["excluded_years"]).replace(",", "")
            rows = rows.assign(excluded_years=excluded, converged="yes" if self.about["converged"] else "no")
        return as_csv(rows)

    def xlsx(self) -> bytes:
        about = {name: part for name, part in self.about.items() if name != "cash_flows"}  # those are the rows
        return as_workbook(self.rows, about, self.notices)

    def json(self) -> str:
        if self.whole:
            return json.dumps(self.about, allow_nan=False, indent=2) + "\n"
        return json.dumps({**self.about, "notices": self.notices, "rows": _records(self.rows)}, allow_nan=False) + "\n"


def data_table(data: xr.Dataset) -> Table:
    about = {"population": data.attrs.get("population"), "open_age": data.attrs.get("open_age")}
    rows = _rows(data[["deaths", "exposure", "rate"]], "sex", "age", "year")
    if "last_age" in rows:
        rows["last_age"] = rows.last_age.astype("Int64").mask(rows.age == data.attrs.get("open_age"))
    return Table(rows, about, data.attrs["notices"])


def weights_table(fit: Fit) -> Table:
    """Over the models and windows together, the weights of a sex, age and horizon sum to 1."""
    if is_ensemble(fit):
        members = fit.weights[["member_weight", "member_error"]].rename(member_weight="weight", member_error="mc_error")
        everywhere = members.broadcast_like(fit.weights.weight)
        return _of_fit(fit, _rows(everywhere, "model", "sex", "age", "horizon", "window"))
    shown = fit.weights[[name for name in ("weight", "mc_error", "deviance_ratio") if name in fit.weights]]
    return _of_fit(fit, _rows(shown, "sex", "age", "horizon", "window"))


def sensitivity_table(fit: Fit) -> Table:
    table = _of_fit(fit, _rows(fit.sensitivity, "sex", "age", "horizon"))
    if is_ensemble(fit):
        table.notices.append("This model has one set of weights for all horizons. Those of --model lc can move.")
    return table


def dic_table(fit: Fit) -> Table:
    columns = ["dic", "dic_per_observation", "effective_parameters", "observations", "mc_error"]
    rows = _rows(fit.dic[columns], *["model"] * is_ensemble(fit), "sex", "window")
    return _of_fit(fit, rows[rows.observations.notna()].astype({"observations": int}))


def diagnostics_table(fit: Fit) -> Table:
    """With each window's greatest `weight`. An R-hat that is not finite is left blank."""
    rows = _rows(fit.diagnostics.assign(weight=greatest_weight(fit)), *["model"] * is_ensemble(fit), "window")
    return _of_fit(fit, rows[rows.thinning > 0].replace([np.inf, -np.inf], np.nan))


def backtest_table(scores: xr.Dataset) -> Table:
    """Means by model and horizon. `overall` has them over all the horizons."""
    measures = scores.drop_vars("converged")

    def means(*kept: str) -> pd.DataFrame:
        others = [dim for dim in measures.dims if dim not in kept]
        return _rows(xr.Dataset({"cells": measures.crps.count(others), **measures.mean(others)}), *kept)

    about = {name: scores.attrs[name] for name in ("data_hash", "options", "life_age")}
    about |= {"seed": about["options"]["seed"], "excluded_years": about["options"]["exclude_years"]}
    about |= {"converged": bool(scores.converged.all()), "overall": _records(means("model"))}
    return Table(means("model", "horizon"), about, scores.attrs["notices"])


def forecast_table(fit: Fit, options: ForecastOptions) -> Table:
    rates = forecast(fit, options)
    columns = {"mean": rates.mean_rate}
    for level in options.quantiles:
        columns[f"q{np.format_float_positional(level)}"] = rates.rate.sel(quantile=level, drop=True)
    about = _about(fit) | {"forecast": options.model_dump(mode="json")}
    return Table(_rows(xr.Dataset(columns), "sex", "age", "year"), about, rates.attrs["notices"])


def life_table_of(source: Fit | xr.Dataset, options: LifeTableOptions, sex: str | None = None) -> Table:
    table = life_table(source, options)
    if sex is not None:
        if sex_named(sex) not in table.sex:
            raise InputError(f"There is no sex {sex!r} here, only {' and '.join(table.sex.values)}. Change --sex.")
        table = table.sel(sex=[sex_named(sex)])
    rows = _rows(table, "sex", "age")
    about = (_about(source) if isinstance(source, Fit) else {}) | {"life_table": options.model_dump(mode="json")}
    return Table(rows[["sex", "age", *table.data_vars, "year"]], about, table.attrs["notices"])


def valuation_table(valuation: Valuation) -> Table:
    about = valuation.model_dump(mode="json")
    return Table(pd.DataFrame(about["cash_flows"]), about, valuation.notices, whole=True)


def hedge_table(hedge: Hedge) -> Table:
    """A row for each instrument, at its own premium and then at each of a sweep's."""
    rows = [
        {
            "instrument": index + 1,
            **instrument.model_dump(exclude={"max_notional"}),
            **({} if position.premium is None else {"premium": position.premium}),
            "swept": position.premium is not None,
            "notional": position.notionals[index],
            "price": position.prices[index],
            **position.model_dump(include={"status", "cost", "worst_case_objective", "effectiveness"}),
        }
        for position in (hedge, *hedge.sweep)
        for index, instrument in enumerate(hedge.options.instruments)
    ]
    frame = pd.DataFrame(rows).astype({"age": "Int64", "term": "Int64"})
    return Table(frame, hedge.model_dump(mode="json"), hedge.notices, whole=True)


def _records(rows: pd.DataFrame) -> list[dict[str, Any]]:
    return rows.astype(object).where(rows.notna(), None).to_dict("records")


def _rows(columns: xr.Dataset, *dims: str) -> pd.DataFrame:
    """A band is two numbers, `age` and `last_age`, since a spreadsheet would make a date of `1-4`."""
    rows = columns.to_dataframe(dims).reset_index()
    if "last_age" in rows:
        rows.insert(list(rows).index("age") + 1, "last_age", rows.pop("last_age"))
    return rows


def _of_fit(fit: Fit, rows: pd.DataFrame) -> Table:
    if "model" not in rows:
        rows.insert(0, "model", fit.options.model)
    return Table(rows, _about(fit), fit.notices)


def _about(fit: Fit) -> dict[str, Any]:
    return {
        "data_hash": fit.data_hash,
        "options": fit.options.model_dump(mode="json"),
        "excluded_years": list(fit.options.exclude_years or ()),
        "converged": fit.converged,
    }
