"""A dynamic hedge as a table, and as plain text."""

from collections.abc import Sequence

import pandas as pd
from pydantic import BaseModel

from ....hedging import DynamicHedge
from ....hedging.dynamic.results import Filtering
from ..table import Table, in_columns
from ..wording import warning_lines
from .against_fit import against_fit_lines

_MOST_TIMES = 10  # of observation, in plain text


def dynamic_table(hedge: DynamicHedge) -> Table:
    """A row for each holding today."""
    return Table(_frame(hedge.holdings), hedge.model_dump(mode="json"), hedge.notices, whole=True)


def describe_dynamic(hedge: DynamicHedge) -> str:
    money = f"The liability is worth {_number(hedge.liability_value, 7)}. Of a wealth of {_number(hedge.wealth, 7)}, "
    parts = [f"{money}the bank has {_number(hedge.bank, 7)}, beside:\n{_columns(hedge.holdings, 7)}"]
    parts += [_filtering(hedge.filtering)] if hedge.filtering else []
    if hedge.target is not None:
        parts.append(f"The target, to be given when rebalancing, is {hedge.target:.10g}.\n")
    if risk := hedge.risk:
        shares = ", ".join(f"{name.replace('_', ' ')} {_number(part, 5)}" for name, part in risk.sources.items())
        mean = risk.mean if abs(risk.mean) > 1e-12 * abs(hedge.liability_value) else 0
        error = f" ± {risk.variance_error:.2g}" if risk.variance_error > 1e-9 * risk.variance else ""
        parts.append(
            f"By formula, the surplus at the horizon has the mean {_number(mean, 6)} and the standard "
            f"deviation {_number(risk.sd, 5)}.\nIts variance is {_number(risk.variance, 5)}{error}: {shares}.\n"
        )
    on_model = [] if hedge.simulated == hedge.on_fit else hedge.simulated
    tables: dict[str, tuple[Sequence[BaseModel], int]] = {
        "By how often the longevity bond is traded, in years": (hedge.frequencies, 5),
        "Simulated, with standard errors. The loss is against the strategy's objective": (on_model, 5),
        "Simulated on the fit's scenarios, at the fit's own prices": (hedge.on_fit, 5),
        "The frontier, by formula": (hedge.frontier, 6),
    }
    parts += [f"{title}:\n{_columns(rows, digits)}" for title, (rows, digits) in tables.items() if rows]
    parts += ["\n".join(against_fit_lines(hedge.against_fit)[1:]) + "\n"] if hedge.against_fit else []
    parts += ["--format json gives the path of holdings.\n"] if hedge.path else []
    return "\n".join(parts) + "".join(f"{line}\n" for line in warning_lines(hedge.warnings))


def _filtering(filtering: Filtering) -> str:
    times = sorted({each.time for each in filtering.observations})
    shown = [each for each in filtering.observations if each.time >= times[-_MOST_TIMES:][0]]
    which = f" at the last {_MOST_TIMES} of {len(times):,} times" if len(times) > _MOST_TIMES else ""
    index = ", ".join(f"{name} {survival:.6g}" for name, survival in filtering.index.items())
    unknown = "The observations are taken as exact."
    if any(each.filtered_sd for each in shown):
        unknown = (
            f"What is still unknown gives the liability's value a standard deviation of "
            f"{_number(filtering.liability_sd, 3)}, and the hedged\nsurplus one of {_number(filtering.surplus_sd, 3)}. "
            "The risk below leaves that out."
        )
    return (
        f"What was observed{which}, and the model's own mortality as filtered from it:\n{_columns(shown, 5)}"
        f"Survival since the start: {index}.\n{unknown}\n"
    )


def _number(value: float, digits: int) -> str:
    """To so many significant figures. A sum of money too long for them is given in whole units, with no exponent."""
    return f"{value:,.0f}" if 10**digits <= abs(value) + 0.5 < 1e10 else f"{value:,.{digits}g}"


def _columns(rows: Sequence[BaseModel], digits: int) -> str:
    cells = _frame(rows).dropna(axis=1, how="all").astype(object)
    return in_columns(cells.map(lambda cell: _number(cell, digits) if isinstance(cell, float) else cell, "ignore"))


def _frame(rows: Sequence[BaseModel]) -> pd.DataFrame:
    frame = pd.DataFrame(each.model_dump(exclude={"simulated"}) for each in rows)
    return frame.astype({"age": "Int64"}) if "age" in frame else frame
