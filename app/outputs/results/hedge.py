"""A static hedge as a table, and as plain text."""

from collections.abc import Callable, Sequence

import pandas as pd

from ....hedging import Hedge
from ....hedging.instrument import Instrument
from ....hedging.static.call_spread import CallSpread
from ....hedging.static.results import OnScenarios, Position
from ....hedging.static.sizing import NO_DRIFT
from ....mortality.common.text import counted
from ..listing import Money
from ..table import Table
from ..wording import money_format, warning_lines
from .against_fit import against_fit_lines
from .book import distribution_rows, heading

_COMMUTATIONS = {
    "level": "later payments commuted at the level reached",
    "fixed": "later payments commuted on today's best estimate",
    "none": "no later payments",
}


def hedge_table(hedge: Hedge) -> Table:
    """A row for each instrument, at its own premium and then at each of a sweep's."""
    shared = {"status", "cost", "worst_case_objective", "effectiveness", "effectiveness_finite_lives"}
    rows = [
        {
            "instrument": index + 1,
            **instrument_fields(instrument),
            **({} if position.premium is None else {"premium": position.premium}),
            "swept": position.premium is not None,
            "notional": position.notionals[index],
            "price": position.prices[index],
            **position.model_dump(include=shared),
        }
        for position in (hedge, *hedge.sweep)
        for index, instrument in enumerate(hedge.options.instruments)
    ]
    frame = pd.DataFrame(rows).astype({"age": "Int64", "term": "Int64"})
    return Table(frame, hedge.model_dump(mode="json"), hedge.notices, whole=True)


def instrument_fields(instrument: Instrument) -> dict[str, object]:
    """An instrument with a price has no premium."""
    fields = instrument.model_dump(include={"type", "sex", "age", "term", "customised"})
    return fields | {"premium": instrument._premium if instrument.price is None else None}


def describe_hedge(hedge: Hedge) -> str:
    options, money = hedge.options, money_format(hedge.unhedged.mean)
    amount = _notional_format([hedge, *hedge.sweep])
    kind = f"{'Robust' if options.robust else 'Nominal'} {options.objective.replace('cvar', 'CVaR')} hedge"
    unit = f" per {money(hedge.money_unit)}" * (options.objective == "mean-variance")
    lines = [f"{kind}, with risk aversion {options.risk_aversion:g}{unit}. Solver: {hedge.status}."]
    if all(each._fixed_notional is not None for each in options.instruments):
        lines = ["A hedge of fixed notionals."]
    lines += [*heading(hedge, options), "", holdings(hedge).to_string(index=False), ""]
    lines += call_spread_lines(hedge.call_spreads, options.instruments, money)
    lines.append(f"Cost: {money(hedge.cost)}. Objective: {money(hedge.nominal_objective)}.")
    if hedge.worst_case_objective is not None:
        lines.append(f"Worst-case objective: {money(hedge.worst_case_objective)}, within radius {hedge.radius:.4f}.")
    unseen = f"{hedge.held_out_scenarios:,} scenarios that the optimiser did not see"
    lines += [f"On {unseen}, it removes {hedge.effectiveness:.1%} of the variance.", about_lives(hedge)]
    lines += drift_lines(hedge)
    lines += ["", distribution_rows({"Unhedged": hedge.unhedged, "Hedged": hedge.hedged}).to_string(index=False)]
    lines += ["", risk_rows(hedge).to_string(index=False)]
    if hedge.sweep:
        sweep = [
            {"premium": f"{100 * (position.premium or 0):g}%"}
            | {f"notional {number}": amount(notional) for number, notional in enumerate(position.notionals, start=1)}
            | {"cost": money(position.cost), "effectiveness": f"{position.effectiveness:.1%}"}
            for position in hedge.sweep
        ]
        lines += ["", pd.DataFrame(sweep).to_string(index=False)]
    return "\n".join([*lines, *against_fit_lines(hedge.against_fit), *warning_lines(hedge.warnings), ""])


def about_lives(hedge: Hedge) -> str:
    """Whether the effectiveness counts idiosyncratic risk, and what it would be otherwise."""
    chance, other = "the chance in the members' own lifetimes", hedge.effectiveness_systematic
    if not hedge.options.finite_lives:
        return f"That leaves out {chance}. With it, the hedge removes {hedge.effectiveness_finite_lives:.1%}."
    return f"That counts {chance}." + ("" if other is None else f" Without it, the hedge would remove {other:.1%}.")


def drift_lines(answer: OnScenarios) -> list[str]:
    """It can change a decision, so it stands beside the figures."""
    return [each for each in answer.notices if each.code == NO_DRIFT]


def risk_rows(hedge: Hedge) -> pd.DataFrame:
    money = money_format(hedge.unhedged.mean)
    return pd.DataFrame(
        {"standard deviation": name, "Unhedged": money(before), "Hedged": money(after)}
        for (name, before), (_, after) in zip(hedge.unhedged_risk, hedge.hedged_risk, strict=True)
    )


def holdings(hedge: Hedge) -> pd.DataFrame:
    return holding_rows(hedge.options.instruments, [hedge, *hedge.sweep])


def holding_rows(instruments: Sequence[Instrument], positions: Sequence[Position]) -> pd.DataFrame:
    """Those of the first position, with decimals that suit them all."""
    amount = _notional_format(positions)
    return pd.DataFrame(
        {
            "instrument": f"{number}. {_name(each)}",
            "premium": f"{100 * each._premium:g}%" if each.price is None else f"price {each.price:,.10g}",
            "notional": amount(notional),
        }
        for number, (each, notional) in enumerate(zip(instruments, positions[0].notionals, strict=True), start=1)
    )


def call_spread_lines(spreads: Sequence[CallSpread], instruments: Sequence[Instrument], money: Money) -> list[str]:
    """An index on a cohort is a few units of money, whatever the book's size."""
    lines = []
    for each in spreads:
        instrument = instruments[each.instrument - 1]
        own = money if instrument.age is None else money_format(each.index.mean)
        lines.append(
            f"Call spread {each.instrument}: its index, with {_COMMUTATIONS[instrument._commutation]}, is worth "
            f"{own(each.index.mean)} today. It attaches at {own(each.attachment)}, with a chance of "
            f"{each.probability_of_attaching:.1%}, and is exhausted at {own(each.exhaustion)}, with a chance of "
            f"{each.probability_of_exhausting:.1%}. Its expected loss is {own(each.expected_loss)}, or "
            f"{each.expected_loss_share:.1%} of its width. It pays at most {own(each.max_payment)}, at the end of its "
            "term."
        )
    return lines


def _notional_format(positions: Sequence[Position]) -> Callable[[float], str]:
    """A share of the book needs its decimals beside a large notional too."""
    usual = money_format(max(max(map(abs, position.notionals)) for position in positions), digits=4)
    return lambda notional: f"{notional:.3f}" if 0 < abs(notional) < 10 and "." not in usual(0) else usual(notional)


def _name(instrument: Instrument) -> str:
    lives = "the book" if instrument.age is None else f"{instrument.sex} {instrument.age}"
    if instrument.age is None and instrument._is_index:
        lives = "an index of the book"
    term = counted(instrument.term, "year") if instrument.term else "for life"
    kind = instrument.type.replace("_forward", "-forward").replace("_", " ")
    return f"{'customised ' * instrument.customised}{kind}, {lives}, {term}"
