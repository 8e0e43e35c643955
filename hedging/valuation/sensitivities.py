"""How the mean present value moves with each assumption, on the same scenarios. docs/sensitivities.md defines them."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...inference.forecasting.cohort_survival import CohortOutlook
from ...mortality import InputError
from ...mortality.basis.tables import tables_of
from ...mortality.common.notices import Notice, warning
from ...mortality.common.text import counted, format_runs
from ..discounting import discount_factors, shifted
from ..liabilities.expected_values import Expected
from ..liabilities.liability import Liability
from ..liabilities.outlooks import Assumptions
from ..liabilities.stresses import UnderStress
from ..options import Stress
from .results import Sensitivities, Shift
from .stressed_values import outcomes_of, under_stress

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

_AT_ONCE, _FEW_AT_ONCE = 8, 2  # stresses in one pass through the scenarios, which bounds the memory
_NUDGE = 1e-6  # of a rate, to differentiate by


def check_sensitivities(assumptions: Assumptions, stresses: Sequence[Stress]) -> None:
    if isinstance(assumptions.outlook, CohortOutlook):
        raise InputError("A model's scenarios hold a few cohorts only. Sensitivities need a fit or a basis.")
    names = [each.name for each in (*USUAL, *stresses)]
    for name in (name for at, name in enumerate(names) if name in names[:at]):
        raise InputError(f"Two sensitivities are named {name!r}. Give each stress a name of its own.")


class Shifts:
    """The usual ones, and then the user's `own`. Those `under` stress are the first batch that change mortality, and
    are to share the whole book's pass through the scenarios."""

    def __init__(self, liability: Liability, own: Sequence[Stress]) -> None:
        self._liability, self._own, self._age = liability, own, max(LIFE_EXPECTANCY_AGE, liability.cover.youngest)
        self._of_mortality = [each for each in (*USUAL, *own) if each._moves_mortality]
        self._at_once = _FEW_AT_ONCE if liability.has_many_cohorts else _AT_ONCE
        self.under = self._batch(0)

    def results(self, expected: Expected, value: float) -> Sensitivities:
        """`value` is the book's mean present value, and `expected` its payments."""
        liability, curve = self._liability, self._liability.options._spot_rates
        lived, outcomes = outcomes_of(self.under)
        for first in range(self._at_once, len(self._of_mortality), self._at_once):
            liability.collect(under=(under := self._batch(first)))
            outcomes |= outcomes_of(under)[1]
        shifts = []
        for stress in (*USUAL, *self._own):
            if outcome := outcomes.get(stress):
                change, years = outcome.value - value, self._by_sex(outcome.life_expectancy - lived)
            else:
                change, years = expected.value_on(shifted(curve, stress.rate_shift)) - expected.value_on(curve), {}
            liability.outlook.notify(*_notices(liability, stress, stress in self._own and not change))
            figures = {"present_value": value + change, "change": change, "percent": 100 * _over(change, value)}
            description = _described(liability, stress)
            shifts.append(
                Shift(name=self._name(stress), description=description, life_expectancy_change=years, **figures)
            )
        lower, higher = (expected.value_on(shifted(curve, each)) for each in (-_NUDGE, _NUDGE))
        return Sensitivities(
            duration=_over((expected.paid * expected.times) @ discount_factors(curve, expected.times), value),
            modified_duration=_over((lower - higher) / (2 * _NUDGE), value),
            life_expectancy_age=self._age,
            life_expectancy=self._by_sex(lived),
            shifts=shifts,
        )

    def _batch(self, first: int) -> UnderStress:
        return under_stress(self._liability, self._of_mortality[first : first + self._at_once], self._age)

    def _name(self, stress: Stress) -> str:
        long_run = self._liability.long_run
        is_phased = stress in USUAL and stress.long_term_shift and long_run and not long_run.rate
        return stress.name + ", phased in" * bool(is_phased)

    def _by_sex(self, years: np.ndarray) -> dict[str, float]:
        each = zip(self._liability.outlook.sexes, years.tolist(), strict=True)
        return {sex: own for sex, own in each if sex in self._liability.sexes and np.isfinite(own)}


def _over(amount: float, value: float) -> float:
    """A book of no value has no relative figures."""
    return amount / value if value else 0.0


def _described(liability: Liability, stress: Stress) -> str:
    parts = []
    if stress._moves_q:
        how = [f"times {stress.factor:g}"] * (stress.factor != 1) + [f"plus {stress.excess:g}"] * bool(stress.excess)
        limits: Mapping[str, tuple[int, int] | None] = {"at ages": stress.ages, "in": stress.years}
        where = [f"{word} {format_runs(range(ends[0], ends[1] + 1))}" for word, ends in limits.items() if ends]
        parts.append(" ".join(["Each q", " ".join(how), *where, *[f"for the sex {stress.sex}"] * bool(stress.sex)]))
    if years := stress.age_shift:
        parts.append(
            f"Everyone has the mortality of a life {counted(abs(years), 'year')} {'older' if years > 0 else 'younger'}"
        )
    if points := 100 * stress.long_term_shift:
        by, long_run = f"{abs(points):g} points {'higher' if points > 0 else 'lower'}", liability.long_run
        if liability.basis and tables_of(liability.basis).has_constant_scale:
            parts.append(f"The yearly improvement is {by}, from the base year on")
        elif long_run is None or long_run.rate:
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
    if stress.long_term_shift and liability.basis and liability.long_run and not tables_of(liability.basis).needs_fit:
        text = (
            f"The basis states no long-term rate, so a shift of it is phased in from {liability.first_year}. In the "
            "model that made its scale, which may converge from an earlier year, the same shift can be worth two or "
            "three times as much. To have that, state long_term_rate and converge_from."
        )
        notices.append(Notice("long-term-rate-phased", text))
    book, first = liability.book, liability.cover.youngest
    youngest = int(book.cohorts.age[book.member.cohort.min()])
    if youngest + stress.age_shift < first or liability.span.youngest + stress.age_shift < liability.outlook.youngest:
        text = f"In {name}, a life that would be younger than the first age with death rates has that age's."
        notices.append(Notice("shift-below-first-age", text))
    return notices
