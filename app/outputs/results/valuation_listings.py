"""A valuation's tables as a person reads them, in plain text and in the pack."""

import pandas as pd

from ....hedging import Valuation
from ....hedging.valuation.results import Regime, Sensitivities
from ..listing import Column, Listing
from ..wording import PEOPLE
from . import valuation_rows

REGIME_NAMES = {"eu": "EU", "eu-2027": "EU from 2027", "uk": "UK", "own": "Own numbers"}


def is_uncertain(valuation: Valuation) -> bool:
    """Certain rates have many scenarios too, all alike, where the lives are simulated."""
    return valuation.pv.sd > 1e-9 * abs(valuation.pv.mean)


def cash_flows(valuation: Valuation) -> Listing:
    columns = [Column("year", "year"), Column("mean", "money", "payments")]
    columns += [Column("lower", "money", "5%"), Column("upper", "money", "95%")] * is_uncertain(valuation)
    return Listing(valuation_rows.cash_flows(valuation), [*columns, Column("present_value", "money")])


def segments(valuation: Valuation) -> Listing:
    """The total's interval is the whole book's, and not a sum."""
    rows, level = valuation_rows.segments(valuation), f"{100 * valuation.pv.level:g}%"
    total = rows[["rows", "lives", "amount", "share_of_value", "share_of_risk", "cvar_contribution"]].sum().to_dict()
    total |= {"segment": "Total", "lives": valuation.lives} | valuation_rows.measures(valuation.pv)
    columns = [
        Column("segment"),
        Column("rows", "count", detail=True),
        Column("lives", "lives"),
        Column("amount", "money", "pensions a year"),
        Column("present_value", "money"),
        Column("share_of_value", "share"),
    ]
    of_risk = [
        Column("lower", "money", "5%"),
        Column("upper", "money", "95%"),
        Column("share_of_risk", "share"),
        Column("sd", "money", "standard deviation", detail=True),
        Column("value_at_risk", "money", f"VaR {level}", detail=True),
        Column("cvar", "money", f"CVaR {level}", detail=True),
        Column("cvar_contribution", "money", "contribution to the total's CVaR", detail=True),
    ]
    with_total = pd.concat([rows, pd.DataFrame([total])], ignore_index=True)
    return Listing(with_total, columns + of_risk * is_uncertain(valuation), totals=(len(rows),))


def shifts(valuation: Valuation) -> Listing:
    rows = valuation_rows.shifts(valuation)
    columns = [
        Column("name", name="shift"),
        Column("present_value", "money"),
        Column("change", "money change"),
        Column("fraction", "rate change", "percent"),
        *(
            Column(field, "years change", f"{people.lower()} (years)")
            for sex, people in PEOPLE.items()
            if (field := f"life_expectancy_change_{sex}") in rows
        ),
        Column("description", detail=True),
    ]
    return Listing(rows.assign(fraction=rows.percent / 100), columns)


def about_sensitivities(found: Sensitivities) -> list[str]:
    lines = [f"The duration is {found.duration:.2f} years, and the modified duration {found.modified_duration:.2f}."]
    if lives := [f"{years:.2f} years for {PEOPLE[sex].lower()}" for sex, years in found.life_expectancy.items()]:
        age = found.life_expectancy_age
        lines.append(f"Cohort life expectancy at {age} is {' and '.join(lives)}. The table ends with its changes.")
    return lines


def run_off(valuation: Valuation) -> Listing:
    columns = [
        Column("time", "year", "time t"),
        Column("year", "year"),
        Column("standard_formula", "money", "SCR(t)"),
        Column("discount", "factor", "discount v(t + 1)"),
        Column("risk_margin", "money", "part of the risk margin"),
    ]
    return Listing(valuation_rows.run_off(valuation), columns)


def regime_numbers(regime: Regime) -> str:
    return (
        f"cost of capital {100 * regime.cost_of_capital:g}%, taper {regime.taper:g} a year, "
        f"floor {regime.taper_floor:g}"
    )
