"""The report: one HTML file that needs nothing else."""

import json
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from ...hedging import Hedge, OfferComparison
from ...hedging.static.sizing import is_sized_on
from ...inference import Fit, ForecastOptions
from ...inference.backtesting.of_fit import backtest_of
from ...inference.fit_file import members_of
from ...inference.forecasting.rates import forecast_at
from ...inference.options import ONLY_FOR_DEFAULT
from ...inference.results.members import MIN_WEIGHT
from ...mortality import Basis, InputError
from ...mortality.common.errors import flag
from ...mortality.common.notices import Notice
from ...mortality.dataset import notices_of
from ..operations.basis import Mortality
from ..operations.headlines import headlines
from ..operations.report import ReportOptions
from ..outputs.html import render
from ..outputs.page_wording import in_page_words
from ..outputs.results.data import data_facts
from ..outputs.results.fit import describe_fit, diagnostics_table
from ..outputs.results.forecast import backtest_table
from ..outputs.results.priors import in_words, priors_table
from ..outputs.table import Table
from ..outputs.wording import model_name
from ..runtime.cache_folders import provide_cache_folders
from .assumptions import assumptions_of
from .basis_section import basis_section
from .findings import checks, verdict
from .hedge_section import hedge_section
from .plots import book_plots, diagnostic_plots, forecast_plots, prior_plots
from .plots.figures import pictures

_MOST_ROWS = 20
_SAME = "model", "sex", "ages", "likelihood", "weighting"  # in a fit and its backtest
_ALIKE = "windows", "learn_years", "prior_ratio", "zero_deaths", "shock_variance"  # or a notice says that they differ


def report(
    fit: Fit | Basis,
    options: ReportOptions | None = None,
    *,
    backtest: xr.Dataset | None = None,
    hedge: Hedge | OfferComparison | None = None,
    basis: Basis | None = None,
) -> str:
    """The report's HTML, with sections on a `basis`, a `backtest` and a `hedge` of the same fit if they are given. The
    hedge may be a comparison of offers. A basis in place of the fit has a report of its own."""
    if isinstance(fit, Basis) and basis:
        raise InputError("That is two bases. Give a fit and a basis, or one of them.")
    mortality = Mortality(fit, None) if isinstance(fit, Basis) else Mortality(basis, fit)
    return compose(mortality, options or ReportOptions(), None if backtest is None else backtest_table(backtest), hedge)


def compose(
    mortality: Mortality,
    options: ReportOptions,
    backtest: Table | None,
    hedge: Hedge | OfferComparison | None,
    facts: Mapping[str, Any] | None = None,
    caution: str = "",
) -> str:
    """`facts` name the fit on a server, and a `caution` says if it was turned down there or waits for approval."""
    basis, fit = mortality
    if hedge and (hedge.basis and hedge.basis.hash) != (basis and basis.record.hash):
        raise InputError("That hedge was not sized on the report's basis. Give both the same one.")
    if fit is None:
        if basis is None or backtest or hedge:
            raise InputError("A backtest and a hedge belong to a fit. Give --fit too.", options=["fit"])
        return render("basis.html", basis=basis_section(basis, None, options, None), fit=None, options=options)
    _check_belonging(fit, backtest, hedge)
    of_backtest = _backtest_differences(fit, backtest)
    if backtest is None and members_of(fit).decomposition and not options.no_backtest:
        backtest, of_backtest = _own_backtest(fit)
    fan = ForecastOptions(horizon=options.horizon, quantiles=forecast_plots.FAN)
    rates = forecast_at(fit, fan, forecast_plots.shown_ages(fit.data))
    (answers, notices), checked = headlines(fit, options.rate), checks(fit, backtest)
    section = basis_section(basis, fit, options, rates) if basis else {}
    notices = [*notices_of(rates), *notices]
    said = {each.within("The fit") for each in notices}
    notices += [each for each in (*section.get("notices", ()), *(hedge.notices if hedge else ())) if each not in said]
    notices += [each.within("Backtest") for each in (backtest.notices if backtest else ()) if each not in notices]
    members, assumed = members_of(fit), assumptions_of(fit, options, answers)
    about, leading = members.attrs, members.leading
    return render(
        "report.html",
        fit=fit,
        basis=section,
        options=options,
        population=about.get("population"),
        summary=describe_fit(fit),
        caution=caution,
        is_served=bool(facts),
        headlines=answers,
        checks=checked,
        verdict=verdict(checked),
        notices=[in_page_words(each) if facts else each for each in dict.fromkeys(notices + of_backtest)],
        pictures={name: pictures(each) for name, each in (_plots(fit, rates, backtest) | assumed.plots).items()},
        assumed=assumed.tables,
        priors=in_words(priors_table(fit)) if members.is_sampled else [],
        is_mixture=members.decomposition is not None,
        leading=members.chosen(None, None),
        members=members.models if len(members.models) > 1 else {},
        tables={"ArviZ": _summary(leading), "windows": _diagnostics(fit)} if members.is_sampled else {},
        backtest=backtest and backtest.about["overall"],
        hedge=hedge and hedge_section(hedge),
        data=data_facts(fit.data) | {"Population": about.get("population", "not named")},
        record={"Data hash": fit.data_hash, "Seed": fit.options.seed, "Sampler": members.sampler}
        | ({"Fit": ", ".join(dict.fromkeys((facts["fit"], facts["fit_id"])))} if facts else {}),
        libraries=json.loads(about["library_versions"]),
    )


def _check_belonging(fit: Fit, backtest: Table | None, hedge: Hedge | OfferComparison | None) -> None:
    if hedge and not is_sized_on(hedge, fit):
        raise InputError("That hedge was sized on another fit. Size it on this one.")
    if backtest:
        own, other = members_of(fit).current_options.model_dump(mode="json"), backtest.about["options"]
        differences = [name for name in _SAME if other.get(name) not in (None, own[name])]
        if backtest.about["data_hash"] == fit.data_hash:  # the default's early origins may take fewer of the ages
            differences = [name for name in differences if name != "ages"]
        if differences := differences or ["data"] * (backtest.about["data_hash"] != fit.data_hash):
            raise InputError(
                f"That backtest differs from the fit in its {' and '.join(differences)}, so it says nothing of it. "
                "Backtest the same files, with the fit's options."
            )


def _own_backtest(fit: Fit) -> tuple[Table | None, list[Notice]]:
    try:
        return backtest_table(backtest_of(fit)), []
    except InputError as error:
        return None, [Notice("no-backtest", f"This fit could not be backtested. {error}")]


def _backtest_differences(fit: Fit, backtest: Table | None) -> list[Notice]:
    if backtest is None:
        return []
    own, other = members_of(fit).current_options.model_dump(mode="json"), backtest.about["options"]
    differences = [name for name in _ALIKE if other.get(name) not in (None, own[name])]
    differences += ["exclude_years"] * ((other.get("exclude_years") or []) != own["exclude_years"])
    differences += [name for name in ("excess_fade", "priors", *ONLY_FOR_DEFAULT) if other.get(name) != own.get(name)]
    text = f"The backtest differs from the fit in {', '.join(map(flag, differences))}, so it tests another forecast."
    return [Notice("backtest-differs", text)] * bool(differences)


def _plots(fit: Fit, rates: xr.Dataset, backtest: Table | None) -> dict[str, list[Callable[[], Figure]]]:
    sexes, weight, is_sampled = fit.data.sex.values.tolist(), fit.weights.weight, members_of(fit).is_sampled
    distinct = {
        dim: weight[dim].values.tolist()[: 1 if forecast_plots.is_same_along(weight, dim) else None]
        for dim in ("sex", "horizon")
    }
    has_windows, has_models = weight.sizes["window"] > 1, len(members_of(fit).models) > 1
    is_choice = has_windows or has_models
    chains = diagnostic_plots.trace_chart, diagnostic_plots.rank_chart
    return {
        "fans": [partial(forecast_plots.fan_chart, fit, sex, rates=rates) for sex in sexes],
        "priors": [partial(prior_plots.prior_chart, fit, name) for name in members_of(fit).draws_by_prior()],
        "windows": [
            partial(forecast_plots.window_map, fit, sex, horizon)
            for horizon in distinct["horizon"]
            for sex in distinct["sex"]
            if has_windows
        ],
        "dic": [partial(forecast_plots.dic_chart, fit, sex) for sex in sexes if is_sampled and is_choice],
        "models": [partial(forecast_plots.model_weight_chart, fit)] if has_models else [],
        "residuals": [
            *(partial(diagnostic_plots.residual_map, fit, sex) for sex in sexes),
            *(partial(diagnostic_plots.residual_chart, fit, by) for by in ("age", "year", "cohort")),  # type: ignore[arg-type]
        ],
        "chains": [partial(plot, fit, sex) for sex in sexes for plot in chains if is_sampled],
        "backtest": [
            partial(book_plots.chart_of_backtest, backtest, each) for each in ("crps", "coverage") if backtest
        ],
    }


def _summary(posterior: xr.Dataset) -> pd.DataFrame:
    """ArviZ's diagnostics: for each parameter, its worst over all its ages, years and cohorts."""
    provide_cache_folders()
    with warnings.catch_warnings(action="ignore"):  # of its next version, and of parameters that are constant
        import arviz as az

        found = (
            az.rhat(posterior),
            az.ess(posterior, method="bulk"),
            az.ess(posterior, method="tail", prob=(0.05, 0.95)),
        )
    return pd.DataFrame(
        {
            "Parameter": name,
            "R-hat": f"{float(found[0][name].max()):.3f}",
            "Bulk ESS": f"{float(found[1][name].min()):,.0f}",
            "Tail ESS": f"{float(found[2][name].min()):,.0f}",
        }
        for name in posterior
    )


def _diagnostics(fit: Fit) -> pd.DataFrame:
    rows = diagnostics_table(fit).rows.query(f"weight >= {MIN_WEIGHT}")
    rows = rows.sort_values(["passed", "weight"], ascending=[True, False]).head(_MOST_ROWS)
    return pd.DataFrame(
        {
            "Model": rows.model.map(model_name),
            "Window": rows.window,
            "Weight": rows.weight.map("{:.1%}".format),
            "R-hat": rows.r_hat.map("{:.3f}".format),
            "ESS": rows[["ess_bulk", "ess_tail"]].min(axis=1).map("{:,.0f}".format),
        }
        | ({"Efficiency": rows.efficiency.map("{:.0%}".format)} if "efficiency" in rows else {})
        | {"Passed": rows.passed.map({True: "Yes", False: "NO"})}
    )
