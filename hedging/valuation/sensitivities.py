"""How the mean present value moves with each assumption, on the same scenarios. docs/sensitivities.md defines them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...inference.execution.scenario_blocks import Block
from ...inference.forecasting.cohort_survival import CohortOutlook
from ...inference.forecasting.sources import Span
from ...mortality import InputError
from ...mortality.closure import OLDEST_AGE
from ...mortality.common.notices import Notice, warning
from ...mortality.common.text import counted, format_runs
from ..discounting import discount_factors, shifted
from ..liabilities.cash_flow_weights import cash_flow_weights
from ..liabilities.expected_values import Expected
from ..liabilities.liability import Liability, Years
from ..liabilities.outlooks import Assumptions
from ..liabilities.run_off import RunOff
from ..options import Stress
from .results import Sensitivities, Shift

USUAL = (
    *(Stress(name=f"Rates {points:+} bp", rate_shift=points / 10_000) for points in (-100, -25, 25, 100)),
    Stress(name="Mortality -10%", factor=0.9),
    Stress(name="Mortality +10%", factor=1.1),
    Stress(name="Age -1 year", age_shift=-1),
    Stress(name="Age +1 year", age_shift=1),
    Stress(name="Long-term improvement -0.25 points", long_term_shift=-0.0025),
    Stress(name="Long-term improvement +0.25 points", long_term_shift=0.0025),
)
LIFE_EXPECTANCY_AGE = 65

_AT_ONCE = 8  # stresses in one pass through the scenarios, which bounds the memory
_NUDGE = 1e-6  # of a rate, to differentiate by


class _Outcome(NamedTuple):
    """Each a mean over the scenarios. `life_expectancy` is by sex, and NaN where the scenarios end too soon."""

    value: float
    life_expectancy: np.ndarray


def check_sensitivities(assumptions: Assumptions, stresses: Sequence[Stress]) -> None:
    if isinstance(assumptions.outlook, CohortOutlook):
        raise InputError("A model's scenarios hold a few cohorts only. Sensitivities need a fit or a basis.")
    names = [each.name for each in (*USUAL, *stresses)]
    for name in (name for at, name in enumerate(names) if name in names[:at]):
        raise InputError(f"Two sensitivities are named {name!r}. Give each stress a name of its own.")


def sensitivities(liability: Liability, expected: Expected, value: float, own: Sequence[Stress]) -> Sensitivities:
    """`value` is the book's mean present value, and `expected` its payments. The user's `own` stresses come last."""
    curve, age = liability.options._spot_rates, max(LIFE_EXPECTANCY_AGE, liability.cover.youngest)
    of_mortality = [each for each in (*USUAL, *own) if each._moves_mortality]
    outcomes: dict[Stress, _Outcome] = {}
    for first in range(0, len(of_mortality), _AT_ONCE):
        batch = of_mortality[first : first + _AT_ONCE]
        base, *stressed = _outcomes(liability, batch, age)
        outcomes |= dict(zip(batch, stressed, strict=True))

    def by_sex(years: np.ndarray) -> dict[str, float]:
        each = zip(liability.outlook.sexes, years.tolist(), strict=True)
        return {sex: own for sex, own in each if sex in liability.sexes and np.isfinite(own)}

    def shift(stress: Stress) -> Shift:
        if outcome := outcomes.get(stress):
            change, years = outcome.value - base.value, by_sex(outcome.life_expectancy - base.life_expectancy)
        else:
            change, years = expected.value_on(shifted(curve, stress.rate_shift)) - expected.value_on(curve), {}
        liability.outlook.notify(*_notices(liability, stress, stress in own and not change))
        return Shift(
            name=stress.name,
            description=_described(liability, stress),
            present_value=value + change,
            change=change,
            percent=100 * change / value if value else 0,
            life_expectancy_change=years,
        )

    lower, higher = (expected.value_on(shifted(curve, each)) for each in (-_NUDGE, _NUDGE))
    by_time = (expected.paid * expected.times) @ discount_factors(curve, expected.times)
    return Sensitivities(
        duration=by_time / value if value else 0,
        modified_duration=(lower - higher) / (2 * _NUDGE * value) if value else 0,
        life_expectancy_age=age,
        life_expectancy=by_sex(base.life_expectancy),
        shifts=[shift(stress) for stress in (*USUAL, *own)],
    )


def _outcomes(liability: Liability, stresses: Sequence[Stress], age: int) -> list[_Outcome]:
    """With no stress, and then with each. Life expectancy is ½ + Σₖ ₖp, for the retired members of that `age`."""
    book, outlook, own, sexes = liability.book, liability.outlook, liability.span, len(liability.outlook.sexes)
    is_long = own.start + OLDEST_AGE - age <= getattr(outlook, "last_year", 0) + 1
    lifetime, younger = (OLDEST_AGE - age) * is_long, min(0, *(each.age_shift for each in stresses))
    span = Span(own.start, max(own.years, lifetime), min(own.youngest, age) + younger)
    curve, weights = liability.options._spot_rates, {0.0: liability.weights}
    for by in {each.rate_shift for each in stresses} - {0.0}:
        weights[by] = cash_flow_weights(book.discounted_on(shifted(curve, by)), liability.places)

    def sums(block: Block, years: Years) -> np.ndarray:
        run_offs = [
            RunOff(book, weights[by], OLDEST_AGE, block.size) for by in (0, *(each.rate_shift for each in stresses))
        ]
        alive, lived = np.ones((len(run_offs), sexes, block.size)), np.full((len(run_offs), sexes), block.size / 2)
        for year, each in enumerate(years):
            for run_off, q in zip(run_offs, each, strict=True):
                run_off.advance(q)
            if year < lifetime:
                alive *= [1 - q[:sexes, age + year - OLDEST_AGE - 1] for q in each]
                lived += alive.sum(axis=-1)
        return np.column_stack([[each.present_values.sum() for each in run_offs], lived if is_long else np.nan * lived])

    means = np.sum(liability.run_stressed(span, stresses, sums), axis=0) / outlook.count
    return [_Outcome(float(each[0]), each[1:]) for each in means]


def _described(liability: Liability, stress: Stress) -> str:
    parts = []
    if stress._moves_q:
        how = [f"times {stress.factor:g}"] * (stress.factor != 1) + [f"plus {stress.excess:g}"] * bool(stress.excess)
        limits: Mapping[str, tuple[int, int] | None] = {"at ages": stress.ages, "in": stress.years}
        where = [f"{word} {format_runs(range(ends[0], ends[1] + 1))}" for word, ends in limits.items() if ends]
        parts.append(" ".join(["Each q", " ".join(how), *where, *[f"for the sex {stress.sex}"] * bool(stress.sex)]))
    if years := stress.age_shift:
        parts.append(
            f"Each life has the mortality of one {counted(abs(years), 'year')} {'older' if years > 0 else 'younger'}"
        )
    if points := 100 * stress.long_term_shift:
        by, long_run = f"{abs(points):g} points {'higher' if points > 0 else 'lower'}", liability.long_run
        if long_run is None or long_run.rate:
            parts.append(f"The long-term rate of improvement is {by}")
        else:
            parts.append(f"Yearly improvement is {by}, phased in over 20 years from {long_run.last_year + 1}")
    if points := 10_000 * stress.rate_shift:
        parts.append(f"Each spot rate is {abs(points):g} basis points {'higher' if points > 0 else 'lower'}")
    return ". ".join(parts) + "."


def _notices(liability: Liability, stress: Stress, is_idle: bool) -> list[Notice]:
    notices, name = [], repr(stress.name)
    if stress.years and stress.years[1] < liability.first_year:
        notices.append(warning("stress-past", f"The years of the stress {name} have passed by {liability.date}."))
    elif is_idle:
        notices.append(warning("stress-idle", f"The stress {name} changes nothing: no member is within its limits."))
    book, first = liability.book, liability.cover.youngest
    youngest = int(book.cohorts.age[book.member.cohort.min()])
    if youngest + stress.age_shift < first or liability.span.youngest + stress.age_shift < liability.outlook.youngest:
        text = f"In {name}, a life that would be younger than the first age with death rates has that age's."
        notices.append(Notice("shift-below-first-age", text))
    return notices
