"""From a fit to forecasts, scenarios and life tables, and the sources of mortality that a valuation runs on."""

__all__ = [
    "assumptions",
    "basis_outlook",
    "cohort_survival",
    "exports",
    "future",
    "life_tables",
    "own_draws",
    "position",
    "rates",
    "reference",
    "sources",
    "summaries",
]
