"""The fields of a member file, and what each may hold. docs/benefits.md gives their meanings."""

from typing import NamedTuple

from ....mortality.closure import OLDEST_AGE

MAX_AMOUNT = 1e15
MAX_GUARANTEE = 40  # years; more is likelier to be months


class Range(NamedTuple):
    """A fraction has `most_plain`, beyond which a number without % is questioned."""

    low: float
    high: float
    most_plain: float | None = None


PENSIONS = ("amount", "spouse_amount")
LUMP_SUMS = ("lump_sum", "death_benefit", "death_in_deferment")
DURATIONS = ("deferral", "term", "guarantee")
NUMBERS = dict.fromkeys(PENSIONS + LUMP_SUMS, Range(0, MAX_AMOUNT)) | {
    "age": Range(0, OLDEST_AGE),
    "spouse_age": Range(0, OLDEST_AGE),
    "lives": Range(0, 1e9),
    "deferral": Range(0, OLDEST_AGE),
    "term": Range(0, OLDEST_AGE + 1),
    "guarantee": Range(0, MAX_GUARANTEE),
    "start_age": Range(0, OLDEST_AGE),
    "end_age": Range(0, 999),
    "escalation": Range(-0.25, 0.25, 0.1),
    "revaluation": Range(-0.25, 0.25, 0.1),
    "reversion": Range(0, 1, 1),
    "proportion_married": Range(0, 1, 1),
    "age_gap": Range(-60, 60),
    "mortality_factor": Range(0.1, 10, 10),
    "age_rating": Range(-40, 40),
}
DATES = (
    "birth_date",
    "spouse_birth_date",
    "start_date",
    "normal_retirement_date",
    "end_date",
    "death_date",
    "spouse_death_date",
    "exit_date",
    "data_date",
)
WORDS = (
    "id",
    "sex",
    "spouse_sex",
    "status",
    "exit_reason",
    "died",
    "alive",
    "marital_status",
    "currency",
    "contract",
    "timing",
    "frequency",
    "spouse_start",
    "counted_from",
)
FIELDS = (*NUMBERS, *DATES, *WORDS)

STARTS = ("deferral", "start_date", "normal_retirement_date", "start_age")

# `escalation.gmp` is the escalation of the tranche `gmp` alone.
OF_A_TRANCHE = frozenset(
    {*PENSIONS, *DURATIONS, *STARTS, "end_age", "end_date"}
    | {"escalation", "revaluation", "reversion", "spouse_start", "timing", "frequency"}
)
WITH_A_DEFAULT = (
    "status",
    "contract",
    "timing",
    "frequency",
    "start_age",
    "end_age",
    "escalation",
    "revaluation",
    "guarantee",
    "counted_from",
    "reversion",
    "spouse_start",
    "proportion_married",
    "age_gap",
    "mortality_factor",
    "age_rating",
)
PAYMENTS_A_YEAR = {
    "year": 1,
    "half-year": 2,
    "quarter": 4,
    "month": 12,
    "four-weeks": 13,
    "half-month": 24,
    "fortnight": 26,
    "week": 52,
}
UNITS = (
    dict.fromkeys(PENSIONS, (*PAYMENTS_A_YEAR, "payment"))
    | dict.fromkeys(DURATIONS, ("years", "months"))
    | {field: ("percent", "fraction") for field, allowed in NUMBERS.items() if allowed.most_plain}
    | {"dates": ("day-first", "month-first")}
)


def without_tranche(field: str) -> str:
    """`amount` for `amount.gmp`. Any other text is left as it is."""
    kind, _, tranche = field.partition(".")
    return kind if kind in OF_A_TRANCHE and tranche.replace("-", "_").replace("_", "").isalnum() else field
