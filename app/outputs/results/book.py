"""A valuation as tables and as plain text, and the lines that head any result on a book."""

from collections.abc import Callable, Mapping

import pandas as pd

from ....hedging import Valuation, ValuationOptions
from ....hedging.liabilities.liability import Answer
from ....hedging.options import BookOptions
from ....hedging.risk_measures import Distribution
from ....hedging.valuation.results import Capital
from ....mortality import InputError
from ....mortality.common.text import counted, format_runs
from ..table import Table
from ..wording import basis_lines, in_percentiles, money_format, warning_lines
from . import valuation_listings as listed
from . import valuation_rows
from .basis_risk import basis_risk_lines

_TABLES = {
    "cash flows": valuation_rows.cash_flows,
    "segments": valuation_rows.segments,
    "sensitivities": valuation_rows.shifts,
    "capital run-off": valuation_rows.run_off,
}


def valuation_table(valuation: Valuation) -> Table:
    tables = {name: rows(valuation) for name, rows in _TABLES.items()}
    rows = tables.pop(csv_holds(valuation))
    return Table(
        rows,
        valuation.model_dump(mode="json"),
        valuation.notices,
        whole=True,
        sheets={name.capitalize(): each for name, each in tables.items() if len(each)},
        tabled=("segments", "sensitivities.shifts", "capital.run_off"),
    )


def csv_holds(valuation: Valuation) -> str:
    """Which of a valuation's tables is its CSV."""
    return "segments" if valuation.segments else "sensitivities" if valuation.sensitivities else "cash flows"


def member_values_table(valuation: Valuation) -> Table:
    if valuation.member_values is None:
        raise InputError("This valuation has no members' values. Ask for them with by_member.", options=["by_member"])
    about = valuation.model_dump(mode="json", include={*Answer.model_fields, "warnings", "options", "pv"})
    about["book_rows"] = about.pop("rows")  # in a table's JSON, `rows` is the rows themselves
    return Table(valuation.member_values, about, valuation.notices, bare=True)


def describe_valuation(valuation: Valuation, cash_flows: bool = True) -> str:
    money = money_format(valuation.pv.mean)
    measures = {"Present value": valuation.pv, "With idiosyncratic risk": valuation.pv_finite_lives}
    is_certain = valuation.scenarios == 1
    figures = (
        f"Present value: {money(valuation.pv.mean)}"
        if is_certain
        else distribution_rows(measures).to_string(index=False)
    )
    lines = [*heading(valuation, valuation.options), "", figures]
    if valuation.segments:
        lines += ["", "Segments", listed.segments(valuation).text(money)]
    if sensitivities := valuation.sensitivities:
        lines += ["", "Sensitivities", *(f"  {each}" for each in listed.about_sensitivities(sensitivities))]
        lines.append(listed.shifts(valuation).text(money))
    if capital := valuation.capital:
        lines += ["", "Solvency II longevity capital", *(f"  {each}" for each in _capital_lines(capital, money))]
        if _asks_for_margin(valuation.options):
            lines += ["", "Capital over time", listed.run_off(valuation).abridged().text(money)]
    lines += warning_lines(valuation.warnings)
    if cash_flows:
        flows = pd.DataFrame([dict(flow) for flow in valuation.cash_flows])
        flows = flows.drop(columns=["sd", "lower", "upper"] * is_certain)
        flows = flows.rename(columns={"lower": "5%", "upper": "95%", "present_value": "present value"})
        lines += ["", "Cash flows", flows.to_string(index=False, float_format=money)]
    return "\n".join([*lines, ""])


def _capital_lines(capital: Capital, money: Callable[[float], str]) -> list[str]:
    lines = [f"Standard formula, 20% shock: {money(capital.standard_formula)}"]
    if capital.one_year_var is not None:
        error, year = money(capital.one_year_var_mc_error or 0), capital.one_year_var_year
        lines.append(f"One-year 99.5% VaR: {money(capital.one_year_var)} (MC error {error}), on the deaths of {year}")
    others = [f"{name} {money(each)}" for name, each in capital.risk_margins.items() if name != capital.regime.name]
    return [
        *lines,
        f"Risk margin, for longevity risk alone: {money(capital.risk_margin)}",
        f"  Regime {capital.regime.name}: {listed.regime_numbers(capital.regime)}",
        f"  Under the other regimes: {', '.join(others)}",
    ]


def _asks_for_margin(options: ValuationOptions) -> bool:
    return options.model_copy(update={"solvency": False})._has_capital


def heading(answer: Answer, options: BookOptions) -> list[str]:
    ends = (
        dict.fromkeys(f"{options.curve[end]:.2%} at {end:g}" for end in (min(options.curve), max(options.curve)))
        if options.curve
        else {}
    )
    discount = f"on a curve ({' to '.join(ends)} years)" if options.rate is None else f"at {100 * options.rate:g}%"
    scenarios = f", on {answer.scenarios:,} scenarios (seed {options.seed})" * (answer.scenarios > 1)
    lines = [
        f"{answer.lives:,.10g} {'life' if answer.lives == 1 else 'lives'} in {counted(answer.rows, 'row')}, valued at "
        f"{answer.date} {discount}{scenarios}."
    ]
    if answer.basis:
        lines += basis_lines(answer.basis)
    lines += on_fit_lines(answer)
    if answer.excluded_years:
        lines.append(f"Excluded years: {format_runs(answer.excluded_years)}.")
    return lines + basis_risk_lines(options)


def on_fit_lines(answer: Answer) -> list[str]:
    if (on_fit := answer.on_fit) is None:
        return []
    money = money_format(on_fit.mean)
    return [
        f"On the fit alone the book is worth {money(on_fit.mean)} (90% interval {money(on_fit.lower)} to "
        f"{money(on_fit.upper)}). It is worth less than on the basis in {in_percentiles(on_fit.percentile)} of the "
        "fit's scenarios."
    ]


def distribution_rows(named: Mapping[str, Distribution | None]) -> pd.DataFrame:
    rows = distribution_figures(named)
    return rows.map(money_format(rows.iloc[0, 0])).reset_index(names="")


def distribution_figures(named: Mapping[str, Distribution | None]) -> pd.DataFrame:
    columns = {
        name: {
            "mean": each.mean,
            "MC error of the mean": each.mc_error,
            "standard deviation": each.sd,
            "5% quantile": each.quantiles["0.05"],
            "95% quantile": each.quantiles["0.95"],
            f"VaR {100 * each.level:g}%": each.value_at_risk,
            f"CVaR {100 * each.level:g}%": each.cvar,
        }
        for name, each in named.items()
        if each is not None
    }
    return pd.DataFrame(columns)
