"""A book's payments under scenarios of mortality, from which valuations and hedges both start.

The members are added up once, into cash-flow weights on the survival of cohorts, so the scenarios never see them.
"""

__all__ = [
    "best_estimate",
    "book",
    "cash_flow_weights",
    "cohorts",
    "collector",
    "expected_values",
    "liability",
    "moments",
    "outlooks",
    "run_off",
    "schedule",
    "stresses",
]
