"""The pack's first section: the answer in plain words, for a board."""

from collections.abc import Iterator

from ...hedging import Valuation
from ...hedging.analysis_of_change.results import Change
from ...hedging.pack import YearEnd
from ...hedging.risk_measures import Distribution
from ...hedging.valuation.results import Capital, Sensitivities, Shift
from ...mortality.common.notices import Notice, is_warning
from ..outputs.listing import Money
from ..outputs.results.valuation_listings import REGIME_NAMES, is_uncertain
from ..outputs.sections import Block, Section, Words
from ..outputs.wording import PEOPLE, in_round_figures, long_date

_CAUSES = {
    "time": "Time passing, with interest and payments but before any deaths,",
    "membership": "Deaths and other changes of membership",
    "curve": "The change in discount rates",
    "base_table": "The change in today's death rates (the base table)",
    "improvements": "The change in future mortality improvements",
    "scenarios": "The change in how the scenarios are simulated",
}
_LARGEST_SHIFTS = 4


def summary(valuation: Valuation, change: Change | None, notices: list[Notice], money: Money) -> Section:
    blocks: list[Block] = [*_value(valuation, money)]
    if change:
        blocks += _movement(change, money)
    if valuation.sensitivities:
        blocks += _largest_shifts(valuation.sensitivities)
    if valuation.capital:
        blocks += _capital(valuation.capital)
    if warnings := [each for each in notices if is_warning(each)]:
        blocks += [Words("Warnings", "heading"), *(Words(each, "warning") for each in warnings)]
    return Section("Summary", "Summary", blocks)


def all_notices(year_end: YearEnd) -> list[Notice]:
    """Each once."""
    return list(dict.fromkeys(notice for part in year_end if part for notice in part.notices))


def _value(valuation: Valuation, money: Money) -> Iterator[Words]:
    pv, lives = valuation.pv, f"{valuation.lives:,.10g} {'life' if valuation.lives == 1 else 'lives'}"
    yield Words(f"The liabilities are valued at {in_round_figures(pv.mean)}.", "lead")
    yield Words(
        f"That is the present value, at {long_date(valuation.date)}, of the benefits expected for {lives}. In full it "
        f"is {money(pv.mean)}, in the currency of the member file."
    )
    if is_uncertain(valuation):
        yield Words(
            f"Future death rates are uncertain. In 90% of the {valuation.scenarios:,} scenarios the value is between "
            f"{_range(pv)}. This range allows for no change in interest rates or inflation, and for no new pandemic."
        )
    else:
        yield Words("The basis takes future death rates as known, so it gives no range. A mortality fit would add one.")
    if finite := valuation.pv_finite_lives:
        yield Words(f"Allowing for chance in who dies when, the value is 90% likely to be between {_range(finite)}.")
    elif is_uncertain(valuation):
        yield Words("Nor does it allow for chance in who dies when, which widens it most for a small membership.")


def _range(pv: Distribution) -> str:
    """With enough digits to tell the ends apart."""
    lower, upper = pv.quantiles["0.05"], pv.quantiles["0.95"]
    digits = 3 if upper - lower > 0.04 * abs(pv.mean) else 4
    return f"{in_round_figures(lower, digits)} and {in_round_figures(upper, digits)}"


def _movement(change: Change, money: Money) -> Iterator[Words]:
    moved, opening = change.closing - change.opening, in_round_figures(change.opening)
    share = f" ({abs(moved / change.opening):.1%})" if change.opening else ""
    by = f"{'risen' if moved > 0 else 'fallen'} by {in_round_figures(abs(moved))}{share}"
    yield Words("What moved it", "heading")
    yield Words(
        f"At {long_date(change.opening_date)} the value was {opening}. "
        + (f"It has {by}." if money(abs(moved)) != money(0) else "It has not changed.")
    )
    for step in sorted(change.steps, key=lambda step: -abs(step.change)):
        if money(abs(step.change)) != money(0):
            verb = "added" if step.change > 0 else "took off"
            yield Words(f"{_CAUSES[step.step]} {verb} {in_round_figures(abs(step.change))}.", "item")


def _largest_shifts(found: Sensitivities) -> Iterator[Words]:
    """Half are of mortality alone, which the curve's shifts would otherwise crowd out."""
    ranked = sorted(found.shifts, key=lambda shift: -abs(shift.change))
    of_mortality = [shift for shift in ranked if shift.life_expectancy_change]
    others = [shift for shift in ranked if not shift.life_expectancy_change]
    yield Words("What it is most sensitive to", "heading")
    yield Words(f"Its duration, the average wait for a payment weighted by value, is {found.duration:.1f} years.")
    for shift in (*others[: _LARGEST_SHIFTS // 2], *of_mortality[: _LARGEST_SHIFTS // 2]):
        effect = f"{'adds' if shift.change > 0 else 'takes off'} {in_round_figures(abs(shift.change))}"
        yield Words(f"“{shift.name}” {effect} ({abs(shift.percent):.1f}%). {_meaning(shift, found)}", "item")


def _meaning(shift: Shift, found: Sensitivities) -> str:
    moved = [f"{years:+.2f} years for {PEOPLE[sex].lower()}" for sex, years in shift.life_expectancy_change.items()]
    about = f"Life expectancy at {found.life_expectancy_age} moves by {' and '.join(moved)}."
    return about if moved else shift.description


def _capital(capital: Capital) -> Iterator[Words]:
    yield Words("Capital and risk margin", "heading")
    yield Words("These are on top of the value, and are for longevity risk alone. No other risk is allowed for.")
    yield Words(
        f"Solvency II's standard formula, in which death rates fall by 20% for good, needs capital of "
        f"{in_round_figures(capital.standard_formula)}.",
        "item",
    )
    if capital.one_year_var is not None:
        yield Words(
            f"There is a 1 in 200 chance that one year's mortality, that of {capital.one_year_var_year}, raises the "
            f"value by more than {in_round_figures(capital.one_year_var)} (the one-year VaR).",
            "item",
        )
    yield Words(
        f"The risk margin, the cost of holding the standard formula's capital until the last payment, is "
        f"{in_round_figures(capital.risk_margin)} (regime: {REGIME_NAMES[capital.regime.name]}).",
        "item",
    )
